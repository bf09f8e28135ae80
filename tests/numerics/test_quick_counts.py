"""The shortcuts for small families, for many look-ups and for mixtures, against plainer ways."""

import numpy as np
import pytest
from shapes import SHAPES

import closedtesting as ct
from closedtesting.numerics.sums import RangeSums


@pytest.mark.parametrize("shape", SHAPES)
def test_a_small_family_gets_the_solvers_result(shape):
    for size in (1, 2, 7, 40, 256):
        e = SHAPES[shape](size)
        closure = ct.Closure(ct.MeanCollection(e))
        edges = np.unique(closure.adjusted(ct.FDP()))[-6:-1].clip(1e-300)
        for alpha in (0.02, 0.1, 1, *edges, *(edges * (1 - 1e-8))):
            assert ct.closed_ebh(e, alpha) == closure.reject(ct.FDP(), alpha)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_table_of_leading_bits_counts_as_a_binary_search_does(shape):
    sums = RangeSums(np.sort(SHAPES[shape](3000)))
    with np.errstate(over="ignore"):
        beside = [np.nextafter(sums.values, end) for end in (0, np.inf)]
    cutoffs = np.stack(
        [sums.values, *beside, np.append([0, np.inf], np.geomspace(1e-320, 1e308, 2998))]
    )
    assert np.array_equal(sums.count_below(cutoffs), sums.values.searchsorted(cutoffs))


@pytest.mark.parametrize("shape", SHAPES)
def test_a_mixture_of_ratios_has_the_profile_of_trying_every_count(shape):
    e, rng = np.minimum(SHAPES[shape](45), 1e300), np.random.default_rng(0)
    rank = np.unique(e, return_inverse=True)[1]
    falling = ct.RatioCollection(np.sqrt(e), np.maximum(30 - rank, 0), base=(0, 0.5))
    inner = ct.MixtureCollection([ct.MeanCollection(e), falling], [3, 1])
    mixture = ct.MixtureCollection([inner, ct.CompoundCollection(e)], [5, 1])
    assert mixture.offers("top_evidence")
    fast = ct.Closure(mixture)
    slow = ct.Closure(ct.CustomCollection(e.size, mixture.evalue, scores=e))
    for chosen in (rng.random(e.size) < 0.3, e >= np.quantile(e, 0.8)):
        assert fast.profile(chosen) == pytest.approx(slow.profile(chosen), rel=1e-10, abs=0)
    levels = fast.adjusted(ct.FDP())
    assert np.array_equal(levels <= 0.2, slow.reject(ct.FDP(), 0.2).mask)


def test_a_mixture_whose_ratio_can_fall_as_a_set_grows_offers_only_its_ranking():
    part = ct.RatioCollection([1, 2, 3], [1, 1, 1], base=(50, 1))
    mixture = ct.MixtureCollection([part, part], [1, 1])
    assert (mixture.offers("profile"), mixture.ranking() is not None) == (False, True)
