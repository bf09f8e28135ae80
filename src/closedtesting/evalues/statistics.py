"""E-values from one statistic per hypothesis: a p-value, z or t."""

import math
from typing import Any

import attrs

from closedtesting.evalues.arguments import (
    ABOVE_ZERO,
    LARGEST_SHIFT,
    Prior,
    check_prior,
    match,
    read,
    read_setting,
)
from closedtesting.evalues.ratios import t_logs, z_logs
from closedtesting.extras import require
from closedtesting.inputs.options import Alternative, direction
from closedtesting.inputs.values import PVALUE, Kind, Values

DEFAULT_SHIFT = 3

_PVALUE = attrs.evolve(PVALUE, rule=f"{PVALUE.rule}; for their logarithms, use from_log_pvalues")
_LOG_PVALUE = Kind("log p-value", -math.inf, 0, 0, "the logarithm of a p-value is at most 0")
_Z = Kind("z statistic", -math.inf, math.inf, 0, "")
_T = Kind("t statistic", -math.inf, math.inf, 0, "")
_DF = Kind("df", 1, math.inf, 1, "degrees of freedom are at least 1, as n − 1 is for one sample")
_SHIFT = Kind(
    "shift",
    ABOVE_ZERO,
    LARGEST_SHIFT,
    1,
    "a shift is the size of statistic that a real effect should give, such as 3: above 0 and at "
    f"most {LARGEST_SHIFT:g}. It has no direction",
)


def from_pvalues(pvalues: Values, *, shift: Values = DEFAULT_SHIFT, log: bool = False) -> Any:
    """E-values from p-values: exp(δz − δ²/2), with z = Φ⁻¹(1 − p) and δ the shift.

    Each is an e-value under any null for which its p-value is valid, one-sided or two-sided,
    continuous or discrete. A p-value of 0 gives ∞, and one of 1 gives 0.

    Parameters
    ----------
    pvalues : number, array_like, Series, DataFrame or dict
    shift : float, or one per hypothesis
        The z that a real effect is expected to give. Fix it before seeing the data.
    log : bool
        Return the natural logarithms of the e-values. For p-values that are *given* as
        logarithms, use `from_log_pvalues`.

    Returns
    -------
    The e-values, with the shape and the labels of the input. NaN stays NaN.

    Examples
    --------
    >>> from_pvalues([1e-5, 0.001, 0.05]).round(1).tolist()
    [4002.5, 118.0, 1.5]
    """
    model, (p, delta) = match(
        read(pvalues, _PVALUE, "pvalues"), read_setting(shift, _SHIFT, "shift")
    )
    z = require("scipy.special", "scipy").ndtri(p)
    return model.evalues(z_logs(z, delta, -1, "point"), log)


def from_log_pvalues(
    log_pvalues: Values, *, shift: Values = DEFAULT_SHIFT, log: bool = False
) -> Any:
    """`from_pvalues` for the natural logarithms of p-values, which may be too small for a float.

    With ``log=True`` the results keep their order however small the p-values are. For −log₁₀ p,
    pass it times −ln 10.

    Parameters
    ----------
    log_pvalues : number, array_like, Series, DataFrame or dict
    shift, log
        As for `from_pvalues`.

    Returns
    -------
    The e-values, with the shape and the labels of the input. NaN stays NaN.

    Examples
    --------
    >>> from_log_pvalues([-5000, -2000], log=True).round(1).tolist()
    [295.3, 185.0]
    """
    model, (log_p, delta) = match(
        read(log_pvalues, _LOG_PVALUE, "log_pvalues"), read_setting(shift, _SHIFT, "shift")
    )
    z = require("scipy.special", "scipy").ndtri_exp(log_p)
    return model.evalues(z_logs(z, delta, -1, "point"), log)


def from_z(
    z: Values,
    *,
    shift: Values = DEFAULT_SHIFT,
    alternative: Alternative = "two-sided",
    prior: Prior = "point",
    log: bool = False,
) -> Any:
    """E-values from z statistics: the likelihood ratio exp(δz − δ²/2), with δ the shift.

    Each is an e-value if z is normal with variance 1 and mean 0. For "greater" the null mean may
    be anything up to 0, and for "less" anything from 0. Fix `shift`, `alternative` and `prior`
    before seeing the data.

    Parameters
    ----------
    z : number, array_like, Series, DataFrame or dict
    shift : float, or one per hypothesis
        The size of z that a real effect is expected to give.
    alternative : {"two-sided", "greater", "less"}
        A two-sided e-value is the average of the other two.
    prior : {"point", "normal"}
        "normal" averages over δ, drawn from a normal law with mean 0 and standard deviation
        `shift`; one-sided, from one half of that law.
    log : bool
        Return the natural logarithms. Without it, a finite e-value stops at the largest float.

    Returns
    -------
    The e-values, with the shape and the labels of the input. NaN stays NaN.

    Examples
    --------
    >>> from_z([4, -4, 1]).round(1).tolist()
    [904.0, 904.0, 0.1]
    >>> from_z({"up": 4, "down": -4}, alternative="greater", log=True)
    {'up': 7.5, 'down': -16.5}
    """
    sign = direction(alternative)
    check_prior(prior)
    model, (values, delta) = match(read(z, _Z, "z"), read_setting(shift, _SHIFT, "shift"))
    return model.evalues(z_logs(values, delta, sign, prior), log)


def from_t(
    t: Values,
    df: Values,
    *,
    shift: Values = DEFAULT_SHIFT,
    alternative: Alternative = "two-sided",
    prior: Prior = "point",
    log: bool = False,
) -> Any:
    """E-values from t statistics: the noncentral t density at the shift, over the central one.

    Each is an e-value if t has Student's law with `df` degrees of freedom. For "greater" the null
    may also have a negative noncentrality, and for "less" a positive one. Fix `shift`,
    `alternative` and `prior` before seeing the data.

    The e-value is bounded in t, by its value at ``t=np.inf``. With few degrees of freedom and the
    default shift that bound is low: use `from_pvalues`.

    Parameters
    ----------
    t : number, array_like, Series, DataFrame or dict
    df : float, or one per hypothesis
        At least 1. It need not be whole, and ∞ gives `from_z`.
    shift, alternative, prior, log
        As for `from_z`. The shift is the noncentrality.

    Returns
    -------
    The e-values, with the shape and the labels of the input. NaN stays NaN.

    Examples
    --------
    >>> from_t([4, 4, 1000], [100, 4, 4]).round(1).tolist()
    [540.1, 13.3, 46.0]
    """
    sign = direction(alternative)
    check_prior(prior)
    model, (values, degrees, delta) = match(
        read(t, _T, "t"), read_setting(df, _DF, "df"), read_setting(shift, _SHIFT, "shift")
    )
    return model.evalues(t_logs(values, degrees, delta, sign, prior), log)
