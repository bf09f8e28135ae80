"""Ratio collections, and the procedures with weights."""

from fractions import Fraction as F

import numpy as np
import oracle
import pandas as pd
import pytest
import strategies
from hypothesis import given
from hypothesis import strategies as st
from shapes import ALPHA, SHAPES, gaussian

import closedtesting as ct
from closedtesting.testing import check_collection

PROCEDURES = [ct.ebh, ct.closed_ebh, ct.e_holm]


def priorities(size):
    return np.random.default_rng(1).uniform(1, 3, size)


@pytest.mark.parametrize(
    ("size", "null_share", "largest"),
    [
        (100, 0.5, 42),
        (100, 0.9, 5),
        (10**4, 0.5, 3873),
        (10**4, 0.9, 373),
        (10**5, 0.5, 38_985),
        (10**5, 0.9, 4339),
    ],
)
def test_known_counts_are_found_and_proved(size, null_share, largest):
    found = ct.closed_ebh(gaussian(size, null_share), ALPHA, weights=priorities(size))
    assert (found.count, found.optimal, found.method) == (largest, True, "weighted closed eBH")


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_equal_weights_change_nothing(procedure):
    for shape in SHAPES.values():
        e = shape(300)
        weighted = procedure(e, ALPHA, weights=np.full(300, 0.3))
        assert np.array_equal(weighted.mask, procedure(e, ALPHA).mask)
        assert weighted.optimal


@given(st.data(), strategies.alphas)
def test_weighted_ebh_is_ebh_on_the_products_and_its_closure_finds_no_fewer(data, alpha):
    e = data.draw(strategies.evalues(6, alpha))
    v = data.draw(strategies.with_ties(st.integers(1, 9), 6))
    values = strategies.floats(e)
    found = ct.ebh(values, float(alpha), weights=v)
    products = [x * F(6 * y, sum(v)) for x, y in zip(e, v, strict=True)]
    assert tuple(np.flatnonzero(found.mask)) == oracle.ebh(products, alpha * (1 + F(1, 10**9)))
    closure = ct.Closure(ct.WeightedMeanCollection(values, v), method="fast")
    assert closure.check(found, ct.FDP(), float(alpha))
    assert closure.reject(ct.FDP(), float(alpha), budget=0).count >= found.count


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_labels_logarithms_and_missing_values_work_with_weights(procedure):
    e, v = gaussian(60, 0.5), priorities(60)
    gaps = np.arange(60) % 7 == 3
    holed, expected = np.where(gaps, np.nan, e), procedure(e, ALPHA, weights=v).mask
    assert not np.array_equal(expected, procedure(e, ALPHA).mask)

    shuffled = pd.Series(v).sample(frac=1, random_state=1)
    assert np.array_equal(procedure(pd.Series(e), ALPHA, weights=shuffled).mask, expected)
    assert np.array_equal(procedure(np.log(e), ALPHA, weights=v * 1e300, log=True).mask, expected)

    omitted = procedure(holed, ALPHA, weights=v, nan_policy="omit").mask
    assert np.array_equal(omitted[~gaps], procedure(e[~gaps], ALPHA, weights=v[~gaps]).mask)
    counted = procedure(holed, ALPHA, weights=v, nan_policy="count").mask
    assert np.array_equal(counted, procedure(np.where(gaps, 0, e), ALPHA, weights=v).mask)
    padded = procedure(np.append(e[:50], np.zeros(10)), ALPHA, weights=v).mask
    assert np.array_equal(procedure(e[:50], ALPHA, weights=v, n=60).mask, padded[:50])


def test_weighted_fwer_levels_say_what_e_holm_rejects():
    e, v = gaussian(2000, 0.5), priorities(2000)
    levels = ct.Closure(ct.WeightedMeanCollection(e, v)).adjusted(ct.FWER())
    for alpha in (0.01, 0.1):
        found = ct.e_holm(e, alpha, weights=v)
        assert found.count > 0
        assert np.array_equal(levels <= alpha, found.mask)


def test_zero_over_zero_is_no_evidence_and_more_over_zero_is_certainty():
    closure = ct.Closure(ct.RatioCollection([0, 1], [0, 0], labels="ab"))
    assert closure.reject(ct.FDP()).labels == ("b",)
    assert closure.profile(["a", "b"]).tolist() == [1, 0, np.inf]


@pytest.mark.parametrize(
    ("numerators", "denominators", "order"),
    [
        ([1, 3, 2], [5, 5, 5], [1, 2, 0]),
        ([0, 1, 0, 1], [1, 0, 0, 0], [1, 3, 2, 0]),
        ([1, np.inf], [1, 2], [1, 0]),
        ([1, 3], [1, 2], None),
    ],
)
def test_there_is_a_ranking_when_the_terms_are_oppositely_ordered(numerators, denominators, order):
    ranking = ct.RatioCollection(numerators, denominators).ranking()
    assert (ranking and ranking.order.tolist()) == order


@pytest.mark.parametrize(
    "collection",
    [
        ct.WeightedMeanCollection([60, 0, 11, np.inf, 0.5], [1, 2, 3, 1, 9]),
        ct.WeightedMeanCollection([60, 0, 11, np.inf, 0.5], [2] * 5),
        ct.RatioCollection([60, 0, 11, 4, 0], [1, 2, 0, 1, 0], base=(0.5, 1)),
        ct.RatioCollection([30, 0, 30, 0], [0, 1, 0, 0], base=(0, 1)),
    ],
)
def test_the_kit_finds_no_fault(collection):
    check_collection(collection)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([1, -1], [1, 1]), {}, "numerator at position 1 is -1.0"),
        (([1, np.nan], [1, 1]), {}, "numerator at position 1 is missing"),
        (([1, 1], [1, -1]), {}, "denominator at position 1 is -1.0"),
        (([1, 1], [1, np.inf]), {}, "denominator at position 1 is inf"),
        (([1, 1], [1]), {}, "1 denominators for 2 values"),
        (([1, 1], [1e100, 1e-200]), {}, "denominator 1e-200 is too small"),
        (([1], [1]), {"base": (0, -1)}, "base must be two finite numbers"),
        (([1], [1]), {"base": (np.nan, 1)}, "base must be two finite numbers"),
        (([1], [1]), {"base": 1}, "base must be two finite numbers"),
        (([1], [1]), {"labels": "ab"}, "2 labels for 1 hypotheses"),
        (({"a": 1}, [1]), {"labels": "b"}, "have labels already"),
    ],
)
def test_bad_terms_are_refused(arguments, options, message):
    with pytest.raises(ct.InputError, match=message):
        ct.RatioCollection(*arguments, **options)


def test_weights_that_would_vanish_are_refused():
    with pytest.raises(ct.InputError, match="raise the smallest"):
        ct.WeightedMeanCollection([1, 1], [1e-300, 1e300])


class Declared(ct.ECollection):
    size = 2

    def __init__(self, *terms):
        self.terms = terms

    def evalue(self, subset):
        return np.array([50, 10])[subset].mean()

    @ct.declares(ct.Ratio)
    def as_ratio(self):
        return ct.Ratio(*self.terms)


def test_a_users_class_gets_the_route_by_declaring_its_terms():
    assert ct.Closure(Declared([50, 10], [1, 1]), method="fast").reject(ct.FDP()).count == 2


@pytest.mark.parametrize(
    "terms",
    [([50], [1]), ([50, 10], [1]), ([50, -1], [1, 1]), ([1, 1], [1, np.nan]), ([1, 1], [1, 1], 0)],
)
def test_a_users_terms_are_checked(terms):
    with pytest.raises(ct.InputError, match="in the Ratio that Declared declares"):
        ct.Closure(Declared(*terms))
