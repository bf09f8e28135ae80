"""A table that is held in memory."""

import contextlib
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from typing_extensions import override

from closedtesting.errors import InputError
from closedtesting.tables import options
from closedtesting.tables.formats.by_content import table_in
from closedtesting.tables.formats.source import naming, open_source
from closedtesting.tables.formats.table import Block, Hints, Row, Table, block_rows
from closedtesting.tables.names import normalised


class HeldTable(Table):
    """These `columns` of text, in the place and the dialect of the table that they came from."""

    def __init__(self, origin: Table, header: Row, lines: Sequence[int], columns: list[Row]):
        super().__init__(origin.source)
        self.header, self.lines, self.columns = header, lines, columns
        self.unit, self.delimiter, self.typed = origin.unit, origin.delimiter, origin.typed
        self.notices, self._wants_mark = origin.notices, origin.wants_mark

    @override
    def blocks(self) -> Iterator[Block]:
        step = block_rows(len(self.header))
        for start in range(0, len(self.lines), step):
            rows = slice(start, start + step)
            yield Block.of_columns(self.lines[rows], [cells[rows] for cells in self.columns])

    @property
    @override
    def wants_mark(self) -> bool:
        return self._wants_mark


def as_name(cell: str) -> str:
    """A name as it is compared: stripped, with plain spaces, and with its accents composed."""
    return unicodedata.normalize("NFC", cell.strip().replace("\u00a0", " "))


def header_names(names: Iterable[str]) -> frozenset[str]:
    """`names` in the form by which `Hints` finds a header."""
    return frozenset(filter(None, map(normalised, names)))


def read_whole(path: str, names: Iterable[str], encoding: str | None) -> HeldTable:
    """A small table, whose header holds some of `names`. Its cells have passed `as_name`."""
    with naming(path), contextlib.ExitStack() as stack:
        source, form = open_source(path, stack)
        encoding = options.encoding(encoding) if form == "text" else None
        try:
            table = table_in(source, form, Hints(names=header_names(names), encoding=encoding))
        except InputError as error:
            # Those options describe the main table, so here they are no way out.
            if not re.search(r"--(sheet|header|delimiter|decimal|id)\b", str(error)):
                raise
            raise InputError(
                f"{str(error).partition(': ')[0]}: save this table in a file of its own, with a "
                "name for every column in its first row"
            ) from error
        lines: list[int] = []
        columns: list[Row] = [[] for _ in table.header]
        for block in table.blocks():
            lines += block.lines
            for column, cells in zip(columns, zip(*block.rows, strict=True), strict=True):
                column += map(as_name, cells)
        return HeldTable(table, list(map(as_name, table.header)), lines, columns)
