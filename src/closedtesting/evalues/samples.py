"""E-values from one or two groups of measurements."""

from typing import Any

import numpy as np

from closedtesting.errors import InputError
from closedtesting.evalues.arguments import (
    ABOVE_ZERO,
    LARGEST_SHIFT,
    Argument,
    Prior,
    check_prior,
    match,
    read_setting,
    read_table,
)
from closedtesting.evalues.ratios import t_logs
from closedtesting.inputs.options import Alternative, direction
from closedtesting.inputs.values import Kind, Values
from closedtesting.numerics.arrays import LARGEST_FLOAT, FloatArray, quiet

_SAMPLE = Kind("sample", -LARGEST_FLOAT, LARGEST_FLOAT, 0, "samples are finite, or NaN if missing")
_EFFECT = Kind(
    "effect",
    ABOVE_ZERO,
    LARGEST_SHIFT,
    1,
    "an effect is the size of a real difference in standard deviations, such as 0.5: above 0 and "
    f"at most {LARGEST_SHIFT:g}. It has no direction",
)

# A standard deviation below this share of the largest sample is rounding error.
_NO_SPREAD = 16 * np.finfo(np.float64).eps


def from_samples(
    x: Values,
    y: Values | None = None,
    *,
    effect: Values,
    alternative: Alternative = "two-sided",
    prior: Prior = "point",
    log: bool = False,
) -> Any:
    """E-values from samples: `from_t` for Student's test of each column, at shift effect·√n.

    With `x` alone, each is an e-value if the samples in its column are independent and normal with
    mean 0. For paired samples, pass ``x - y`` alone. With `y`, it is one if the two groups are
    independent and normal with the same mean *and the same variance*; n is then n₁·n₂/(n₁ + n₂).
    A one-sided null also holds the differences in the other direction. Fix `effect`,
    `alternative` and `prior` before seeing the data.

    Parameters
    ----------
    x, y : array_like, DataFrame, or dict of columns
        One row per observation and one column per hypothesis; a flat list is one hypothesis. NaN
        is a missing sample. Each column has its own n, so which samples are missing must not
        depend on their values.
    effect : float, or one per hypothesis
        The size of a real difference, in standard deviations of one sample (Cohen's d).
    alternative : {"two-sided", "greater", "less"}
        "greater" is for a mean of `x` above 0, or above that of `y`.
    prior, log
        As for `from_z`.

    Returns
    -------
    One e-value per column, labelled as the columns are. A column with no t statistic, because it
    has too few samples or is constant within each group, gets 1. One with no sample gets NaN.

    Examples
    --------
    >>> x = [[2.1, 0.3], [1.7, -0.4], [2.6, np.nan], [1.9, 0.2]]
    >>> from_samples(x, effect=1).round(2).tolist()
    [8.12, 0.23]
    """
    sign = direction(alternative)
    check_prior(prior)
    first = read_table(x, _SAMPLE, "x")
    groups = [first] if y is None else [first, read_table(y, _SAMPLE, "y")]
    _check_shapes(groups)
    named = max(groups, key=lambda group: len(group.axes))
    t, df, n = _student([group.like(named) for group in groups])
    model, (t, effects) = match(named.per_column(t), read_setting(effect, _EFFECT, "effect"))
    logs = t_logs(t, np.maximum(df, 1), effects * np.sqrt(n), sign, prior)
    observed = df > -len(groups)
    return model.evalues(np.where(np.isnan(t) & observed, 0.0, logs), log)


def _check_shapes(groups: list[Argument]) -> None:
    shapes = [group.values.shape for group in groups]
    if shapes[0][1:] != shapes[-1][1:]:
        raise InputError(
            f"x has shape {shapes[0]} and y has shape {shapes[1]}: they are the samples of two "
            "groups, each with one row per observation and the same columns, one per hypothesis"
        )
    rows = [shape[0] for shape in shapes]
    if min(rows) < 1 or sum(rows) <= len(rows):
        counts = " and ".join(f"{len(group.values)} in {group.name}" for group in groups)
        raise InputError(
            f"there are too few samples ({counts}): a t statistic needs two rows in x, or with y "
            "one in each and three in all. Rows are observations, and columns are hypotheses"
        )


@quiet
def _student(groups: list[FloatArray]) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Per column: t, or NaN if there is none; its degrees of freedom; and the effective n."""
    largest = np.max([np.fmax.reduce(np.abs(group), initial=0) for group in groups], axis=0)
    # Scaling by a power of two is exact, and keeps the squares within a float's range.
    groups = [np.ldexp(group, -np.frexp(largest)[1]) for group in groups]
    with np.errstate(invalid="ignore"):
        counts, means, squares = np.stack([_moments(group) for group in groups], axis=1)
        df, n = counts.sum(axis=0) - len(groups), 1 / (1 / counts).sum(axis=0)
        spread = np.sqrt(squares.sum(axis=0) / df)
        t = (means[0] - means[1:].sum(axis=0)) / spread * np.sqrt(n)
    return np.where(spread > _NO_SPREAD, t, np.nan), df, n


def _moments(samples: FloatArray) -> FloatArray:
    """Per column: the number of samples, their mean, and their sum of squares about it."""
    count = np.count_nonzero(~np.isnan(samples), axis=0)
    # Measured from one of its own values, a constant column sums to exactly 0 however long it is.
    origin = np.fmax.reduce(samples)
    offsets = samples - origin
    mean = np.nansum(offsets, axis=0) / count
    return np.array([count, origin + mean, np.nansum((offsets - mean) ** 2, axis=0)])
