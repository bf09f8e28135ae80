"""Compound e-values."""

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.evidence import EValueCollection
from closedtesting.ecollections.structures import Ratio
from closedtesting.inputs.caution import warn
from closedtesting.inputs.values import NanPolicy, Values
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, quiet
from closedtesting.numerics.sums import masked_means, running_sums, safe_mean
from closedtesting.ranking import join, split


class CompoundCollection(EValueCollection):
    """E_A is the sum of the compound e-values in A, over K.

    Compound e-values need only be valid as a sum. Their definition fixes K, so
    ``nan_policy="omit"`` acts as ``"count"``, with a warning.

    Parameters
    ----------
    evalues : array_like, Series or dict
        One compound e-value per hypothesis.
    log, nan_policy, n
        As for `MeanCollection`.

    Examples
    --------
    >>> CompoundCollection([60, 39, 0]).evalue(np.array([0, 1]))
    33.0
    """

    assumption = "the expectations of the null e-values sum to at most K, under any dependence"

    def __init__(
        self,
        evalues: Values,
        *,
        log: bool = False,
        nan_policy: NanPolicy = "raise",
        n: int | None = None,
    ) -> None:
        omit = nan_policy == "omit"
        super().__init__(evalues, log=log, nan_policy="count" if omit else nan_policy, n=n)
        if omit and self._family.missing:
            warn(
                "compound e-values are defined for a fixed K, so missing values are not omitted: "
                'they count with no evidence, as under nan_policy="count"'
            )

    @override
    @quiet
    def evalue(self, subset: IntArray) -> float:
        return safe_mean(self.evalues[subset], self.size)

    @override
    @quiet
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        return masked_means(self.evalues, masks, self.size)

    @override
    @quiet
    def profile(self, subset: IntArray) -> FloatArray:
        inside, outside = split(self._ranking, subset)
        totals, scale = running_sums(self.evalues[inside])
        alone = (self.evalues[outside[:1]] / self.size).min(initial=1.0)
        return np.append(alone, totals / self.size / scale)

    @override
    def witness(self, subset: IntArray, false: int) -> IntArray:
        inside, outside = split(self._ranking, subset)
        lone = outside[:1] if false == 0 else outside[:0]
        return join(inside[:false], lone[self.evalues[lone] < self.size])

    @override
    def top_evidence(
        self, sizes: IntArray, false: IntArray, need: FloatArray | None = None
    ) -> FloatArray:
        outside = self.size - sizes
        return self._sums.between(outside, outside + false) / self.size / self._sums.scale

    @override
    def top_rates(self, count: int) -> FloatArray:
        return self._ascending[::-1][:count] / self.size

    @declares(Ratio)
    def __terms(self) -> Ratio | None:
        terms = Ratio(self.evalues, np.zeros(self.size), (0.0, float(self.size)))
        return terms if self.offers("profile") else None
