"""The one place that chooses among the solver's pieces, and that knows `method`."""

import functools
import math
import weakref
from collections.abc import Iterable, Iterator
from typing import Any, Literal

import numpy as np

from closedtesting.ecollections.base import ECollection, listed_part
from closedtesting.ecollections.structures import Advice
from closedtesting.errors import InputError, LimitError, NoCandidateError
from closedtesting.inputs.caution import warn
from closedtesting.metrics import (
    FDP,
    ErrorMetric,
    aligned,
    ignores_unlisted,
    is_count,
    is_weighted_fdp,
)
from closedtesting.solver.maximizers import MAXIMIZERS, Maximizer
from closedtesting.solver.oracles import ORACLES
from closedtesting.solver.oracles.base import Oracle, Tester
from closedtesting.solver.oracles.table import EnumerationOracle, too_large
from closedtesting.solver.pieces import Obstacle, Question
from closedtesting.solver.scope import Answer, Found, Query
from closedtesting.solver.structure import Offer

Method = Literal["auto", "fast", "search", "enumerate"]
METHODS = ("auto", "fast", "enumerate", "search")

_ANY = ("fast", "search", "enumerate")
# For each method, the routes of the oracles that it allows, and those of the maximizers.
_ALLOWED = {
    "auto": (_ANY, _ANY),
    "fast": (("fast",), ("fast", "search")),
    "search": (_ANY, ("search",)),
    "enumerate": (("enumerate",), ("enumerate",)),
}

#: It stands for every count metric, in the questions that name none.
COUNTS = FDP()


@functools.cache
def _candidates(question: type[Oracle], method: Method) -> tuple[type[Oracle], ...]:
    """The kinds of oracle that may answer `question`, from the cheapest on."""
    kinds = [k for k in ORACLES if issubclass(k, question) and k.route in _ALLOWED[method][0]]
    return tuple(sorted(kinds, key=lambda kind: kind.ranks.get(question, kind.rank)))


def _joined(phrases: Iterable[str], between: str) -> str:
    return between.join(dict.fromkeys(filter(None, phrases)))


class Solver:
    """The pieces of one closure, each built when it is first needed.

    If `abridge`, it works on the members that have a value, where those are far fewer than K.
    """

    def __init__(
        self, collection: ECollection, method: Method, progress: bool, abridge: bool = True
    ) -> None:
        self.method, self._collection = method, collection
        listed = listed_part(collection) if abridge and method in ("auto", "fast") else collection
        self.offer = Offer(listed, progress)
        self._oracles: dict[type[Oracle], Any] = {}
        self._whole: Solver | None = None
        # A family that nothing could ever test is refused at once.
        kinds = (kind for kind in _candidates(Tester, method) if kind.native)
        if not any(self._built(kind) for kind in kinds):
            self.ask(Tester, COUNTS)

    def on(self, collection: ECollection) -> "Solver":
        """A solver for another collection."""
        return Solver(collection, "auto", self.offer.progress, abridge=False)

    def under(self, metric: ErrorMetric) -> tuple["Solver", ErrorMetric]:
        """The solver for `metric`, and the form of it to compute with.

        A metric that could charge for the members with no value must see them all.
        """
        if is_count(metric):
            return self, metric
        solver = self
        if self.offer.family.unlisted and not ignores_unlisted(metric, self.offer.family):
            if self._whole is None:
                self._whole = Solver(self._collection, self.method, self.offer.progress, False)
            solver = self._whole
        return solver, aligned(metric, solver.offer.family)

    def _built(self, kind: type[Oracle]) -> Any:
        if kind not in self._oracles:
            # With no cycle of references, a closure's arrays are freed as soon as it is.
            self._oracles[kind] = kind(weakref.proxy(self)) if kind.fits(self) else None
        return self._oracles[kind]

    def find(self, question: type[Question], metric: ErrorMetric) -> Question | None:
        """The cheapest oracle that answers `question` under `metric`, if any is allowed to."""
        for kind in _candidates(question, self.method):
            oracle: Question | None = self._built(kind)
            if oracle is not None and oracle.obstacle(metric) is None:
                return oracle
        return None

    def ask(self, question: type[Question], metric: ErrorMetric) -> Question:
        """The same, or else a `LimitError` in the words of the oracles that cannot."""
        if (oracle := self.find(question, metric)) is None:
            raise self.refusal(self._obstacle(question, metric))
        return oracle

    def _obstacle(self, question: type[Oracle], metric: ErrorMetric) -> Obstacle:
        if self.method == "enumerate":
            return Obstacle('method="enumerate" was asked for', 'pass method="auto"')
        # An oracle that fits is named though it answers another question, since it is a way out.
        kinds = [kind for kind in ORACLES if issubclass(kind, Tester | question)]
        held = [o.obstacle(metric) or Obstacle() for k in kinds if (o := self._built(k))]
        lacks = [k.lack(metric) for k in kinds if issubclass(k, question) and not self._built(k)]
        lacking = _joined((lack.cause for lack in lacks), " or ")
        causes = [each.cause for each in held] + [lacking and f"{self.offer.name} has no {lacking}"]
        advice = self.offer.declared(Advice) if is_count(metric) else None
        ways = [each.way_out for each in lacks] if advice is None else [advice.way_out]
        ways = [each.way_out for each in held] + ways
        other = "use MeanCollection with a CountMetric or a LinearMetric"
        cause = _joined(causes, ", and ") or f"{type(metric).__name__} has no known structure"
        return Obstacle(cause, _joined(ways, ", ") or other)

    def refusal(self, obstacle: Obstacle) -> LimitError:
        """The error for what only the enumeration could do, when it may not."""
        if self.method == "fast":
            return LimitError(
                f'{obstacle.cause}, so there is no fast route: pass method="auto" to enumerate'
            )
        return too_large(self.offer.family.hypotheses, obstacle)

    def enumeration(self) -> EnumerationOracle | None:
        """The fallback, if it is allowed and the family is small enough."""
        return self.find(EnumerationOracle, COUNTS)

    def maximizers(self, query: Query) -> Iterator[tuple[Maximizer, Obstacle | None]]:
        """Each way to a largest set that `method` allows, and what stops it."""
        tester = self.ask(Tester, query.metric)
        for kind in MAXIMIZERS:
            maximizer = kind(self, tester, query)
            # With ties kept together there is one chain of sets, and no choice of method.
            if query.together or maximizer.route in _ALLOWED[self.method][1]:
                yield maximizer, maximizer.obstacle()

    def plan(self, query: Query) -> list[Maximizer]:
        """The maximizers to run, from the cheapest on, up to the first that is sure to finish."""
        able = []
        for maximizer, obstacle in self.maximizers(query):
            if obstacle is None:
                able.append(maximizer)
                if maximizer.settles and not maximizer.seconds():
                    return able
        if not able:
            stop = Obstacle(obstacle.cause if obstacle else "", "check chosen sets one by one")
            raise too_large(self.offer.size, stop, maximizer.limit or 0)
        able.sort(key=lambda maximizer: maximizer.seconds())
        sure = next((place for place, each in enumerate(able) if each.settles), len(able))
        return able[: sure + 1]

    def largest(self, query: Query) -> Answer:
        """The largest candidate that can be found. It raises if it finds none."""
        scope, offer = query.scope, self.offer
        if query.together and self.ask(Tester, query.metric).ranking is None:
            raise InputError(f'{offer.name} has no ranking, so it has no ties: pass ties="split"')
        plan = self.plan(query)
        found, route = Found(None, scope.most), plan[0].route
        seconds = plan[-1].seconds() if plan[-1].settles else math.inf
        for maximizer in plan:
            before, found = found, maximizer.improve(found, seconds)
            if (before.size, before.upper_bound) != (found.size, found.upper_bound):
                route = maximizer.route
            if found.settles(scope):
                break
        else:
            for warning in found.warnings:
                warn(warning)
        if found.mask is None:
            raise _no_candidate(query) if found.settles(scope) else self._none_found(query)
        splits = self._splits_tie(found, query) if found.splits_tie is None else found.splits_tie
        remarks = found.remarks + (() if found.settles(scope) else found.unproved)
        return Answer(found.mask, route, splits, max(found.upper_bound, found.size), remarks)

    def _splits_tie(self, found: Found, query: Query) -> bool:
        if self.offer.ranking is None or found.mask is None:
            return False
        free = query.scope.free
        scores, chosen = self.offer.ranking.scores[free], found.mask[free]
        return bool(np.isin(scores[chosen], scores[~chosen]).any())

    def _none_found(self, query: Query) -> LimitError:
        ways = ["keep fewer"] * bool(query.scope.keep.size) + ["check chosen sets one by one"]
        if not self.ask(Tester, query.metric).names_witnesses:
            ways.append(f"give {self.offer.name} a witness method")
        elif is_count(query.metric) or is_weighted_fdp(query.metric):
            ways.append(f"raise the budget from {query.budget:,}")
        return LimitError(
            f"the search found no candidate for {query.metric.name} at α = {query.alpha:g}, and "
            f"did not prove that there is none: {', or '.join(ways)}"
        )


def _no_candidate(query: Query) -> NoCandidateError:
    # A larger α is no way out: chosen because this one failed, it is no longer the error rate.
    terms = f"a candidate for {query.metric.name} at α = {query.alpha:g}"
    if query.scope.keep.size:
        return NoCandidateError(
            f"no allowed set that holds all of keep is {terms}: keep fewer, or allow more with "
            "within"
        )
    allowed = "" if query.scope.whole else "allowed "
    return NoCandidateError(f"no {allowed}set is {terms}, not even the empty one: claim less")
