"""Excel workbooks."""

import contextlib
import io
import itertools
import math
import re
from typing import IO, Any

from closedtesting.errors import LimitError
from closedtesting.extras import require
from closedtesting.phrases import quoted
from closedtesting.tables.formats.workbook import SHEET_COLUMNS, SHEET_ROWS
from closedtesting.tables.writing.output import Output, Value
from closedtesting.tables.writing.types import column_types, typed

_CELL_CHARACTERS = 32_767
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
# Between the underscore and the x of text that only looks like an escape.
_INSIDE_ESCAPE = re.compile(r"(?<=_)(?=x[0-9A-Fa-f]{4})")


def write_xlsx(output: Output, file: IO[bytes]) -> None:
    """One sheet, in which text is stored as text and so is never run."""
    openpyxl, rich_text = require("openpyxl", "excel"), require("openpyxl.cell.rich_text", "excel")
    header = output.header + output.added
    if len(output) >= SHEET_ROWS or len(header) > SHEET_COLUMNS:
        raise LimitError(
            f"a worksheet holds {SHEET_ROWS:,} rows and {SHEET_COLUMNS:,} columns, and the "
            "table has more: write .csv or .parquet"
        )
    types = column_types(output)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("results")
    sheet.freeze_panes = "A2"

    def stored(content: Any, kind: str) -> Any:
        cell = openpyxl.cell.WriteOnlyCell(sheet, content)
        cell.data_type = kind
        return cell

    def cell(value: Value) -> Any:
        if isinstance(value, float):
            if math.isinf(value):
                return "Inf" if value > 0 else "-Inf"
            # openpyxl writes 16 digits, and a float can need 17.
            return value if float(f"{value:.16g}") == value else stored(repr(value), "n")
        if not isinstance(value, str) or not value:
            return None if value == "" else value
        runs = _runs(value)
        return stored(runs[0] if len(runs) == 1 else rich_text.CellRichText(runs), "s")

    try:
        sheet.append(list(map(cell, header)))
        for rows, mark, added in output.blocks():
            for row, *new in zip(rows, *added, strict=True):
                sheet.append(
                    list(map(cell, [*map(typed, row, types, itertools.repeat(mark)), *new]))
                )
        _save(book, file)
    except BaseException:
        # A sheet that is left open complains when it is collected.
        with contextlib.suppress(Exception):
            sheet.close()
        raise


def _runs(text: str) -> list[str]:
    """`text` as XML can hold it, cut wherever a spreadsheet would see an escape that is none.

    The usual remedy, to escape the underscore, is not undone by openpyxl and so by pandas.
    """
    runs = [
        _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", run)
        for run in _INSIDE_ESCAPE.split(text)
    ]
    if sum(map(len, runs)) > _CELL_CHARACTERS:
        raise LimitError(
            f"the cell {quoted(text)} is longer than the {_CELL_CHARACTERS:,} characters that a "
            "worksheet holds: write .csv or .parquet"
        )
    return runs


def _save(book: Any, file: IO[bytes]) -> None:
    # In memory first: after a full disk, openpyxl's archive would fail again when it is collected.
    packed = io.BytesIO()
    book.save(packed)
    file.write(packed.getbuffer())
