"""Collections made from a user's function of each intersection."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import SizedCollection, show_subset
from closedtesting.errors import InputError
from closedtesting.inputs.answers import check_answer, check_answers
from closedtesting.inputs.family import printable
from closedtesting.inputs.options import DEFAULT_ALPHA, check_alpha, check_callable
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask


class CustomCollection(SizedCollection):
    """E_A = ``function(A)``. Every query is answered by enumeration.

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
    ) -> None:
        super().__init__(size, labels)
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
            self.function(masks),
            (len(masks),),
            "the function",
            lambda row: show_subset(self, np.flatnonzero(masks[row])),
        )


class LocalTestCollection(SizedCollection):
    """Classical closed testing: E_A is 1/α if ``test(A)`` rejects, else 0.

    Query it at its own `alpha`: ``reject(FWER(), alpha)`` gives the closed test's rejections, and
    `true_discoveries` its simultaneous bounds. Every query is answered by enumeration.

    Parameters
    ----------
    size : int
    test : callable
        From a sorted, non-empty array of positions to True (reject) or False.
    alpha : float
        The level of `test`.
    labels : sequence, optional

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
    ) -> None:
        super().__init__(size, labels)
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
