"""Inputs of any size, for the tests at medium K and for the benchmarks."""

import numpy as np
from scipy import special

ALPHA = 0.1

# The counts of eBH and closed eBH on `gaussian(size, null_share)` at ALPHA.
KNOWN_COUNTS = {
    (10**5, 0.5): (32_123, 39_374),
    (10**6, 0.5): (321_505, 394_097),
    (10**6, 0.9): (35_734, 43_363),
    (10**6, 0.99): (0, 222),
    (10**7, 0.9): (355_786, 432_652),
}


def scores(size, null_share, rows=()):
    x = np.random.default_rng(0).standard_normal((*rows, size))
    x[..., : round(size * (1 - null_share))] += 3
    return x


def gaussian(size, null_share=0.9, rows=()):
    return np.exp(3 * scores(size, null_share, rows) - 4.5)


def gaussian_p(size, null_share=0.9):
    return special.ndtr(-scores(size, null_share))


def thresholds(size):
    return size / (ALPHA * np.arange(1, size + 1))


def _random(draw):
    return lambda size: draw(np.random.default_rng(1), size)


def _half_zero(values):
    return np.where(np.arange(values.size) < values.size // 2, values, 0.0)


def _barely_short(size):
    values = np.random.default_rng(1).choice([0.94, 1, 1.04], size, p=[0.05, 0.7, 0.25])
    return values / values.mean() * (1 - 1e-7) / ALPHA


# E-values that are hard for a sieve or for interval bounds, at ALPHA.
SHAPES = {
    "gaussian": gaussian,
    "all on 1/α": lambda size: np.full(size, 1 / ALPHA),
    "all just under 1/α": lambda size: np.full(size, (1 - 1e-7) / ALPHA),
    "all 1": np.ones,
    "{0, 20}": lambda size: _half_zero(np.full(size, 2 / ALPHA)),
    "{0, just under 20}": lambda size: _half_zero(np.full(size, (2 - 1e-7) / ALPHA)),
    "{5, 15}": _random(lambda rng, size: rng.choice([5.0, 15.0], size)),
    "three values, mean just under 1/α": _barely_short,
    "{0, 9, 70}": _random(lambda rng, size: rng.choice([0.0, 9.0, 70.0], size)),
    "linspace(0, 19.99)": lambda size: np.linspace(0, 19.99, size),
    "linspace(0, 20)": lambda size: (2 * np.arange(size) + 1) / (ALPHA * size),
    "on eBH's thresholds": thresholds,
    "just under them": lambda size: thresholds(size) * (1 - 1e-7),
    "half of them, then 0": lambda size: _half_zero(thresholds(size) * (1 - 1e-7)),
    "a fifth of them": lambda size: thresholds(size) / 5,
    "just under 1/(αk)": lambda size: thresholds(size) * (1 - 1e-7) / size,
    "geometric": lambda size: np.geomspace(1e-3, 1e4, size),
    "geometric, wide": lambda size: np.geomspace(1e-300, 1e300, size),
    "Pareto": _random(lambda rng, size: 1 / rng.random(size)),
    "Pareto, heavier": _random(lambda rng, size: rng.random(size) ** -3.0),
    "0, ∞ and 1e308": _random(
        lambda rng, size: (
            rng.choice([0, 3, 30, 1e30, 1e308, np.inf], size) * rng.uniform(0.5, 1, size)
        )
    ),
}
