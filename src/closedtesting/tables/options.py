"""The reader's options, checked. Each takes its value as the command's flag spells it."""

import codecs
import numbers
from collections.abc import Collection, Iterable, Mapping

import attrs

from closedtesting.errors import InputError
from closedtesting.tables.conditions import Condition

#: One name or number of a column, or one condition; or several.
Several = str | int | Iterable[str | int] | None


@attrs.frozen(kw_only=True)
class Request:
    """Which rows are the family, and what is wanted of them besides the evidence."""

    where: tuple[Condition, ...] = ()
    within: tuple[Condition, ...] = ()
    by: str | None = None
    #: Columns that the user says were fixed in advance.
    fixed: tuple[str, ...] = ()
    n: int | None = None
    #: Whether no row may be left out, or named otherwise, for what other rows hold.
    every_row: bool = False
    #: Whether a statistic and its negative are one test.
    two_sided: bool = False
    #: Whether rows will be added, which must not change how the earlier ones are read.
    growing: bool = False
    numbers: tuple[str, ...] = ()
    texts: tuple[str, ...] = ()


def several(given: Several) -> tuple[str, ...]:
    """The texts of an option that can be repeated."""
    if given is None:
        return ()
    return tuple(
        map(str, given if isinstance(given, Iterable) and not isinstance(given, str) else [given])
    )


def text(given: str | int | None) -> str | None:
    """A name, which may be given as a number."""
    return None if given is None else str(given)


def one_of(given: str | None, choices: Collection[str], option: str) -> str | None:
    """One of `choices`, in any letter case."""
    if given is not None and str(given).lower() not in choices:
        raise InputError(f"{option} {given!r} is not one of {', '.join(choices)}")
    return given and given.lower()


def character(given: str | None, characters: Mapping[str, str], option: str) -> str | None:
    """One of `characters`, given as itself or by its name."""
    if given is None or given in characters.values():
        return given
    return characters[one_of("tab" if given == r"\t" else given, characters, option) or ""]


def whole(given: str | int | None, option: str) -> int | None:
    """A whole number of at least 0."""
    is_whole = isinstance(given, numbers.Integral | str) and str(given).isdecimal()
    if given is not None and not (is_whole and len(str(given)) < 200):
        raise InputError(f"{option} {given!r} is not a whole number of at least 0")
    return None if given is None else int(given)


def header_line(given: str | int | None) -> int | None:
    """The line of the header, or 0 for "none"."""
    return 0 if isinstance(given, str) and given.lower() == "none" else whole(given, "--header")


def encoding(name: str | None) -> str | None:
    """Python's name for a text encoding."""
    if name is None:
        return None
    try:
        "a".encode(name)
    except (LookupError, TypeError, ValueError):
        raise InputError(f"--encoding {name!r} is not a known text encoding") from None
    return codecs.lookup(name).name
