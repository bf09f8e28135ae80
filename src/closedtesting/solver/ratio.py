"""The route for a collection that declares a `Ratio`."""

import math
from functools import cached_property

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import ECollection, family_of
from closedtesting.ecollections.declarations import declared
from closedtesting.ecollections.ratio import checked_terms
from closedtesting.ecollections.structures import Ratio
from closedtesting.metrics import (
    CountMetric,
    ErrorMetric,
    LinearMetric,
    has_costs,
    is_count,
    is_familywise,
    is_weighted_fdp,
)
from closedtesting.numerics.arrays import FloatArray, IntArray, read_only
from closedtesting.numerics.ratio_profile import Profile
from closedtesting.numerics.ratios import Terms, just_under
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.ranking import ranking_of
from closedtesting.solver.ratio_levels import RatioLevels
from closedtesting.solver.ratio_scan import Scan
from closedtesting.solver.ratio_search import RatioSearch
from closedtesting.solver.ratio_sizes import CountSizes, Sizes, WeightedSizes
from closedtesting.solver.route import Route, Worst
from closedtesting.solver.scope import Chain, Found, Scope

# For a user's linear metric, one step of the budget is this many costs: sets times K.
COSTS_PER_STEP = 50_000_000


class RatioRoute(Route):
    """Count metrics and linear metrics, at any K."""

    def __init__(self, collection: ECollection, progress: bool, terms: Terms) -> None:
        super().__init__(collection, progress)
        self._terms, self._levels = terms, RatioLevels(terms, self.family)

    @cached_property
    @override
    def own_evalues(self) -> FloatArray:
        terms = self._terms
        return read_only(ratio(terms.a + terms.base[0], terms.b + terms.base[1]))

    @override
    def handles(self, metric: ErrorMetric) -> bool:
        return is_count(metric) or has_costs(metric)

    @override
    def profile(self, members: IntArray) -> FloatArray:
        return Profile(self._terms, members).values

    @override
    def worst(self, members: IntArray, metric: ErrorMetric) -> Worst:
        return self._levels.worst(members, metric)

    @override
    def violations(
        self, members: IntArray, metric: ErrorMetric, alpha: float
    ) -> list[IntArray] | None:
        witness = self._levels.violation(members, metric, alpha)
        return None if witness is None else [witness]

    @override
    def true_discoveries(self, members: IntArray, alpha: float) -> int:
        return members.size - self._terms.capacity(members, just_under(1 / relaxed(alpha)))

    @override
    def singles(self, members: IntArray) -> FloatArray:
        return self._terms.singles(members)

    @override
    def top_levels(self, metric: CountMetric) -> FloatArray:
        if not is_familywise(metric):
            return super().top_levels(metric)
        return 1 / np.minimum.accumulate(self.singles(self.order()))

    def _sizes(self, metric: ErrorMetric, alpha: float, scope: Scope) -> Sizes | None:
        """The bounds on the size, for a metric that has any."""
        if is_count(metric):
            return CountSizes(self._levels, metric, alpha, scope)
        return (
            WeightedSizes(self._levels, metric, alpha, scope) if is_weighted_fdp(metric) else None
        )

    @override
    def largest_top(self, chain: Chain, metric: ErrorMetric, alpha: float) -> int:
        if (sizes := self._sizes(metric, alpha, chain.scope)) is None:
            assert isinstance(metric, LinearMetric)
            return Scan(self._levels, metric, alpha, self.progress).largest(chain, chain.sizes())
        search = RatioSearch(sizes, math.inf)
        search.along(chain, strikes=is_count(metric))
        return chain.first if search.best is None else search.best.size

    @override
    def largest(self, metric: ErrorMetric, alpha: float, scope: Scope, budget: int) -> Found:
        if (sizes := self._sizes(metric, alpha, scope)) is not None:
            return RatioSearch(sizes, budget).among_all()
        assert isinstance(metric, LinearMetric)
        return self._among_top_sets(metric, alpha, scope, budget)

    def _among_top_sets(
        self, metric: LinearMetric, alpha: float, scope: Scope, budget: int
    ) -> Found:
        scan, top = (
            Scan(self._levels, metric, alpha, self.progress),
            self._chain(self.scores, scope),
        )
        chains = [top]
        if self.ranking is None:
            # With no ranking, the margins at a middling demand are often the better order.
            margins = self._terms.margins(np.arange(self.size), just_under(0.5 / alpha))
            chains.append(self._chain(margins, scope))
        size, best = max(((scan.bisected(chain), chain) for chain in chains), key=lambda x: x[0])
        count = budget * COSTS_PER_STEP // max(self.size, 1)
        larger = scan.largest(top, np.arange(size + 1, min(size + count, top.last) + 1))
        if larger > size:
            size, best = larger, top
        if size < top.last and scan.passes(top.mask(top.last)):
            size = top.last
        found = size > top.first or scan.passes(top.mask(size))
        # Only the largest size has a single set, which the scan has ruled out or returned.
        bound = top.last if found and size == top.last else top.last - 1
        return Found(best.members(size) if found else None, bound)

    def _chain(self, scores: FloatArray, scope: Scope) -> Chain:
        absent = self.family.absent
        return Chain(
            ranking_of(scores if absent is None else np.where(absent, -np.inf, scores)), scope
        )


def by_ratio(collection: ECollection, progress: bool) -> Route | None:
    """The route, if `collection` declares a `Ratio`."""
    if (declaration := declared(collection, Ratio)) is None:
        return None
    terms = checked_terms(declaration, family_of(collection).size, type(collection).__name__)
    return RatioRoute(collection, progress, terms)
