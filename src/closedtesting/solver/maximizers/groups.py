"""Under `GroupFDP`: a largest set of groups, and then all their members."""

import numpy as np
from typing_extensions import override

from closedtesting.errors import LimitError, NoCandidateError
from closedtesting.metrics import is_group_fdp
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
        metric, scope = self.query.metric, self.query.scope
        assert isinstance(self.tester, GroupOracle)
        assert is_group_fdp(metric)
        layer = self.tester.layer(metric)
        groups = layer.query(self.query)
        try:
            answer = layer.solver.largest(groups)
        except NoCandidateError:
            return Found(None, -1)
        except LimitError:
            return found
        members = scope.holding(layer.inside(scope.free, np.flatnonzero(answer.mask)))
        assert answer.upper_bound is not None
        most, kept = answer.upper_bound, groups.scope.keep
        others = np.setdiff1d(layer.hopeful(groups, most), kept, assume_unique=True)
        fullest = np.sort(layer.counts(scope.free)[others])[::-1][: most - kept.size]
        bound = scope.keep.size + layer.inside(scope.free, kept).size + int(fullest.sum())
        return found.with_set(members, scope).with_bound(bound)
