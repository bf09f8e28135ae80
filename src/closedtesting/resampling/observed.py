"""The observed t test of each column, from residuals, and the columns as the draws need them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, quiet, read_only
from closedtesting.resampling.products import squares, welch_df
from closedtesting.resampling.reading import Stack
from closedtesting.resampling.samplers import Law

# Values that lie within this share of each other differ by rounding alone.
_NO_SPREAD = 4 * float(np.finfo(np.float64).eps)
# The entries that are prepared at once, so that they stay in the cache.
_CHUNK = 1 << 16


class Scaled(NamedTuple):
    """Columns of samples, each divided by a power of two, so that no square leaves the range."""

    values: FloatArray
    exponents: IntArray
    constant: BoolArray

    @classmethod
    @quiet
    def of(cls, samples: FloatArray) -> "Scaled":
        """A scaled copy of `samples`. The scaling is exact."""
        low, high = samples.min(axis=0), samples.max(axis=0)
        largest = np.maximum(high, -low)
        exponents = np.maximum(np.frexp(largest)[1], -1000)
        constant = high - low <= _NO_SPREAD * largest
        return cls(samples * np.ldexp(1.0, -exponents), exponents, constant)


def centre(values: FloatArray) -> FloatArray:
    """Subtract each column's mean in place, and return it.

    A sample is taken off first. That is exact where the offset is large, so it costs no accuracy.
    """
    origin = values[0].copy()
    values -= origin
    mean = values.mean(axis=0)
    values -= mean
    return np.asarray(origin + mean)


def _over_root(signal: FloatArray, variance: FloatArray) -> FloatArray:
    """signal / √variance, where 0/0 is 0."""
    return np.divide(signal, np.sqrt(variance), out=np.zeros_like(signal), where=signal != 0)


def _inverse_lengths(values: FloatArray) -> FloatArray:
    lengths = np.sqrt(squares(values))
    return np.divide(1.0, lengths, out=np.zeros_like(lengths), where=lengths > 0)


class Fit(NamedTuple):
    """For each column: t, its degrees of freedom, the effect, and `Tests.flippable`."""

    t: FloatArray
    df: FloatArray | float
    effects: FloatArray
    flippable: BoolArray | bool = False


def two_groups(one: int, equal_var: bool, columns: Scaled) -> Fit:
    """The first `one` rows against the rest. It centres the `columns`."""
    centre(columns.values)
    first, second = np.split(columns.values.copy(), [one])
    two, difference = len(second), centre(first) - centre(second)
    effects = np.ldexp(difference, columns.exponents)
    if equal_var:
        pooled = (squares(first) + squares(second)) / (one + two - 2)
        return Fit(_over_root(difference, pooled * (1 / one + 1 / two)), one + two - 2, effects)
    errors = squares(first) / (one * (one - 1)), squares(second) / (two * (two - 1))
    t = _over_root(difference, errors[0] + errors[1])
    return Fit(t, welch_df(*errors, (one, two)), effects)


def one_group(columns: Scaled) -> Fit:
    """The means against 0."""
    residuals = columns.values.copy()
    means, df = centre(residuals), len(residuals) - 1
    t = _over_root(means, squares(residuals) / (df * (df + 1)))
    return Fit(t, df, np.ldexp(means, columns.exponents), _equal_sizes(columns.values))


def regression(unit: FloatArray, columns: Scaled) -> Fit:
    """The slopes on a centred covariate of length 1. It centres the `columns`."""
    values, df = columns.values, unit.size - 2
    centre(values)
    slopes = unit @ values
    t = _over_root(slopes, squares(values - np.outer(unit, slopes)) / df)
    correlations = np.clip(slopes * _inverse_lengths(values), -1.0, 1.0)
    return Fit(t, df, np.where(columns.constant, 0.0, correlations))


class Tests(NamedTuple):
    """One entry for each column. `units` has it as a row of length 1, turned by the sign."""

    pvalues: FloatArray
    effects: FloatArray
    constant: BoolArray
    #: Whether some flip of signs makes it constant. Only a test of one group looks.
    flippable: BoolArray
    units: FloatArray


@quiet
def tested(stack: Stack, fit: Callable[[Scaled], Fit], sign: int) -> Tests:
    """Test each column, in the direction of `sign`; 0 is for both."""
    samples, size = stack.samples, stack.family.size
    pvalues, effects, units = np.empty(size), np.empty(size), np.empty((size, samples))
    (constant, flippable), width = np.empty((2, size), dtype=bool), max(_CHUNK // samples, 64)
    for start in range(0, size, width):
        part = slice(start, start + width)
        columns = Scaled.of(stack.columns(part))
        t, df, effects[part], flippable[part] = fit(columns)
        pvalues[part] = Law(df, not sign).tail(sign * t if sign else np.abs(t))
        constant[part] = columns.constant
        scale = (sign or 1) * _inverse_lengths(columns.values)
        np.multiply(columns.values.T, scale[:, None], out=units[part])
    pvalues[constant] = 1.0
    return Tests(read_only(pvalues), read_only(effects), constant, flippable, units)


def _equal_sizes(values: FloatArray) -> BoolArray:
    """The columns that some flip of signs makes constant."""
    sizes = np.abs(values[:2])
    equal = Scaled.of(sizes).constant
    equal[equal] = Scaled.of(np.abs(values[:, equal])).constant
    return equal
