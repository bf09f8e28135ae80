"""Opening a table in whichever format its content shows."""

import contextlib

from closedtesting.errors import InputError
from closedtesting.tables.columnar import NumpyTable, ParquetTable
from closedtesting.tables.excel import ExcelTable
from closedtesting.tables.source import open_source
from closedtesting.tables.table import Hints, Table
from closedtesting.tables.text import TextTable

# The options that only some formats have a use for.
_FORMATS_OF = {
    "sheet": ("xlsx",),
    "encoding": ("text",),
    "delimiter": ("text",),
    "header": ("text", "xlsx"),
}


def open_table(path: str, hints: Hints, stack: contextlib.ExitStack) -> Table:
    """The table at `path`, or on standard input for "-", open until `stack` closes."""
    source, form = open_source(path, stack)
    for option, forms in _FORMATS_OF.items():
        if getattr(hints, option) is not None and form not in forms:
            raise InputError(f"this is a {form} file, which has no use for --{option}: drop it")
    if form == "parquet":
        return ParquetTable(source)
    if form == "npy":
        return NumpyTable(source)
    return ExcelTable(source, hints) if form == "xlsx" else TextTable(source, hints)
