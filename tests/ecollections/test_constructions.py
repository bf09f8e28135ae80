"""Procedures and classical closed testing as closures."""

import numpy as np
import pytest
import strategies
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.stats.multitest import multipletests

import closedtesting as ct


@given(data=st.data(), size=st.integers(0, 7), alpha=strategies.alphas.map(float))
def test_an_fdp_procedure_is_its_own_closure(data, size, alpha):
    rejected = data.draw(strategies.subsets(size))
    closure = ct.Closure(ct.ProcedureCollection(size, rejected, ct.FDP(), alpha))
    assert tuple(closure.reject(ct.FDP(), alpha).indices) == rejected
    assert closure.candidates(ct.FDP(), alpha)[-1] == rejected


def test_a_procedure_for_a_metric_that_is_no_count_is_a_candidate_of_its_closure():
    metric = strategies.ramp([5, 1, 2, 1])[0]
    closure = ct.Closure(ct.ProcedureCollection(4, ["a", "c"], metric, 0.1, labels="abcd"))
    assert closure.reject(metric, 0.1).labels == ("a", "c")
    assert closure.level(["a", "c"], metric) == pytest.approx(0.1)


LOCAL_TESTS = {
    "holm": lambda p: p.min() * p.size,
    "hommel": lambda p: (np.sort(p) * p.size / np.arange(1, p.size + 1)).min(),
}


@pytest.mark.parametrize("name", LOCAL_TESTS)
@settings(max_examples=20)  # statsmodels collects garbage on every call
@given(st.lists(st.integers(0, 150).map(lambda n: n / 1999), min_size=1, max_size=7))
def test_bonferroni_and_simes_close_to_holm_and_hommel(name, pvalues):
    p = np.array(pvalues)
    collection = ct.LocalTestCollection(p.size, lambda a: LOCAL_TESTS[name](p[a]) <= 0.05, 0.05)
    found = ct.Closure(collection).reject(ct.FWER(), 0.05)
    assert np.array_equal(found.mask, multipletests(p, 0.05, name)[0])


def test_simes_bounds_the_true_discoveries_where_it_rejects_no_single_one():
    p = np.array([0.03, 0.03, 0.03, 0.9])
    test = ct.LocalTestCollection(4, lambda a: LOCAL_TESTS["hommel"](p[a]) <= 0.05, 0.05)
    closure = ct.Closure(test)
    assert (closure.reject(ct.FWER()).count, closure.true_discoveries([0, 1, 2])) == (0, 2)


def test_only_nested_families_are_fast():
    routes = [
        ct.Closure(ct.PostHocCollection(3, {0.01: [0], 0.05: later})).reject(ct.FDP()).route
        for later in ([0, 2], [1, 2])
    ]
    assert routes == ["fast", "enumerate"]


def test_a_vectorized_function_gives_the_same_closure():
    e = np.array([400, 130, 45.5, 30, 14, 2.5, 0.25])
    custom = ct.CustomCollection(7, lambda masks: masks @ e / masks.sum(axis=1), vectorized=True)
    assert ct.Closure(custom).reject(ct.FDP()).indices.tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: ct.CustomCollection(-1, len), "size must be a whole number"),
        (lambda: ct.CustomCollection(2, 3), "must be a function"),
        (lambda: ct.CustomCollection(2, len, labels=["a"]), "1 labels for 2"),
        (lambda: ct.PostHocCollection(2, [[0]]), "must map each level"),
        (lambda: ct.PostHocCollection(2, {5: [0]}), "write 0.05"),
        (lambda: ct.ProcedureCollection(2, [2], ct.FDP(), 0.1), "position 2"),
        (lambda: ct.BYCollection([0.1], 0.1, calibration="size"), "'per-size'"),
        (lambda: ct.SymmetricCollection([1, np.nan], np.mean), "position 1 is missing"),
    ],
)
def test_bad_arguments_are_named(build, words):
    with pytest.raises(ct.InputError, match=words):
        build()
