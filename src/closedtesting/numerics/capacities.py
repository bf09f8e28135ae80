"""What one demand on a ratio collection says of every set of a size: the upper bounds.

Sets hold the members that are *kept* and some that are *free*, each given by its surplus. Every
rounding here is towards a larger set being possible.
"""

import heapq
import math

import numpy as np

from closedtesting.numerics.arrays import LARGEST_FLOAT, FloatArray, IntArray
from closedtesting.numerics.surpluses import prefix_sums
from closedtesting.numerics.tolerance import NOISE, ratio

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
        surpluses = surpluses / deficit * (1 + 10 * NOISE)
        allowances = weights * (rate * (1 + 10 * NOISE))
        self._free = weights[kept:], surpluses[kept:], allowances[kept:]
        # In this order, those whose c exceeds μ·s come first, and the rest add only allowances.
        keys = ratio(surpluses, weights)
        order = keys.argsort()
        self._keys, self._surpluses = keys[order], surpluses[order]
        self._net, self._is_free = (weights - allowances)[order], order >= kept
        self._rest = prefix_sums(allowances[order[::-1]])[::-1]

    def _count(self, multiplier: float, tangent: float) -> float:
        """The most free members that fit, with a share of the next; below 0 if no set does.

        Each term at `multiplier` is replaced by its tangent at another, which lies below.
        """
        held = self._keys.searchsorted(min(1 / tangent, LARGEST_FLOAT))
        terms = self._net[:held] - multiplier * self._surpluses[:held]
        costly = (terms > 0) & self._is_free[:held]
        room = self._rest[held] - multiplier - terms[~costly].sum()
        if room < 0:
            return -1.0
        terms = np.sort(terms[costly])
        spent = prefix_sums(terms)
        fit = int(spent.searchsorted(room, "right")) - 1
        share = 0.0 if fit == terms.size else min((room - spent[fit]) / terms[fit], 0.999)
        return float(self._free[0].size - terms.size + fit + share)

    def search(self) -> tuple[int, FloatArray]:
        """A bound on the count over all μ, and the free members' terms at the best μ found.

        The tangents make every set's sum linear in μ, so an interval is bounded at its ends.
        """
        most = max(float(self._rest[0]), math.ulp(0.0))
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
        weights, surpluses, allowances = self._free
        return math.floor(-queue[0][0]), np.maximum(weights - best[1] * surpluses, 0.0) - allowances


def _middle(low: float, high: float) -> float:
    return math.sqrt(low) * math.sqrt(high) if low else max(high / 16, math.ulp(0.0))
