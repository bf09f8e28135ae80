"""At sizes that reach the blocks, grids and intervals, the fast routes match plain formulas."""

import numpy as np
import pytest
import shapes
from shapes import ALPHA, SHAPES
from strategies import ProfileOnly, Scaled

import closedtesting as ct
from closedtesting.ecollections.su import su_factor
from closedtesting.numerics import mean_rates

METRICS = [ct.FDP(), ct.FWER(), ct.KFWER(7), ct.PFER(), ct.FDX(0.1), ct.TrueDiscoveries(40)]
RELAXED = 1 + 1e-9


class Root(ct.CountMetric):
    def of_counts(self, false, size):
        return np.sqrt(false / np.maximum(size, 1))


def count(closure, metric, alpha=ALPHA, **options):
    try:
        return closure.reject(metric, alpha, **options).count
    except ct.NoCandidateError:
        return 0


def level_from(profile, metric):
    size = len(profile) - 1
    losses = metric.of_counts(np.arange(size + 1), np.full(size + 1, size))
    with np.errstate(all="ignore"):
        return np.nan_to_num(losses / profile, nan=0, posinf=np.inf).max()


def mean_profile(inside, outside):
    totals = np.append(0, np.sort(inside).cumsum(dtype=np.longdouble))[:, None]
    totals = totals + np.append(0, np.sort(outside).cumsum(dtype=np.longdouble))
    counts = np.add.outer(np.arange(inside.size + 1), np.arange(outside.size + 1))
    totals[0, 0] = counts[0, 0] = 1
    return (totals / counts).min(axis=1).astype(float)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_means_profile_is_the_least_over_every_count_outside(shape):
    e = np.minimum(SHAPES[shape](900), 1e305)
    for share in (0.02, 0.5, 1):
        mask = np.random.default_rng(0).random(e.size) < share
        found = ct.Closure(ct.MeanCollection(e)).profile(mask)
        assert np.allclose(found, mean_profile(e[mask], e[~mask]), rtol=1e-11, atol=0)


@pytest.mark.parametrize("kind", [ct.MeanCollection, ct.ProductCollection, ct.CompoundCollection])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_sieve_and_the_adjusted_levels_match_one_profile_per_size(shape, kind, monkeypatch):
    # Small constants let K = 200 take the paths that large inputs take.
    monkeypatch.setattr(mean_rates, "_CHUNK", 16)
    monkeypatch.setattr("closedtesting.solver.oracles.top_levels._CHUNK", 64)
    monkeypatch.setattr("closedtesting.solver.sieve._ONE_BLOCK", 16)
    monkeypatch.setattr("closedtesting.solver.sieve._BATCH", 32)
    for name, value in {"_DENSE": 10, "_GRID": 4, "_BRANCHES": 3, "_CHUNK": 12}.items():
        monkeypatch.setattr(f"closedtesting.solver.oracles.top_evidence.{name}", value)
    e = SHAPES[shape](200)
    closure, order = ct.Closure(kind(e)), np.argsort(-e, kind="stable")
    profiles = [closure.profile(order[: k + 1]) for k in range(e.size)]
    whole = np.append(e[order][1:] != e[order][:-1], True)
    for metric in [*METRICS, Root(), Scaled()]:
        levels = np.array([level_from(profile, metric) for profile in profiles])
        for alpha in (0.02, ALPHA, 0.6):
            passing = np.flatnonzero(levels <= alpha * RELAXED)
            assert count(closure, metric, alpha) == passing.max(initial=-1) + 1
            unsplit = passing[whole[passing]].max(initial=-1) + 1
            assert count(closure, metric, alpha, ties="together") == unsplit
        expected = np.minimum(np.minimum.accumulate(levels[::-1])[::-1], metric.max_level)
        assert np.allclose(closure.adjusted(metric)[order], expected, rtol=1e-9, atol=1e-300)


@pytest.mark.parametrize("shape", SHAPES)
def test_three_routes_agree_with_the_real_constants(shape):
    closure = ct.Closure(ct.MeanCollection(SHAPES[shape](12_000)))
    for metric in METRICS:
        found = closure.adjusted(metric) <= ALPHA
        assert found.sum() == count(closure, metric)
        assert not found.any() or closure.check(found, metric, ALPHA)


def as_pvalues(e, factor):
    return np.minimum(1 / np.maximum(e, 1e-9) / factor, 1)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_search_over_sizes_matches_trying_every_size(shape, monkeypatch):
    monkeypatch.setattr("closedtesting.solver.sieve._ONE_BLOCK", 16)
    e, rng = np.minimum(SHAPES[shape](30), 1e300), np.random.default_rng(0)
    p = as_pvalues(e, 3.995)
    factors = np.where(rng.random(e.size) < 0.8, 1 + 2 / np.sqrt(np.arange(1, e.size + 1)), 1)
    for collection in (
        ct.BYCollection(p, ALPHA, calibration="per-size"),
        ct.BoostedCollection(e, ALPHA, factors),
    ):
        closure, order = ct.Closure(collection), collection.ranking().order
        # A profile takes every size in turn, with no bounds.
        profiles = [closure.profile(order[: k + 1]) for k in range(e.size)]
        chosen = np.flatnonzero(rng.random(e.size) < 0.4)
        for metric in [*METRICS[:5], ct.TrueDiscoveries(5), Scaled()]:
            levels = np.array([level_from(profile, metric) for profile in profiles])
            for alpha in (ALPHA, 0.37):
                passing = np.flatnonzero(levels <= alpha * RELAXED)
                assert count(closure, metric, alpha) == passing.max(initial=-1) + 1
            expected = level_from(closure.profile(chosen), metric)
            assert closure.level(chosen, metric) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("null_share", [0.3, 0.9])
def test_closed_su_is_the_largest_set_that_meets_its_condition(null_share):
    p = np.sort(shapes.gaussian_p(150, null_share))
    simes = np.array([(s * p[-s:] / np.arange(1, s + 1)).min() for s in range(1, p.size + 1)])

    def passes(k):
        for u in range(1, k + 1):
            c = k * ALPHA / (su_factor(ALPHA) * u)
            h = np.flatnonzero(simes > c).max(initial=-1) + 1
            if not (h * p[k - u : k] <= np.arange(1, u + 1) * c).any():
                return False
        return True

    assert ct.closed_su(p, ALPHA).count == max(filter(passes, range(p.size + 1))) > 0


def test_a_users_metric_and_collection_take_the_fast_route_at_a_hundred_thousand():
    e = shapes.gaussian(10**5)
    closure = ct.Closure(ct.MeanCollection(e), method="fast")
    found = closure.reject(Root(), ALPHA)
    assert closure.check(found, Root(), ALPHA)
    assert not closure.check(np.argsort(-e)[: found.count + 1], Root(), ALPHA)

    own = ct.Closure(ProfileOnly(e), method="fast")
    assert np.array_equal(own.reject(ct.FDP(), ALPHA).mask, ct.ebh(e, ALPHA).mask)
    witness = own.check(e > 20, ct.FDP(), ALPHA).witness
    assert e[witness].sum() / e.size < (e[witness] > 20).sum() / (e > 20).sum() / ALPHA


def test_a_merging_function_gives_the_built_in_answers_at_two_hundred():
    e = shapes.gaussian(200, 0.5)
    merged = ct.Closure(ct.SymmetricCollection(e, lambda s: s.sum() / s.size), method="fast")
    assert np.array_equal(merged.reject(ct.FDP(), ALPHA).mask, ct.closed_ebh(e, ALPHA).mask)


def test_the_closure_of_ebh_at_every_level_finds_what_ebh_finds_at_ten_thousand():
    e = shapes.gaussian(10**4)
    closure = ct.Closure(ct.PostHocCollection.from_ebh(e), method="fast")
    for alpha in (0.01, 0.1, 0.5):
        assert np.array_equal(closure.reject(ct.FDP(), alpha).mask, ct.ebh(e, alpha).mask)


def test_equal_values_stay_on_their_threshold_in_sums_of_millions():
    e = np.full(3 * 10**6, 1 / 0.03)
    sums = ct.MeanCollection(e).top_evidence(np.array([1, 2, 1025, e.size]), np.array([1, 2, 9, 7]))
    assert np.allclose(sums, 1 / 0.03, rtol=1e-12, atol=0)
    assert ct.e_holm(e, 0.03).count == e.size
    assert ct.e_holm(e * (1 - 1e-8), 0.03).count == 0


def test_a_further_query_sorts_nothing(monkeypatch):
    closure = ct.Closure(ct.MeanCollection(shapes.gaussian(5000)))
    first = closure.reject(ct.FDP(), ALPHA)
    monkeypatch.delattr(np, "sort")
    monkeypatch.delattr(np, "argsort")
    assert 0 < closure.reject(ct.FWER(), ALPHA).count < first.count
