"""The tangents from points on an axis to a rising sequence."""

import numpy as np

from closedtesting.numerics.arrays import FloatArray, runs


def least_slopes(rising: FloatArray) -> FloatArray:
    """For u = 1 … n, the least q_i / i, where q_1 ≤ … ≤ q_u are the last u values of `rising`.

    The position that attains it moves right with the start of the window. So the starts are
    solved coarse to fine, each between the answers of its neighbours: O(n log n) in all.
    """
    size = rising.size
    span = 1 << size.bit_length()
    slopes = np.empty(size)
    # Entry t + 1 is the best position for the window that starts at t; the rest are sentinels.
    best = np.full(span + 1, size - 1)
    best[0] = 0
    while span := span >> 1:
        entries = np.arange(span, size + 1, 2 * span)
        low = np.maximum(best[entries - span], entries - 1)
        lengths = np.maximum(best[entries + span] - low, 0) + 1
        places = runs(low, lengths)
        trials = rising[places] / (places - (entries - 2).repeat(lengths))
        firsts = lengths.cumsum() - lengths
        slopes[entries - 1] = least = np.minimum.reduceat(trials, firsts)
        attaining = np.where(trials == least.repeat(lengths), places, size)
        best[entries] = np.minimum.reduceat(attaining, firsts)
    return slopes[::-1]
