"""E-values from a statistic and its values on permuted data."""

import math
from typing import Any

import numpy as np

from closedtesting.errors import InputError
from closedtesting.evalues.arguments import read, read_table
from closedtesting.inputs.values import Kind, Values
from closedtesting.numerics.arrays import FloatArray, quiet

_STATISTIC = Kind(
    "statistic",
    0,
    math.inf,
    0,
    "it must be at least 0, and large under the alternative, as from_t(t, df) is for a t statistic",
)


def from_permutations(observed: Values, permuted: Values, *, log: bool = False) -> Any:
    """E-values from permutations: (B + 1)·T/(T + Σ T_b), for a statistic T and B permuted ones.

    Each is an e-value if the observed statistic and the permuted ones are exchangeable, as they
    are when the labels are exchangeable and the permutations are drawn uniformly at random. Fix
    the statistic and B before seeing the data.

    The result is at most B + 1, and about T over its null mean. So T should grow as a likelihood
    ratio does: use ``from_t(t, df)``, and not ``abs(t)``.

    Parameters
    ----------
    observed : number, array_like, Series or dict
        One statistic per hypothesis, at least 0.
    permuted : array_like, DataFrame, or dict of columns
        One row per permutation and one column per hypothesis. NaN is left out of its column.
    log : bool
        Return the natural logarithms.

    Returns
    -------
    The e-values, labelled as `observed` is. NaN stays NaN. If all of a hypothesis's statistics are
    0 it gets 1, and infinite ones share B + 1 equally.

    Examples
    --------
    >>> from_permutations([90, 1], [[4, 2], [5, 0], [1, 5]]).round(2).tolist()
    [3.6, 0.5]
    """
    actual = read(observed, _STATISTIC, "observed")
    others = read_table(permuted, _STATISTIC, "permuted")
    if others.values.shape[1:] != actual.values.shape or not len(others.values):
        raise InputError(
            f"observed has shape {actual.values.shape} and permuted has shape "
            f"{others.values.shape}: permuted needs one row per permutation, at least one, and "
            "one column per observed statistic"
        )
    model = actual if actual.axes else others.per_column(actual.values)
    return model.evalues(
        _log_shares(np.concatenate([actual.values[None], others.like(model)])), log
    )


@quiet
def _log_shares(statistics: FloatArray) -> FloatArray:
    """ln of the first row over the mean of each column."""
    largest = np.fmax.reduce(statistics)
    with np.errstate(invalid="ignore"):
        # Over the largest, no sum overflows; and 0/0 and ∞/∞ are ties like any other.
        shares = np.where(statistics == largest, 1.0, statistics / largest)
        mean = np.nansum(shares, axis=0) / np.count_nonzero(~np.isnan(shares), axis=0)
        first = np.where(statistics[0] == largest, 0.0, np.log(statistics[0]) - np.log(largest))
    logs: FloatArray = first - np.log(mean)
    return logs
