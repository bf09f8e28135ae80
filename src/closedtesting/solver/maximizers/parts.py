"""Under `AllOf`: the largest set under one part within the last, in turn, until all pass."""

import numpy as np
from typing_extensions import override

from closedtesting.errors import LimitError, NoCandidateError
from closedtesting.metrics import Part
from closedtesting.numerics.arrays import IntArray
from closedtesting.solver.maximizers.base import Maximizer
from closedtesting.solver.oracles.base import Tester
from closedtesting.solver.oracles.hopeful import Narrower
from closedtesting.solver.oracles.joint import JointOracle, separate_parts
from closedtesting.solver.pieces import Obstacle
from closedtesting.solver.scope import Found, Query, Scope

_ROUNDS = 3


class ByParts(Maximizer):
    """The least of the parts' upper bounds is one, also without the members that any rules out."""

    title = "the largest set under each metric in turn"

    @override
    def obstacle(self) -> Obstacle | None:
        return None if isinstance(self.tester, JointOracle) else Obstacle()

    @override
    def improve(self, found: Found, seconds: float) -> Found:
        scope, parts = self.query.scope, separate_parts(self.query.metric)
        for _ in range(_ROUNDS):
            if (found := self._from_each(parts, scope, found)).settles(scope):
                break
            wider, scope = scope, self._narrowed(parts, scope, found.upper_bound)
            if scope.most == wider.most:
                break
        return found

    def _query(self, part: Part, scope: Scope) -> Query:
        alpha = self.query.alpha * part.share
        return self.query._replace(metric=part.metric, alpha=alpha, scope=scope)

    def _from_each(self, parts: list[Part], scope: Scope, found: Found) -> Found:
        """Let each part start once, on a `scope` that holds every candidate."""
        for first, part in enumerate(parts):
            try:
                answer = self.solver.largest(self._query(part, scope))
            except NoCandidateError:
                return Found(None, -1)
            except LimitError:
                continue
            assert answer.upper_bound is not None
            found = found.with_bound(answer.upper_bound)
            members = self._alternate(np.flatnonzero(answer.mask), parts, first, found.size)
            if (found := found.with_set(members, scope)).settles(scope):
                break
        return found

    def _narrowed(self, parts: list[Part], scope: Scope, most: int) -> Scope:
        """`scope`, without the members that some part allows in no set of up to `most`."""
        for part in parts:
            if (narrower := self.solver.find(Narrower, part.metric)) is not None:
                free = narrower.hopeful(self._query(part, scope), most)
                scope = Scope(scope.family, free, scope.keep)
        return scope

    def _alternate(
        self, members: IntArray, parts: list[Part], turn: int, beat: int
    ) -> IntArray | None:
        """A subset of `members` that passes every part, if one larger than `beat` is found."""
        scope, alpha, agreed = self.query.scope, self.query.alpha, 1
        while agreed < len(parts) and members.size > beat:
            turn = (turn + 1) % len(parts)
            metric, share = parts[turn]
            if self.solver.ask(Tester, metric).violations(members, metric, alpha * share) is None:
                agreed += 1
                continue
            inside = Scope(scope.family, members, scope.keep)
            try:
                answer = self.solver.largest(self._query(parts[turn], inside))
            except (NoCandidateError, LimitError):
                return None
            members, agreed = np.flatnonzero(answer.mask), 1
        return members if agreed == len(parts) else None
