"""The e-value for replication is the least mean over the studies that could be null."""

import itertools

import numpy as np
import oracle
import pandas as pd
import pytest
import strategies
from hypothesis import given
from hypothesis import strategies as st

import closedtesting as ct
from closedtesting.evalues import partial_conjunction


@given(st.data(), st.integers(1, 5), strategies.alphas)
def test_it_is_the_least_mean_over_the_null_sets_that_leave_too_few(data, studies, alpha):
    row, at_least = (
        data.draw(strategies.evalues(studies, alpha)),
        data.draw(st.integers(1, studies)),
    )
    nulls = (a for a in oracle.subsets(studies) if studies - len(a) < at_least)
    exact, values = float(min(map(oracle.mean(row), nulls))), strategies.floats(row)[None]
    assert partial_conjunction(values, at_least) == pytest.approx([exact], rel=1e-12, abs=0)
    with np.errstate(divide="ignore"):
        logs = partial_conjunction(np.log(values), at_least, log=True)
    assert np.exp(logs) == pytest.approx([exact], rel=1e-12, abs=0)


def test_validity_its_mean_is_one_when_one_study_too_few_has_an_effect():
    lotteries = itertools.product([0, 0, 0, 4], repeat=2)
    rows = [[np.inf, *nulls] for nulls in lotteries]
    assert partial_conjunction(rows, 2).mean() == 1


def test_rows_keep_their_labels_and_huge_values_their_size():
    frame = pd.DataFrame([[1e308, 1e308], [3, 5]], index=["a", "b"], columns=["x", "y"])
    assert partial_conjunction(frame, 1).to_dict() == {"a": 1e308, "b": 4}
    assert partial_conjunction([[2000, 1000]], 2, log=True).tolist() == [1000]
    assert partial_conjunction(np.empty((0, 3)), 2).size == 0


@pytest.mark.parametrize(("policy", "means"), [("omit", [30, np.nan]), ("count", [15, 0])])
def test_a_missing_study_is_left_out_or_counts_as_no_evidence(policy, means):
    rows = {"a": [30, None, 90], "b": [900]}
    np.testing.assert_equal(list(partial_conjunction(rows, 2, nan_policy=policy).values()), means)


@pytest.mark.parametrize(
    ("evalues", "at_least", "message"),
    [
        ([[1, 2]], 3, "at_least is 3, but the table has 2 studies"),
        ([[1, 2]], 0, "at_least must be a whole number"),
        ([1, 2], 1, "one row per hypothesis"),
        ([[1, -2]], 1, "at least 0"),
        ({"a": [1, np.nan]}, 1, r"row 0 \(a\) and column 1 is missing.*nan_policy"),
    ],
)
def test_bad_input_is_named(evalues, at_least, message):
    with pytest.raises(ct.InputError, match=message):
        partial_conjunction(evalues, at_least)
