"""The table on a worksheet."""

import itertools
from collections.abc import Iterator

from typing_extensions import override

from closedtesting.errors import InputError
from closedtesting.phrases import listing, quoted
from closedtesting.tables.formats.grid import Grid
from closedtesting.tables.formats.layout import Layout, find_layout
from closedtesting.tables.formats.records import Record, top_records
from closedtesting.tables.formats.source import Source, foreign_reader
from closedtesting.tables.formats.table import Block, Hints, Row, block_rows
from closedtesting.tables.formats.workbook import Sheet, Workbook
from closedtesting.tables.names import normalised


class ExcelTable(Grid):
    """One worksheet, with the results that were saved for its formulas."""

    def __init__(self, source: Source, hints: Hints) -> None:
        super().__init__(source)
        with foreign_reader("xlsx"):
            self._book = Workbook(source)
            self._sheet, layout = self._choose_sheet(hints)
        self._adopt(layout, hints)

    @property
    @override
    def wants_mark(self) -> bool:
        return True

    def _choose_sheet(self, hints: Hints) -> tuple[Sheet, Layout]:
        sheets = wanted = self._book.sheets
        choice = f"choose one of {listing(quoted(sheet.title) for sheet in sheets)} with --sheet"
        if hints.sheet is not None:
            wanted = [sheet for sheet in sheets if sheet.title.casefold() == hints.sheet.casefold()]
            wanted = wanted or [sheet for n, sheet in enumerate(sheets, 1) if str(n) == hints.sheet]
            if not wanted:
                raise InputError(f"there is no sheet {quoted(hints.sheet)}: {choice}")
        layouts = self._layouts([sheet for sheet in wanted if sheet.visible], hints)
        if not any(layout.named for layout in layouts.values()):
            hidden = self._layouts([sheet for sheet in wanted if not sheet.visible], hints)
            # A visible table may be meant, whatever it calls its columns.
            if not ((hints.kind or hints.column) and any(s.fit for s in layouts.values())):
                layouts = (
                    {s: found for s, found in hidden.items() if found.named} or layouts or hidden
                )
        if not layouts:
            raise InputError("the sheet is empty: check how it was exported")
        chosen = [sheet for sheet in layouts if layouts[sheet].named] or list(layouts)
        chosen = [
            s for s in chosen if hints.names.intersection(map(normalised, layouts[s].header))
        ] or chosen
        if len(chosen) > 1:
            raise InputError(f"several sheets hold a table: {choice}")
        if len(sheets) > 1 and hints.sheet is None:
            name = "sheet" if chosen[0].visible else "hidden sheet"
            self.notices["sheet"] = (
                f"read the {name} {quoted(chosen[0].title)}; --sheet chooses another"
            )
        return chosen[0], layouts[chosen[0]]

    def _layouts(self, sheets: list[Sheet], hints: Hints) -> dict[Sheet, Layout]:
        tops = {sheet: self._top(sheet, hints) for sheet in sheets}
        return {sheet: find_layout(top, hints) for sheet, top in tops.items() if top}

    def _top(self, sheet: Sheet, hints: Hints) -> list[Record]:
        top = top_records(
            itertools.starmap(Record, self._book.rows(sheet, self._book.opening)), hints
        )
        # Every cell of a sheet has its place, so no header is ever one cell short.
        width = max((len(cells) for _, cells in top), default=0)
        return [Record(line, cells + [""] * (width - len(cells))) for line, cells in top]

    @override
    def _raw_blocks(self) -> Iterator[Block]:
        budget = self.source.budget()
        rows = self._book.rows(self._sheet, budget)
        while True:
            with foreign_reader("xlsx"):
                block = list(itertools.islice(rows, block_rows(len(self.header))))
            if not block:
                return
            budget.spend(len(block) * len(self.header))  # short rows are filled up
            yield Block([number for number, _ in block], [row for _, row in block])

    @override
    def _may_pad(self, line: int, row: Row) -> bool:
        return True
