"""The fast route, the enumeration and the definition in exact fractions give the same answers."""

import numpy as np
import pytest
import strategies
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import COLLECTIONS, ENUMERATED, METRICS, STRUCTURED, cases, floats

import closedtesting as ct

# The grid of metrics × collections is large, so each cell takes fewer examples.
per_cell = settings(max_examples=max(settings.default.max_examples // 3, 1))


def closures(name, case):
    methods = ("auto" if name in ENUMERATED else "fast", "enumerate")
    return [ct.Closure(case.collection, method=method) for method in methods]


def same(found, exact):
    return np.allclose(found, floats(np.atleast_1d(exact)), rtol=1e-11, atol=0)


def assert_largest(closure, case, metric, alpha, candidates, top):
    if not candidates:
        with pytest.raises(ct.NoCandidateError):
            closure.reject(metric, alpha)
        return
    found = closure.reject(metric, alpha)
    assert tuple(np.flatnonzero(found.mask)) in candidates
    assert found.count == len(candidates[-1])
    assert closure.check(found.mask, metric, alpha)
    if top:
        assert found.indices.tolist() == case.order[: found.count]


def assert_verdict(closure, case, subset, metric, loss, alpha):
    level = case.exact.level(subset, loss)
    verdict = closure.check(subset, metric, float(alpha))
    assert bool(verdict) == (level <= alpha)
    assert same(verdict.level, level)
    assert closure.level(subset, metric) == verdict.level
    if not verdict:
        assert case.exact.violates(tuple(verdict.witness), subset, loss, alpha)


@pytest.mark.parametrize("metric_name", METRICS)
@pytest.mark.parametrize("name", COLLECTIONS)
@per_cell
@given(data=st.data())
def test_every_metric_on_every_collection(name, metric_name, data):
    case, (metric, loss) = data.draw(cases(name)), data.draw(METRICS[metric_name])
    alpha = data.draw(st.just(case.alpha) | strategies.alphas)
    alpha *= data.draw(st.sampled_from([1, 10, 50])) if metric_name == "pfer" else 1
    subset = data.draw(strategies.subsets(case.exact.size))
    candidates = case.exact.candidates(loss, alpha)
    for closure in closures(name, case):
        assert_largest(closure, case, metric, float(alpha), candidates, case.scores is not None)
        assert_verdict(closure, case, subset, metric, loss, alpha)
    assert closure.candidates(metric, float(alpha)) == candidates


@pytest.mark.parametrize("name", COLLECTIONS)
@given(data=st.data())
def test_evalues_profiles_and_bounds(name, data):
    case = data.draw(cases(name))
    subset = data.draw(strategies.subsets(case.exact.size))
    if subset:
        assert same(case.collection.evalue(np.array(subset)), case.exact.table[subset])
    for closure in closures(name, case):
        assert same(closure.profile(subset), case.exact.profile(subset))
        bound = closure.true_discoveries(subset, float(case.alpha))
        assert bound == case.exact.true_discoveries(subset, case.alpha)


@pytest.mark.parametrize("name", STRUCTURED)
@given(data=st.data())
def test_adjusted_levels_and_unsplit_ties(name, data):
    case, (metric, loss) = data.draw(cases(name)), data.draw(strategies.metrics)
    order, size = case.order, case.exact.size
    levels = [case.exact.level(tuple(sorted(order[:k])), loss) for k in range(size + 1)]
    expected = np.empty(size)
    expected[order] = [min(*levels[rank + 1 :], metric.max_level) for rank in range(size)]
    whole = [
        k
        for k in range(size + 1)
        if levels[k] <= case.alpha
        and (k in (0, size) or case.scores[order[k - 1]] != case.scores[order[k]])
    ]
    for closure in closures(name, case):
        adjusted = closure.adjusted(metric)
        assert np.allclose(adjusted, expected, rtol=1e-9, atol=0)
        for alpha in {float(x) for x in [*levels[1:], *adjusted] if 0 < x < 0.999}:
            if (adjusted <= alpha).any() or levels[0] <= alpha:
                assert ((adjusted <= alpha) == closure.reject(metric, alpha).mask).all()
        if whole:
            found = closure.reject(metric, float(case.alpha), ties="together")
            assert (found.count, found.splits_tie) == (whole[-1], False)


@pytest.mark.parametrize("name", COLLECTIONS)
@per_cell
@given(data=st.data())
def test_a_metric_that_is_no_count(name, data):
    case = data.draw(cases(name, largest=5))
    size = case.exact.size
    metric, loss = strategies.ramp(data.draw(strategies.with_ties(st.integers(1, 9), size)))
    closure, candidates = ct.Closure(case.collection), case.exact.candidates(loss, case.alpha)
    assert closure.candidates(metric, float(case.alpha)) == candidates
    assert_largest(closure, case, metric, float(case.alpha), candidates, top=False)
    assert_verdict(closure, case, data.draw(strategies.subsets(size)), metric, loss, case.alpha)
