"""Across their blocks and chunks, the numerics match exact or quadratic formulas."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from closedtesting.numerics.grid import neighbours
from closedtesting.numerics.slopes import least_slopes
from closedtesting.numerics.sums import RangeSums


@pytest.mark.parametrize("size", [1023, 1024, 1025, 2048, 3100])
@pytest.mark.parametrize(("largest", "infinite"), [(10, 0), (1e300, 0), (1.7e308, 0), (10, 1030)])
def test_range_sums_are_the_exact_sums(size, largest, infinite):
    rng = np.random.default_rng(size)
    values = np.sort(largest * rng.random(size) ** 30)
    finite = max(size - infinite, 5)
    values[finite:] = np.inf
    sums = RangeSums(values)
    exact = [0, *itertools.accumulate(map(Fraction, values[:finite] * sums.scale))]
    ends = [0, 1, *range(1022, 1027), *range(2046, 2051), finite, finite + 1, size]
    ends = np.unique(np.minimum([*ends, *rng.integers(size, size=10)], size))
    starts, stops = np.array(list(itertools.combinations(ends, 2))).T
    expected = np.array(
        [
            np.inf if stop > finite else float(exact[stop] - exact[start])
            for start, stop in zip(starts, stops, strict=True)
        ]
    )
    assert np.allclose(sums.between(starts, stops), expected, rtol=1e-12, atol=0)
    assert np.allclose(sums.first(ends[1:]), expected[starts == 0], rtol=1e-12, atol=0)


def test_a_short_range_across_two_blocks_keeps_its_digits_after_a_million_values():
    values = np.sort(1 + np.random.default_rng(0).random(2**20))
    starts = np.arange(1023, values.size - 2, 1024)
    found = RangeSums(values).between(starts, starts + 2)
    assert np.allclose(found, values[starts] + values[starts + 1], rtol=1e-12, atol=0)


@pytest.mark.parametrize("size", [*range(20), 63, 64, 65, 511, 512, 513, 2100])
def test_least_slopes_are_the_least_of_every_slope(size):
    rng = np.random.default_rng(size)
    ranks = np.arange(1, size + 1)
    for values in (rng.random(size), rng.random(size).round(1), ranks**2.0, rng.random(size) ** 6):
        rising = np.sort(values)
        expected = [(rising[-count:] / ranks[:count]).min() for count in ranks]
        assert least_slopes(rising).tolist() == expected


@pytest.mark.parametrize("size", [1, 7, 256, 1100])
def test_neighbours_are_those_in_the_list_of_all_fractions(size):
    rng = np.random.default_rng(size)
    limits = sorted({1, min(3, size), size // 3 + 1, size})
    most = rng.choice(limits, 20_000)
    points = rng.random(most.size) ** rng.choice([1, 4], most.size) * 1.05
    denominators = rng.integers(1, size + 1, most.size // 2)
    fractions = np.ceil(points[::2] * denominators) / denominators
    points[::2] = fractions * (1 + rng.choice([-1e-9, 1e-9], fractions.size))
    below, above = neighbours(points, most, size)
    for limit in limits:
        false, sizes = np.triu_indices(limit + 1, m=size + 1)
        grid = np.append(np.unique(false / np.maximum(sizes, 1)), np.inf)
        places = grid.searchsorted(points[most == limit], "right")
        assert np.array_equal(below[most == limit], grid[places - 1])
        assert np.array_equal(above[most == limit], grid[places])
