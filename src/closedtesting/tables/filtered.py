"""Whether a table holds only the rows that came out significant.

There are two signs: no value is weak, and a column of adjusted p-values was made from more rows
than the table has. Either has an innocent cause, so only both together are refused.
"""

import math
from typing import NamedTuple

import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import FloatArray, suffix_minimum
from closedtesting.phrases import counted
from closedtesting.tables.columns import column_title
from closedtesting.tables.evidence import Evidence

# The values look cut off if none is weaker than this p-value. Without the second sign, true
# nulls must also have less than this chance of all being as strong.
_WEAK, _CHANCE = 0.25, 1e-6
# The smallest p-values are enough to show the size of the family.
_ROWS_COMPARED = 1000
# Fewer distinct values than this fit BH by chance.
_BH_STEPS = 3
_SLACK = 0.02


class _Size(NamedTuple):
    """The size of the family that an adjusted column was made from."""

    #: What it is at least, however the numbers were rounded.
    least: float
    likeliest: float


def check_whole(
    family: Evidence, adjusted: dict[int, FloatArray], n: int | None, name: str
) -> list[str]:
    """Refuse a family, called `name`, that shows both signs. Return a caveat for one."""
    present = int(np.count_nonzero(~np.isnan(family.values)))
    if not present:
        return []
    weakest, rows = _weakest_pvalue(family), len(family)
    is_cut = weakest <= _WEAK
    sizes = {column: _implied_size(family.values, values) for column, values in adjusted.items()}
    larger = [
        (column, size)
        for column, size in sizes.items()
        if size
        and size.least > max(rows, n or 0)
        and not _is_explained(size, family, present, is_cut)
    ]
    cut = f"no value in {name} is weaker than p = {weakest:.2g}"
    advice = "give --n the number of hypotheses that were tested"
    if larger:
        column, size = larger[0]
        count = max(round(size.likeliest), math.ceil(size.least))
        shown = f"column {column_title(family.header, column)} was adjusted for about {count:,}"
        if is_cut and n is None:
            raise InputError(
                f"only the significant rows seem to have been kept: {cut}, and {shown} hypotheses "
                f"where it has {counted(rows, 'row')}. Give the whole table, or the size of the "
                f"whole family with --n {count}; if the rows were chosen before the results were "
                f"seen, say so with --n {rows}"
            )
        return [
            f"{shown[0].upper()}{shown[1:]} hypotheses, but {name} counts {n or rows:,}. The "
            f"guarantee holds only if its rows were chosen in advance; if not, {advice}."
        ]
    if is_cut and n is None and weakest**present < _CHANCE:
        return [
            f"N{cut[1:]}, as if only the significant rows had been kept. The guarantee holds only "
            f"if its rows were chosen in advance; if not, {advice}."
        ]
    return []


def _weakest_pvalue(family: Evidence) -> float:
    if family.kind == "p":
        return float(np.nanmax(family.values))
    weakest = float(np.nanmin(family.values if family.kind == "e" else np.abs(family.values)))
    if family.kind != "e":
        return math.erfc(weakest / math.sqrt(2))
    return math.exp(-max(weakest, 0)) if family.log else 1 / max(weakest, 1)


def _is_explained(size: _Size, family: Evidence, present: int, is_cut: bool) -> bool:
    """Whether the size is that of BY's correction, or comes from rows outside this family."""
    if size.least <= family.input_rows and not is_cut:
        return True
    by = present * (math.log(present) + np.euler_gamma + 1 / (2 * present))
    return size.least <= by * (1 + _SLACK) and by <= size.likeliest * (1 + 5 * _SLACK)


def _implied_size(pvalues: FloatArray, adjusted: FloatArray) -> _Size | None:
    """K, if `adjusted` is K p as by Bonferroni, or the running minimum of K p / rank as by BH."""
    usable = np.flatnonzero((pvalues >= 0) & (adjusted >= 0) & (adjusted <= 1))
    if usable.size > _ROWS_COMPARED:
        usable = usable[np.argpartition(pvalues[usable], _ROWS_COMPARED)[:_ROWS_COMPARED]]
    usable = usable[np.lexsort((adjusted[usable], pvalues[usable]))]
    p, q = pvalues[usable], adjusted[usable]
    # Rounding ties p-values, and so leaves each one a range of ranks.
    first, last = np.searchsorted(p, p, "left") + 1.0, np.searchsorted(p, p, "right") + 0.0
    telling = (p > 1e-300) & (q > 0) & (q < 1)
    if not telling.any():
        return None
    p, q, first, last = p[telling], q[telling], first[telling], last[telling]
    (p_low, p_high), (q_low, q_high) = _unrounded(p), _unrounded(q)

    least = q_low / p_high
    best = int(least.argmax())
    if least[best] <= np.min(q_high / p_low) * (1 + _SLACK):
        return _Size(least[best], q[best] / p[best])
    least = q_low * first / p_high
    best = int(least.argmax())
    # Rows that are not here may have lowered the last values, but none below the last of all.
    lowest = np.minimum(suffix_minimum(least[best] * p_low / last), q_low[-1])
    if np.all(lowest <= q_high * (1 + _SLACK)) and np.unique(q).size >= _BH_STEPS:
        return _Size(least[best], q[best] * last[best] / p[best])
    return None


def _unrounded(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The range of numbers that round to each positive value, at its last digit that is not 0."""
    spelled = (f"{value:.11e}".partition("e") for value in values.tolist())
    places = [int(power) - len(digits.rstrip("0")) + 2 for digits, _, power in spelled]
    half = 0.5 * 10.0 ** np.array(places)
    return values - half, values + half
