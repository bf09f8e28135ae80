"""Intervals for selected effects, with the false coverage rate held (e-BY)."""

import math

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.evalues.arguments import (
    ABOVE_ZERO,
    LARGEST_SHIFT,
    Argument,
    match,
    read,
    read_setting,
)
from closedtesting.evalues.statistics import DEFAULT_SHIFT
from closedtesting.inputs.family import Family, printable
from closedtesting.inputs.options import DEFAULT_ALPHA, check_alpha
from closedtesting.inputs.subsets import Subset, read_subset
from closedtesting.inputs.values import Kind, NanPolicy, Values, read_listed
from closedtesting.numerics.arrays import LARGEST_FLOAT, FloatArray, quiet
from closedtesting.phrases import counted
from closedtesting.ranking import strongest_first
from closedtesting.results import Discoveries
from closedtesting.results.intervals import Intervals

_ESTIMATE = Kind("estimate", -LARGEST_FLOAT, LARGEST_FLOAT, 0, "estimates are finite")
_ERROR = Kind(
    "standard error",
    ABOVE_ZERO,
    LARGEST_FLOAT,
    1,
    "standard errors are finite and above 0; write NaN where there is none",
)
_SHIFT = Kind(
    "shift",
    ABOVE_ZERO,
    LARGEST_SHIFT,
    1,
    f"the prior's scale, in standard errors, is above 0 and at most {LARGEST_SHIFT:g}",
)
_DF = Kind("df", 1, math.inf, 1, "degrees of freedom are at least 1; leave df out for z statistics")
_NORMAL_DF = 1e100  # the formula for t is then that for z, to every digit


@quiet
def intervals(
    estimates: Values,
    standard_errors: Values,
    selected: Subset,
    alpha: float = DEFAULT_ALPHA,
    *,
    shift: Values = DEFAULT_SHIFT,
    df: Values | None = None,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Intervals:
    """Confidence intervals for k of K effects, however they were selected.

    The false coverage rate, which is the expected share of the k intervals that miss their effect,
    is at most `alpha` under any dependence. Each interval holds the effects against which the
    two-sided e-value, with ``prior="normal"``, stays below K/(αk).

    Parameters
    ----------
    estimates : array_like, Series or dict
        One for each of the K effects that the selection was made from, selected or not.
    standard_errors : float, or one per effect
        They go by label if they and the estimates have labels.
    selected : mask, positions, labels or Discoveries
        Any set. It may depend on the data.
    alpha : float
    shift : float, or one per effect
        The prior's scale, in standard errors. Fix it before seeing the data. With few degrees of
        freedom, a small one makes the intervals infinite.
    df : float, or one per effect, optional
        The degrees of freedom, if the standard errors are estimated. By default they are known.
    nan_policy : {"raise", "omit", "count"}
        For an effect that lacks any of its numbers: refuse it, leave it out of K, or keep it in K.
        It cannot be selected.
    n : int, optional
        K, if some effects were not given.

    Returns
    -------
    Intervals
        Its `lower` and `upper` are in input order, and NaN where the effect was not selected.

    Examples
    --------
    >>> found = intervals([5.2, -4.4, 0.3], [1, 1, 1], [0, 1])
    >>> found.lower.round(1).tolist(), found.upper.round(1).tolist()
    ([2.0, -7.6, nan], [8.4, -1.2, nan])
    """
    alpha, given = check_alpha(alpha), read(estimates, _ESTIMATE, "estimates")
    if given.values.ndim != 1:
        raise InputError(
            f"the estimates have shape {given.values.shape}: pass a list with one for each effect"
        )
    arguments = [
        given,
        read_setting(standard_errors, _ERROR, "standard_errors"),
        read_setting(shift, _SHIFT, "shift"),
        read_setting(math.inf if df is None else df, _DF, "df"),
    ]
    table, family = _rows(arguments, nan_policy, n)
    if n is None and isinstance(selected, Discoveries) and selected.hypotheses > family.hypotheses:
        raise InputError(
            f"the discoveries were selected from {selected.hypotheses:,} hypotheses, but there "
            f"are {counted(family.hypotheses, 'estimate')}: give them all, or pass "
            f"n={selected.hypotheses}, since the intervals must allow for the whole selection"
        )
    slots = family.slots_of(read_subset(selected, family))

    lower, upper = np.full((2, family.slots), np.nan)
    centres, errors, shifts, degrees = table[:, slots]
    if slots.size:
        needed = math.log(family.hypotheses / slots.size) - math.log(alpha)
        margins = errors * half_widths(needed, shifts, degrees)
        lower[slots], upper[slots] = centres - margins, centres + margins
    order = slots[strongest_first(np.abs(centres) / errors)]
    return Intervals(table[0].copy(), lower, upper, order, alpha, _assumption(df, family), family)


def half_widths(needed: float, shift: FloatArray, df: FloatArray) -> FloatArray:
    """The |t| at which the e-value's logarithm reaches `needed`, or ∞ if it never does.

    With g = shift² and ρ = (exp(needed)·√(1 + g))^(2/(ν + 1)), it is √(ν(ρ − 1)/(1 − ρ/(1 + g))).
    """
    g, df = shift**2, np.minimum(df, _NORMAL_DF)
    rise = np.expm1((2 * needed + np.log1p(g)) / (df + 1))  # ρ − 1
    rise = np.clip(rise, ABOVE_ZERO, LARGEST_FLOAT)  # so that no product is 0·∞
    return np.sqrt(df * rise * ((1 + g) / np.maximum(g - rise, 0.0)))


def _rows(
    arguments: list[Argument], nan_policy: NanPolicy, n: int | None
) -> tuple[FloatArray, Family]:
    """One row per argument and one column per effect, and the family of those effects."""
    model, values = match(*arguments)
    if model.values.shape != arguments[0].values.shape:
        raise InputError(
            f"there are {counted(arguments[0].values.size, 'estimate')}, but the other arguments "
            f"have shape {model.values.shape}: give one value per effect, or one for all"
        )
    table, labels = np.array(np.broadcast_arrays(*values)), next(iter(model.axes), None)
    missing = np.isnan(table)
    if nan_policy == "raise" and missing.any():
        row, slot = np.argwhere(missing)[0]
        name = "" if labels is None else f" ({printable(labels[slot])})"
        raise InputError(
            f"in {arguments[row].name}, the value at position {slot}{name} is missing: pass "
            'nan_policy="omit" to leave such effects out of the family, or nan_policy="count" to '
            "keep them in it with no interval"
        )
    _, family = read_listed(np.where(missing.any(axis=0), np.nan, 0.0), _ESTIMATE, nan_policy, n)
    return table, attrs.evolve(family, labels=labels)


def _assumption(df: Values | None, family: Family) -> str:
    law = (
        "is standard normal"
        if df is None
        else "has Student's law with the degrees of freedom given"
    )
    terms = [
        f"each estimate's error, over its standard error, {law}, under any dependence between them",
        "the shift was chosen before seeing the data",
    ]
    if family.kept is not None and family.missing:
        missing = counted(family.missing, "effect")
        terms.append(f"being missing says nothing about the estimates ({missing} left out)")
    return ", and that ".join(terms)
