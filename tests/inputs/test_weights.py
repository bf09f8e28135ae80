import numpy as np
import pandas as pd
import pytest

import closedtesting as ct
from closedtesting.inputs.values import EVALUE, read_values
from closedtesting.inputs.weights import read_weights

NAN = np.nan
LABELLED = {"a": 5, "b": 6, "c": 7}


def read(weights, values, nan_policy="raise", n=None, **options):
    family = read_values(values, EVALUE, nan_policy, n)[1]
    return read_weights(weights, family, **options).tolist()


@pytest.mark.parametrize(
    ("weights", "values"),
    [
        ([1, 2, 3], [5, 6, 7]),
        ([1, 2, 3], LABELLED),
        ({"c": 3, "a": 1, "b": 2}, LABELLED),
        (pd.Series([3, 1, 2], [30, 10, 20]), pd.Series([5, 6, 7], [10, 20, 30])),
        (pd.Series([1, 2, 3]), [5, 6, 7]),
        (pd.Series([1, 2, 3], list("aab")), pd.Series([5, 6, 7], list("aab"))),
    ],
)
def test_weights_go_by_label_if_they_have_any_and_else_by_position(weights, values):
    assert read(weights, values) == [1, 2, 3]


def test_an_omitted_value_needs_no_weight_and_a_counted_one_keeps_its_own():
    values = {"a": 5, "b": NAN, "c": 7}
    for weights in ([1, 2, 3], [1, NAN, 3], {"c": 3, "a": 1}):
        assert read(weights, values, "omit") == [1, 3]
    assert read([1, 2, 3], values, "count") == [1, 2, 3]
    with pytest.raises(ct.InputError, match="weight of 'b' is missing"):
        read([1, NAN, 3], values, "count")


def test_the_members_that_n_adds_need_weights_too():
    assert read([1, 2, 3, 4], [5, 6, 7], n=4) == [1, 2, 3, 4]
    assert read({"z": 4, "c": 3, "a": 1, "b": 2}, LABELLED, n=4) == [1, 2, 3, 4]
    for weights in ([1, 2, 3], {"c": 3, "a": 1, "b": 2}):
        with pytest.raises(ct.InputError, match="3 weights for a family of n = 4"):
            read(weights, LABELLED, n=4)


def test_zero_is_allowed_on_request():
    assert read([0, 1], [5, 6], allow_zero=True) == [0, 1]
    with pytest.raises(ct.InputError, match="at least 0"):
        read([-1, 1], [5, 6], allow_zero=True)


@pytest.mark.parametrize(
    ("weights", "values", "message"),
    [
        ([1, 2], LABELLED, "2 weights for 3 values"),
        ([1, 2, 3, 4], LABELLED, "4 weights for 3 values"),
        ([1, 0, 3], LABELLED, "position 1 is 0.0: weights must be finite and above 0"),
        ([1, -2, 3], LABELLED, "position 1 is -2.0"),
        ([1, np.inf, 3], LABELLED, "position 1 is inf"),
        ([1, NAN, 3], [5, 6, 7], "position 1 is missing"),
        ([1, "2", 3], LABELLED, "not a real number"),
        ([[1, 2, 3]], LABELLED, "shape"),
        (2, LABELLED, "must be a list"),
        ({"a": 1, "c": 3}, LABELLED, "weight of 'b' is missing"),
        ({"a": 1, "b": 2, "c": 3, "z": 4}, LABELLED, "4 weights for 3 values"),
        ({"a": 1, "z": 2, "c": 3}, LABELLED, "'z' belongs to no hypothesis"),
        (LABELLED, [5, 6, 7], "hypotheses have none"),
        (pd.Series([1, 2, 3], [2, 0, 1]), [5, 6, 7], "hypotheses have none"),
        (pd.Series([1, 2, 3], list("baa")), LABELLED, "'a' is repeated"),
        ({"b": 1, "a": 2}, pd.Series([5, 6, 7], list("aab")), "'a' is repeated"),
    ],
)
def test_bad_weights_are_refused(weights, values, message):
    with pytest.raises(ct.InputError, match=message):
        read(weights, values)
