"""Any symmetric, non-decreasing merging function."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from typing_extensions import override

from closedtesting.ecollections.base import SizedCollection, show_subset
from closedtesting.ecollections.weakest import WeakestSets, derived
from closedtesting.inputs.answers import check_answer
from closedtesting.inputs.containers import Labelled
from closedtesting.inputs.options import check_callable
from closedtesting.inputs.values import SCORE, Values, read_complete
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.ranking import Ranking


class SymmetricCollection(SizedCollection):
    """E_A = ``merge(scores in A, ascending)``, for a `merge` that is non-decreasing in each score.

    A query takes some tens of calls of `merge` for each hypothesis. Its answer can be false if
    `merge` ever falls: check that with `closedtesting.testing.check_collection`.

    Parameters
    ----------
    scores : array_like, Series or dict
        One number per hypothesis, larger being stronger.
    merge : callable
    assumption : str, optional
        The condition under which `merge` gives an e-value, for results to show.

    Examples
    --------
    >>> import numpy as np
    >>> SymmetricCollection([60, 39, 11], np.min).evalue(np.array([0, 1]))
    39.0
    """

    assumption = "the merging function is non-decreasing and gives a valid e-value"

    def __init__(
        self,
        scores: Values,
        merge: Callable[[FloatArray], float],
        *,
        assumption: str | None = None,
    ) -> None:
        self.scores, family = read_complete(scores, SCORE)
        self._adopt(family, (SCORE.name, self.scores))
        check_callable(merge, "merge")
        self.merge = merge
        self.assumption = assumption or self.assumption

    @override
    def __built_from__(self) -> dict[str, Any]:
        return {"scores": Labelled(self.scores, self._family.labels)}

    @cached_property
    def _ranking(self) -> Ranking:
        return Ranking(self.scores)

    @override
    def evalue(self, subset: IntArray) -> float:
        scores = self.scores[subset]
        scores.sort()
        return check_answer(self.merge(scores), "merge", lambda _: show_subset(self, subset))

    @override
    def ranking(self) -> Ranking | None:
        return self._ranking

    @override
    @derived
    def profile(self, subset: IntArray) -> FloatArray:
        return WeakestSets(self, self._ranking, subset).profile()

    @override
    def witness(self, subset: IntArray, false: int) -> IntArray:
        return WeakestSets(self, self._ranking, subset).witness(false)
