"""The likelihood ratio of a 2 × 2 table given its margins: arrays in, arrays out.

`cells` has four rows, a, b, c and d: the successes and failures of one group, then of the other.
Adding k to a and d and taking it from b and c keeps the margins.
"""

import math

import numpy as np

from closedtesting.numerics.arrays import FloatArray, quiet

_MOVE = np.array([[1.0], [-1.0], [-1.0], [1.0]])
_BLOCK = 1 << 15  # terms at a time
_EXACT = 64  # below this, factorials are looked up
_STIRLING = np.array([0] + [math.lgamma(n + 1) - n * math.log(n) + n for n in range(1, _EXACT)])


@quiet
def table_logs(cells: FloatArray, log_odds: FloatArray) -> FloatArray:
    """ln f_ψ(a)/f₁(a), where f_ψ is the law of a at the odds ratio ψ.

    The ratio is proportional to ψ^a, so it is found at the table that is likeliest under ψ. There
    1/f_ψ is a short sum, however far out the observed table lies.
    """
    logs = np.zeros(log_odds.size)
    free = _margins(cells).all(axis=0)
    cells, log_odds = cells[:, free], log_odds[free]
    odds = np.exp(log_odds)
    steps = _steps_to_peak(cells, odds)
    peak = cells + _MOVE * steps
    a, b, c, d = peak
    around = _one_side(peak, odds) + _one_side(np.array([b, a, d, c]), 1 / odds)
    logs[free] = -np.log1p(around) - _log_central(peak) - steps * log_odds
    return logs


def _margins(cells: FloatArray) -> FloatArray:
    return cells[[0, 2, 0, 1]] + cells[[1, 3, 2, 3]]


def _steps_to_peak(cells: FloatArray, odds: FloatArray) -> FloatArray:
    """The k of the likeliest table: the last at which a·d ≤ ψ·(b + 1)·(c + 1) still holds."""
    a, b, c, d = cells
    low, high = -np.minimum(a, d), np.minimum(b, c)
    while (low < high).any():
        k = np.ceil((low + high) / 2)
        rising = (a + k) * (d + k) <= odds * (b - k + 1) * (c - k + 1)
        low, high = np.where(rising, k, low), np.where(rising, high, k - 1)
    steps: FloatArray = low
    return steps


def _one_side(peak: FloatArray, odds: FloatArray) -> FloatArray:
    """The sum over k ≥ 1 of f_ψ(a + k)/f_ψ(a), until the terms no longer count."""
    totals, last = np.zeros(odds.size), np.ones(odds.size)
    for start in range(0, odds.size, _BLOCK // 16):
        live, done = np.arange(start, min(start + _BLOCK // 16, odds.size)), 0
        while live.size:
            k = done + np.arange(min(_BLOCK // live.size, 16 + done))[:, None]
            a, b, c, d = peak[:, live]
            # A factor of 0 ends the support, and every later term is 0.
            factors = odds[live] * (b - k) * (c - k) / ((a + k + 1) * (d + k + 1))
            terms = last[live] * np.cumprod(factors, axis=0)
            totals[live] += terms.sum(axis=0)
            last[live] = terms[-1]
            live, done = live[terms[-1] > 1e-20], done + k.size
    return totals


def _log_central(cells: FloatArray) -> FloatArray:
    """ln f₁(a), as a deviance and remainders: differences of log-factorials would lose digits."""
    margins, total = _margins(cells), cells.sum(axis=0)
    expected = margins[[0, 0, 1, 1]] * margins[[2, 3, 2, 3]] / total
    excess = cells - expected
    near = np.abs(excess) < expected / 2
    logs = np.where(near, np.log1p(excess / expected), np.log(np.maximum(cells, 1) / expected))
    terms = _remainder(margins) - _remainder(cells) - (cells * logs - excess)
    mass: FloatArray = terms.sum(axis=0) - _remainder(total)
    return mass


def _remainder(n: FloatArray) -> FloatArray:
    """ln n! − n·ln n + n."""
    m = np.maximum(n, _EXACT)
    series = np.log(2 * math.pi * m) / 2 + (1 / 12 - (1 / 360 - 1 / (1260 * m**2)) / m**2) / m
    return np.where(n < _EXACT, _STIRLING[np.minimum(n, _EXACT - 1).astype(np.int64)], series)
