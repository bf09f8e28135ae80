"""Sums over ranges of sorted values, and the least mean that they allow."""

import math

import numpy as np

from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, first_true
from closedtesting.numerics.lazy import cached_property

_SHIFT = 10
_BLOCK = 1 << _SHIFT
_HUGE = 1e280  # below this, no K needs a scale


def safe_scale(values: FloatArray) -> float:
    """The largest power of two, up to 1, that keeps K² times any finite value from overflowing."""
    exponent = math.frexp(values.max(initial=0.0, where=values < np.inf))[1]
    return 2.0 ** -max(exponent + 2 * values.size.bit_length() - 1020, 0)


class RangeSums:
    """Sums of ranges of non-negative ascending values, in units of ``1 / scale``.

    One running sum would lose K times the rounding error when a short range is taken as a
    difference, which passes the tolerance at K = 10⁷. So sums run within blocks, and the offsets
    of the blocks carry their own rounding error.
    """

    def __init__(self, ascending: FloatArray) -> None:
        self.size = size = ascending.size
        self.scale, self.finite = 1.0, size
        if size and ascending[-1] > _HUGE:
            self.finite = int(ascending.searchsorted(np.inf))
            self.scale = safe_scale(ascending)
        self.values = values = ascending if self.scale == 1 else ascending * self.scale

        self._local = local = np.empty(size + 1)
        local[0] = 0
        whole = size >> _SHIFT << _SHIFT
        np.add.accumulate(values[whole:], out=local[whole + 1 :])
        self._high: FloatArray | None = None
        if whole:
            blocks = local[1 : whole + 1].reshape(-1, _BLOCK)
            values[:whole].reshape(-1, _BLOCK).cumsum(axis=1, out=blocks)
            self._carry_over(blocks[:, -1])

    def _carry_over(self, totals: FloatArray) -> None:
        # Entry b + 1 is the offset of block b; entry 0 serves the empty prefix.
        totals = np.concatenate([[0.0, 0.0], totals])
        infinite = np.isinf(totals)
        totals[infinite] = 0  # every later block starts at ∞ by itself
        self._high = high = totals.cumsum()
        before = np.concatenate([[0.0], high[:-1]])
        added = high - before
        self._low = ((before - (high - added)) + (totals - added)).cumsum()
        self._offset = high + self._low

    def first(self, counts: IntArray) -> FloatArray:
        """The sum of the `counts` smallest."""
        if self._high is None:
            return self._local.take(counts)
        sums: FloatArray = self._local[counts] + self._offset[(counts + (_BLOCK - 1)) >> _SHIFT]
        return sums

    def between(self, starts: IntArray, stops: IntArray) -> FloatArray:
        """The sum of ``values[start:stop]``, for start < stop."""
        if self.finite < self.size:
            starts = np.minimum(starts, self.finite)
        sums = self._local.take(stops) - self._local.take(starts)
        if self._high is not None:
            begin, end = (starts + (_BLOCK - 1)) >> _SHIFT, (stops + (_BLOCK - 1)) >> _SHIFT
            sums += self._high[end] - self._high[begin]
            sums += self._low[end] - self._low[begin]
        return sums

    @cached_property
    def _buckets(self) -> tuple[int, int, IntArray]:
        """The values by their leading bits: the shift, the first key, and the count before each.

        The bits of a positive float rise with it. The most extreme values share the end buckets.
        """
        bits, margin = np.ascontiguousarray(self.values).view(np.int64), self.size >> _SHIFT
        zeros = int(self.values.searchsorted(0.0, "right"))
        low, high = bits.item(min(zeros + margin, self.size - 1)), bits.item(-1 - margin)
        shift = (max(high - low, 0) // (4 * self.size)).bit_length()
        keys = np.clip(
            (bits >> shift) - (low >> shift), 0, max((high >> shift) - (low >> shift), 0)
        )
        return shift, low >> shift, np.append(0, np.bincount(keys).cumsum()[:-1])

    def count_below(self, cutoffs: FloatArray) -> IntArray:
        """``values.searchsorted(cutoffs)``, for very many cutoffs that are not negative."""
        if min(self.size, cutoffs.size) < _BLOCK:
            return self.values.searchsorted(cutoffs)
        (shift, first, before), flat = self._buckets, cutoffs.ravel()
        counts = before.take((flat.view(np.int64) >> shift) - first, mode="clip")
        counts += self.values.take(counts, mode="clip") < flat
        rest = np.flatnonzero(self.values.take(counts, mode="clip") < flat)
        counts[rest] = self.values.searchsorted(flat[rest])
        return counts.reshape(cutoffs.shape)

    def best_count(
        self, totals: FloatArray, counts: IntArray, low: IntArray, high: IntArray
    ) -> IntArray:
        """The j in [low, high] that minimizes ``(totals + first(j)) / (counts + j)``.

        The mean falls as long as the next value is below it, and rises ever after.
        """

        def rises(extra: IntArray) -> BoolArray:
            following = self.values.take(extra, mode="clip")
            return following * (counts + extra) >= totals + self.first(extra)

        return first_true(low, high, rises)


def running_sums(ascending: FloatArray) -> tuple[FloatArray, float]:
    """The sums of the 1, 2, … smallest values, and their scale."""
    sums = RangeSums(ascending)
    return sums.first(np.arange(1, ascending.size + 1)), sums.scale


def masked_means(values: FloatArray, masks: BoolArray, divisor: IntArray | int) -> FloatArray:
    """The sum of `values` in each row of `masks` over `divisor`, with no overflow or 0·∞."""
    infinite = np.isinf(values)
    finite = np.where(infinite, 0.0, values)
    scale = safe_scale(values)
    means: FloatArray = masks @ (finite * scale) / divisor / scale
    means[masks[:, infinite].any(axis=1)] = np.inf
    return means


def safe_mean(values: FloatArray, divisor: int) -> float:
    """The sum of `values` over `divisor`, also when the sum alone would overflow."""
    total = float(values.sum())
    return total / divisor if total < np.inf else float((values / divisor).sum())
