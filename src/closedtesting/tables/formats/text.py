"""Delimited text."""

import contextlib
import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Set

from typing_extensions import override

from closedtesting.errors import InputError
from closedtesting.phrases import quoted
from closedtesting.tables import limits
from closedtesting.tables.cells import is_datum, is_number
from closedtesting.tables.formats.decoding import Decoder, count_line_ends, lines_of
from closedtesting.tables.formats.grid import Grid
from closedtesting.tables.formats.layout import Layout, find_layout, is_value_name
from closedtesting.tables.formats.quick import cut_columns
from closedtesting.tables.formats.records import SEPARATOR_LINE, Record, counts_from, top_records
from closedtesting.tables.formats.source import Source
from closedtesting.tables.formats.table import BLOCK_ROWS, Block, Hints, Row, Slice, sliced
from closedtesting.tables.names import names_a_list

# In order of preference between equally good readings: in "g1;0,25" the comma is a decimal mark.
DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}

_BLOCK_CHARACTERS = 2**20
_SPLIT_NUMBER = re.compile(r"(?:^|,)[<>]?-?\d+,\d+(?:[eE][+-]?\d+)?(?:,|$)")


class TextTable(Grid):
    """A table in any of the usual dialects of CSV."""

    unit = "line"
    typed = False
    delimiter: str

    def __init__(self, source: Source, hints: Hints) -> None:
        super().__init__(source)
        csv.field_size_limit(limits.LINE_LENGTH)
        self._decoder = Decoder(source, hints.encoding, self.notices)
        first = next(self._decoder.lines(), "")
        declared = SEPARATOR_LINE.fullmatch(first)
        self._declares = declared is not None
        stated = hints.delimiter or (declared[1] if declared else None)
        self.delimiter, layout = self._best_reading(
            [stated] if stated else DELIMITERS.values(), hints
        )
        if not stated:
            _check_delimiter(self.delimiter, layout, hints)
        self._adopt(layout, hints)
        longest = max((sum(map(len, cells)) + len(cells) for _, cells in layout.body), default=1)
        self._block_rows = min(BLOCK_ROWS, 1 + _BLOCK_CHARACTERS // longest)
        numeric = {c for _, cells in layout.body for c, cell in enumerate(cells) if is_datum(cell)}
        lists = {column for column, name in enumerate(self.header) if names_a_list(name)}
        self._last_numeric = max(numeric - lists, default=len(self.header))
        # Whether the lines to skip are known by their number alone, as `cut_columns` needs.
        self._has_plain_top = _line_count(layout.written) == 1 and not (
            self._declares and not self._last_skipped
        )
        source.survey()

    @property
    @override
    def wants_mark(self) -> bool:
        return self._decoder.wants_mark

    def _best_reading(self, delimiters: Iterable[str], hints: Hints) -> tuple[str, Layout]:
        readings, failures = {}, {}
        for delimiter in delimiters:
            try:
                readings[delimiter] = self._layout(delimiter, hints, quotes=True)
            except InputError as error:
                failures[delimiter] = error
                # If this is the file's delimiter, another must not be allowed to hide its fault.
                with contextlib.suppress(InputError):
                    readings[delimiter] = self._layout(delimiter, hints, quotes=False)
        if not readings:
            raise next(iter(failures.values()))
        best = max(readings, key=lambda delimiter: _merit(delimiter, readings[delimiter], hints))
        if best in failures or (failures and not readings[best].named and not readings[best].fit):
            raise failures.get(best) or next(iter(failures.values()))
        return best, readings[best]

    def _layout(self, delimiter: str, hints: Hints, *, quotes: bool) -> Layout:
        lines = self._lines() if quotes else (line.replace('"', "'") for line in self._lines())
        records = (Record(numbers[0], rows[0]) for numbers, rows in _split(lines, delimiter, 1, 1))
        return find_layout(top_records(records, hints), hints)

    def _lines(self) -> Iterator[str]:
        lines = self._decoder.lines()
        return (
            itertools.chain(["\n"], itertools.islice(lines, 1, None)) if self._declares else lines
        )

    @override
    def _raw_blocks(self) -> Iterator[Block]:
        yield from _split(self._lines(), self.delimiter, self._block_rows, 1)
        self._note_unended()

    @override
    def slices(self, texts: Set[int], numbers: Set[int]) -> Iterator[Slice]:
        if not self._has_plain_top:
            yield from super().slices(texts, numbers)
            return
        columns, line = sorted({*texts, *numbers} or {0}), self._last_skipped + 1
        pieces = _after(self._decoder.pieces(), self._last_skipped)
        for text in filter(None, pieces):
            cut = cut_columns(text, self.delimiter, len(self.header), columns, self._marker)
            if cut is None:
                lines = lines_of(itertools.chain([text], pieces))
                raw = _split(lines, self.delimiter, self._block_rows, line)
                rest = self._data(raw, line if line > self._last_skipped + 1 else None)
                yield from (sliced(block, texts, numbers) for block in rest)
                break
            cells, count = dict(zip(columns, cut, strict=True)), len(cut[0])
            yield Slice(
                range(line, line + count),
                {c: cells[c] for c in texts},
                {c: cells[c] for c in numbers},
            )
            line += count
        self._note_unended()

    def _note_unended(self) -> None:
        if line := self._decoder.unended_line:
            self.notices["unended"] = (
                f"line {line:,}, the last, has no line end; check that the file was not cut off"
            )

    @override
    def _may_pad(self, line: int, row: Row) -> bool:
        # A column of remarks is often left off. A lost number may have shifted the others.
        if self.delimiter == " " or len(row) <= self._last_numeric:
            return False
        self.notices.setdefault(
            "short", f"rows that lack their last cells, such as line {line:,}, were filled up"
        )
        return line != self._decoder.unended_line


def _after(pieces: Iterator[str], skipped: int) -> Iterator[str]:
    """The text without its first `skipped` lines."""
    for text in pieces:
        if skipped:
            lines = list(itertools.islice(lines_of([text]), skipped))
            text, skipped = text[sum(map(len, lines)) :], skipped - len(lines)
        yield text


def _split(lines: Iterator[str], delimiter: str, block_rows: int, first: int) -> Iterator[Block]:
    """The rows of `lines`, the first of which has the number `first`."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # The added line comes back as an empty row, unless an open quote swallows it.
    reader = csv.reader(itertools.chain(lines, ["\n"]), delimiter=delimiter, skipinitialspace=True)
    while True:
        start, rows = reader.line_num + first, list[Row]()
        try:
            rows.extend(itertools.islice(reader, block_rows))
        except csv.Error as error:
            raise _open_quote(start + sum(map(_line_count, rows))) from error
        if not rows:
            return
        if reader.line_num + first == start + len(rows):
            yield Block(range(start, start + len(rows)), rows)
            continue
        starts = list(itertools.accumulate(map(_line_count, rows), initial=start))
        for line, row in zip(starts, rows, strict=False):
            if _line_count(row) > 1 and _swallows_rows(row, delimiter):
                raise _open_quote(line)
        if starts[-1] > reader.line_num + first:
            raise _open_quote(starts[-2])
        yield Block(starts[:-1], rows)


def _merit(delimiter: str, layout: Layout, hints: Hints) -> tuple[float, ...]:
    """How good a reading is, the weightiest sign first."""
    # A delimiter that splits only the header stands inside a name, as spaces often do.
    widest = max((len(cells) for _, cells in layout.body), default=2)
    splits_rows = widest > 1 or len(layout.header) == 1
    is_sound = delimiter != " " and layout.named and len(layout.written) > 1 and layout.fit > 0.5
    # A column may be known by a part of its name, which an unsplit header has too.
    whole = layout.named and any(is_value_name(name, hints) for name in layout.header)
    # Without a value in sight, the header alone shows the separator.
    splits_header = not layout.fit and len(layout.header) > 1
    return splits_rows, is_sound, whole, layout.named, layout.fit, splits_header


def _line_count(row: Row) -> int:
    return 1 + count_line_ends(" ".join(row))


def _swallows_rows(row: Row, delimiter: str) -> bool:
    """Whether a row of several lines is really several rows between two stray quotes."""
    # The quotes are put back, since each may be all that its cell holds.
    lines = delimiter.join(f'"{c}"' if count_line_ends(c) else c for c in row).splitlines()
    split = [line.split(None if delimiter == " " else delimiter) for line in lines]
    whole = [cells for cells in split if len(cells) >= len(row)]
    return sum(any(is_datum(cell) or not cell for cell in cells) for cells in whole) > 1


def _open_quote(line: int) -> InputError:
    return InputError(
        f"a quote that opens on line {line:,} is not closed in its row: close or remove it, and "
        "check that the file was not cut off"
    )


def _check_delimiter(delimiter: str, layout: Layout, hints: Hints) -> None:
    """Refuse a file whose commas or spaces could be separators, or part of its numbers."""
    rows = [",".join(cells).strip() for _, cells in layout.body]
    if delimiter == "," and layout.row_names and all(map(_SPLIT_NUMBER.search, rows)):
        raise InputError(
            f"line {layout.body[0].line:,} has one cell more than the header, from a decimal comma "
            "or from R's row names: quote the numbers, or for row names pass --delimiter comma"
        )
    if len(layout.header) > 1 or not rows or hints.decimal or not all(map(is_number, rows)):
        return
    for name in ("comma", "space"):
        parts = [row.partition(DELIMITERS[name]) for row in rows]
        before = [part[0] for part in parts]
        if not all(part[1] and part[0].isdecimal() for part in parts):
            continue
        is_index = len(rows) > 1 and (counts_from(before, 0) or counts_from(before, 1))
        if is_index or not (layout.header[0] or "0" in before):
            raise InputError(
                f"the {name} in {quoted(rows[0])} could follow an id or be part of the number: "
                f"pass --delimiter {name}, or name the decimal mark with --decimal"
            )
