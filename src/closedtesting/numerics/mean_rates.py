"""The exact FDP level of every top set under the mean, in near-linear time.

For the top k it finds λ = min over r, j of (S(r) + C(j)) / (r·(r + j + u)), where u further
values are 0. The argument is in docs/algorithms.md, under "Adjusted levels".
"""

from typing import NamedTuple

import numpy as np

from closedtesting.numerics.arrays import FloatArray, IntArray, quiet
from closedtesting.numerics.sums import RangeSums
from closedtesting.numerics.tolerance import NOISE, TOLERANCE

_CHUNK = 4096
_STRIDE = 32


@quiet
def least_rates(sums: RangeSums, count: int, unlisted: int = 0) -> FloatArray:
    """λ for k = 1 … `count`."""
    # Indexed by the number of values left outside. It is 0 while a zero is inside, and ∞ when
    # every value inside is.
    rates = np.zeros(sums.size)
    rates[sums.finite :] = np.inf
    zeros = int(sums.values.searchsorted(0.0, "right"))
    outside = np.arange(max(zeros, sums.size - count), sums.finite)
    rates[outside] = _solve(sums, outside, unlisted)[0]
    return rates[::-1][:count] / sums.scale


def _solve(sums: RangeSums, outside: IntArray, unlisted: int) -> tuple[FloatArray, IntArray]:
    """λ and its r for each set. A few of the sets go first, to give the rest a good start."""
    longest, many = sums.finite - outside, outside.size > _CHUNK
    if many:
        marks = np.append(outside[:-1:_STRIDE], outside[-1])
        guess = np.interp(outside, marks, _solve(sums, marks, unlisted)[1]).round().astype(np.int64)
        false = np.clip(guess, 1, longest)
    else:
        false = (longest + 1) // 2
    rates = np.empty(outside.size)
    parts = [slice(start, start + _CHUNK) for start in range(0, outside.size, _CHUNK)]
    for part in parts:
        rates[part] = _exact(sums, outside[part], false[part], unlisted)
    windows = np.stack([np.ones_like(longest), longest])
    for start in range(0, outside.size * many, _CHUNK * _STRIDE):
        part = slice(start, start + _CHUNK * _STRIDE)
        windows[:, part] = _windows(sums, outside[part], false[part], rates[part], unlisted)
    for part in parts:
        _search(sums, outside[part], windows[:, part], rates[part], false[part], unlisted)
    return rates, false


def _exact(sums: RangeSums, outside: IntArray, false: IntArray, unlisted: int) -> FloatArray:
    totals = sums.between(outside, outside + false)
    extra = sums.best_count(totals, false + unlisted, np.zeros_like(outside), outside)
    return (totals + sums.first(extra)) / (false + extra + unlisted) / false


class _Trial(NamedTuple):
    """A λ at both ends of intervals of r: S(r), its j, which ends fail, and the steps cleared."""

    totals: FloatArray
    extra: IntArray
    short: tuple[IntArray, ...]
    reach: IntArray

    def halves(self, owner: IntArray, ends: IntArray) -> tuple[IntArray, IntArray]:
        """The two halves of what is left of each interval."""
        low, high = ends[0] + self.reach[0] + 1, ends[1] - self.reach[1] - 1
        left = np.flatnonzero(low <= high)
        owner, low, high = owner[left], low[left], high[left]
        middle = (low + high) >> 1
        return np.tile(owner, 2), np.stack([np.append(low, middle + 1), np.append(middle, high)])


def _try(
    sums: RangeSums,
    start: IntArray,
    most: IntArray,
    rate: FloatArray,
    ends: IntArray,
    unlisted: int,
) -> _Trial:
    """The slack S(r) − λr² − Σ (λr − e)₊, for sets from `start` on and the `most` weakest e."""
    values = sums.values
    totals = sums.between(start, start + ends)
    need = rate * (1 - NOISE) * ends
    extra = np.minimum(sums.count_below(need), most)
    demand = need * (ends + extra + unlisted) - sums.first(extra)
    slack = totals - demand

    # S lies above its end tangents and the demand below its chord, so the slack stays
    # non-negative for this many steps in from each end.
    low, high = ends
    width = np.maximum(high - low, 1)
    chord = (demand[1] - demand[0]) / width
    descent = np.stack([chord - values[start + high - width], values[start + high - 1] - chord])
    with np.errstate(invalid="ignore"):
        reach = np.fmin(slack / np.maximum(descent, 0), width)
    # Stop just short: beside a huge value, the slack has lost the small ones to rounding.
    reach *= 1 - TOLERANCE
    reach[short := np.nonzero(slack < 0)] = 0
    return _Trial(totals, extra, short, reach.astype(np.int64))


def _beside(inner: IntArray, outer: IntArray) -> tuple[IntArray, IntArray]:
    """The two intervals that are in each `outer` and not in its `inner`, and whose they are."""
    lows, highs = np.append(outer[0], inner[1] + 1), np.append(inner[0] - 1, outer[1])
    return np.tile(np.arange(inner.shape[1]), 2), np.stack([lows, highs])


def _windows(
    sums: RangeSums, outside: IntArray, guess: IntArray, rates: FloatArray, unlisted: int
) -> IntArray:
    """For each set, the first and the last r that could lower its λ.

    Neighbours share one search, with the weakest of their sets and the highest of their demands.
    """
    firsts = np.arange(0, outside.size, _STRIDE)
    start, most = outside[firsts], np.maximum.reduceat(outside, firsts)
    rate = np.maximum.reduceat(rates, firsts)
    hull = np.stack([np.minimum.reduceat(guess, firsts), np.maximum.reduceat(guess, firsts)])
    owner, ends = _beside(hull, np.stack([np.ones_like(start), sums.finite - start]))
    while True:
        inside = (ends[0] >= hull[0, owner]) & (ends[1] <= hull[1, owner])
        if not (keep := np.flatnonzero((ends[0] <= ends[1]) & ~inside)).size:
            break
        owner, ends = owner[keep], ends.take(keep, axis=1)
        trial = _try(sums, start[owner], most[owner], rate[owner], ends, unlisted)
        np.minimum.at(hull[0], owner[trial.short[1]], ends[trial.short])
        np.maximum.at(hull[1], owner[trial.short[1]], ends[trial.short])
        owner, ends = trial.halves(owner, ends)
    windows: IntArray = hull.repeat(_STRIDE, axis=1)[:, : outside.size]
    return np.minimum(windows, sums.finite - outside, out=windows)


def _search(
    sums: RangeSums,
    outside: IntArray,
    windows: IntArray,
    rates: FloatArray,
    best: IntArray,
    unlisted: int,
) -> None:
    """Lower `rates`, and move `best`, by branch and bound on r for all these sets at once."""
    owner, ends = _beside(np.stack([best, best]), windows)
    while (keep := np.flatnonzero(ends[0] <= ends[1])).size:
        owner, ends = owner[keep], ends.take(keep, axis=1)
        start = outside[owner]
        trial = _try(sums, start, start, rates[owner], ends, unlisted)

        # An end with negative slack lowers λ, and stays in its interval to be tried again.
        sets, false, extra = owner[trial.short[1]], ends[trial.short], trial.extra[trial.short]
        better = (trial.totals[trial.short] + sums.first(extra)) / (false + extra + unlisted)
        better /= false
        trial.reach[trial.short] = np.where(better < rates[sets], -1, 0)
        np.minimum.at(rates, sets, better)
        won = better == rates[sets]
        best[sets[won]] = false[won]
        owner, ends = trial.halves(owner, ends)
