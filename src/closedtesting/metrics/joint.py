"""Several metrics at once."""

import functools
import math
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np
from typing_extensions import override

from closedtesting.errors import InputError
from closedtesting.inputs.answers import check_answers
from closedtesting.inputs.family import Family
from closedtesting.inputs.options import check_number
from closedtesting.metrics.base import (
    ErrorMetric,
    Part,
    Wording,
    aligned,
    check_metric,
    ignores_unlisted,
    parts_of,
    wording,
)
from closedtesting.metrics.counts import count_losses, is_count
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray
from closedtesting.phrases import counted

# Within these, no loss or level of a part overflows or vanishes because of its share.
_LEAST_SHARE, _MOST_SHARE = 1e-100, 1e100


class AllOf(ErrorMetric):
    """Several error rates at once: a set must pass each, metric j at the level ``shares[j]`` · α.

    The loss is the largest of the losses, each divided by its share. The shares need not sum to 1,
    because all the rates rest on the same e-values.

    One set is tested exactly wherever it can be under each metric. Count metrics make a count
    metric, with all its shortcuts. With any other, `reject` searches, and `upper_bound` says how
    good its set is.

    Parameters
    ----------
    metrics : sequence of ErrorMetric
    shares : sequence of float, optional
        One positive number for each metric. By default, each is held to α.

    Examples
    --------
    >>> import closedtesting as ct
    >>> closure = ct.Closure(ct.MeanCollection([60, 39, 11]))
    >>> closure.reject(AllOf([ct.FDP(), ct.FWER()], shares=[1, 2]), alpha=0.05).count
    3
    """

    def __init__(
        self, metrics: Iterable[ErrorMetric], shares: Iterable[float] | None = None
    ) -> None:
        self._metrics = tuple(map(check_metric, _listed(metrics, "metrics", "[FDP(), FWER()]")))
        if not self._metrics:
            raise InputError("AllOf needs at least one metric, as in AllOf([FDP(), FWER()])")
        given = (
            [1.0] * len(self._metrics) if shares is None else _listed(shares, "shares", "[1, 2]")
        )
        self._shares = tuple(map(_check_share, given))
        if len(self._shares) != len(self._metrics):
            raise InputError(
                f"AllOf got {counted(len(self._shares), 'share')} for "
                f"{counted(len(self._metrics), 'metric')}: give one each"
            )
        self._parts = tuple(
            Part(inner.metric, share * inner.share)
            for metric, share in zip(self._metrics, self._shares, strict=True)
            for inner in parts_of(metric) or [Part(metric, 1.0)]
        )

    @property
    def metrics(self) -> tuple[ErrorMetric, ...]:
        """The metrics, as they were given."""
        return self._metrics

    @property
    def shares(self) -> tuple[float, ...]:
        """For each metric, its level as a multiple of α."""
        return self._shares

    @property
    def max_level(self) -> float:  # type: ignore[override]
        """The highest α at which each metric's own level is meaningful."""
        return min(metric.max_level / share for metric, share in self._parts)

    @override
    def loss(self, nulls: BoolArray, rejected: BoolArray) -> FloatArray:
        losses = (_checked_loss(metric, nulls, rejected) / share for metric, share in self._parts)
        return functools.reduce(np.maximum, losses)

    def of_counts(self, false: IntArray, size: IntArray) -> FloatArray:
        """The loss of `false` nulls among `size` discoveries, if all the metrics are counts."""
        worst = None
        for metric, share in self._parts:
            if not is_count(metric):
                raise InputError(f"{type(metric).__name__} is not a count metric: call loss")
            losses = count_losses(metric, false, size)
            losses = losses if share == 1 else losses / share
            worst = losses if worst is None else np.maximum(worst, losses)
        assert worst is not None
        return worst

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other._parts == self._parts

    def __hash__(self) -> int:
        return hash(self._parts)

    def __repr__(self) -> str:
        shares = "" if set(self._shares) == {1} else f", shares={list(self._shares)}"
        return f"{type(self).__name__}({list(self._metrics)}{shares})"


def _listed(entries: Any, name: str, example: str) -> list[Any]:
    if isinstance(entries, str | bytes | Set | Mapping) or not np.iterable(entries):
        raise InputError(f"{name} must be a list, such as {example}, not {entries!r}")
    return list(entries)


def _check_share(given: object) -> float:
    share = check_number(given, "each share")
    if not 0 < share < math.inf:
        raise InputError(
            f"each share must be a finite number above 0, not {given}: a metric is held to its "
            "share times α, so to drop one, leave it out of the list"
        )
    if not _LEAST_SHARE <= share <= _MOST_SHARE:
        raise InputError(
            f"each share must be from {_LEAST_SHARE:g} to {_MOST_SHARE:g}, not {given}"
        )
    return share


def _checked_loss(metric: ErrorMetric, nulls: BoolArray, rejected: BoolArray) -> FloatArray:
    """One metric's loss, checked before a larger one can hide that it is wrong."""
    shape = np.broadcast_shapes(np.shape(nulls), np.shape(rejected))
    answers = metric.loss(nulls, rejected)
    # A loss that ignores one of its arguments need not broadcast over it.
    if np.shape(answers) != shape[:-1]:
        answers = metric.loss(np.broadcast_to(nulls, shape), np.broadcast_to(rejected, shape))
    return check_answers(answers, shape[:-1], f"{type(metric).__name__}.loss", lambda _: "a subset")


@parts_of.register
def _all_parts(metric: AllOf) -> tuple[Part, ...]:
    kind = type(metric)
    unchanged = kind.loss is AllOf.loss and kind.of_counts is AllOf.of_counts
    return metric._parts if unchanged else ()  # noqa: SLF001 (this module's own)


@aligned.register
def _all_aligned(metric: AllOf, family: Family) -> ErrorMetric:
    twin = metric.__copy__()
    AllOf.__init__(twin, [aligned(each, family) for each in metric.metrics], metric.shares)
    return twin


@ignores_unlisted.register
def _all_ignore_unlisted(metric: AllOf, family: Family) -> bool:
    parts = parts_of(metric)
    return bool(parts) and all(ignores_unlisted(part.metric, family) for part in parts)


@wording.register
def _all_wording(metric: AllOf) -> Wording:
    if not (parts := parts_of(metric)):
        return wording.dispatch(ErrorMetric)(metric)
    names = [each.name + f" (at {share:g}α)" * (share != 1) for each, share in parts]
    name = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    # What one metric lets pass with no evidence, another with no such caveat does not.
    caveats = [wording(each).caveat or "" for each, _ in parts]
    caveat = " ".join(dict.fromkeys(caveats)) if all(caveats) else None
    return Wording(name, "expected largest of the losses, each divided by its share", caveat)
