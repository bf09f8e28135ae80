"""The closed forms behind closed BH, against the recursion and against plain loops."""

import numpy as np
import oracle
import pvalue_oracle
import pytest

from closedtesting.numerics.closed_bh import closed_count, closed_levels, closed_thresholds
from closedtesting.numerics.envelope import lower_envelope
from closedtesting.numerics.harmonic import harmonic_numbers
from closedtesting.numerics.reach import PRODUCT_LIMIT, Reach


def test_the_reach_is_the_recursion_in_every_small_family():
    for size in [*range(2, 70), 257]:
        for highest in (size, (size + 2) // 3):
            reach, ranks = Reach(size, highest), np.arange(1, highest + 1)
            spared = np.arange(min((highest + 1) // 2 + 1, size))
            expected = [pvalue_oracle.reaches(size, d, highest) for d in spared.tolist()]
            assert reach.at(spared[:, None], ranks).tolist() == expected
            assert reach.along(spared[-1], ranks).tolist() == expected[-1]


@pytest.mark.parametrize(
    ("size", "highest", "spared"),
    [(400_000, 400_000, 80_000), (10**6, 200_000, 66_000), (PRODUCT_LIMIT // 10**5, 10**5, 3)],
)
def test_the_reach_is_exact_where_floats_could_not_hold_its_products(size, highest, spared):
    found = Reach(size, highest).along(spared, np.arange(1, highest + 1))
    assert found.tolist() == pvalue_oracle.reaches(size, spared, highest)


def shapes(size, rng):
    ranks = np.arange(1, size + 1)
    for _ in range(6):
        yield np.sort(rng.random(size) ** rng.uniform(1, 6))
        yield np.sort(rng.random(size).round(2) * rng.random())
        # Just beside BH's line, where the rounding of the reach decides.
        beside = 0.2 * (ranks + rng.uniform(0, 0.5, size)) / size
        yield np.where(ranks < rng.integers(size), 0, beside)


@pytest.mark.parametrize(("size", "given"), [(40, 40), (151, 151), (200, 90)])
def test_counts_thresholds_and_levels_are_those_of_a_full_table(size, given):
    table = np.array([pvalue_oracle.steps(size, d, 1) for d in range(size)], dtype=float)[:, :given]
    ranks, reach, tau = table.transpose(2, 0, 1)
    for rising in shapes(size, np.random.default_rng(size)):
        rising = rising[:given]
        needed = rising / tau
        levels = [
            np.where((ranks <= n) & (n <= reach), needed, np.inf).min(axis=1).max()
            for n in range(1, given + 1)
        ]
        np.testing.assert_allclose(closed_levels(rising, size), levels, rtol=1e-13)
        for level in (0.0500001, 0.2000001, 0.6000001):
            count = closed_count(rising, size, level)
            assert count == np.flatnonzero(np.less_equal(levels, level)).max(initial=-1) + 1
            if count:
                met = np.where((needed <= level) & (ranks <= count), tau * level, 0).max(axis=1)
                np.testing.assert_allclose(closed_thresholds(rising, size, level, count)[1], met)


def test_the_envelope_is_the_least_segment_at_every_point():
    rng = np.random.default_rng(0)
    for size in [1, 2, 3, 8, 9, 100, 257] * 5:
        first, last = np.sort(rng.integers(size, size=(2, rng.integers(1, 80))), axis=0)
        start, slope = rng.normal(size=(2, first.size)).round(1)
        x = np.arange(size)[:, None]
        expected = np.where((first <= x) & (x <= last), start + slope * (x - first), np.inf)
        found = lower_envelope(first, last, start, slope, size)
        np.testing.assert_allclose(found, expected.min(axis=1), atol=1e-12)


def test_harmonic_numbers_are_exact_to_rounding():
    sizes = [0, 1, 2, 99, 100, 101, 1000]
    expected = [float(oracle.harmonic(size)) for size in sizes]
    np.testing.assert_allclose(harmonic_numbers(np.array(sizes)), expected, rtol=5e-16)
