"""What every route answers, and what follows from a profile alone."""

import abc
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from closedtesting.ecollections.base import ECollection, checked_evalue, family_of
from closedtesting.errors import InputError, LimitError
from closedtesting.metrics import CountMetric, rising_losses
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.progress import track
from closedtesting.ranking import Ranking, splits_tie, top_order

# The largest K for adjusted levels that take one level per top set.
LEVELS_LIMIT = 20_000


class Worst(NamedTuple):
    """The level of a set, and a way to find an intersection that attains it."""

    level: float
    witness: Callable[[], IntArray | None]


class Route(abc.ABC):
    """Exact answers for count metrics. Sets are sorted arrays of members."""

    name = "fast"

    def __init__(self, collection: ECollection, progress: bool) -> None:
        self.collection, self.progress = collection, progress
        self.family = family_of(collection)
        self.size = self.family.size
        self.ranking = collection.ranking()
        if self.ranking is not None and not (
            isinstance(self.ranking, Ranking) and self.ranking.scores.size == self.size
        ):
            raise InputError(
                f"{type(collection).__name__}.ranking must return None, or Ranking(scores) with "
                f"one score for each of the {self.size:,} hypotheses"
            )

    @abc.abstractmethod
    def profile(self, members: IntArray) -> FloatArray:
        """w(0 … k)."""

    @abc.abstractmethod
    def largest_top(self, metric: CountMetric, alpha: float, together: bool) -> int:
        """The largest k ≥ 1 whose top k is a candidate and, if `together`, splits no tie; or 0."""

    @abc.abstractmethod
    def worst(self, members: IntArray, metric: CountMetric) -> Worst:
        """The level of a set."""

    def true_discoveries(self, members: IntArray, alpha: float) -> int:
        """k − max {r : w(r) < 1/α}."""
        doubted = np.flatnonzero(self.profile(members) < 1 / relaxed(alpha))
        return members.size - int(doubted.max(initial=0))

    def top_levels(self, metric: CountMetric) -> FloatArray:
        """Levels of the top 1, 2, …, exact wherever they are below the cap and all later ones."""
        if self.size > LEVELS_LIMIT:
            raise LimitError(
                f"adjusted levels for {type(self.collection).__name__} take one level per "
                f"hypothesis, up to K = {LEVELS_LIMIT:,}, and K is {self.size:,}: call reject at "
                "the levels that you need, or level on the sets that you report"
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

    def allowed(self, sizes: IntArray, together: bool) -> IntArray:
        """The `sizes`, without those that split a tie if `together`."""
        if not together:
            return sizes
        assert self.ranking is not None
        splits: BoolArray = splits_tie(self.ranking, sizes, self.family.rejectable)
        return sizes[~splits]
