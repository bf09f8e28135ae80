"""A testing graph as a table: for each hypothesis, its starting weight and what it passes on."""

import itertools
from collections.abc import Sequence

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import FloatArray
from closedtesting.phrases import counted, listing, quoted
from closedtesting.tables import cells
from closedtesting.tables.design.held import HeldTable, as_name, read_whole
from closedtesting.tables.formats.source import naming, shown_path
from closedtesting.tables.names import normalised
from closedtesting.tables.numbers import place_of

_WEIGHT_NAMES = ("weight", "weights", "w", "start", "startingweight", "initialweight")
_LAYOUT = (
    "a graph has one row for each hypothesis, with its id, its starting share of α under 'weight', "
    "and under the id of each other hypothesis the share that it passes to that one"
)
_SHOWN = 4


@attrs.frozen(eq=False)
class Graph:
    """The starting weights, and in row i of `transitions` what i passes to each other."""

    weights: FloatArray
    transitions: FloatArray


def read_graphs(
    path: str, families: Sequence[Sequence[str]], encoding: str | None
) -> tuple[list[Graph], list[str]]:
    """The graph at `path` in the order of each family's ids, which are its own; and notices."""
    table = read_whole(path, itertools.chain(_WEIGHT_NAMES, *families), encoding)
    graphs = [_aligned(table, path, list(map(as_name, ids))) for ids in families]
    return graphs, [f"{shown_path(path)}: {notice}" for notice in table.notices.values()]


def _aligned(table: HeldTable, path: str, labels: list[str]) -> Graph:
    if repeated := _repeated(labels):
        raise InputError(
            f"the id {quoted(repeated)} is on several rows of the table, and --graph finds each "
            "hypothesis by its id: choose distinct ids with --id"
        )
    with naming(path):
        header, known = table.header, set(labels)
        spare = [column for column, name in enumerate(header) if name not in known]
        starts = [column for column in spare if normalised(header[column]) in _WEIGHT_NAMES]
        if len(starts) != 1 or spare == starts:
            lack = "column of ids" if len(starts) == 1 else "single column 'weight'"
            raise InputError(f"there is no {lack}: {_LAYOUT}")
        spare.remove(starts[0])
        sources = max(spare, key=lambda column: len(known.intersection(table.columns[column])))
        rows = _places(table.columns[sources], labels, "row")
        # Text beside the graph, such as a description, does no harm. Numbers would be lost.
        ignored = {starts[0], sources, *(c for c in spare if not _has_numbers(table.columns[c]))}
        targets = [column for column in range(len(header)) if column not in ignored]
        columns = _places([header[column] for column in targets], labels, "column")
        weights = _shares(table, starts[0])[rows]
        transitions = np.column_stack([_shares(table, targets[c]) for c in columns])[rows]
    return Graph(weights, transitions)


def _repeated(names: Sequence[str]) -> str | None:
    seen: dict[str, int] = {}
    return next((name for n, name in enumerate(names) if seen.setdefault(name, n) != n), None)


def _has_numbers(column: list[str]) -> bool:
    return any(cells.is_number(cell.partition("/")[0].rstrip("%")) for cell in column)


def _places(names: list[str], labels: list[str], side: str) -> list[int]:
    """Where each of `labels` stands among the `names` of the graph's rows, or of its columns."""
    if not all(names):
        raise InputError(f"{side} {names.index('') + 1:,} of the transitions has no id: {_LAYOUT}")
    if repeated := _repeated(names):
        raise InputError(f"{quoted(repeated)} has more than one {side}: give each hypothesis one")
    place, known = {name: n for n, name in enumerate(names)}, set(labels)
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            f"it has a {side} for {listing(map(quoted, unknown), _SHOWN)}, and the family has no "
            f"such id (its ids are {listing(map(quoted, labels), _SHOWN)}): check the spelling and "
            "--id, or add the hypothesis to the table, with NA if it has no value"
        )
    if absent := [label for label in labels if label not in place]:
        raise InputError(
            f"it has no {side} for {counted(len(absent), 'hypothesis', 'hypotheses')} of the "
            f"family, {listing(map(quoted, absent), _SHOWN)}: {_LAYOUT}"
        )
    return [place[label] for label in labels]


def _shares(table: HeldTable, column: int) -> FloatArray:
    shares = np.array([_share(cell) for cell in table.columns[column]])
    for row in np.flatnonzero(~((shares >= 0) & (shares <= 1)))[:1]:
        raise InputError(
            f"{place_of(table, column, table.lines[row])}: {quoted(table.columns[column][row])} is "
            "no share: write a number from 0 to 1, such as 0.5 or 1/3, or leave it empty for 0"
        )
    return shares


def _share(cell: str) -> float:
    """As protocols write it: 0.5, 1/3, 50% or 1-1e-6, and nothing or a dash for 0. Else NaN."""
    if cell in ("", "-", "–", "—"):
        return 0.0
    if cell.endswith("%"):
        return _number(cell[:-1]) / 100
    if cell.startswith(("1-", "1 -")):
        return 1 - _number(cell.partition("-")[2])
    above, stroke, below = cell.partition("/")
    return _number(above) / (_number(below) or np.nan) if stroke else _number(cell)


def _number(text: str) -> float:
    # No share reaches a thousand, so either mark sets off decimals.
    number = cells.parse(text, "," if "," in text else ".")
    is_plain = number and not (number.bound or number.thousands or number.starred)
    return float(number.digits) if number and is_plain else np.nan
