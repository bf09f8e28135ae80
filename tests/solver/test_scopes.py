"""`reject`, with and without `within` and `keep`, on every route against the definition."""

import sys

import numpy as np
import oracle
import pytest
import strategies
from hypothesis import given, settings
from hypothesis import strategies as st
from shapes import gaussian
from strategies import COLLECTIONS, ENUMERATED, cases, floats

import closedtesting as ct

often = settings(max_examples=2 * settings.default.max_examples)


def draw_scope(data, size):
    within = data.draw(st.none() | strategies.subsets(size))
    keep = data.draw(st.none() | strategies.subsets(size).map(lambda members: members[:2]))
    return {"within": within, "keep": keep}


def allowed(candidates, within, keep):
    keep = set(keep or ())
    return [
        r for r in candidates if keep <= set(r) and (within is None or set(r) <= {*within, *keep})
    ]


def assert_honest(closure, metric, alpha, scope, truth, budget=200, proved=True):
    """The set is a candidate, the bound is true, and `optimal` is no false comfort."""
    try:
        found = closure.reject(metric, float(alpha), budget=budget, **scope)
    except ct.NoCandidateError:
        assert not truth
        return
    except ct.LimitError:
        # A search that stops may hold no set only if the least one that it is allowed fails.
        assert not proved
        assert tuple(scope["keep"] or ()) not in truth
        return
    assert tuple(np.flatnonzero(found.mask)) in truth
    assert found.count <= len(truth[-1]) <= found.upper_bound
    assert found.optimal == (found.count == found.upper_bound)
    assert found.optimal or not proved
    assert found.optimal != any("not proved" in note for note in found.notes)


@pytest.mark.parametrize("name", COLLECTIONS)
@given(data=st.data())
def test_every_route_finds_a_largest_allowed_candidate(name, data):
    case, (metric, loss) = data.draw(cases(name)), data.draw(strategies.metrics)
    scope = draw_scope(data, case.exact.size)
    truth = allowed(case.exact.candidates(loss, case.alpha), **scope)
    for method in ("auto" if name in ENUMERATED else "fast", "enumerate"):
        assert_honest(ct.Closure(case.collection, method=method), metric, case.alpha, scope, truth)


@pytest.mark.parametrize(
    "name", ["mean", "custom", "witnesses", "restricted", "graph", "by-per-size"]
)
@often
@given(data=st.data())
def test_the_search_by_cuts_proves_its_set_and_is_honest_when_it_stops(name, data):
    case = data.draw(cases(name))
    size = case.exact.size
    weights = data.draw(strategies.with_ties(st.integers(1, 9), size))
    weighted = st.just((ct.WeightedFDP(floats(weights)), strategies.ramp(weights)[1]))
    metric, loss = data.draw(strategies.metrics | weighted)
    scope = draw_scope(data, size)
    truth = allowed(case.exact.candidates(loss, case.alpha), **scope)
    closure = ct.Closure(case.collection, method="search")
    assert_honest(closure, metric, case.alpha, scope, truth)
    for budget in (0, 1):
        assert_honest(closure, metric, case.alpha, scope, truth, budget, proved=False)


@pytest.mark.parametrize("name", ["mean", "restricted"])
@given(data=st.data())
def test_a_metric_with_no_structure_gets_a_valid_set(name, data):
    case = data.draw(cases(name, largest=5))
    metric, loss = strategies.ramp(
        data.draw(strategies.with_ties(st.integers(1, 9), case.exact.size))
    )
    scope = draw_scope(data, case.exact.size)
    truth = allowed(case.exact.candidates(loss, case.alpha), **scope)
    assert_honest(ct.Closure(case.collection), metric, case.alpha, scope, truth)
    searching = ct.Closure(case.collection, method="search")
    assert_honest(searching, metric, case.alpha, scope, truth, proved=False)


@pytest.mark.parametrize("name", ["witnesses", "restricted", "graph", "custom"])
@given(data=st.data())
def test_the_fwer_needs_no_ranking(name, data):
    case = data.draw(cases(name))
    size, loss = case.exact.size, oracle.kfwer(1)
    closure = ct.Closure(case.collection, method="auto" if name == "custom" else "fast")
    levels = [min(case.exact.level((i,), loss), 1) for i in range(size)]
    assert np.allclose(closure.adjusted(ct.FWER()), floats(levels), rtol=1e-9, atol=0)
    scope = draw_scope(data, size)
    truth = allowed(case.exact.candidates(loss, case.alpha), **scope)
    assert_honest(closure, ct.FWER(), case.alpha, scope, truth)
    subset = data.draw(strategies.subsets(size))
    verdict = closure.check(subset, ct.FWER(), float(case.alpha))
    assert bool(verdict) == (case.exact.level(subset, loss) <= case.alpha)
    assert verdict or case.exact.violates(tuple(verdict.witness), subset, loss, case.alpha)


@given(data=st.data())
def test_unsplit_ties_are_those_among_the_free(data):
    case = data.draw(cases("mean"))
    scope = draw_scope(data, case.exact.size)
    keep = set(scope["keep"] or ())
    free = [
        i for i in case.order if i not in keep and (scope["within"] is None or i in scope["within"])
    ]
    whole = [
        k
        for k in range(len(free) + 1)
        if (k in (0, len(free)) or case.scores[free[k - 1]] != case.scores[free[k]])
        and case.exact.level(tuple(sorted({*keep, *free[:k]})), oracle.fdp) <= case.alpha
    ]
    closure = ct.Closure(case.collection)
    if whole:
        found = closure.reject(ct.FDP(), float(case.alpha), ties="together", **scope)
        assert set(found.indices) == {*keep, *free[: whole[-1]]}
    else:
        with pytest.raises(ct.NoCandidateError, match="keep"):
            closure.reject(ct.FDP(), float(case.alpha), ties="together", **scope)


@pytest.mark.parametrize(
    "build",
    [
        ct.MeanCollection,
        ct.CompoundCollection,
        lambda e: ct.ProductCollection(np.maximum(e, 0.9)),
        strategies.RankingOnly,
        lambda e: ct.BYCollection(np.minimum(0.1 / e, 1), 0.1, calibration="per-size"),
    ],
)
@pytest.mark.parametrize("metric", [ct.FDP(), ct.FDX(0.2)])
def test_a_long_chain_stops_where_a_scan_of_its_levels_does(build, metric):
    rng = np.random.default_rng(5)
    e = (
        np.exp(3 * (rng.standard_normal(1400) + 4 * (rng.random(1400) < 0.97)) - 4.5).round(1)
        + 1e-3
    )
    within, keep = rng.random(1400) < 0.9, np.flatnonzero((e > 300) & (e < 900))[:25]
    closure = ct.Closure(build(e))
    found = closure.reject(metric, 0.1, within=within, keep=keep)
    scores = closure.collection.ranking().scores
    free = np.setdiff1d(np.flatnonzero(within), keep)
    order = np.append(keep, free[np.argsort(-scores[free], kind="stable")])
    assert set(found.indices) == set(order[: found.count])
    judge = ct.Closure(ct.MeanCollection(e)) if build is strategies.RankingOnly else closure
    passing = [
        k for k in range(found.count, order.size + 1) if judge.level(order[:k], metric) <= 0.1
    ]
    assert passing == [found.count]


@pytest.mark.parametrize(("size", "inside", "largest"), [(10**4, 121, 58), (10**5, 1328, 634)])
def test_a_filter_on_the_discoveries_fails_and_is_repaired(size, inside, largest):
    closure = ct.Closure(ct.MeanCollection(gaussian(size, 0.9)))
    within = np.random.default_rng(2).random(size) < 0.3
    filtered = closure.reject(ct.FDP(), 0.1).mask & within
    assert filtered.sum() == inside
    assert not closure.check(filtered, ct.FDP(), 0.1)
    assert closure.reject(ct.FDP(), 0.1, within=within).count == largest


def test_within_passes_over_missing_values_and_keep_refuses_them():
    values = {"a": 90, "b": np.nan, "c": 80, "d": 70}
    for policy in ("omit", "count"):
        closure = ct.Closure(ct.MeanCollection(values, nan_policy=policy))
        assert closure.reject(ct.FDP(), within=["a", "b", "d"]).labels == ("a", "d")
        with pytest.raises(ct.InputError, match="missing"):
            closure.reject(ct.FDP(), keep=["b"])


def test_a_search_without_scipy_gives_a_valid_set_and_says_what_it_lacks(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.optimize", None)
    closure, metric = (
        ct.Closure(strategies.WitnessesOnly(gaussian(40, 0.5), np.linspace(1, 3, 40))),
        ct.FDX(0.2),
    )
    with pytest.warns(ct.ClosedTestingWarning, match="scipy"):
        found = closure.reject(metric, 0.1)
    assert closure.check(found, metric, 0.1)
    assert not found.optimal


def test_keeping_ties_together_under_weights_says_that_it_tries_top_sets_only():
    closure, metric = ct.Closure(ct.MeanCollection([6, 52, 4, 25])), ct.WeightedFDP([10, 10, 1, 10])
    together = closure.reject(metric, ties="together")
    assert (together.count, closure.reject(metric).count) == (2, 3)
    assert "another set may be larger" in together.notes[-1]
