"""Along a ranking, whose top k is the best set of size k under a count metric."""

from typing_extensions import override

from closedtesting.metrics import is_count, losses_by_count
from closedtesting.numerics.tolerance import relaxed
from closedtesting.solver.maximizers.base import Maximizer
from closedtesting.solver.oracles.base import TopFinder
from closedtesting.solver.oracles.table import EnumerationOracle
from closedtesting.solver.pieces import Obstacle
from closedtesting.solver.scope import Chain, Found

_TOP_SETS_ONLY = (
    'With ties="together" only sets of the strongest are tried. Under this metric another set may '
    "be larger."
)


class AlongChain(Maximizer):
    """The largest top set. With ties kept together, no other set is allowed."""

    title, settles = "the largest top set of the ranking", True

    @override
    def obstacle(self) -> Obstacle | None:
        metric = self.query.metric
        if self.tester.ranking is None:
            return Obstacle(way_out="give the collection a ranking" * is_count(metric))
        # The enumeration, as the reference, does without the ranking.
        ranked = is_count(metric) and not isinstance(self.tester, EnumerationOracle)
        return None if ranked or self.query.together else Obstacle()

    @override
    def improve(self, found: Found, seconds: float) -> Found:
        metric, alpha, scope, together, _ = self.query
        assert self.tester.ranking is not None
        chain = Chain(self.tester.ranking, scope, together)
        size = self.solver.ask(TopFinder, metric).largest_top(chain, metric, alpha)
        if size == chain.first and not self._keep_passes():
            return Found(None, -1)
        remarks = () if is_count(metric) else (_TOP_SETS_ONLY,)
        return Found(chain.mask(size), size, size, chain.splits_tie(size), remarks)

    def _keep_passes(self) -> bool:
        metric, keep = self.query.metric, self.query.scope.keep
        if not keep.size and is_count(metric) and losses_by_count(metric, 0)[0] == 0:
            return True
        return self.tester.worst(keep, metric).level <= relaxed(self.query.alpha)
