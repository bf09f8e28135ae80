"""The search for whatever can test a set: start greedily, then cut by each witness."""

import numpy as np

from closedtesting.ecollections.base import checked_evalue
from closedtesting.errors import MissingExtraError
from closedtesting.inputs.caution import warn
from closedtesting.metrics import (
    ErrorMetric,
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
from closedtesting.ranking import ranking_of, strongest_first
from closedtesting.solver.cuts import Cuts
from closedtesting.solver.route import Route
from closedtesting.solver.scope import Chain, Found, Scope

# The most hypotheses in doubt for which the integer program is tried.
PROGRAM_LIMIT = 1_000


class Search:
    """One query's best set and upper bound. A step proposes one set and tests it exactly."""

    def __init__(self, route: Route, metric: ErrorMetric, alpha: float, scope: Scope) -> None:
        self._route, self._metric, self._alpha, self._scope = route, metric, alpha, scope
        self._free = scope.free[strongest_first(route.own_evalues[scope.free])]
        self._best: IntArray | None = None
        # The sizes that are neither reached nor ruled out.
        self._low, self._high = scope.keep.size, scope.most

    @property
    def _open(self) -> bool:
        return self._low <= self._high

    def run(self, budget: int, start: Found | None) -> Found:
        """Improve on `start`, or else on the best of the top sets."""
        if start is None:
            self._greedy()
        else:
            self._high = start.upper_bound
            self._accept(start.members)
        self._drop_hopeless()
        cuts = self._cuts() if budget and self._open else None
        steps = iter(track(range(budget), "Searching sets", show=self._route.progress))
        if cuts is not None:
            for _ in steps:
                if not self._cut(cuts):
                    break
        for member, _ in zip(self._free[~np.isin(self._free, self._held())], steps, strict=False):
            if not self._open:
                break
            self._try(np.sort(np.append(self._held(), member)))
        found = Found(self._best, self._high)
        return found if self._open else Found(self._best, found.count)

    def _accept(self, members: IntArray | None) -> None:
        if members is not None and members.size >= self._low:
            self._best, self._low = members, members.size + 1

    def _held(self) -> IntArray:
        return self._scope.keep if self._best is None else self._best

    def _try(self, members: IntArray) -> list[IntArray] | None:
        violations = self._route.violations(members, self._metric, self._alpha)
        if violations is None:
            self._accept(members)
        return violations

    def _greedy(self) -> None:
        """Find the largest candidate that takes the members by rank, or by their own e-values."""
        route = self._route
        chain = Chain(route.ranking or ranking_of(route.own_evalues), self._scope)
        if favours_supersets(self._metric):
            self._try(chain.members(chain.last))
            self._low = chain.last + 1
        elif (size := route.largest_top(chain, self._metric, self._alpha)) > chain.first:
            self._try(chain.members(size))
        else:
            self._try(self._scope.keep)
            self._low = chain.first + 1

    def _drop_hopeless(self) -> None:
        """Each member of a set of size k must carry the loss of one false among k by itself."""
        metric, kept = self._metric, self._scope.keep.size
        sizes = np.arange(max(self._low, kept + 1), self._high + 1)
        if not is_count(metric) or not sizes.size:
            return
        level, own = relaxed(self._alpha), self._route.own_evalues[self._free]
        alone = count_losses(metric, np.ones_like(sizes), sizes)
        possible = ratio(alone, own[sizes - kept - 1]) <= level
        self._high = int(sizes[possible].max(initial=sizes[0] - 1))
        self._free = self._free[ratio(alone[possible].min(initial=np.inf), own) <= level]

    def _cuts(self) -> Cuts | None:
        """The program, if this metric's demands are linear and the problem is small enough."""
        metric = self._metric
        weights = member_weights(metric, self._route.family) if is_weighted_fdp(metric) else None
        if self._free.size > PROGRAM_LIMIT or not (is_count(metric) or weights is not None):
            return None
        if is_count(metric) and not is_builtin(metric):
            for size in range(self._low, self._high + 1):
                rising_losses(metric, size)
        kept = as_mask(self._scope.keep, self._route.size)
        try:
            return Cuts(metric, relaxed(self._alpha), kept, self._free, weights)
        except MissingExtraError as error:
            warn(f"the search may stop short of the largest set, because {error}")
            return None

    def _cut(self, cuts: Cuts) -> bool:
        """One step. Return whether another can help."""
        chosen, self._high = cuts.propose(self._low, self._high)
        if chosen is None:
            return False
        violations = self._try(self._scope.holding(chosen))
        if violations is None:
            return self._open
        new = [
            cuts.add(nulls, checked_evalue(self._route.collection, nulls)) for nulls in violations
        ]
        if not any(new):
            cuts.exclude(chosen)
        return bool(violations)
