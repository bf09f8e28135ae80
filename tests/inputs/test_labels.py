"""A subset means the hypotheses that the user meant, whatever the labels and their order."""

import copy
import pickle
import warnings

import dask.array as da
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr

import closedtesting as ct
from closedtesting.inputs import labels as labels_module
from closedtesting.inputs.groupings import read_grouping
from closedtesting.inputs.labels import Labels
from closedtesting.inputs.subsets import read_subset
from closedtesting.inputs.values import EVALUE, read_values

SORTED = pd.Series([900, 500, 0.1, 0.2], index=[2, 3, 0, 1])
NAMED = pd.Series([900, 500, 0.1, 0.2], index=list("abcd"))
GAPPY = pd.Series([np.nan, 900, np.nan, 0.2, np.nan], index=list("abcde"))


def family(values, *options):
    return read_values(values, EVALUE, *options)[1]


def slots(subset, values):
    return read_subset(subset, family(values)).tolist()


def present(subset, values, *options):
    found = read_grouping({"set": subset}, family(values, *options), strict=False)
    return found[0].tolist(), found.unknown[0] + found.missing[0]


@pytest.mark.parametrize(
    "index",
    [
        [2, 3, 0, 1],
        [7157, 672, 1, 0],
        pd.RangeIndex(3, -1, -1),
        [1.0, np.nan, 0.0, 3.0],
        ["a", None, "c", "d"],
        pd.array([3, None, 0, 1], dtype="Int64"),
        pd.Index([True, False, "x", "y"]),
        pd.CategoricalIndex([2, None, 0, 1]),
        pd.to_datetime(["2020-01-02", None, "2020-01-01", "2020-01-03"]),
        pd.MultiIndex.from_arrays([["a", "a", "b", "b"], [1, np.nan, 1, np.nan]]),
    ],
)
def test_what_a_result_hands_out_comes_back_as_the_same_hypotheses(index):
    e = pd.Series([900, 500, 0.1, 0.2], index=index)
    found = ct.closed_ebh(e)
    assert ct.Closure(ct.MeanCollection(e)).check(found.labels, ct.FDP())
    for subset in (found, found.labels, pickle.loads(pickle.dumps(found.labels)), e > 1):
        assert slots(subset, e) == [0, 1]
        assert slots(subset, e.copy(deep=True)) == [0, 1]
        assert slots(subset, e.iloc[::-1]) == [2, 3]
    assert slots(found.labels[1:], e) == [1]


def test_labels_are_a_tuple_that_stays_marked():
    marked = Labels(np.array([2, 3, 0]))
    assert (marked, repr(marked), hash(marked)) == ((2, 3, 0), "(2, 3, 0)", hash((2, 3, 0)))
    derived = [marked[:2], marked + marked[:0], (1,) + marked, copy.deepcopy(marked)]  # noqa: RUF005
    assert [type(labels) for labels in derived] == [Labels] * 4
    assert derived == [(2, 3), (2, 3, 0), (1, 2, 3, 0), (2, 3, 0)]
    assert Labels("TP53") == ("TP53",)
    with pytest.raises(ct.InputError, match="list of labels"):
        Labels(7157)


def test_without_labels_they_are_positions():
    assert slots(Labels([3, 0]), SORTED.to_numpy()) == [0, 3]
    assert slots(ct.ebh([0, 90]).labels, [0, 90]) == [1]


@pytest.mark.parametrize("kind", [list, set, np.array, pd.Series, pa.array, xr.DataArray])
def test_plain_integers_are_positions_with_a_warning_at_the_users_line(kind):
    closure = ct.Closure(ct.MeanCollection(SORTED))
    with pytest.warns(ct.ClosedTestingWarning, match=r"Labels\(ids\)") as caught:
        assert closure.check(kind([0, 1]), ct.FDP())
    assert [warning.filename for warning in caught] == [__file__]
    assert not closure.check(Labels(kind([0, 1])), ct.FDP())


def test_no_warning_where_labels_would_name_the_same_set_or_none():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert slots([0, 2], SORTED) == [0, 2]
        assert slots([], SORTED) == []
        assert slots([0, 1], {7157: 9, 1: 9}) == [0, 1]
        assert slots([1], pd.Series([9, 9])) == [1]


@pytest.mark.parametrize(
    "subset",
    [
        pa.array(["c", "a"]),
        pa.chunked_array([["c"], ["a"]]).dictionary_encode(),
        pa.array([True, False, True, False]),
        pa.chunked_array([[0], [2]]),
        pd.Categorical(["c", "a"]),
        pd.array([2, 0], dtype="Int64"),
        xr.DataArray([True, False, True, False]),
        xr.DataArray([False, True, False, True], coords={"gene": list("dcba")}, dims="gene"),
        xr.DataArray(["c", "a"]),
        da.from_array(np.array([True, False, True, False]), chunks=2),
        np.ma.array([True, False, True, False]),
    ],
    ids=lambda subset: type(subset).__name__,
)
def test_other_libraries_columns_are_subsets(subset):
    assert slots(subset, NAMED) == [0, 2]


@pytest.mark.parametrize(
    "subset",
    [
        pa.chunked_array([[True, None], [True, False]]),
        da.from_array(np.ma.array([True, True, True, False], mask=[0, 1, 0, 0])),
    ],
)
def test_a_gap_in_a_mask_is_refused(subset):
    with pytest.raises(ct.InputError, match="fill the mask's gaps"):
        slots(subset, NAMED)


def test_coordinates_are_labels():
    e = xr.DataArray([0.1, 900, 500], coords={"gene": list("abc")}, dims="gene")
    assert ct.closed_ebh(e).labels == ("b", "c")
    assert slots(e.sortby(e) > 600, e) == [1]
    with pytest.raises(ct.InputError, match="to_numpy"):
        slots(e.sortby(e) > 600, e.to_numpy())


def test_a_closure_takes_the_discoveries_of_a_sorted_table_by_label():
    closure = ct.Closure(ct.MeanCollection(NAMED))
    assert closure.true_discoveries(ct.closed_ebh(NAMED.sort_values())) == 2


@pytest.mark.parametrize(
    ("theirs", "ours", "words"),
    [
        ("abcd", "xbcd", "'a', which is not a label"),
        ("abcd", "dcaa", "'b', which is not a label"),
        ("abad", "dcba", "'a' belongs to several"),
        ("abcd", "baad", "'a' belongs to several"),
    ],
)
def test_discoveries_that_cannot_be_matched_are_refused(theirs, ours, words):
    found = ct.closed_ebh(NAMED.set_axis(list(theirs)))
    with pytest.raises(ct.InputError, match=words):
        slots(found, NAMED.set_axis(list(ours)))


def test_discoveries_go_by_position_where_there_is_nothing_else():
    twice = NAMED.set_axis(list("abab"))
    assert slots(ct.closed_ebh(twice), twice.set_axis(list("abab"))) == [0, 1]
    assert slots(ct.closed_ebh(NAMED.to_numpy()), NAMED) == [0, 1]
    with pytest.warns(ct.ClosedTestingWarning, match="in the same order"):
        assert slots(ct.closed_ebh(NAMED), NAMED.to_numpy()) == [0, 1]
    with pytest.warns(ct.ClosedTestingWarning, match="read as positions"):
        assert slots(ct.closed_ebh(SORTED.to_numpy()), SORTED) == [0, 1]
    with pytest.raises(ct.InputError, match="2 entries for 4"):
        slots(ct.closed_ebh([90, 90]), NAMED)


@pytest.mark.parametrize(
    ("options", "members"), [(["omit"], [0, 1]), (["count"], [1, 3]), (["omit", 9], [1, 3])]
)
def test_what_the_family_lacks_is_counted_once_or_skipped(options, members):
    assert present(list("dbbaazze"), GAPPY, *options) == (members, 3)
    assert present([3, 1, 1, 0, 0, 5, 5, -1, 10**30], GAPPY, *options) == (members, 4)
    assert present([], GAPPY, *options) == ([], 0)
    gappy = family(GAPPY, *options)
    assert read_subset(list("edcba"), gappy, skip_missing=True).tolist() == members
    with pytest.raises(ct.InputError, match="'z', which is not a label"):
        read_subset(["z"], gappy, skip_missing=True)


def test_a_lenient_reading_still_refuses_or_flags_what_it_would_misread():
    assert present(pd.Series([True, False, False, True, True], list("zdcba")), NAMED) == ([0, 1], 1)
    assert present(ct.closed_ebh({"z": 90, "b": 90}), NAMED) == ([1], 1)
    with pytest.raises(ct.InputError, match="not 1 and 0"):
        present([0, 0, 1, 1], NAMED)
    with pytest.raises(ct.InputError, match="no labels"):
        present(["a"], [1, 2])
    assert present(["a"], NAMED.set_axis(list("abab"))) == ([0, 2], 0)
    with pytest.warns(ct.ClosedTestingWarning, match="read as positions"):
        assert present([672, 9999], {7157: 9, 672: 9}) == ([], 2)


def test_the_labels_are_indexed_once_and_the_index_is_not_pickled(monkeypatch):
    ours, built, build = family(SORTED), [], labels_module.LabelIndex.__init__
    before = pickle.dumps(ours)
    monkeypatch.setattr(
        labels_module.LabelIndex, "__init__", lambda *given: built.append(build(*given))
    )
    for subset in (Labels([2]), ["3"], [0, 2], Labels([99])):
        read_grouping({"set": subset}, ours, strict=False)
    assert len(built) == 1
    assert pickle.dumps(ours) == before
