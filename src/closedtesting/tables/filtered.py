"""Whether a table holds only the rows that came out significant.

There are two signs: no value is weak, and a column of adjusted p-values was made from more rows
than the table has. Either has an innocent cause, and so can both: the adjustment may have been
pooled, or be of another sort. Only what no such cause explains is refused.
"""

import math
import re
from typing import NamedTuple

import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import FloatArray, suffix_minimum
from closedtesting.phrases import counted
from closedtesting.tables.columns import column_title
from closedtesting.tables.evidence import Evidence, values_and_logs
from closedtesting.tables.names import Role, meaning
from closedtesting.tables.relations import unrounded

# The values look cut off if none is weaker than this p-value. Without the second sign, true
# nulls must also have less than this chance of all being as strong.
_WEAK, _CHANCE = 0.25, 1e-6
ADVICE = "give --n the number of hypotheses that were tested"
# Few would cut a table off at a p-value above this.
_THRESHOLD = 0.1
# Adjustments that can pass Bonferroni's, and so say nothing of the size of the family.
_OTHER_METHODS = re.compile(r"scheff|lfdr|lfsr|loc(?:al)?\W?fdr|svalue|games|roy\b", re.IGNORECASE)
_VERSUS = re.compile(r" [-/] |[ _]vs\.?[ _]|[-:]")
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


class Pool(NamedTuple):
    """What else an adjustment may have counted: the table's other groups, rows and contrasts."""

    sizes: list[int]
    #: Whether a row anywhere in the table is weak, so that no threshold was applied to all.
    has_weak: bool

    def explains(self, size: _Size, rows: int, is_cut: bool) -> bool:
        """Whether a family of so many `rows` may have been adjusted as part of it."""
        # Holm's factors fall from the pooled count, by one a row.
        is_all = any(-rows / 2 <= size.likeliest - count <= 0.05 * count for count in self.sizes)
        # Strong rows alone that fit a formula of their own were cut, whatever the others were.
        is_part = (self.has_weak and not is_cut) or not size.is_known
        return size.least <= max(self.sizes) * _SLACK and (is_all or is_part)


def pool_of(table: Evidence) -> Pool:
    """The pool of a table of p-values."""
    roles, value = table.origin.selection.roles, table.origin.selection.value
    contrasts = sum(roles.of(c).scale == value.scale for c in roles.named(Role.RAW)) or 1
    counts = (table.input_rows, len(table), int(np.count_nonzero(~np.isnan(table.values))))
    leading = values_and_logs(roles.numbers(value.place), "p", value.scale, {})[0]
    has_weak = any((values > _WEAK).any() for values in (leading, table.values))
    return Pool([count * times for count in counts for times in (1, contrasts)], has_weak)


def check_whole(
    family: Evidence, pool: Pool | None, adjusted: dict[int, FloatArray], n: int | None, name: str
) -> list[str]:
    """Refuse a family, called `name`, that was cut. Return a caveat if it may be."""
    present = int(np.count_nonzero(~np.isnan(family.values)))
    if not present:
        return []
    weakest, rows = weakest_pvalue(family), len(family)
    # BH leaves the largest p-value of all as it is.
    has_largest = any(
        abs(values[np.nanargmax(family.values)] - weakest) <= weakest * (_SLACK - 1)
        for values in adjusted.values()
    )
    is_cut = weakest <= (_THRESHOLD if has_largest else _WEAK)
    cut = f"no value in {name} is weaker than p = {weakest:.2g}"
    for column, values in adjusted.items():
        size = _implied_size(
            family.values, values, (family.scale, meaning(family.header[column]).scale)
        )
        if size is None or size.least <= max(rows, n or 0) * _SLACK:
            continue
        if (pool and pool.explains(size, rows, weakest <= _THRESHOLD)) or _is_post_hoc(
            family, column
        ):
            continue
        is_unlikely = weakest <= _THRESHOLD or (size.is_known and size.least > 2 * rows)
        is_proven = is_cut and is_unlikely and not has_largest
        if not (is_proven or size.is_known):
            continue
        count = max(round(size.likeliest), math.ceil(size.least))
        shown = (
            f"column {column_title(family.header, column)} was adjusted for "
            f"{'about' if size.is_known else 'at least'} {count:,}"
        )
        if is_proven and n is None:
            whole = f"--n {count}" if size.is_known else "--n"
            raise InputError(
                f"only the significant rows seem to have been kept: {cut}, and {shown} hypotheses "
                f"where it has {counted(rows, 'row')}. Give the whole table, or the size of the "
                f"whole family with {whole}; if the rows were chosen before the results were "
                f"seen, say so with --n {rows}" + _PER_GROUP * bool(family.ids.repeated().size)
            )
        return [
            f"{shown[0].upper()}{shown[1:]} hypotheses, but {name} counts {n or rows:,}. The "
            f"guarantee holds only if its rows were chosen in advance; if not, {ADVICE}."
        ]
    if is_cut and n is None and weakest**present < _CHANCE:
        return [
            f"N{cut[1:]}, as if only the significant rows had been kept. The guarantee holds only "
            f"if its rows were chosen in advance; if not, {ADVICE}."
        ]
    return []


def _is_post_hoc(family: Evidence, column: int) -> bool:
    """Whether the table names a method such as Scheffé's, or has every pair of its levels."""
    roles, pair = family.origin.selection.roles, family.origin.selection.pair
    said = [family.header[column], *(roles.sample[0] if roles.sample else [])]
    if any(map(_OTHER_METHODS.match, said[1:])) or _OTHER_METHODS.search(said[0]):
        return True
    sides = (
        zip(*map(roles.cells, pair), strict=True) if pair else map(_VERSUS.split, family.ids[:300])
    )
    pairs = {frozenset(each) for each in sides}
    levels = len(frozenset[str]().union(*pairs))
    is_complete = set(map(len, pairs)) == {2} and len(pairs) == math.comb(levels, 2)
    return is_complete and levels > 2 and len(family) <= 2 * len(pairs)


def weakest_pvalue(family: Evidence) -> float:
    """The p-value of the weakest row, of which there has to be one."""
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
    (p_low, p_high), (q_low, q_high) = map(unrounded, (p, q), scales)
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
