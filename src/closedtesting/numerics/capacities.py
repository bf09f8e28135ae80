"""What one demand on a ratio collection says of every set of a size: the upper bounds.

Sets hold the members that are *kept* and some that are *free*, each given by its surplus. Every
rounding here is towards a larger set being possible.
"""

import heapq
import math

import numpy as np

from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.numerics.surpluses import prefix_sums
from closedtesting.numerics.tolerance import NOISE

_PRECISION = 0.02  # of a fractional count
_INTERVALS = 100


def least_capacities(
    kept: FloatArray, free: FloatArray, deficit: float, counts: IntArray
) -> IntArray:
    """For each count of free members, the fewest of any such set that one A can hold.

    The best set takes the largest surpluses, and A then takes its smallest.
    """
    if deficit < 0:
        return np.zeros_like(counts)
    # All surpluses beyond the deficit are alike. In its units, no sum overflows.
    unit = max(deficit, math.ulp(0.0))
    kept, free = (np.sort(np.minimum(side / unit, 2.0)) for side in (kept, free))
    room, start = deficit / unit, free.size - counts
    skipped = prefix_sums(free)
    merged = prefix_sums(np.sort(np.append(kept, free))) if kept.size else skipped
    within: IntArray = (
        merged[1:].searchsorted((skipped[start] + room) * (1 - NOISE), "right") - start
    )
    if not kept.size:
        return np.maximum(within, 0)
    alone = prefix_sums(kept)[1:].searchsorted(room * (1 - NOISE), "right")
    before = kept.searchsorted(np.append(free, np.inf)[start])
    return np.where((alone < before) | (counts == 0), alone, np.maximum(within, before))


class WeightedRoom:
    """How many free members the weighted FDP allows at one demand t, if the deficit is positive.

    With weights c, a set passes at t exactly when, for some μ ≥ 0, the sum over it of
    max(c − μ·s, 0) − α·t·c is at most −μ·D. The first `kept` entries are in every set.
    """

    def __init__(
        self, weights: FloatArray, surpluses: FloatArray, kept: int, deficit: float, rate: float
    ) -> None:
        self._weights, self._kept = weights, kept
        self._surpluses = surpluses / deficit * (1 + 10 * NOISE)
        self._allowances = weights * (rate * (1 + 10 * NOISE))

    def _terms(self, multiplier: float, tangent: float) -> FloatArray:
        """The terms at `multiplier`, each replaced by its tangent at another, which lies below."""
        held = self._weights > tangent * self._surpluses
        spent = multiplier * np.where(held, self._surpluses, 0.0)
        terms: FloatArray = self._weights * held - spent - self._allowances
        return terms

    def _count(self, multiplier: float, tangent: float) -> float:
        """The most free members that fit, with a share of the next; below 0 if no set does."""
        terms = self._terms(multiplier, tangent)
        free = np.sort(terms[self._kept :])
        excess = prefix_sums(free, multiplier + terms[: self._kept].sum())
        fits = np.flatnonzero(excess <= 0)
        if not fits.size:
            return -1.0
        count = int(fits[-1])
        return count if count == free.size else count + min(-excess[count] / free[count], 0.999)

    def search(self) -> tuple[int, FloatArray]:
        """A bound on the count over all μ, and the free members' terms at the best μ found.

        The tangents make every set's sum linear in μ, so an interval is bounded at its ends.
        """
        most = max(float(self._allowances.sum()), math.ulp(0.0))
        best, queue = (-1.0, most / 2), [(-np.inf, 0.0, most)]
        for _ in range(_INTERVALS):
            if -queue[0][0] <= max(best[0], 0) + _PRECISION:
                break
            _, low, high = heapq.heappop(queue)
            middle = _middle(low, high)
            best = max(best, (self._count(middle, middle), middle))
            for ends in ((low, middle), (middle, high)):
                bound = max(self._count(end, _middle(*ends)) for end in ends)
                heapq.heappush(queue, (-bound, *ends))
        return math.floor(-queue[0][0]), self._terms(best[1], best[1])[self._kept :]


def _middle(low: float, high: float) -> float:
    return math.sqrt(low) * math.sqrt(high) if low else max(high / 16, math.ulp(0.0))
