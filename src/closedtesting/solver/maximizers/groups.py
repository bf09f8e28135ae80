"""Under `GroupFDP`: a largest set of groups, and then all their members."""

import numpy as np
from typing_extensions import override

from closedtesting.errors import LimitError, NoCandidateError
from closedtesting.metrics import FDP, is_group_fdp
from closedtesting.numerics.tolerance import NOISE, ratio, relaxed
from closedtesting.solver.maximizers.base import Maximizer
from closedtesting.solver.oracles.groups import GroupOracle
from closedtesting.solver.pieces import Obstacle
from closedtesting.solver.scope import Found


class ByGroups(Maximizer):
    """It has the most groups. With groups of unequal sizes, another set may have more members."""

    title = "a search among the groups, by their surpluses"

    @override
    def obstacle(self) -> Obstacle | None:
        return None if isinstance(self.tester, GroupOracle) else Obstacle()

    @override
    def improve(self, found: Found, seconds: float) -> Found:
        metric, alpha, scope, *_ = self.query
        assert isinstance(self.tester, GroupOracle)
        assert is_group_fdp(metric)
        layer = self.tester.layer(metric)
        groups = layer.scope(scope.free, scope.keep)
        try:
            answer = layer.solver.largest(self.query._replace(metric=FDP(), scope=groups))
        except NoCandidateError:
            return Found(None, -1)
        except LimitError:
            return found
        members = scope.holding(layer.inside(scope.free, np.flatnonzero(answer.mask)))
        assert answer.upper_bound is not None
        # No set touches more groups than that, nor one that cannot bear being its one null.
        most, alone = answer.upper_bound, layer.surpluses.singles(groups.free)
        able = groups.free[ratio(1 / max(most, 1), alone) <= relaxed(alpha) * (1 + 10 * NOISE)]
        fullest = np.sort(layer.counts(scope.free)[able])[::-1][: most - groups.keep.size]
        bound = scope.keep.size + layer.inside(scope.free, groups.keep).size + int(fullest.sum())
        return found.with_set(members, scope).with_bound(bound)
