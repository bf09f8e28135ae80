"""The least p-value of each intersection, against its draws: Westfall and Young's procedure."""

from concurrent.futures import Executor

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.drawn import DrawnCollection
from closedtesting.ecollections.structures import AdjustedBy, Advice, DiscoveryBound, Singles
from closedtesting.inputs.options import DEFAULT_ALPHA
from closedtesting.metrics import FWER
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray
from closedtesting.numerics.lazy import cached_property
from closedtesting.numerics.tolerance import relaxed
from closedtesting.resampling import minima
from closedtesting.resampling.draws import Draws
from closedtesting.resampling.passes import Workers

# Up to this many p-values in all the draws, they are kept for the e-values of single sets.
_KEPT = 1 << 22


class MinPCollection(DrawnCollection):
    """E_A = 1/α if the least p-value in A is among the smallest share α of the rows', else 0.

    It is for the FWER, under which it gives Westfall and Young's step-down procedure. For other
    metrics and for bounds it knows only that those discoveries are true. Count metrics are answered
    at any K, but `Closure.profile` enumerates.

    Parameters
    ----------
    draws, alpha, progress, executor
        As for `ResampledCollection`.

    Examples
    --------
    >>> import closedtesting as ct
    >>> draws = ct.resampling.independent(dict(a=0.01, b=0.001, c=0.3, d=0.8), rng=1)
    >>> ct.Closure(MinPCollection(draws, 0.05)).reject(ct.FWER()).labels
    ('b', 'a')
    """

    def __init__(
        self,
        draws: Draws,
        alpha: float = DEFAULT_ALPHA,
        *,
        progress: bool = False,
        executor: Executor | None = None,
    ) -> None:
        super().__init__(draws, alpha)
        counts = minima.step_down(self._parts, Workers.checked(progress, executor))
        self._rejected = counts <= self._allowed

    def __rebuild__(self, draws: Draws, alpha: float, rejected: BoolArray) -> None:
        super().__init__(draws, alpha)
        self._rejected = rejected

    @cached_property
    def _rows(self) -> FloatArray | None:
        """The p-values of the draws, if they are few."""
        if self.size * self.draws.count > _KEPT:
            return None
        return np.concatenate(list(self._parts.blocks()))

    @override
    def evalue(self, subset: IntArray) -> float:
        if self._rows is not None:
            least = self._rows[:, subset].min(axis=1)
        elif self._rejected[subset].any():
            return 1 / self.alpha
        elif subset.size == np.count_nonzero(~self._rejected):
            # The step-down stopped at this set.
            return 0.0
        else:
            least = minima.least_pvalues(self._parts, subset)
        beaten = np.count_nonzero(least <= minima.reach(self.pvalues[subset].min()))
        return 1 / self.alpha if beaten < self._allowed else 0.0

    @override
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        order = self.pvalues.argsort()
        leaders, beaten = order[masks[:, order].argmax(axis=1)], np.zeros(len(masks))
        groups = [np.flatnonzero(leaders == leader) for leader in np.unique(leaders)]
        for rows in self._parts.blocks() if self._rows is None else [self._rows]:
            step = max(_KEPT // len(rows), 1)
            for group in groups:
                hits = rows <= minima.reach(self.pvalues[leaders[group[0]]])
                hits = hits[hits.any(axis=1)].T.astype(np.float32)
                for part in np.split(group, range(step, group.size, step)):
                    beaten[part] += np.count_nonzero(masks[part].astype(np.float32) @ hits, axis=1)
        return (beaten < self._allowed) / self.alpha

    @declares(Singles)
    def _singles(self) -> Singles:
        # No set that holds a discovery is spared, and all the others together are.
        spared = np.flatnonzero(~self._rejected)
        return Singles(
            lambda members: self._rejected[members] / self.alpha,
            lambda one: np.arange(self.size) if self._rejected[one] else spared,
            consonant=True,
            scores=-self.pvalues,
        )

    @declares(AdjustedBy)
    def _adjusted_by(self) -> AdjustedBy:
        return AdjustedBy('adjust_pvalues(draws, "westfall-young")', FWER())

    @declares(Advice)
    def _advice(self) -> Advice:
        return Advice("call check, level or true_discoveries, which need no profile")

    @declares(DiscoveryBound)
    def _discovery_bound(self) -> DiscoveryBound:
        return DiscoveryBound(self._bound)

    def _bound(self, subset: IntArray, alpha: float) -> int:
        return int(np.count_nonzero(self._rejected[subset])) if relaxed(alpha) >= self.alpha else 0
