"""Simes's closure, plain and robust, and Hommel's procedure."""

import numpy as np
import pvalue_oracle
import pytest
import shapes
from hypothesis import given
from hypothesis import strategies as st
from pvalue_oracle import families
from statsmodels.stats.multitest import multipletests

import closedtesting as ct
from closedtesting.testing import check_collection

METRICS = [ct.FDP(), ct.FWER(), ct.KFWER(2), ct.PFER(), ct.FDX(0.3)]
each_test = pytest.mark.parametrize("robust", [False, True])


@each_test
@given(family=families(), data=st.data())
def test_simes_agrees_with_its_local_tests_at_any_level(robust, family, data):
    p, alpha = family
    local = ct.LocalTestCollection(
        len(p),
        lambda a: pvalue_oracle.simes_rejects([p[i] for i in a], alpha, robust),
        float(alpha),
    )
    collection = ct.SimesCollection(np.array(p, dtype=float), float(alpha), robust=robust)
    fast, slow = ct.Closure(collection, method="fast"), ct.Closure(local, method="enumerate")
    chosen = np.array(data.draw(st.lists(st.booleans(), min_size=len(p), max_size=len(p))))
    assert fast.profile(chosen).tolist() == slow.profile(chosen).tolist()
    for level in (float(alpha), float(alpha) / 2, 1):
        assert fast.true_discoveries(chosen, level) == slow.true_discoveries(chosen, level)
        for metric in METRICS:
            assert bool(fast.check(chosen, metric, level)) == bool(
                slow.check(chosen, metric, level)
            )
            for within in (None, chosen):
                counts = [c.reject(metric, level, within=within).count for c in (fast, slow)]
                assert counts[0] == counts[1]


@each_test
def test_the_shortcuts_agree_with_the_enumeration(robust):
    check_collection(
        lambda e: ct.SimesCollection(1 / np.maximum(e, 1), 0.1, robust=robust), examples=14
    )


def test_the_robust_test_can_reject_each_hypothesis_and_not_the_pair():
    closure = ct.Closure(ct.SimesCollection([0.03, 0.04], robust=True))
    assert closure.profile([0, 1]).tolist() == [1, 20, 0]
    assert closure.true_discoveries([0, 1]) == 0
    assert closure.check([0], ct.FWER()).witness.tolist() == [0, 1]


@pytest.mark.parametrize("size", [1, 2, 7, 60, 500])
def test_hommel_and_its_adjusted_values_are_those_of_statsmodels(size):
    rng = np.random.default_rng(size)
    for digits in (2, 3, 15) * 3:
        p = (rng.random(size) ** rng.uniform(1, 8)).round(digits)
        adjusted = multipletests(p, method="hommel")[1]
        np.testing.assert_allclose(ct.adjust_pvalues(p, "hommel"), adjusted, rtol=1e-13)
        for alpha in (0.01, 0.05, 0.3):
            assert np.array_equal(ct.hommel(p, alpha).mask, adjusted <= alpha * (1 + 1e-12))


@pytest.mark.parametrize(
    ("size", "null_share", "bound"),
    [(100, 0.5, 37), (100, 0.9, 6), (10**4, 0.5, 3096), (10**4, 0.9, 353), (10**5, 0.9, 3844)],
)
def test_known_bounds(size, null_share, bound):
    closure = ct.Closure(ct.SimesCollection(shapes.gaussian_p(size, null_share), 0.1))
    assert closure.true_discoveries(np.arange(size), 0.1) == bound


@each_test
def test_the_largest_fdx_set_is_the_last_whose_bound_allows_it(robust):
    p = np.sort(shapes.gaussian_p(1500, 0.6))
    closure = ct.Closure(ct.SimesCollection(p, 0.1, robust=robust))
    bounds = {k: closure.true_discoveries(np.arange(k), 0.1) for k in range(1, 700)}
    expected = max(k for k, bound in bounds.items() if 10 * (k - bound) <= k)
    assert closure.reject(ct.FDX(0.1), 0.1).count == expected
    assert closure.reject(ct.FDX(0.1), 0.1, within=np.arange(1000)).count == expected


def test_results_state_what_each_test_assumes():
    plain = ct.hommel([0.001, 0.5])
    robust = ct.Closure(ct.SimesCollection([0.001, 0.5], robust=True)).reject(ct.FWER())
    assert (plain.method, robust.method) == ("Hommel", "robust Hommel")
    assert "positively dependent" in plain.guarantee
    assert "any dependence" in robust.guarantee
    with pytest.raises(ct.InputError, match="robust must be True or False"):
        ct.SimesCollection([0.5], robust="no")
