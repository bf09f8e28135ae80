"""Adjusted p-values are their procedures at every α, and equal the peers'."""

import numpy as np
import pandas as pd
import pytest
import shapes
from hypothesis import given
from pvalue_oracle import families
from scipy import stats

import closedtesting as ct
from closedtesting import resampling
from closedtesting.methods.adjust import CLOSED_BH_LIMIT
from closedtesting.methods.table import METHODS

PROCEDURES = {method.adjustment: method.run for method in METHODS.values() if method.adjustment}
each_method = pytest.mark.parametrize(
    "method", ["closed-bh", "hommel", "hommel-robust", "bh", "by"]
)


def assert_is_the_procedure(p, method, alphas, **options):
    adjusted = ct.adjust_pvalues(p, method, **options)
    for alpha in alphas:
        assert np.array_equal(adjusted <= alpha, PROCEDURES[method](p, alpha, **options).mask)


@each_method
@given(family=families(most=10))
def test_it_is_the_procedure_also_on_thresholds(method, family):
    p = np.array(family[0], dtype=float)
    own = [alpha for alpha in ct.adjust_pvalues(p, method) if 0 < alpha < 1]
    assert_is_the_procedure(p, method, [float(family[1]), *own, *np.multiply(own, 1 - 1e-8)])


@each_method
@pytest.mark.parametrize(
    "options", [{}, {"n": 1500}, {"nan_policy": "omit"}, {"nan_policy": "count"}]
)
def test_it_is_the_procedure_in_a_larger_family(method, options):
    p = shapes.gaussian_p(400, 0.6)
    if "nan_policy" in options:
        p[::7] = np.nan
    assert_is_the_procedure(p, method, np.geomspace(1e-4, 0.99, 25), **options)
    assert np.array_equal(np.isnan(ct.adjust_pvalues(p, method, **options)), np.isnan(p))


@pytest.mark.parametrize("alpha", [0.01, 0.05, 0.07, 1 / 3])
def test_pvalues_on_bhs_line_are_all_rejected_however_they_were_rounded(alpha):
    for size in range(1, 40):
        for p in (alpha * np.arange(1, size + 1) / size, np.arange(1, size + 1) * (alpha / size)):
            assert ct.bh(p, alpha).count == size
            adjusted = ct.adjust_pvalues(p, "bh")
            assert adjusted.min() == adjusted.max() <= alpha


@pytest.mark.parametrize("method", ["bh", "by"])
@pytest.mark.parametrize("size", [1, 2, 99, 100, 5000])
def test_it_equals_scipy(method, size):
    for p in (shapes.gaussian_p(size), shapes.gaussian_p(size).round(2)):
        expected = stats.false_discovery_control(p, method=method)
        np.testing.assert_allclose(ct.adjust_pvalues(p, method.upper()), expected, rtol=2e-14)


@each_method
def test_it_keeps_labels_and_ties(method):
    p = pd.Series([0.02, np.nan, 0.001, 0.02, 1], index=[7, 3, 3, 1, 0])
    adjusted = ct.adjust_pvalues(p, method, nan_policy="omit")
    assert adjusted.index.equals(p.index)
    assert adjusted.dropna().tolist() == ct.adjust_pvalues(p.dropna().tolist(), method).tolist()
    assert adjusted.iloc[0] == adjusted.iloc[3]
    assert ct.adjust_pvalues({"a": 0.0, "b": 1.0}, method)["a"] == 0
    assert ct.adjust_pvalues([], method).shape == (0,)


@each_method
def test_a_family_in_the_billions_takes_no_memory_for_its_absent_members(method):
    p, size = np.array([1e-14, 1.5e-11, 2.5e-11, 0.3]), 4 * 10**9
    adjusted = ct.adjust_pvalues(p, method, n=size)
    assert (adjusted <= 0.05).sum() == {"bh": 3, "closed-bh": 3}.get(method, 1)
    if method in ("bh", "closed-bh", "by"):
        assert np.array_equal(PROCEDURES[method](p, 0.05, n=size).mask, adjusted <= 0.05)


def test_closed_bh_parts_a_tie_in_input_order_and_says_so():
    p = np.array([0.05, 0.05, *[1 / 140] * 5])
    found = ct.closed_bh(p, 0.026)
    assert (found.count, found.splits_tie, found.mask[0]) == (6, True, True)
    assert_is_the_procedure(p, "closed-bh", [0.026])
    rounded = shapes.gaussian_p(600, 0.3).round(2)
    assert_is_the_procedure(rounded, "closed-bh", np.linspace(0.01, 0.4, 60))


def test_closed_bh_shows_a_bar_when_asked(capsys):
    ct.adjust_pvalues([0.01, 0.2, 0.3], "closed-bh")
    assert capsys.readouterr().err == ""
    ct.adjust_pvalues([0.01, 0.2, 0.3], "closed-bh", progress=True)
    assert "Adjusting" in capsys.readouterr().err


def test_what_it_cannot_do_is_refused_with_a_way_out():
    with pytest.raises(ct.LimitError, match="run closed BH at the level"):
        ct.adjust_pvalues(np.full(CLOSED_BH_LIMIT + 1, 0.5), "closed-bh")
    with pytest.raises(ct.InputError, match="'closed-bh', 'bh', 'by', 'hommel'"):
        ct.adjust_pvalues([0.5], "closed-by")
    with pytest.raises(ct.InputError, match="nan_policy"):
        ct.adjust_pvalues([0.5, np.nan], "bh")


def test_westfall_young_takes_draws_and_nothing_else_does():
    data = pd.DataFrame(
        np.random.default_rng(0).normal([2, 0.8, 0], size=(12, 3)), columns=[*"abc"]
    )
    draws = resampling.one_sample(data, draws=199, rng=0)
    adjusted = ct.adjust_pvalues(draws, "westfall-young")
    assert adjusted.index.tolist() == ["a", "b", "c"]
    for alpha in (*adjusted, 0.05):
        assert np.array_equal(adjusted <= alpha, ct.westfall_young(draws, alpha).mask)
    for values, method, options, words in [
        ([0.1], "westfall-young", {}, "[Dd]raws"),
        (draws, "holm", {}, "pass draws.pvalues"),
        (draws, "westfall-young", {"n": 9}, "no nan_policy or n"),
        ([0.1], "bh", {"executor": object()}, "executor"),
    ]:
        with pytest.raises(ct.InputError, match=words):
            ct.adjust_pvalues(values, method, **options)
