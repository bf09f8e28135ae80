"""The least ratio along a chain of sets, when all members have the same denominator."""

import numpy as np

from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.numerics.sums import RangeSums

# Sums of values that are cut off here cannot overflow. Within the two limits, a cut value meets
# every demand that the whole one does.
_CAP = 1e270
LEAST_LEVEL = 1e-200
MOST_DENOMINATOR = 1e40


def _sums(values: FloatArray) -> RangeSums:
    return RangeSums(np.minimum(values, _CAP))


def _between(sums: RangeSums, starts: IntArray, stops: IntArray) -> FloatArray:
    return np.where(stops > starts, sums.between(starts, stops), 0.0)


class ChainRatios:
    """E_A = (a₀ + Σ_A a) / (b₀ + b·|A|), and the set of size k is `kept` and the largest of `free`.

    `every`, `kept` and `free` are the numerators a of those members, ascending.
    """

    def __init__(
        self,
        every: FloatArray,
        kept: FloatArray,
        free: FloatArray,
        denominator: float,
        base: tuple[float, float],
    ) -> None:
        self._denominator, self._base = denominator, base
        self._every, self._kept = _sums(every), _sums(kept)
        # In the two lists merged, a set is all from some place on, and the kept ones before it.
        self._places = np.arange(free.size) + kept.searchsorted(free)
        self._merged = _sums(np.insert(free, free.searchsorted(kept, "right"), kept))

    def evidence(self, sizes: IntArray, false: IntArray, need: FloatArray) -> FloatArray:
        """E_A for an A with at least `false` ≥ 1 in the set, below `need` if any such is.

        That A holds every member that pulls the ratio below `need`, and the weakest of the set.
        """
        every, kept, merged = self._every, self._kept, self._merged
        left_out = merged.size - sizes
        start, low = self._places[left_out], need * self._denominator
        kept_before = start - left_out
        pulling = every.values.searchsorted(low)
        held = np.minimum(kept.values.searchsorted(low), kept_before)
        held += np.maximum(merged.values.searchsorted(low) - start, 0)
        false = np.maximum(false, held)
        ends = np.stack([held, false])
        totals = (
            every.first(pulling)
            + _between(kept, *np.minimum(ends, kept_before))
            + _between(merged, *(start + np.maximum(ends - kept_before, 0)))
        )
        members = pulling + (false - held)
        return (self._base[0] + totals) / (self._base[1] + self._denominator * members)
