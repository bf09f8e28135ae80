"""Closed testing with Simes's test, on sorted p-values.

The test rejects a set of size s if f(s)·p_(i) ≤ i·α for some i. The factor f(s) is s, or for the
robust test s·(1 + … + 1/s). `rising` holds the smallest p-values of a family of `size`, and every
other is above the levels in question.
"""

from bisect import bisect_left

import numpy as np

from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray
from closedtesting.numerics.harmonic import harmonic_numbers
from closedtesting.numerics.slopes import least_slopes


def factors(sizes: IntArray, robust: bool) -> FloatArray:
    """f(s), elementwise."""
    return harmonic_numbers(sizes) * sizes if robust else sizes.astype(np.float64)


def least_slope(rising: FloatArray) -> float:
    """The least p_(i)/i. The test's p-value is f(s) times this."""
    return float((rising / np.arange(1, rising.size + 1)).min(initial=np.inf))


def masked_slopes(rising: FloatArray, masks: BoolArray) -> FloatArray:
    """`least_slope` of the p-values in each row of `masks`."""
    ranks = np.maximum(masks.cumsum(axis=1), 1)
    slopes: FloatArray = np.min(rising / ranks, axis=1, where=masks, initial=np.inf)
    return slopes


def _weakest_pvalues(rising: FloatArray, size: int, robust: bool) -> FloatArray:
    """The test's p-value on the s largest, for the sizes s that reach into `rising`."""
    return least_slopes(rising) * factors(np.arange(size - rising.size, size) + 1, robust)


def unrejected_sizes(rising: FloatArray, size: int, level: float, robust: bool) -> IntArray:
    """The sizes s ≥ 1 at which some set is not rejected."""
    clear = np.ones(size - rising.size, dtype=bool)
    return np.flatnonzero(np.append(clear, _weakest_pvalues(rising, size, robust) > level)) + 1


def largest_unrejected(rising: FloatArray, size: int, level: float, robust: bool) -> int:
    """h, the size of the largest set that is not rejected."""
    if robust:
        return int(unrejected_sizes(rising, size, level, robust).max(initial=0))

    def rejected(taken: int) -> bool:
        return least_slope(rising[-taken:]) * (size - rising.size + taken) <= level

    # Adding a smaller p-value never raises the plain test's.
    return size - rising.size + bisect_left(range(1, rising.size + 1), True, key=rejected)


def running_bounds(rising: FloatArray, factor: float, level: float) -> IntArray:
    """For each k, the fewest true discoveries among the first k p-values, given f(h).

    It is the greatest 1 − u + #{p : f(h)·p ≤ u·α} over u ≥ 1, or 0.
    """
    steps = np.clip(np.ceil(rising * factor / level), 1, rising.size + 1).astype(np.int64)
    return np.maximum.accumulate(np.maximum(np.arange(2, rising.size + 2) - steps, 0))


def hommel_levels(rising: FloatArray, size: int, robust: bool) -> FloatArray:
    """For each p-value, the least α with f(h)·p ≤ α, exact where it is below 1."""
    scale = factors(np.arange(size - rising.size, size + 1), robust)
    # h is at most s from the level `jumps[s]` on. The least of max(f(s)·p, jumps[s]) is where the
    # rising term passes the falling one.
    weakest = np.append(_weakest_pvalues(rising, size, robust), 0.0)
    jumps = np.maximum.accumulate(weakest[::-1])[::-1]
    passed_at = np.divide(jumps, scale, out=np.full(scale.size, np.inf), where=scale > 0)
    crossing = np.searchsorted(-passed_at, -rising)
    levels: FloatArray = np.minimum(scale[crossing] * rising, np.append(np.inf, jumps)[crossing])
    return levels
