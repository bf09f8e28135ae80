"""Su's e-values, from the Simes p-value of each intersection."""

import math
from functools import cached_property

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.evidence import PValueCollection
from closedtesting.inputs.options import DEFAULT_ALPHA
from closedtesting.inputs.values import NanPolicy, Values
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, quiet
from closedtesting.numerics.simes import least_slope, masked_slopes
from closedtesting.numerics.slopes import least_slopes
from closedtesting.ranking import join, split


def su_factor(alpha: float) -> float:
    """The ℓ ≥ 1 that solves ℓ = 1 + ln(ℓ/α)."""
    target = -math.log(alpha)
    # Newton's method on x − ln(1 + x) = target, for x = ℓ − 1, falls to the root from above.
    excess = 2 * target + math.sqrt(2 * target)
    while excess > 0:
        step = (excess - math.log1p(excess) - target) * (1 + excess) / excess
        if not excess - step < excess:
            break
        excess -= step
    return 1 + excess


class SuCollection(PValueCollection):
    """E_A = 1 / max(ℓ·Simes(p_A), α), where ℓ = 1 + ln(ℓ/α). Needs PRDN.

    Parameters
    ----------
    pvalues : array_like, Series or dict
    alpha : float
        The level that the collection is built for. Fix it before seeing the data.
    nan_policy, n
        As for `MeanCollection`.

    Examples
    --------
    >>> SuCollection([0.001, 0.5], 0.05).evalue(np.array([0, 1]))
    20.0
    """

    assumption = "the null p-values are valid and positively dependent among themselves (PRDN)"

    def __init__(
        self,
        pvalues: Values,
        alpha: float = DEFAULT_ALPHA,
        *,
        nan_policy: NanPolicy = "raise",
        n: int | None = None,
    ) -> None:
        super().__init__(pvalues, alpha, nan_policy, n)
        self._factor = su_factor(self.alpha)

    def _calibrated(self, simes: FloatArray) -> FloatArray:
        return 1 / np.maximum(self._factor * simes, self.alpha)

    @override
    @quiet
    def evalue(self, subset: IntArray) -> float:
        simes = least_slope(np.sort(self.pvalues[subset])) * len(subset)
        return float(self._calibrated(np.array(simes)))

    @override
    @quiet
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        order = np.argsort(self.pvalues)
        return self._calibrated(
            masked_slopes(self.pvalues[order], masks[:, order]) * masks.sum(axis=1)
        )

    @cached_property
    def _simes(self) -> tuple[FloatArray, FloatArray]:
        """For s = 1 … K, the Simes p-value of the s largest over s, and itself. Both fall."""
        slopes = least_slopes(-self._ranking.ascending[::-1])
        return slopes, slopes * np.arange(1, self.size + 1)

    def _worst(self, inside: IntArray) -> tuple[FloatArray, IntArray]:
        """The largest Simes p-value of a set that holds the r weakest `inside`, and its size.

        It is the maximum over s of min(Simes of the s largest, s·m), m being their least slope.
        """
        own = least_slopes(self.pvalues[inside[::-1]])
        slopes, simes = self._simes
        sizes = np.searchsorted(-slopes, -own, "right")
        before, after = sizes * own, np.append(simes, 0.0)[sizes]
        return np.maximum(before, after), sizes + (after > before)

    @override
    @quiet
    def profile(self, subset: IntArray) -> FloatArray:
        inside, outside = split(self._ranking, subset)
        alone = self._calibrated(self.pvalues[outside[:1]]).min(initial=1.0)
        return np.append(alone, self._calibrated(self._worst(inside)[0]))

    @override
    @quiet
    def witness(self, subset: IntArray, false: int) -> IntArray:
        inside, outside = split(self._ranking, subset)
        if false == 0:
            return outside[:1][self._calibrated(self.pvalues[outside[:1]]) < 1]
        others = outside[: max(self._worst(inside)[1][false - 1] - false, 0)]
        # A p-value below all the rest never raises Simes, so those can go.
        return join(inside[:false], others[self.pvalues[others] >= self.pvalues[inside[false - 1]]])
