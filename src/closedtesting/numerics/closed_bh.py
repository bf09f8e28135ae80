"""Closed BH on sorted p-values: its count, its thresholds, and the level of every count.

A count n is *accepted* if every d has a rank k ≤ n with p_(k) ≤ τ(k) and ρ(k) ≥ n, in the terms
of `reach`. `rising` holds the smallest p-values of a family of `size`; no other is ever rejected.
"""

from collections.abc import Callable, Iterable

import numpy as np

from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.numerics.reach import Reach, divisors
from closedtesting.numerics.tolerance import relaxed

_STRIDES = (1024, 32, 1)
_REVIEW = 16  # the values of d between two looks for counts whose level is settled


def bh_levels(rising: FloatArray, size: int) -> FloatArray:
    """K·p_(k)/k: BH rejects the largest k at which this is at most α."""
    return rising * size / np.arange(1, rising.size + 1)


def bh_count(rising: FloatArray, size: int, level: float) -> int:
    """The number that BH rejects."""
    return int(np.flatnonzero(bh_levels(rising, size) <= level).max(initial=-1)) + 1


def closed_count(rising: FloatArray, size: int, level: float) -> int:
    """The largest accepted count."""
    plain = bh_count(rising, size, level)
    possible = np.flatnonzero(_levels_without_reach(rising, size) <= level) + 1
    count = int(possible.max(initial=0))
    # BH's count is always accepted, and d = 0 asks that it be at least 1.
    if plain == 0 or count <= plain:
        return plain
    reach = Reach(size, count)
    # Any choice of d bounds the count from above, so a few do most of the descent.
    for stride in _STRIDES:
        spared = np.arange(1, min((count + 1) // 2 + 1, size), stride)
        ranks = np.full_like(spared, count)
        assured = reach.at(spared, np.full_like(spared, plain))
        while True:
            doubted = assured < count
            spared, ranks, assured = spared[doubted], ranks[doubted], assured[doubted]
            ranks = _ranks_met(rising, reach, spared, np.minimum(ranks, count), plain, level)
            least = reach.at(spared, ranks).min(initial=count)
            if least >= count:
                break
            count = int(possible[possible <= least].max(initial=plain))
    return count


def closed_thresholds(
    rising: FloatArray, size: int, level: float, count: int
) -> tuple[FloatArray, FloatArray]:
    """For d = 0 … K − 1, u and τ at the largest rank up to an accepted `count` that meets τ."""
    reach, spared = Reach(size, count), np.arange(size)
    ranks, found = np.full(size, count), np.full(size, float(count))
    near = spared[: (count + 1) // 2 + 1]
    plain = bh_count(rising[:count], size, level)
    ranks[near] = _ranks_met(rising, reach, near, ranks[near], plain, level)
    reaches = reach.at(near, ranks[near])
    found[near] = divisors(near, ranks[near], reaches)
    # Rounding must not undo a comparison that accepted the count.
    thresholds = np.maximum(found / (size - spared) * level, rising[ranks - 1])
    if count < size:
        # A d whose reach is the count n refuses one more by a share of d/n² only. Where the
        # tolerance would forgive that, spend it here, by lowering the e-value.
        binding = near[reaches == count]
        found[binding] *= np.maximum(relaxed(1.0) - binding / (2.0 * count * (count + 1)), 1)
    return found, thresholds


def _ranks_met(
    rising: FloatArray, reach: Reach, spared: IntArray, ranks: IntArray, plain: int, level: float
) -> IntArray:
    """For each d, lower `ranks` in place to the largest k with p_(k) ≤ τ(k).

    τ rises with k, so no rank between k and the number of p-values within τ(k) meets its own. BH's
    count, `plain`, meets every threshold.
    """
    moving = np.arange(spared.size)
    while moving.size:
        d, k = spared[moving], ranks[moving]
        thresholds = divisors(d, k, reach.at(d, k)) / (reach.size - d) * level
        within = np.maximum(rising.searchsorted(thresholds, "right"), plain)
        moving = moving[within < k]
        ranks[moving] = within[within < k]
    return ranks


def _levels_without_reach(rising: FloatArray, size: int) -> FloatArray:
    """For each count n, the least α for the d with ρ(n) = n. The least of them binds."""
    counts = np.arange(1, rising.size + 1)
    return rising * np.maximum(size - (counts + 3) // 2, 0) / counts


def closed_levels(
    rising: FloatArray, size: int, watch: Callable[[range], Iterable[int]] = iter
) -> FloatArray:
    """For each count, the least α that accepts it, in O(K² log K). `watch` wraps the loop."""
    plain = bh_levels(rising, size)
    levels = np.maximum(np.minimum.accumulate(plain), _levels_without_reach(rising, size))
    reach, top = Reach(size, rising.size), rising.size
    for spared in watch(range(min((top + 1) // 2, size - 1), 0, -1)):
        part = slice(2 * spared - 2, top)
        ranks = np.arange(2 * spared - 1, top + 1)
        reaches = reach.along(spared, ranks)
        # The count n draws on the ranks from the first that reaches n, up to n.
        starts = np.bincount(reaches - spared * 2 + 2, minlength=ranks.size)[: ranks.size].cumsum()
        needed = rising[part] * (size - spared) / divisors(spared, ranks, reaches)
        np.maximum(levels[part], _window_minima(needed, starts), out=levels[part])
        if spared % _REVIEW == 0:
            # A smaller d has a wider window, and no threshold below BH's.
            unsettled = _window_minima(plain[part], starts) > levels[part]
            top = part.start + int(np.flatnonzero(unsettled).max(initial=-1)) + 1
    return levels


def _window_minima(values: FloatArray, starts: IntArray) -> FloatArray:
    """The least of ``values[starts[i] : i + 1]`` for each i. The windows never narrow."""
    widths = np.arange(1, values.size + 1) - starts
    minima = np.empty(values.size)
    low, span = 0, 1
    while low < minima.size:
        # Here values[i] is the least of `span` values from i on, and two such runs cover a window.
        high = int(widths.searchsorted(2 * span))
        ends = values[max(low + 1 - span, 0) :][: high - low]
        np.minimum(values[starts[low:high]], ends, out=minima[low:high])
        values, low, span = np.minimum(values[:-span], values[span:]), high, 2 * span
    return minima
