"""The oracle for a collection that declares a `Ratio`."""

import math

import numpy as np
from typing_extensions import override

from closedtesting.metrics import (
    CountMetric,
    ErrorMetric,
    LinearMetric,
    has_costs,
    is_count,
    is_familywise,
    is_group_fdp,
    is_weighted_fdp,
)
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.numerics.ratio_profile import Profile
from closedtesting.numerics.surpluses import just_under
from closedtesting.numerics.tolerance import relaxed
from closedtesting.solver.oracles.base import Bounder, Profiler, SinglesFinder, Tester, Worst
from closedtesting.solver.oracles.hopeful import Narrower
from closedtesting.solver.pieces import Chooser, Obstacle
from closedtesting.solver.ratios.levels import RatioLevels
from closedtesting.solver.ratios.scan import Scan
from closedtesting.solver.ratios.search import RatioSearch
from closedtesting.solver.ratios.sizes import sizes_for
from closedtesting.solver.scope import Chain, Query


class RatioOracle(Tester, Profiler, Narrower):
    """Count metrics and linear metrics, at any K."""

    title, rank, ranks = "the Ratio", 3, {Bounder: 1, SinglesFinder: 1, Profiler: 4}

    def __init__(self, solver: Chooser) -> None:
        super().__init__(solver)
        terms = self.offer.surpluses
        assert terms is not None
        self._terms, self._levels = terms, RatioLevels(terms, self.family)

    @classmethod
    @override
    def fits(cls, solver: Chooser) -> bool:
        return solver.offer.surpluses is not None

    @classmethod
    @override
    def lack(cls, metric: ErrorMetric) -> Obstacle:
        if has_costs(metric):
            return Obstacle("Ratio", "use a ratio collection such as MeanCollection")
        return Obstacle("Ratio", "declare a Ratio") if is_count(metric) else Obstacle()

    @override
    def obstacle(self, metric: ErrorMetric) -> Obstacle | None:
        if is_count(metric) or has_costs(metric):
            return None
        if is_group_fdp(metric):
            return Obstacle()
        cause = f"{type(metric).__name__} is not a count metric or a linear one"
        return Obstacle(cause, "subclass CountMetric or LinearMetric if the loss is of that kind")

    @override
    def limit(self, question: type, metric: ErrorMetric) -> int | None:
        return None if is_familywise(metric) else super().limit(question, metric)

    @property
    @override
    def own_evalues(self) -> FloatArray:
        return self._terms.own_evalues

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
    def hopeful(self, query: Query, most: int) -> IntArray:
        metric, alpha, scope, *_ = query
        if not (is_count(metric) or is_weighted_fdp(metric)):
            return scope.free
        sizes = sizes_for(self._levels, metric, alpha, scope)
        sizes.alive = sizes.alive[sizes.alive <= most]
        sizes.narrow()
        return sizes.free

    @override
    def top_levels(self, metric: CountMetric) -> FloatArray:
        if not is_familywise(metric):
            return super().top_levels(metric)
        return 1 / np.minimum.accumulate(self.singles(self.order()))

    @override
    def largest_top(self, chain: Chain, metric: ErrorMetric, alpha: float) -> int:
        if not (is_count(metric) or is_weighted_fdp(metric)):
            assert isinstance(metric, LinearMetric)
            scan = Scan(self._levels, metric, alpha, self.offer.progress)
            return scan.largest(chain, chain.sizes())
        search = RatioSearch(sizes_for(self._levels, metric, alpha, chain.scope), math.inf)
        search.along(chain, strikes=is_count(metric))
        return chain.first if search.best is None else search.best.size
