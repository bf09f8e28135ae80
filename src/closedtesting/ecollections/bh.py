"""The collection of closed BH."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import family_of
from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.evidence import PValueCollection
from closedtesting.ecollections.simes import POSITIVE_DEPENDENCE
from closedtesting.ecollections.structures import AdjustedBy, DiscoveryBound, Notes
from closedtesting.errors import LimitError
from closedtesting.inputs.options import DEFAULT_ALPHA
from closedtesting.inputs.values import NanPolicy, Values
from closedtesting.metrics import FDP
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, quiet
from closedtesting.numerics.closed_bh import closed_count, closed_thresholds
from closedtesting.numerics.envelope import lower_envelope
from closedtesting.numerics.reach import PRODUCT_LIMIT
from closedtesting.numerics.tolerance import relaxed
from closedtesting.ranking import join, split


def check_products(size: int, given: int) -> None:
    """Refuse a family in which closed BH's integers could overflow."""
    if size * given > PRODUCT_LIMIT:
        raise LimitError(
            f"closed BH is exact while K times the number of p-values given is at most "
            f"{PRODUCT_LIMIT:.0e}, and here they are {size:,} and {given:,}: use BH, or give only "
            "the smallest p-values, with K as n"
        )


class _Sizes(NamedTuple):
    """What is fixed for each size of an intersection, from K down to 1."""

    sizes: IntArray
    thresholds: FloatArray
    #: E_A is the number of its members within the threshold, over α times this.
    divisors: FloatArray
    #: The fewest members within the threshold. Below 0, there is that much room to spare.
    forced: IntArray


class BHCollection(PValueCollection):
    """E_A = #{i in A : p_i ≤ τ} / (|A|·τ), with closed BH's threshold τ for the size of A.

    It needs positive dependence (PRDS), as BH does. It is tuned to one answer, and leaves almost no
    choice of set: under `FDP` at its own α, every non-empty candidate has the size of `closed_bh`.
    For bounds on true discoveries and for other metrics, `SimesCollection` is far stronger.

    Parameters
    ----------
    pvalues : array_like, Series or dict
    alpha : float
        The level that the collection is built for. Fix it before seeing the data.
    nan_policy, n
        As for `MeanCollection`.

    Examples
    --------
    >>> import closedtesting as ct
    >>> closure = ct.Closure(BHCollection([0.001, 0.002, 0.003, 0.045, 0.5], 0.05))
    >>> closure.reject(ct.FDP(), 0.05).count
    4
    >>> bool(closure.check([0, 1, 2], ct.FDP(), 0.05))
    False
    """

    assumption = POSITIVE_DEPENDENCE

    def __init__(
        self,
        pvalues: Values,
        alpha: float = DEFAULT_ALPHA,
        *,
        nan_policy: NanPolicy = "raise",
        n: int | None = None,
    ) -> None:
        super().__init__(pvalues, alpha, nan_policy, n)
        check_products(self.size, family_of(self).rejectable)

    @declares(AdjustedBy)
    def __adjusted_by(self) -> AdjustedBy:
        return AdjustedBy('adjust_pvalues(pvalues, "closed-bh")', FDP())

    @declares(Notes)
    def _notes(self) -> Notes:
        choice = (
            "Closed BH leaves almost no choice of set: no smaller or filtered set keeps its FDR "
            "guarantee."
        )
        return Notes((choice,))

    @cached_property
    def _by_size(self) -> _Sizes:
        size, level, rising = self.size, relaxed(self.alpha), -self._ranking.ascending[::-1]
        count = closed_count(rising[: family_of(self).rejectable], size, level)
        if count:
            divisors, thresholds = closed_thresholds(rising, size, level, count)
        else:
            divisors, thresholds = np.ones(size), np.full(size, -1.0)
        forced = rising.searchsorted(thresholds, "right") - np.arange(size)
        return _Sizes(np.arange(size, 0, -1), thresholds, divisors, forced)

    @override
    def evalue(self, subset: IntArray) -> float:
        table, spared = self._by_size, self.size - len(subset)
        within = np.count_nonzero(self.pvalues[subset] <= table.thresholds[spared])
        return float(within / table.divisors[spared]) / self.alpha

    @override
    @quiet
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        table, spared = self._by_size, self.size - np.count_nonzero(masks, axis=1)
        within = masks & (self.pvalues <= table.thresholds[spared, None])
        evalues: FloatArray = np.count_nonzero(within, axis=1) / table.divisors[spared] / self.alpha
        return evalues

    def _counts(self, subset: IntArray) -> tuple[IntArray, IntArray, IntArray, IntArray]:
        """For each size: the fewest and the most members in `subset`, and two turning points a, b.

        The weakest A with r members there has (r − a)⁺ + (b − r)⁺ within its threshold.
        """
        table, count = self._by_size, subset.size
        beyond = count - np.sort(self.pvalues[subset]).searchsorted(table.thresholds, "right")
        fewest = np.maximum(table.sizes - (self.size - count), 0)
        return fewest, np.minimum(table.sizes, count), beyond, beyond + table.forced

    @override
    @quiet
    def profile(self, subset: IntArray) -> FloatArray:
        fewest, most, a, b = self._counts(subset)
        low, high, divisors = np.minimum(a, b), np.maximum(a, b), self._by_size.divisors
        pieces = []
        for slope, first, last in (
            (-1, fewest, np.minimum(most, low - 1)),
            (0, np.maximum(fewest, low), np.minimum(most, high)),
            (1, np.maximum(fewest, high + 1), most),
        ):
            start = (np.maximum(first - a, 0) + np.maximum(b - first, 0)) / divisors
            # Most sizes repeat a part of the piece before theirs.
            repeats = (first[1:] == first[:-1]) & (last[1:] <= last[:-1])
            repeats &= (start[1:] == start[:-1]) & (divisors[1:] == divisors[:-1])
            new = np.flatnonzero((first <= last) & np.append(True, ~repeats))
            pieces.append((first[new], last[new], start[new], slope / divisors[new]))
        firsts, lasts, starts, slopes = map(np.concatenate, zip(*pieces, strict=True))
        profile = lower_envelope(firsts, lasts, starts, slopes, subset.size + 1) / self.alpha
        profile[0] = min(profile[0], 1.0)
        return profile

    @override
    @quiet
    def witness(self, subset: IntArray, false: int) -> IntArray:
        table, (fewest, most, a, b) = self._by_size, self._counts(subset)
        evalues = (np.maximum(false - a, 0) + np.maximum(b - false, 0)) / table.divisors
        evalues[(false < fewest) | (false > most)] = np.inf
        # Of the sizes that tie, the smallest makes the plainest witness.
        place = evalues.size - 1 - int(evalues[::-1].argmin())
        if false == 0 and evalues[place] >= self.alpha:
            return subset[:0]
        inside, outside = split(self._ranking, subset)
        return join(inside[:false], outside[: table.sizes[place] - false])

    @declares(DiscoveryBound)
    def _discovery_bound(self) -> DiscoveryBound:
        known: dict[float, tuple[IntArray, FloatArray, FloatArray]] = {}

        def bound(subset: IntArray, alpha: float) -> int:
            if alpha not in known:
                known.clear()
                known[alpha] = self._doubted(alpha)
            sizes, thresholds, allowed = known[alpha]
            within = np.sort(self.pvalues[subset]).searchsorted(thresholds, "right")
            left_out = np.maximum(within - allowed, np.maximum(subset.size - sizes, 0))
            return int(left_out.min(initial=subset.size))

        return DiscoveryBound(bound)

    def _doubted(self, alpha: float) -> tuple[IntArray, FloatArray, FloatArray]:
        """The sizes with an E_A below 1/α, their thresholds, and the most that A has within."""
        table = self._by_size
        allowed = np.maximum(np.ceil(table.divisors * (self.alpha / relaxed(alpha))) - 1, 0)
        rows = np.flatnonzero(table.forced <= allowed)
        # A smaller size adds nothing unless its threshold is lower, or it allows more.
        adds = (np.diff(table.thresholds[rows]) < 0) | (allowed[rows][1:] > allowed[rows][:-1])
        rows = np.append(rows[:1], rows[1:][adds])
        return table.sizes[rows], table.thresholds[rows], allowed[rows]
