"""Collections made from a user's function of each intersection."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import SizedCollection, locked_view, show_subset
from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.structures import Advice
from closedtesting.errors import InputError
from closedtesting.inputs.alignment import read_scores
from closedtesting.inputs.answers import check_answer, check_answers
from closedtesting.inputs.family import printable
from closedtesting.inputs.options import DEFAULT_ALPHA, check_alpha, check_callable
from closedtesting.inputs.values import Values
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask
from closedtesting.ranking import Ranking, ranking_of


class _Scored(SizedCollection):
    """A collection whose user may vouch for a ranking."""

    def __init__(self, size: int, labels: Iterable[Hashable] | None, scores: Values | None) -> None:
        super().__init__(size, labels)
        self.__ranking = None if scores is None else ranking_of(read_scores(scores, self._family))

    @override
    def __built_from__(self) -> dict[str, Any]:
        scores = None if self.__ranking is None else self.__ranking.scores
        return {**super().__built_from__(), "scores": scores}

    @override
    def offers(self, hook: str) -> bool:
        return (hook != "ranking" or self.ranking() is not None) and super().offers(hook)

    @declares(Advice)
    def __advice(self) -> Advice:
        return Advice("pass scores= if the hypotheses have a ranking")

    @override
    def ranking(self) -> Ranking | None:
        return self.__ranking


class CustomCollection(_Scored):
    """E_A = ``function(A)``. Without `scores`, every query is answered by enumeration.

    Parameters
    ----------
    size : int
    function : callable
        From a sorted, non-empty array of positions to its e-value.
    vectorized : bool
        Whether `function` instead takes a boolean matrix, one non-empty set per row, and returns
        one e-value per row. That is far faster.
    assumption : str, optional
        The condition under which the e-values are valid, for results to show.
    labels : sequence, optional
    scores : array_like, Series or dict, optional
        A ranking, larger being stronger, which lifts the limit on K. Swapping a member of A for
        one that scores no lower must never weaken A: `closedtesting.testing` checks that.

    Examples
    --------
    >>> e = np.array([60.0, 39.0, 11.0])
    >>> mean = CustomCollection(3, lambda masks: masks @ e / masks.sum(axis=1), vectorized=True)
    >>> mean.evalue(np.array([1, 2]))
    25.0
    """

    def __init__(
        self,
        size: int,
        function: Callable[[Any], Any],
        *,
        vectorized: bool = False,
        assumption: str | None = None,
        labels: Iterable[Hashable] | None = None,
        scores: Values | None = None,
    ) -> None:
        super().__init__(size, labels, scores)
        check_callable(function, "function")
        self.function, self.vectorized = function, vectorized
        self.assumption = assumption or self.assumption

    @override
    def evalue(self, subset: IntArray) -> float:
        if self.vectorized:
            return float(self._of_masks(as_mask(subset, self.size)[None])[0])
        answer = self.function(subset)
        return check_answer(answer, "the function", lambda _: show_subset(self, subset))

    @override
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        return self._of_masks(masks) if self.vectorized else super().evalue_of_masks(masks)

    def _of_masks(self, masks: BoolArray) -> FloatArray:
        return check_answers(
            self.function(locked_view(masks)),
            (len(masks),),
            "the function",
            lambda row: show_subset(self, np.flatnonzero(masks[row])),
        )


class LocalTestCollection(_Scored):
    """Classical closed testing: E_A is 1/α if ``test(A)`` rejects, else 0.

    Query it at its own `alpha`: ``reject(FWER(), alpha)`` gives the closed test's rejections, and
    `true_discoveries` its simultaneous bounds. Without `scores`, every query enumerates.

    Parameters
    ----------
    size : int
    test : callable
        From a sorted, non-empty array of positions to True (reject) or False.
    alpha : float
        The level of `test`.
    labels : sequence, optional
    scores : array_like, Series or dict, optional
        A ranking, larger being stronger, which lifts the limit on K. Swapping a member of A for
        one that scores no lower must never weaken A: `closedtesting.testing` checks that.

    Examples
    --------
    >>> import closedtesting as ct
    >>> p = np.array([0.01, 0.02, 0.3])
    >>> holm = LocalTestCollection(3, lambda a: p[a].min() <= 0.05 / len(a), 0.05)
    >>> ct.Closure(holm).reject(ct.FWER(), 0.05).count
    2
    """

    assumption = "each local test has at most the stated level"

    def __init__(
        self,
        size: int,
        test: Callable[[IntArray], Any],
        alpha: float = DEFAULT_ALPHA,
        *,
        labels: Iterable[Hashable] | None = None,
        scores: Values | None = None,
    ) -> None:
        super().__init__(size, labels, scores)
        check_callable(test, "test")
        self.test = test
        self.alpha = self.built_for = check_alpha(alpha)

    @override
    def evalue(self, subset: IntArray) -> float:
        answer = self.test(subset)
        # A float is most likely a p-value, and as a truth value it would reject nearly always.
        if np.ndim(answer) or np.asarray(answer).dtype.kind not in "biu" or answer not in (0, 1):
            raise InputError(
                f"the test returned {printable(answer)} for {show_subset(self, subset)}: "
                "it must return True or False, such as pvalue <= alpha"
            )
        return 1 / self.alpha if answer else 0.0
