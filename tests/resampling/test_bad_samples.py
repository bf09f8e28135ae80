"""Each fault in the input gets an error that names the sample or the column, and a remedy."""

import numpy as np
import pandas as pd
import pytest

import closedtesting as ct
from closedtesting.resampling import (
    Draws,
    association,
    from_pvalues,
    gaussian,
    independent,
    one_sample,
    two_sample,
)

Z = np.random.default_rng(0).normal(size=(8, 5))
FRAME = pd.DataFrame(Z, [f"s{i}" for i in range(8)], list("abcde"))
X, Y = FRAME[:4], FRAME[4:]
DOSE = pd.Series(np.arange(8.0), FRAME.index)
UNIFORM = np.full((30, 2), 0.5)


def spoiled(table, value):
    table = table.astype(object if isinstance(value, str) else float)
    (table.iloc if isinstance(table, pd.DataFrame) else table)[1, 2] = value
    return table


FAULTS = [
    (lambda: two_sample(X, spoiled(Y, np.nan)), "y has a missing value in sample 's5', column 'c'"),
    (lambda: one_sample(spoiled(Z, -np.inf)), "an infinite value in row 1, column 2.*nan_policy"),
    (lambda: one_sample(spoiled(Z.reshape(4, 5, 2), np.nan)), r"row 1, position \(2, 0\)"),
    (lambda: one_sample(np.ma.masked_equal(spoiled(Z, 9), 9)), "missing value in row 1, column 2"),
    (lambda: one_sample(spoiled(X, np.nan).astype("Float64")), "missing value in sample 's1'"),
    (lambda: one_sample(spoiled(X, "low")), "in column 'c' of x.*'low'"),
    (lambda: one_sample(Z * np.nan, nan_policy="omit"), "every column has a missing value"),
    (lambda: one_sample(Z[:, :0]), "no column"),
    (lambda: one_sample(Z, nan_policy="drop"), "nan_policy must be one of"),
    (lambda: one_sample({"a": [1, 2, 3], "b": [1, 2]}), "column 'b' of x has shape"),
    (lambda: one_sample(3.0), "x"),
    (lambda: one_sample(Z[:1]), "x has 1 sample, and the test needs at least 2"),
    (lambda: two_sample(X, Y[:0]), "y has 0 samples"),
    (lambda: two_sample(X[:1], Y), "x has 1 sample"),
    (lambda: two_sample(X, Y.rename(columns={"e": "f"})), "column 'e' is in x but not in y"),
    (lambda: two_sample(X, Y.drop(columns="b")), "column 'b' is in x but not in y"),
    (lambda: two_sample(Z[:4], Z[5:, :3]), r"shape \(5,\) in x and \(3,\) in y"),
    (lambda: two_sample(Z[:3].T, Z[3:].T), "transposed, pass x.T and y.T"),
    (lambda: two_sample(X.T, Y.T), "transposed, pass x.T and y.T"),
    (lambda: association(Z.T, np.arange(8)), "transposed, pass x.T"),
    (lambda: two_sample(FRAME[:5], Y), "sample 's4' is repeated in x and y"),
    (lambda: two_sample(pd.DataFrame(Z)[:5], pd.DataFrame(Z)[4:]), "sample 4 is repeated"),
    (lambda: one_sample(FRAME.iloc[[0, 1, 2, 1]]), "sample 's1' is repeated in x"),
    (lambda: association(FRAME, DOSE[:-1]), "sample 's7' is in x but not in the covariate"),
    (lambda: association(FRAME[1:], DOSE), "sample 's0' is in the covariate but not in x"),
    (lambda: association(FRAME, DOSE.where(DOSE != 2)), "covariate is missing for sample 's2'"),
    (lambda: association(FRAME, list("aaaabbbb")), "'a' for sample 's0'.*two_sample"),
    (lambda: association(Z, np.ones(8)), "covariate is constant"),
    (lambda: association(Z, np.arange(7)), "7 entries for the 8 rows"),
    (lambda: association(Z, DOSE // 2, strata=DOSE // 2), "strata leave nothing to permute"),
    (lambda: two_sample(X, Y, strata=list("aabbccdd")), "strata leave nothing to permute"),
    (lambda: two_sample(X, Y, strata=[1, 2, 1, 2, 1, None, 1, 2]), "missing for sample 's5' of y"),
    (lambda: two_sample(X, Y, strata="batch"), "one entry for each row of x and y"),
    (lambda: two_sample(X, Y, equal_var="no"), "equal_var must be True or False"),
    (lambda: two_sample(X, Y, alternative="up"), "alternative must be one of"),
    (lambda: two_sample(X, Y, draws=0), "draws must be a whole number of at least 1"),
    (lambda: two_sample(X, Y, draws=10**9), "beyond the limit of 10,000,000"),
    (lambda: two_sample(X, Y, rng=-1), "rng must be"),
    (lambda: two_sample(X, Y, labels=["a"]), "1 labels for 5 hypotheses"),
    (lambda: gaussian([1, 2], np.eye(3)), "2 rows and 2 columns"),
    (lambda: gaussian([1, 2], 4 * np.eye(2)), "of 0 with 0 is 4.*covariance"),
    (lambda: gaussian({"a": 1, "b": 2}, [[1, 2], [2, 1]]), "of 'a' with 'b' is 2.*between"),
    (lambda: gaussian([1, 2], [[1, 0.5], [0, 1]]), "mirror image"),
    (lambda: gaussian([1, 2], [[1, np.nan], [0, 1]]), "of 0 with 1 is nan"),
    (lambda: gaussian([1, 2, 3], 1.9 * np.eye(3) - 0.9), "eigenvalue -0.8"),
    (lambda: gaussian([1, np.inf], np.eye(2)), "position 1 is inf"),
    (lambda: gaussian([1, 2], np.eye(2), df=0), "df must be at least 1"),
    (lambda: independent([0.1, 1.5]), "position 1 is 1.5"),
    (lambda: independent([]), "nothing to test"),
    (lambda: from_pvalues([0.1, 0.2], UNIFORM.T), "transposed, pass resampled.T"),
    (lambda: from_pvalues([0.1, 0.2], UNIFORM[:0]), "at least one"),
    (lambda: from_pvalues([0.1, 0.2], UNIFORM * [1, 5]), "2.5 in row 0, column 1"),
    (lambda: from_pvalues([0.1, 0.2], UNIFORM * [1, np.nan]), "missing value in row 0, column 1"),
    (lambda: ct.resampled_bh(independent([0.1], draws=98), 0.01), "98 draws: it takes at least 99"),
    (lambda: ct.westfall_young(one_sample(Z[:4])), "only 16 sign flips.*fewer than 40"),
    (lambda: ct.westfall_young(two_sample(Z[:2], Z[2:5])), "only 10 relabellings.*fewer than 20"),
    (lambda: ct.resampled_bh([0.01, 0.2]), "must be a Draws, not a list"),
    (lambda: ct.resampled_bh(one_sample(Z), executor=4), "executor must be"),
    (lambda: ct.ResampledCollection(one_sample(Z), offset=-1), "offset must lie between"),
    (lambda: Draws([0.1]), "call two_sample"),
]


@pytest.mark.parametrize(("call", "words"), FAULTS, ids=[words for _, words in FAULTS])
def test_a_fault_is_named(call, words):
    with pytest.raises(ct.ClosedTestingError, match=words):
        call()


def test_row_numbers_and_the_names_of_pairs_are_no_repeated_samples():
    joined = pd.concat([X.reset_index(drop=True), Y.reset_index(drop=True)])
    assert one_sample(joined).count == 255
    assert two_sample(X, Y.set_axis(X.index), strata=[*X.index, *X.index]).count == 15


def test_a_result_says_when_mirror_images_leave_nothing_to_reject():
    found = ct.westfall_young(two_sample(Z[:3] + 99, Z[3:6]))
    assert found.count == 0
    assert "it takes 40 of them" in found.notes[-1]
    assert ct.westfall_young(two_sample(Z[:3] + 99, Z[3:6], alternative="greater")).count == 5


def test_the_input_is_neither_changed_nor_shared():
    z = Z.copy()
    draws = one_sample(z)
    before = np.vstack(list(draws.blocks()))
    assert np.array_equal(z, Z)
    z[:] = 0
    assert np.array_equal(np.vstack(list(draws.blocks())), before)
