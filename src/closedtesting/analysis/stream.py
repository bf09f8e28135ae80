"""A log of e-values, replayed through a `Monitor`.

Whatever is guessed about a log is guessed from its header and its first row, so that rows which
are added later cannot change how the earlier ones are read.
"""

import contextlib
import itertools
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from closedtesting.analysis.columns import follows
from closedtesting.analysis.conversion import NOUNS
from closedtesting.analysis.plan import AnalysisPlan
from closedtesting.analysis.times import looks_like_a_date, updates_of
from closedtesting.errors import InputError
from closedtesting.monitoring import Monitor
from closedtesting.numerics.arrays import FloatArray
from closedtesting.phrases import counted, quoted
from closedtesting.results import Discoveries
from closedtesting.tables import Evidence
from closedtesting.tables.cells import is_datum
from closedtesting.tables.columns import look_up, titles
from closedtesting.tables.design.held import as_name
from closedtesting.tables.filtered import ADVICE
from closedtesting.tables.formats.table import Hints, Table
from closedtesting.tables.names import normalised, words
from closedtesting.tables.parts import open_parts
from closedtesting.tables.reading import options_of, read_parts

_SURE_IDS = ("id", "hypothesis")
_ID_WORDS = {*_SURE_IDS, "experiment", "label", "name"}


@attrs.frozen(eq=False)
class Log:
    """The rows of a log, and the updates that they form."""

    reading: Evidence
    #: The columns of the ids; none if the rows are numbered.
    id_columns: list[int]
    ids: list[str]
    time_column: str | None
    #: For each update, its first row and its time. Without times, that is the row's number.
    starts: list[int]
    times: list[str] | list[int]
    notices: list[str]

    @property
    def id_name(self) -> str:
        """A heading for the ids."""
        return ":".join(self.reading.header[column] or "id" for column in self.id_columns) or "row"


def read_log(paths: Sequence[str], time: str | None, sequential: bool, **options: Any) -> Log:
    """The log in `paths`. The `options` are those of `tables.read`."""
    hints, request = options_of(**options)
    with contextlib.ExitStack() as stack:
        parts = open_parts(paths, hints, stack)
        with parts[0].reading() as table:
            clock = [] if time is None else [look_up(table.header, time, "--time")]
            fixed = [look_up(table.header, test.column, "--where") for test in request.where]
            id_columns = _id_columns(table, hints, {*clock, *fixed}, sequential)
        texts = tuple(str(column + 1) for column in id_columns + clock)
        # The reader would warn of ids that repeat, which is just what those of processes do.
        named = () if sequential else texts[: len(id_columns)]
        request = attrs.evolve(request, texts=texts, every_row=True, growing=True)
        reading = read_parts(parts, attrs.evolve(hints, id=named or ("none",)), request)
    if reading.origin.value in id_columns + clock:
        raise InputError("--id or --time names the column of the values: choose another")
    cells = [list(map(as_name, reading.texts[name])) for name in texts]
    ids = list(map(":".join, zip(*cells[: len(id_columns)], strict=True))) or list(reading.ids)
    for row in (row for row, name in enumerate(ids) if not name.strip(":")):
        raise InputError(f"{_place(reading, row)} has no id: fill it in")
    starts, notices = list(range(len(reading))), reading.notices
    times: list[str] | list[int] = (reading.rows + 1).tolist()
    if time is not None:
        starts, said = updates_of(cells[-1], lambda row: _place(reading, row), time)
        times, notices = [cells[-1][row] for row in starts], notices + said
    return Log(reading, id_columns, ids, time, starts, times, notices)


def _place(reading: Evidence, row: int) -> str:
    return f"data row {reading.rows[row] + 1:,}"


def _id_columns(table: Table, hints: Hints, taken: set[int], sequential: bool) -> list[int]:
    header = table.header
    if hints.id == ("none",) and "none" not in header:
        choices = []
    elif hints.id:
        return [look_up(header, name, "--id") for name in hints.id]
    else:
        first = next(iter(table.sample()), [""] * len(header))
        free = [column for column in range(len(header)) if column not in taken]
        named = [c for c in free if c in table.index or _ID_WORDS.intersection(words(header[c]))]
        texts = [
            c
            for c in free
            if first[c] and not is_datum(first[c]) and not looks_like_a_date(first[c])
        ]
        sure = [column for column in free if normalised(header[column]) in _SURE_IDS]
        choices = sure[:1] or list(dict.fromkeys(named + texts))
    # With the wrong ids, the best of several processes would pass for one.
    if sequential and len(choices) != 1:
        among = titles(header, choices or range(len(header)))
        raise InputError(
            f"--sequential must know which rows belong to one hypothesis: name its ids with --id, "
            f"from {among}, and repeat --id if it takes several columns"
        )
    return choices[:1]


@attrs.frozen(eq=False)
class Replay:
    """A monitor that has been through a log."""

    plan: AnalysisPlan
    log: Log
    monitor: Monitor

    @property
    def discoveries(self) -> Discoveries:
        """All that was announced, with every condition of its guarantee."""
        found = self.monitor.discoveries
        terms = [found.assumption, *self.plan.conditions(self.log.reading.kind)]
        return attrs.evolve(found, assumption=", and that ".join(terms))

    @property
    def order(self) -> list[int]:
        """The discoveries by their place of arrival: the earliest first, and then the strongest."""
        announced = self.monitor.announced
        order = np.lexsort((-self.monitor.evalues, announced))
        return [int(place) for place in order[announced[order] > 0]]

    def columns(self) -> dict[str, list[Any]]:
        """One row for each hypothesis, in order of arrival."""
        monitor, times = self.monitor, [None, *self.log.times]
        return {
            "id": list(monitor.labels),
            "evalue": monitor.evalues.tolist(),
            "arrived": [times[update] for update in monitor.arrived.tolist()],
            "announced": [times[update] for update in monitor.announced.tolist()],
            "rejected": (monitor.announced > 0).tolist(),
        }

    @property
    def notes(self) -> list[str]:
        """What a reader of these results should know."""
        monitor, caveats = self.monitor, self.log.reading.caveats
        notes = [
            caveat.replace(ADVICE, "log every hypothesis that was tested") for caveat in caveats
        ]
        if follows(monitor.evalues, np.arange(len(monitor.labels), dtype=np.float64)):
            notes.append(
                "The log is sorted by its evidence. Unless that is the order in which the "
                "hypotheses came, the guarantee does not hold."
            )
        return notes


def replay(plan: AnalysisPlan, log: Log, monitor: Monitor) -> Replay:
    """Give `monitor` each update of `log`. What it would refuse is refused first, by its row."""
    values, is_log = _evalues(plan, log.reading, monitor.sequential)
    spans = list(itertools.pairwise([*log.starts, len(values)]))
    _check_ids(log, spans, monitor)
    numbers = values.tolist()
    for start, end in spans:
        monitor.update(dict(zip(log.ids[start:end], numbers[start:end], strict=True)), log=is_log)
    return Replay(plan, log, monitor)


def _evalues(plan: AnalysisPlan, reading: Evidence, sequential: bool) -> tuple[FloatArray, bool]:
    """The e-values, and whether they are logarithms."""
    conversion, kind = plan.conversion, reading.kind
    if sequential and kind != "e":
        raise InputError(
            f"--sequential takes the values of e-processes, and {NOUNS[kind]}s that are recomputed "
            "as the data grow give none: log an e-process, or each experiment's final value alone"
        )
    conversion.check(kind)
    if kind == "p" and not conversion.calibrate:
        raise InputError("monitor takes e-values, and the column holds p-values: pass --calibrate")
    if missing := int(np.isnan(reading.values).sum()):
        raise InputError(
            f"{reading.first_missing} is missing ({counted(missing, 'missing value')} in all): "
            "write 0 for an experiment that gave no evidence, and log none before it has a value"
        )
    if conversion.applies_to(kind):
        return conversion.log_evalues(reading), True
    return reading.values, reading.log


def _check_ids(log: Log, spans: list[tuple[int, int]], monitor: Monitor) -> None:
    last: dict[str, int] = {}
    for start, end in spans:
        for row in range(start, end):
            name = log.ids[row]
            if name in last and (not monitor.sequential or last[name] >= start):
                remedy = (
                    "give each hypothesis one row at each time"
                    if monitor.sequential
                    else "pass --sequential if these are the values of an e-process"
                )
                raise InputError(
                    f"{_place(log.reading, row)} repeats the id {quoted(name)} of "
                    f"{_place(log.reading, last[name])}: {remedy}, or repeat --id for the columns "
                    "that name a hypothesis together"
                )
            last[name] = row
            if monitor.horizon is not None and len(last) > monitor.horizon:
                raise InputError(
                    f"{_place(log.reading, row)} brings hypothesis {len(last):,}, {quoted(name)}, "
                    f"past --horizon {monitor.horizon}: begin a new log with it, which has a "
                    "guarantee of its own; a horizon may not be raised afterwards"
                )
