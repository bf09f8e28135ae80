"""Opening a table in whichever format its content shows."""

import contextlib

from closedtesting.errors import InputError
from closedtesting.tables.excel import ExcelTable
from closedtesting.tables.npy import NumpyTable
from closedtesting.tables.parquet import ParquetTable
from closedtesting.tables.source import Source, open_source
from closedtesting.tables.table import Hints, Table
from closedtesting.tables.text import TextTable

# The options that only some formats have a use for.
_FORMATS_OF = {
    "sheet": ("xlsx",),
    "encoding": ("text",),
    "delimiter": ("text",),
    "header": ("text", "xlsx"),
}


def open_table(
    path: str, hints: Hints, stack: contextlib.ExitStack, partition: dict[str, str] | None = None
) -> Table:
    """The table at `path`, or on standard input for "-", open until `stack` closes.

    A file that was found in a folder has a `partition`: the columns that its subfolders spell.
    """
    source, form = open_source(path, stack)
    if partition is not None and form != "parquet":
        raise InputError(
            "a folder is read only if all its files are Parquet: name every file of the family, "
            "as in results/*.csv"
        )
    return table_in(source, form, hints, partition or {})


def table_in(source: Source, form: str, hints: Hints, partition: dict[str, str]) -> Table:
    """The table in a source of the given format."""
    for option, forms in _FORMATS_OF.items():
        if getattr(hints, option) is not None and form not in forms:
            raise InputError(f"this is a {form} file, which has no use for --{option}: drop it")
    if form == "parquet":
        return ParquetTable(source, partition)
    if form == "npy":
        return NumpyTable(source)
    return ExcelTable(source, hints) if form == "xlsx" else TextTable(source, hints)
