"""Linear metrics, and the ratio route beyond the sizes that can be enumerated."""

import pickle

import numpy as np
import pandas as pd
import pytest
from shapes import ALPHA, SHAPES, gaussian, gaussian_p

import closedtesting as ct


class Costs(ct.LinearMetric):
    def __init__(self, formula):
        self.formula = formula

    def costs(self, rejected):
        return self.formula(rejected)


def priorities(size):
    return np.random.default_rng(1).uniform(1, 3, size)


def mean(evalues, **options):
    return ct.Closure(ct.MeanCollection(evalues, **options))


OWN_FDP = Costs(lambda rejected: rejected / max(rejected.sum(), 1))


def test_the_loss_broadcasts_over_leading_axes():
    masks = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 1]], dtype=bool)
    expected = [[0, 0, 0, 0], [0, 1, 2 / 3, 0], [0, 1, 1, 1 / 2], [0, 0, 1 / 3, 1]]
    assert np.allclose(ct.WeightedFDP([2, 1, 1]).loss(masks[:, None], masks[None]), expected)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_ratio_route_agrees_with_the_means_own(shape):
    e = SHAPES[shape](1200)
    own, chosen = mean(e), np.random.default_rng(2).random(e.size) < 0.5
    other = ct.Closure(ct.RatioCollection(e, np.ones(e.size)))
    for metric in (ct.FDP(), ct.FDX(0.1), ct.KFWER(3)):
        assert np.array_equal(other.reject(metric, ALPHA).mask, own.reject(metric, ALPHA).mask)
    chosen &= e > np.median(e) / 2
    assert other.profile(chosen) == pytest.approx(own.profile(chosen), rel=1e-10)
    assert own.level(chosen, OWN_FDP) == pytest.approx(own.level(chosen, ct.FDP()), rel=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_levels_agree_with_a_count_over_two_classes(seed):
    # Within a class all weights are equal, so the weakest A takes the smallest e-values of each.
    rng = np.random.default_rng(seed)
    e = rng.lognormal(2, 0.5 + seed / 2, 606)
    heavy, chosen = np.arange(606) % 2 == 0, np.arange(606) >= 6
    v, c = np.where(heavy, 3.0, 1.0), np.where(heavy, *rng.permutation([1.0, 5.0]))
    v[~chosen] = 2
    groups = [np.flatnonzero(mask) for mask in (chosen & heavy, chosen & ~heavy, ~chosen)]

    def totals(values):
        ordered = (values[group[e[group].argsort()]] for group in groups)
        return sum(np.ix_(*(np.append(0, part.cumsum()) for part in ordered)))

    evalues, false = totals(v * e) / np.maximum(totals(v), 1), totals(chosen).round()
    evalues[0, 0, 0] = 1
    closure = ct.Closure(ct.WeightedMeanCollection(e, v))
    level = (totals(c * chosen) / evalues).max() / c[chosen].sum()
    assert closure.level(chosen, ct.WeightedFDP(c)) == pytest.approx(level, rel=1e-10)
    profile = np.full(601, np.inf)
    np.minimum.at(profile, false.astype(int), evalues)
    assert closure.profile(chosen) == pytest.approx(profile, rel=1e-10)


@pytest.mark.parametrize(
    "collection",
    [
        ct.MeanCollection(gaussian(2000, 0.7)),
        ct.CompoundCollection(gaussian(2000, 0.7)),
        ct.BYCollection(gaussian_p(2000, 0.7), ALPHA),
    ],
    ids=["mean", "compound", "BY"],
)
def test_equal_weights_and_a_users_own_fdp_give_the_fdps_discoveries(collection):
    closure = ct.Closure(collection)
    expected = closure.reject(ct.FDP(), ALPHA)
    equal = closure.reject(ct.WeightedFDP(np.full(2000, 0.3)), ALPHA)
    assert (equal.count, equal.optimal) == (expected.count, True)
    assert equal.metric.name == "weighted FDR"
    assert np.array_equal(closure.reject(OWN_FDP, ALPHA).mask, expected.mask)


@pytest.mark.parametrize(("null_share", "largest"), [(0.5, 3959), (0.9, 396)])
def test_the_largest_set_under_mild_weights_is_proved(null_share, largest):
    closure, metric = mean(gaussian(10**4, null_share)), ct.WeightedFDP(priorities(10**4))
    found = closure.reject(metric, ALPHA)
    assert (found.count, found.optimal) == (largest, True)
    assert closure.check(found, metric, ALPHA)


def test_widely_spread_weights_come_near_the_bound():
    metric = ct.WeightedFDP(np.random.default_rng(1).lognormal(size=10**4))
    closure = mean(gaussian(10**4, 0.5))
    found = closure.reject(metric, ALPHA)
    assert found.count >= 0.97 * found.upper_bound
    assert closure.check(found, metric, ALPHA)


def test_a_top_set_far_beyond_the_others_is_found():
    def lenient_once(rejected):
        return OWN_FDP.costs(rejected) * (rejected.sum() != 1777)

    found = mean(gaussian(2000)).reject(Costs(lenient_once), ALPHA)
    assert (found.count, found.optimal) == (1777, False)


@pytest.mark.parametrize("method", ["fast", "enumerate"])
@pytest.mark.parametrize("options", [{"nan_policy": "omit"}, {"nan_policy": "count", "n": 6}])
def test_weights_follow_the_labels_and_skip_what_is_missing(method, options):
    e = {"a": 30, "b": np.nan, "c": 4, "d": 90}
    closure = ct.Closure(ct.MeanCollection(e, **options), method=method)
    plain = mean([30, 4, 90], n=options.get("n"))
    expected = plain.level([0, 1], ct.WeightedFDP([1, 5, 2]))
    assert expected != plain.level([0, 1], ct.FDP())
    shuffled = {"d": 2, "c": 5, "b": 7, "a": 1}
    for weights in ([1, 7, 5, 2], shuffled, pd.Series(shuffled)):
        verdict = closure.check(["a", "c"], ct.WeightedFDP(weights))
        assert verdict.level == pytest.approx(expected)
        assert 2 in verdict.witness


def test_a_users_costs_see_the_users_positions():
    closure = mean([np.nan, 40, 8], nan_policy="omit")
    assert closure.level([1], Costs(lambda rejected: rejected * np.array([9, 2, 9]))) == 2 / 24


def test_a_subclass_with_other_costs_inherits_no_shortcut():
    class Doubled(ct.WeightedFDP):
        def costs(self, rejected):
            return 2 * super().costs(rejected)

    closure = mean(gaussian(200, 0.5))
    found = closure.reject(Doubled(np.ones(200)), ALPHA)
    assert found.count == closure.reject(ct.FDP(), ALPHA / 2).count
    assert found.metric.name == "Doubled"


def test_a_weighted_fdp_is_a_value():
    metric = ct.WeightedFDP({"a": 1, "b": 2})
    assert {metric, pickle.loads(pickle.dumps(metric))} == {metric}
    assert metric != ct.WeightedFDP({"b": 1, "a": 2})


@pytest.mark.parametrize("method", ["fast", "enumerate"])
@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ([1, -1, 1], "returned -1.0 for position 1"),
        (np.array([1, np.nan, 1]), "returned nan for position 1"),
        (np.array([1, np.inf, 1]), "a cost must be finite"),
        (np.ones(2), "one cost for each hypothesis"),
        (None, "one cost for each hypothesis"),
    ],
)
def test_bad_costs_are_refused(method, costs, message):
    closure = ct.Closure(ct.MeanCollection([60, 39, 11]), method=method)
    with pytest.raises(ct.InputError, match=message):
        closure.reject(Costs(lambda _: costs))


@pytest.mark.parametrize(
    ("weights", "message"),
    [([1, 0, 1], "above 0"), ([1, np.nan, 1], "missing"), ([1, 1], "2 weights for 3 values")],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(ct.InputError, match=message):
        mean([60, 39, 11]).level([0], ct.WeightedFDP(weights))
