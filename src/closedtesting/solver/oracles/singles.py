"""The oracle for a collection that declares each hypothesis's weakest intersection."""

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import show_subset
from closedtesting.ecollections.structures import Singles
from closedtesting.errors import InputError
from closedtesting.inputs.answers import check_answers
from closedtesting.metrics import CountMetric, ErrorMetric, is_familywise
from closedtesting.numerics.arrays import FloatArray, IntArray, read_only
from closedtesting.numerics.tolerance import ratio
from closedtesting.solver.oracles.base import SinglesFinder, Tester, TopFinder, Worst
from closedtesting.solver.pieces import Chooser, Obstacle


class SinglesOracle(Tester, SinglesFinder):
    """Under the FWER a set is as strong as its weakest member is alone."""

    title, rank, ranks = "the declared Singles", 0, {TopFinder: 6}

    def __init__(self, solver: Chooser) -> None:
        super().__init__(solver)
        singles = self.offer.declared(Singles)
        assert singles is not None
        self._singles, self._known = singles, np.full(self.size, np.nan)
        self.declared_scores = None if singles.scores is None else np.array(singles.scores, float)
        if self.declared_scores is not None and self.declared_scores.shape != (self.size,):
            raise InputError(f"the Singles of {self.offer.name} need one score for each hypothesis")

    @classmethod
    @override
    def fits(cls, solver: Chooser) -> bool:
        return solver.offer.declared(Singles) is not None

    @property
    @override
    def scores(self) -> FloatArray:
        if self.ranking is not None:
            return self.ranking.scores
        # Every member of a result has been asked about, and its own e-value would cost more.
        return np.fmax(self._known, 0.0) if self.declared_scores is None else self.declared_scores

    @override
    def obstacle(self, metric: ErrorMetric) -> Obstacle | None:
        return None if is_familywise(metric) else Obstacle(way_out="ask for the FWER")

    @override
    def limit(self, question: type, metric: ErrorMetric) -> int | None:
        return None

    @override
    def top_levels(self, metric: CountMetric) -> FloatArray:
        return ratio(1.0, np.minimum.accumulate(self.singles(self.order())))

    def witness(self, member: int) -> IntArray:
        """The weakest A that holds `member`."""
        return np.sort(np.asarray(self._singles.witness(member), np.int64))

    @override
    def singles(self, members: IntArray) -> FloatArray:
        if (new := read_only(np.sort(members[np.isnan(self._known[members])]))).size:
            self._known[new] = check_answers(
                self._singles.least(new),
                new.shape,
                f"the Singles of {self.offer.name}",
                lambda place: show_subset(self.collection, new[place : place + 1]),
            )
        return self._known[members]

    @override
    def worst(self, members: IntArray, metric: ErrorMetric) -> Worst:
        if not members.size:
            return Worst(0.0, lambda: members)
        levels = ratio(np.ones(members.size), self.singles(members))
        weakest = int(members[levels.argmax()])
        return Worst(float(levels.max()), lambda: self.witness(weakest))
