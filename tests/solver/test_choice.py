"""The solver's choice of pieces: saying more that is true never costs anything."""

import functools
import gc
import itertools
import weakref

import numpy as np
import pytest
from shapes import gaussian
from strategies import WitnessesOnly, ramp

import closedtesting as ct

ALPHA = 0.1


class Plain(ct.ECollection):
    """A weighted mean that offers nothing. `truth` answers for the hooks of its subclasses."""

    def __init__(self, e, v):
        self.e, self.v, self.size = e, v, e.size
        self.truth = ct.Closure(ct.RatioCollection(e * v, v))

    def evalue(self, subset):
        return self.v[subset] @ self.e[subset] / self.v[subset].sum()

    def evalue_of_masks(self, masks):
        return masks @ (self.v * self.e) / (masks @ self.v)


class Ranked(Plain):
    def ranking(self):
        return ct.Ranking(self.e)


class Profiled(Plain):
    def profile(self, subset):
        return self.truth.profile(subset)


class Witnessed(Profiled):
    def witness(self, subset, false):
        return WitnessesOnly(self.e, self.v).witness(subset, false)


class Topped(Ranked, Profiled):
    def top_evidence(self, sizes, false, need=None):
        return ct.MeanCollection(self.e).top_evidence(sizes, false, need)


class Rated(Topped):
    def top_rates(self, count):
        return ct.MeanCollection(self.e).top_rates(count)


class OfTerms(Plain):
    @ct.declares(ct.Ratio)
    def terms(self):
        return ct.Ratio(self.e * self.v, self.v)


class Alone(Plain):
    @ct.declares(ct.Singles)
    def singles(self):
        return ct.Singles(
            lambda members: np.array([self.truth.profile([one])[1] for one in members]),
            lambda one: self.truth.check([one], ct.FWER(), 1e-300).witness,
        )


class Bounded(Plain):
    @ct.declares(ct.DiscoveryBound)
    def bound(self):
        return ct.DiscoveryBound(self.truth.true_discoveries)


class Listed(Plain):
    @ct.declares(ct.PossibleSets)
    def possible(self):
        return ct.PossibleSets(np.array([*itertools.product([False, True], repeat=self.size)]))


class MeansBySize(ct.SizeSearch):
    def at_size(self, inside, outside, size, false):
        return (
            np.append(0, inside.cumsum())[false] + np.append(0, outside.cumsum())[size - false]
        ) / size

    def bound(self, inside, outside, sizes, false, need):
        return np.zeros(false.size), np.full(false.size, sizes[0])

    def carrier(self, size):
        return lambda tops, false, need: np.full(tops.size, np.inf)


class Sized(Ranked):
    @ct.declares(MeansBySize)
    def by_size(self):
        return MeansBySize()


class Guessing(Plain):
    @ct.declares(ct.Proposals)
    def guesses(self):
        return ct.Proposals(lambda metric, alpha: [self.e > cut for cut in (0, 3, 1 / alpha)])


UNRANKED = [Profiled, Witnessed, OfTerms, Alone, Bounded, Listed, Guessing]
RANKED = [Ranked, Topped, Rated, Sized]


@functools.cache
def both(first, second):
    bases = (
        [first]
        if issubclass(first, second)
        else [second]
        if issubclass(second, first)
        else [first, second]
    )
    return type("Both", tuple(bases), {})


def outcome(collection, metric, method, **scope):
    """The count, and whether it is proved. A refusal is least."""
    try:
        closure = ct.Closure(collection, method=method)
        found = closure.reject(metric, ALPHA, **scope)
    except ct.LimitError:
        return -1, False
    assert collection.truth.check(found.mask, metric, ALPHA)
    return found.count, found.optimal


@pytest.mark.parametrize(("size", "method"), [(8, "fast"), (26, "auto")])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_true_declaration_never_lowers_the_count_or_loses_the_proof(size, method, weighted, seed):
    rng = np.random.default_rng([seed, size])
    e = np.exp(3 * rng.normal(3 * (rng.random(size) < 0.6)) - 4.5)
    v = rng.uniform(1, 4, size) if weighted else np.ones(size)
    metric = [
        ct.FDP(),
        ct.FWER(),
        ct.FDX(0.2) if weighted else ct.WeightedFDP(rng.uniform(1, 3, size)),
    ][seed]
    scope = {"within": rng.random(size) < 0.8} if rng.random() < 0.5 else {}
    kinds = [k for k in UNRANKED + RANKED * (not weighted) if k is not Listed or size < 10]
    alone = {kind: outcome(kind(e, v), metric, method, **scope) for kind in kinds}
    assert any(count > 0 and proved for count, proved in alone.values())
    for pair in itertools.combinations(kinds, 2):
        count, proved = outcome(both(*pair)(e, v), metric, method, **scope)
        for kind in pair:
            assert count >= alone[kind][0], pair
            assert proved >= alone[kind][1], pair


def test_a_profile_does_not_displace_a_ratio():
    e, v = gaussian(2000, 0.7), np.random.default_rng(1).uniform(1, 3, 2000)
    found = ct.Closure(both(Profiled, OfTerms)(e, v)).reject(ct.FDP(), ALPHA)
    assert (found.count, found.optimal) == (ct.closed_ebh(e, ALPHA, weights=v).count, True)


def test_singles_do_not_displace_the_adjusted_levels_of_a_large_family():
    class Declared(ct.MeanCollection):
        @ct.declares(ct.Singles)
        def singles(self):
            least = 1 / ct.Closure(ct.WeightedMeanCollection(e, np.ones(e.size))).adjusted(
                ct.FWER()
            )
            return ct.Singles(least.take, None)

    e = gaussian(20_001)
    plain = ct.Closure(ct.MeanCollection(e)).adjusted(ct.FWER())
    assert ct.Closure(Declared(e)).adjusted(ct.FWER()) == pytest.approx(plain, rel=1e-8)


def test_auto_searches_before_it_tabulates():
    class Counting(WitnessesOnly):
        calls = 0

        def evalue(self, subset):
            self.calls += 1
            return super().evalue(subset)

        profile, witness = WitnessesOnly.profile, WitnessesOnly.witness

    collection = Counting(gaussian(18, 0.4), np.linspace(1, 3, 18))
    assert ct.Closure(collection).reject(ct.FDP(), ALPHA).optimal
    assert collection.calls < 2**10
    pairs = ct.RestrictedCollection(ct.MeanCollection(gaussian(21, 0.4)), ct.pairwise(7))
    assert ct.Closure(pairs).reject(ct.FDP(), ALPHA).route == "search"


def test_the_enumeration_finishes_what_a_search_leaves():
    e, v = gaussian(14, 0.4), np.linspace(1, 3, 14)
    found = ct.Closure(Profiled(e, v)).reject(ct.FDX(0.2), ALPHA, budget=0)
    truth = ct.Closure(Plain(e, v)).reject(ct.FDX(0.2), ALPHA)
    assert (found.count, found.optimal) == (truth.count, True)


class OwnRatio(ct.Ratio):
    pass


@pytest.mark.parametrize(
    "wrap", [lambda f: f, property, functools.cached_property, functools.cache]
)
def test_a_declaration_counts_however_it_is_written(wrap):
    class Declared(Plain):
        @wrap
        @ct.declares(OwnRatio)
        def terms(self):
            return OwnRatio(self.e * self.v, self.v)

    e = gaussian(30, 0.5)
    found = ct.Closure(Declared(e, np.ones(30))).reject(ct.FDP(), ALPHA)
    assert np.array_equal(found.mask, ct.closed_ebh(e, ALPHA).mask)


def proposing(sets, e, v):
    class Helped(Profiled):
        @ct.declares(ct.Proposals)
        def guesses(self):
            return ct.Proposals(lambda metric, alpha: sets)

    return ct.Closure(Helped(e, v))


def test_a_search_goes_on_from_a_proposal_and_a_wrong_one_does_no_harm():
    e, v = gaussian(60, 0.5), np.random.default_rng(3).lognormal(0, 1, 60)
    best = ct.closed_ebh(e, ALPHA, weights=v)
    unhelped = proposing([], e, v).reject(ct.FDP(), ALPHA, budget=0)
    assert unhelped.count < best.count
    assert proposing([best], e, v).reject(ct.FDP(), ALPHA, budget=0).count == best.count
    assert proposing([range(60)], e, v).reject(ct.FDP(), ALPHA, budget=0).count == unhelped.count
    inside = proposing([best.mask], e, v).reject(ct.FDP(), ALPHA, within=range(1, 60))
    assert not inside.mask[0]


@pytest.mark.parametrize("sets", [None, [[99]], [0, 1]])
def test_what_is_no_list_of_sets_is_refused(sets):
    with pytest.raises(ct.InputError, match=r"Proposals of Helped .*list of sets"):
        proposing(sets, gaussian(30), np.ones(30)).reject(ct.FDP())


def test_explain_names_the_piece_or_the_way_out_and_tests_nothing():
    e, v = gaussian(30), np.linspace(1, 3, 30)
    lines = ct.Closure(both(Profiled, OfTerms)(e, v)).explain(ct.FDP()).splitlines()
    assert lines[1] == "check, level: from the Ratio, at any K."
    assert "surpluses" in lines[2]
    assert "give the collection a ranking" in lines[2]
    assert "adjusted: refused: Both has no ranking" in lines[3]
    assert "subclass CountMetric or LinearMetric" in ct.Closure(OfTerms(e, v)).explain(ramp(v)[0])
    assert "ask for the FWER" in ct.Closure(Alone(e, v)).explain(ct.FDP())
    unasked = ct.Closure(ct.CustomCollection(9, lambda subset: 1 / 0)).explain(ct.FDP())
    assert "reject: by trying every set (up to K = 24); proved largest." in unasked


def test_a_loss_that_falls_is_left_to_the_enumeration():
    class Falling(ct.CountMetric):
        def of_counts(self, false, size):
            return false == 1

    e, v = gaussian(12, 0.4), np.linspace(1, 3, 12)
    truth = ct.Closure(Plain(e, v)).reject(Falling(), ALPHA)
    assert ct.Closure(WitnessesOnly(e, v)).reject(Falling(), ALPHA).count == truth.count > 0


@pytest.mark.parametrize("metric", [ct.FDP(), ct.WeightedFDP(np.linspace(1, 2, 30))])
def test_a_closure_is_freed_without_the_collector(metric):
    collection = ct.WeightedMeanCollection(gaussian(30, 0.5), np.linspace(1, 3, 30))
    alive = weakref.ref(collection)
    gc.disable()
    try:
        ct.Closure(collection).reject(metric)
        del collection
        assert alive() is None
    finally:
        gc.enable()
