"""All 2^K sets against all 2^K intersections in O(K·2^K) steps. A set is coded by its bits."""

import numpy as np
from numpy.typing import NDArray

from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray

Counts = NDArray[np.int8]


def masks_of(codes: IntArray, size: int) -> BoolArray:
    """One row per code, true at its bits."""
    octets = codes.astype("<u4").view(np.uint8).reshape(-1, 4)
    return np.unpackbits(octets, axis=1, count=size, bitorder="little").view(np.bool_)


def overlaps(mask: BoolArray) -> Counts:
    """For every code, how many of its bits are in `mask`."""
    counts = np.zeros(1 << mask.size, dtype=np.int8)
    for bit, member in enumerate(mask):
        np.add(counts[: 1 << bit], np.int8(member), out=counts[1 << bit : 2 << bit])
    return counts


def passing(table: FloatArray, need: FloatArray) -> BoolArray:
    """For every R, whether E_A ≥ need[|A ∩ R|] for all A. `need` must not fall.

    With t(A) the first count that E_A cannot carry, R passes when the maximum over A of
    |A ∩ R| − t(A) is negative. That maximum splits over the bits, like a Walsh transform.
    """
    excess = np.zeros(table.size, dtype=np.int8)
    for value, times in zip(*np.unique(need, return_counts=True), strict=True):
        excess -= (table >= value).view(np.int8) * np.int8(times)
    bits = table.size.bit_length() - 1
    # NumPy is slow on short runs, so the low bits have their turn as high bits of the transpose.
    for turn in (bits // 2, bits - bits // 2):
        for bit in range(turn):
            without, having = excess.reshape(1 << bit, 2, -1).swapaxes(0, 1)
            joined = np.maximum(without, having + np.int8(1))
            np.maximum(without, having, out=without)
            having[...] = joined
        excess = excess.reshape(1 << turn, -1).T.ravel()
    return excess < 0
