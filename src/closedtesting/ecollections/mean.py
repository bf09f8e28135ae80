"""The mean of e-values: closed eBH and e-Holm."""

import abc
from functools import cached_property

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import ECollection, SizedCollection
from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.evidence import EValueCollection, from_logs
from closedtesting.ecollections.structures import Abridged, Origin, Ratio
from closedtesting.inputs.values import LOG_EVALUE
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, quiet, read_only
from closedtesting.numerics.mean_rates import least_rates
from closedtesting.numerics.sums import (
    RangeSums,
    masked_means,
    running_sums,
    safe_mean,
    safe_scale,
)
from closedtesting.ranking import Ranking, join, ranking_of, split

_STRIDE = 64


class MeanShortcuts(SizedCollection):
    """The hooks of any collection whose E_A is the mean of `evalues` over A.

    Unlisted members are zeros. They lower every mean, so each weakest A holds them all.
    """

    @property
    @abc.abstractmethod
    def _ranking(self) -> Ranking:
        """An order in which the e-values never fall."""

    @property
    @abc.abstractmethod
    def evalues(self) -> FloatArray:
        """The e-value of each member."""

    @property
    @abc.abstractmethod
    def _sums(self) -> RangeSums:
        """Their sums, in the order of the ranking."""

    @override
    @quiet
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        return masked_means(self.evalues, masks, masks.sum(axis=1) + self._family.unlisted)

    @override
    @quiet
    def profile(self, subset: IntArray) -> FloatArray:
        return self._weakest(*split(self._ranking, subset))[0]

    @override
    @quiet
    def witness(self, subset: IntArray, false: int) -> IntArray:
        inside, outside = split(self._ranking, subset)
        extra = self._weakest(inside[:false], outside)[1][false]
        return join(inside[:false], outside[:extra])

    def _weakest(self, inside: IntArray, outside: IntArray) -> tuple[FloatArray, IntArray]:
        """w(r) = min over j of (S(r) + C(j)) / (r + j), and the j that attains it."""
        weak = self.evalues[outside]
        scale = safe_scale(self.evalues)
        totals, others = running_sums(self.evalues[inside] * scale)[0], RangeSums(weak * scale)

        # The best j rises with r, so a coarse pass brackets it for all the rest.
        false = np.arange(1, inside.size + 1) + self._family.unlisted
        coarse = false[::_STRIDE]
        ends = np.zeros_like(coarse), np.full_like(coarse, weak.size)
        marks = np.append(others.best_count(totals[::_STRIDE], coarse, *ends), weak.size)
        marks = np.maximum.accumulate(marks)
        extra = marks[:-1].repeat(_STRIDE)[: false.size]
        high = marks[1:].repeat(_STRIDE)[: false.size]
        for width in (_STRIDE, weak.size):
            rest = np.flatnonzero((extra < high) & (high - extra <= width))
            best = others.best_count(totals[rest], false[rest], extra[rest], high[rest])
            extra[rest] = high[rest] = best
        means = (totals + others.first(extra)) / (false + extra) / scale

        alone = float(weak[0]) if weak.size else 1.0
        return np.append(min(alone, 1.0), means), np.append(int(alone < 1), extra)

    @override
    def top_evidence(
        self, sizes: IntArray, false: IntArray, need: FloatArray | None = None
    ) -> FloatArray:
        sums = self._sums
        outside = self.size - sizes
        totals = sums.between(outside, outside + false)
        if unlisted := self._family.unlisted:
            false = false + unlisted
        if need is None:
            extra = sums.best_count(totals, false, np.zeros_like(outside), outside)
        else:
            # A mean is pulled furthest below `need` by taking every value that is below it.
            below = sums.values.searchsorted(need if sums.scale == 1 else need * sums.scale)
            extra = np.minimum(below, outside)
        means = (totals + sums.first(extra)) / (false + extra)
        return means if sums.scale == 1 else means / sums.scale

    @override
    def top_rates(self, count: int) -> FloatArray:
        return least_rates(self._sums, count, self._family.unlisted)

    @declares(Ratio)
    def __terms(self) -> Ratio | None:
        terms = Ratio(self.evalues, np.ones(self.size), (0.0, float(self._family.unlisted)))
        return terms if self.offers("profile") else None


class AbridgedMean(MeanShortcuts):
    """The mean collection `whole`, on the `evalues` of its listed members alone."""

    def __init__(self, whole: ECollection, origin: Origin, evalues: FloatArray, scores: FloatArray):
        self._adopt(origin.family, origin.given)
        self.assumption, self.built_for = whole.assumption, whole.built_for
        self._evalues, self._scores = read_only(evalues), scores

    @property
    @override
    def evalues(self) -> FloatArray:
        return self._evalues

    @cached_property
    @override
    def _ranking(self) -> Ranking:
        return ranking_of(self._scores)

    @cached_property
    @override
    def _sums(self) -> RangeSums:
        return RangeSums(np.sort(self._evalues))

    @override
    def ranking(self) -> Ranking:
        return self._ranking

    @override
    @quiet
    def evalue(self, subset: IntArray) -> float:
        return safe_mean(self._evalues[subset], len(subset) + self._family.unlisted)


class MeanCollection(EValueCollection, MeanShortcuts):
    """E_A is the mean of the e-values in A. Valid under any dependence.

    Parameters
    ----------
    evalues : array_like, Series or dict
        One e-value per hypothesis.
    log : bool
        Whether `evalues` holds natural logarithms.
    nan_policy : {"raise", "omit", "count"}
        Refuse missing values, leave them out of K, or keep them in K with no evidence.
    n : int, optional
        The size of the whole family, if some members were not given.

    Examples
    --------
    >>> MeanCollection([60, 39, 11]).evalue(np.array([1, 2]))
    25.0
    """

    assumption = "each e-value is valid, under any dependence between them"

    @override
    @quiet
    def evalue(self, subset: IntArray) -> float:
        return safe_mean(self.evalues[subset], len(subset))

    @declares(Abridged)
    def __abridge(self) -> Abridged | None:
        # A subclass may have values or hooks of its own, over all the members.
        if type(self) is not MeanCollection or (origin := self._abridged()) is None:
            return None
        assert origin.given is not None
        name, scores = origin.given
        evalues = from_logs(scores) if name == LOG_EVALUE.name else scores
        return Abridged(AbridgedMean(self, origin, evalues, scores))
