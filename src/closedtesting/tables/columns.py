"""How options and messages speak of columns."""

from collections.abc import Sequence

from closedtesting.errors import InputError
from closedtesting.phrases import quoted
from closedtesting.tables.formats.table import Row
from closedtesting.tables.names import normalised

#: What the values are called, by kind.
KINDS = {"e": "e-values", "p": "p-values", "z": "z statistics", "t": "t statistics"}
SCALES = ("linear", "log", "log10", "neglog", "neglog10")

_LISTED = 12


def column_title(header: Row, column: int) -> str:
    """How messages speak of a column: by its name where that is enough, else by its number."""
    name = header[column]
    if name and header.count(name) == 1:
        return quoted(name)
    return f"{column + 1} ({quoted(name)})" if name else str(column + 1)


def titles(header: Row, columns: Sequence[int]) -> str:
    """The first few of `columns`, and how many more there are."""
    rest = f" and {len(columns) - _LISTED:,} more" if len(columns) > _LISTED else ""
    return ", ".join(column_title(header, column) for column in columns[:_LISTED]) + rest


def look_up(header: Row, wanted: str, option: str = "") -> int:
    """The column with this name or number, which the user gave to `option`."""
    columns = range(len(header))
    found = (
        [column for column in columns if header[column] == wanted]
        or [column for column in columns if str(column + 1) == wanted]
        or [column for column in columns if normalised(header[column]) == normalised(wanted)]
    )
    give = f"give {option}".strip()
    if len(found) > 1:
        raise InputError(f"columns {titles(header, found)} share a name: {give} a number")
    if not found:
        raise InputError(
            f"there is no column {quoted(wanted)}: {give} one of {titles(header, columns)}"
        )
    return found[0]
