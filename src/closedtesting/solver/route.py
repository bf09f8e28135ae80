"""What every route answers, and what follows from its test of one set."""

import abc
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from closedtesting.ecollections.base import ECollection, checked_evalue, checked_ranking, family_of
from closedtesting.errors import LimitError
from closedtesting.metrics import CountMetric, ErrorMetric, count_losses, is_count, rising_losses
from closedtesting.numerics.arrays import FloatArray, IntArray, as_mask, read_only
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.progress import track
from closedtesting.ranking import top_order
from closedtesting.solver.scope import Chain, Found, Scope

# The largest K for adjusted levels that take one level per top set.
LEVELS_LIMIT = 20_000


class Worst(NamedTuple):
    """The level of a set, and a way to find an intersection that attains it."""

    level: float
    witness: Callable[[], IntArray | None]


class Route(abc.ABC):
    """Exact answers for the metrics that it `handles`. Sets are sorted arrays of members.

    A route must give `profile` and `worst`. The rest follows from those, and is there to be made
    faster. Its methods type the metric as `Any`, since only `handles` says which they take.
    """

    name = "fast"

    def __init__(self, collection: ECollection, progress: bool) -> None:
        self.collection, self.progress = collection, progress
        self.family = family_of(collection)
        self.size = self.family.size
        self.ranking = checked_ranking(collection, self.size)

    @property
    def scores(self) -> FloatArray:
        """The order in which results list their members: the ranking, or their own e-values."""
        return self.own_evalues if self.ranking is None else self.ranking.scores

    @cached_property
    def own_evalues(self) -> FloatArray:
        """E_A for each A of one member."""
        alone = read_only(np.arange(self.size))[:, None]
        return np.array([checked_evalue(self.collection, one) for one in alone])

    def handles(self, metric: ErrorMetric) -> bool:
        """Whether the other methods take this metric."""
        return is_count(metric)

    @abc.abstractmethod
    def profile(self, members: IntArray) -> FloatArray:
        """w(0 … k)."""

    @abc.abstractmethod
    def worst(self, members: IntArray, metric: Any) -> Worst:
        """The level of a set."""

    def true_discoveries(self, members: IntArray, alpha: float) -> int:
        """k − max {r : w(r) < 1/α}."""
        doubted = np.flatnonzero(self.profile(members) < 1 / relaxed(alpha))
        return members.size - int(doubted.max(initial=0))

    def singles(self, members: IntArray) -> FloatArray:
        """For each of the `members`, the least E_A that holds it."""
        alone = track(members, "Testing each hypothesis", show=self.progress)
        return np.array([self.profile(read_only(np.array([one])))[1] for one in alone])

    def violations(self, members: IntArray, metric: Any, alpha: float) -> list[IntArray] | None:
        """None for a candidate; else some intersections that defeat it, as many as come cheaply."""
        level, find_witness = self.worst(members, metric)
        if level <= relaxed(alpha):
            return None
        witness = find_witness()
        return [] if witness is None else [witness]

    def largest_top(self, chain: Chain, metric: Any, alpha: float) -> int:
        """The largest allowed size above ``chain.first`` whose set passes; else ``chain.first``."""
        level, found, alive = relaxed(alpha), chain.first, chain.sizes()
        # Candidacy is not monotone in k: a size leaves only if it is refuted, or beaten. A failure
        # under a count metric refutes many sizes, so there the middle one is the best to test.
        while alive.size:
            size = int(alive[alive.size // 2 if is_count(metric) else -1])
            violations = self.violations(chain.members(size), metric, alpha)
            if violations is None:
                found, alive = size, alive[alive > size]
                continue
            alive = alive[alive != size]
            for nulls in violations if is_count(metric) else ():
                false = as_mask(nulls, self.size)[chain.order].cumsum()[alive - 1]
                evalue = np.array(checked_evalue(self.collection, nulls))
                alive = alive[ratio(count_losses(metric, false, alive), evalue) <= level]
        return found

    def largest(self, metric: Any, alpha: float, scope: Scope, budget: int) -> Found | None:
        """The route's own search among all sets, in at most `budget` steps; None if it has none."""
        return None

    def top_levels(self, metric: CountMetric) -> FloatArray:
        """Levels of the top 1, 2, …, exact wherever they are below the cap and all later ones."""
        if self.size > LEVELS_LIMIT:
            raise LimitError(
                f"adjusted levels for {type(self.collection).__name__} take one level per "
                f"hypothesis, up to K = {LEVELS_LIMIT:,}, and K is {self.size:,}: call reject "
                "at the levels that you need, or level on the sets that you report"
            )
        order = self.order()
        levels = np.full(order.size, np.inf)
        least = metric.max_level
        for count in track(range(order.size, 0, -1), "Adjusting", show=self.progress):
            alone = checked_evalue(self.collection, order[count - 1 : count])
            if ratio(rising_losses(metric, count)[1], np.array(alone)) < least:
                levels[count - 1] = self.worst(np.sort(order[:count]), metric).level
                least = min(least, levels[count - 1])
        return levels

    def order(self) -> IntArray:
        """The members that can be rejected, strongest first."""
        assert self.ranking is not None
        return top_order(self.ranking, self.family.absent)
