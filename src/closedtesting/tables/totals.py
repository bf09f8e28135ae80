"""A closing row that holds the total of the others, and is no hypothesis."""

import math
import re
from collections.abc import Sequence

import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import FloatArray
from closedtesting.phrases import quoted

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
