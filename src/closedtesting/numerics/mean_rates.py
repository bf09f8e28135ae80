"""The exact FDP level of every top set under the mean, in near-linear time.

For the top k it finds λ = min over r, j of (S(r) + C(j)) / (r·(r + j + u)), where u further
values are 0. The argument is in docs/algorithms.md, under "Adjusted levels".
"""

import numpy as np

from closedtesting.numerics.arrays import FloatArray, IntArray, quiet
from closedtesting.numerics.sums import RangeSums
from closedtesting.numerics.tolerance import NOISE, TOLERANCE

_CHUNK = 4096
_STRIDE = 16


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
    """λ and its r for each set. Every sixteenth set goes first, to give the rest a good start."""
    longest = sums.finite - outside
    if outside.size > _CHUNK:
        marks = np.append(outside[:-1:_STRIDE], outside[-1])
        guess = np.interp(outside, marks, _solve(sums, marks, unlisted)[1]).round().astype(np.int64)
        false = np.clip(guess, 1, longest)
    else:
        false = (longest + 1) // 2
    rates = np.empty(outside.size)
    for start in range(0, outside.size, _CHUNK):
        part = slice(start, start + _CHUNK)
        rates[part], false[part] = _search(sums, outside[part], false[part], unlisted)
    return rates, false


def _exact(sums: RangeSums, outside: IntArray, false: IntArray, unlisted: int) -> FloatArray:
    totals = sums.between(outside, outside + false)
    extra = sums.best_count(totals, false + unlisted, np.zeros_like(outside), outside)
    return (totals + sums.first(extra)) / (false + extra + unlisted) / false


def _search(
    sums: RangeSums, outside: IntArray, guess: IntArray, unlisted: int
) -> tuple[FloatArray, IntArray]:
    """Branch and bound on intervals of r, for all these sets at once."""
    values = sums.values
    best = guess.copy()
    rates = _exact(sums, outside, best, unlisted)
    owner = np.tile(np.arange(outside.size), 2)
    ends = np.stack(
        [np.append(np.ones_like(best), best + 1), np.append(best - 1, sums.finite - outside)]
    )
    while (keep := np.flatnonzero(ends[0] <= ends[1])).size:
        owner, ends = owner[keep], ends.take(keep, axis=1)
        start, rate = outside[owner], rates[owner] * (1 - NOISE)

        # The slack at both ends: S(r) less the convex demand λr² + Σ (λr − e)₊.
        totals = sums.between(start, start + ends)
        need = rate * ends
        extra = np.minimum(values.searchsorted(need), start)
        demand = need * (ends + extra + unlisted) - sums.first(extra)
        slack = totals - demand

        # An end with negative slack lowers λ, and stays in its interval to be tried again.
        short = np.nonzero(slack < 0)
        sets, false = owner[short[1]], ends[short]
        better = (totals[short] + sums.first(extra[short])) / (false + extra[short] + unlisted)
        better /= false
        again = better < rates[sets]
        np.minimum.at(rates, sets, better)
        won = better == rates[sets]
        best[sets[won]] = false[won]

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
        reach[short] = np.where(again, -1, 0)
        reach = reach.astype(np.int64)
        low, high = low + reach[0] + 1, high - reach[1] - 1

        middle = (low + high) >> 1
        owner = np.tile(owner, 2)
        ends = np.stack([np.append(low, middle + 1), np.append(middle, high)])
    return rates, best
