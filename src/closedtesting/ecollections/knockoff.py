"""Knockoff statistics, from one run or from several."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.ratio import RatioCollection
from closedtesting.errors import InputError
from closedtesting.inputs.containers import Labelled, as_matrix, is_a, labels_of
from closedtesting.inputs.family import Family
from closedtesting.inputs.options import check_alpha
from closedtesting.inputs.values import Kind, Values, as_floats
from closedtesting.numerics.arrays import BoolArray, FloatArray
from closedtesting.numerics.tolerance import relaxed
from closedtesting.ranking import Ranking, ranking_of

_STATISTIC = Kind("knockoff statistic", -math.inf, math.inf, 0, "")
_COMPOUND = "compound e-value"


def _beyond_threshold(statistics: FloatArray, alpha: float) -> tuple[BoolArray, BoolArray]:
    """The masks of W ≥ T and of W ≤ −T, both empty if there is no T.

    T is the least t > 0 with 1 + #{W ≤ −t} ≤ α·#{W ≥ t}.
    """
    ascending = np.sort(statistics)
    tried = np.abs(ascending[ascending != 0])
    above = ascending.size - ascending.searchsorted(tried)
    below = ascending.searchsorted(-tried, "right")
    passing = tried[1 + below <= relaxed(alpha) * above]
    threshold = passing.min() if passing.size else np.nan
    return statistics >= threshold, statistics <= -threshold


class KnockoffCollection(RatioCollection):
    """E_A = #{i in A : W_i ≥ T} / (1 + #{i in A : W_i ≤ −T}), with the knockoff filter's T.

    Under the FDP at `alpha`, its closure rejects the set of the filter (knockoff+), and it also
    shows which subsets of that may be reported alone.

    For several runs on the same data it is the `CompoundCollection` of the derandomized e-values:
    K·1{W_i ≥ T}/(1 + #{W ≤ −T}), averaged over the runs. Those are valid only as a sum, and must
    not go into `closed_ebh`.

    Parameters
    ----------
    statistics : array_like, Series, dict or DataFrame
        One W per variable, large if it beats its knockoff; or a matrix with one row per run.
    alpha : float
        The level of each run's filter. Fix it, and the number of runs, before seeing the data.
        With several runs, take half the level at which you will reject: at the same level, only
        runs that nearly agree find anything.

    Examples
    --------
    >>> import closedtesting as ct
    >>> collection = KnockoffCollection([9, 8, 7, 6, 5, -4, 3, -2], alpha=0.2)
    >>> ct.Closure(collection).reject(ct.FDP(), 0.2).labels
    (0, 1, 2, 3, 4)
    """

    assumption = (
        "the knockoffs are valid: given every |W| and the other signs, each null statistic is as "
        "likely to be negative as positive"
    )

    def __init__(self, statistics: Values, alpha: float) -> None:
        KnockoffCollection.__rebuild__(self, statistics, alpha, merged=False)

    @override
    def __built_from__(self) -> dict[str, Any]:
        name, values = self.__given
        return {"statistics": Labelled(values, self._family.labels), "merged": name == _COMPOUND}

    def __rebuild__(self, statistics: Values, alpha: float, merged: bool) -> None:
        """Several runs are stored `merged`, as their compound e-values."""
        self.alpha = self.built_for = check_alpha(alpha)
        values, family = _read(statistics)
        if values.ndim == 2:
            runs = (_beyond_threshold(run, self.alpha) for run in values)
            shares = np.mean([above / (1 + below.sum()) for above, below in runs], axis=0)
            values, merged = shares * family.size, True
        if merged:
            super().__init__(values / family.size, np.zeros(family.size), base=(0, 1))
        else:
            above, below = _beyond_threshold(values, self.alpha)
            super().__init__(above.astype(float), below.astype(float), base=(0, 1))
        self.__given = _COMPOUND if merged else _STATISTIC.name, values
        self._adopt(family, self.__given)
        # The ratio's own ranking would tie all the discoveries of a run.
        self._strength = ranking_of(values)

    @override
    def ranking(self) -> Ranking | None:
        return self._strength


def _read(statistics: Values) -> tuple[FloatArray, Family]:
    given = as_matrix(statistics, "the knockoff statistics")
    values = as_floats(given, _STATISTIC)
    labels = given.columns if is_a(given, "pandas", "DataFrame") else labels_of(given)
    if isinstance(given, Mapping):
        values = values.T  # a dict holds columns
    if values.ndim not in (1, 2) or (values.ndim == 2 and not len(values)):
        raise InputError(
            f"the knockoff statistics have shape {values.shape}: pass one per variable, or a "
            "matrix with one row per run and one column per variable"
        )
    family = Family.of_size(values.shape[-1], labels)
    missing = np.flatnonzero(np.isnan(np.atleast_2d(values)).any(axis=0))
    if missing.size:
        raise InputError(
            f"the knockoff statistics of {family.show(missing)} are missing: write 0, which is no "
            "evidence, if being missing says nothing about a statistic's sign"
        )
    return values, family
