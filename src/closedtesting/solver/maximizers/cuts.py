"""The search for whatever can test a set: start greedily, then cut by each witness."""

import itertools
import math
from collections import deque

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import checked_evalue
from closedtesting.errors import MissingExtraError
from closedtesting.metrics import (
    FWER,
    count_losses,
    favours_supersets,
    is_builtin,
    is_count,
    is_weighted_fdp,
    member_weights,
    rising_losses,
)
from closedtesting.numerics.arrays import IntArray, as_mask
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.progress import track
from closedtesting.ranking import ranking_of
from closedtesting.solver.losses import falling_obstacle, losses
from closedtesting.solver.maximizers.base import Maximizer
from closedtesting.solver.maximizers.program import Cuts
from closedtesting.solver.oracles.base import SinglesFinder, Tester
from closedtesting.solver.pieces import Obstacle
from closedtesting.solver.scope import Chain, Found, Query

# The most free hypotheses for which the integer program is tried.
PROGRAM_LIMIT = 1_000
_MISSES = 8  # in a row, after which a witness is widened no further
# Cuts for other metrics than counts close a gap that another search left only up to this many.
_SECOND_SEARCH = 100
_STEP_SECONDS = 0.02


class ByCuts(Maximizer):
    """It needs nothing but a test of one set. With witnesses and SciPy, it can prove its set."""

    title = "a greedy search, and cuts from its witnesses"

    @property
    @override
    def route(self) -> str:
        return "search"

    @override
    def obstacle(self) -> Obstacle | None:
        return None

    @override
    def seconds(self) -> float:
        metric = self.query.metric
        tests = 10 if is_count(metric) else 2 * self.query.scope.free.size
        return 2 * _STEP_SECONDS + tests * self.tester.seconds(metric)

    @override
    def improve(self, found: Found, seconds: float) -> Found:
        metric, _, scope, _, budget = self.query
        bounded = found.upper_bound < scope.most
        if bounded and not is_count(metric) and scope.free.size > _SECOND_SEARCH:
            return found
        if is_count(metric) and seconds < math.inf and falling_obstacle(metric, self.tester.size):
            return found  # the enumeration follows, and takes a loss that falls
        steps = int(min(budget, seconds / (_STEP_SECONDS + self.tester.seconds(metric))))
        singles = self.solver.find(SinglesFinder, FWER())
        return _Search(self.tester, singles, self.query).run(steps, found)


class _Search:
    """One query's best set and upper bound. A step proposes one set and tests it exactly."""

    def __init__(self, tester: Tester, singles: SinglesFinder | None, query: Query) -> None:
        self._metric, self._alpha, scope = query.metric, query.alpha, query.scope
        self._tester, self._scope, self._small = tester, scope, scope.free.size <= PROGRAM_LIMIT
        # For each member, the e-value of some A that holds it: the weakest, if there is time.
        self._strength = own = tester.own_evalues
        if self._small and singles is not None:
            self._strength = own.copy()
            self._strength[scope.free] = singles.singles(scope.free)
        self._free = scope.free[np.lexsort((-own[scope.free], -self._strength[scope.free]))]
        self._best: IntArray | None = None
        # The sizes that are neither reached nor ruled out.
        self._low, self._high = scope.keep.size, scope.most
        self._warnings: tuple[str, ...] = ()

    @property
    def _open(self) -> bool:
        return self._low <= self._high

    def run(self, budget: int, start: Found) -> Found:
        """Improve on `start`, and on the best top set."""
        self._high = start.upper_bound
        self._accept(start.members)
        self._greedy()
        self._drop_hopeless()
        cuts = self._cuts() if budget and self._open else None
        steps = iter(track(range(budget), "Searching sets", show=self._tester.offer.progress))
        while cuts is not None and self._open and next(steps, None) is not None:
            if (taken := self._cut(cuts)) is None:
                break
            deque(itertools.islice(steps, taken - 1), 0)
        for member, _ in zip(self._free[~np.isin(self._free, self._held())], steps, strict=False):
            if not self._open:
                break
            self._try(np.sort(np.append(self._held(), member)))
        found = start.with_set(self._best, self._scope)._replace(warnings=self._warnings)
        return found.with_bound(self._high if self._open else found.size)

    def _accept(self, members: IntArray | None) -> None:
        if members is not None and members.size >= self._low:
            self._best, self._low = members, members.size + 1

    def _held(self) -> IntArray:
        return self._scope.keep if self._best is None else self._best

    def _try(self, members: IntArray) -> list[IntArray] | None:
        violations = self._tester.violations(members, self._metric, self._alpha)
        if violations is None:
            self._accept(members)
        return violations

    def _greedy(self) -> None:
        """Find the largest candidate that takes the members by rank, or else by strength."""
        tester, scope = self._tester, self._scope
        if favours_supersets(self._metric):
            self._try(scope.holding(scope.free))
            self._low = scope.most + 1
            return
        if self._low == scope.keep.size:
            self._try(scope.keep)
            self._low = scope.keep.size + 1
        places = np.zeros(tester.size)
        places[self._free] = np.arange(self._free.size, 0, -1)
        orders = [ranking_of(places), ranking_of(tester.own_evalues)][: 1 + self._small]
        for ranking in orders if tester.ranking is None else [tester.ranking]:
            chain = Chain(ranking, scope)
            if (size := tester.largest_top(chain, self._metric, self._alpha)) >= self._low:
                self._try(chain.members(size))

    def _drop_hopeless(self) -> None:
        """Each member of a set of size k must carry at least the loss of one false among k."""
        metric, kept = self._metric, self._scope.keep.size
        sizes = np.arange(max(self._low, kept + 1), self._high + 1)
        if not sizes.size or not is_count(metric) or not (self._small or is_builtin(metric)):
            return
        for size in () if is_builtin(metric) else range(self._low, self._high + 1):
            rising_losses(metric, size)
        level, weakest = relaxed(self._alpha), self._strength[self._free]
        alone = count_losses(metric, np.ones_like(sizes), sizes)
        possible = ratio(alone, weakest[sizes - kept - 1]) <= level
        self._high = int(sizes[possible].max(initial=sizes[0] - 1))
        self._free = self._free[ratio(alone[possible].min(initial=np.inf), weakest) <= level]

    def _cuts(self) -> Cuts | None:
        """The program, if this metric's demands are linear and the problem is small enough."""
        metric = self._metric
        weights = member_weights(metric, self._tester.family) if is_weighted_fdp(metric) else None
        if not self._small or not (is_count(metric) or weights is not None):
            return None
        kept = as_mask(self._scope.keep, self._tester.size)
        try:
            return Cuts(metric, relaxed(self._alpha), kept, self._free, weights)
        except MissingExtraError as error:
            self._warnings = (f"the search may stop short of the largest set, because {error}",)
            return None

    def _cut(self, cuts: Cuts) -> int | None:
        """Propose a set and test it. Return the steps taken, or None if no more can help."""
        chosen, self._high, steps = cuts.propose(self._low, self._high)
        if chosen is None:
            return None
        members = self._scope.holding(chosen)
        if (violations := self._try(members)) is None:
            return steps
        new = [cuts.add(*self._widened(nulls, members)) for nulls in violations]
        if not any(new):
            cuts.exclude(chosen)
        return steps if violations else None

    def _widened(self, nulls: IntArray, members: IntArray) -> tuple[IntArray, float]:
        """A witness with as many weak outsiders as it can bear, and its e-value.

        It then defeats the sets that swap those in, too.
        """
        tester, level = self._tester, relaxed(self._alpha)
        mask, rejected = as_mask(nulls, tester.size), as_mask(members, tester.size)
        loss = losses(self._metric, tester.family, mask[None], rejected[None])[0]
        evalue, misses = checked_evalue(tester.collection, nulls), 0
        for member in self._free[~(mask | rejected)[self._free]][::-1]:
            mask[member] = True
            trial = checked_evalue(tester.collection, mask.nonzero()[0])
            if ratio(loss, trial) > level:
                evalue, misses = trial, 0
                continue
            mask[member], misses = False, misses + 1
            if misses == _MISSES:
                break
        return mask.nonzero()[0], evalue
