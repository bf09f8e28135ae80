"""Values that may not be evidence: a closing total, a p-value of 0, E-values of a search."""

import math
import re
from collections.abc import Sequence

import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import FloatArray
from closedtesting.phrases import counted, quoted

# Where p-values get this small, one of 0 is beyond a float or a sum's precision, and does no harm.
_UNDERFLOW = 1e-12
_SUMMARY_ROWS = 6
_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|totale|sum|summe|gesamt|somme|suma|mean|average)\W*", re.IGNORECASE
)
_UNNAMED = re.compile(r"row \d+")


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


def notices_on_values(written: FloatArray, kind: str) -> list[str]:
    """What is unusual in values of this kind, on the linear scale."""
    if kind == "p" and (zeros := int(np.count_nonzero(written == 0))):
        return [
            f"took {counted(zeros, 'p-value')} of 0 as exact; write a rounded one as a bound, "
            "such as <0.001"
        ]
    tiny = np.count_nonzero((written > 0) & (written < 1e-5)) if kind == "e" else 0
    if 2 * tiny <= written.size or (written > 10).any():
        return []
    return [
        "most e-values are tiny and none is above 10, as with E-values of a search such as "
        "BLAST; here it is a large e-value that is evidence"
    ]


def zeros_caveat(values: FloatArray, kind: str, title: str) -> list[str]:
    """A p-value of 0 is rejected at every level, so it has to be true to far more digits."""
    zeros = int(np.count_nonzero(values == 0)) if kind == "p" else 0
    if not zeros or values.min(where=values > 0, initial=1) < _UNDERFLOW:
        return []
    return [
        f"Column {title} has {counted(zeros, 'p-value')} of exactly 0, which is no valid p-value "
        "if it comes from permutations or from rounding. The guarantee then does not hold: give "
        "(b + 1)/(B + 1) where b of B permutations were as extreme, and write a rounded value as "
        "a bound, such as <0.001."
    ]


def are_padded(cells: list[str]) -> bool:
    """Whether numbers have fixed decimals, as 0.00 and 0.50 do, so that a 0 is visibly rounded."""
    decimals = {len(cell.replace(",", ".").partition(".")[2]) for cell in cells}
    return len(decimals) == 1 and min(decimals) > 1
