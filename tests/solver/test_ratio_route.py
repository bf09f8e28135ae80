"""The ratio route, forced at small K, against the definition in fractions."""

import functools
from fractions import Fraction as F
from typing import NamedTuple
from unittest import mock

import numpy as np
import oracle
import pytest
import strategies
from group_oracle import (
    amounts,
    any_groups,
    disjoint_groups,
    grouped,
    ratio,
    ratio_collections,
    shared,
)
from hypothesis import given
from hypothesis import strategies as st
from strategies import floats, subsets, with_ties

import closedtesting as ct
from closedtesting.numerics import knapsack, ratio_profile
from closedtesting.numerics.arrays import quiet
from closedtesting.numerics.weighted_sets import Limits
from closedtesting.solver.maximizers.surplus import BySurplus
from closedtesting.solver.oracles.ratio import RatioOracle
from closedtesting.solver.scope import Chain, Found, Query, Scope
from closedtesting.solver.select import Solver

sizes = st.sampled_from([6, 5, 4, 3, 2, 1, 0, 6, 5, 4])


def plain(draw, size, alpha):
    collection, terms = draw(ratio_collections(size, alpha))
    return collection, size, ratio(*terms)


def ranked(draw, size, alpha):
    e, terms = draw(strategies.evalues(size, alpha)), st.just(F(0)) | amounts
    b, base = draw(with_ties(terms, size)), (draw(st.just(F(0)) | terms), draw(terms))
    falling = dict(zip(sorted(e), sorted(b, reverse=True), strict=True))
    b = [falling[x] for x in e]
    collection = ct.RatioCollection(floats(e), floats(b), base=tuple(floats(base)))
    assert collection.ranking() is not None
    return collection, size, ratio(e, b, base)


def disjoint(draw, size, alpha):
    at_least = draw(st.sampled_from([1, 2, 1, 3]))
    size = max(size + 1, at_least)
    (items, terms), groups = (
        draw(ratio_collections(size, alpha)),
        draw(disjoint_groups(size, at_least)),
    )
    collection = ct.GroupedCollection(items, dict(enumerate(groups)), at_least=at_least)
    return collection, len(groups), grouped(oracle.Closure(size, ratio(*terms)), groups, at_least)


def sharing(draw, size, alpha):
    at_least = draw(st.sampled_from([1, 2]))
    (items, terms), groups = draw(ratio_collections(4, alpha)), draw(any_groups(4, at_least))
    named = dict(enumerate(groups))
    collection = ct.GroupedCollection(items, named, at_least=at_least, overlap="share")
    return collection, len(groups), shared(terms, groups, at_least)


COLLECTIONS = [plain, disjoint, plain, ranked, disjoint, sharing]


class Tabled(ct.LinearMetric):
    """Costs that change with the set in no pattern, and fall outside it too."""

    def __init__(self, pool):
        self.pool = pool

    def cost(self, member, rejected):
        return self.pool[(member + sum(3**i for i in rejected)) % len(self.pool)] / (
            1 if member in rejected else 50
        )

    def costs(self, rejected):
        members = np.flatnonzero(rejected).tolist()
        return floats([self.cost(i, members) for i in range(rejected.size)])


def weighted_fdp(weights):
    def loss(nulls, rejected):
        false = sum(weights[i] for i in rejected if i in nulls)
        return false and false / sum(weights[i] for i in rejected)

    return ct.WeightedFDP(floats(weights)), loss


def tabled(pool):
    metric = Tabled([cost / 8 for cost in pool])
    return metric, lambda nulls, rejected: sum(metric.cost(i, rejected) for i in nulls)


METRICS = {
    "count": lambda size: strategies.metrics,
    "fdp": lambda size: strategies.METRICS["fdp"],
    "weighted": lambda size: with_ties(amounts, size).map(weighted_fdp),
    "linear": lambda size: st.lists(st.just(F(0)) | amounts, min_size=1, max_size=5).map(tabled),
}


class Problem(NamedTuple):
    collection: ct.ECollection
    exact: oracle.Closure
    alpha: F
    metric: ct.ErrorMetric
    loss: object
    chosen: tuple
    other: tuple

    def passes(self, members):
        return self.exact.level(members, self.loss) <= self.alpha * (1 + F(1, 10**9))


@st.composite
def problems(draw, metric):
    size, alpha = draw(sizes), draw(strategies.alphas)
    collection, size, evalue = draw(st.sampled_from(COLLECTIONS))(draw, size, alpha)
    exact, pair = oracle.Closure(size, evalue), draw(METRICS[metric](size))
    return Problem(collection, exact, alpha, *pair, draw(subsets(size)), draw(subsets(size)))


def positions(members):
    return np.array(members, dtype=np.int64)


def close(expected):
    return pytest.approx(expected, rel=1e-10, abs=0)


@pytest.fixture(autouse=True, scope="module")
def every_reduction_at_small_sizes():
    with mock.patch.object(knapsack, "_SMALL", 2), mock.patch.object(ratio_profile, "_LEAF", 4):
        yield


@pytest.mark.parametrize("metric", METRICS)
@given(st.data())
@quiet
def test_the_level_is_exact_and_the_witness_attains_it(metric, data):
    p = data.draw(problems(metric))
    route = RatioOracle(Solver(p.collection, "fast", False))
    for chosen in (p.chosen, p.other, tuple(range(p.exact.size))):
        level, witness = route.worst(positions(chosen), p.metric)
        assert level == close(float(p.exact.level(chosen, p.loss)))
        if level > 0:
            nulls = tuple(witness().tolist())
            assert float(p.exact.table[nulls]) == close(float(p.loss(nulls, chosen)) / level)


@given(problems("fdp"))
@quiet
def test_profiles_singles_and_bounds_are_exact(p):
    route, everyone = RatioOracle(Solver(p.collection, "fast", False)), tuple(range(p.exact.size))
    for chosen in (p.chosen, everyone):
        members = positions(chosen)
        assert route.profile(members) == close(floats(p.exact.profile(chosen)))
        bound = p.exact.true_discoveries(chosen, p.alpha * (1 + F(1, 10**9)))
        assert route.true_discoveries(members, float(p.alpha)) == bound
        assert route.singles(members) == close(floats([p.exact.profile((i,))[1] for i in chosen]))
        assert not chosen or p.collection.evalue(members) == close(float(p.exact.table[chosen]))


def scopes(p, family):
    keep = p.other[:2]
    for within, kept in ((None, ()), (p.chosen, ()), (None, keep), (p.chosen, keep)):
        yield Scope(family, None if within is None else positions(within), positions(kept))


@pytest.mark.parametrize("metric", METRICS)
@given(st.data())
@quiet
def test_a_search_returns_a_candidate_and_a_true_bound(metric, data):
    p = data.draw(problems(metric))
    route, passes = RatioOracle(Solver(p.collection, "fast", False)), functools.cache(p.passes)
    for scope in scopes(p, route.family):
        keep, allowed = set(scope.keep.tolist()), {*scope.keep.tolist(), *scope.free.tolist()}
        inside = (s for s in reversed(p.exact.table) if keep <= set(s) <= allowed)
        truth = next((len(s) for s in inside if passes(s)), -1)
        for budget in (0, 200):
            query = Query(p.metric, float(p.alpha), scope, False, budget)
            found = BySurplus(route.solver, route, query).improve(Found(None, scope.most), np.inf)
            members, bound = found.members, found.upper_bound
            assert bound >= truth
            if members is not None:
                assert keep <= set(members.tolist()) <= allowed
                assert passes(tuple(members.tolist()))
            else:
                assert not passes(tuple(sorted(keep)))


@pytest.mark.parametrize("metric", METRICS)
@given(st.data())
@quiet
def test_the_largest_of_any_chain_is_found(metric, data):
    p = data.draw(problems(metric))
    route, passes = RatioOracle(Solver(p.collection, "fast", False)), functools.cache(p.passes)
    scores = data.draw(with_ties(st.integers(0, 5), p.exact.size))
    for scope in scopes(p, route.family):
        chain = Chain(route.ranking or ct.Ranking(scores), scope, data.draw(st.booleans()))
        passing = [k for k in chain.sizes().tolist() if passes(tuple(chain.members(k).tolist()))]
        found = route.largest_top(chain, p.metric, float(p.alpha))
        assert found == max(passing, default=chain.first)


@pytest.mark.parametrize("metric", METRICS)
@given(st.data())
def test_reject_is_valid_and_optimal_is_never_false_comfort(metric, data):
    p = data.draw(problems(metric))
    truth = next((len(s) for s in reversed(p.exact.table) if p.passes(s)), -1)
    closure = ct.Closure(p.collection, method="fast")
    if truth < 0:
        with pytest.raises((ct.NoCandidateError, ct.LimitError)):
            closure.reject(p.metric, float(p.alpha))
        return
    try:
        found = closure.reject(p.metric, float(p.alpha))
    except ct.LimitError:
        assert not p.passes(())
        return
    assert p.passes(tuple(np.flatnonzero(found.mask).tolist()))
    assert found.count <= truth <= found.upper_bound
    assert found.optimal == (found.count == found.upper_bound)


@pytest.mark.parametrize("seed", range(6))
@quiet
def test_the_limits_on_weight_and_size_hold_for_every_candidate_and_bite(seed):
    rng, alpha = np.random.default_rng(seed), 0.2
    e, weights = np.exp(rng.normal(1, 2, 10)), rng.lognormal(0, 1.5, 10)
    collection = ct.WeightedMeanCollection(e, rng.uniform(1, 2, 10))
    closure = ct.Closure(collection, method="enumerate")
    candidates = [list(each) for each in closure.candidates(ct.WeightedFDP(weights), alpha)]
    terms, demands = Solver(collection, "fast", False).offer.terms, np.geomspace(0.01, 5, 12)
    limits = Limits(terms, terms.pool(np.arange(10)), weights, alpha, np.inf)
    for demand in [*demands] * 3:
        limits.lower_total(demand)
    assert max(weights[each].sum() for each in candidates) <= limits.total
    assert len(candidates[-1]) <= limits.most(demands.tolist()) < 10


def test_very_unequal_weights_leave_a_small_gap(monkeypatch):
    monkeypatch.setattr(knapsack, "_SMALL", 256)
    rng = np.random.default_rng(5)
    e = np.exp(3 * (rng.normal(size=10_000) + 3 * (np.arange(10_000) < 1000)) - 4.5)
    closure, metric = ct.Closure(ct.MeanCollection(e)), ct.WeightedFDP(rng.lognormal(0, 2, 10_000))
    found = closure.reject(metric)
    assert closure.check(found, metric)
    assert found.count <= found.upper_bound < 1.03 * found.count
