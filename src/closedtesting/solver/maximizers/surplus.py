"""On a ratio collection, where each demand orders the members by their surplus."""

import numpy as np
from typing_extensions import override

from closedtesting.metrics import LinearMetric, has_costs, is_count, is_weighted_fdp
from closedtesting.numerics.arrays import FloatArray
from closedtesting.numerics.surpluses import just_under
from closedtesting.ranking import absent_last
from closedtesting.solver.losses import falling_obstacle
from closedtesting.solver.maximizers.base import Maximizer
from closedtesting.solver.pieces import Obstacle
from closedtesting.solver.ratios.levels import RatioLevels
from closedtesting.solver.ratios.scan import Scan
from closedtesting.solver.ratios.search import RatioSearch
from closedtesting.solver.ratios.sizes import sizes_for
from closedtesting.solver.scope import Chain, Found

# For a user's linear metric, one step of the budget is this many costs: sets times K.
COSTS_PER_STEP = 50_000_000

_NOTHING_PROVED = (
    "Under this metric the search tries only sets of the strongest, and proves nothing about the "
    "others: the upper bound is just the number that it could choose from, less one."
)


class BySurplus(Maximizer):
    """Sizes are ruled out demand by demand, where the metric allows; else top sets are tried."""

    title = "a search by the surpluses of the Ratio"

    @property
    @override
    def route(self) -> str:
        return "fast"

    @override
    def obstacle(self) -> Obstacle | None:
        metric = self.query.metric
        if not (is_count(metric) or has_costs(metric)):
            return Obstacle()
        if is_count(metric) and (falls := falling_obstacle(metric, self.solver.offer.size)):
            return falls
        return Obstacle(way_out="declare a Ratio") if self.solver.offer.surpluses is None else None

    @override
    def improve(self, found: Found, seconds: float) -> Found:
        (metric, alpha, scope, _, budget), offer = self.query, self.solver.offer
        assert offer.surpluses is not None
        levels = RatioLevels(offer.surpluses, offer.family)
        if is_count(metric) or is_weighted_fdp(metric):
            best, bound = RatioSearch(sizes_for(levels, metric, alpha, scope), budget).among_all()
            return found.with_set(best, scope).with_bound(bound)
        assert isinstance(metric, LinearMetric)
        return self._among_top_sets(Scan(levels, metric, alpha, offer.progress), levels, found)

    def _among_top_sets(self, scan: Scan, levels: RatioLevels, found: Found) -> Found:
        (_, alpha, scope, _, budget), offer = self.query, self.solver.offer
        chains = [top := self._chain(self.tester.scores)]
        if offer.ranking is None:
            # With no ranking, the margins at a middling demand are often the better order.
            margins = levels.terms.margins(np.arange(offer.size), just_under(0.5 / alpha))
            chains.append(self._chain(margins))
        size, best = max(((scan.bisected(chain), chain) for chain in chains), key=lambda x: x[0])
        count = budget * COSTS_PER_STEP // max(offer.size, 1)
        larger = scan.largest(top, np.arange(size + 1, min(size + count, top.last) + 1))
        if larger > size:
            size, best = larger, top
        if size < top.last and scan.passes(top.mask(top.last)):
            size = top.last
        if size > top.first or scan.passes(top.mask(size)):
            found = found.with_set(best.members(size), scope)
        # Only the largest size has a single set, which the scan has ruled out or returned.
        found = found.with_bound(max(found.size, top.last - 1))
        return found._replace(unproved=(_NOTHING_PROVED,))

    def _chain(self, scores: FloatArray) -> Chain:
        return Chain(absent_last(scores, self.solver.offer.family.absent), self.query.scope)
