"""Under the FWER, a set is a candidate exactly when each of its members is one alone."""

import numpy as np
from typing_extensions import override

from closedtesting.metrics import is_familywise
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.solver.maximizers.base import Maximizer
from closedtesting.solver.oracles.base import SinglesFinder
from closedtesting.solver.pieces import Obstacle
from closedtesting.solver.scope import Found


class OneByOne(Maximizer):
    """Every member that passes alone."""

    title, settles = "each hypothesis alone", True

    @override
    def obstacle(self) -> Obstacle | None:
        return None if is_familywise(self.query.metric) else Obstacle()

    @override
    def improve(self, found: Found, seconds: float) -> Found:
        metric, alpha, scope, *_ = self.query
        members = scope.holding(scope.free)
        singles = self.solver.ask(SinglesFinder, metric).singles(members)
        passing = members[ratio(np.ones(members.size), singles) <= relaxed(alpha)]
        if not np.isin(scope.keep, passing).all():
            return Found(None, -1)
        return found.with_set(passing, scope).with_bound(passing.size)
