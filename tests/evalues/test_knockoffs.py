import itertools
from fractions import Fraction

import numpy as np
import oracle
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import closedtesting as ct
from closedtesting.testing import check_collection

FDP = ct.FDP()


def sides(w, alpha):
    """The positions with W ≥ T and with W ≤ −T, by the filter's definition."""
    for t in sorted({abs(x) for x in w} - {0}):
        above = {i for i, x in enumerate(w) if x >= t}
        below = {i for i, x in enumerate(w) if x <= -t}
        if 1 + len(below) <= alpha * len(above):
            return above, below
    return set(), set()


def one_run(w, alpha):
    above, below = sides(w, alpha)
    return lambda a: Fraction(len(above & set(a)), 1 + len(below & set(a)))


def compound_evalues(runs, alpha):
    size, found = len(runs[0]), [sides(w, alpha) for w in runs]
    return [
        sum(Fraction(size * (i in above), 1 + len(below)) for above, below in found) / len(runs)
        for i in range(size)
    ]


def rows(size):
    statistic = st.sampled_from([-np.inf, -3, -1, 0, 1, 2, 3, 4, np.inf])
    return st.lists(statistic, min_size=size, max_size=size)


alphas = st.sampled_from([Fraction(1, 5), Fraction(1, 3), Fraction(1, 2), Fraction(1)])


@settings(max_examples=60)
@given(data=st.data(), size=st.integers(1, 6), runs=st.integers(0, 3), alpha=alphas, level=alphas)
def test_the_closure_is_that_of_the_definition(data, size, runs, alpha, level):
    if runs:
        w = [data.draw(rows(size)) for _ in range(runs)]
        truth = oracle.Closure(size, oracle.compound(compound_evalues(w, alpha)))
    else:
        w = data.draw(rows(size))
        truth = oracle.Closure(size, one_run(w, alpha))
    closure = ct.Closure(ct.KnockoffCollection(w, float(alpha)))
    for metric, loss in [(FDP, oracle.fdp), (ct.KFWER(2), oracle.kfwer(2))]:
        found, candidates = closure.reject(metric, float(level)), truth.candidates(loss, level)
        assert tuple(np.flatnonzero(found.mask)) in candidates
        assert found.count == max(map(len, candidates))
    chosen = data.draw(st.sampled_from(oracle.subsets(size)))
    assert closure.profile(list(chosen)) == pytest.approx(list(map(float, truth.profile(chosen))))


@pytest.mark.parametrize(
    "w", [[5, 4, 3, 2, -1, 1, 0], [[5, 4, 3, -2, 1], [5, 4, -1, 3, 2]]], ids=str
)
def test_it_passes_the_kit(w):
    assert "ranking" in check_collection(ct.KnockoffCollection(w, 0.5))


@pytest.mark.parametrize("alpha", [Fraction(1, 4), Fraction(1, 2), Fraction(1)])
def test_every_null_set_has_an_expectation_of_at_most_one_over_its_signs(alpha):
    sizes, means = np.array([9, 8, 8, 7, 6, 5, 4, 3, 3, 1]), []
    for nulls in map(np.array, ([9], [0, 5], [2, 4, 6, 8], range(4, 10))):
        evalues = []
        for signs in itertools.product([1, -1], repeat=nulls.size):
            w = sizes.copy()
            w[nulls] *= signs
            evalues.append(ct.KnockoffCollection(w, float(alpha)).evalue(nulls))
        means.append(np.mean(evalues))
    assert 0.95 < max(means) <= 1


def statistics(seed, *shape):
    w = np.random.default_rng(seed).standard_normal(shape)
    return w + 3 * (np.arange(shape[-1]) < shape[-1] // 5)


@pytest.mark.parametrize(("size", "digits"), [(30, 9), (1000, 9), (1000, 0), (100_000, 1)])
@pytest.mark.parametrize("alpha", [Fraction(1, 20), Fraction(1, 5)])
def test_one_run_gives_the_filters_set_and_proves_it_largest(size, digits, alpha):
    w = statistics(size, size).round(digits)
    found = ct.Closure(ct.KnockoffCollection(w, float(alpha))).reject(FDP, float(alpha))
    # Only thresholds from 1 up can pass, which shortens the definition's search.
    above, _ = sides(np.where(abs(w) < 1, 0, w).tolist(), alpha)
    assert set(found.labels) == above
    assert found.optimal
    assert size < 1000 or found.count > size / 10


def test_a_subset_of_the_filters_set_needs_enough_members():
    # The filter takes the 40 positive ones against 2 negative, so 30 are enough at α = 0.1.
    closure = ct.Closure(ct.KnockoffCollection([*range(3, 43), -4, -5, -2, -2, -2, 1], 0.1))
    assert closure.reject(FDP, 0.1).count == 40
    assert closure.check(range(30), FDP, 0.1)
    assert not closure.check(range(29), FDP, 0.1)
    assert closure.reject(FDP, 0.1, within=range(5, 46)).count == 35


def test_several_runs_give_the_compound_collections_answers():
    w = statistics(0, 6, 400).round(1)
    evalues = np.array(compound_evalues(w.tolist(), Fraction(1, 10)), dtype=float)
    ours, compound = (
        ct.Closure(ct.KnockoffCollection(w, 0.1)),
        ct.Closure(ct.CompoundCollection(evalues)),
    )
    found = ours.reject(FDP, 0.2)
    assert found.count > 40
    assert found.optimal
    assert np.array_equal(found.mask, ct.ebh(evalues, 0.2).mask)
    assert ours.adjusted(FDP) == pytest.approx(compound.adjusted(FDP))


def test_labels_come_from_the_variables():
    runs = pd.DataFrame({"a": [3, 4], "b": [2, 5], "c": [0, 0]}, index=["first", "second"])
    for w in (runs, runs.to_dict("list"), runs.loc["first"], runs.loc["first"].to_dict()):
        assert set(ct.Closure(ct.KnockoffCollection(w, 0.5)).reject(FDP, 0.5).labels) == {"a", "b"}
    assert ct.Closure(ct.KnockoffCollection([], 0.5)).reject(FDP, 0.5).count == 0


@pytest.mark.parametrize(
    ("w", "alpha", "message"),
    [
        ({"a": 1, "b": None}, 0.1, r"statistics of \{b\} are missing"),
        ([[1, 2], [np.nan, 1]], 0.1, r"statistics of \{0\} are missing"),
        (np.ones((2, 2, 2)), 0.1, "one row per run"),
        (np.ones((0, 2)), 0.1, "one row per run"),
        ([1, 2], 10, "alpha must be at most 1"),
    ],
)
def test_bad_input_is_refused(w, alpha, message):
    with pytest.raises(ct.InputError, match=message):
        ct.KnockoffCollection(w, alpha)
