"""BH, closed BH and its collection."""

from fractions import Fraction

import numpy as np
import oracle
import pvalue_oracle
import pytest
import shapes
from hypothesis import given, settings
from hypothesis import strategies as st
from pvalue_oracle import families

import closedtesting as ct
from closedtesting.testing import check_collection

FDP = ct.FDP()


def floats(p):
    return np.array(p, dtype=float)


@settings(max_examples=150)
@given(families(most=12))
def test_closed_bh_is_its_definition_and_contains_bh(family):
    p, alpha = family
    plain, closed = ct.bh(floats(p), float(alpha)), ct.closed_bh(floats(p), float(alpha))
    passing = [k for k, x in enumerate(sorted(p), 1) if x * len(p) <= alpha * k]
    assert plain.count == max(passing, default=0)
    assert closed.count == pvalue_oracle.closed_bh(p, alpha)[0]
    assert (closed.mask >= plain.mask).all()


def test_closed_bh_can_find_more_than_twice_as_much_as_bh():
    p = [0.0125, 0.04, 0.04, 0.06]
    assert (ct.bh(p).count, ct.closed_bh(p).count) == (1, 4)
    assert pvalue_oracle.closed_bh([Fraction(str(x)) for x in p], Fraction(1, 20))[0] == 4


@given(families(most=6))
def test_every_candidate_by_enumeration_has_the_size_of_closed_bh(family):
    p, alpha = family
    exact = oracle.Closure(len(p), pvalue_oracle.bh_evalue(p, alpha))
    candidates = exact.candidates(oracle.fdp, alpha)
    found = ct.closed_bh(floats(p), float(alpha))
    assert {len(chosen) for chosen in candidates} == {0, found.count}
    assert tuple(np.flatnonzero(found.mask)) in candidates

    collection = ct.BHCollection(floats(p), float(alpha))
    for nulls in oracle.subsets(len(p))[1:]:
        assert collection.evalue(np.array(nulls)) == pytest.approx(float(exact.table[nulls]))
    assert ct.Closure(collection, method="enumerate").candidates(FDP, float(alpha)) == candidates
    assert np.array_equal(ct.Closure(collection).reject(FDP, float(alpha)).mask, found.mask)


def thresholds(p, alpha):
    """τ for each size, read from E_A where the strongest are A; 0 where there is none."""
    collection, order = ct.BHCollection(p, alpha), np.argsort(p)
    evalues = [collection.evalue(np.sort(order[:size])) for size in range(1, p.size + 1)]
    taus = collection._by_size.thresholds[::-1].clip(0)
    for size, (evalue, tau) in enumerate(zip(evalues, taus, strict=True), 1):
        assert evalue * size * tau == pytest.approx((p[order[:size]] <= tau).sum() * (tau > 0))
    return taus


@settings(max_examples=150)
@given(families(most=14), st.data())
def test_no_threshold_falls_when_a_pvalue_falls(family, data):
    p, alpha = floats(family[0]), float(family[1])
    lower = p.copy()
    lower[data.draw(st.integers(0, p.size - 1))] *= data.draw(st.sampled_from([0, 0.5, 0.9]))
    assert (thresholds(lower, alpha) >= thresholds(p, alpha)).all()


def test_the_shortcuts_agree_with_the_enumeration():
    check_collection(lambda e: ct.BHCollection(1 / np.maximum(e, 1), 0.2), examples=14)


@pytest.mark.parametrize("null_share", [0.2, 0.8])
def test_profiles_and_bounds_are_those_of_the_weakest_set_of_every_size(null_share):
    p, rng = np.sort(shapes.gaussian_p(60, null_share))[::-1], np.random.default_rng(0)
    collection = ct.BHCollection(p, 0.1)
    closure = ct.Closure(collection)
    for chosen in (rng.random(60) < 0.4, p < 0.05, p < np.inf):
        inside, outside = np.flatnonzero(chosen), np.flatnonzero(~chosen)
        expected = np.array([
            min(
                collection.evalue(np.r_[inside[:false], outside[:extra]]) if false + extra else 1
                for extra in range(outside.size + 1)
            )
            for false in range(inside.size + 1)
        ])  # fmt: skip
        np.testing.assert_allclose(closure.profile(chosen), expected, rtol=1e-12)
        for alpha in (0.05, 0.1, 0.15, 0.5, 1):
            doubted = np.flatnonzero(expected * alpha < 1 - 1e-9).max(initial=0)
            assert closure.true_discoveries(chosen, alpha) == inside.size - doubted


@pytest.mark.parametrize(
    ("size", "null_share", "counts"),
    [
        (100, 0.5, (53, 55)),
        (100, 0.9, (8, 8)),
        (10**4, 0.5, (4812, 4999)),
        (10**4, 0.9, (768, 779)),
        (10**5, 0.9, (7964, 8072)),
    ],
)
def test_known_counts_by_the_rule_and_by_the_closure(size, null_share, counts):
    p = shapes.gaussian_p(size, null_share)
    found, closure = ct.closed_bh(p, 0.1), ct.Closure(ct.BHCollection(p, 0.1))
    assert (ct.bh(p, 0.1).count, found.count) == counts
    assert np.array_equal(closure.reject(FDP, 0.1).mask, found.mask)
    assert closure.reject(FDP, 0.1, within=p > p.min()).count in (0, found.count)
    assert not closure.check(found.mask & (p > p.min()), FDP, 0.1)


def test_the_tolerance_lets_the_closure_add_nothing_to_closed_bh():
    # Only the least d refuse one more here, and by less than one part in 10⁹.
    p = 0.1 * (np.arange(1, 10**5 + 1).clip(66_500) + 0.9) / 10**5
    p[:40_000], p[66_700:] = 0, 1
    found, closure = ct.closed_bh(p, 0.1), ct.Closure(ct.BHCollection(p, 0.1))
    assert closure.check(np.arange(found.count), FDP, 0.1)
    assert not closure.check(np.arange(found.count + 1), FDP, 0.1)


@pytest.mark.parametrize("procedure", [ct.bh, ct.closed_bh, ct.hommel])
def test_missing_values_count_as_ones_that_are_never_rejected(procedure):
    p = shapes.gaussian_p(50, 0.4)
    padded = procedure(np.r_[p, np.ones(30)], 0.1).mask[:50]
    assert np.array_equal(procedure(p, 0.1, n=80).mask, padded)
    assert procedure([0.01, np.nan, 0.6], 1, nan_policy="count").mask.tolist() == [
        True,
        False,
        True,
    ]
    assert procedure([], 0.05).count == 0


def test_the_closure_agrees_with_the_rule_where_a_missing_value_would_be_rejected():
    p, options = [0.01, np.nan, 0.2, 0.3], {"nan_policy": "count"}
    assert ct.closed_bh([0.01, 1, 0.2, 0.3], 0.6).count == 4
    assert ct.closed_bh(p, 0.6, **options).count == 3
    assert ct.Closure(ct.BHCollection(p, 0.6, **options)).reject(FDP, 0.6).count == 3


def test_results_state_the_dependence_and_the_lack_of_choice():
    p = [0.001, 0.002, 0.003, 0.045, 0.5]
    for found in (ct.closed_bh(p), ct.Closure(ct.BHCollection(p)).reject(FDP)):
        assert found.method == "closed BH"
        assert "positively dependent" in found.guarantee
        assert any("no choice of set" in note for note in found.notes)
    assert "positively dependent" in ct.bh(p).guarantee
    assert (ct.bh(p).method, ct.bh(p).notes) == ("BH", ())


def test_a_family_whose_products_could_overflow_is_refused():
    assert ct.closed_bh(np.zeros(100), n=10**15).count == 100
    with pytest.raises(ct.LimitError, match="use BH"):
        ct.closed_bh(np.zeros(101), n=10**15)
