"""P-values under any dependence, calibrated as Benjamini and Yekutieli's procedure implies."""

import functools
from typing import Literal

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.evidence import PValueCollection, is_replaced, ranking_by_evalues
from closedtesting.ecollections.mean import AbridgedMean, MeanShortcuts
from closedtesting.ecollections.structures import Abridged, Carry, SizeSearch
from closedtesting.inputs.options import DEFAULT_ALPHA, check_choice
from closedtesting.inputs.values import NanPolicy, Values
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, quiet, read_only
from closedtesting.numerics.harmonic import harmonic_numbers
from closedtesting.numerics.lazy import cached_property
from closedtesting.numerics.sums import RangeSums
from closedtesting.numerics.tolerance import NOISE, relaxed
from closedtesting.ranking import Ranking

Calibration = Literal["fixed", "per-size"]

_MEAN_HOOKS = ("profile", "witness", "top_evidence", "top_rates")


@functools.lru_cache(maxsize=1024)
def harmonic(size: int) -> float:
    """1 + 1/2 + … + 1/size."""
    return float(harmonic_numbers(size))


def shares(pvalues: FloatArray, size: int, alpha: float) -> FloatArray:
    """Each e-value over `size`: 1/(αc) if c = max(⌈p·size·ℓ/α⌉, 1) is at most `size`, else 0."""
    steps = pvalues * (size * harmonic(size))
    steps /= relaxed(alpha)
    np.maximum(np.ceil(steps, out=steps), 1, out=steps)
    values: FloatArray = (1 / alpha) / steps
    values[steps > size] = 0
    return values


class BYCollection(PValueCollection, MeanShortcuts):
    """E_A is the mean over A of p-values calibrated for BY at `alpha`. Valid under any dependence.

    Parameters
    ----------
    pvalues : array_like, Series or dict
    alpha : float
        The level that the collection is built for. Fix it before seeing the data.
    calibration : {"fixed", "per-size"}
        Calibrate once for K, or for the size of each intersection. Neither dominates the other:
        choose before seeing the data.
    nan_policy, n
        As for `MeanCollection`.

    Examples
    --------
    >>> BYCollection([0.01, 0.5], 0.05).evalue(np.array([0, 1]))
    20.0
    """

    assumption = "each p-value is valid, under any dependence between them"

    def __init__(
        self,
        pvalues: Values,
        alpha: float = DEFAULT_ALPHA,
        *,
        calibration: Calibration = "fixed",
        nan_policy: NanPolicy = "raise",
        n: int | None = None,
    ) -> None:
        check_choice(calibration, "calibration", ("fixed", "per-size"))
        super().__init__(pvalues, alpha, nan_policy, n)
        self.calibration = calibration

    @cached_property
    def evalues(self) -> FloatArray:
        """The e-value of each member under the fixed calibration."""
        return self.__from_pvalues

    @cached_property
    @quiet
    def __from_pvalues(self) -> FloatArray:
        return read_only(self._calibrated(self.pvalues))

    @cached_property
    def __replaced(self) -> bool:
        fixed = self.calibration == "fixed"
        return fixed and is_replaced(self, BYCollection, lambda: self.__from_pvalues)

    @cached_property
    def _ranking(self) -> Ranking:
        return ranking_by_evalues(self) if self.__replaced else super()._ranking

    def _calibrated(self, pvalues: FloatArray) -> FloatArray:
        return shares(pvalues, self.size, self.alpha) * self.size

    @cached_property
    def _ascending(self) -> FloatArray:
        scores = self._ranking.ascending
        return scores if self.__replaced else self._calibrated(-scores)

    @cached_property
    def _sums(self) -> RangeSums:
        return RangeSums(self._ascending)

    @override
    @quiet
    def evalue(self, subset: IntArray) -> float:
        if self.calibration == "fixed":
            return float(self.evalues[subset].mean())
        return float(shares(self.pvalues[subset], len(subset), self.alpha).sum())

    @override
    @quiet
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        if self.calibration == "fixed":
            return super().evalue_of_masks(masks)
        table = np.array([shares(self.pvalues, size, self.alpha) for size in range(self.size + 1)])
        totals: FloatArray = np.where(masks, table[masks.sum(axis=1)], 0.0).sum(axis=1)
        return totals

    @override
    def offers(self, hook: str) -> bool:
        return (self.calibration == "fixed" or hook not in _MEAN_HOOKS) and super().offers(hook)

    @declares(SizeSearch)
    def __by_size(self) -> SizeSearch | None:
        fixed = self.calibration == "fixed"
        return None if fixed else _PerSize(self._ranking.ascending, self.alpha)

    @declares(Abridged)
    @quiet
    def __abridge(self) -> Abridged | None:
        plain = type(self) is BYCollection and self.calibration == "fixed"
        if not plain or (origin := self._abridged()) is None:
            return None
        assert origin.given is not None
        pvalues = origin.given[1]
        return Abridged(AbridgedMean(self, origin, self._calibrated(pvalues), -pvalues))


class _PerSize(SizeSearch):
    """E_A is the sum of its members' shares, and no share rises with the size of A."""

    def __init__(self, scores: FloatArray, alpha: float) -> None:
        self._scores, self._alpha = scores, alpha

    def _zeros(self, scores: FloatArray, size: int) -> int:
        """How many of the ascending `scores` surely have no share at this size."""
        return int(scores.searchsorted(-relaxed(self._alpha) / harmonic(size) * (1 + NOISE)))

    def _totals(self, scores: FloatArray, size: int, counts: IntArray) -> FloatArray:
        """The sum of the shares of the `counts` weakest."""
        zeros = self._zeros(scores, size)
        sums = RangeSums(shares(-scores[zeros : counts.max()], size, self._alpha))
        return sums.first(np.maximum(counts - zeros, 0)) / sums.scale

    @override
    def at_size(
        self, inside: FloatArray, outside: FloatArray, size: int, false: IntArray
    ) -> FloatArray:
        return self._totals(inside, size, false) + self._totals(outside, size, size - false)

    @override
    def bound(
        self,
        inside: FloatArray,
        outside: FloatArray,
        sizes: tuple[int, int],
        false: IntArray,
        need: FloatArray,
    ) -> tuple[FloatArray, IntArray]:
        first, last = sizes
        fewest = np.maximum(first - false, 0)
        # The shares of the last size, summed over as few members as the first has.
        bounds = self._totals(inside, last, false) + self._totals(outside, last, fewest)
        worst = false + np.clip(self._zeros(outside, last), fewest, last - false)
        return bounds, worst

    @override
    def carrier(self, size: int) -> Carry:
        zeros = self._zeros(self._scores, size)
        sums = RangeSums(shares(-self._scores[zeros:], size, self._alpha))

        def carry(tops: IntArray, false: IntArray, need: FloatArray) -> FloatArray:
            outside = self._scores.size - tops
            fits, false = false <= size, np.clip(false, size - outside, size)
            starts, stops = np.maximum(outside - zeros, 0), np.maximum(outside + false - zeros, 0)
            others = sums.first(np.maximum(size - false - zeros, 0))
            return np.where(fits, (sums.between(starts, stops) + others) / sums.scale, np.inf)

        return carry
