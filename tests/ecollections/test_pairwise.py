"""The possible sets of pairwise comparisons follow the order of the values."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest

import closedtesting as ct

# A lower triangle, read by rows.
BY_ROWS = [("B", "A"), ("C", "A"), ("C", "B"), ("D", "A"), ("D", "B"), ("D", "C")]
VALUES = [1, 1, 25, 130, 130, 130]
SPELLINGS = [
    *("{}-{}", "{} - {}", "{} vs {}", "{}_vs_{}", "{}/{}", "{}{}", "({}, {})", "mu{} = mu{}"),
    *("dose: {} - {} == 0", "wild-{}-wild-{}", "H{}{}", "{}+-{}+"),
]


def restricted(labels, possible, values=VALUES, **options):
    return ct.RestrictedCollection(
        ct.MeanCollection(pd.Series(values, labels), **options), possible
    )


def by_definition(pairs):
    groups = sorted(set(itertools.chain(*pairs)))
    means = itertools.product(range(len(groups)), repeat=len(groups))
    return {
        tuple(mean[groups.index(a)] == mean[groups.index(b)] for a, b in pairs) for mean in means
    }


@pytest.mark.parametrize("seed", range(25))
def test_any_pairs_give_each_possible_set_once(seed):
    rng = np.random.default_rng(seed)
    every = rng.permuted(list(itertools.combinations("ABCDE", 2)), axis=1)
    pairs = list(map(tuple, rng.permutation(every)[: 1 + seed % 10].tolist()))
    assert sorted(map(tuple, ct.pairwise(pairs).tolist())) == sorted(by_definition(pairs))


def test_the_pairs_of_the_values_give_the_right_discoveries():
    collection = restricted(list(map("-".join, BY_ROWS)), ct.pairwise(BY_ROWS))
    assert ct.Closure(collection).reject(ct.FWER()).labels == ("D-A", "D-B", "D-C")


@pytest.mark.parametrize("spell", [*(form.format for form in SPELLINGS), lambda *pair: pair])
def test_labels_in_another_order_are_refused(spell):
    labels = list(itertools.starmap(spell, BY_ROWS))
    with pytest.raises(ct.InputError, match=r"another order.*pairwise\(\[\("):
        restricted(labels, ct.pairwise(4))
    assert restricted(labels, ct.pairwise(BY_ROWS)).size == 6
    # Any order of the groups will do, and either side may come first.
    shuffled = [spell(b, a) for a, b in itertools.combinations("CADB", 2)]
    assert restricted(shuffled, ct.pairwise(4)).size == 6


@pytest.mark.parametrize(
    "possible",
    [
        ct.pairwise(4).tolist(),
        pickle.loads(pickle.dumps(ct.pairwise(4))),
        ct.pairwise(4)[3:],
        ct.pairwise(4)[:, [1, 0, 3, 2, 4, 5]],
        pd.DataFrame(ct.pairwise(4), columns=list(map("-".join, BY_ROWS))),
    ],
)
def test_the_matrix_is_known_in_any_form(possible):
    with pytest.raises(ct.InputError, match="another order"):
        restricted(list(map("-".join, BY_ROWS)), possible, [np.nan, *VALUES[1:]], nan_policy="omit")


def test_one_swap_among_many_pairs_is_seen():
    labels = [f"g{a}:g{b}" for a, b in itertools.combinations(range(8, 17), 2)]
    possible = ct.pairwise(9)
    assert restricted(labels, possible, np.ones(36)).size == 36
    labels[-1], labels[-2] = labels[-2], labels[-1]
    with pytest.raises(ct.InputError, match="another order"):
        restricted(labels, possible, np.ones(36))


def test_other_labels_and_other_logic_are_left_alone():
    for labels in ("abcdef", range(6), ["a1", "a2", "a3", "b1", "b2", "b3"]):
        assert restricted(list(labels), ct.pairwise(4)).size == 6
    nested = np.tri(6, dtype=bool)
    assert restricted(list(map(">".join, BY_ROWS)), nested).size == 6
    assert restricted(BY_ROWS, ct.pairwise(4)[:, [0, 1, 3, 2, 4, 5]]).size == 6


def test_few_pairs_may_have_many_groups():
    ring = [(group, (group + 1) % 14) for group in range(14)]
    assert len(ct.pairwise(ring)) == 2**14 - 14
    for pairs in ([(0, arm) for arm in range(1, 30)], itertools.combinations(range(13), 2)):
        with pytest.raises(ct.LimitError, match="unrestricted"):
            ct.pairwise(pairs)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (["AB", "AC"], "not a pair"),
        ([("A", "B", "C")], "not a pair"),
        ([("A", "A")], "with itself"),
        ([("A", "B"), ("B", "A")], "listed twice"),
        ({("A", "B")}, "no order"),
        ([], "no pairs"),
    ],
)
def test_bad_pairs_are_refused(pairs, message):
    with pytest.raises(ct.InputError, match=message):
        ct.pairwise(pairs)


def test_a_restriction_keeps_the_notes_of_its_collection():
    part = ct.BHCollection([0.001, 0.002, 0.5])
    note, *_ = ct.Closure(part).reject(ct.FDP()).notes
    assert note in ct.Closure(ct.RestrictedCollection(part, ct.pairwise(3))).reject(ct.FDP()).notes


@pytest.mark.parametrize(
    ("labels", "groups", "n"),
    [
        (["B-A", "C-A", "D-A"], 3, None),
        ([f"{arm}-A" for arm in "BCDEFG"], 4, None),
        (["B-A", "C-A", "C-B", "D-A", "D-B"], 4, 6),
    ],
)
def test_other_pairs_than_all_are_refused_under_a_count(labels, groups, n):
    collection = ct.MeanCollection(dict.fromkeys(labels, 30), n=n)
    with pytest.raises(ct.InputError, match="labelled as pairs"):
        ct.RestrictedCollection(collection, ct.pairwise(groups))


def test_the_first_pairs_in_order_may_leave_the_last_to_n():
    collection = ct.MeanCollection(dict.fromkeys(["A-B", "A-C", "A-D", "B-C", "B-D"], 99), n=6)
    assert (
        ct.Closure(ct.RestrictedCollection(collection, ct.pairwise(4))).reject(ct.FWER()).count == 5
    )
