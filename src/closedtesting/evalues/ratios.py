"""Logarithms of the likelihood ratios of z and t statistics: arrays in, arrays out.

`sign` is 1 or −1 for the direction of a one-sided alternative, and 0 for the average of both.
"""

import functools
import math

import numpy as np
from numpy.polynomial import chebyshev, laguerre

from closedtesting.evalues.arguments import Prior
from closedtesting.extras import require
from closedtesting.numerics.arrays import FloatArray, quiet

_BLOCK = 8192  # values at a time, so that the work stays in the cache
_NORMAL_DF = 1e100  # stands for ∞
_TILT_NODES, _DF_NODES = 64, 18


def _both_sides(larger: FloatArray, half_gap: FloatArray, middle: FloatArray) -> FloatArray:
    """ln of the mean of two ratios, whose logarithms are `middle` ± `half_gap`.

    Where they are far apart the middle and the gap cancel, so it starts from the `larger`.
    """
    near = middle + np.log1p(2 * np.sinh(np.minimum(half_gap, 1) / 2) ** 2)
    return np.where(half_gap < 1, near, larger + np.log1p(np.expm1(-2 * half_gap) / 2))


@quiet
def z_logs(z: FloatArray, shift: FloatArray, sign: int, prior: Prior) -> FloatArray:
    """The density of N(δ, 1) over that of N(0, 1), with δ at ±`shift` or normal with that scale."""
    g = shift**2
    if prior == "point":
        towards = shift * ((sign * z if sign else np.abs(z)) - shift / 2)
        return towards if sign else _both_sides(towards, shift * np.abs(z), -g / 2)
    y = z * (shift / np.sqrt(2 * (1 + g)))
    logs = y**2
    if sign:
        # erfcx(−y) = exp(y²)·2Φ(y√2), and beyond y = 25 that chance is 1.
        erfcx = require("scipy.special", "scipy").erfcx
        logs = np.where(sign * y > 25, logs + math.log(2), np.log(erfcx(-sign * y)))
    return logs - np.log1p(g) / 2


@quiet
def t_logs(t: FloatArray, df: FloatArray, shift: FloatArray, sign: int, prior: Prior) -> FloatArray:
    """The same for the noncentral t density over the central one."""
    formula = _t_point if prior == "point" else _t_normal
    shape = np.broadcast_shapes(t.shape, df.shape, shift.shape)
    t = np.broadcast_to(t * (sign or 1), shape).ravel()
    settings = [
        np.broadcast_to(values, shape).ravel() if values.ndim else values
        for values in (np.minimum(df, _NORMAL_DF), shift)
    ]
    logs = np.empty(t.size)
    for start in range(0, t.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        df, shift = (values[block] if values.ndim else values for values in settings)
        with np.errstate(invalid="ignore"):  # NumPy 1.24 warns of a missing value in expm1
            logs[block] = formula(t[block], df, shift, sign != 0)
    return logs.reshape(shape)


def _t_point(t: FloatArray, df: FloatArray, shift: FloatArray, one_sided: bool) -> FloatArray:
    """exp(−δ²/2)·E[exp(a·S)], with a = δ·t/√(ν + t²) and S² chi-squared on ν + 1 degrees."""
    n = df + 1
    a = shift * np.sign(t) / np.sqrt(1 + df / t**2)
    series = _remainder_table() @ chebyshev.chebvander(4 / n - 1, _DF_NODES - 1).T
    # δ² − a², without subtracting: both may be so large that their difference has no digits left.
    squares = shift**2, shift**2 / (1 + t**2 / df)
    if one_sided:
        return _log_ratio(a, n, series, squares)
    towards, against = (_log_ratio(side * np.abs(a), n, series, squares) for side in (1, -1))
    return _both_sides(towards, (towards - against) / 2, (towards + against) / 2)


def _log_ratio(
    a: FloatArray, n: FloatArray, series: FloatArray, squares: tuple[FloatArray, FloatArray]
) -> FloatArray:
    """ln E[exp(a·S)] − δ²/2, by Laplace's approximation in ln S plus its remainder.

    The integrand sⁿ·exp(a·s − s²/2) peaks at s = √n·exp(θ), where sinh θ = a/(2√n). Its height has
    the term n·(exp(2θ) − 1)/2, which is also a²/2 + n·(1 − exp(−2θ))/2. For a > 0 the second form
    is used, so that a²/2 cancels exactly against δ²/2. `squares` are δ² and δ² − a².
    """
    theta = np.arcsinh(a / (2 * np.sqrt(n)))
    tilt, bounded = np.tanh(theta), np.copysign(np.expm1(-2 * np.abs(theta)), theta)
    laplace = n * (theta + bounded / 2) - np.log1p(np.expm1(2 * theta) / 2) / 2
    remainder = tilt * chebyshev.chebval(tilt, series, tensor=False)
    logs: FloatArray = laplace + remainder - np.where(a > 0, squares[1], squares[0]) / 2
    return logs


@functools.cache
def _remainder_table() -> FloatArray:
    """Chebyshev coefficients of the remainder over tanh θ, in tanh θ and in 4/n − 1.

    In these variables it is small and smooth up to |a| = ∞ and for n from 2 to ∞, so one table
    serves every t, shift and df. Its values come from the trapezoid rule.
    """
    tilts, inverses = chebyshev.chebpts1(_TILT_NODES), chebyshev.chebpts1(_DF_NODES)
    n = 4 / (inverses[:, None] + 1)
    share = (1 - np.append(tilts, 0.0)[:, None, None]) / 2  # n/(n + s²) at the peak
    # u is ln S less its peak, on a grid of standard deviations that widens along the long tail.
    steps = np.arange(-90, 61) / 20
    u = 2 * np.sinh(steps) * np.sqrt(share / n)
    heights = np.exp(-n * (np.expm1(u) - u + (1 / share - 1) * np.expm1(u) ** 2 / 2))
    areas = heights @ np.cosh(steps)
    values = np.log(areas[:-1] / areas[-1]) / tilts[:, None]
    by_tilt = chebyshev.chebfit(tilts, values, _TILT_NODES - 1)
    return np.asarray(chebyshev.chebfit(inverses, by_tilt.T, _DF_NODES - 1).T, dtype=np.float64)


def _t_normal(t: FloatArray, df: FloatArray, shift: FloatArray, one_sided: bool) -> FloatArray:
    """(1 + g)^(−1/2)·(1 + y²)^((ν + 1)/2), with y² = g·t²/((1 + g)·ν + t²).

    One-sided, it is multiplied by twice the chance that t on ν + 1 degrees is below y·√(ν + 1).
    """
    n, g = df + 1, shift**2
    y = shift / np.sqrt(1 + g) * np.sign(t) / np.sqrt(1 / (1 + g) + df / t**2)
    logs: FloatArray = n / 2 * np.log1p(y**2)
    if one_sided:
        special = require("scipy.special", "scipy")
        far = (y < 0) & (logs > 50)
        logs += np.log(2 * special.stdtr(n, np.where(far, 0, y) * np.sqrt(n)))
        logs[far] = _log_opposite_tail(y[far], np.broadcast_to(n, y.shape)[far] / 2)
    return logs - np.log1p(g) / 2


def _log_opposite_tail(y: FloatArray, h: FloatArray) -> FloatArray:
    """ln of (1 + y²)^h times that doubled chance, where the two would overflow and underflow.

    With h = (ν + 1)/2, the product is the integral of exp(−v)/√(1 − exp(−v/h)/(1 + y²)) over v > 0,
    divided by h·B(h, ½). The root hardly varies, so a few Laguerre nodes give every digit.
    """
    nodes, weights = laguerre.laggauss(8)
    integral = weights @ (-np.expm1(-nodes[:, None] / h - np.log1p(y**2))) ** -0.5
    scale = require("scipy.special", "scipy").poch(h, 0.5) / (h * math.sqrt(math.pi))
    logs: FloatArray = np.log(integral * scale)
    return logs
