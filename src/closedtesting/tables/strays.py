"""Rows that may not be hypotheses of the family: totals, and rows of another kind."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.phrases import listing, quoted
from closedtesting.tables.cells import is_number
from closedtesting.tables.columns import titles
from closedtesting.tables.evidence import Evidence

_SUMMARY_ROWS = 6
_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|totale|sum|summe|gesamt|somme|suma|mean|average)\W*", re.IGNORECASE
)
_UNNAMED = re.compile(r"row \d+")
# Fewer repeats than this share of the rows are accidents, such as two probes of one gene.
_SYSTEMATIC = 0.1
_IDS_COMPARED, _ROWS_COMPARED, _COLUMNS_COMPARED = 50, 5000, 40
_COLUMNS_PAIRED = 6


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
        column, kinds = next(iter(found.items()))
        name = family.header[column] or str(column + 1)
        tell = f"column{'s' * (len(found) > 1)} {titles(family.header, list(found))} tell"
        return [], [
            f"Ids are repeated, {example}, and {tell}{'s' * (len(found) == 1)} their rows apart: "
            f"{listing(map(quoted, kinds), 4)}. All these rows were tested as one family, and the "
            f"guarantee holds for no one kind alone. Use --where {quoted(f'{name}={kinds[0]}')} "
            f"for one kind, or --by {quoted(name)} for a family of each. If one family is meant, "
            "repeat --id for the columns that name a row together."
        ]
    return [
        f"some ids are repeated, {example}; each row is a hypothesis of its own, and --id chooses "
        "another column, or several"
    ], []


def _explanation(family: Evidence, repeated: IntArray) -> dict[int, list[str]]:
    """One column or two that differ among the rows of each id, with their few labels."""
    names = family.ids.take(repeated[:: 1 + repeated.size // _IDS_COMPARED])
    rows = family.rows
    found = family.ids.find(dict.fromkeys(names))
    share = _ROWS_COMPARED // len(found)
    kin = [rows[found[name][:share]].tolist() for name in sorted(found, key=lambda n: found[n][0])]
    cells = _cells(family, sorted(row for group in kin for row in group))
    kinds = {column: list(dict.fromkeys(labels.values())) for column, labels in cells.items()}
    varied = [column for column in kinds if len(kinds[column]) > 1]
    varied.sort(key=lambda column: (all(map(is_number, kinds[column])), len(kinds[column])))
    for columns in [*zip(varied), *itertools.combinations(varied[:_COLUMNS_PAIRED], 2)]:
        labels = [{tuple(cells[c][row] for c in columns) for row in group} for group in kin]
        parted = sum(len(own) == len(group) for own, group in zip(labels, kin, strict=True))
        recurs = len(kin) == 1 or 3 * len(set().union(*labels)) <= 2 * sum(map(len, kin))
        if parted >= 0.9 * len(kin) and recurs:
            return {column: kinds[column] for column in columns}
    return {}


def _cells(family: Evidence, rows: list[int]) -> dict[int, dict[int, str]]:
    """For the columns that could hold labels, the cells of some rows of the input."""
    origin, start = family.origin, 0
    with origin.parts[0].reading() as table:
        sample = table.sample()
    columns = [
        column
        for column in range(len(family.header))
        if column not in (origin.value, *origin.ids)
        and not _is_measured([row[column] for row in sample])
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


def _is_measured(cells: list[str]) -> bool:
    """Whether a column holds many fractions of more than two digits, which label nothing."""
    long = (is_number(cell) and re.search(r"[.,]\d{3}|\d[eE]-", cell) for cell in cells)
    return 4 * len(set(cells)) > len(cells) and any(long)
