"""The oracle for `AllOf`: a set must pass each part."""

import copy

from typing_extensions import override

from closedtesting.metrics import AllOf, ErrorMetric, Part, is_count, parts_of
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.solver.oracles.base import Tester, Worst
from closedtesting.solver.pieces import Chooser, Obstacle
from closedtesting.solver.scope import Chain


def separate_parts(metric: ErrorMetric) -> list[Part]:
    """The parts of `metric`, with its count metrics as one, which comes first."""
    counts = [part for part in parts_of(metric) if is_count(part.metric)]
    if len(counts) > 1:
        counts = [Part(AllOf(*zip(*counts, strict=True)), 1.0)]
    return counts + [part for part in parts_of(metric) if not is_count(part.metric)]


class JointOracle(Tester):
    """The level is the largest of the parts' levels, each divided by its share."""

    title, rank, native = "the test of each metric", 8, False

    @classmethod
    @override
    def fits(cls, solver: Chooser) -> bool:
        return True

    @override
    def obstacle(self, metric: ErrorMetric) -> Obstacle | None:
        if not parts_of(metric) or is_count(metric):
            return Obstacle()
        # If nothing can test a part, its refusal is the one to give. The enumeration tests all.
        routes = {tester.route for tester, *_ in self._testers(metric)}
        return None if routes == {self.route} else Obstacle()

    def _testers(self, metric: ErrorMetric) -> list[tuple[Tester, ErrorMetric, float]]:
        return [(self.solver.ask(Tester, part.metric), *part) for part in separate_parts(metric)]

    @property
    @override
    def own_evalues(self) -> FloatArray:
        surpluses = self.offer.surpluses
        return self.offer.own_evalues if surpluses is None else surpluses.own_evalues

    @override
    def seconds(self, metric: ErrorMetric) -> float:
        return sum(tester.seconds(part) for tester, part, _ in self._testers(metric))

    @override
    def worst(self, members: IntArray, metric: ErrorMetric) -> Worst:
        each = ((tester.worst(members, part), s) for tester, part, s in self._testers(metric))
        worst = (Worst(level / share, witness) for (level, witness), share in each)
        return max(worst, key=lambda one: one.level)

    @override
    def violations(
        self, members: IntArray, metric: ErrorMetric, alpha: float
    ) -> list[IntArray] | None:
        each = (one.violations(members, part, alpha * s) for one, part, s in self._testers(metric))
        return next((found for found in each if found is not None), None)

    @override
    def largest_top(self, chain: Chain, metric: ErrorMetric, alpha: float) -> int:
        # No size passes all the parts beyond the largest that passes one, so cut the chain there.
        chain, agreed, turn, testers = copy.copy(chain), 0, 0, self._testers(metric)
        while agreed < len(testers) and chain.last > chain.first:
            tester, part, share = testers[turn % len(testers)]
            size = tester.largest_top(chain, part, alpha * share)
            chain.last, agreed, turn = size, 1 + agreed * (size == chain.last), turn + 1
        return chain.last
