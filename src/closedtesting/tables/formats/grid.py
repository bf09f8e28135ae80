"""Tables that people lay out by hand: text files and worksheets."""

import abc
import bisect
import itertools
from collections.abc import Iterator

from typing_extensions import override

from closedtesting.errors import InputError
from closedtesting.phrases import counted, quoted
from closedtesting.tables.cells import is_datum
from closedtesting.tables.formats.layout import Layout, check_layout
from closedtesting.tables.formats.records import filled_width, is_annotation, is_comment
from closedtesting.tables.formats.table import Block, Hints, Row, Table


class Grid(Table):
    """A table among titles, comments and empty rows. Subclasses give the rows as they stand."""

    @abc.abstractmethod
    def _raw_blocks(self) -> Iterator[Block]:
        """Every row from the top of the file, whatever its width."""

    @abc.abstractmethod
    def _may_pad(self, line: int, row: Row) -> bool:
        """Whether the cells that a short row lacks are known to be its last ones."""

    def _adopt(self, layout: Layout, hints: Hints) -> None:
        check_layout(layout, hints, self.unit)
        self.header = layout.header
        self._last_skipped = layout.last_skipped
        self._names = _bare_names(layout.written)
        # A cell of the header. Only a row that has it can be the header once more.
        longest = max(layout.written[1:] or layout.written, key=len, default="")
        self._marker = longest.lstrip() or "\0"
        if layout.body and len(self.header) > 1 and any(self.header):
            line, cells = layout.body[0]
            if is_annotation(cells):
                self._last_skipped = line
                self.notices["units"] = (
                    f"skipped {self.unit} {line:,}, taken for a row of units or types"
                )
        if layout.titles:
            self.notices["titles"] = (
                f"skipped {counted(len(layout.titles), self.unit)} above the table, taken for "
                "titles; if that is wrong, use --header"
            )
        if layout.row_names:
            self.notices["row names"] = (
                "the header is one cell short, so the first column was taken for R's row names"
            )

    @override
    def blocks(self) -> Iterator[Block]:
        return self._data(self._raw_blocks())

    def _data(self, raw: Iterator[Block], next_line: int | None = None) -> Iterator[Block]:
        """The data among `raw`. If some rows were read already, they end before `next_line`."""
        width = len(self.header)
        for lines, rows in raw:
            if not any(rows):
                continue
            start = bisect.bisect_right(lines, self._last_skipped)
            block = Block(lines[start:], rows[start:])
            if (
                set(map(len, block.rows)) != {width}
                or not _begin_as_data([row[0] for row in block.rows])
                or self._marker in itertools.chain.from_iterable(block.rows)
            ):
                block = self._tidied(block)
            if not block.rows:
                continue
            if width == 1:
                next_line = self._note_gap(block, next_line)
            yield block

    def _note_gap(self, block: Block, expected: int | None) -> int:
        """In a single column, an empty line may have been meant as a missing value."""
        if block.lines[-1] - (expected or block.lines[0]) >= len(block.rows):
            self.notices["gaps"] = (
                f"empty {self.unit}s between the values count neither as rows nor as missing "
                "values; write NA for a missing value"
            )
        return block.lines[-1] + 1

    def _tidied(self, block: Block) -> Block:
        width = len(self.header)
        lines, rows = [], []
        for line, row in zip(*block, strict=True):
            # A lone "" is how pandas writes a missing value in a single column.
            if not any(map(str.strip, row)) and not (width == 1 and row == [""]):
                continue
            if (self._marker in row or is_comment(row)) and self._is_header(line, row):
                continue
            if row[0].lstrip().startswith(("#", "```")) and self._skips(line, row):
                continue
            lines.append(line)
            rows.append(row if len(row) == width else self._fitted(line, row))
        return Block(lines, rows)

    def _is_header(self, line: int, row: Row) -> bool:
        names = _bare_names(row)
        if names and names == self._names:
            self.notices.setdefault(
                "joined",
                f"the header comes again, first on {self.unit} {line:,}; the tables were read as "
                "one family",
            )
            return True
        shared = len(set(names) & set(self._names))
        if 2 * shared > max(len(names), len(self._names), 2) and not any(map(is_datum, names)):
            raise InputError(
                f"{self.unit} {line:,} begins a table with other columns, or in another order: "
                "put each table in a file of its own"
            )
        return False

    def _skips(self, line: int, row: Row) -> bool:
        place = f"such as {self.unit} {line:,}, {quoted(row[0])}"
        if is_comment(row):
            self.notices.setdefault("comments", f"skipped comments below the header, {place}")
            return True
        if not is_datum(row[0]):
            self.notices.setdefault(
                "hashes",
                f"rows that begin with # and hold a value were read as data, {place}; a comment "
                "has a space after its #",
            )
        return False

    def _fitted(self, line: int, row: Row) -> Row:
        width = len(self.header)
        if filled_width(row) <= width < len(row):
            return row[:width]
        if len(row) < width and self._may_pad(line, row):
            return row + [""] * (width - len(row))
        remedy = (
            "name every column, quote cells that hold the separator, or check --header"
            if len(row) > width
            else "the file may be cut off; write NA in empty cells, and '# ' before a note"
        )
        raise InputError(
            f"{self.unit} {line:,}, which begins {quoted(row[0])}, has "
            f"{counted(len(row), 'cell')} where the table has {width:,}: {remedy}"
        )


def _begin_as_data(firsts: list[str]) -> bool:
    """Whether rows with these first cells are surely neither empty nor comments."""
    # Empty cells and comments sort before "$".
    return min(map(str.lstrip, firsts)) >= "$" and "```" not in "".join(firsts)


def _bare_names(row: Row) -> Row:
    return [name for cell in row if (name := cell.strip().lstrip("# "))]
