"""The oracle for a collection whose formula changes with the size of the intersection."""

import heapq
import itertools
from typing import NamedTuple

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.structures import SizeSearch
from closedtesting.errors import InputError, LimitError
from closedtesting.metrics import CountMetric, ErrorMetric, TrueDiscoveries, rising_losses
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.numerics.tolerance import NOISE, ratio, relaxed
from closedtesting.progress import track
from closedtesting.ranking import join, split
from closedtesting.solver.oracles.base import Profiler, SinglesFinder, Tester, Worst
from closedtesting.solver.pieces import Chooser
from closedtesting.solver.scope import Chain
from closedtesting.solver.sieve import Evidence, Lead, sieve

# The largest K for a whole profile, which takes every size in turn.
PROFILE_LIMIT = 20_000


class _Found(NamedTuple):
    """The weakest A of this size with `false` members in the set, and the level that it forces."""

    level: float
    size: int
    false: int


class SizewiseOracle(Tester, Profiler):
    """Branch and bound on |A|: clear a range of sizes at once, and halve the ranges that fail."""

    title, rank, ranks = "the SizeSearch", 4, {Profiler: 7, SinglesFinder: 8}

    def __init__(self, solver: Chooser) -> None:
        super().__init__(solver)
        ranking, search = self.offer.ranking, self.offer.declared(SizeSearch)
        if ranking is None:
            raise InputError(f"{self.offer.name} declares a SizeSearch: give it a ranking")
        assert search is not None
        self._ranking, self._search = ranking, search

    @classmethod
    @override
    def fits(cls, solver: Chooser) -> bool:
        return solver.offer.declared(SizeSearch) is not None

    @override
    def limit(self, question: type, metric: ErrorMetric) -> int | None:
        return PROFILE_LIMIT if question is Profiler else super().limit(question, metric)

    def _sides(self, members: IntArray) -> tuple[FloatArray, FloatArray]:
        inside, outside = split(self._ranking, members)
        return self._ranking.scores[inside], self._ranking.scores[outside]

    @override
    def profile(self, members: IntArray) -> FloatArray:
        if self.size > PROFILE_LIMIT:
            raise LimitError(
                f"a whole profile of {self.offer.name} takes O(K²), up to "
                f"K = {PROFILE_LIMIT:,}, and K is {self.size:,}: check, level and "
                "true_discoveries have no such limit"
            )
        inside, outside = self._sides(members)
        profile = np.full(members.size + 1, np.inf)
        profile[0] = 1
        for size in track(range(1, self.size + 1), "Profiling", show=self.offer.progress):
            false = np.arange(max(size - outside.size, 0), min(size, inside.size) + 1)
            evalues = self._search.at_size(inside, outside, size, false)
            profile[false] = np.minimum(profile[false], evalues)
        return profile

    @override
    def worst(self, members: IntArray, metric: CountMetric) -> Worst:
        losses = rising_losses(metric, members.size)
        found = self._exceeding(*self._sides(members), losses, 0.0, exact=True)

        def witness() -> IntArray:
            inside, outside = split(self._ranking, members)
            return join(inside[: found.false], outside[: found.size - found.false])

        return Worst(found.level, witness)

    @override
    def true_discoveries(self, members: IntArray, alpha: float) -> int:
        sides, level = self._sides(members), relaxed(alpha)
        low, high = 0, members.size
        while low < high:
            claim = (low + high + 1) // 2
            losses = rising_losses(TrueDiscoveries(claim), members.size)
            holds = self._exceeding(*sides, losses, level, exact=False).level <= level
            low, high = (claim, high) if holds else (low, claim - 1)
        return low

    @override
    def largest_top(self, chain: Chain, metric: CountMetric, alpha: float) -> int:
        if not chain.scope.whole:
            return super().largest_top(chain, metric, alpha)
        level, scores = relaxed(alpha), self._ranking.ascending

        def refute(top: int) -> Lead | None:
            losses = rising_losses(metric, top)
            found = self._exceeding(scores[-top:], scores[:-top], losses, level, exact=False)
            if found.level <= level:
                return None
            return Lead(found.false, top, self._carrier(found.size))

        singles = Lead(1, self.family.rejectable, self._carrier(1))
        return sieve(singles, refute, chain, metric, level)

    def _carrier(self, size: int) -> Evidence:
        if size == 0:
            return lambda tops, false, need: np.where(false == 0, 1.0, np.inf)
        carry = self._search.carrier(size)
        return lambda tops, false, need: carry(tops, np.maximum(false, 1), need)

    def _exceeding(
        self, inside: FloatArray, outside: FloatArray, losses: FloatArray, level: float, exact: bool
    ) -> _Found:
        """The worst A if `exact`; else a bad one, whose level exceeds `level` if any does."""
        best = _Found(float(losses[0]), 0, 0)
        # Where the loss does not rise, an A with more members inside could still be weaker, so
        # every count with a loss takes part.
        queue: list[tuple[float, int, int, int, int, IntArray]] = []
        tickets = itertools.count()

        def visit(first: int, last: int, false: IntArray) -> None:
            nonlocal best
            false = false[false.searchsorted(first - outside.size) : false.searchsorted(last + 1)]
            if not false.size or best.level == np.inf:
                return
            if first == last:
                evalues = self._search.at_size(inside, outside, first, false)
                levels = ratio(losses[false], evalues)
                place = levels.argmax()
                best = max(best, _Found(float(levels[place]), first, int(false[place])))
                return
            need = losses[false] / max(level, best.level * (1 + NOISE))
            bounds, sizes = self._search.bound(inside, outside, (first, last), false, need)
            doubted = np.flatnonzero(bounds < need)
            if doubted.size:
                false = false[doubted]
                levels = ratio(losses[false], bounds[doubted])
                place = levels.argmax()
                suspect = int(sizes[doubted[place]])
                entry = (-float(levels[place]), next(tickets), first, suspect, last, false)
                heapq.heappush(queue, entry)

        visit(1, self.size, np.flatnonzero(losses))
        while queue:
            bound, _, first, suspect, last, false = heapq.heappop(queue)
            # A witness at least half as bad as the worst is good enough to carry.
            if not exact and best.level > level and best.level**2 >= -bound * level:
                break
            visit(suspect, suspect, false)
            middle = (first + last) // 2
            visit(first, middle, false)
            visit(middle + 1, last, false)
        return best
