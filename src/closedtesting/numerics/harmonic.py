"""The harmonic numbers, which are the price of making no assumption about dependence."""

import math

import numpy as np

from closedtesting.numerics.arrays import FloatArray, IntArray

_FIRST = np.array([math.fsum(1 / term for term in range(1, size + 1)) for size in range(100)])


def harmonic_numbers(sizes: IntArray | int) -> FloatArray:
    """1 + 1/2 + … + 1/size, elementwise. From 100 on, the series is exact to a bit or two."""
    large = np.maximum(sizes, _FIRST.size, dtype=np.float64)
    square = 1 / large**2
    tail = square * (1 / 12 - square * (1 / 120 - square / 252))
    series = np.log(large) + np.euler_gamma + 1 / (2 * large) - tail
    return np.where(sizes < _FIRST.size, _FIRST.take(sizes, mode="clip"), series)
