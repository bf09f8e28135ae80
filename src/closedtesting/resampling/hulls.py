"""The score of any run of neighbouring ranks, from lower convex hulls."""

import numpy as np

from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.numerics.slopes import least_slopes

# Noisy points lose about half their number in each round. Smooth ones may lose one.
_ROUNDS = 24


def suffix_slopes(costs: FloatArray) -> FloatArray:
    """`least_slopes`, as tangents to the lower hull. That is several times quicker on p-values."""
    ranks, heights = np.arange(1.0, costs.size + 1), costs
    for _ in range(_ROUNDS):
        slopes = (heights[1:] - heights[:-1]) / (ranks[1:] - ranks[:-1])
        convex = np.ones(ranks.size, dtype=bool)
        convex[1:-1] = slopes[:-1] < slopes[1:]
        if (corners := convex.nonzero()[0]).size == ranks.size:
            break
        ranks, heights = ranks[corners], heights[corners]
    else:
        return least_slopes(costs)
    with np.errstate(all="ignore"):
        crossings = np.fmax(ranks[:-1] - heights[:-1] / slopes, -np.inf)
    starts = np.arange(costs.size)[::-1]
    best = crossings.searchsorted(starts, "right")
    return heights[best] / (ranks[best] - starts)


class Runs:
    """For rising costs φ_1 … φ_m, the least φ_i / (i − s) over s < i ≤ k.

    That is the tangent from (s, 0) to the lower hull of the first k points. Each point's parent is
    the corner before it on its own hull, so a query walks up a tree, by jumps that halve.
    """

    def __init__(self, costs: FloatArray) -> None:
        self._costs = np.append(0.0, costs)
        heights, hull, parents = self._costs.tolist(), [0], [0]
        for point, height in enumerate(heights[1:], start=1):
            while len(hull) > 2:
                last, before = hull[-1], hull[-2]
                rise = heights[last] - heights[before]
                if rise * (point - last) < (height - heights[last]) * (last - before):
                    break
                hull.pop()
            parents.append(hull[-1])
            hull.append(point)
        self._jumps = [corners := np.array(parents, dtype=np.int64)]
        while (further := self._jumps[-1][self._jumps[-1]]).any():
            self._jumps.append(further)
        # A point's parent is the better one for every s left of where their line meets the axis.
        lower = self._costs[corners]
        with np.errstate(all="ignore"):
            run = (np.arange(corners.size) - corners) * (lower / (self._costs - lower))
        self._crossings = corners - run

    def least_slopes(self, starts: IntArray, stops: IntArray) -> FloatArray:
        """Elementwise for s in `starts` and k in `stops`, where s < k ≤ m."""
        points = stops
        for jump in reversed(self._jumps):
            further = jump[points]
            points = np.where(starts < self._crossings[further], further, points)
        points = np.where(starts < self._crossings[points], self._jumps[0][points], points)
        return np.asarray(self._costs[points] / (points - starts))
