"""The result has the shape and the labels of the input, and arguments are matched by label."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import closedtesting as ct
from closedtesting import evalues

ELEMENTWISE = {
    "p": (evalues.from_pvalues, [0.01, 0.5]),
    "log p": (evalues.from_log_pvalues, [-9, -1]),
    "z": (evalues.from_z, [3, -1]),
    "z, normal": (partial(evalues.from_z, prior="normal", alternative="less"), [3, -1]),
    "t": (partial(evalues.from_t, df=9), [3, -1]),
    "t, normal": (partial(evalues.from_t, df=900, prior="normal", alternative="less"), [30, -1]),
    "counts": (
        partial(evalues.from_counts, total_a=20, successes_b=3, total_b=20, odds_ratio=2),
        [9, 2],
    ),
    "maxima": (evalues.from_running_maximum, [50, 1.5]),
}


@pytest.mark.parametrize("name", ELEMENTWISE)
def test_the_container_and_missing_values_are_kept(name):
    function, (a, b) = ELEMENTWISE[name]
    first, second = function(a), function(np.float64(b))
    assert type(first) is type(second) is float
    assert function(a, log=True) == pytest.approx(np.log(first))
    assert np.isnan(function(np.nan))
    assert function([]).shape == (0,)
    expected = pytest.approx([first, np.nan, second], nan_ok=True)
    for given in ([a, None, b], np.ma.array([a, a, b], mask=[0, 1, 0]), iter([a, np.nan, b])):
        assert function(given) == expected

    series = function(pd.Series([a, pd.NA, b], index=[7, 3, 3], dtype="Float64"))
    assert (series.index.tolist(), series.tolist()) == ([7, 3, 3], expected)
    assert function({"u": a, "v": b}) == pytest.approx({"u": first, "v": second})
    assert function(xr.DataArray([a, b], {"gene": ["u", "v"]}))["v"] == pytest.approx(second)
    frame = function(pd.DataFrame({"u": [a, b], "v": [b, b]}, index=["x", "y"]))
    assert frame.loc["x"].to_dict() == pytest.approx({"u": first, "v": second})
    assert function(np.full((2, 3, 1), a)) == pytest.approx(np.full((2, 3, 1), first))


def test_labelled_arguments_are_matched_by_label():
    t = pd.Series([4.0, 5.0], index=["a", "b"])
    expected = {"a": evalues.from_t(4, 3, shift=1), "b": evalues.from_t(5, 50, shift=2)}
    found = evalues.from_t(t, pd.Series({"b": 50, "a": 3}), shift={"b": 2, "a": 1})
    assert found.to_dict() == pytest.approx(expected)
    assert evalues.from_t(t, [3, np.nan]).isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("index", "cause"), [(["a", "c"], "only one of them has b"), (["b", "a", "a"], "repeated")]
)
def test_labels_that_do_not_match_are_refused(index, cause):
    with pytest.raises(ct.InputError, match=f"labels of df and t do not match.*{cause}"):
        evalues.from_t({"a": 4, "b": 5}, pd.Series(9, index=index))


def test_labels_reach_the_discoveries():
    p = pd.Series([0.4, 1e-9], index=["dull", "real"])
    assert ct.closed_ebh(evalues.from_pvalues(p)).labels == ("real",)


CUBE = xr.DataArray(
    np.arange(8.0).reshape(2, 2, 2), {"gene": ["u", "v"], "dose": [0, 1]}, ("gene", "site", "dose")
)


@pytest.mark.parametrize(
    "shift",
    [
        xr.DataArray([1.0, 2], {"dose": [1, 0]}),
        xr.DataArray([1.0, 2], {"gene": ["v", "u"]}),
        xr.DataArray([1.0, 2], dims="site"),
        xr.DataArray([[1.0, 2], [3, 4]], {"dose": [1, 0], "gene": ["u", "v"]}),
        (CUBE + 1).transpose("dose", "gene", "site").isel(gene=[1, 0]),
    ],
)
@pytest.mark.parametrize("lazy", [False, True])
def test_an_array_of_three_dimensions_is_matched_by_name_and_label(shift, lazy):
    z = CUBE.chunk() if lazy else CUBE
    found = evalues.from_z(z, shift=shift, alternative="greater", log=True)
    xr.testing.assert_allclose(found, (CUBE - shift / 2) * shift)


def test_a_series_is_matched_with_the_last_dimension():
    found = evalues.from_z(CUBE, shift=pd.Series({1: 1.0, 0: 2.0}))
    assert found.to_numpy() == pytest.approx(evalues.from_z(CUBE.to_numpy(), shift=[2, 1]))
    with pytest.raises(ct.InputError, match="do not match"):
        evalues.from_z(CUBE, shift={"u": 1, "v": 2})


def test_dimensions_with_the_same_labels_are_told_apart_by_name():
    z = xr.DataArray([[1.0, 2], [3, 4]], {"x": [0, 1], "y": [0, 1]})
    found = evalues.from_z(z, shift=xr.DataArray([1.0, 2], {"x": [1, 0]}))
    assert found.to_numpy() == pytest.approx(evalues.from_z(z.to_numpy(), shift=[[2], [1]]))
