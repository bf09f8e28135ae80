import numpy as np
import pytest
import shapes
import strategies
from hypothesis import given
from hypothesis import strategies as st

import closedtesting as ct

NAMES = ["ebh", "adaptive_ebh", "closed_ebh"]


def assert_rowwise(name, matrix, alpha):
    expected = [getattr(ct, name)(row, alpha).mask.tolist() for row in matrix]
    assert getattr(ct.batch, name)(matrix, alpha).tolist() == expected


@pytest.mark.parametrize("name", NAMES)
@given(data=st.data(), size=st.integers(0, 9), alpha=strategies.alphas)
def test_each_row_is_the_single_call(name, data, size, alpha):
    rows = data.draw(st.lists(strategies.evalues(size, alpha), min_size=1, max_size=8))
    assert_rowwise(name, np.array([strategies.floats(row) for row in rows]), float(alpha))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("size", [100, 2047, 2048])
def test_hard_and_wide_rows(name, size):
    hard = [shape(size) for shape in shapes.SHAPES.values()]
    assert_rowwise(name, np.vstack([*hard, shapes.gaussian(size, 0.5, [40_000 // size])]), 0.1)


def test_no_rows_give_no_rows():
    assert ct.batch.closed_ebh(np.empty((0, 5))).shape == (0, 5)


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ([1, 2], "one family per row"),
        ([[1, 2], [3, np.nan]], r"position \(1, 1\) is missing"),
        ([[1, -2]], r"position \(0, 1\) is -2"),
        ([[1, "x"]], "'x'"),
        ([[1, 2], [3]], "not a real number"),
    ],
)
def test_bad_matrices_are_refused(matrix, words):
    with pytest.raises(ct.InputError, match=words):
        ct.batch.closed_ebh(matrix)
