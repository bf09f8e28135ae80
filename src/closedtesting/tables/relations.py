"""What two columns of the leading rows say about each other, whatever their names."""

import math

import numpy as np

from closedtesting.numerics.arrays import FloatArray

TO_NATURAL_LOG = {"log": 1.0, "log10": math.log(10), "neglog": -1.0, "neglog10": -math.log(10)}
# Beyond this many rows, only a function of a column keeps its order so nearly.
_MIRROR_ROWS, _MIRROR = 20, 0.9
# So many rises and no fall come by chance once in 40,000 times.
_STEPS = 7


def paired(x: FloatArray, y: FloatArray) -> FloatArray:
    """Two columns as the rows of a matrix, with each pair of numbers once."""
    known = ~np.isnan(x) & ~np.isnan(y)
    return np.array(list({*zip(x[known], y[known], strict=True)})).reshape(-1, 2).T


def rises(x: FloatArray, y: FloatArray, least: float, sigmas: float = 0) -> bool:
    """Whether Kendall's correlation passes `least`, and so many of its standard errors."""
    pairs = paired(x, y)
    if (n := pairs.shape[1]) < 2:
        return False
    by_x, by_y = (np.greater.outer(v, v) * 1 - np.less.outer(v, v) for v in pairs)
    error = math.sqrt((4 * n + 10) / (9 * n * (n - 1)))
    return bool((by_x * by_y).sum() > max(least, sigmas * error) * (np.count_nonzero(by_x) or 1))


def never_falls(x: FloatArray, y: FloatArray) -> bool:
    """Whether `y` is in the order of `x`, in more steps than chance would give."""
    x, y = paired(x, y)
    steps = np.diff(y[np.lexsort((y, x))])
    return bool((steps >= 0).all() and np.count_nonzero(steps) >= _STEPS)


def tracks(x: FloatArray, y: FloatArray, least: float, sigmas: float = 0) -> bool:
    """Whether `y` or its size rises or falls with `x`."""
    return any(rises(x, each, least, sigmas) for each in (y, -y, np.abs(y), -np.abs(y)))


def mirrors(values: FloatArray, other: FloatArray) -> bool:
    """Whether a column only restates the `values`, as a statistic, a rank or a logarithm does."""
    is_long = np.unique(paired(values, other)[0]).size >= _MIRROR_ROWS
    return is_long and tracks(values, other, _MIRROR)


def rises_both_ways(strength: FloatArray, signed: FloatArray, least: float) -> bool:
    """Whether `strength` grows with the distance from 0 on either side, as it does for an effect.

    A mean expression or a sample size adds power too, but in one direction only.
    """
    sides = (signed > 0, signed < 0)
    return rises(strength, np.abs(signed), least, 3) and all(
        rises(strength[side], np.abs(signed[side]), least) for side in sides
    )


def unrounded(values: FloatArray, scale: str | None) -> tuple[FloatArray, FloatArray]:
    """The range that rounds to each value, at its last digit on the `scale` that is not 0."""
    factor = abs(TO_NATURAL_LOG.get(scale or "", 0))
    written = np.abs(np.log(values)) / factor if factor else values
    spelled = (f"{value:.11e}".partition("e") for value in written.tolist())
    places = [int(power) - len(digits.rstrip("0")) + 2 for digits, _, power in spelled]
    half = 0.5 * 10.0 ** np.array(places)
    if factor:
        return values / np.exp(half * factor), values * np.exp(half * factor)
    return values - half, values + half


def is_logarithm(logs: FloatArray, pvalues: FloatArray) -> bool:
    """Whether one column is the logarithm of the other, of either sign and base, as rounded."""
    usable = (pvalues > 1e-300) & (pvalues < 0.9) & (np.abs(logs) < 300)
    low, high = unrounded(pvalues[usable], "linear")
    for scale in ("log10", "log") if usable.any() else ():
        restored = np.exp(-np.abs(logs[usable]) * TO_NATURAL_LOG[scale])
        least, most = unrounded(restored, scale)
        if np.all((least <= high * 1.001) & (low <= most * 1.001)):
            return True
    return False


def overstates(statistics: FloatArray, kind: str, pvalues: FloatArray) -> bool:
    """Whether z or t statistics are far larger than the p-values beside them allow."""
    sizes, p = np.abs(paired(statistics, pvalues))
    # With one degree of freedom, t has the heaviest tails that it can have.
    heaviest = np.arctan2(1, sizes) * 2 / math.pi
    largest = np.array([math.erfc(z / math.sqrt(2)) for z in sizes]) if kind == "z" else heaviest
    # The margin is for one-sided, rounded and recalibrated p-values. A floor counts only once.
    tails = np.minimum(p, np.abs(1 - p))
    return np.unique(tails[tails**1.5 > 3 * largest]).size > 2
