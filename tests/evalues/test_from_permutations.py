import numpy as np
import pandas as pd
import pytest

import closedtesting as ct
from closedtesting.evalues import from_permutations


@pytest.mark.parametrize(
    "statistics",
    [
        [9, 1, 0, 2.5],
        [0, 0, 0],
        [0, 0, 7],
        [np.inf, 1, np.inf, 0],
        [1e308, 1.5e308, 1e308],
        [5e-324, 1e-323, 0],
        [3, np.nan, 1],
    ],
    ids=str,
)
def test_the_average_over_which_statistic_is_the_observed_one_is_one(statistics):
    turns = np.array([np.roll(statistics, -turn) for turn in range(len(statistics))])
    evalues = from_permutations(turns[0], turns[1:])
    assert np.array_equal(np.isnan(evalues), np.isnan(statistics))
    assert np.nanmean(evalues) == pytest.approx(1, rel=1e-12)


def test_the_observed_statistic_is_in_the_sum():
    assert from_permutations(6, [1, 0, 1]) == pytest.approx(4 * 6 / 8)
    assert from_permutations(6, np.zeros(99)) == pytest.approx(100)
    assert from_permutations(1e-300, [1e300], log=True) == pytest.approx(
        np.log(2) - 600 * np.log(10)
    )
    assert np.isnan(from_permutations(np.nan, [np.nan]))


def test_columns_are_matched_by_label():
    permuted = pd.DataFrame({"b": [1.0, 1.0], "a": [0.0, 0.0]})
    found = from_permutations(pd.Series({"a": 4, "b": 4}), permuted)
    assert found.to_dict() == pytest.approx({"a": 3, "b": 2})
    assert from_permutations([4, 4], permuted).to_dict() == pytest.approx({"a": 3, "b": 2})


@pytest.mark.parametrize(
    ("observed", "permuted", "message"),
    [
        ([1, -2], [[1, 1]], "position 1 is -2.0: it must be at least 0"),
        ([1, 2], [[1, -1]], "at least 0"),
        ([1, 2], np.ones((2, 50)), "one row per permutation"),
        ([1, 2], [1, 2], "one row per permutation"),
        ([1, 2], np.ones((0, 2)), "at least one"),
    ],
)
def test_bad_input_is_refused(observed, permuted, message):
    with pytest.raises(ct.InputError, match=message):
        from_permutations(observed, permuted)
