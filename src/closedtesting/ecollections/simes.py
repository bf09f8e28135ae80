"""Closed testing with Simes's test: bounds on true discoveries, and Hommel's procedure."""

from functools import cached_property

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.evidence import PValueCollection
from closedtesting.ecollections.structures import AdjustedBy, DiscoveryBound
from closedtesting.errors import InputError
from closedtesting.inputs.options import DEFAULT_ALPHA
from closedtesting.inputs.values import NanPolicy, Values
from closedtesting.metrics import FWER
from closedtesting.numerics import simes
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask, quiet
from closedtesting.numerics.slopes import least_slopes
from closedtesting.numerics.tolerance import relaxed
from closedtesting.ranking import join, split

POSITIVE_DEPENDENCE = "the p-values are valid, and independent or positively dependent (PRDS)"


class SimesCollection(PValueCollection):
    """E_A = 1/α if Simes's test rejects A at α, else 0. Needs positive dependence, unless robust.

    Use it for bounds on the true discoveries in any set, and for `FDX` and `KFWER`. Under `FWER`
    it gives Hommel's procedure, and under `FDP` it finds no more than that.

    Parameters
    ----------
    pvalues : array_like, Series or dict
    alpha : float
        The level of the test. Fix it before seeing the data.
    robust : bool
        Whether to test A at α/(1 + 1/2 + … + 1/|A|), which is valid under any dependence.
    nan_policy, n
        As for `MeanCollection`.

    Examples
    --------
    >>> import closedtesting as ct
    >>> closure = ct.Closure(SimesCollection([0.011, 0.02, 0.03, 0.035, 0.3], 0.05))
    >>> closure.true_discoveries([0, 1, 2, 3], 0.05), closure.reject(ct.FWER(), 0.05).count
    (2, 1)
    """

    assumption = POSITIVE_DEPENDENCE

    def __init__(
        self,
        pvalues: Values,
        alpha: float = DEFAULT_ALPHA,
        *,
        robust: bool = False,
        nan_policy: NanPolicy = "raise",
        n: int | None = None,
    ) -> None:
        if not isinstance(robust, bool | np.bool_):
            raise InputError(f"robust must be True or False, not {robust!r}")
        super().__init__(pvalues, alpha, nan_policy, n)
        self.robust = robust
        if robust and self.assumption == POSITIVE_DEPENDENCE:
            self.assumption = "the null p-values are valid, with any dependence"

    def _tested(self, slopes: FloatArray | float, sizes: IntArray) -> FloatArray:
        """The e-values of sets with these least p_(i)/i and these sizes."""
        rejected = slopes * simes.factors(sizes, self.robust) <= relaxed(self.alpha)
        return np.where(rejected, 1 / self.alpha, 0.0)

    @override
    @quiet
    def evalue(self, subset: IntArray) -> float:
        slope = simes.least_slope(np.sort(self.pvalues[subset]))
        return float(self._tested(slope, np.array(len(subset))))

    @override
    @quiet
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        order = self._ranking.order
        slopes = simes.masked_slopes(self.pvalues[order], masks[:, order])
        return self._tested(slopes, np.count_nonzero(masks, axis=1))

    def _small(self, pvalues: FloatArray) -> FloatArray:
        """The `pvalues` up to α, sorted. No other can reject a set."""
        return np.sort(pvalues[pvalues <= relaxed(self.alpha)])

    @cached_property
    def _rising(self) -> FloatArray:
        return self._small(self.pvalues)

    @cached_property
    def _largest(self) -> int:
        """h, the size of the largest set that is not rejected."""
        return simes.largest_unrejected(self._rising, self.size, relaxed(self.alpha), self.robust)

    @cached_property
    def _factor(self) -> float:
        return float(simes.factors(np.array(self._largest), self.robust))

    def _bounds(self, rising: FloatArray) -> IntArray:
        """The fewest true discoveries among the first 0, 1, … of these small p-values."""
        return np.append(0, simes.running_bounds(rising, self._factor, relaxed(self.alpha)))

    @declares(AdjustedBy)
    def __adjusted_by(self) -> AdjustedBy:
        name = "hommel-robust" if self.robust else "hommel"
        return AdjustedBy(f'adjust_pvalues(pvalues, "{name}")', FWER())

    @declares(DiscoveryBound)
    def _discovery_bound(self) -> DiscoveryBound:
        return DiscoveryBound(self._bound)

    def _bound(self, subset: IntArray, alpha: float) -> int:
        if relaxed(alpha) < self.alpha:
            return 0
        return int(self._bounds(self._small(self.pvalues[subset]))[-1])

    @cached_property
    def _top_bounds(self) -> IntArray:
        return self._bounds(self._rising)

    @override
    @quiet
    def top_evidence(
        self, sizes: IntArray, false: IntArray, need: FloatArray | None = None
    ) -> FloatArray:
        most_false = sizes - self._top_bounds.take(sizes, mode="clip")
        return np.where(false > most_false, 1 / self.alpha, 0.0)

    @cached_property
    def _sizes(self) -> IntArray:
        return simes.unrejected_sizes(self._rising, self.size, relaxed(self.alpha), self.robust)

    def _doubted(self, subset: IntArray) -> tuple[IntArray, IntArray, IntArray]:
        """Sizes of sets that are not rejected, and the fewest and most that those have in `subset`.

        The r weakest inside and the s − r weakest outside are not rejected exactly when the s
        weakest of all are not, and both parts clear the thresholds for size s by themselves.
        """
        sizes, inside = self._sizes, as_mask(subset, self.size)
        cutoffs = relaxed(self.alpha) / simes.factors(sizes, self.robust)
        room = []
        for side in (self.pvalues[inside], self.pvalues[~inside]):
            small = self._small(side)
            clear = side.size - small.size + np.searchsorted(-least_slopes(small), -cutoffs)
            room.append(np.minimum(clear, sizes))
        return sizes, sizes - room[1], room[0]

    @override
    @quiet
    def profile(self, subset: IntArray) -> FloatArray:
        if self.robust:
            _, fewest, most = self._doubted(subset)
            begun, ended = (np.bincount(x, minlength=subset.size + 2) for x in (fewest, most + 1))
            doubted = np.cumsum(begun - ended)[:-1] > 0
        else:
            # A set that the plain test does not reject stays so when its smallest p-value leaves.
            small = self._small(self.pvalues[subset])
            doubted = np.arange(subset.size + 1) <= subset.size - self._bounds(small)[-1]
            doubted[0] = self.size - self._rising.size > subset.size - small.size
        profile = np.where(doubted, 0.0, 1 / self.alpha)
        profile[0] = min(profile[0], 1.0)
        return profile

    @override
    @quiet
    def witness(self, subset: IntArray, false: int) -> IntArray:
        inside, outside = split(self._ranking, subset)
        sizes, fewest, most = self._doubted(subset)
        fitting = sizes[(fewest <= false) & (false <= most)]
        return join(inside[:false], outside[: fitting[0] - false if fitting.size else 0])
