"""Draws from raw samples: labels permuted, signs flipped, or a covariate permuted."""

from collections.abc import Hashable, Iterable
from functools import partial
from typing import Any

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.inputs.family import Family
from closedtesting.inputs.options import Alternative, Seed, direction
from closedtesting.inputs.values import NanPolicy, Values
from closedtesting.numerics.arrays import BoolArray
from closedtesting.phrases import counted
from closedtesting.resampling import observed
from closedtesting.resampling.draws import Draws, Parts
from closedtesting.resampling.products import Cosines, Welch, squares
from closedtesting.resampling.reading import (
    ORIENTATION,
    Table,
    check_distinct,
    check_draws,
    labelled,
    read_columns,
    read_covariate,
    read_strata,
    seed_of,
)
from closedtesting.resampling.relabellings import Flips, Shuffles, arrangements
from closedtesting.resampling.samplers import Law, Sampler

_INDEPENDENT = "the samples are independent"


@attrs.frozen
class _Plan:
    """How many relabellings are drawn, and whether that is all of them."""

    count: int
    seed: int | None
    exhaustive: bool

    @classmethod
    def of(cls, distinct: int, draws: int, rng: Seed) -> "_Plan":
        if distinct > draws + 1:
            return cls(draws, seed_of(rng), False)
        return cls(distinct - 1, None if rng is None else seed_of(rng), True)

    @property
    def source(self) -> int | None:
        """The seed, if the draws are random."""
        return None if self.exhaustive else self.seed

    def draws(
        self,
        family: Family,
        tests: observed.Tests,
        sampler: Sampler,
        assumption: str,
        noun: str,
        mirrored: bool = False,
    ) -> Draws:
        parts = Parts(
            family,
            tests.pvalues,
            tests.effects,
            sampler,
            assumption=f"{_INDEPENDENT}, and the null hypotheses' measurements {assumption}",
            noun=noun,
            mirrored=mirrored and self.exhaustive,
            **attrs.asdict(self),
        )
        return Draws(parts)


def _if_any(mask: BoolArray) -> BoolArray | None:
    return mask if mask.any() else None


def _check_size(table: Table, least: int) -> int:
    """The number of samples in `table`."""
    if (samples := len(table.values)) < least:
        raise InputError(
            f"{table.name} has {counted(samples, 'sample')}, and the test needs at least {least}: "
            f"{ORIENTATION}"
        )
    return samples


def _check_groups(x: Table, y: Table) -> None:
    for table in (x, y):
        _check_size(table, 2)
    if x.columns is None or y.columns is None:
        differ = x.shape != y.shape
    else:
        # Any other difference between labelled columns is named when they are aligned.
        differ = set(x.columns).isdisjoint(y.columns) and bool(x.values.size)
    if differ and len(x.values) == len(y.values):
        raise InputError(
            f"x and y both have {len(x.values):,} rows, and their columns differ. If they are "
            f"transposed, pass x.T and y.T: {ORIENTATION}, the same in both"
        )
    if differ and (x.columns is None or y.columns is None):
        raise InputError(
            f"a sample has shape {x.shape} in x and {y.shape} in y: {ORIENTATION}, the same in both"
        )


def two_sample(
    x: Values,
    y: Values,
    *,
    equal_var: bool = True,
    strata: Any = None,
    alternative: Alternative = "two-sided",
    draws: int = 999,
    rng: Seed = None,
    nan_policy: NanPolicy = "raise",
    labels: Iterable[Hashable] | None = None,
) -> Draws:
    """The t test of each column between two groups, with the group labels permuted.

    It assumes that the samples are independent, and that the null columns, jointly, have the same
    law in both groups. Equal means are not enough. No step before it may have used the labels.

    Parameters
    ----------
    x, y : array_like, DataFrame, or dict of columns
        One row per sample, at least two in each, and one column per hypothesis. Further axes are
        flattened in C order. A constant column has p = 1 in every draw.
    equal_var : bool
        Whether the statistic is Student's or Welch's. The assumption is the same.
    strata : array_like, Series or dict, optional
        One name per row of `x` and then of `y`, such as a batch. Labels are permuted only within
        each stratum, and the laws may differ between strata. The statistic stays the same.
    alternative : {"two-sided", "greater", "less"}
        "greater" is for a mean of `x` above that of `y`.
    draws : int
        If there are at most `draws` + 1 distinct relabellings, all are used instead.
    rng : int or Generator, optional
        The seed. Never try several and keep the best.
    nan_policy : {"raise", "omit", "count"}
        For a column with a missing or infinite value: refuse it, leave it out of the family, or
        keep it in the family with no evidence.
    labels : sequence, optional
        One name per hypothesis. By default, those of the columns.

    Returns
    -------
    Draws
        Its `effects` are the means of `x` minus those of `y`.

    Examples
    --------
    >>> import closedtesting as ct
    >>> x, y = np.random.default_rng(0).normal(size=(2, 15, 200))
    >>> x[:, :50] += 2
    >>> draws = two_sample(x, y, rng=1)
    >>> draws
    <Draws of 200 hypotheses: 999 relabellings, seed 1>
    >>> ct.resampled_bh(draws).count
    50
    """
    if not isinstance(equal_var, bool | np.bool_):
        raise InputError(f"equal_var must be True or False, not {equal_var!r}")
    sign, draws = direction(alternative), check_draws(draws)
    tables = [Table.read(x, "x"), Table.read(y, "y")]
    _check_groups(*tables)
    tables = labelled(tables, labels)
    check_distinct(tables, paired=strata is not None)
    blocks, (one, two) = read_strata(strata, tables), (len(table.values) for table in tables)
    marks = np.repeat([1.0, 0.0], [one, two])
    plan = _Plan.of(arrangements(marks, blocks, draws + 1), draws, rng)
    if not plan.count:
        raise InputError(
            "the strata leave nothing to permute, since none has samples of both x and y: a "
            "difference between the groups cannot be told from one between the strata"
        )
    stack = read_columns(tables, nan_policy)
    tests = observed.tested(stack, partial(observed.two_groups, one, equal_var), sign)
    sampler: Sampler
    if equal_var:
        design = Shuffles(marks - one / (one + two), blocks, plan.source)
        sampler = Cosines(
            tests.units, design, Law(one + two - 2, not sign), _if_any(tests.constant)
        )
    else:
        design = Shuffles(marks, blocks, plan.source)
        sampler = Welch(tests.units, design, (one, two), not sign, _if_any(tests.constant))
    within = "" if strata is None else " within each stratum"
    assumption = f"have, jointly, the same law in both groups{within}"
    mirrored = not sign and not np.bincount(blocks, 2 * marks - 1).any()
    return plan.draws(stack.family, tests, sampler, assumption, "relabelling", mirrored)


def one_sample(
    x: Values,
    *,
    alternative: Alternative = "two-sided",
    draws: int = 999,
    rng: Seed = None,
    nan_policy: NanPolicy = "raise",
    labels: Iterable[Hashable] | None = None,
) -> Draws:
    """The t test of each column's mean against 0, with the signs of whole rows flipped.

    It assumes that the samples are independent, and that the null columns are jointly symmetric
    about 0. For paired samples, pass the differences.

    Parameters
    ----------
    x : array_like, DataFrame, or dict of columns
        One row per sample, at least two, and one column per hypothesis. Further axes are flattened
        in C order. A column has p = 1 wherever it is constant: as observed, or after a flip.
    alternative : {"two-sided", "greater", "less"}
        "greater" is for a mean above 0.
    draws, rng, nan_policy, labels
        As for `two_sample`.

    Returns
    -------
    Draws
        Its `effects` are the means.

    Examples
    --------
    >>> import closedtesting as ct
    >>> images = np.random.default_rng(0).normal(size=(20, 8, 8))
    >>> images[:, 2, 3] += 2
    >>> draws = one_sample(images, rng=1)
    >>> np.argwhere(ct.westfall_young(draws).mask.reshape(draws.shape)).tolist()
    [[2, 3]]
    """
    sign, draws = direction(alternative), check_draws(draws)
    tables = labelled([Table.read(x, "x")], labels)
    samples = _check_size(tables[0], 2)
    check_distinct(tables, paired=False)
    plan = _Plan.of(2 ** min(samples, 62), draws, rng)
    stack = read_columns(tables, nan_policy)
    tests = observed.tested(stack, observed.one_group, sign)
    zero = tests.constant & (tests.effects == 0)
    # Leaving out the columns that are constant as observed would favour the observed row.
    signs = _if_any(tests.flippable & ~zero)
    law, design = Law(samples - 1, not sign), Flips(samples, plan.source)
    sampler = Cosines(tests.units, design, law, _if_any(zero), signs)
    assumption = "are jointly symmetric about 0"
    return plan.draws(stack.family, tests, sampler, assumption, "sign flip", not sign)


def association(
    x: Values,
    covariate: Values,
    *,
    strata: Any = None,
    alternative: Alternative = "two-sided",
    draws: int = 999,
    rng: Seed = None,
    nan_policy: NanPolicy = "raise",
    labels: Iterable[Hashable] | None = None,
) -> Draws:
    """The test of each column's Pearson correlation with a covariate, which is permuted.

    It assumes that the samples are independent, and that the null columns, jointly, are independent
    of the covariate. A correlation of 0 is not enough. For Spearman's correlation, pass ranks.

    Parameters
    ----------
    x : array_like, DataFrame, or dict of columns
        One row per sample, at least three, and one column per hypothesis. Further axes are
        flattened in C order.
    covariate : array_like, Series or dict
        One number per row. If both have labels, they are matched by label.
    strata : array_like, Series or dict, optional
        One name per row. The covariate is permuted only within each stratum.
    alternative : {"two-sided", "greater", "less"}
        "greater" is for a positive correlation.
    draws, rng, nan_policy, labels
        As for `two_sample`.

    Returns
    -------
    Draws
        Its `effects` are the correlations, and 0 for a constant column.

    Examples
    --------
    >>> import closedtesting as ct
    >>> dose = np.arange(20)
    >>> x = np.random.default_rng(0).normal(size=(20, 50))
    >>> x[:, 7] += dose / 3
    >>> ct.westfall_young(association(x, dose, rng=1)).indices.tolist()
    [7]
    """
    sign, draws = direction(alternative), check_draws(draws)
    tables = labelled([Table.read(x, "x")], labels)
    samples = _check_size(tables[0], 3)
    check_distinct(tables, paired=False)
    scaled = observed.Scaled.of(read_covariate(covariate, tables[0])[:, None])
    if scaled.constant[0]:
        raise InputError("the covariate is constant, so nothing can be correlated with it")
    observed.centre(scaled.values)
    blocks, regressor = read_strata(strata, tables), scaled.values[:, 0]
    plan = _Plan.of(arrangements(regressor, blocks, draws + 1), draws, rng)
    if not plan.count:
        raise InputError(
            "the strata leave nothing to permute, since the covariate is constant within each: "
            "its effect cannot be told from a difference between the strata"
        )
    stack = read_columns(tables, nan_policy)
    unit = regressor / np.sqrt(squares(regressor))
    tests = observed.tested(stack, partial(observed.regression, unit), sign)
    design = Shuffles(regressor, blocks, plan.source)
    sampler = Cosines(tests.units, design, Law(samples - 2, not sign), _if_any(tests.constant))
    within = "" if strata is None else " within each stratum"
    assumption = f"are, jointly, independent of the covariate{within}"
    return plan.draws(stack.family, tests, sampler, assumption, "permutation")
