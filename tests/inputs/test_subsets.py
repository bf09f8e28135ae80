import numpy as np
import pandas as pd
import pytest

import closedtesting as ct

E = pd.Series([400, 2, 30, 9], index=list("abcd"))
NAMED = ct.Closure(ct.MeanCollection(E))
PLAIN = ct.Closure(ct.MeanCollection(E.to_numpy()))


@pytest.mark.parametrize(
    "subset",
    [
        [True, False, True, False],
        np.array([True, False, True, False]),
        [2, 0],
        {0, 2},
        range(0, 4, 2),
        np.array([2, 0], dtype=np.uint8),
        ["c", "a"],
        np.array(["a", "c"]),
        E.index[[0, 2]],
        pd.Series(["a", "c"]),
        E > 10,
        (E > 10)[::-1],
        (E > 10).astype("boolean"),
        ct.ebh(E, 0.1),
    ],
    ids=lambda subset: type(subset).__name__,
)
def test_every_spelling_of_a_subset_is_the_same_set(subset):
    assert NAMED.profile(subset).tolist() == pytest.approx([1, 41 / 3, 441 / 4])


def test_a_lone_label_and_the_empty_set():
    assert NAMED.level("a", ct.FDP()) == NAMED.level([0], ct.FDP())
    assert NAMED.level([], ct.FDP()) == 0


def test_integers_are_positions_and_numeric_labels_go_by_index_or_as_text():
    e = pd.Series([400, 0, 30], index=[2, 0, 1])
    closure = ct.Closure(ct.MeanCollection(e))
    with pytest.warns(ct.ClosedTestingWarning, match="read as positions"):
        first = closure.level([0], ct.FDP())
    assert first == closure.level(["2"], ct.FDP()) == closure.level(e.index[:1], ct.FDP()) < 1
    assert closure.level(e.sort_index() > 100, ct.FDP()) == first


@pytest.mark.parametrize(
    ("closure", "subset", "words"),
    [
        (PLAIN, [1, 1], "position 1 more than once"),
        (PLAIN, [1, 0, 1, 0], "True and False"),
        (NAMED, ["a", "a"], "'a' more than once"),
        (PLAIN, [-1], "position -1"),
        (PLAIN, [4], "position 4"),
        (PLAIN, [10**30], "position 1000"),
        (NAMED, ["a", "q"], "'q', which is not a label"),
        (PLAIN, ["a"], "'a', but the hypotheses have no labels"),
        (PLAIN, [0.5], "0.5"),
        (PLAIN, [True, False], "2 entries for 4"),
        (PLAIN, [True, 2], "mixes"),
        (PLAIN, np.zeros((2, 2), dtype=bool), "one dimension"),
        (PLAIN, 1, "a subset is"),
        (PLAIN, None, "a subset is"),
        (PLAIN, E > 10, "to_numpy"),
        (NAMED, (E > 10)[:3], "one entry for 'd'"),
        (NAMED, pd.Series([True, None, True, False], list("abcd"), "boolean"), "mixes"),
        (ct.Closure(ct.MeanCollection(pd.Series([1, 2], ["x", "x"]))), ["x"], "several"),
    ],
)
def test_a_bad_subset_is_named(closure, subset, words):
    with pytest.raises(ct.InputError, match=words):
        closure.check(subset, ct.FDP())
