"""Which sizes a candidate can have on a ratio collection, and which sets to try for them."""

import abc
from functools import cached_property

import numpy as np
from typing_extensions import override

from closedtesting.metrics import (
    CountMetric,
    ErrorMetric,
    WeightedFDP,
    count_losses,
    is_builtin,
    is_count,
    member_weights,
    rising_losses,
)
from closedtesting.numerics.arrays import LARGEST_FLOAT, BoolArray, FloatArray, IntArray
from closedtesting.numerics.capacities import WeightedRoom, least_capacities
from closedtesting.numerics.surpluses import prefix_sums
from closedtesting.numerics.tolerance import NOISE, ratio, relaxed
from closedtesting.solver.ratios.levels import RatioLevels
from closedtesting.solver.scope import Scope


class Sizes(abc.ABC):
    """The sizes that nothing has yet ruled out for every set in the scope, ascending in `alive`."""

    def __init__(
        self, levels: RatioLevels, metric: ErrorMetric, alpha: float, scope: Scope
    ) -> None:
        self.levels, self.metric, self.alpha, self.scope = levels, metric, alpha, scope
        self.terms, self.keep, self.free = levels.terms, scope.keep, scope.free
        self.alive = np.arange(scope.keep.size, scope.most + 1)
        #: A level beyond this fails whatever the rounding.
        self.limit = relaxed(alpha) * (1 + NOISE)

    @abc.abstractmethod
    def strike(self, demand: float) -> FloatArray:
        """Rule out the sizes whose sets all fail at `demand`; score the free members for it."""

    @abc.abstractmethod
    def losses(self, nulls: BoolArray, order: IntArray, sizes: IntArray) -> FloatArray:
        """The loss of the first `sizes` of `order`, when `nulls` is A."""

    @abc.abstractmethod
    def least_losses(self) -> FloatArray | float:
        """The least loss that each free member brings as a null, in a set of a size still alive."""

    def violation(self, members: IntArray) -> IntArray | None:
        """The worst A for a set that is no candidate; None for a candidate."""
        return self.levels.violation(members, self.metric, self.alpha)

    def demand(self, loss: float, evalue: float) -> float:
        """The demand to try after an A with this loss and e-value: about the most that fails."""
        return min(loss / self.limit * (1 - 10 * NOISE), LARGEST_FLOAT)

    @cached_property
    def _singles(self) -> FloatArray:
        return self.terms.singles(np.arange(self.terms.size))

    def drop_hopeless(self) -> None:
        """Take out the free members that would fail alone in any set of a size still alive."""
        self.free = self.free[ratio(self.least_losses(), self._singles[self.free]) <= self.limit]
        self.alive = self.alive[self.alive <= self.keep.size + self.free.size]


class CountSizes(Sizes):
    """At one demand, the best set of each size takes the largest margins."""

    metric: CountMetric

    def __init__(
        self, levels: RatioLevels, metric: CountMetric, alpha: float, scope: Scope
    ) -> None:
        super().__init__(levels, metric, alpha, scope)
        self._check_rising(scope.most)
        unavoidable = count_losses(metric, np.zeros_like(self.alive), self.alive)
        if unavoidable.any():
            self.alive = self.alive[ratio(unavoidable, levels.weakest.evalue) <= self.limit]

    def _check_rising(self, size: int) -> None:
        if not is_builtin(self.metric):
            rising_losses(self.metric, size)

    @override
    def violation(self, members: IntArray) -> IntArray | None:
        self._check_rising(members.size)
        return super().violation(members)

    @override
    def strike(self, demand: float) -> FloatArray:
        margins, alive = self.terms.margins(self.free, demand), self.alive
        kept, deficit = self.terms.surpluses(self.keep, demand), self.terms.deficit(demand)
        false = least_capacities(kept, np.maximum(margins, 0.0), deficit, alive - kept.size)
        fails = count_losses(self.metric, false, alive) > self.limit * demand
        self.alive = alive[~fails | (false == 0)]
        return margins

    @override
    def losses(self, nulls: BoolArray, order: IntArray, sizes: IntArray) -> FloatArray:
        return count_losses(self.metric, np.append(0, nulls[order].cumsum())[sizes], sizes)

    @override
    def least_losses(self) -> float:
        sizes = self.alive[self.alive > 0]
        return float(count_losses(self.metric, np.ones_like(sizes), sizes).min(initial=np.inf))


class WeightedSizes(Sizes):
    """Under the weighted FDP, the best sets at one demand come from a Lagrangian."""

    def __init__(
        self, levels: RatioLevels, metric: WeightedFDP, alpha: float, scope: Scope
    ) -> None:
        super().__init__(levels, metric, alpha, scope)
        self._weights = member_weights(metric, levels.family)
        self.drop_hopeless()

    @override
    def demand(self, loss: float, evalue: float) -> float:
        # This loss has no steps, so at the very end of the range a set fails by nothing.
        return super().demand(loss, evalue) * 0.75 + evalue * 0.25

    @override
    def strike(self, demand: float) -> FloatArray:
        members, deficit = np.append(self.keep, self.free), self.terms.deficit(demand)
        weights, surpluses = self._weights[members], self.terms.surpluses(members, demand)
        if deficit <= 0:
            return surpluses[self.keep.size :]
        room = WeightedRoom(weights, surpluses, self.keep.size, deficit, self.limit * demand)
        most, terms = room.search()
        self.alive = self.alive[self.alive <= self.keep.size + most]
        return -terms

    @override
    def losses(self, nulls: BoolArray, order: IntArray, sizes: IntArray) -> FloatArray:
        weights = self._weights[order]
        return ratio(prefix_sums(weights * nulls[order])[sizes], prefix_sums(weights)[sizes])

    @override
    def least_losses(self) -> FloatArray:
        weights = self._weights[self.free]
        heaviest = np.sort(weights)[::-1][: max(self.alive.max(initial=0) - self.keep.size, 0)]
        return ratio(weights, self._weights[self.keep].sum() + heaviest.sum())


def sizes_for(
    levels: RatioLevels, metric: CountMetric | WeightedFDP, alpha: float, scope: Scope
) -> Sizes:
    """The bounds on the size under this metric."""
    if is_count(metric):
        return CountSizes(levels, metric, alpha, scope)
    assert isinstance(metric, WeightedFDP)
    return WeightedSizes(levels, metric, alpha, scope)
