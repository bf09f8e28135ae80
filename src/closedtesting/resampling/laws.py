"""Draws without samples: from a known law of the statistics, or from another tool."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.inputs.containers import as_list, computed, labels_of
from closedtesting.inputs.family import Family
from closedtesting.inputs.options import Alternative, Seed, check_number, direction
from closedtesting.inputs.values import PVALUE, Kind, NanPolicy, Values, as_floats, read_values
from closedtesting.numerics.arrays import LARGEST_FLOAT, FloatArray, IntArray, read_only
from closedtesting.resampling.draws import Draws, Parts
from closedtesting.resampling.reading import (
    Table,
    are_names,
    check_draws,
    labelled,
    name_of,
    places_among,
    read_columns,
    seed_of,
)
from closedtesting.resampling.samplers import Elliptical, Given, Law, Uniform

_STATISTIC = Kind("statistic", -LARGEST_FLOAT, LARGEST_FLOAT, 0, "statistics are finite")
# What single precision leaves of a correlation matrix.
_ROUNDING = 1e-6


def _flat(given: Any, kind: Kind) -> tuple[Any, tuple[int, ...] | None]:
    """`given` in one dimension, and its shape if it had more."""
    given = computed(given)
    if labels_of(given) is not None:
        return given, None
    values = as_floats(given, kind)
    return values.ravel(), values.shape if values.ndim > 1 else None


def _read(
    given: Values, kind: Kind, nan_policy: NanPolicy, labels: Iterable[Hashable] | None
) -> tuple[FloatArray, Family, IntArray]:
    """One number per member, the family, and the members that are absent."""
    given, shape = _flat(given, kind)
    values, family = read_values(given, kind, nan_policy)
    if not family.rejectable:
        raise InputError(f"there is nothing to test: pass at least one {kind.name}")
    names = family.labels if labels is None else Family.of_size(family.slots, labels).labels
    absent = np.flatnonzero(() if family.absent is None else family.absent)
    return values, attrs.evolve(family, labels=names, shape=shape), absent


def gaussian(
    statistics: Values,
    correlation: Values,
    *,
    df: float | None = None,
    alternative: Alternative = "two-sided",
    draws: int = 999,
    rng: Seed = None,
    nan_policy: NanPolicy = "raise",
    labels: Iterable[Hashable] | None = None,
) -> Draws:
    """Normal or t statistics whose correlation is known, as it is for the contrasts of a model.

    With `westfall_young`, arms against a control give the step-down Dunnett test, and all pairs
    the step-down Tukey test, each up to the Monte Carlo error.

    Parameters
    ----------
    statistics : array_like, Series or dict
        Each estimate over its standard error.
    correlation : matrix
        That of the estimates. It may be singular, and a DataFrame is aligned by label. Its square
        root takes K³ steps, so it suits up to a few thousand statistics.
    df : float, optional
        The degrees of freedom of the one estimate of variance that all the statistics share.
        Without it they are normal.
    alternative : {"two-sided", "greater", "less"}
    draws, rng, nan_policy, labels
        As for `two_sample`.

    Returns
    -------
    Draws

    Examples
    --------
    Two arms against a control, all of one size:

    >>> import closedtesting as ct
    >>> draws = gaussian(dict(low=1.2, high=2.9), [[1, 0.5], [0.5, 1]], df=57, rng=1)
    >>> ct.westfall_young(draws).labels
    ('high',)
    """
    sign, count, seed = direction(alternative), check_draws(draws), seed_of(rng)
    if df is not None and not (df := check_number(df, "df")) >= 1:
        raise InputError(f"df must be at least 1, or None for normal statistics, not {df}")
    values, family, absent = _read(statistics, _STATISTIC, nan_policy, labels)
    law = Law(None if df == math.inf else df, not sign)
    matrix, unknown = _read_correlation(correlation, family)
    sampler = Elliptical(_root(matrix), law, unknown, seed)
    pvalues = law.tail(sign * values if sign else np.abs(values))
    pvalues[absent] = 1.0
    kind = "standard normal" if law.df is None else f"t on {law.df:g} degrees of freedom"
    assumption = f"the null statistics are jointly {kind}, with the given correlation"
    if unknown.size:
        assumption += ", and that having no correlation says nothing about the evidence"
    return Draws(Parts(family, read_only(pvalues), None, sampler, count, seed, assumption, "draw"))


def _read_correlation(correlation: Values, family: Family) -> tuple[FloatArray, IntArray]:
    """The matrix of the members, and those that are absent and have no correlation either.

    The others that are absent are drawn: they may be missing because they were weak.
    """
    table, size = Table.read(correlation, "correlation"), family.slots
    if table.values.shape != (size, size):
        raise InputError(
            f"correlation has shape {table.values.shape}: for {size:,} statistics it is a matrix "
            f"of {size:,} rows and {size:,} columns"
        )
    matrix, names = table.values, table.columns if family.labels is None else family.labels
    for axis, labels in enumerate((table.rows, table.columns)):
        if labels is not None and names is not None and are_names(labels, as_list(names)):
            places = places_among(labels, names, "label", ("correlation", "statistics"))
            matrix = matrix.take(places, axis)
    given = family.per_slot(np.ones(family.size, dtype=bool), False)
    if family.absent is not None:
        given |= np.isfinite(matrix[:, given]).all(axis=1) & np.isfinite(matrix.diagonal())
    present = np.flatnonzero(given)
    known, full = np.ix_(present, present), np.eye(size)
    full[known] = matrix[known]
    with np.errstate(invalid="ignore"):
        faults = {
            "every entry is a number": ~np.isfinite(full),
            "the diagonal is 1. Divide a covariance by the standard errors": np.diag(
                np.abs(full.diagonal() - 1) > _ROUNDING
            ),
            "every entry lies between -1 and 1": np.abs(full) > 1 + _ROUNDING,
            "it equals its mirror image across the diagonal": np.abs(full - full.T) > _ROUNDING,
        }
    for rule, wrong in faults.items():
        for row, column in np.argwhere(wrong)[:1].tolist():
            one, other = (name_of(name) for name in family.labels_at(np.array([row, column])))
            raise InputError(
                f"the correlation of {one} with {other} is {full[row, column]:g}: in a "
                f"correlation matrix, {rule}"
            )
    return (full, np.flatnonzero(~given)) if family.kept is None else (full[known], present[:0])


def _root(correlation: FloatArray) -> FloatArray:
    """The symmetric square root. No other is the same on every machine when eigenvalues tie."""
    values, vectors = np.linalg.eigh((correlation + correlation.T) / 2)
    if values[0] < -_ROUNDING * math.sqrt(values.size):
        raise InputError(
            f"no statistics have this correlation, since it has the eigenvalue {values[0]:.3g}: "
            "compute it from their covariance, without rounding"
        )
    root = (vectors * np.sqrt(np.where(values > 1e-12 * values[-1], values, 0.0))) @ vectors.T
    unit: FloatArray = root / np.linalg.norm(root, axis=0)
    return unit


def independent(
    pvalues: Values,
    *,
    draws: int = 999,
    rng: Seed = None,
    nan_policy: NanPolicy = "raise",
    labels: Iterable[Hashable] | None = None,
) -> Draws:
    """P-values whose nulls are independent of each other. The draws are uniform.

    Parameters
    ----------
    pvalues : array_like, Series or dict
        Each must be valid if its hypothesis is null. It may be conservative.
    draws, rng, nan_policy, labels
        As for `two_sample`.

    Returns
    -------
    Draws

    Examples
    --------
    >>> import closedtesting as ct
    >>> ct.westfall_young(independent([0.001, 0.01, 0.3, 0.8], rng=1)).count
    2
    """
    count, seed = check_draws(draws), seed_of(rng)
    values, family, absent = _read(pvalues, PVALUE, nan_policy, labels)
    assumption = "the null p-values are valid, and independent of each other"
    # Those that are absent are drawn too: they may be missing because they were large.
    sampler = Uniform(family.size, absent[:0], seed)
    return Draws(Parts(family, values, None, sampler, count, seed, assumption, "draw"))


def from_pvalues(
    observed: Values,
    resampled: Values,
    *,
    nan_policy: NanPolicy = "raise",
    labels: Iterable[Hashable] | None = None,
) -> Draws:
    """The draws of any other tool, as a matrix of p-values.

    It assumes that, in the null columns, the observed row and the draws are exchangeable: the same
    code computed each, and each draw relabelled all the columns together. The entries need not be
    valid p-values, so long as small is strong.

    Parameters
    ----------
    observed : array_like, Series or dict
    resampled : array_like, DataFrame, or dict of columns
        One row per draw, without the observed one, and one column per hypothesis. It is copied.
    nan_policy, labels
        As for `two_sample`. A column is missing if any of its entries is.

    Returns
    -------
    Draws

    Examples
    --------
    >>> import closedtesting as ct
    >>> resampled = np.random.default_rng(0).random((199, 3))
    >>> ct.westfall_young(from_pvalues([0.0001, 0.4, 0.002], resampled)).indices.tolist()
    [0, 2]
    """
    flat, shape = _flat(observed, PVALUE)
    values, own = read_values(flat, PVALUE, "raise" if nan_policy == "raise" else "count")
    row = own.per_slot(values, np.nan)[None]
    first = Table("observed", row, shape or (own.slots,), None, own.labels)
    rest = Table.read(resampled, "resampled")
    _check_resampled(first, rest)
    stack = read_columns(labelled([first, rest], labels), nan_policy)
    rows, family = stack.columns(slice(None), absent=1.0), stack.family
    if (absent := stack.family.absent) is not None:
        # Their draws still count: the observed p-value may be missing because it was large.
        rows[1:, absent] = np.nan_to_num(stack.parts[1][:, absent], nan=1.0)
    assumption = "the null hypotheses' observed p-values are, jointly, exchangeable with the draws"
    sampler, pvalues = Given(read_only(rows)[1:]), read_only(rows[0] + 0.0)
    return Draws(Parts(family, pvalues, None, sampler, len(rows) - 1, None, assumption, "draw"))


def _check_resampled(first: Table, rest: Table) -> None:
    size, (count, width) = first.values.size, rest.values.shape
    images = len(first.shape) > 1 and len(rest.shape) > 1
    if width != size or not count or (images and first.shape != rest.shape):
        turn = ". If it is transposed, pass resampled.T" * (count == size != width)
        raise InputError(
            f"resampled has shape {(count, *rest.shape)} for {size:,} observed p-values: it needs "
            f"one row per draw, at least one, and one column per hypothesis{turn}"
        )
    if np.fmin.reduce(rest.values, None, initial=0) < 0 or (
        np.fmax.reduce(rest.values, None, initial=1) > 1
    ):
        row, column = map(int, np.argwhere((rest.values < 0) | (rest.values > 1))[0])
        raise InputError(
            f"resampled has {rest.values[row, column]:g} in row {row}, {rest.column(column)}: "
            f"{PVALUE.rule}. Turn statistics into p-values first"
        )
