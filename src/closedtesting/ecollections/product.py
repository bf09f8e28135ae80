"""The product of independent e-values, computed in logarithms."""

from functools import cached_property

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.evidence import EValueCollection
from closedtesting.inputs.caution import warn
from closedtesting.inputs.values import NanPolicy, Values
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, first_true, quiet
from closedtesting.numerics.sums import RangeSums, running_sums
from closedtesting.ranking import join, split


def _product(gains: FloatArray, losses: FloatArray | float) -> FloatArray:
    """exp(gains + losses), for the sums of the positive and the negative logs, with 0·∞ = 0."""
    with np.errstate(invalid="ignore"):
        return np.fmax(np.exp(gains + losses), 0.0)


class ProductCollection(EValueCollection):
    """E_A is the product of the e-values in A, with 0·∞ = 0. Valid for independent nulls.

    A hypothesis that counts with no evidence has e-value 0, which empties every product that holds
    it: that draws a warning.

    Parameters
    ----------
    evalues : array_like, Series or dict
        One e-value per hypothesis.
    log, nan_policy, n
        As for `MeanCollection`.

    Examples
    --------
    >>> round(ProductCollection([60, 0.5, 11]).evalue(np.array([0, 1])), 9)
    30.0
    """

    assumption = "the null e-values are valid and independent (or sequential)"

    def __init__(
        self,
        evalues: Values,
        *,
        log: bool = False,
        nan_policy: NanPolicy = "raise",
        n: int | None = None,
    ) -> None:
        super().__init__(evalues, log=log, nan_policy=nan_policy, n=n)
        if self._family.absent is not None:
            warn(
                "hypotheses with no value count as e = 0, so the product can find nothing: "
                "give every e-value, or use the mean"
            )

    def _logs(self, scores: FloatArray) -> FloatArray:
        return scores if self._log else np.log(scores)

    @cached_property
    @quiet
    def _gains_and_loss(self) -> tuple[RangeSums, float]:
        logs = self._logs(self._ranking.ascending)
        return RangeSums(np.maximum(logs, 0.0)), float(logs[: logs.searchsorted(0.0)].sum())

    @override
    @quiet
    def evalue(self, subset: IntArray) -> float:
        logs = self._logs(self._ranking.scores[subset])
        return float(_product(logs[logs > 0].sum(), logs[logs < 0].sum()))

    @override
    @quiet
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        logs = self._logs(self._ranking.scores)
        gains, losses = np.zeros(len(masks)), np.zeros(len(masks))
        for log, column in zip(logs, masks.T, strict=True):
            side = gains if log > 0 else losses
            side += np.where(column, log, 0.0)
        return _product(gains, losses)

    @override
    @quiet
    def profile(self, subset: IntArray) -> FloatArray:
        scores = self._ranking.scores
        inside, outside = (self._logs(scores[side]) for side in split(self._ranking, subset))
        gains, scale = running_sums(np.maximum(inside, 0.0))
        losses = np.minimum(inside, 0.0)
        # From the last negative log on, the pairwise sum is the more accurate.
        running = np.where(np.append(losses[1:], 0.0) < 0, losses.cumsum(), losses.sum())
        drag = outside[outside < 0].sum()
        return _product(np.append(0.0, gains / scale), np.append(0.0, running) + drag)

    @override
    @quiet
    def witness(self, subset: IntArray, false: int) -> IntArray:
        inside, outside = split(self._ranking, subset)
        return join(inside[:false], outside[self._logs(self._ranking.scores[outside]) < 0])

    @override
    def top_evidence(
        self, sizes: IntArray, false: IntArray, need: FloatArray | None = None
    ) -> FloatArray:
        # With "at least" `false` inside, every e-value below 1 joins, wherever it ranks.
        gains, loss = self._gains_and_loss
        outside = self.size - sizes
        return _product(gains.between(outside, outside + false) / gains.scale, loss)

    @override
    @quiet
    def top_rates(self, count: int) -> FloatArray:
        gains = self._gains_and_loss[0]
        sizes = np.arange(1, count + 1)

        def rises(false: IntArray) -> BoolArray:
            following = gains.values.take(self.size - sizes + false, mode="clip") / gains.scale
            return following >= np.log1p(1 / false)

        false = first_true(np.ones_like(sizes), sizes, rises)
        return self.top_evidence(sizes, false) / false
