"""The score of any run of neighbouring ranks, from the convex hulls of all prefixes."""

import numpy as np

from closedtesting.numerics.arrays import FloatArray, IntArray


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
