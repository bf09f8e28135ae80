"""The times of a log: which rows share one, and whether they are in order."""

import contextlib
import datetime
import itertools
import re
from collections.abc import Callable, Sequence
from typing import Any

from closedtesting.errors import InputError
from closedtesting.phrases import quoted
from closedtesting.tables.cells import is_missing, parse

_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])m)?"
_ZONE = r"z|utc|([+-])(\d\d):?(\d\d)?"
_DATE = re.compile(rf"(\d+)[-./](\d+)[-./](\d+)(?:[t ,]+{_CLOCK} ?(?:{_ZONE})?)?", re.IGNORECASE)
_COUNTER = re.compile(r"[^\W\d]+[ _-]?(\d+)|(\d{4})-?[qw]?(\d\d?)", re.IGNORECASE)


def _number(text: str) -> Any:
    found = parse(text, ".") or parse(text, ",")
    if found is None:
        raise ValueError(text)
    # Nanoseconds since 1970 have more digits than a float.
    return int(found.digits) if found.digits.isdecimal() else float(found.digits)


def _counter(text: str) -> Any:
    """Such as "week 10", "2025-03" and "2025-Q2"."""
    if (found := _COUNTER.fullmatch(text)) is None:
        raise ValueError(text)
    return [int(part) for part in found.groups() if part]


def _date(year: int, month: int, day: int) -> Callable[[str], Any]:
    """A reader of dates that have their three parts in these places."""

    def read(text: str) -> Any:
        found = _DATE.fullmatch(text)
        if found is None or (year == 0) != (len(found[1]) == 4):
            raise ValueError(text)
        *date, hours, minutes, seconds, half, sign, east, more = found.groups("0")
        hour = int(hours) if half == "0" else int(hours) % 12 + 12 * (half.lower() == "p")
        offset = (60 * int(east) + int(more)) * (-1 if sign == "-" else 1)
        days = datetime.date(int(date[year]) or 2000, int(date[month]), int(date[day])).toordinal()
        return 1440 * days + 60 * hour + int(minutes) - offset, float(seconds.replace(",", "."))

    return read


def _time_of_day(text: str) -> Any:
    return _date(0, 1, 2)(f"2000-01-01 {text}")


_READINGS = (_number, _time_of_day, _date(0, 1, 2), _date(2, 1, 0), _date(2, 0, 1), _counter)


def looks_like_a_date(text: str) -> bool:
    """Whether a cell is a date, perhaps with a time of day."""
    return _DATE.fullmatch(text.strip()) is not None


def on_an_axis(times: Sequence[str]) -> Sequence[Any]:
    """The times as numbers or as ISO dates if they are, so that a plot spaces them rightly."""
    for read in (_number, datetime.datetime.fromisoformat):
        with contextlib.suppress(ValueError, TypeError):
            if (moments := list(map(read, times))) == sorted(moments):
                return moments
    return times


def updates_of(
    times: Sequence[str], place: Callable[[int], str], column: str
) -> tuple[list[int], list[str]]:
    """The first row of each time, and a notice if their order could not be checked.

    01/02/2025 may be in January or February. Either reading will do, since the log gives the order.
    """
    starts = [row for row, time in enumerate(times) if not row or time != times[row - 1]]
    for row in starts:
        if is_missing(times[row]):
            raise InputError(f"{place(row)} has no time in column {quoted(column)}: fill it in")
    texts, readings = [times[row] for row in starts], []
    for read in _READINGS:
        with contextlib.suppress(ValueError, OverflowError):
            readings.append(list(map(read, texts)))
    if readings:
        keys = max(readings, key=_in_order)
        sound, notices = _in_order(keys), []
    else:
        first: dict[str, int] = {}
        keys = [first.setdefault(text, number) for number, text in enumerate(texts)]
        sound = _in_order(keys)
        notices = [
            f"column {quoted(column)} holds neither numbers nor dates throughout, so the rows were "
            "taken to be in order of time"
        ]
    if sound < len(keys):
        raise InputError(
            f"the times are out of order: {place(starts[sound])} has {quoted(texts[sound])}, after "
            f"{quoted(texts[sound - 1])}; a log only grows at its end, so give a late row the time "
            "at which it was added"
        )
    return [row for n, row in enumerate(starts) if not n or keys[n] != keys[n - 1]], notices


def _in_order(keys: list[Any]) -> int:
    """How many of `keys`, from the first on, are in order."""
    falls = (n for n, (early, late) in enumerate(itertools.pairwise(keys), 1) if late < early)
    return next(falls, len(keys))
