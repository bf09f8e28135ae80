"""The fractions r/k that a false discovery proportion can take, without listing them."""

import numpy as np

from closedtesting.numerics.arrays import FloatArray, IntArray

_CHUNK = 8192  # points at a time, so that the descent's many arrays stay in the cache


def neighbours(
    points: FloatArray, most_false: IntArray | int, most_size: int
) -> tuple[FloatArray, FloatArray]:
    """The nearest fractions at or below, and above, each point; ∞ above a point of 1 or more.

    The fractions are 0 and r/k with r ≤ k ≤ `most_size` and r ≤ `most_false`. This is a descent
    of the Stern–Brocot tree, in O(log K) steps: numerators and denominators only grow on the way
    down, so it ends when the next fraction would pass a limit.
    """
    below, above = np.empty(points.size), np.empty(points.size)
    limits = np.broadcast_to(most_false, points.shape).ravel()
    for start in range(0, points.size, _CHUNK):
        part = slice(start, start + _CHUNK)
        below[part], above[part] = _descend(points.ravel()[part], limits[part], most_size)
    return below.reshape(points.shape), above.reshape(points.shape)


def _descend(
    points: FloatArray, most_false: IntArray, most_size: int
) -> tuple[FloatArray, FloatArray]:
    capped = points >= 1
    points = np.where(capped, 0.0, points)
    low_r, low_k = np.zeros_like(points), np.ones_like(points)
    high_r, high_k = np.ones_like(points), np.ones_like(points)
    with np.errstate(all="ignore"):
        while True:
            under = np.maximum(points * low_k - low_r, 0)
            over = np.maximum(high_r - points * high_k, 0)
            room = np.fmin((most_false - low_r) / high_r, (most_size - low_k) / high_k)
            up = np.floor(np.fmin(under / over, room))
            low_r, low_k = low_r + up * high_r, low_k + up * high_k

            under = np.maximum(points * low_k - low_r, 0)
            room = np.fmin((most_false - high_r) / low_r, (most_size - high_k) / low_k)
            down = np.floor(np.fmin(np.maximum(np.ceil(over / under) - 1, 0), room))
            high_r, high_k = high_r + down * low_r, high_k + down * low_k
            if not (up.any() or down.any()):
                break
    return np.where(capped, 1.0, low_r / low_k), np.where(capped, np.inf, high_r / high_k)
