"""Any symmetric, non-decreasing merging function."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import SizedCollection, show_subset
from closedtesting.errors import LimitError
from closedtesting.inputs.answers import check_answer
from closedtesting.inputs.options import check_callable
from closedtesting.inputs.values import SCORE, Values, read_complete
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.ranking import Ranking, join, split

# The calls of `merge` that one profile may take. It covers every set at K = 2,000.
MERGE_LIMIT = 1_100_000


class SymmetricCollection(SizedCollection):
    """E_A = ``merge(scores in A, ascending)``, for a `merge` that is non-decreasing in each score.

    The profile of a set of size k takes (k + 1)(K − k + 1) calls of `merge`. The shortcut is
    false if `merge` ever falls: check it with `closedtesting.testing.check_collection`.

    Parameters
    ----------
    scores : array_like, Series or dict
        One number per hypothesis, larger being stronger.
    merge : callable
    assumption : str, optional
        The condition under which `merge` gives an e-value, for results to show.

    Examples
    --------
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

    def _merged(self, chosen: IntArray, outside: IntArray) -> list[float]:
        """E_A for `chosen` together with the 0, 1, … weakest `outside`."""
        pool = np.concatenate([chosen, outside])
        return [
            self.evalue(pool[:end]) if end else 1.0 for end in range(chosen.size, pool.size + 1)
        ]

    @override
    def profile(self, subset: IntArray) -> FloatArray:
        inside, outside = split(self._ranking, subset)
        if (inside.size + 1) * (outside.size + 1) > MERGE_LIMIT:
            raise LimitError(
                f"a set of {inside.size:,} among {self.size:,} takes more than the limit of "
                f"{MERGE_LIMIT:,} calls of merge: use a built-in collection, or subclass "
                "ECollection with a profile of your own"
            )
        return np.array([min(self._merged(inside[:r], outside)) for r in range(inside.size + 1)])

    @override
    def witness(self, subset: IntArray, false: int) -> IntArray:
        inside, outside = split(self._ranking, subset)
        return join(inside[:false], outside[: np.argmin(self._merged(inside[:false], outside))])
