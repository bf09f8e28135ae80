"""Bounds for many named sets."""

import numpy as np
import pytest
import strategies
from hypothesis import given
from hypothesis import strategies as st
from strategies import COLLECTIONS, cases

import closedtesting as ct


@given(data=st.data())
def test_each_row_is_the_bound_of_the_definition(data):
    case = data.draw(cases(data.draw(st.sampled_from(list(COLLECTIONS)))))
    sets = dict(enumerate(data.draw(st.lists(strategies.subsets(case.exact.size), max_size=4))))
    rows = ct.Closure(case.collection).bounds(sets, float(case.alpha))
    expected = [(n, len(s), case.exact.true_discoveries(s, case.alpha)) for n, s in sets.items()]
    assert [(row.name, row.size, row.true_discoveries) for row in rows] == expected


@pytest.mark.parametrize("policy", ["omit", "count"])
def test_members_that_the_family_lacks_are_counted(policy):
    closure = ct.Closure(
        ct.MeanCollection({"a": 900, "b": np.nan, "c": 800, "d": 1}, nan_policy=policy)
    )
    bounds = closure.bounds({"x": ["a", "b", "c", "c", "z"], "y": ["z"], "none": []})
    assert bounds.to_frame().to_numpy().tolist() == [
        ["x", 2, 2, 2],
        ["y", 0, 0, 1],
        ["none", 0, 0, 0],
    ]
    assert "3 members of the sets have no value" in repr(bounds)


def test_bad_sets_are_named():
    closure = ct.Closure(ct.MeanCollection([90, 60]))
    with pytest.raises(ct.InputError, match="must map each name"):
        closure.bounds([[0]])
    with pytest.raises(ct.InputError, match=r"in the set 'x'.* 1 entr"):
        closure.bounds({"x": [True]})


def test_integer_ids_that_are_no_positions_draw_a_warning():
    closure = ct.Closure(ct.MeanCollection({7157: 900, 672: 500, 675: 0.1}))
    with pytest.warns(ct.ClosedTestingWarning, match="Labels"):
        closure.bounds({"repair": [7157, 672]})
    assert closure.bounds({"repair": ct.Labels([7157, 672])})[0].true_discoveries == 2
