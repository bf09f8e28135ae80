"""The exact level of one set on a ratio collection."""

from functools import cached_property

import numpy as np

from closedtesting.inputs.family import Family
from closedtesting.metrics import (
    CountMetric,
    ErrorMetric,
    LinearMetric,
    checked_costs,
    count_losses,
    is_count,
    is_proportional,
    losses_by_count,
    parts_of,
)
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask
from closedtesting.numerics.knapsack import costliest
from closedtesting.numerics.ratio_profile import Profile
from closedtesting.numerics.surpluses import Surpluses, Weak
from closedtesting.numerics.tolerance import NOISE, ratio, relaxed
from closedtesting.solver.oracles.base import Worst

_FEW_STEPS = 8  # a loss with more steps takes a whole profile


class RatioLevels:
    """Levels under count metrics, and under linear ones that are aligned with the family."""

    def __init__(self, terms: Surpluses, family: Family) -> None:
        self.terms, self.family = terms, family

    @cached_property
    def weakest(self) -> Weak:
        """The weakest A of all, which may be the empty one."""
        everyone = np.arange(self.terms.size)
        weak = self.terms.weakest(everyone, 1)
        return weak if weak.evalue < 1 else Weak(1.0, 0.0, everyone[:0])

    def worst(self, members: IntArray, metric: ErrorMetric, floor: float = 0.0) -> Worst:
        """The level of a set. One below `floor` is only known to be below it."""
        if parts := parts_of(metric):
            each = ((self.worst(members, part, floor * share), share) for part, share in parts)
            worst = (Worst(level / share, witness) for (level, witness), share in each)
            return max(worst, key=lambda one: one.level)
        if not is_count(metric):
            assert isinstance(metric, LinearMetric)
            costs = self.costs(as_mask(members, self.terms.size), metric)
            costly = np.flatnonzero(costs > 0)
            return self._named(*costliest(self.terms, costly, costs[costly], floor))
        if is_proportional(metric):
            costs = count_losses(metric, np.ones_like(members), members.size)
            return self._named(*costliest(self.terms, members, costs, floor))
        return self._by_counts(members, metric)

    def violation(self, members: IntArray, metric: ErrorMetric, alpha: float) -> IntArray | None:
        """The worst A for a set that is no candidate; None for a candidate."""
        level, witness = self.worst(members, metric, relaxed(alpha) * (1 - 10 * NOISE))
        return None if level <= relaxed(alpha) else witness()

    def costs(self, rejected: BoolArray, metric: LinearMetric) -> FloatArray:
        """The cost of each member. The metric sees a mask over the user's own positions."""
        costs = checked_costs(metric, self.family.widen(rejected, False))
        return costs if self.family.kept is None else costs[self.family.kept]

    def _by_counts(self, members: IntArray, metric: CountMetric) -> Worst:
        losses = losses_by_count(metric, members.size)
        steps = np.flatnonzero(losses > np.append(0.0, losses[:-1]))
        if steps.size > _FEW_STEPS or (losses[1:] < losses[:-1]).any():
            profile = Profile(self.terms, members)
            levels = ratio(losses, profile.values)
            return Worst(float(levels.max()), lambda: profile.witness(int(levels.argmax())))
        # A rising loss is worst at the first count of one of its steps, or with more at that loss.
        found = [self.terms.weakest(members, r) if r else self.weakest for r in steps.tolist()]
        levels = ratio(losses[steps], np.array([weak.evalue for weak in found]))
        if not found:
            return Worst(0.0, lambda: members[:0])
        return self._named(float(levels.max()), found[levels.argmax()])

    def _named(self, level: float, weak: Weak) -> Worst:
        return Worst(level, lambda: np.flatnonzero(self.terms.mask(weak)))
