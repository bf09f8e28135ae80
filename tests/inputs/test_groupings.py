import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import closedtesting as ct
from closedtesting.inputs.family import Family
from closedtesting.inputs.groupings import read_grouping
from closedtesting.inputs.subsets import read_subset
from closedtesting.inputs.values import EVALUE, read_values

NAMED = Family.of_size(4, "abcd")
IMAGE = Family.of_size(6, shape=(2, 3))


def read(groups, family=NAMED, strict=True):
    grouping = read_grouping(groups, family, strict=strict)
    return [(name, group.tolist()) for name, group in zip(grouping.names, grouping, strict=True)]


@pytest.mark.parametrize(
    "groups",
    [
        {"y": ["d", "a", "a"], "x": "b"},
        {"y": [0, 3], "x": np.array([False, True, False, False])},
        pd.Series({"y": ["a", "d"], "x": ["b"]}),
        pd.DataFrame(
            {"y": [True, False, False, True], "x": [False, True, False, False]}, [*"abcd"]
        ),
        ["y", "x", None, "y"],
        iter(["y", "x", np.nan, "y"]),
        np.ma.array(["y", "x", "z", "y"], mask=[0, 0, 1, 0]),
        {"d": "y", "c": None, "b": "x", "a": "y"},
        pd.Series(["y", pd.NA, "x", "y"], [*"dcba"], dtype="string"),
        pd.Categorical(["y", "x", None, "y"]),
        pl.Series(["y", "x", None, "y"]),
        pa.array(["y", "x", None, "y"]).dictionary_encode(),
        xr.DataArray(np.array(["y", None, "x", "y"]), {"id": [*"dcba"]}),
    ],
)
def test_every_form_gives_the_groups_in_order_of_first_appearance(groups):
    assert read(groups) == [("y", [0, 3]), ("x", [1])]


def test_groups_may_be_named_after_a_member():
    assert read({"a": "a", "b": "a", "c": "d", "d": "d"}) == [("a", [0, 1]), ("d", [2, 3])]
    assert read({"a": "b"}) == [("a", [1])]


@pytest.mark.parametrize(("policy", "last"), [("omit", 2), ("count", 3)])
@pytest.mark.parametrize(
    "groups",
    [
        {"x": ["a", "b", "z", "z", "b"], "y": ["d", "a"]},
        pd.Series([*"xxxyy"], [*"abzda"]),
    ],
)
def test_unknown_and_missing_members_are_counted_apart(groups, policy, last):
    family = read_values({"a": 1, "b": np.nan, "c": 1, "d": 1}, EVALUE, policy)[1]
    found = read_grouping(groups, family, strict=False)
    assert (found.members.tolist(), found.owners.tolist()) == ([0, 0, last], [0, 1, 1])
    assert (found.unknown.tolist(), found.missing.tolist()) == ([1, 0], [1, 0])
    assert found.overlaps


def test_a_label_of_several_hypotheses_stands_for_them_all():
    family = Family.of_size(4, "abac")
    assert read({"x": ["a"], "y": ["c", "a", "a"]}, family) == [("x", [0, 2]), ("y", [0, 2, 3])]
    assert read({"c": 1, "b": 2, "a": 1}, family) == [(1, [0, 2, 3]), (2, [1])]
    assert read(pd.Series([1, 1, 2, 2], [*"abac"]), family) == [(1, [0, 1]), (2, [2, 3])]
    with pytest.raises(ct.InputError, match="'a' is repeated"):
        read(pd.Series([1, 1, 2, 2], [*"aabc"]), family, strict=False)


def test_the_hypotheses_that_n_adds_need_no_label():
    family = read_values([1, 2], EVALUE, n=4)[1]
    assert read([7, 8], family) == read([7, 8, 8, None], family) == [(7, [0]), (8, [1])]


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"x": ["z"]}, "in the set 'x'.*'z', which is not a label"),
        ({"x": 3}, "in the set 'x'"),
        ([[0], [1], [2], [3]], "has no names"),
        (["x", "y"], "2 labels for 4"),
        ("xxyy", "must map each name"),
        (3, "must map each name"),
        ({"a": 1, "b": 1, "c": 1}, r"no entry for \{d\}"),
        ({"a": 1, "b": 1, "c": 1, "d": 1, "z": 1}, "'z' belongs to no hypothesis"),
        (np.zeros((2, 2)), "one dimension"),
    ],
)
def test_bad_groupings_are_refused(groups, message):
    with pytest.raises(ct.InputError, match=message):
        read(groups)


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, xr.DataArray])
def test_an_image_is_read_in_c_order(form):
    clusters = np.array([[2, 2, np.nan], [np.nan, 1, 2]])
    expected = [(2, [0, 1, 5]), (1, [4])]
    assert read(form(clusters), IMAGE) == expected
    assert read({k: form(clusters == k) for k in (2, 1)}, IMAGE) == expected
    assert read_subset(form(clusters == 2), IMAGE).tolist() == [0, 1, 5]
    with pytest.raises(ct.InputError, match=r"shape \(3, 2\).*image's shape \(2, 3\)"):
        read_subset(form(clusters.T == 2), IMAGE)
    with pytest.raises(ct.InputError, match="True and False"):
        read_subset(form(clusters), IMAGE)
