"""Restrictions, mixtures and rankings that a user vouches for."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pyarrow
import pytest
import xarray
from shapes import gaussian
from strategies import RankingOnly, WitnessesOnly

import closedtesting as ct


def count(collection, metric=None):
    return ct.Closure(collection).reject(metric or ct.FDP(), 0.05).count


@pytest.mark.parametrize(("groups", "rows"), [(2, 2), (4, 15), (6, 203), (8, 4140), (10, 115_975)])
def test_there_is_a_possible_set_for_each_partition(groups, rows):
    assert ct.pairwise(groups).shape == (rows, groups * (groups - 1) // 2)


def test_the_possible_sets_are_those_that_some_means_give():
    given = {
        tuple(a == b for a, b in itertools.combinations(means, 2))
        for means in itertools.product(range(5), repeat=5)
    }
    assert sorted(map(tuple, ct.pairwise(5).tolist())) == sorted(given)


def test_logic_adds_two_discoveries_among_four_groups():
    pairs = ct.MeanCollection([130, 25, 25, 1, 1, 1])
    assert (count(pairs), count(ct.RestrictedCollection(pairs, ct.pairwise(4)))) == (1, 3)


@pytest.mark.parametrize("seed", range(6))
def test_restricting_never_finds_less_and_eight_groups_are_proved(seed):
    means = np.random.default_rng(seed).normal(np.linspace(0, 9, 8))
    pairs = ct.MeanCollection(
        ct.evalues.from_z([(a - b) / 2**0.5 for a, b in itertools.combinations(means, 2)])
    )
    closure = ct.Closure(ct.RestrictedCollection(pairs, ct.pairwise(8)))
    for metric in (ct.FDP(), ct.FWER(), ct.FDX(0.2), ct.WeightedFDP(np.linspace(1, 2, 28))):
        found = closure.reject(metric, 0.05)
        assert found.optimal
        assert found.count >= count(pairs, metric)


def test_possible_sets_follow_labels_and_missing_values():
    values = ct.MeanCollection({"a": 30, "b": np.nan, "c": 0}, nan_policy="omit")
    frame = pd.DataFrame([[True, True, False], [False, True, True]], columns=list("cba"))
    for possible in (frame, frame[list("abc")].to_numpy(dtype=int)):
        assert ct.Closure(ct.RestrictedCollection(values, possible)).reject(ct.FWER()).labels == (
            "a",
        )


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda mean: ct.RestrictedCollection(mean, ct.pairwise(4)), "each of the 3"),
        (lambda mean: ct.RestrictedCollection(mean, np.zeros((0, 3), bool)), r"shape \(0, 3\)"),
        (lambda mean: ct.RestrictedCollection(mean, [[0, 1, 2]]), "not positions"),
        (lambda mean: ct.RestrictedCollection(mean, [[0], [1, 2]]), "a row for each set"),
        (lambda mean: ct.RestrictedCollection([1, 2, 3], ct.pairwise(3)), "MeanCollection"),
        (lambda mean: ct.pairwise(1), "at least 2"),
        (lambda mean: ct.pairwise(13), "up to 12 groups"),
        (lambda mean: ct.MixtureCollection([], []), "at least one"),
        (lambda mean: ct.MixtureCollection([mean, mean], [1]), "1 weight"),
        (lambda mean: ct.MixtureCollection([mean, mean], [1, -1]), "above 0"),
        (lambda mean: ct.MixtureCollection([mean, ct.MeanCollection([1])], [1, 1]), "same hyp"),
        (
            lambda mean: ct.MixtureCollection(
                [mean, ct.MeanCollection({"c": 1, "b": 1, "a": 1})], [1, 1]
            ),
            "same order",
        ),
        (lambda mean: ct.CustomCollection(3, len, scores=[1, 2]), "2 scores for 3"),
        (lambda mean: ct.LocalTestCollection(2, all, scores=[1, np.nan]), "missing"),
    ],
)
def test_bad_parts_are_refused(build, words):
    with pytest.raises(ct.ClosedTestingError, match=words):
        build(ct.MeanCollection({"a": 1, "b": 2, "c": 3}))


def test_a_mixture_keeps_only_a_ranking_that_all_its_parts_share():
    def ranking(*values):
        return ct.MixtureCollection(map(ct.MeanCollection, values), [1] * len(values)).ranking()

    assert ranking([1, 1, 5, 5], [2, 3, 3, 3]).scores.tolist() == [0, 1, 2, 2]
    assert ranking([1, 2], [2, 1]) is None


def test_a_ranking_alone_gives_closed_ebh_at_a_few_calls_for_each_hypothesis():
    e = gaussian(1200, 0.5)
    expected, user = ct.closed_ebh(e, 0.05), RankingOnly(e)
    assert ct.Closure(user).reject(ct.FDP()).labels == expected.labels
    assert user.calls <= 30 * e.size
    few = e[::8]
    for collection in (
        ct.SymmetricCollection(few, np.mean),
        ct.CustomCollection(few.size, lambda a: few[a].mean(), scores=few),
        ct.MixtureCollection([ct.MeanCollection(few)] * 2, [1, 2]),
    ):
        ours, theirs = ct.Closure(collection), ct.Closure(ct.MeanCollection(few))
        assert ours.reject(ct.FDX(0.2)).labels == theirs.reject(ct.FDX(0.2)).labels
        chosen = np.arange(0, few.size, 2)
        assert ours.level(chosen[few[chosen] > 5], ct.FDP()) == pytest.approx(
            theirs.level(chosen[few[chosen] > 5], ct.FDP())
        )
        assert ours.true_discoveries(chosen) == theirs.true_discoveries(chosen)


@pytest.mark.parametrize("kind", [ct.CustomCollection, ct.LocalTestCollection])
def test_a_ranking_is_offered_only_with_scores(kind):
    assert not kind(2, any).offers("ranking")
    assert kind(2, any, scores=[2, 1]).offers("ranking")


def test_scores_are_aligned_by_label():
    custom = ct.CustomCollection(2, len, labels="ab", scores={"b": 1, "a": 2})
    assert custom.ranking().scores.tolist() == [2, 1]


@pytest.mark.parametrize(("share", "largest"), [(0.5, 42), (0.9, 5)])
def test_a_profile_and_witnesses_alone_prove_the_largest_set(share, largest):
    weights = np.random.default_rng(1).uniform(1, 3, 100)
    found = ct.Closure(WitnessesOnly(gaussian(100, share), weights)).reject(ct.FDP(), 0.1)
    assert (found.count, found.optimal, found.route) == (largest, True, "search")


def test_restricting_finds_no_less_even_with_no_budget():
    for seed in range(8):
        rng = np.random.default_rng(seed)
        plain = ct.WeightedMeanCollection(gaussian(40, 0.3) * 3, rng.lognormal(size=40))
        possible = rng.random((3000, 40)) < rng.uniform(0.05, 0.6, (3000, 1))
        restricted = ct.Closure(ct.RestrictedCollection(plain, possible))
        metric = ct.WeightedFDP(rng.lognormal(size=40))
        found = [each.reject(metric, budget=0) for each in (restricted, ct.Closure(plain))]
        assert found[0].count >= found[1].count


def test_a_closure_that_has_been_used_can_be_pickled():
    for collection in (
        ct.GraphCollection([60, 39, 11], [0.5, 0.5, 0], 0.5 - np.eye(3) / 2),
        ct.RestrictedCollection(ct.MeanCollection([60, 39, 11]), ct.pairwise(3)),
        ct.SimesCollection([0.001, 0.01, 0.3]),
        ct.BHCollection([0.001, 0.01, 0.3]),
        ct.BoostedCollection([60, 39, 11], 0.05, [1, 1, 1]),
        ct.MeanCollection([6e7, 4e7, 11], n=10**6),
    ):
        closure = ct.Closure(collection)
        answers = closure.compare(), closure.true_discoveries([0, 1])
        twin = pickle.loads(pickle.dumps(closure))
        assert (twin.compare(), twin.true_discoveries([0, 1])) == answers


def test_a_refusal_names_the_way_out_for_that_collection():
    rising, falling = (ct.MeanCollection(np.arange(30)[::step]) for step in (1, -1))
    for collection, way in [
        (ct.MixtureCollection([rising, falling], [1, 1]), "rank the hypotheses alike"),
        (ct.CustomCollection(30, len), "scores="),
        (ct.PostHocCollection(30, {0.05: [0], 0.1: [1]}), "nested"),
    ]:
        with pytest.raises(ct.LimitError, match=way):
            ct.Closure(collection)


def test_a_list_of_labelled_rows_is_refused_and_a_labelled_table_is_aligned():
    row = pd.Series({"a": 1.0, "b": 0.0})
    rows, mean = [row, row[::-1]], ct.MeanCollection({"a": 30, "b": 0})
    for build in (
        lambda: ct.KnockoffCollection(rows, 0.5),
        lambda: ct.GraphCollection([1, 1], [1, 0], rows),
        lambda: ct.GraphCollection({"a": 1, "b": 1}, [1, 0], {"b": [0, 0], "a": [0, 1]}),
        lambda: ct.RestrictedCollection(mean, iter(rows)),
        lambda: ct.evalues.from_samples(rows, effect=1),
        lambda: ct.evalues.from_permutations(row, [{"b": 1, "a": 2}]),
    ):
        with pytest.raises(ct.InputError, match="DataFrame"):
            build()
    frame = pd.DataFrame({"b": [False], "a": [True]})
    for table in (xarray.DataArray(frame), pyarrow.Table.from_pandas(frame)):
        assert ct.RestrictedCollection(mean, table).evalue(np.array([0])) == 30
