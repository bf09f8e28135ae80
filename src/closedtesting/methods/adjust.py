"""Adjusted p-values that hold at every α."""

import sys
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from closedtesting.ecollections.bh import check_products
from closedtesting.errors import InputError, LimitError
from closedtesting.inputs.family import Family, is_pandas
from closedtesting.inputs.graphs import read_sharing
from closedtesting.inputs.options import check_choice
from closedtesting.inputs.values import PVALUE, NanPolicy, Values, padded, read_listed
from closedtesting.methods.resampled import westfall_young_adjusted
from closedtesting.numerics.arrays import FloatArray, IntArray, quiet, suffix_minimum
from closedtesting.numerics.closed_bh import bh_levels, closed_levels
from closedtesting.numerics.harmonic import harmonic_numbers
from closedtesting.numerics.simes import hommel_levels
from closedtesting.numerics.tolerance import NOISE
from closedtesting.progress import track
from closedtesting.ranking import strongest_first
from closedtesting.resampling import Draws

# The most p-values that closed BH adjusts. Its time grows with their square.
CLOSED_BH_LIMIT = 200_000

# Lowering a level by this much undoes rounding, so that ``<= alpha`` holds on a threshold. The
# whole tolerance would show beside other packages' values.
_SHADE = 1 - 2.0**-47


def _cleaned(levels: FloatArray) -> FloatArray:
    """Rising levels, shaded and capped. Those that differ by rounding alone become equal."""
    apart = levels < np.append(levels[1:], np.inf) * _SHADE**0.25
    levels = suffix_minimum(np.where(apart, levels, np.inf))
    return np.where(levels * (1 + NOISE) >= 1, 1.0, levels * _SHADE)


def _closed_bh(rising: FloatArray, size: int, progress: bool) -> FloatArray:
    if rising.size > CLOSED_BH_LIMIT:
        raise LimitError(
            f"closed BH adjusts up to {CLOSED_BH_LIMIT:,} p-values, and there are "
            f"{rising.size:,}: run closed BH at the level that you need, or take BH's adjusted "
            "p-values, which are never smaller"
        )
    check_products(size, rising.size)
    return closed_levels(rising, size, partial(track, title="Adjusting", show=progress))


# From the sorted p-values, K and `progress` to, for each k, a level at which k are rejected.
_LEVELS: dict[str, Callable[[FloatArray, int, bool], FloatArray]] = {
    "closed-bh": _closed_bh,
    "bh": lambda rising, size, _: bh_levels(rising, size),
    "by": lambda rising, size, _: bh_levels(rising, size) * harmonic_numbers(size),
    "hommel": lambda rising, size, _: hommel_levels(rising, size, robust=False),
    "hommel-robust": lambda rising, size, _: hommel_levels(rising, size, robust=True),
    "hochberg": lambda rising, size, _: rising * (size - np.arange(rising.size, dtype=np.float64)),
    "bonferroni": lambda rising, size, _: rising * size,
}
_METHODS = (*_LEVELS, "holm", "westfall-young")


def _stepped_up(
    name: str, values: FloatArray, family: Family, progress: bool
) -> tuple[IntArray, FloatArray]:
    """The slots that have a value, as they are rejected, and the levels at which they are."""
    given = family.per_slot(values, np.nan)
    order = strongest_first(np.fmax(-given, -np.inf))[: family.rejectable]
    return order, suffix_minimum(_LEVELS[name](given[order], family.hypotheses, progress))


def _stepped_down(
    values: FloatArray, family: Family, weights: Values | None, transitions: Any
) -> tuple[IntArray, FloatArray]:
    """The same for Holm's procedure, but only the slots whose level is below 1."""
    if weights is not None and transitions is None:
        values, family = padded(values, family, PVALUE)
    levels = read_sharing(weights, transitions, family).levels(values)
    members = np.flatnonzero(levels * (1 + NOISE) < 1)
    members = members[levels[members].argsort()]
    return family.slots_of(members), levels[members]


@quiet
def adjust_pvalues(
    pvalues: Values | Draws,
    method: str = "bh",
    *,
    weights: Values | None = None,
    transitions: Any = None,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
    progress: bool = False,
    executor: Any = None,
) -> Any:
    """For each hypothesis, the smallest α at which `method` rejects it, capped at 1.

    For any α below 1, ``adjust_pvalues(p, method) <= alpha`` is the procedure at α, but for a
    level within 10⁻⁹ of α, in proportion, which the procedure counts as on it. Fix that α before
    seeing the data. This stands in for SciPy's `false_discovery_control` and R's `p.adjust`.

    Parameters
    ----------
    pvalues : array_like, Series, dict or Draws
        `Draws` are for "westfall-young", which takes nothing else.
    method : str
        In upper or lower case. "bh", "closed-bh" and "by" control the FDR. "bonferroni", "holm",
        "hochberg", "hommel" and "hommel-robust" control the FWER. "by", "bonferroni", "holm" and
        "hommel-robust" allow any dependence; the others need independence or positive dependence.
        "westfall-young" controls the FWER under the dependence that the draws show.
    weights, transitions : optional
        For "holm", as for `BonferroniCollection`: weighted Holm, or a testing graph.
    nan_policy, n
        As for `MeanCollection`. R's `p.adjust` treats missing values as "omit" does.
    progress : bool
        Whether "closed-bh" shows a bar. Its time grows as K², and it takes up to 200,000 p-values.
        "westfall-young" can show one too.
    executor : optional
        For "westfall-young", as for `westfall_young`.

    Returns
    -------
    ndarray, Series or dict
        In input order, with the input's labels, and NaN where it was missing. Closed BH can reject
        some of several equal p-values and not the rest. The first in the input then go first.

    Notes
    -----
    Closed BH's adjusted p-value can lie below the raw one, as the last two do in the example. The
    FDR is a promise about the whole set: among many sure discoveries there is room for one that
    would not be significant alone. So read the value as the level at which the hypothesis joins
    the set, and not as a p-value for that hypothesis. No other method here goes below the raw one.

    Examples
    --------
    >>> p = [0.001, 0.002, 0.003, 0.045, 0.5]
    >>> adjust_pvalues(p, "bh").round(4).tolist()
    [0.005, 0.005, 0.005, 0.0562, 0.5]
    >>> adjust_pvalues(p, "closed-bh").round(4).tolist()
    [0.005, 0.005, 0.005, 0.0405, 0.2]
    >>> adjust_pvalues(p, "holm").round(4).tolist()
    [0.005, 0.008, 0.009, 0.09, 0.5]
    """
    name = method.lower() if isinstance(method, str) else method
    check_choice(name, "method", _METHODS)
    if name != "holm" and (weights is not None or transitions is not None):
        raise InputError(f'{name!r} takes no weights or transitions: pass method="holm"')
    if name == "westfall-young":
        if nan_policy != "raise" or n is not None:
            raise InputError(
                '"westfall-young" takes no nan_policy or n: the draws say which hypotheses there '
                "are, so settle missing values when you make them"
            )
        draws: Any = pvalues
        shares = westfall_young_adjusted(draws, progress=progress, executor=executor)
        return _labelled(shares, draws.labels, draws.labels is not None)
    if isinstance(pvalues, Draws):
        raise InputError(f'{name!r} takes p-values: pass draws.pvalues, or method="westfall-young"')
    if executor is not None:
        raise InputError(f"{name!r} has no work for an executor: leave it out")
    values, family = read_listed(pvalues, PVALUE, nan_policy, n)
    if name == "holm":
        order, levels = _stepped_down(values, family, weights, transitions)
    else:
        order, levels = _stepped_up(name, values, family, progress)
    adjusted = family.per_slot(np.ones(family.size), np.nan)
    adjusted[order] = _cleaned(levels)
    return _labelled(adjusted, family.labels, isinstance(pvalues, Mapping))


def _labelled(adjusted: FloatArray, labels: Any, as_dict: bool) -> Any:
    if is_pandas(labels, "Index"):
        return sys.modules["pandas"].Series(adjusted, index=labels)
    return dict(zip(labels, adjusted.tolist(), strict=True)) if as_dict else adjusted
