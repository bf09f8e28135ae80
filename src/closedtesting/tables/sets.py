"""Sets of ids, from text and from files, and the rows that they stand for."""

import contextlib
import csv
import itertools
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import IntArray
from closedtesting.phrases import counted, quoted
from closedtesting.tables import limits, options
from closedtesting.tables.evidence import Evidence
from closedtesting.tables.formats.by_content import table_in
from closedtesting.tables.formats.decoding import Decoder
from closedtesting.tables.formats.records import filled_width, is_comment
from closedtesting.tables.formats.source import naming, open_source
from closedtesting.tables.formats.table import Hints, Row
from closedtesting.tables.names import ID_NAMES, normalised

_SET_NAME = re.compile(
    r"(?:gene)?(?:set|term|pathway|gs|go|group|category|module|signature|region|cluster)s?"
    r"(?:name|id)?"
)
_MEMBER_NAMES = {*ID_NAMES, "member", "members", "entrezgene", "entrezid", "ensemblgene"}


class Members(NamedTuple):
    """What a family has of one set."""

    #: The rows that have one of the set's ids, and a value.
    rows: IntArray
    #: The set's ids that no such row has.
    absent: list[str]


def split_ids(text: str) -> list[str]:
    """The ids in a text, between commas. One that holds a comma goes in double quotes."""
    rows = csv.reader(text.splitlines(), skipinitialspace=True)
    return [name.strip() for row in rows for name in row if name.strip()]


def read_ids(path: str | os.PathLike[str], encoding: str | None = None) -> list[str]:
    """The ids in a text file, one to a line."""
    with naming(os.fspath(path)), contextlib.ExitStack() as stack:
        source, form = open_source(os.fspath(path), stack)
        if form != "text":
            raise InputError("a list of ids must be text: save one id on each line")
        source.survey()
        lines = map(str.strip, Decoder(source, options.encoding(encoding), {}).lines())
        return [_unquoted(line) for line in lines if line and not line.startswith("# ")]


def _unquoted(line: str) -> str:
    is_quoted = len(line) > 1 and line[0] == line[-1] == '"'
    return line[1:-1].replace('""', '"') if is_quoted else line


def find_rows(names: Sequence[str], evidence: Evidence) -> IntArray:
    """The rows that `names` stand for, strongest first. Each must name one row that has a value."""
    if not names:
        raise InputError("the set is empty: give at least one id")
    found, chosen = evidence.ids.find(names), set[int]()
    for name in names:
        rows, fault = found[name], None
        if not rows:
            known = f" (the first is {quoted(evidence.ids[0])})" if len(evidence) else ""
            fault = f"which is not among the ids{known}: check the spelling, or --id"
        elif len(rows) > 1:
            fault = f"the id of {len(rows):,} rows: choose distinct ids with --id, or --id none"
        elif rows[0] in chosen:
            fault = "more than once: list each id once"
        elif np.isnan(evidence.values[rows[0]]):
            fault = "whose value is missing and which is never rejected: take it out"
        if fault:
            raise InputError(f"the set holds {quoted(name)}, {fault}")
        chosen.add(rows[0])
    members = np.array(sorted(chosen), dtype=np.int64)
    values = evidence.values[members]
    strength = {"e": values, "p": -values}.get(evidence.kind, np.abs(values))
    return members[np.argsort(-strength, kind="stable")]


def read_sets(path: str | os.PathLike[str], encoding: str | None = None) -> dict[str, list[str]]:
    r"""Read named sets of ids from a GMT file, or from a table of two columns.

    A line of a GMT file has a name, a description and the members, between tabs. A row of a
    table has a set's name and one member; a header such as ``gene,pathway`` may swap them.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "sets.csv")
    ...     _ = path.write_text("set,gene\nrepair,TP53\nrepair,ATM\ngrowth,EGFR\n")
    ...     read_sets(path)
    {'repair': ['TP53', 'ATM'], 'growth': ['EGFR']}
    """
    path = os.fspath(path)
    with naming(path), contextlib.ExitStack() as stack:
        rows, delimiter = _rows(path, options.encoding(encoding), stack)
        top = list(itertools.islice(rows, 100))
        if not top:
            raise InputError("the file holds no sets: check how it was exported")
        first = top[0][1]
        is_table = _set_column(first) is not None or max(len(row) for _, row in top) <= 2
        is_gmt = ".gmt" in os.path.basename(path).lower() or (delimiter == "\t" and not is_table)
        sets = (_gmt_sets if is_gmt else _paired_sets)(itertools.chain(top, rows))
    return {name: list(dict.fromkeys(filter(None, ids))) for name, ids in sets.items()}


def _rows(
    path: str, encoding: str | None, stack: contextlib.ExitStack
) -> tuple[Iterator[tuple[int, Row]], str | None]:
    """The rows that are not empty, with their lines; and the delimiter of a text."""
    source, form = open_source(path, stack)
    rows: Iterator[tuple[int, Row]]
    if form == "text":
        source.survey()
        numbered = enumerate(Decoder(source, encoding, {}).lines(), 1)
        lines = (found for found in numbered if found[1].strip() and not is_comment([found[1]]))
        top = list(itertools.islice(lines, 20))
        delimiter = _delimiter([line for _, line in top])
        rows = ((number, _cells(line, delimiter)) for number, line in itertools.chain(top, lines))
    else:
        table = table_in(source, form, Hints(header=0 if form == "xlsx" else None))
        delimiter = None
        body = (row for block in table.blocks() for row in zip(*block, strict=True))
        is_known = _set_column(table.header) is not None
        rows = itertools.chain([(0, table.header)] * is_known, body)
    trimmed = ((line, [cell.strip() for cell in row[: filled_width(row)]]) for line, row in rows)
    return ((line, row) for line, row in trimmed if row), delimiter


def _delimiter(lines: list[str]) -> str:
    if any("\t" in line for line in lines):
        return "\t"
    return next((mark for mark in ";,|" if all(mark in line for line in lines)), " ")


def _cells(line: str, delimiter: str) -> Row:
    # The descriptions in GMT files have quotes that close nothing.
    if delimiter == "\t":
        return [_unquoted(cell.strip()) for cell in line.split("\t")]
    csv.field_size_limit(limits.LINE_LENGTH)
    return next(csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True))


def _gmt_sets(rows: Iterator[tuple[int, Row]]) -> dict[str, Row]:
    sets: dict[str, Row] = {}
    for line, (name, *rest) in rows:
        if name in sets or not name or not rest:
            fault = "repeats the name of a set" if name in sets else "is no set"
            raise InputError(
                f"line {line:,}, {quoted(name)}, {fault}: a GMT file has one line for each set, "
                "with its name, a description and its members between tabs; a table of sets has "
                "two columns"
            )
        sets[name] = rest[1:]
    return sets


def _set_column(header: Row) -> int | None:
    """Which cell of a row heads the sets' names, if the row is a header of two columns."""
    keys = list(map(normalised, header))
    for column in (0, 1) if len(keys) == 2 else ():
        if _SET_NAME.fullmatch(keys[column]) and keys[1 - column] in _MEMBER_NAMES:
            return column
    return 0 if len(keys) == 2 and _MEMBER_NAMES.issuperset(keys) else None


def _paired_sets(rows: Iterator[tuple[int, Row]]) -> dict[str, Row]:
    first = next(rows)
    column = _set_column(first[1])
    sets: dict[str, Row] = {}
    for line, row in itertools.chain([first] * (column is None), rows):
        name, member = [*row, ""][:2][:: -1 if column else 1]
        if len(row) > 2 or (len(row) < 2 and not sets) or (not name and not column):
            raise InputError(
                f"line {line:,} has {counted(len(list(filter(None, row))), 'cell')}: give a set's "
                "name and one member in each row, or a GMT file"
            )
        if name:
            sets.setdefault(name, []).append(member)
    return sets


def match_sets(sets: Mapping[str, Sequence[str]], evidence: Evidence) -> dict[str, Members]:
    """The rows of each set. An id that several rows have stands for them all.

    The ids are passed over once, so that a set costs only as much as it has members.
    """
    found = evidence.ids.find(itertools.chain.from_iterable(sets.values()))
    has_value = ~np.isnan(evidence.values)
    found = {name: [row for row in rows if has_value[row]] for name, rows in found.items()}
    return {
        name: Members(
            np.array(sorted({row for member in ids for row in found[member]}), dtype=np.int64),
            [member for member in dict.fromkeys(ids) if not found[member]],
        )
        for name, ids in sets.items()
    }
