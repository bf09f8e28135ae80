"""The numerical helpers against their definitions."""

import math
from fractions import Fraction

import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st

from closedtesting.ecollections.by import harmonic
from closedtesting.ecollections.su import su_factor
from closedtesting.numerics.grid import neighbours
from closedtesting.numerics.slopes import least_slopes
from closedtesting.numerics.sums import RangeSums


@given(size=st.integers(1, 300), most=st.integers(1, 300), seed=st.integers(0, 99))
def test_neighbours_are_those_of_the_listed_grid(size, most, seed):
    grid = np.unique([r / k for k in range(1, size + 1) for r in range(min(k, most) + 1)])
    random = np.random.default_rng(seed).random(50) ** 3
    points = np.concatenate([grid * (1 + 1e-12), grid * (1 - 1e-12), random, [1e-320, 7, np.inf]])
    place = grid.searchsorted(points, "right")
    below, above = neighbours(points, most, size)
    assert np.array_equal(below, grid[place - 1])
    assert np.array_equal(above, np.append(grid, np.inf)[place])


def test_neighbours_keep_each_points_own_limit_in_a_large_matrix():
    rng = np.random.default_rng(0)
    points, most = rng.random((3, 7000)), rng.integers(1, 4, (3, 7000))
    below = neighbours(points, most, 9)[0]
    for limit in (1, 2, 3):
        grid = np.unique([r / k for k in range(1, 10) for r in range(min(k, limit) + 1)])
        expected = grid[grid.searchsorted(points[most == limit], "right") - 1]
        assert np.array_equal(below[most == limit], expected)


@given(st.lists(st.sampled_from([0, 1, 2, 3, np.inf]) | st.floats(0, 50), max_size=70))
def test_least_slopes_are_the_least(values):
    rising = np.sort(np.array(values, dtype=float))
    expected = [(rising[-u:] / np.arange(1, u + 1)).min() for u in range(1, rising.size + 1)]
    assert np.allclose(least_slopes(rising), expected, rtol=1e-12, atol=1e-300)


@pytest.mark.parametrize("top", [[], [1e30], [1e308] * 5, [np.inf] * 2500])
def test_range_sums_lose_nothing_beside_large_values(top):
    rng = np.random.default_rng(0)
    values = np.append(np.sort(1 + rng.random(50_000)), top)
    sums = RangeSums(values)
    starts = np.append(rng.integers(0, values.size, 200), [1023, 1024, 49_151, values.size - 1])
    stops = np.minimum(starts + rng.choice([1, 2, 3000], starts.size), values.size)
    exact = [math.fsum(values[a:b] * sums.scale) for a, b in zip(starts, stops, strict=True)]
    assert np.allclose(sums.between(starts, stops), exact, rtol=1e-12, atol=0)


@pytest.mark.parametrize("size", [1, 99, 100, 101, 3000])
def test_harmonic_numbers(size):
    assert abs(Fraction(harmonic(size)) / oracle.harmonic(size) - 1) < 1e-15


def test_sus_factor_solves_its_equation():
    assert su_factor(0.05) == pytest.approx(5.7438645, abs=1e-7)
    for alpha in (1e-300, 1e-8, 0.5, 0.999999, 1.0):
        factor = su_factor(alpha)
        assert factor == pytest.approx(1 + math.log(factor) - math.log(alpha), rel=1e-14)
        assert factor >= 1
