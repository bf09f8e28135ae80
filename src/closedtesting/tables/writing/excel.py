"""Excel workbooks."""

import contextlib
import io
import math
import re
from typing import IO, Any

from closedtesting.errors import LimitError
from closedtesting.extras import require
from closedtesting.phrases import harmless, quoted
from closedtesting.tables.writing.annotated import Annotated

_SHEET_ROWS, _SHEET_COLUMNS, _CELL_CHARACTERS = 1_048_576, 16_384, 32_767
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_xlsx(table: Annotated, file: IO[bytes]) -> None:
    """One sheet, in which text is stored as text and so is never run."""
    openpyxl = require("openpyxl", "excel")
    header = table.header + table.added
    if len(table.rejected) >= _SHEET_ROWS or len(header) > _SHEET_COLUMNS:
        raise LimitError(
            f"a worksheet holds {_SHEET_ROWS:,} rows and {_SHEET_COLUMNS:,} columns, and the "
            "table has more: write .csv or .parquet"
        )
    types = table.column_types()
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("results")
    sheet.freeze_panes = "A2"

    def cell(value: Any) -> Any:
        if isinstance(value, float) and math.isinf(value):
            value = "Inf" if value > 0 else "-Inf"
        if not isinstance(value, str) or not value:
            return None if value == "" else value
        text = _NOT_IN_XML.sub(lambda found: harmless(found[0]), value)
        if len(text) > _CELL_CHARACTERS:
            raise LimitError(
                f"the cell {quoted(text)} is longer than the {_CELL_CHARACTERS:,} characters that "
                "a worksheet holds: write .csv or .parquet"
            )
        stored = openpyxl.cell.WriteOnlyCell(sheet, text)
        stored.data_type = "s"
        return stored

    try:
        sheet.append(list(map(cell, header)))
        for start, rows in table.blocks():
            for row, *results in zip(rows, *table.results(start, len(rows)), strict=True):
                sheet.append(list(map(cell, [*map(table.typed, row, types), *results])))
        _save(book, file)
    except BaseException:
        # A sheet that is left open complains when it is collected.
        with contextlib.suppress(Exception):
            sheet.close()
        raise


def _save(book: Any, file: IO[bytes]) -> None:
    # In memory first: after a full disk, openpyxl's archive would fail again when it is collected.
    packed = io.BytesIO()
    book.save(packed)
    file.write(packed.getbuffer())
