"""Which sizes a candidate can have on a ratio collection, and which sets to try for them."""

import abc
import math
from collections.abc import Generator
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
from closedtesting.numerics.weighted_sets import Limits, Thinning
from closedtesting.solver.ratios.levels import RatioLevels
from closedtesting.solver.scope import Scope

# Shares of the weight that are false, at whose demands a weight is bounded and a set is thinned.
_BOUNDING, _THINNING = np.geomspace(5e-5, 0.3, 8), np.geomspace(1e-5, 0.9, 36)
_JOINT = np.geomspace(0.5, 5e-5, 16)
_ROUNDS = 30
_GUESSES = 4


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

    def strike_jointly(self) -> None:
        """Rule out sizes that no single demand does, if the metric has a way."""
        return

    def guesses(self) -> Generator[IntArray, float, None]:
        """Sets to try before any search. Each is answered by the demand at which it failed."""
        yield from ()

    @cached_property
    def _singles(self) -> FloatArray:
        return self.terms.singles(np.arange(self.terms.size))

    def narrow(self) -> None:
        """Take out all the members that can be shown hopeless, at some cost in time."""
        self.drop_hopeless()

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
        #: No candidate weighs more.
        self._total = math.inf
        self.drop_hopeless()

    def _demands(self, shares: FloatArray) -> FloatArray:
        return np.minimum(shares / self.limit, LARGEST_FLOAT)

    @override
    def narrow(self) -> None:
        """A tighter bound on the weight leaves fewer hopeful members, which tighten it in turn."""
        for _ in range(_ROUNDS):
            before = (limits := self._limits()).total
            for demand in self._demands(_BOUNDING).tolist():
                limits.lower_total(demand)
            self._total = limits.total
            self.drop_hopeless()
            if limits.total >= 0.98 * before:
                return

    def _limits(self) -> Limits:
        members = np.append(self.keep, self.free)
        pool, weights = self.terms.pool(members), self._weights[members]
        return Limits(self.terms, pool, weights, self.limit, self._total)

    @override
    def strike_jointly(self) -> None:
        self.alive = self.alive[self.alive <= self._limits().most(self._demands(_JOINT).tolist())]

    @override
    def guesses(self) -> Generator[IntArray, float, None]:
        """Thin the members out for a guess at their weight, until the guess comes true."""
        self.narrow()
        members = np.append(self.keep, self.free)
        weights, kept = self._weights[members], np.arange(members.size) < self.keep.size
        pool, demands = self.terms.pool(members), self._demands(_THINNING)
        thinning = Thinning(self.terms, pool, weights, self.keep.size, demands)
        total, alone = (
            min(self._total, float(weights.sum())),
            ratio(weights, self._singles[members]),
        )
        for guess in range(_GUESSES):
            level, inside = self.alpha * (1 - 1e-4 * (4**guess - 1)), kept
            for _ in range(_ROUNDS if total else 0):
                inside = thinning.thinned(kept | (alone <= level * total), level, total)
                before, total = total, float(weights[inside].sum())
                if not 0 < total < before * (1 - 1e-4):
                    break
            thinning.watch((yield np.sort(members[inside])))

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
        most = np.sort(weights)[::-1][: max(self.alive.max(initial=0) - self.keep.size, 0)]
        return ratio(weights, min(self._weights[self.keep].sum() + most.sum(), self._total))


def sizes_for(
    levels: RatioLevels, metric: CountMetric | WeightedFDP, alpha: float, scope: Scope
) -> Sizes:
    """The bounds on the size under this metric."""
    if is_count(metric):
        return CountSizes(levels, metric, alpha, scope)
    assert isinstance(metric, WeightedFDP)
    return WeightedSizes(levels, metric, alpha, scope)
