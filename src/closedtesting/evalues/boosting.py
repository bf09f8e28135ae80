"""Factors for `BoostedCollection`. Every error in them is on the safe side."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from closedtesting.ecollections.boosted import BoostFactors, certify
from closedtesting.errors import InputError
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
from closedtesting.numerics.arrays import FloatArray, quiet, runs
from closedtesting.numerics.sums import RangeSums
from closedtesting.numerics.tolerance import TOLERANCE, relaxed

_CELLS = 1 << 21
_DRAWS = 1 << 21  # per call of the sampler
_HIGHEST = 1e12  # where no factor is too large, as for e = 0
_ROUND_DOWN = 1 - 10 * TOLERANCE


@quiet
def marginal_boost_factors(null: Any, size: int, alpha: float = DEFAULT_ALPHA) -> BoostFactors:
    """For m = 1 … size, the largest b with E[min(b·e, m/α)] ≤ 1, rounded down.

    They are valid under any dependence, if no null e-value is stochastically larger than `null`.
    The expectation is bounded from above by a Riemann sum, which costs a few parts in a million.

    Parameters
    ----------
    null : frozen SciPy distribution
        The law of one null e-value.
    size : int
    alpha : float

    Examples
    --------
    >>> from scipy import stats
    >>> null = stats.lognorm(s=3, scale=np.exp(-4.5))
    >>> marginal_boost_factors(null, 2, alpha=0.1).round(3).tolist()
    [5.73, 3.494]
    """
    size, alpha = check_count(size, "size"), check_alpha(alpha)
    _check_null(null)
    caps = np.arange(1, size + 1) / alpha
    points, heights = _staircase(null, max(size, 1) / alpha)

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
    return certify(np.clip(factors, 1, _HIGHEST), alpha, 1.0, assumption)


def _check_null(null: Any) -> None:
    try:
        lowest, mean = float(null.support()[0]), float(null.mean())
    except (AttributeError, TypeError):
        raise InputError(
            "null must be a frozen SciPy distribution, such as stats.lognorm(s=3, scale=0.011)"
        ) from None
    if not (lowest >= 0 and mean <= relaxed(1.0)):
        raise InputError(
            f"null starts at {lowest:g} and has mean {mean:g}: it must be the law of the e-value "
            "itself, which is at least 0 and has mean at most 1"
        )


def _staircase(null: Any, end: float) -> tuple[FloatArray, FloatArray]:
    """Points from 0 to `end`, and on each cell a height that is at least the survival function."""
    coarse = np.append(0.0, np.geomspace(1 / _HIGHEST, end, 4096))
    widths = np.diff(coarse)
    # A cell's excess area is its width times its drop; this spread of points makes the sum least.
    effort = np.sqrt(widths * np.abs(np.diff(null.sf(coarse))))
    parts = 1 + (effort * (_CELLS / max(effort.sum(), 1e-300))).astype(np.int64)
    steps = runs(np.zeros_like(parts), parts) * (widths / parts).repeat(parts)
    points = np.append(coarse[:-1].repeat(parts) + steps, end)
    heights = check_answers(
        null.sf(points[:-1]), (points.size - 1,), "null.sf", lambda place: f"{points[place]:g}"
    )
    return points, heights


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

    They are valid if every null set of size m has the joint law that `sampler` draws from. The
    cost is trials·size²/2 draws.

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
        factors[members - 1] = _largest_factor(means * relaxed(alpha), grid, budget)
    assumption = (
        "the null e-values are exchangeable, with the joint law that was simulated "
        f"(at confidence {confidence:g})"
    )
    return certify(factors, alpha, float(confidence), assumption)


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


def _bisect(passes: Callable[[float], bool], low: float, high: float) -> float:
    """About the largest x in [low, high] that `passes`, never above it; `low` if there is none."""
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if passes(middle) else (low, middle)
    return low


def _highest_average(alpha: float, divergence: float) -> float:
    """The highest sample average of a variable in [0, 1] that shows its mean to be at most α.

    By Hoeffding's bound, an average q below the mean α has chance at most exp(−n·KL(q, α)).
    """
    if alpha == 1:
        return 1.0

    def convincing(q: float) -> bool:
        distance = q * math.log(q / alpha) + (1 - q) * (math.log1p(-q) - math.log1p(-alpha))
        return distance >= divergence

    # With too few trials, not even an average of 0 shows anything.
    return _bisect(convincing, 0, alpha) or -1.0


def _largest_factor(scaled_means: FloatArray, grid: FloatArray, budget: float) -> float:
    """The largest b ≥ 1 at which α·T(b·mean) has a sample average within `budget`."""
    rises = np.diff(grid, prepend=0.0) / scaled_means.size

    def within(log_factor: float) -> bool:
        reaching = scaled_means.size - scaled_means.searchsorted(grid / math.exp(log_factor))
        return bool(rises @ reaching <= budget)

    return max(math.exp(_bisect(within, 0, math.log(_HIGHEST))) * _ROUND_DOWN, 1.0)
