"""Factors for `BoostedCollection`. Every error in them is on the safe side."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from closedtesting.ecollections.boosted import BoostFactors, with_terms
from closedtesting.errors import InputError
from closedtesting.evalues.laws import staircase
from closedtesting.inputs.answers import check_answers
from closedtesting.inputs.options import (
    DEFAULT_ALPHA,
    Seed,
    check_alpha,
    check_callable,
    check_count,
    check_number,
    check_rng,
)
from closedtesting.numerics.arrays import FloatArray, quiet
from closedtesting.numerics.sums import RangeSums
from closedtesting.numerics.tolerance import TOLERANCE, relaxed

_DRAWS = 1 << 21  # per call of the sampler
_HIGHEST = 1e12  # where no factor is too large, as for e = 0
_FALSE_ALARM = 1e-9  # the most chance that a valid law is refused
_ROUND_DOWN = 1 - 10 * TOLERANCE


@quiet
def marginal_boost_factors(null: Any, size: int, alpha: float = DEFAULT_ALPHA) -> BoostFactors:
    """For m = 1 … size, the largest b with E[min(b·e, m/α)] ≤ 1, rounded down.

    They are valid under any dependence, if no null e-value is stochastically larger than `null`.
    For a continuous law the expectation is bounded from above by a Riemann sum, which costs a few
    parts in a million. For a discrete one it is a sum over the atoms.

    Parameters
    ----------
    null : SciPy distribution
        The law of one null e-value: a frozen distribution, or one of SciPy's newer classes. Its
        mean must be at most 1.
    size : int
        K.
    alpha : float
        The level of the collection.

    Returns
    -------
    BoostFactors
        ``factors[m - 1]`` is for sets of size m.

    Examples
    --------
    >>> from scipy import stats
    >>> null = stats.lognorm(s=3, scale=np.exp(-4.5))
    >>> marginal_boost_factors(null, 2, alpha=0.1).round(3).tolist()
    [5.73, 3.494]
    """
    size, alpha = check_count(size, "size"), check_alpha(alpha)
    caps = np.arange(1, size + 1) / alpha
    points, heights = staircase(null, max(size, 1) / alpha)

    # With x = cap/b the condition is I(x)/x ≤ 1/cap, where I(x) = E[min(e, x)] is the integral of
    # the survival function. The staircase's integral is linear between the points.
    sums = RangeSums(np.diff(points) * heights)
    areas = sums.first(np.arange(points.size)) / sums.scale
    averages = np.minimum.accumulate(areas[1:] / points[1:])
    cell = np.minimum(np.searchsorted(-averages, -1 / caps), heights.size - 1)
    offset = np.maximum(areas[cell] - heights[cell] * points[cell], 0)
    with np.errstate(invalid="ignore"):
        crossing = np.fmax(offset / np.maximum(1 / caps - heights[cell], 0), points[cell])
    factors = caps / np.minimum(crossing, points[cell + 1]) * _ROUND_DOWN
    assumption = "each null e-value follows the given law, under any dependence between them"
    return with_terms(np.clip(factors, 1, _HIGHEST), alpha, 1.0, assumption)


@quiet
def joint_boost_factors(
    sampler: Callable[["np.random.Generator", int, int], Any],
    size: int,
    alpha: float = DEFAULT_ALPHA,
    rng: Seed = None,
    *,
    trials: int = 50_000,
    confidence: float = 0.999,
) -> BoostFactors:
    """For m = 1 … size, the largest b for which simulation shows that E[T_A(b·mean)] ≤ 1.

    They are valid if every null set of size m has the joint law that `sampler` draws from, and
    each null value is an e-value: its mean is at most 1. No factor is below 1, so none can repair
    a law with a larger mean. One that the draws expose is refused, but a slight excess, or one
    far out in the tail, can go unseen. The cost is trials·size²/2 draws.

    Parameters
    ----------
    sampler : callable
        ``sampler(rng, trials, m)`` gives independent rows of m null e-values.
    size : int
    alpha : float
    rng : int or Generator, optional
    trials : int
        The rows for each size. More give larger factors.
    confidence : float
        The chance that all the factors are valid at once. The result keeps it.

    Returns
    -------
    BoostFactors
        ``factors[m - 1]`` is for sets of size m.

    Examples
    --------
    >>> def sampler(rng, trials, m):
    ...     return np.exp(3 * rng.standard_normal((trials, m)) - 4.5)
    >>> factors = joint_boost_factors(sampler, 3, alpha=0.1, rng=0)
    >>> bool(factors.min() > 2), factors.confidence
    (True, 0.999)
    """
    check_callable(sampler, "sampler")
    size, alpha, generator = check_count(size, "size"), check_alpha(alpha), check_rng(rng)
    trials = check_count(trials, "trials", 1)
    if not 0 < check_number(confidence, "confidence") < 1:
        raise InputError(f"confidence must lie between 0 and 1, such as 0.999, not {confidence}")
    budget = _highest_average(alpha, math.log(max(size, 1) / (1 - confidence)) / trials)
    factors, grid = np.ones(size), np.empty(0)
    for members in range(1, size + 1):
        grid = np.union1d(grid, members / np.arange(members, size + 1))
        means = np.sort(_sample_means(sampler, generator, trials, members))
        _check_mean(means, members, size)
        factors[members - 1] = _largest_factor(means * relaxed(alpha), grid, budget)
    assumption = (
        "the null e-values have mean at most 1 and are exchangeable, with the joint law that was "
        f"simulated (at confidence {confidence:g})"
    )
    return with_terms(factors, alpha, float(confidence), assumption)


def _sample_means(
    sampler: Callable[..., Any], rng: "np.random.Generator", trials: int, members: int
) -> FloatArray:
    step = max(_DRAWS // members, 1)
    shapes = [(min(step, trials - done), members) for done in range(0, trials, step)]
    draws = (
        check_answers(sampler(rng, *shape), shape, "the sampler", lambda _: f"m = {members}")
        for shape in shapes
    )
    return np.concatenate([rows.mean(axis=1) for rows in draws])


def _check_mean(means: FloatArray, members: int, size: int) -> None:
    """Refuse draws whose mean is shown to be above 1, by Hoeffding's bound on capped values."""
    caps = 1 + 2.0 ** np.arange(-4, means.size.bit_length())
    needed = math.log(size * caps.size / _FALSE_ALARM) / means.size
    for cap in caps[::-1].tolist():
        average = float(np.minimum(means, cap).mean())
        if average > 1 and _divergence(average / cap, 1 / cap) >= needed:
            raise InputError(
                f"the sampler does not draw e-values: for m = {members} its draws average "
                f"{average:.3g} or more, and a null e-value has mean at most 1. Divide the "
                "statistic by its null mean, in the sampler and in your data: for a standard "
                "normal Z, exp(3Z − 4.5) is an e-value and exp(3Z) is not"
            )


def _divergence(q: float, p: float) -> float:
    """KL(q, p), between two coins.

    By Hoeffding's bound, n independent values in [0, 1] with mean p have an average as far out as
    q with chance at most exp(−n·KL(q, p)).
    """
    tails = (1 - q) * (math.log1p(-q) - math.log1p(-p)) if q < 1 else 0.0
    return q * math.log(q / p) + tails


def _bisect(passes: Callable[[float], bool], low: float, high: float) -> float:
    """About the largest x in [low, high] that `passes`, never above it; `low` if there is none."""
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if passes(middle) else (low, middle)
    return low


def _highest_average(alpha: float, divergence: float) -> float:
    """The highest sample average of a variable in [0, 1] that shows its mean to be at most α."""
    if alpha == 1:
        return 1.0
    # With too few trials, not even an average of 0 shows anything.
    return _bisect(lambda q: _divergence(q, alpha) >= divergence, 0, alpha) or -1.0


def _largest_factor(scaled_means: FloatArray, grid: FloatArray, budget: float) -> float:
    """The largest b ≥ 1 at which α·T(b·mean) has a sample average within `budget`."""
    rises = np.diff(grid, prepend=0.0) / scaled_means.size

    def within(log_factor: float) -> bool:
        reaching = scaled_means.size - scaled_means.searchsorted(grid / math.exp(log_factor))
        return bool(rises @ reaching <= budget)

    return max(math.exp(_bisect(within, 0, math.log(_HIGHEST))) * _ROUND_DOWN, 1.0)
