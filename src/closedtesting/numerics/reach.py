"""The reach ρ and the divisor u of closed BH, at any size and rank, without their recursion.

An intersection of size s *spares* d = K − s hypotheses, so it holds at least j = k − d of the k
smallest p-values. Its threshold at rank k is τ = α·u/s, which supports up to ρ rejections:

    ρ(k) = K if d = 0;  k if j ≤ 1;  else the least of K, ⌊k·s/(K − k)⌋ and
           ρ′ + ⌊ρ′·(ρ′ − d)/(j·d − ρ′)⌋, where ρ′ = ρ(k − 1) and a divisor below 1 sets no bound
    u(k) = j·ρ/(ρ − d) if ρ > k, else k

Left to itself, the third term climbs by steps that never shrink, so it is the greatest of a few
lines with slopes 1, 2, 3, … Once one of the other two binds, the third never does again.
"""

from functools import reduce

import numpy as np

from closedtesting.numerics.arrays import FloatArray, IntArray

# The largest K times the highest rank. No product below is then near 2⁶³.
PRODUCT_LIMIT = 10**17


class Reach:
    """ρ in a family of `size`, for ranks from 1 to `highest`, and d up to ⌈highest/2⌉.

    Any larger d has ρ(k) = k at all of those ranks.
    """

    def __init__(self, size: int, highest: int) -> None:
        self.size = size
        spared = np.arange((highest + 1) // 2 + 1, dtype=np.int64)
        rank = reach = np.maximum(2 * spared - 2, spared + 1)
        intercepts, slope = [0 * rank, reach - 2 * rank], 2
        # The first two terms are at most 2k, so a line above that is the last one needed.
        while ((rank < highest) & (reach + slope < 2 * (rank + 1))).any():
            steps = _steps_until_steeper(spared, rank, reach, slope)
            rank, reach, slope = rank + steps, reach + slope * steps, slope + 1
            intercepts.append(reach - slope * rank)
        self._intercepts = np.array(intercepts)  # row m − 1 has the slope m

    def at(self, spared: IntArray, ranks: IntArray) -> IntArray:
        """ρ for each pair of d and k."""
        lines = enumerate(self._intercepts, 1)
        free = reduce(np.maximum, (slope * ranks + row[spared] for slope, row in lines))
        return np.where(spared == 0, self.size, self._bounded(free, spared, ranks))

    def along(self, spared: int, ranks: IntArray) -> IntArray:
        """ρ for one d ≥ 1 and consecutive ranks, each on its own line."""
        intercepts = self._intercepts[:, spared]
        crossings = intercepts[:-1] - intercepts[1:] - ranks[0]
        edges = np.concatenate([[0], crossings.clip(0, ranks.size), [ranks.size]])
        lengths = edges[1:] - edges[:-1]
        free = np.arange(1, lengths.size + 1).repeat(lengths) * ranks + intercepts.repeat(lengths)
        return self._bounded(free, spared, ranks)

    def _bounded(self, free: IntArray, spared: IntArray | int, ranks: IntArray) -> IntArray:
        size = self.size
        bound = np.minimum(ranks * (size - spared) // np.maximum(size - ranks, 1), size)
        # The bound is below k only where j ≤ 1.
        reach: IntArray = np.maximum(np.minimum(free, bound), ranks)
        return reach


def divisors(spared: IntArray | int, ranks: IntArray, reach: IntArray) -> FloatArray:
    """u, elementwise."""
    found: FloatArray = np.maximum(ranks - spared, 1) * reach / np.maximum(reach - spared, 1)
    return found


def _steps_until_steeper(spared: IntArray, rank: IntArray, reach: IntArray, slope: int) -> IntArray:
    """The least t ≥ 0 such that, after t steps of `slope`, the next step is larger.

    That step is larger when a·t² + b·t + c ≥ 0. Floats find the root, and integers decide.
    """
    a = slope * slope
    b = slope * (2 * reach - spared) - (slope + 1) * (spared - slope)
    c = np.minimum(
        reach * (reach - spared) - (slope + 1) * (spared * (rank - spared + 1) - reach), 0
    )
    steps = np.rint((np.sqrt(np.square(b, dtype=float) - 4.0 * a * c) - b) / (2 * a)).astype(
        np.int64
    )
    steps += (a * steps + b) * steps + c < 0
    return np.where(c < 0, steps, 0)
