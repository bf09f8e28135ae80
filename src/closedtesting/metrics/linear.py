"""Metrics to which each null adds its own cost."""

import abc
import copy
from typing import Any, TypeGuard

import attrs
import numpy as np
from typing_extensions import override

from closedtesting.errors import InputError
from closedtesting.inputs.answers import check_answers
from closedtesting.inputs.containers import Labelled
from closedtesting.inputs.family import Family
from closedtesting.inputs.values import Values
from closedtesting.inputs.weights import Weights, relative
from closedtesting.metrics.base import ErrorMetric, Wording, aligned, ignores_unlisted, wording
from closedtesting.metrics.counts import FDP
from closedtesting.numerics.arrays import BoolArray, FloatArray, read_only


class LinearMetric(ErrorMetric):
    """A loss to which each null adds its own cost: F_A(R) is the sum over A of ``costs(R)``.

    Subclasses define `costs`. On a ratio collection, such as the mean, `check` and `level` are
    then exact at any K, and `reject` searches the top sets.

    Examples
    --------
    The FDP within each group that has a discovery, averaged over those groups:

    >>> class AverageFDP(LinearMetric):
    ...     groups = np.array([0, 0, 0, 1])
    ...     def costs(self, rejected):
    ...         found = np.bincount(self.groups, rejected)
    ...         return rejected / np.maximum(found[self.groups] * np.count_nonzero(found), 1)
    >>> AverageFDP().costs(np.array([True, True, False, True]))
    array([0.25, 0.25, 0.  , 0.5 ])
    """

    @abc.abstractmethod
    def costs(self, rejected: BoolArray) -> FloatArray:
        """For one boolean mask, the finite loss that each hypothesis adds if it is null."""

    @override
    def loss(self, nulls: BoolArray, rejected: BoolArray) -> FloatArray:
        rejected = np.asarray(rejected, dtype=bool)
        costs = np.empty(rejected.shape)
        for row in np.ndindex(rejected.shape[:-1]):
            costs[row] = checked_costs(self, rejected[row])
        losses: FloatArray = np.einsum("...i,...i", nulls, costs)
        return losses


class WeightedFDP(LinearMetric):
    """The weight of the false discoveries as a share of the weight of all discoveries.

    On a ratio collection, such as the mean, one set is tested exactly at any K, and `reject` gives
    an `upper_bound` with its set.

    Parameters
    ----------
    weights : array_like, Series or dict
        How much each hypothesis matters: one positive number for each input value. A Series or a
        dict is aligned with the values by label.

    Examples
    --------
    >>> float(WeightedFDP([2, 1, 1]).loss(np.array([True, False, False]), np.ones(3, dtype=bool)))
    0.5
    """

    def __init__(self, weights: Values) -> None:
        self._given = Weights.read(weights)
        self._shares = relative(self._given.per_member(self._given.own_family()))

    @override
    def __built_from__(self) -> dict[str, Any]:
        return {"weights": Labelled(self._given.values, self._given.labels)}

    @property
    def weights(self) -> FloatArray:
        """The weights, in the order in which they were given."""
        return self._given.values

    @override
    def costs(self, rejected: BoolArray) -> FloatArray:
        if np.shape(rejected)[-1] != self._shares.size:
            raise InputError(
                f"there are {self._shares.size:,} weights for {np.shape(rejected)[-1]:,} "
                "hypotheses: give one each"
            )
        held = self._shares * rejected
        total = held.sum(axis=-1, keepdims=True)
        costs: FloatArray = held / np.where(total > 0, total, 1)
        return costs

    def aligned(self, family: Family) -> "WeightedFDP":
        """The same metric, with its weights in the order of the masks that it will be shown."""
        added = family.size - family.slots
        if added > 0 and self.weights.size != family.size:
            # The members that `n` adds are never rejected, so any weight will do for them.
            weights = self._given.per_member(attrs.evolve(family, size=family.slots))
            weights = np.append(weights, np.full(added, _filler(weights)))
        else:
            weights = self._given.per_member(family)
        twin = copy.copy(self)
        WeightedFDP.__init__(twin, family.widen(weights, _filler(weights)))
        return twin

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[bytes, object]:
        labels = self._given.labels
        return self.weights.tobytes(), None if labels is None else tuple(labels)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} with {self.weights.size:,} weights>"


def _filler(weights: FloatArray) -> float:
    """A weight for a place that needs none. It leaves equal weights equal."""
    return float(weights[0]) if weights.size else 1.0


def has_costs(metric: ErrorMetric) -> TypeGuard[LinearMetric]:
    """Whether the loss is the sum of `costs`."""
    return type(metric).loss is LinearMetric.loss


def is_weighted_fdp(metric: ErrorMetric) -> TypeGuard[WeightedFDP]:
    """Whether the loss is that of `WeightedFDP`."""
    return has_costs(metric) and type(metric).costs is WeightedFDP.costs


@wording.register
def _weighted_wording(metric: WeightedFDP) -> Wording:
    if not is_weighted_fdp(metric):
        return wording.dispatch(ErrorMetric)(metric)
    return Wording("weighted FDR", "expected share of the discoveries' weight that is false")


@ignores_unlisted.register
def _weights_ignore_unlisted(metric: WeightedFDP, family: Family) -> bool:
    return is_weighted_fdp(metric) and metric.weights.size <= family.slots


@aligned.register
def _weights_aligned(metric: WeightedFDP, family: Family) -> ErrorMetric:
    """Its weights in order, or the FDP if they are all equal."""
    twin = metric.aligned(family)
    equal = (twin.weights == _filler(twin.weights)).all()
    return FDP() if equal and is_weighted_fdp(twin) else twin


def member_weights(metric: WeightedFDP, family: Family) -> FloatArray:
    """The weight of each member, at most 1, for a metric that is `aligned` with the family."""
    return relative(metric.weights[family.slots_of(np.arange(family.size))])


def checked_costs(metric: LinearMetric, rejected: BoolArray) -> FloatArray:
    """`metric.costs` for one mask, with the answers checked unless the formula is ours."""
    costs = metric.costs(read_only(rejected.view()))
    if type(metric).costs is WeightedFDP.costs:
        return costs
    source = f"{type(metric).__name__}.costs"
    if np.shape(costs) != rejected.shape:
        raise InputError(
            f"{source} returned shape {np.shape(costs)} for a mask of {rejected.size:,}: it must "
            "give one cost for each hypothesis, and 0 for one that adds no loss"
        )

    def question(place: int) -> str:
        return f"position {place}, when {np.count_nonzero(rejected):,} are rejected"

    if type(costs) is not np.ndarray or costs.dtype != np.float64 or not costs.min(initial=0) >= 0:
        costs = check_answers(costs, rejected.shape, source, question)
    if costs.max(initial=0) == np.inf:
        raise InputError(
            f"{source} returned inf for {question(int(costs.argmax()))}: a cost must be finite"
        )
    return costs
