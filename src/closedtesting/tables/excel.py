"""Excel workbooks."""

import datetime
import itertools
from collections.abc import Iterator
from typing import Any

from typing_extensions import override

from closedtesting.errors import InputError
from closedtesting.extras import require
from closedtesting.phrases import listing, quoted
from closedtesting.tables import limits
from closedtesting.tables.grid import Grid
from closedtesting.tables.layout import Layout, Record, filled_width, find_layout, top_records
from closedtesting.tables.source import Source, foreign_reader
from closedtesting.tables.table import BLOCK_ROWS, Block, Hints, Row


class ExcelTable(Grid):
    """One worksheet, with the results that were saved for its formulas."""

    def __init__(self, source: Source, hints: Hints) -> None:
        super().__init__(source)
        self._openpyxl = require("openpyxl", "excel")
        with foreign_reader("xlsx"):
            self._book = self._load(results=False)
            self._sheet, layout = self._choose_sheet(hints)
        self._adopt(layout, hints)

    @property
    @override
    def wants_mark(self) -> bool:
        return True

    def _load(self, *, results: bool) -> Any:
        return self._openpyxl.load_workbook(
            self.source.file, read_only=True, data_only=results, keep_links=False
        )

    def _choose_sheet(self, hints: Hints) -> tuple[str, Layout]:
        titles = [sheet.title for sheet in self._book.worksheets]
        choice = f"choose one of {listing(map(quoted, titles))} with --sheet"
        if hints.sheet is None:
            wanted = [s.title for s in self._book.worksheets if s.sheet_state == "visible"]
        else:
            wanted = [title for title in titles if title.casefold() == hints.sheet.casefold()]
            wanted = wanted or [t for n, t in enumerate(titles, 1) if str(n) == hints.sheet]
            if not wanted:
                raise InputError(f"there is no sheet {quoted(hints.sheet)}: {choice}")
        tops = {title: self._top(title, hints) for title in wanted}
        layouts = {title: find_layout(top, hints) for title, top in tops.items() if top}
        if not layouts:
            raise InputError("the sheet is empty: check how it was exported")
        chosen = [title for title in layouts if layouts[title].named] or list(layouts)
        if len(chosen) > 1:
            raise InputError(f"several sheets hold a table: {choice}")
        if len(titles) > 1 and hints.sheet is None:
            self.notices["sheet"] = f"read the sheet {quoted(chosen[0])}; --sheet chooses another"
        return chosen[0], layouts[chosen[0]]

    def _top(self, title: str, hints: Hints) -> list[Record]:
        top = top_records(itertools.starmap(Record, enumerate(self._rows(title), 1)), hints)
        # Every cell of a sheet has its place, so no header is ever one cell short.
        width = max((len(cells) for _, cells in top), default=0)
        return [Record(line, cells + [""] * (width - len(cells))) for line, cells in top]

    def _rows(self, title: str) -> Iterator[Row]:
        results = None
        for index, cells in enumerate(_cells(self._book[title])):
            limits.check_rows(index)
            if results is None and any(cell.data_type == "f" for cell in cells):
                results = itertools.islice(_cells(self._load(results=True)[title]), index, None)
            saved = cells if results is None else next(results)
            row = list(map(_text, cells, saved))
            yield row[: filled_width(row)]

    @override
    def _raw_blocks(self) -> Iterator[Block]:
        rows = self._rows(self._sheet)
        for start in itertools.count(1, BLOCK_ROWS):
            with foreign_reader("xlsx"):
                block = list(itertools.islice(rows, BLOCK_ROWS))
            if not block:
                return
            yield Block(range(start, start + len(block)), block)

    @override
    def _may_pad(self, line: int, row: Row) -> bool:
        return True


def _cells(sheet: Any) -> Iterator[Any]:
    # Some programs declare a wrong size, at which openpyxl would silently stop.
    sheet.reset_dimensions()
    yield from sheet.iter_rows()


def _text(cell: Any, saved: Any) -> str:
    value = saved.value
    if value is None:
        # A formula that was never calculated is not a missing value.
        uncalculated = cell.data_type == "f" and saved.data_type != "str"
        return str(getattr(cell.value, "text", cell.value)) if uncalculated else ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, int) and set(saved.number_format) == {"0"}:
        return str(value).zfill(len(saved.number_format))  # an id that is shown as 007
    return str(value)
