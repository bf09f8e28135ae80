"""Opening a table in whichever format its content shows."""

from closedtesting.errors import InputError
from closedtesting.tables.formats.source import Source
from closedtesting.tables.formats.table import Hints, Table
from closedtesting.tables.formats.text import TextTable

# The options that only some formats have a use for.
_FORMATS_OF = {
    "sheet": ("xlsx",),
    "encoding": ("text",),
    "delimiter": ("text",),
    "header": ("text", "xlsx"),
}


def table_in(
    source: Source, form: str, hints: Hints, partition: dict[str, str] | None = None
) -> Table:
    """The table in a source of the given format.

    One of several files has a `partition`: the columns that its folders spell, if any.
    """
    for option, forms in _FORMATS_OF.items():
        if getattr(hints, option) is not None and form not in forms:
            raise InputError(f"this is a {form} file, which has no use for --{option}: drop it")
    # Imported late, so that the command starts sooner on text.
    if form == "parquet":
        from closedtesting.tables.formats.parquet import ParquetTable

        return ParquetTable(source, partition)
    if form == "npy":
        from closedtesting.tables.formats.npy import NumpyTable

        return NumpyTable(source)
    if form == "xlsx":
        from closedtesting.tables.formats.excel import ExcelTable

        return ExcelTable(source, hints)
    return TextTable(source, hints)
