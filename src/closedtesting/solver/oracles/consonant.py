"""The oracle for `Singles` that are consonant: a set is as weak as its strongest member alone."""

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.structures import Singles
from closedtesting.metrics import FWER, CountMetric, ErrorMetric, is_count, rising_losses
from closedtesting.numerics.arrays import FloatArray, IntArray, read_only
from closedtesting.numerics.lazy import cached_property
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.ranking import Ranking, absent_last
from closedtesting.solver.losses import falling_obstacle
from closedtesting.solver.oracles.base import Bounder, Tester, Worst
from closedtesting.solver.oracles.profile import carried_search
from closedtesting.solver.oracles.singles import SinglesOracle
from closedtesting.solver.oracles.top_levels import search_levels
from closedtesting.solver.pieces import Chooser, Obstacle
from closedtesting.solver.scope import Chain


class ConsonantOracle(Tester, Bounder):
    """The least E_A with at least r members in a set is the r-th smallest of their singles."""

    title, rank = "the consonant Singles", 4

    def __init__(self, solver: Chooser) -> None:
        super().__init__(solver)
        self._singles = solver.ask(SinglesOracle, FWER())

    @classmethod
    @override
    def fits(cls, solver: Chooser) -> bool:
        singles = solver.offer.declared(Singles)
        return singles is not None and singles.consonant

    @override
    def obstacle(self, metric: ErrorMetric) -> Obstacle | None:
        return falling_obstacle(metric, self.size) if is_count(metric) else super().obstacle(metric)

    @cached_property
    def _least(self) -> FloatArray:
        return self._singles.singles(read_only(np.arange(self.size)))

    @cached_property
    @override
    def ranking(self) -> Ranking:
        if self.offer.ranking is not None:
            return self.offer.ranking
        scores = self._singles.declared_scores
        return absent_last(self._least if scores is None else scores, self.family.absent)

    @property
    @override
    def own_evalues(self) -> FloatArray:
        # Each is the e-value of an A that holds its member, which is all that a search needs.
        return self._least

    def _at_least(self, members: IntArray) -> FloatArray:
        return np.append(self._least.min(initial=1.0), np.sort(self._least[members]))

    @override
    def worst(self, members: IntArray, metric: CountMetric) -> Worst:
        evidence = self._at_least(members)
        levels = ratio(rising_losses(metric, members.size), evidence)
        false = int(levels.argmax())

        def witness() -> IntArray:
            if false == 0 and evidence[0] == 1:
                return members[:0]
            among = members if false else np.arange(self.size)
            return self._singles.witness(int(among[self._least[among] == evidence[false]][0]))

        return Worst(float(levels[false]), witness)

    @override
    def true_discoveries(self, members: IntArray, alpha: float) -> int:
        return int(np.count_nonzero(self._least[members] >= 1 / relaxed(alpha)))

    @override
    def largest_top(self, chain: Chain, metric: CountMetric, alpha: float) -> int:
        return carried_search(self._at_least, chain, metric, alpha, self._singles)

    @override
    def limit(self, question: type, metric: ErrorMetric) -> int | None:
        return None

    @override
    def top_levels(self, metric: CountMetric) -> FloatArray:
        falling, least = self._least[self.order()], self._least.min(initial=1.0)

        def evidence(sizes: IntArray, false: IntArray) -> FloatArray:
            return np.where(false > 0, falling.take(sizes - false, mode="clip"), least)

        sizes = np.arange(1, falling.size + 1)
        return (
            search_levels(evidence, metric, sizes, self.offer.progress) if sizes.size else falling
        )
