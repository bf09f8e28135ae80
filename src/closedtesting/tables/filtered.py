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
from closedtesting.tables.evidence import TO_NATURAL_LOG, Evidence
from closedtesting.tables.names import meaning

# The values look cut off if none is weaker than this p-value. Without the second sign, true
# nulls must also have less than this chance of all being as strong.
_WEAK, _CHANCE = 0.25, 1e-6
# The smallest p-values are enough to show the size of the family.
_ROWS_COMPARED = 1000
# Fewer distinct values than this fit BH by chance.
_BH_STEPS = 3
# For single precision, and for digits that were cut off or lost in a logarithm.
_SLACK = 1.02
_PER_GROUP = ". Ids are repeated: if each of several groups had that many, add --by"


class _Size(NamedTuple):
    """The size of the family that an adjusted column was made from."""

    #: What it is at least, however the numbers were rounded.
    least: float
    likeliest: float
    #: Whether the column fits a formula. If not, the family may be far larger.
    is_known: bool = True


def check_whole(
    family: Evidence, adjusted: dict[int, FloatArray], n: int | None, name: str
) -> list[str]:
    """Refuse a family, called `name`, that shows both signs. Return a caveat for one."""
    present = int(np.count_nonzero(~np.isnan(family.values)))
    if not present:
        return []
    weakest, rows = _weakest_pvalue(family), len(family)
    is_cut = weakest <= _WEAK
    cut = f"no value in {name} is weaker than p = {weakest:.2g}"
    advice = "give --n the number of hypotheses that were tested"
    for column, values in adjusted.items():
        size = _implied_size(
            family.values, values, (family.scale, meaning(family.header[column]).scale)
        )
        if size is None or size.least <= max(rows, n or 0) * _SLACK:
            continue
        # Values that are not cut off may have been adjusted with rows that `where` left out.
        if not is_cut and (not size.is_known or size.least <= family.input_rows * _SLACK):
            continue
        count = max(round(size.likeliest), math.ceil(size.least))
        shown = (
            f"column {column_title(family.header, column)} was adjusted for "
            f"{'about' if size.is_known else 'at least'} {count:,}"
        )
        if is_cut and n is None:
            whole = f"--n {count}" if size.is_known else "--n"
            raise InputError(
                f"only the significant rows seem to have been kept: {cut}, and {shown} hypotheses "
                f"where it has {counted(rows, 'row')}. Give the whole table, or the size of the "
                f"whole family with {whole}; if the rows were chosen before the results were "
                f"seen, say so with --n {rows}" + _PER_GROUP * bool(family.ids.repeated().size)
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


def _implied_size(
    pvalues: FloatArray, adjusted: FloatArray, scales: tuple[str | None, ...]
) -> _Size | None:
    """K, if `adjusted` is K p as by Bonferroni, or the running minimum of K p / rank as by BH."""
    tested = (pvalues >= 0) & (adjusted >= 0)
    rows = np.flatnonzero((pvalues > 1e-300) & (adjusted > 0) & (adjusted < 1))
    if not rows.size:
        return None
    if rows.size > _ROWS_COMPARED:
        rows = rows[np.argpartition(pvalues[rows], _ROWS_COMPARED)[:_ROWS_COMPARED]]
    rows = rows[np.lexsort((adjusted[rows], pvalues[rows]))]
    p, q, ordered = pvalues[rows], adjusted[rows], np.sort(pvalues[tested])
    # Rounding ties p-values, and so leaves each one a range of ranks.
    first = ordered.searchsorted(p, "left").astype(np.float64) + 1
    last = ordered.searchsorted(p, "right").astype(np.float64)
    (p_low, p_high), (q_low, q_high) = map(_unrounded, (p, q), scales)
    count = ordered.size

    def size(lowest_rank: FloatArray, likeliest_rank: FloatArray) -> _Size:
        least = q_low * lowest_rank / p_high
        best = int(least.argmax())
        return _Size(least[best], q[best] * likeliest_rank[best] / p[best])

    def reaches(products: FloatArray) -> bool:
        """Whether q is as high as their running minimum, which later rows may have lowered."""
        return bool(np.all(np.minimum(suffix_minimum(products), q_low[-1]) <= q_high * _SLACK))

    bonferroni, bh = size(np.ones(p.size), np.ones(p.size)), size(first, last)
    # First what can give as much for just these rows: BY, and all from Holm–Šidák to Bonferroni.
    by = count * (math.log(count) + np.euler_gamma + 1 / (2 * count))
    if bh.least <= by * _SLACK and reaches(by * p_low / last):
        return None
    stepwise = -np.expm1(-(count + 1 - last) * p_low)
    if bonferroni.least <= count * _SLACK and reaches(stepwise):
        return None
    if bonferroni.least <= np.min(q_high / p_low) * _SLACK:
        return bonferroni
    if reaches(bh.least * p_low / last) and np.unique(q).size >= _BH_STEPS:
        return bh
    # A second filter, as on the fold change, spoils the ranks. Still no q is above K p.
    is_rising = np.all(np.maximum.accumulate(q_low) <= q_high)
    return bonferroni._replace(is_known=False) if is_rising else None


def _unrounded(values: FloatArray, scale: str | None) -> tuple[FloatArray, FloatArray]:
    """The range that rounds to each value, at its last digit on the `scale` that is not 0."""
    factor = abs(TO_NATURAL_LOG.get(scale or "", 0))
    written = np.abs(np.log(values)) / factor if factor else values
    spelled = (f"{value:.11e}".partition("e") for value in written.tolist())
    places = [int(power) - len(digits.rstrip("0")) + 2 for digits, _, power in spelled]
    half = 0.5 * 10.0 ** np.array(places)
    if factor:
        return values / np.exp(half * factor), values * np.exp(half * factor)
    return values - half, values + half
