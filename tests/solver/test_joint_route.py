"""`GroupFDP` and `AllOf`, with the fast routes forced, against the definition in fractions."""

import functools
from fractions import Fraction as F
from typing import NamedTuple

import numpy as np
import oracle
import pytest
import strategies
from group_oracle import (
    all_of,
    amounts,
    any_groups,
    disjoint_groups,
    group_fdp,
    ratio,
    ratio_collections,
)
from hypothesis import given
from hypothesis import strategies as st
from strategies import floats, subsets, with_ties

import closedtesting as ct
from closedtesting import AllOf, GroupFDP
from closedtesting.numerics.arrays import quiet
from closedtesting.solver.oracles.base import Tester as SetTester
from closedtesting.solver.scope import Chain, Found, Query, Scope
from closedtesting.solver.select import Solver


@st.composite
def group_metrics(draw, size, overlapping=False):
    at_least = draw(st.sampled_from([1, 1, 2]))
    groups = draw((any_groups if overlapping else disjoint_groups)(size, at_least))
    return GroupFDP(dict(enumerate(groups)), at_least=at_least), group_fdp(groups, at_least)


def weighted_fdp(weights):
    def loss(nulls, rejected):
        false = sum(weights[i] for i in rejected if i in nulls)
        return false and false / sum(weights[i] for i in rejected)

    return ct.WeightedFDP(floats(weights)), loss


@st.composite
def joined(draw, *parts):
    metrics, losses = zip(*(draw(part) for part in parts), strict=True)
    shares = [draw(st.sampled_from([F(1), F(1, 2), F(2)])) for _ in parts]
    return AllOf(metrics, floats(shares)), all_of(losses, shares)


FDP, COUNT = strategies.METRICS["fdp"], strategies.metrics
METRICS = {
    "groups": group_metrics,
    "layers": lambda size: joined(FDP, group_metrics(size)),
    "counts": lambda size: joined(COUNT, COUNT),
    "mixed": lambda size: joined(
        COUNT, with_ties(amounts, size).map(weighted_fdp), FDP | group_metrics(size)
    ),
}


class Problem(NamedTuple):
    collection: ct.ECollection
    exact: oracle.Closure
    alpha: float
    metric: ct.ErrorMetric
    level: object
    loss: object
    within: tuple
    keep: tuple

    def passes(self, members):
        return self.level(tuple(map(int, members))) <= F(self.alpha) * (1 + F(1, 10**9))


@st.composite
def problems(draw, metrics):
    size, alpha = draw(st.sampled_from([5, 6, 4, 3, 2])), draw(strategies.alphas)
    collection, terms = draw(ratio_collections(size, alpha))
    exact, (metric, loss) = oracle.Closure(size, ratio(*terms)), draw(metrics(size))
    level = functools.cache(lambda members: exact.level(members, loss))
    within, keep = draw(subsets(size)), draw(subsets(size))[:2]
    return Problem(collection, exact, float(alpha), metric, level, loss, within, keep)


def scopes(p, family):
    for within, keep in ((None, ()), (p.within, ()), (None, p.keep), (p.within, p.keep)):
        within = None if within is None else np.array(within, dtype=np.int64)
        yield Scope(family, within, np.array(keep, dtype=np.int64))


def assert_exact_verdicts(p, closure):
    for chosen in (p.within, p.keep, tuple(range(p.exact.size))):
        verdict = closure.check(chosen, p.metric, p.alpha)
        assert verdict.level == pytest.approx(float(p.level(chosen)), rel=1e-10, abs=0)
        assert bool(verdict) == p.passes(chosen)
        if not verdict:
            nulls = tuple(verdict.witness.tolist())
            attained = float(p.loss(nulls, chosen)) / verdict.level
            assert float(p.exact.table[nulls]) == pytest.approx(attained, rel=1e-10, abs=0)


@pytest.mark.parametrize("kind", METRICS)
@given(st.data())
@quiet
def test_levels_chains_sets_and_bounds_are_true(kind, data):
    p = data.draw(problems(METRICS[kind]))
    assert_exact_verdicts(p, ct.Closure(p.collection, method="fast"))
    solver, metric = Solver(p.collection, "fast", False).under(p.metric)
    tester = solver.ask(SetTester, metric)
    ranking = tester.ranking or ct.Ranking(data.draw(with_ties(st.integers(0, 5), p.exact.size)))
    for scope in scopes(p, tester.family):
        chain = Chain(ranking, scope, data.draw(st.booleans()))
        passing = [k for k in chain.sizes().tolist() if p.passes(chain.members(k))]
        assert tester.largest_top(chain, metric, p.alpha) == max(passing, default=chain.first)

        keep, allowed = set(scope.keep.tolist()), set(scope.holding(scope.free).tolist())
        inside = (s for s in reversed(p.exact.table) if keep <= set(s) <= allowed)
        truth = next((len(s) for s in inside if p.passes(s)), -1)
        # Alone, the first maximizer has nothing behind it to mend a wrong set or bound.
        first = solver.plan(Query(metric, p.alpha, scope, False, 200))[0]
        assert first.route == "fast"
        found = first.improve(Found(None, scope.most), np.inf)
        assert found.upper_bound >= truth
        if found.mask is not None:
            assert keep <= set(found.members.tolist()) <= allowed
            assert p.passes(found.members)


@given(problems(lambda size: joined(FDP, group_metrics(size, overlapping=size > 2))))
def test_what_has_no_shortcut_is_enumerated(p):
    closure = ct.Closure(p.collection)
    assert_exact_verdicts(p, closure)
    found = closure.reject(p.metric, p.alpha)
    assert p.passes(np.flatnonzero(found.mask))
    assert found.count == found.upper_bound == max(len(s) for s in p.exact.table if p.passes(s))
