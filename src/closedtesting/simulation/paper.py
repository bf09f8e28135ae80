"""The two studies of Xu, Fischer and Ramdas (arXiv 2504.11759)."""

import functools
import math
from collections.abc import Callable

import numpy as np

from closedtesting import batch
from closedtesting.ecollections.by import shares
from closedtesting.extras import require
from closedtesting.inputs.options import check_alpha
from closedtesting.numerics.arrays import BoolArray, FloatArray
from closedtesting.simulation.parts import Batched
from closedtesting.simulation.study import Study

_SIGNAL = 3.0
_ALPHA = 0.1
_CHAIN_VARIANCE = 0.2
_CHAIN_CORRELATION = -math.exp(-0.1)

_RULES = {"": batch.ebh, "adaptive ": batch.adaptive_ebh, "closed ": batch.closed_ebh}


def ebh_study(size: int = 100) -> Study:
    """eBH, minimally adaptive eBH and closed eBH on independent e-values, at α = 0.1.

    X is normal with variance 1 and mean 0 (null) or 3, and e = exp(3X − 4.5).

    Parameters
    ----------
    size : int
        K, the number of hypotheses.

    Returns
    -------
    Study

    Examples
    --------
    >>> list(ebh_study().procedures)
    ['eBH', 'adaptive eBH', 'closed eBH']
    """
    procedures = {f"{form}eBH": Batched(rule) for form, rule in _RULES.items()}
    return Study(
        Batched(_evalues), procedures, size=size, alpha=_ALPHA, title="Independent e-values"
    )


def by_study(size: int = 100) -> Study:
    """BY, minimally adaptive BY and closed BY on dependent p-values, at α = 0.1.

    X is normal with variance 1, mean 0 (null) or 3, and covariance 0.2·(−e^(−0.1))^|i − j|, and
    p = 1 − Φ(X). It needs the "scipy" extra.

    Parameters
    ----------
    size : int
        K, the number of hypotheses.

    Returns
    -------
    Study

    Examples
    --------
    >>> list(by_study().procedures)
    ['BY', 'adaptive BY', 'closed BY']
    """
    require("scipy.special", "scipy")
    procedures = {
        f"{form}BY": Batched(functools.partial(_on_pvalues, rule)) for form, rule in _RULES.items()
    }
    return Study(Batched(_pvalues), procedures, size=size, alpha=_ALPHA, title="Dependent p-values")


def _evalues(rng: "np.random.Generator", nulls: BoolArray) -> FloatArray:
    scores = rng.standard_normal(nulls.shape) + _SIGNAL * ~nulls
    return np.exp(_SIGNAL * scores - _SIGNAL**2 / 2)


def _pvalues(rng: "np.random.Generator", nulls: BoolArray) -> FloatArray:
    white, chain = rng.standard_normal(nulls.shape), _chain(rng.standard_normal(nulls.shape))
    noise = math.sqrt(1 - _CHAIN_VARIANCE) * white + math.sqrt(_CHAIN_VARIANCE) * chain
    pvalues: FloatArray = require("scipy.special", "scipy").ndtr(-noise - _SIGNAL * ~nulls)
    return pvalues


def _chain(shocks: FloatArray) -> FloatArray:
    """Turn each row of standard normals, in place, into a stationary AR(1) chain of variance 1."""
    shocks[:, 1:] *= math.sqrt(1 - _CHAIN_CORRELATION**2)
    # Each pass doubles the number of past shocks that are summed, until their weight vanishes.
    lag = 1
    while abs(weight := _CHAIN_CORRELATION**lag) > np.finfo(float).eps:
        shocks[:, lag:] += weight * shocks[:, :-lag]
        lag *= 2
    return shocks


def _on_pvalues(
    rule: Callable[[FloatArray, float], BoolArray], pvalues: FloatArray, alpha: float
) -> BoolArray:
    """`rule` on each row's p-values, calibrated for BY."""
    # A rule splits equal e-values in input order, and BY's forms split them by their p-values.
    order, size = pvalues.argsort(axis=1, kind="stable"), pvalues.shape[1]
    evalues = shares(np.take_along_axis(pvalues, order, axis=1), size, check_alpha(alpha)) * size
    rejected = np.empty(pvalues.shape, dtype=bool)
    np.put_along_axis(rejected, order, rule(evalues, alpha), axis=1)
    return rejected
