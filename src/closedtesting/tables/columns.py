"""Which column holds the evidence, of what kind and on what scale."""

from collections.abc import Sequence

import attrs

from closedtesting.errors import InputError
from closedtesting.phrases import quoted
from closedtesting.tables.cells import is_datum
from closedtesting.tables.formats.table import Hints, Row
from closedtesting.tables.names import ID_NAMES, is_usual, meaning, normalised, tool_of, words
from closedtesting.tables.trends import mirrors, overstates, paired, trend

#: What the values are called, by kind.
KINDS = {"e": "e-values", "p": "p-values", "z": "z statistics", "t": "t statistics"}
SCALES = ("linear", "log", "log10", "neglog10")

_LISTED = 12
_TREND_ROWS, _TREND = 5, 0.8


@attrs.frozen
class ValueColumn:
    """The place of the evidence in the header, how to read it, and what to say of the choice."""

    place: int
    kind: str
    scale: str
    notices: list[str]
    caveats: list[str]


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


def choose_values(header: Row, sample: list[Row], hints: Hints) -> ValueColumn:
    """Follow the options, then the names. The numbers never decide between e and p."""
    if hints.column is None:
        place = _find(header, sample, hints)
    else:
        place = look_up(header, hints.column, "--column")
    title, named = column_title(header, place), meaning(header[place])
    kind, scale = _kind_and_scale(title, header[place], hints)
    if kind == "e" and not hints.kind and (source := _aligner(header, sample, place)):
        raise InputError(
            f"column {title} seems to hold E-values of {source}, which are small when the evidence "
            "is strong and are not e-values in this sense: if they really are, pass --kind e"
        )
    notices, caveats = [], []
    if remedy := _remedy_for_least(header, place):
        fault = f"{title} seems to hold the least of several p-values, which is not a valid p-value"
        if hints.column is None:
            raise InputError(f"column {fault}: {remedy}")
        caveats.append(f"Column {fault}. If so, the guarantee does not hold: {remedy}.")
    if kind in ("z", "t"):
        caveats += _doubts_on_statistics(header, sample, place, kind)
    if named.adjusted and normalised(header[place]) != normalised(tool_of(header).corrected):
        notices.append(
            f"column {title} seems to be adjusted already; adjusting twice loses discoveries"
        )
    elif named.usual and (named.kind != kind or named.scale not in (scale, None)):
        notices.append(f"column {title} was read as asked, against its name")
    if hints.column is None and kind == "p":
        notices += _notice_of_choice(header, place, hints)
    return ValueColumn(place, kind, scale, notices, caveats)


def _kind_and_scale(title: str, name: str, hints: Hints) -> tuple[str, str]:
    kind, scale = hints.kind or meaning(name).kind, hints.scale or meaning(name).scale
    if kind is None:
        raise InputError(
            f"nothing says whether column {title} holds e-values or p-values: pass --kind e or "
            "--kind p, or for a signed statistic --kind z or --kind t"
        )
    if kind in ("z", "t"):
        if hints.scale not in (None, "linear"):
            raise InputError(f"{KINDS[kind]} have a sign, and so no logarithm: drop --scale")
        return kind, "linear"
    if scale is None:
        raise InputError(
            f"column {title} seems to hold logarithms, and does not say which: pass --scale log "
            "(natural), log10, neglog10 or linear"
        )
    if (kind, scale) == ("e", "neglog10"):
        raise InputError("the scale neglog10 is for p-values: pass --kind p, or another --scale")
    return kind, scale


def _find(header: Row, sample: list[Row], hints: Hints) -> int:
    meanings = dict(enumerate(map(meaning, header)))

    def has_values(column: int) -> bool:
        return any(is_datum(row[column]) for row in sample)

    found = [column for column, name in enumerate(header) if is_usual(name, hints.kind)]
    if not found and hints.kind in (None, "p"):
        found = [column for column, named in meanings.items() if named.likely]
        found = [column for column in found if not sample or has_values(column)]
    # P-values beside their own logarithms are one reading.
    if linear := [column for column in found if meanings[column][:2] == ("p", "linear")]:
        logs = [c for c in found if meanings[c].kind == "p" and c not in linear]
        found = [c for c in found if not (c in logs and mirrors(sample, linear[0], c))]
    if len(found) > 1:
        raise InputError(
            f"columns {titles(header, found)} could each be the evidence: choose one with --column"
        )
    if found:
        return found[0]

    adjusted = [column for column, named in meanings.items() if named.adjusted]
    hinted = [column for column, named in meanings.items() if named.kind and not named.adjusted]
    if hints.kind in ("z", "t"):
        hinted = []
    elif adjusted and not hinted:
        raise InputError(
            f"column {column_title(header, adjusted[0])} is already adjusted, and no column has "
            "the name of raw values: export the raw p-values, or choose a column with --column"
        )
    is_named = any(header)
    numeric = [
        column
        for column, name in enumerate(header)
        if has_values(column)
        and normalised(name) not in ID_NAMES
        and name not in hints.id
        and (name or column or not is_named)  # an unnamed first column is an index
    ]
    only = [0] if len(header) == 1 else numeric
    if len(only) == 1 and not meanings[only[0]].usual:
        column = only[0]
        if (hints.kind or not is_named) and meanings[column].kind in (None, hints.kind):
            return column
    wanted = KINDS[hints.kind] if hints.kind else "e-values or p-values"
    raise InputError(
        f"no column has a usual name for {wanted}: choose one of "
        f"{titles(header, hinted or range(len(header)))} with --column and --kind"
        + ("; one family's values go one to a row" if len(sample) == 1 < len(numeric) else "")
    )


def _notice_of_choice(header: Row, place: int, hints: Hints) -> list[str]:
    others = [c for c, name in enumerate(header) if c != place and meaning(name).likely]
    took = f"took column {column_title(header, place)} for the p-values, by its name"
    if others:
        return [f"{took}; --column chooses another, such as {titles(header, others)}"]
    return [] if hints.kind or meaning(header[place]).usual else [took]


def _remedy_for_least(header: Row, place: int) -> str | None:
    """What to do instead, if each value in the column was picked from several."""
    tool = tool_of(header)
    if normalised(header[place]) in map(normalised, tool.least):
        return f"use the one that {tool.name} corrects for that, with --column {tool.corrected}"
    if meaning(header[place]).least:
        return "give one that is corrected for their number, or every p-value in a row of its own"
    return None


def _aligner(header: Row, sample: list[Row], place: int) -> str | None:
    """Who wrote a column of E-values, if they are expected numbers of chance matches."""
    if (tool := tool_of(header)).aligns:
        return tool.name
    for column, name in enumerate(header):
        named = meaning(name)
        is_pvalue = named.kind == "p" and named.scale == "linear"
        if column != place and (is_pvalue or words(name)[-1:] == ["score"]):
            pairs = paired(sample, column, place)
            # True e-values fall as the p-value rises, and rise with a score that has no sign.
            is_telling = pairs.shape[1] >= _TREND_ROWS and pairs.min() >= 0
            if is_telling and trend(pairs) * (1 if is_pvalue else -1) > _TREND:
                return "a search such as BLAST"
    return None


def _doubts_on_statistics(header: Row, sample: list[Row], place: int, kind: str) -> list[str]:
    """A χ² or an unscaled score is often called "stat" or "Tstat" too."""
    pvalues = [c for c, name in enumerate(header) if meaning(name)[:3] == ("p", "linear", True)]
    if not pvalues or not all(overstates(sample, place, kind, column) for column in pvalues):
        return []
    return [
        f"Column {column_title(header, place)} is too large for {KINDS[kind]} with the p-values of "
        f"column {titles(header, pvalues)}. If it holds another statistic, the guarantee does not "
        "hold: give the p-values, with --calibrate."
    ]
