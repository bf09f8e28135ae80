"""A matrix with one row for each hypothesis and one column for each sample."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import FloatArray
from closedtesting.phrases import counted, listing, quoted
from closedtesting.tables import limits
from closedtesting.tables.cells import is_missing, is_number
from closedtesting.tables.columns import column_title, look_up
from closedtesting.tables.design.held import HeldTable, as_name
from closedtesting.tables.design.sheet import Sheet
from closedtesting.tables.formats.source import naming, shown_path
from closedtesting.tables.formats.table import Row, Table
from closedtesting.tables.meter import progress_bar
from closedtesting.tables.names import names_a_label, words
from closedtesting.tables.numbers import PLAIN, NumberReader, find_decimal_mark
from closedtesting.tables.parts import Part
from closedtesting.tables.writing.output import claim_name

_SHOWN = 4
_ID_WORDS = {"id", "entrez", "entrezid", "entrezgene"}


@attrs.frozen(eq=False)
class Matrix:
    """The samples of a contrast, and the columns that are no samples."""

    #: One row per hypothesis. The first group's samples come first, each group in the file's order.
    values: FloatArray
    samples: list[str]
    sizes: tuple[int, int]
    strata: list[str] | None
    #: The number of samples that are in neither group.
    unused: int
    #: The places in the header of the columns that are no samples.
    others: list[int]
    #: For each file: those columns, and its decimal mark.
    annotations: list[tuple[Part, str]]

    @property
    def decimal(self) -> str | None:
        """The decimal mark, if all files have the same."""
        marks = {mark for _, mark in self.annotations}
        return marks.pop() if len(marks) == 1 else None

    def number_of(self, column: int, option: str) -> str:
        """The number, in the table of results, of the file's `column` that `option` names."""
        if column not in self.others:
            raise InputError(f"{option} names the column of a sample: choose another")
        return str(self.others.index(column) + 1)

    def beside_annotations(self, columns: Mapping[str, FloatArray]) -> list[Part]:
        """The input as a table of results: `columns` take the place of the samples."""
        parts, start = [], 0
        for part, mark in self.annotations:
            held = part.table
            assert isinstance(held, HeldTable)
            rows, taken = slice(start, start := start + len(held.lines)), set(columns)
            header = [claim_name(n, taken) if n.casefold() in columns else n for n in held.header]
            added = [
                [repr(number).replace(".", mark) for number in numbers[rows].tolist()]
                for numbers in columns.values()
            ]
            table = HeldTable(held, [*header, *columns], held.lines, held.columns + added)
            table.index = held.index
            parts.append(Part(part.path, table, range(len(table.header))))
        return parts


def read_matrix(
    parts: list[Part], sheet: Sheet, declared: Iterable[str], decimal: str | None
) -> Matrix:
    """Match the columns to the samples of `sheet`. The `declared` ones are known to be none."""
    with parts[0].reading() as table:
        header, top = list(map(as_name, table.header)), table.sample()
        if not top:
            raise InputError("the matrix has no rows: check how it was exported")
    names = sheet.names(header)
    with naming(parts[0].path):
        places = _places(names, header, top, sheet)
        others = sorted(set(range(len(header))) - set(places))
        known = {*table.index, *(look_up(header, name, "--annotation") for name in declared)}
        _check_annotations(header, top, set(others) - known, sheet)
    rows = [
        row
        for group in (sheet.first, sheet.second)
        for row in sorted(group, key=places.__getitem__)
    ]
    blocks: list[FloatArray] = []
    annotations = []
    for part in parts:
        with part.reading() as table:
            samples = [part.order[places[row]] for row in rows]
            mark = decimal or _decimal_mark(table, samples)
            held = _read(table, samples, [part.order[column] for column in others], mark, blocks)
        annotations.append((part._replace(table=held), mark))
    return Matrix(
        np.concatenate(blocks),
        [names[row] for row in rows],
        (len(sheet.first), len(sheet.second)),
        None if sheet.strata is None else [sheet.strata[row] for row in rows],
        len(names) - len(rows),
        others,
        annotations,
    )


def _places(names: Row, header: Row, top: list[Row], sheet: Sheet) -> list[int]:
    """The column of each sample."""
    counts, origin = Counter(header), shown_path(sheet.path)
    absent = [name for name in names if name not in counts]
    if 2 * len(absent) > len(names):
        down = max(
            len(sheet.possible_names.intersection(map(as_name, cells))) for cells in _words(top)
        )
        if 2 * down > min(len(names), len(top)) and down > len(names) - len(absent):
            raise InputError(
                f"the matrix looks transposed, since its rows have the names of the samples in "
                f"{origin}, such as {quoted(names[0])}: give it one row for each hypothesis and "
                "one column for each sample"
            )
    if absent:
        spare = [name for name in header if name and name not in set(names)]
        alike = [name for name in spare if _resembles(absent[0], name)]
        remedy = "add the columns, or delete their rows from the sheet"
        if alike:
            remedy = f"the matrix has {quoted(alike[0])}, so spell the names alike in both"
        elif len(absent) == len(names):
            remedy = f"its columns are {listing(map(quoted, header), _SHOWN)}; check --header"
        raise InputError(
            f"the matrix has no column for {counted(len(absent), 'sample')} of {origin}, "
            f"{listing(map(quoted, absent), _SHOWN)}: {remedy}"
        )
    for name in names:
        if counts[name] > 1:
            raise InputError(
                f"the sample {quoted(name)} is repeated, in {counts[name]:,} columns: give each "
                "sample one column"
            )
    place = {name: column for column, name in enumerate(header)}
    return [place[name] for name in names]


def _words(top: list[Row]) -> list[Sequence[str]]:
    """The columns in which names could stand: the first, and those that are not all numbers."""
    first, *rest = zip(*top, strict=True)
    return [first, *(cells for cells in rest if not is_number(cells[0]))]


def _resembles(sample: str, column: str) -> bool:
    """As R's X1.a resembles 1-a, and out/S1.bam resembles S1."""
    pieces = re.findall(r"[^\W_]+", sample.casefold())
    return re.search(rf"(?:^x?|[\W_]){'.?'.join(pieces)}(?:$|[\W_])", column.casefold()) is not None


def _check_annotations(header: Row, top: list[Row], columns: set[int], sheet: Sheet) -> None:
    """A column of numbers that the sheet lacks may be a sample that was forgotten there."""

    def is_doubtful(column: int) -> bool:
        cells = [row[column] for row in top if not is_missing(row[column])]
        name = header[column]
        is_index = column == 0 and name in ("", "Unnamed: 0")
        is_known = is_index or names_a_label(name) or not _ID_WORDS.isdisjoint(words(name))
        return not is_known and 2 * sum(map(is_number, cells)) > len(cells)

    if doubtful := list(filter(is_doubtful, sorted(columns))):
        titles = listing((column_title(header, column) for column in doubtful), _SHOWN)
        raise InputError(
            f"{shown_path(sheet.path)} has no row for {counted(len(doubtful), 'column')} of "
            f"numbers, {titles}: add each sample to the sheet, with the group NA to leave it out; "
            "name a column that is no sample with --annotation, or with --id"
        )


def _decimal_mark(table: Table, samples: list[int]) -> str:
    """One mark for all samples. A column of whole numbers would be searched to its end."""
    top = table.sample()
    marked = (c for c in samples if any("." in row[c] or "," in row[c] for row in top))
    return find_decimal_mark(table, next(marked, samples[0]), PLAIN)


def _read(
    table: Table, samples: list[int], others: list[int], mark: str, blocks: list[FloatArray]
) -> HeldTable:
    """Add the values of one file to `blocks`, and return its `others` columns."""
    readers = {column: NumberReader(table, column, PLAIN, mark) for column in samples}
    lines: list[int] = []
    texts: dict[int, Row] = {column: [] for column in others}
    with progress_bar("Reading") as show:
        for found in table.slices(set(others), set(samples)):
            numbers = [readers[c].read(found.lines, found.numbers[c]) for c in samples]
            blocks.append(np.column_stack(numbers))
            lines += found.lines
            limits.check_rows(len(lines))
            for column, cells in texts.items():
                cells += found.texts[column]
            show(table.share_read(len(lines)))
    for column, reader in readers.items():
        if said := reader.notices():
            title = column_title(table.header, column)
            table.notices.setdefault("cells", f"in column {title}, {'; '.join(said)}")
    held = HeldTable(table, [table.header[c] for c in others], lines, list(texts.values()))
    held.index = tuple(others.index(column) for column in table.index if column in others)
    return held
