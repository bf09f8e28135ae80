"""The route for a collection that declares each hypothesis's weakest intersection."""

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import ECollection, show_subset
from closedtesting.ecollections.structures import Singles
from closedtesting.inputs.answers import check_answers
from closedtesting.metrics import ErrorMetric, is_familywise
from closedtesting.numerics.arrays import FloatArray, IntArray, read_only
from closedtesting.numerics.tolerance import ratio
from closedtesting.solver.route import Route, Worst


class SinglesRoute(Route):
    """Under the FWER a set is as strong as its weakest member is alone."""

    def __init__(self, collection: ECollection, progress: bool, singles: Singles) -> None:
        super().__init__(collection, progress)
        self._singles = singles
        self._known = np.full(self.size, np.nan)

    @property
    @override
    def scores(self) -> FloatArray:
        # Every member of a result has been asked about, and its own e-value would cost more.
        return np.fmax(self._known, 0.0) if self.ranking is None else self.ranking.scores

    @override
    def handles(self, metric: ErrorMetric) -> bool:
        return is_familywise(metric)

    @override
    def profile(self, members: IntArray) -> FloatArray:
        raise NotImplementedError("a profile needs a route for every count metric")

    @override
    def singles(self, members: IntArray) -> FloatArray:
        if (new := read_only(members[np.isnan(self._known[members])])).size:
            self._known[new] = check_answers(
                self._singles.least(new),
                new.shape,
                f"the Singles of {type(self.collection).__name__}",
                lambda place: show_subset(self.collection, new[place : place + 1]),
            )
        return self._known[members]

    @override
    def worst(self, members: IntArray, metric: ErrorMetric) -> Worst:
        if not members.size:
            return Worst(0.0, lambda: members)
        levels = ratio(np.ones(members.size), self.singles(members))
        weakest = int(members[levels.argmax()])
        return Worst(
            float(levels.max()),
            lambda: np.sort(np.asarray(self._singles.witness(weakest), np.int64)),
        )
