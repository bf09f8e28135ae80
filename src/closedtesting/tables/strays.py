"""Rows that may not be hypotheses of the family: totals, and rows of another kind."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.phrases import listing, quoted
from closedtesting.tables.cells import is_number
from closedtesting.tables.columns import column_title
from closedtesting.tables.evidence import Evidence

_SUMMARY_ROWS = 6
_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|totale|sum|summe|gesamt|somme|suma|mean|average)\W*", re.IGNORECASE
)
_UNNAMED = re.compile(r"row \d+")
# Fewer repeats than this share of the rows are accidents, such as two probes of one gene.
_SYSTEMATIC = 0.1
_IDS_COMPARED, _ROWS_COMPARED, _COLUMNS_COMPARED = 50, 5000, 40


def check_summaries(ids: Sequence[str], written: FloatArray, rows: range) -> list[str]:
    """A total under the `rows` of a spreadsheet would pass for the strongest e-value of all."""
    notices = []
    for row in rows[1:][-_SUMMARY_ROWS:]:
        is_labelled = _SUMMARY.fullmatch(ids[row]) is not None
        if not is_labelled and not _UNNAMED.fullmatch(ids[row]):
            continue
        place = (
            f"data row {row - rows.start + 1:,}, {quoted(ids[row])},"
            if is_labelled
            else f"data {ids[row]}"
        )
        above = written[rows.start : row]
        above = above[np.isfinite(above)]
        total = float(above.sum())
        if above.size > 1 and any(
            math.isclose(written[row], summary, rel_tol=5e-3)
            for summary in (total, total / above.size)
        ):
            raise InputError(
                f"{place} holds the total or the mean of the rows above it: delete that row, or "
                "give it another id if it is a hypothesis"
            )
        if is_labelled:
            notices.append(f"{place} was read as a hypothesis")
    return notices


def check_repeats(families: Sequence[Evidence]) -> tuple[list[str], list[str]]:
    """A notice of ids that repeat within a family; or a caveat, if a column explains them."""
    repeats = ((family, family.ids.repeated()) for family in families)
    family, repeated = max(repeats, key=lambda found: found[1].size)
    if not repeated.size:
        return [], []
    example = f"such as {quoted(family.ids[repeated[0]])}"
    if repeated.size >= _SYSTEMATIC * len(family) and (found := _explanation(family, repeated)):
        column, kinds = found
        name = family.header[column] or str(column + 1)
        return [], [
            f"Ids are repeated, {example}, and column {column_title(family.header, column)} tells "
            f"their rows apart: {listing(map(quoted, kinds), 4)}. All these rows were tested as "
            f"one family, and the guarantee holds for no one kind alone. Use --where "
            f"{quoted(f'{name}={kinds[0]}')} for one kind, or --by {quoted(name)} for a family of "
            "each."
        ]
    return [
        f"some ids are repeated, {example}; each row is a hypothesis of its own, and --id chooses "
        "another column, or several"
    ], []


def _explanation(family: Evidence, repeated: IntArray) -> tuple[int, list[str]] | None:
    """A column that differs among the rows of each id, by the same few labels; and those labels."""
    names = family.ids.take(repeated[:: 1 + repeated.size // _IDS_COMPARED])
    rows = family.rows
    found = family.ids.find(dict.fromkeys(names))
    share = _ROWS_COMPARED // len(found)
    kin = [rows[found[name][:share]].tolist() for name in sorted(found, key=lambda n: found[n][0])]
    cells = _cells(family, sorted(row for group in kin for row in group))
    options = []
    for column, labels in cells.items():
        kinds = list(dict.fromkeys(labels.values()))
        parted = sum(len({labels[row] for row in group}) == len(group) for group in kin)
        recurs = len(kin) == 1 or 3 * len(kinds) <= 2 * len(labels)
        if parted >= 0.9 * len(kin) and recurs:
            options.append((all(map(is_number, kinds)), len(kinds), column, kinds))
    return min(options)[2:] if options else None


def _cells(family: Evidence, rows: list[int]) -> dict[int, dict[int, str]]:
    """For the columns that could hold labels, the cells of some rows of the input."""
    origin, start = family.origin, 0
    with origin.parts[0].reading() as table:
        sample = table.sample()
    columns = [
        column
        for column in range(len(family.header))
        if column not in (origin.value, *origin.ids)
        and not _is_measured({row[column] for row in sample})
    ][:_COLUMNS_COMPARED]
    cells: dict[int, dict[int, str]] = defaultdict(dict)
    wanted = rows[::-1]
    for part in origin.parts if columns else []:
        with part.reading() as table:
            for lines, texts, _ in table.slices({part.order[c] for c in columns}, set()):
                while wanted and wanted[-1] < start + len(lines):
                    row = wanted.pop()
                    for column in columns:
                        cells[column][row] = texts[part.order[column]][row - start].strip()
                start += len(lines)
                if not wanted:
                    return cells
    return cells


def _is_measured(cells: set[str]) -> bool:
    """Whether a column holds fractions of more than two digits, which label nothing."""
    return any(is_number(cell) and re.search(r"[.,]\d{3}|\d[eE]-", cell) for cell in cells)
