"""Any procedure as a closure."""

from collections.abc import Hashable, Iterable
from functools import cached_property

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import SizedCollection, show_subset
from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.structures import Advice
from closedtesting.inputs.answers import check_answers
from closedtesting.inputs.options import DEFAULT_ALPHA, check_alpha
from closedtesting.inputs.subsets import Subset, read_subset
from closedtesting.metrics import ErrorMetric, aligned, check_metric, is_count, rising_losses
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask, quiet, read_only
from closedtesting.ranking import Ranking, join, ranking_of, split


class ProcedureCollection(SizedCollection):
    """E_A = F_A(R₀)/α₀, for the discoveries R₀ of a procedure that holds `metric` at α₀.

    Parameters
    ----------
    size : int
    rejected : subset
        R₀, as a mask, positions or labels.
    metric : ErrorMetric
    alpha : float
        α₀.
    labels : sequence, optional

    Examples
    --------
    >>> import closedtesting as ct
    >>> ct.Closure(ProcedureCollection(4, [1, 3], ct.FDP(), 0.05)).candidates(ct.FDP())
    [(), (1, 3)]
    """

    assumption = "the given procedure controls its own error rate at its own level"

    @quiet
    def __init__(
        self,
        size: int,
        rejected: Subset,
        metric: ErrorMetric,
        alpha: float = DEFAULT_ALPHA,
        *,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        super().__init__(size, labels)
        self.metric = metric = aligned(check_metric(metric), self._family)
        self.alpha = self.built_for = check_alpha(alpha, metric.max_level)
        members = read_subset(rejected, self._family)
        self.rejected = read_only(as_mask(members, self.size))
        if is_count(metric):
            rising_losses(metric, members.size)

    @cached_property
    def _ranking(self) -> Ranking:
        return ranking_of(self.rejected.astype(float))

    @cached_property
    @quiet
    def _by_overlap(self) -> FloatArray:
        """For a count metric, E_A by the number of members that A shares with R₀."""
        if not is_count(self.metric):
            return np.empty(0)
        return rising_losses(self.metric, int(np.count_nonzero(self.rejected))) / self.alpha

    @override
    def evalue(self, subset: IntArray) -> float:
        return float(self._of_masks(as_mask(subset, self.size)[None])[0])

    @override
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        return self._of_masks(masks)

    @quiet
    def _of_masks(self, masks: BoolArray) -> FloatArray:
        losses = check_answers(
            self.metric.loss(masks, self.rejected),
            (len(masks),),
            f"{type(self.metric).__name__}.loss",
            lambda row: show_subset(self, np.flatnonzero(masks[row])),
        )
        return losses / self.alpha

    @override
    def offers(self, hook: str) -> bool:
        if hook == "top_rates" and self._by_overlap[:1].any():
            return False  # it counts on a loss of 0 for no false discovery
        return (is_count(self.metric) or hook == "evalue_of_masks") and super().offers(hook)

    @declares(Advice)
    def __advice(self) -> Advice:
        return Advice("build it with a count metric")

    @override
    def ranking(self) -> Ranking | None:
        return self._ranking if is_count(self.metric) else None

    def _lone(self, outside: IntArray) -> FloatArray:
        """The e-value of the weakest hypothesis outside, if there is one."""
        lone: FloatArray = self._by_overlap[self.rejected[outside[:1]] * 1]
        return lone

    @override
    def profile(self, subset: IntArray) -> FloatArray:
        inside, outside = split(self._ranking, subset)
        overlap = self.rejected[inside].cumsum()
        return np.append(self._lone(outside).min(initial=1.0), self._by_overlap[overlap])

    @override
    def witness(self, subset: IntArray, false: int) -> IntArray:
        inside, outside = split(self._ranking, subset)
        return join(inside[:false], outside[:1][(self._lone(outside) < 1) & (false == 0)])

    @override
    def top_evidence(
        self, sizes: IntArray, false: IntArray, need: FloatArray | None = None
    ) -> FloatArray:
        strangers = np.maximum(sizes - (self._by_overlap.size - 1), 0)
        return self._by_overlap[np.maximum(false - strangers, 0)]

    @override
    def top_rates(self, count: int) -> FloatArray:
        # A top set that goes beyond R₀ holds a hypothesis whose own e-value is 0.
        rates, own = np.zeros(count), self._by_overlap[1 : count + 1]
        rates[: own.size] = np.minimum.accumulate(own / np.arange(1, own.size + 1))
        return rates
