"""The score of any run of neighbouring ranks, from the convex hulls of all prefixes."""

import numpy as np

from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray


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
        self._jumps = [np.array(parents, dtype=np.int64)]
        while (further := self._jumps[-1][self._jumps[-1]]).any():
            self._jumps.append(further)

    def least_slopes(self, starts: IntArray, stops: IntArray) -> FloatArray:
        """Elementwise for s in `starts` and k in `stops`, where s < k ≤ m."""
        costs, parents = self._costs, self._jumps[0]

        def improves(points: IntArray) -> BoolArray:
            before = parents[points]
            better: BoolArray = costs[before] * (points - starts) < costs[points] * (
                before - starts
            )
            return better & (before > starts)

        points = stops
        for jump in reversed(self._jumps):
            points = np.where(improves(further := jump[points]), further, points)
        points = np.where(improves(points), parents[points], points)
        return np.asarray(costs[points] / (points - starts))
