"""Claims about groups, and several rates at once, as users meet them."""

import pickle
from fractions import Fraction as F

import numpy as np
import oracle
import pandas as pd
import pytest
import strategies
from group_oracle import any_groups, disjoint_groups, grouped, ratio, ratio_collections
from hypothesis import given
from hypothesis import strategies as st
from strategies import floats

import closedtesting as ct
from closedtesting import AllOf, GroupedCollection, GroupFDP
from closedtesting.numerics import butterfly, group_surpluses
from closedtesting.testing import check_collection, check_metric

EVALUES = [300.0, 40.0, 0.5, 45.0, 35.0, 25.0, 0.2, 1.0, 70.0, 0.1]
LABELS = list("aaabbbccdd")
MEAN = ct.MeanCollection(EVALUES)
MANY = ct.MeanCollection(np.arange(100.0))


def every_evalue(collection):
    return collection.evalue_of_masks(
        butterfly.masks_of(np.arange(1, 1 << collection.size), collection.size)
    )


def in_code_order(evalue, size):
    return floats(evalue([j for j in range(size) if code >> j & 1]) for code in range(1, 1 << size))


def study(seed, size=2000, width=10):
    rng = np.random.default_rng(seed)
    groups = np.arange(size) // width
    real = (rng.random(size // width) < 0.15)[groups] & (rng.random(size) < 0.6)
    return np.exp(3.5 * (rng.normal(size=size) + 3.5 * real) - 3.5**2 / 2), groups


@pytest.mark.parametrize(
    ("at_least", "fdp", "fwer", "level"), [(1, 3, 3, 0.03277154), (2, 2, 1, 0.06876228)]
)
def test_the_worked_values(at_least, fdp, fwer, level):
    closure = ct.Closure(GroupedCollection(MEAN, LABELS, at_least=at_least))
    assert [closure.reject(metric, 0.1).count for metric in (ct.FDP(), ct.FWER())] == [fdp, fwer]
    assert closure.level(["a", "b"], ct.FDP()) == pytest.approx(level, rel=1e-6)
    items = ct.Closure(MEAN).level([0, 4], GroupFDP(LABELS, at_least=at_least))
    assert items == pytest.approx(level, rel=1e-6)


@given(st.data())
def test_any_collection_and_any_overlap_give_the_definition(data):
    name = data.draw(st.sampled_from(["product", "custom", "restricted", "mean", "su"]))
    collection, exact, *_ = data.draw(strategies.cases(name, 5).filter(lambda c: c.exact.size > 2))
    at_least = data.draw(st.sampled_from([1, 2]))
    groups = data.draw(any_groups(exact.size, at_least, 4) | disjoint_groups(exact.size, at_least))
    found = GroupedCollection(collection, dict(enumerate(groups)), at_least=at_least)
    expected = in_code_order(grouped(exact, groups, at_least), len(groups))
    assert every_evalue(found) == pytest.approx(expected, rel=1e-10, abs=0)


@given(st.data())
def test_shared_overlaps_never_exceed_the_exact_evalue(data):
    at_least = data.draw(st.sampled_from([1, 2]))
    collection, terms = data.draw(ratio_collections(5, F(1, 10)))
    groups = data.draw(any_groups(5, at_least, 4))
    named = dict(enumerate(groups))
    found = GroupedCollection(collection, named, at_least=at_least, overlap="share")
    exact = grouped(oracle.Closure(5, ratio(*terms)), groups, at_least)
    assert (every_evalue(found) <= in_code_order(exact, len(groups)) * (1 + 1e-10)).all()


def test_a_few_overlapping_groups_are_exact_on_a_large_ratio_collection():
    e = np.append(EVALUES, np.full(30, 1e6))  # which no weakest intersection holds
    tree = {"all": range(10), "left": range(6), "right": range(6, 10), "leaf": [0, 1]}
    found = every_evalue(GroupedCollection(ct.MeanCollection(e), tree))
    assert found == pytest.approx(every_evalue(GroupedCollection(MEAN, tree)), rel=1e-10)


def test_more_groups_than_can_be_enumerated_are_answered_from_their_members():
    e, groups = [F(900), F(300), F(80), F(1, 2), F(40)], oracle.subsets(5)[1:]
    closure = ct.Closure(GroupedCollection(ct.MeanCollection(floats(e)), dict(enumerate(groups))))
    evalue, chosen = grouped(oracle.Closure(5, oracle.mean(e)), groups, 1), [0, 2, 3, 7, 20, 30]
    profile = [
        min(evalue([chosen[i] for i in some]) for some in oracle.subsets(6) if len(some) == false)
        for false in range(1, 7)
    ]
    assert closure.profile(chosen) == pytest.approx([1, *floats(profile)])
    assert not closure.check(chosen, ct.FWER())
    assert closure.reject(ct.FWER()).mask.tolist() == [evalue([j]) >= 20 for j in range(31)]


@pytest.mark.parametrize("weights", [None, np.random.default_rng(0).uniform(1, 3, 2000)])
def test_groups_of_one_give_the_base_closure(weights):
    e, _ = study(0)
    items = ct.MeanCollection(e) if weights is None else ct.WeightedMeanCollection(e, weights)
    base, alone = ct.Closure(items), ct.Closure(GroupedCollection(items, np.arange(e.size)))
    for metric in (ct.FDP(), ct.FWER(), ct.FDX(0.1)):
        found = base.reject(metric, 0.1)
        assert found.count == alone.reject(metric, 0.1).count > 0
        assert alone.level(found.mask, metric) == pytest.approx(base.level(found, metric))
    top = np.argsort(e)[-300:]
    at_least = np.minimum.accumulate(base.profile(top)[::-1])[::-1]
    assert alone.profile(top)[1:] == pytest.approx(at_least[1:], rel=1e-10)


def test_sparing_by_a_sort_and_by_passes_agree(monkeypatch):
    e, groups = study(1, 60, 15)
    items = ct.WeightedMeanCollection(e, np.random.default_rng(0).uniform(1, 9, 60))
    by_passes = every_evalue(GroupedCollection(items, groups, at_least=4))
    monkeypatch.setattr(group_surpluses, "_ROUNDS", 0)
    assert every_evalue(GroupedCollection(items, groups, at_least=4)) == pytest.approx(by_passes)


def test_both_layers_do_no_worse_than_alternating():
    e, groups = study(2)
    closure, parts = ct.Closure(ct.MeanCollection(e)), [ct.FDP(), GroupFDP(groups)]
    within = np.ones(e.size, dtype=bool)
    while not all(closure.check(within, part, 0.1) for part in parts):
        for part in parts:
            within = closure.reject(part, 0.1, within=within).mask
    found = closure.reject(AllOf(parts), 0.1)
    assert 50 < within.sum() <= found.count <= found.upper_bound <= 1.02 * found.count
    assert all(closure.check(found, part, 0.1) for part in parts)


def test_count_metrics_join_into_a_count_metric():
    closure = ct.Closure(ct.MeanCollection(study(3, 20_000)[0]))
    metric = AllOf([ct.FDP(), AllOf([ct.KFWER(5)], [2])], [1, 2])
    found = closure.reject(metric, 0.1)
    assert found.optimal
    assert found.count > 0
    levels = closure.level(found, ct.FDP()), closure.level(found, ct.KFWER(5)) / 4
    assert closure.level(found, metric) == pytest.approx(max(levels))
    assert np.array_equal(closure.adjusted(metric) <= 0.1, found.mask)


def test_the_fdr_holds_over_groups_that_were_picked_from_the_data():
    # Two of twelve are real. At most one null is large, with a mean below 1, and the groups are the
    # pairs in the order of the data. Testing the best pairs' own means then fails.
    rng, alpha, runs, ours, naive = np.random.default_rng(0), 0.2, 300, [], []
    for _ in range(runs):
        large = rng.choice([8.0, 25.0], p=[0.9, 0.1]) * (rng.random() < 0.95)
        e = np.append([1e4, 1e4], large * (np.arange(10) == rng.integers(10)))
        pairs = np.argsort(-e, kind="stable").reshape(-1, 2)[:2]
        picked = GroupedCollection(ct.MeanCollection(e), dict(enumerate(pairs)))
        for shares, closure in ((ours, picked), (naive, ct.MeanCollection(e[pairs].mean(axis=1)))):
            found = ct.Closure(closure).reject(ct.FDP(), alpha)
            assert found.mask[0]
            shares.append(found.mask[1] / found.count)
    assert 0 < np.mean(ours) <= alpha < np.mean(naive) - 3 * np.std(naive) / np.sqrt(runs)


@pytest.mark.parametrize("policy", ["omit", "count"])
def test_a_member_with_no_value_is_left_out_of_its_group(policy):
    values = pd.Series([*EVALUES, np.nan], list("ABCDEFGHIJK"))[::-1]
    labels = pd.Series([*LABELS, "a"], list("ABCDEFGHIJK"))
    items = ct.MeanCollection(values, nan_policy=policy)
    same = MEAN if policy == "omit" else ct.MeanCollection(EVALUES, n=11)
    closure = ct.Closure(GroupedCollection(items, labels, at_least=2))
    level = ct.Closure(GroupedCollection(same, LABELS, at_least=2)).level(["a", "b"], ct.FDP())
    assert closure.level(["a", "b"], ct.FDP()) == pytest.approx(level)
    for method in ("fast", "enumerate"):
        both = ct.Closure(items, method=method).level(["A", "D"], GroupFDP(labels, at_least=2))
        assert both == pytest.approx(level)
    found = closure.reject(ct.FDP())
    assert "Members with no value were left out of 1 group" in repr(found)
    assert ("being missing says nothing" in found.guarantee) == (policy == "omit")


def test_members_that_n_adds_count_and_are_not_stored():
    n, e = 5 * 10**9, np.array(EVALUES) * 1e9
    items, terms = ct.MeanCollection(e, n=n), ct.RatioCollection(e, np.ones(10), base=(0, n - 10))
    levels = [ct.Closure(GroupedCollection(c, LABELS)).level([0], ct.FDP()) for c in (items, terms)]
    assert levels == pytest.approx([n / e[:3].sum()] * 2, rel=1e-6)
    metric = AllOf([ct.FDP(), GroupFDP(LABELS)])
    assert ct.Closure(items).reject(metric).count == ct.Closure(terms).reject(metric).count > 0
    assert not ct.Closure(items).check([0, 6], metric)


def test_results_state_each_rate_and_level_and_what_a_group_claims():
    metric = AllOf([ct.FDP(), GroupFDP(LABELS, at_least=2), ct.PFER()], [1, 2, 20])
    found = ct.Closure(MEAN).reject(metric, 0.05)
    assert metric.name == "FDR, group FDR (at 2α) and PFER (at 20α)"
    assert found.guarantee.startswith(
        "The FDR (the expected share of false discoveries) is at most 0.05, and the group FDR (the "
        "expected share of the groups with a discovery that have fewer than 2 non-null members) is "
        "at most 0.1, and the PFER (the expected number of false discoveries) is at most 1, "
    )
    assert "says nothing of single" in ct.Closure(MEAN).reject(GroupFDP(LABELS)).notes[0]

    class Pilot(ct.MeanCollection):
        @ct.declares(ct.Notes)
        def caution(self):
            return ct.Notes(("Pilot data.",))

    sets = GroupedCollection(Pilot(EVALUES), {"x": [0, 1], "y": [1, 3]}, overlap="share")
    claim, shared, own = ct.Closure(sets).reject(ct.FDP()).notes
    assert "at least one of its members" in claim
    assert "shared equally" in shared
    assert own == "Pilot data."


def test_they_pickle_and_do_not_follow_the_users_later_changes():
    sets = {"x": [0, 1, 2], "y": iter([3, 4, 5])}
    metric = AllOf([ct.FDP(), GroupFDP(sets, at_least=2)], [1, 2])
    sets["x"].clear()
    found = ct.Closure(MEAN).reject(metric, 0.1)
    assert pickle.loads(pickle.dumps(found)) == found
    assert metric == AllOf(
        [ct.FDP(), GroupFDP({"x": [0, 1, 2], "y": [3, 4, 5]}, at_least=2)], [1, 2]
    )
    assert GroupFDP(LABELS) != GroupFDP(LABELS[::-1])
    closure = ct.Closure(GroupedCollection(MEAN, LABELS, at_least=2))
    assert pickle.loads(pickle.dumps(closure)).reject(ct.FDP()) == closure.reject(ct.FDP())


def test_the_kit_passes_them():
    weighted = ct.WeightedMeanCollection(EVALUES, np.arange(1, 11))
    check_collection(GroupedCollection(weighted, LABELS, at_least=2))
    check_collection(GroupedCollection(MEAN, {0: [0, 1], 1: [1, 3], 2: [3, 6]}, overlap="share"))
    check_collection(GroupedCollection(ct.ProductCollection(EVALUES), LABELS))
    check_metric(AllOf([ct.FDP(), ct.KFWER(2)], [1, 2]))


class Unbatched(ct.ErrorMetric):
    def loss(self, nulls, rejected):
        return (nulls & rejected).sum() / 100


OVERLAPPING = {j: [j, j + 1] for j in range(30)}
GAP = ct.MeanCollection([1, np.nan, 3], nan_policy="omit")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: GroupedCollection(MEAN, {"x": [0], "y": []}), "'y' is empty.*leave it out"),
        (lambda: GroupedCollection(GAP, list("xyz")), r"'y' has no member with a value \(1 miss"),
        (lambda: GroupedCollection(MEAN, LABELS, at_least=3), "'c' has 2 members.*lower at_least"),
        (lambda: GroupedCollection(MEAN, LABELS, at_least=0), "at_least must be"),
        (lambda: GroupedCollection(MEAN, LABELS[1:]), "9 labels for 10 hypotheses"),
        (lambda: GroupedCollection(MEAN, [None] * 10), "has no group"),
        (lambda: GroupedCollection(MEAN, {"x": [0, 10]}), "in the set 'x'"),
        (lambda: GroupedCollection(EVALUES, LABELS), "pass MeanCollection"),
        (lambda: GroupedCollection(MEAN, LABELS, overlap="both"), "overlap must be"),
        (lambda: GroupedCollection(ct.ProductCollection([1]), [0], overlap="share"), "a Ratio"),
        (lambda: GroupFDP("pathway"), "must map each name"),
        (lambda: ct.Closure(MEAN).reject(GroupFDP(LABELS[1:])), "9 labels for 10"),
        (lambda: AllOf([]), "at least one metric"),
        (lambda: AllOf(ct.FDP()), "must be a list"),
        (lambda: AllOf([ct.FDP]), "call it"),
        (lambda: AllOf([ct.FDP()], [1, 1]), "2 shares for 1 metric"),
        (lambda: AllOf([ct.FDP()], [0]), "above 0.*leave it out"),
        (lambda: AllOf([ct.FDP()], [np.nan]), "share"),
        (lambda: ct.Closure(MEAN).reject(AllOf([ct.FDP()], [4]), 0.5), "at most 0.25"),
        (lambda: ct.Closure(MEAN).level([0], AllOf([ct.FDP(), Unbatched()])), "Unbatched.loss"),
    ],
)
def test_bad_input_names_the_way_out(call, words):
    with pytest.raises(ct.InputError, match=words):
        call()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: GroupedCollection(MANY, OVERLAPPING), 'overlap.*K is 100.*overlap="share"'),
        (lambda: ct.Closure(MANY).reject(GroupFDP(OVERLAPPING)), 'overlap.*overlap="share"'),
        (lambda: GroupedCollection(ct.ProductCollection([1] * 30), [0] * 30), "MeanCollection"),
        (lambda: ct.Closure(MANY).level([0], AllOf([ct.FDP(), Unbatched()])), "Unbatched is not"),
    ],
)
def test_what_is_beyond_the_enumeration_is_refused(call, words):
    with pytest.raises(ct.LimitError, match=words):
        call()
