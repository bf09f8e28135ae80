"""The questions that an oracle can answer, one class each, and what follows from each answer.

An oracle answers the questions that it inherits from. Sets are sorted arrays of members. A metric
is typed as `Any`, since only `obstacle` says which ones an oracle takes.
"""

import abc
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from closedtesting.ecollections.base import checked_evalue
from closedtesting.errors import LimitError
from closedtesting.metrics import CountMetric, ErrorMetric, count_losses, is_count, rising_losses
from closedtesting.numerics.arrays import FloatArray, IntArray, as_mask, read_only
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.progress import track
from closedtesting.ranking import Ranking, top_order
from closedtesting.solver.pieces import Chooser, Obstacle
from closedtesting.solver.scope import Chain

# The largest K for adjusted levels that take one level per top set.
LEVELS_LIMIT = 20_000


class Worst(NamedTuple):
    """The level of a set, and a way to find an intersection that attains it."""

    level: float
    witness: Callable[[], IntArray | None]


class Oracle(abc.ABC):
    """Exact answers from one structure of a collection."""

    #: What `Discoveries.route` calls it, and what `Closure.explain` does.
    route: ClassVar[str] = "fast"
    title: ClassVar[str]
    #: Its place among the others, from the cheapest on; and the questions at which that differs.
    rank: ClassVar[int]
    ranks: ClassVar[Mapping[type, int]] = {}
    #: Whether it rests on the collection alone, and not on other oracles.
    native: ClassVar[bool] = True

    def __init__(self, solver: Chooser) -> None:
        self.solver, self.offer = solver, (offer := solver.offer)
        self.collection, self.family, self.size = offer.collection, offer.family, offer.size

    @classmethod
    @abc.abstractmethod
    def fits(cls, solver: Chooser) -> bool:
        """Whether the collection offers what this oracle needs."""

    @classmethod
    def lack(cls, metric: ErrorMetric) -> Obstacle:
        """What a refusal under `metric` should say that a collection lacks, if it does not fit."""
        return Obstacle()

    def obstacle(self, metric: ErrorMetric) -> Obstacle | None:
        """Why it cannot answer under `metric`; None if it can."""
        if is_count(metric):
            return None
        way = "ask for a count metric such as FDP(), subclass CountMetric if the loss is one"
        return Obstacle(f"{type(metric).__name__} is not a count metric", way)

    @property
    def ranking(self) -> Ranking | None:
        """An order whose top k is the best set of size k under a count metric, if it knows one."""
        return self.offer.ranking

    def limit(self, question: type, metric: ErrorMetric) -> int | None:
        """The largest K at which it answers, for `Closure.explain`."""
        return LEVELS_LIMIT if question is Leveller else None


class Bounder(Oracle):
    """How many of a set are true discoveries, at least?"""

    @abc.abstractmethod
    def true_discoveries(self, members: IntArray, alpha: float) -> int:
        """k − max {r : w(r) < 1/α}, for a non-empty set."""


class SinglesFinder(Oracle):
    """How strong is each hypothesis alone?"""

    @abc.abstractmethod
    def singles(self, members: IntArray) -> FloatArray:
        """For each of the `members`, the least E_A that holds it."""


class Profiler(Bounder, SinglesFinder):
    """What is the least E_A with each number of members in a set?"""

    @abc.abstractmethod
    def profile(self, members: IntArray) -> FloatArray:
        """w(0 … k)."""

    def true_discoveries(self, members: IntArray, alpha: float) -> int:
        doubted = np.flatnonzero(self.profile(members) < 1 / relaxed(alpha))
        return members.size - int(doubted.max(initial=0))

    def singles(self, members: IntArray) -> FloatArray:
        alone = track(members, "Testing each hypothesis", show=self.offer.progress)
        return np.array([self.profile(read_only(np.array([one])))[1] for one in alone])


class TopFinder(Oracle):
    """Which is the largest candidate along a chain?"""

    @abc.abstractmethod
    def largest_top(self, chain: Chain, metric: Any, alpha: float) -> int:
        """The largest allowed size above ``chain.first`` whose set passes; else ``chain.first``."""


class Leveller(Oracle):
    """What is the level of every top set?"""

    @abc.abstractmethod
    def top_levels(self, metric: CountMetric) -> FloatArray:
        """Levels of the top 1, 2, …, exact wherever they are below the cap and all later ones."""

    def order(self) -> IntArray:
        """The members that can be rejected, strongest first."""
        assert self.ranking is not None
        return top_order(self.ranking, self.family.absent)


class Tester(TopFinder, Leveller):
    """At which level is a set a candidate, and which intersection decides that?"""

    #: Whether a failed test names an intersection.
    names_witnesses: ClassVar[bool] = True

    @abc.abstractmethod
    def worst(self, members: IntArray, metric: Any) -> Worst:
        """The level of a set."""

    @property
    def own_evalues(self) -> FloatArray:
        """E_A for each A of one member."""
        return self.offer.own_evalues

    @property
    def scores(self) -> FloatArray:
        """The order in which results list their members: the ranking, or their own e-values."""
        return self.own_evalues if self.ranking is None else self.ranking.scores

    def seconds(self, metric: ErrorMetric) -> float:
        """A guess at the time of one test, to weigh a search against the enumeration."""
        return 1e-3

    def violations(self, members: IntArray, metric: Any, alpha: float) -> list[IntArray] | None:
        """None for a candidate; else some intersections that defeat it, as many as come cheaply."""
        level, find_witness = self.worst(members, metric)
        if level <= relaxed(alpha):
            return None
        witness = find_witness()
        return [] if witness is None else [witness]

    def largest_top(self, chain: Chain, metric: Any, alpha: float) -> int:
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

    def top_levels(self, metric: CountMetric) -> FloatArray:
        if self.size > LEVELS_LIMIT:
            raise LimitError(
                f"adjusted levels for {self.offer.name} take one level per hypothesis, up to "
                f"K = {LEVELS_LIMIT:,}, and K is {self.size:,}: call reject at the levels that "
                "you need, or level on the sets that you report"
            )
        order = self.order()
        levels = np.full(order.size, np.inf)
        least = metric.max_level
        for count in track(range(order.size, 0, -1), "Adjusting", show=self.offer.progress):
            alone = checked_evalue(self.collection, order[count - 1 : count])
            if ratio(rising_losses(metric, count)[1], np.array(alone)) < least:
                levels[count - 1] = self.worst(np.sort(order[:count]), metric).level
                least = min(least, levels[count - 1])
        return levels
