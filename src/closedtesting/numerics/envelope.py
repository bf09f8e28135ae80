"""The lower envelope of line segments over a range of integers."""

import numpy as np

from closedtesting.numerics.arrays import FloatArray, IntArray


def lower_envelope(
    first: IntArray, last: IntArray, start: FloatArray, slope: FloatArray, size: int
) -> FloatArray:
    """For x = 0 … size − 1, the least start + slope·(x − first) among segments with x in range.

    The range is halved again and again. In each part, the *leader* is the segment that spans it
    and is lowest in its middle. Two lines cross once, so any other that spans the part can beat the
    leader in one half at most.
    """

    def height(segments: IntArray, x: IntArray) -> FloatArray:
        return start[segments] + slope[segments] * (x - first[segments])

    depth = (size - 1).bit_length()
    segments, parts = np.arange(first.size), np.zeros_like(first)
    for level in range(depth, 0, -1):
        left, half = parts << level, 1 << (level - 1)
        right = np.minimum(left + 2 * half, size) - 1
        spans = np.flatnonzero((first[segments] <= left) & (last[segments] >= right))
        heights = height(segments[spans], np.minimum(left + half, right)[spans])
        winners = spans[heights == _least(parts[spans], heights, size >> level)[parts[spans]]]
        leaders = np.full((size >> level) + 1, -1)
        leaders[parts[winners]] = segments[winners]

        leader, segments = np.tile(leaders[parts], 2), np.tile(segments, 2)
        parts = np.concatenate([2 * parts, 2 * parts + 1])
        low = np.maximum(parts * half, first[segments])
        high = np.minimum(parts * half + (half - 1), last[segments])
        reached = np.flatnonzero(low <= high)
        leader, segments, parts = leader[reached], segments[reached], parts[reached]
        stays = (leader < 0) | (leader == segments)
        for end in (low[reached], high[reached]):
            stays |= height(segments, end) < height(leader, end)
        segments, parts = segments[stays], parts[stays]
    return _least(parts, height(segments, parts), size - 1)


def _least(groups: IntArray, values: FloatArray, last_group: int) -> FloatArray:
    least = np.full(last_group + 1, np.inf)
    np.minimum.at(least, groups, values)
    return least
