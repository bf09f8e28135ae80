"""Which columns name the rows."""

import re

from closedtesting.errors import InputError
from closedtesting.tables.cells import is_datum, is_missing
from closedtesting.tables.columns import look_up
from closedtesting.tables.formats.table import Hints, Row, Table
from closedtesting.tables.names import (
    CHROMOSOME_NAMES,
    ID_NAMES,
    KIND_NAMES,
    POSITION_NAMES,
    meaning,
    names_a_list,
    normalised,
    tool_of,
    words,
)

#: What `--id` takes to number the rows.
NO_ID = "none"

_LIST = re.compile(r"\w[;,/|] ?\w")
_GENES = r"\w*gene(?:s|ids?|names|symbols)|symbols|members"


def choose_ids(table: Table, sample: list[Row], value: int, hints: Hints) -> tuple[int, ...]:
    """The columns that `--id` names, else the likeliest; none if the rows are to be numbered."""
    header = table.header
    if hints.id == (NO_ID,) and NO_ID not in header:
        return ()
    if hints.id:
        columns = tuple(dict.fromkeys(look_up(header, name, "--id") for name in hints.id))
        if value in columns:
            raise InputError("--id names the column of the values: choose another")
        return columns

    def cells(column: int) -> list[str]:
        return [row[column].strip() for row in sample]

    def is_text(column: int) -> bool:
        return any(cell and not is_datum(cell) for cell in cells(column))

    def is_distinct(*columns: int) -> bool:
        return len(set(zip(*map(cells, columns), strict=True))) == len(sample)

    own = _own_ids(header, value)
    if table.index and not own and value not in table.index and is_distinct(*table.index):
        return table.index
    # R's row names and pandas' index have no name. When they only count, a real id is better.
    has_index = not header[0] and any(header)
    first = int(has_index and not is_text(0) and len(header) > 1)
    choices = [0] if has_index and is_text(0) else []
    choices += _usual_ids(header, sample)
    choices += [first] if is_text(first) and not _has_other_values(header, first, value) else []
    choices += [0] if has_index and any(cells(0)) else []
    choices = [column for column in own or choices if column != value]
    fitting = [c for c in choices if not _names_no_row(header[c], cells(c))]
    if choices and not fitting:
        others = (c for c in range(len(header)) if c != value and is_text(c) and is_distinct(c))
        fitting = [c for c in others if not _names_no_row(header[c], cells(c))]
    if distinct := [*filter(is_distinct, fitting)]:
        return (distinct[0],)
    if choices and normalised(header[choices[0]]) in CHROMOSOME_NAMES and _locus(header):
        return _locus(header)
    return tuple(sorted(fitting, key=lambda column: _names_kinds(header[column]))[:1])


def choose_subjects(header: Row, sample: list[Row], ids: tuple[int, ...]) -> tuple[int, ...]:
    """The columns that would repeat under a column such as TEST, if the `ids` cannot.

    Row numbers never repeat, and R makes its row names distinct.
    """
    kinds = [column for column, name in enumerate(header) if _names_kinds(name)]
    recurs = any(len({row[column] for row in sample}) < len(sample) for column in kinds)
    if not recurs or any(header[column] for column in ids):
        return ()
    named = (
        c for c in _usual_ids(header, sample) if c not in kinds and not names_a_list(header[c])
    )
    return tuple(named)[:1] or _locus(header)


def _usual_ids(header: Row, sample: list[Row]) -> list[int]:
    """The columns that have a usual name for ids and are not empty, the likeliest first."""
    keys = list(map(normalised, header))
    usual = (*map(normalised, tool_of(header).id), *ID_NAMES)
    known = [keys.index(name) for name in usual if name in keys]
    return [c for c in known if not sample or not all(is_missing(row[c]) for row in sample)]


def _names_kinds(name: str) -> bool:
    return normalised(name) in KIND_NAMES


def _locus(header: Row) -> tuple[int, ...]:
    """The columns of the chromosome and the position, if there are both."""
    found = [
        [column for column, name in enumerate(header) if normalised(name) in names]
        for names in (CHROMOSOME_NAMES, POSITION_NAMES)
    ]
    return tuple(columns[0] for columns in found) if all(found) else ()


def _names_no_row(name: str, cells: list[str]) -> bool:
    """Whether a column is a constant, or lists each row's genes."""
    if len(cells) > 2 and len(set(cells)) == 1:
        return True
    lists = sum(_LIST.search(cell) is not None for cell in cells)
    return 2 * lists > len(cells) and re.fullmatch(_GENES, normalised(name)) is not None


def _stem_and_tag(name: str) -> tuple[str, tuple[str, ...]] | None:
    """A usual name for ids within `name`, and the other words: "names" and "1" in "1_names"."""
    parts = words(name)[:8]
    for size in (3, 2, 1):
        for start in range(len(parts) - size + 1):
            if (stem := "".join(parts[start : start + size])) in ID_NAMES:
                return stem, (*parts[:start], *parts[start + size :])
    return None


def _own_ids(header: Row, value: int) -> list[int]:
    """Where tables stand side by side, each in its own order: the id columns of this one."""
    kind = meaning(header[value])[:2]
    peers = [
        column
        for column, name in enumerate(header)
        if column == value or (meaning(name)[:2] == kind and not meaning(name).adjusted)
    ]
    if len(peers) == 1:
        return []
    stems: dict[str, list[tuple[int, tuple[str, ...]]]] = {}
    for column, name in enumerate(header):
        if (found := _stem_and_tag(name)) and not meaning(name).kind:
            stems.setdefault(found[0], []).append((column, found[1]))
    own, said = [], set(words(header[value]))
    for stem in sorted(stems, key=ID_NAMES.index):
        columns = [column for column, _ in stems[stem]]
        tagged = [column for column, tag in stems[stem] if tag and said.issuperset(tag)]
        if len(columns) == len(peers) and len(tagged) != 1:
            own += _interleaved(columns, peers, value)
        elif len(columns) > 1:
            own += tagged[:1]
    return own


def _interleaved(columns: list[int], peers: list[int], value: int) -> list[int]:
    """The one of `columns` that stands by `value`, if each stands so by one of `peers`."""
    order = [column in peers for column in sorted(columns + peers)]
    return [columns[peers.index(value)]] if len(set(order[::2])) == 1 else []


def _has_other_values(header: Row, column: int, value: int) -> bool:
    """Whether a column is tagged like another column of values, as "a_hit" is like "a_p"."""
    tags = set(words(header[column])) - set(words(header[value]))
    return len(words(header[column])) > 1 and any(
        meaning(name).likely and tags.intersection(words(name)) for name in header
    )
