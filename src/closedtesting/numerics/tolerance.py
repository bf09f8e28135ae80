"""The one comparison rule.

Calibrated e-values sit exactly on thresholds, where rounding alone would decide. So a loss passes
when it is at most ``alpha * (1 + TOLERANCE)`` times the e-value. There is no absolute tolerance.
"""

import numpy as np

from closedtesting.numerics.arrays import FloatArray

TOLERANCE = 1e-9

# What a search for an exact level writes off as rounding noise, so that ties end it.
NOISE = 1e-12


def relaxed(bound: float) -> float:
    """The largest number that still counts as at most `bound`."""
    return bound * (1 + TOLERANCE)


def shaded(levels: FloatArray, cap: float) -> FloatArray:
    """Levels lowered by half the tolerance, so that a plain ``<= alpha`` holds on a threshold.

    Keeping 35 bits makes levels that differ by rounding alone equal again.
    """
    fraction, exponent = np.frexp(levels * (1 - TOLERANCE / 2))
    lowered = np.ldexp(np.rint(fraction * 2.0**35), exponent - 35)
    return np.where(levels * (1 + NOISE) >= cap, cap, lowered)


def ratio(loss: FloatArray | float, evalue: FloatArray | float) -> FloatArray:
    """``loss / evalue`` with 0/0 = 0, x/0 = ∞ and x/∞ = 0."""
    with np.errstate(all="ignore"):
        return np.fmax(np.divide(loss, evalue), 0.0)
