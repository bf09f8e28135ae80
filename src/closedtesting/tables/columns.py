"""Which column holds the evidence, of what kind and on what scale, and which holds the ids."""

import attrs

from closedtesting.errors import InputError
from closedtesting.phrases import listing, quoted
from closedtesting.tables.cells import is_datum, is_missing
from closedtesting.tables.names import ID_NAMES, meaning, normalised
from closedtesting.tables.table import Hints, Row, Table

SCALES = ("linear", "log", "log10", "neglog10")
#: What `--id` takes to number the rows.
NO_ID = "none"

_ALIGNMENT_NAMES = {"bitscore", "pident", "qseqid", "sseqid"}


@attrs.frozen
class Columns:
    """The reading of a table's columns, by position."""

    value: int
    kind: str
    scale: str
    id: int | None


def column_title(header: Row, column: int) -> str:
    """How messages speak of a column: by its name where that is enough, else by its number."""
    name = header[column]
    if name and header.count(name) == 1:
        return quoted(name)
    return f"{column + 1} ({quoted(name)})" if name else str(column + 1)


def choose_columns(table: Table, sample: list[Row], hints: Hints) -> Columns:
    """Follow the options, then the names. The numbers never decide between e and p."""
    header = table.header
    if hints.column is None:
        value = _find_value_column(header, sample, hints)
    else:
        value = _look_up(header, hints.column, "--column")
    title, named = column_title(header, value), meaning(header[value])
    kind, scale = hints.kind or named.kind, hints.scale or named.scale
    if kind is None:
        raise InputError(
            f"nothing says whether column {title} holds e-values or p-values: pass --kind e or "
            "--kind p"
        )
    if scale is None:
        raise InputError(
            f"column {title} seems to hold logarithms, and does not say which: pass --scale log "
            "(natural), log10, neglog10 or linear"
        )
    if (kind, scale) == ("e", "neglog10"):
        raise InputError("the scale neglog10 is for p-values: pass --kind p, or another --scale")
    if kind == "e" and not hints.kind and _ALIGNMENT_NAMES & set(map(normalised, header)):
        raise InputError(
            f"column {title} seems to hold BLAST E-values, which are small when the evidence is "
            "strong and are not e-values in this sense: if they really are, pass --kind e"
        )
    if named.adjusted:
        table.notices["adjusted"] = (
            f"column {title} seems to be adjusted already; adjusting twice loses discoveries"
        )
    elif named.usual and (named.kind != kind or named.scale not in (scale, None)):
        table.notices["overruled"] = f"column {title} was read as asked, against its name"
    return Columns(value, kind, scale, _choose_id(header, sample, value, hints))


def _titles(header: Row, columns: list[int] | range) -> str:
    return listing(column_title(header, column) for column in columns)


def _look_up(header: Row, wanted: str, option: str) -> int:
    columns = range(len(header))
    found = (
        [column for column in columns if header[column] == wanted]
        or [column for column in columns if str(column + 1) == wanted]
        or [column for column in columns if normalised(header[column]) == normalised(wanted)]
    )
    if len(found) > 1:
        raise InputError(f"columns {_titles(header, found)} share a name: give {option} a number")
    if not found:
        raise InputError(
            f"there is no column {quoted(wanted)}: give {option} one of {_titles(header, columns)}"
        )
    return found[0]


def _find_value_column(header: Row, sample: list[Row], hints: Hints) -> int:
    meanings = dict(enumerate(map(meaning, header)))
    usual = [c for c, named in meanings.items() if named.usual and hints.kind in (None, named.kind)]
    if len(usual) > 1:
        raise InputError(
            f"columns {_titles(header, usual)} could each be the evidence: choose one with --column"
        )
    if usual:
        return usual[0]

    adjusted = [column for column, named in meanings.items() if named.adjusted]
    likely = [column for column, named in meanings.items() if named.kind and not named.adjusted]
    if adjusted and not likely:
        raise InputError(
            f"column {column_title(header, adjusted[0])} is already adjusted, and no column has "
            "the name of raw values: export the raw p-values, or choose a column with --column"
        )
    numeric = [
        column
        for column, name in enumerate(header)
        if any(is_datum(row[column]) for row in sample)
        and normalised(name) not in ID_NAMES
        and name != hints.id
        and (name or column or not any(header))  # an unnamed first column is an index
    ]
    only = [0] if len(header) == 1 else numeric
    if len(only) == 1 and not meanings[only[0]].usual:
        column = only[0]
        if (hints.kind or not any(header)) and meanings[column].kind in (None, hints.kind):
            return column
    wanted = f"{hints.kind}-values" if hints.kind else "e-values or p-values"
    raise InputError(
        f"no column has a usual name for {wanted}: choose one of "
        f"{_titles(header, likely or range(len(header)))} with --column and --kind"
        + ("; one family's values go one to a row" if len(sample) == 1 < len(numeric) else "")
    )


def _choose_id(header: Row, sample: list[Row], value: int, hints: Hints) -> int | None:
    if hints.id == NO_ID and NO_ID not in header:
        return None
    if hints.id is not None:
        column = _look_up(header, hints.id, "--id")
        if column == value:
            raise InputError("--id names the column of the values: choose another")
        return column

    def cells(column: int) -> list[str]:
        return [row[column].strip() for row in sample]

    def is_text(column: int) -> bool:
        return any(cell and not is_datum(cell) for cell in cells(column))

    keys = list(map(normalised, header))
    known = [keys.index(name) for name in ID_NAMES if name in keys]
    # R's row names and pandas' index have no name. When they only count, a real id is better.
    has_index = not header[0] and any(header)
    first = int(has_index and not is_text(0) and len(header) > 1)
    choices = [0] if has_index and is_text(0) else []
    choices += [c for c in known if not sample or not all(map(is_missing, cells(c)))]
    choices += [first] if is_text(first) else []
    choices += [0] if has_index and any(cells(0)) else []
    choices = [column for column in choices if column != value]
    distinct = (column for column in choices if len(set(cells(column))) == len(sample))
    return next(distinct, choices[0] if choices else None)
