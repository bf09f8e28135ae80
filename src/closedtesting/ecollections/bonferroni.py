"""Closed testing with weighted Bonferroni tests: Holm's procedure, and graphs of p-values."""

from functools import cached_property
from typing import Any

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.evidence import PValueCollection
from closedtesting.ecollections.structures import AdjustedBy, Notes, Singles
from closedtesting.inputs.graphs import graph_arguments, read_sharing
from closedtesting.inputs.options import DEFAULT_ALPHA
from closedtesting.inputs.values import NanPolicy, Values
from closedtesting.metrics import FWER
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask, quiet
from closedtesting.numerics.tolerance import relaxed
from closedtesting.numerics.walks import Walk, quotients
from closedtesting.ranking import Ranking

_VALID = "the null p-values are valid, with any dependence"
_KEYWORDS = {"equal": "", "weights": ", weights=…", "graph": ", weights=…, transitions=…"}
_FIXED = {
    "equal": "",
    "weights": ", and the weights were fixed before seeing the data",
    "graph": ", and the graph was fixed before seeing the data",
}


class BonferroniCollection(PValueCollection):
    """E_A = 1/α if some i in A has a weight w_i(A) > 0 and p_i ≤ α·w_i(A), else 0. Any dependence.

    Under `FWER` its closure is Holm's procedure, or with `transitions` the sequential graphical
    procedure. Count metrics and the bounds on true discoveries are answered at any K (up to 1,000
    if the graph has a cycle). The bound for a set is the number of those rejections in it.

    Parameters
    ----------
    pvalues : array_like, Series or dict
    alpha : float
        The level of the tests. Fix it before seeing the data.
    weights : array_like, Series or dict, optional
        One number of at least 0 for each hypothesis; by default they are equal. Without
        `transitions` only their proportions matter: w_i(A) = w_i / Σ_A w. With them, they are the
        shares of α at the start, and sum to at most 1.
    transitions : matrix, optional
        ``transitions[i][j]`` is the share of its weight that i passes to j once it is rejected.
        The diagonal is 0, and no row sums to more than 1. It may be sparse, and a DataFrame is
        aligned by label. w_i(A) is then the weight of i when all outside A have been rejected.
    nan_policy, n
        As for `WeightedMeanCollection`. A graph cannot omit a hypothesis, and takes no `n`.

    Attributes
    ----------
    sharing : {"equal", "weights", "graph"}
        How a set's members share α.

    Examples
    --------
    A fixed sequence tests each hypothesis at the full α, until one fails:

    >>> import closedtesting as ct
    >>> p = dict(first=0.03, second=0.04, third=0.2)
    >>> sequence = BonferroniCollection(p, 0.05, weights=[1, 0, 0], transitions=np.eye(3, k=1))
    >>> ct.Closure(sequence).reject(ct.FWER(), 0.05).labels
    ('first', 'second')
    """

    assumption = _VALID

    def __init__(
        self,
        pvalues: Values,
        alpha: float = DEFAULT_ALPHA,
        *,
        weights: Values | None = None,
        transitions: Any = None,
        nan_policy: NanPolicy = "raise",
        n: int | None = None,
    ) -> None:
        super().__init__(pvalues, alpha, nan_policy, n)
        self._rule = rule = read_sharing(weights, transitions, self._family)
        self.sharing = (
            "graph" if isinstance(rule, Walk) else "equal" if rule.shares is None else "weights"
        )
        if self.assumption == _VALID:
            self.assumption = _VALID + _FIXED[self.sharing]

    @override
    def __built_from__(self) -> dict[str, Any]:
        if isinstance(rule := self._rule, Walk):
            return super().__built_from__() | graph_arguments(rule)
        weights = None if rule.shares is None else self._family.widen(rule.shares, np.nan)
        return super().__built_from__() | {"weights": weights, "transitions": None}

    @override
    def evalue(self, subset: IntArray) -> float:
        return float(self._tested(as_mask(subset, self.size)[None])[0])

    @override
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        return self._tested(masks)

    @quiet
    def _tested(self, masks: BoolArray) -> FloatArray:
        if isinstance(self._rule, Walk):
            least = quotients(self.pvalues, self._rule.weights(masks)).min(axis=1, initial=np.inf)
        else:
            least = self._rule.tests(self.pvalues, masks)
        return np.where(least <= relaxed(self.alpha), 1 / self.alpha, 0.0)

    @override
    def ranking(self) -> Ranking | None:
        return self._ranking if self.sharing == "equal" else None

    @cached_property
    def _levels(self) -> FloatArray:
        return self._rule.levels(self.pvalues)

    @declares(Singles)
    def _weakest(self) -> Singles:
        # What the sequential procedure leaves is an intersection with e-value 0. That holds every
        # other such one, since a weight never falls when others leave.
        rule, alpha = self._rule, self.alpha
        rejected = self._levels <= relaxed(alpha)
        return Singles(
            lambda members: rejected[members] / alpha,
            lambda member: np.flatnonzero(rejected[member] | ~rejected),
            consonant=True,
            scores=-(self._levels if isinstance(rule, Walk) else rule.quotients(self.pvalues)),
        )

    @declares(AdjustedBy)
    def _adjusted_by(self) -> AdjustedBy:
        return AdjustedBy(f'adjust_pvalues(pvalues, "holm"{_KEYWORDS[self.sharing]})', FWER())

    @declares(Notes)
    def _untested(self) -> Notes | None:
        if isinstance(self._rule, Walk):
            never, cause = np.isinf(self._levels), "The graph passes no weight to"
        elif self._rule.shares is not None:
            never, cause = self._rule.shares == 0, "Without transitions, no weight ever comes to"
        else:
            return None
        names = self._family.show(self._family.slots_of(np.flatnonzero(never)))
        return Notes((f"{cause} {names}, whatever the p-values.",)) if never.any() else None
