"""The mean of e-values, boosted by a factor for each size and truncated to the FDP's grid."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import override

from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.evidence import EValueCollection
from closedtesting.ecollections.structures import Carry, SizeSearch
from closedtesting.errors import InputError
from closedtesting.inputs.options import check_alpha
from closedtesting.inputs.values import FACTOR, NanPolicy, Values, read_complete
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, quiet
from closedtesting.numerics.grid import neighbours
from closedtesting.numerics.sums import RangeSums, masked_means, safe_mean
from closedtesting.numerics.tolerance import relaxed


class BoostFactors(np.ndarray[Any, np.dtype[np.float64]]):
    """An array of boosting factors that remembers how they were found.

    Copies and slices keep `alpha`. They keep the other two as long as each factor is at most the
    one that was found for its size, as in ``factors[:m]``; otherwise those are None. Arithmetic
    and `numpy.array` give plain arrays, which make no claim.

    Attributes
    ----------
    alpha : float
        The level that they are for.
    confidence : float
        The chance that all of them are valid; 1 if no simulation was involved.
    assumption : str

    Examples
    --------
    >>> import closedtesting as ct
    >>> from scipy import stats
    >>> factors = ct.marginal_boost_factors(stats.expon(), 3, alpha=0.1)
    >>> factors[:2].alpha, factors[:2].confidence, factors[::-1].confidence
    (0.1, 1.0, None)
    """

    alpha: float | None = None
    # The factors as they were found, then their confidence and their assumption.
    _terms: tuple[FloatArray, float | None, str | None]

    def __array_finalize__(self, source: Any) -> None:
        self.alpha, self._terms = None, (np.empty(0), None, None)
        if isinstance(source, BoostFactors):
            vars(self).update(vars(source))

    def _covered(self) -> bool:
        found = self._terms[0][: self.size]
        return found.shape == self.shape and bool((self <= found).all())

    @property
    def confidence(self) -> float | None:
        return self._terms[1] if self._covered() else None

    @confidence.setter
    def confidence(self, value: float | None) -> None:
        self._terms = np.array(self), value, self.assumption

    @property
    def assumption(self) -> str | None:
        return self._terms[2] if self._covered() else None

    @assumption.setter
    def assumption(self, value: str | None) -> None:
        self._terms = np.array(self), self.confidence, value

    def __reduce__(self) -> tuple[Any, ...]:
        state = np.asarray(self), self.alpha, self.confidence, self.assumption
        return BoostFactors, (self.shape,), state

    def __setstate__(self, state: Any) -> None:
        self[...], self.alpha, self.confidence, self.assumption = state
        self.flags.writeable = False

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **options: Any) -> Any:
        def plain(value: Any) -> Any:
            return np.asarray(value) if isinstance(value, BoostFactors) else value

        if "out" in options:
            options["out"] = tuple(map(plain, options["out"]))
        return getattr(ufunc, method)(*map(plain, inputs), **options)


def with_terms(
    factors: FloatArray, alpha: float | None, confidence: float | None, assumption: str | None
) -> BoostFactors:
    """Lock `factors`, and attach the terms on which they are valid."""
    certified = factors.view(BoostFactors)
    vars(certified).update(alpha=alpha, _terms=(factors.copy(), confidence, assumption))
    certified.flags.writeable = False
    return certified


def truncate(values: FloatArray, members: IntArray | int, size: int, alpha: float) -> FloatArray:
    """T_A: round down to 0 or r/(αk), with r ≤ k ≤ `size` and r ≤ `members`."""
    return neighbours(values * relaxed(alpha), members, size)[0] / alpha


class BoostedCollection(EValueCollection):
    """E_A = T_A(b·mean), with a factor b for each size of A and the paper's truncation T_A.

    T_A rounds down to 0 or to r/(αk), with r at most the size of A and r ≤ k ≤ K.
    Truncation changes no FDP decision at `alpha`. At other levels and under PFER it can lose
    discoveries.

    Parameters
    ----------
    evalues : array_like, Series or dict
    alpha : float
        The level that the collection is built for. Fix it before seeing the data.
    factors : array_like
        ``factors[m - 1]`` is for sets of size m: see `marginal_boost_factors` and
        `joint_boost_factors`.
    log, nan_policy, n
        As for `MeanCollection`.

    Examples
    --------
    >>> BoostedCollection([8, 0], 0.1, [2, 1.5]).evalue(np.array([0, 1]))
    5.0
    """

    assumption = "the boosting factors are valid for the law of the null e-values"

    def __init__(
        self,
        evalues: Values,
        alpha: float,
        factors: ArrayLike,
        *,
        log: bool = False,
        nan_policy: NanPolicy = "raise",
        n: int | None = None,
    ) -> None:
        super().__init__(evalues, log=log, nan_policy=nan_policy, n=n)
        self.alpha = self.built_for = check_alpha(alpha)
        self.factors = read_complete(factors, FACTOR)[0]
        if self.factors.size not in (self.size, max(self.size, self._family.slots)):
            raise InputError(
                f"there are {self.factors.size:,} boosting factors for {self.size:,} hypotheses: "
                "give one for each size of set"
            )
        if isinstance(factors, BoostFactors) and factors.alpha not in (None, self.alpha):
            raise InputError(
                f"the boosting factors are for alpha={factors.alpha}, not {self.alpha}: "
                "compute them for the level of the collection"
            )
        if isinstance(factors, BoostFactors) and type(self).evalue is BoostedCollection.evalue:
            self.assumption = factors.assumption or self.assumption

    def _boosted(self, means: FloatArray, members: IntArray | int) -> FloatArray:
        return truncate(means * self.factors[members - 1], members, self.size, self.alpha)

    @override
    @quiet
    def evalue(self, subset: IntArray) -> float:
        mean = safe_mean(self.evalues[subset], len(subset))
        return float(self._boosted(np.array([mean]), len(subset))[0])

    @override
    @quiet
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        members = masks.sum(axis=1)
        return self._boosted(masked_means(self.evalues, masks, members), members)

    @declares(SizeSearch)
    def __by_size(self) -> SizeSearch:
        return _Boosted(self, self._linear, self._boosted, lambda: self._sums)


class _Boosted(SizeSearch):
    """T_A(b·mean) rises with the mean, with b and with the size of A."""

    def __init__(
        self,
        collection: BoostedCollection,
        linear: Callable[[FloatArray], FloatArray],
        boosted: Callable[[FloatArray, IntArray | int], FloatArray],
        all_sums: Callable[[], RangeSums],
    ) -> None:
        self._collection, self._linear = collection, linear
        self._boosted, self._all_sums = boosted, all_sums

    def _sums(self, scores: FloatArray) -> RangeSums:
        # One value of K/α takes every mean to the top of the grid, so more changes nothing.
        owner = self._collection
        return RangeSums(np.minimum(self._linear(scores), owner.size / owner.alpha))

    def _means(
        self, inside: RangeSums, outside: RangeSums, false: IntArray, extra: IntArray
    ) -> FloatArray:
        totals = inside.first(false) / inside.scale + outside.first(extra) / outside.scale
        return totals / (false + extra)

    @override
    def at_size(
        self, inside: FloatArray, outside: FloatArray, size: int, false: IntArray
    ) -> FloatArray:
        means = self._means(self._sums(inside), self._sums(outside), false, size - false)
        return self._boosted(means, size)

    @override
    def bound(
        self,
        inside: FloatArray,
        outside: FloatArray,
        sizes: tuple[int, int],
        false: IntArray,
        need: FloatArray,
    ) -> tuple[FloatArray, IntArray]:
        owner, (first, last) = self._collection, sizes
        factor = owner.factors[first - 1 : last].min()
        members = np.maximum(false, first)
        # The truncated value reaches `need` when the mean reaches the next point of the grid.
        target = neighbours(need * owner.alpha, members, owner.size)[1] / relaxed(owner.alpha)
        others = self._sums(outside)
        below = others.values.searchsorted(target / factor * others.scale)
        extra = np.clip(below, members - false, last - false)
        means = self._means(self._sums(inside), others, false, extra)
        return truncate(means * factor, members, owner.size, owner.alpha), false + extra

    @override
    def carrier(self, size: int) -> Carry:
        return functools.partial(self._carry, size)

    def _carry(self, size: int, tops: IntArray, false: IntArray, need: FloatArray) -> FloatArray:
        owner = self._collection
        sums, outside = self._all_sums(), owner.size - tops
        below = sums.values.searchsorted(need / owner.factors[size - 1] * sums.scale)
        fresh, kept = np.minimum(below, outside), np.clip(size - false, 0, outside)
        totals = sums.between(outside, outside + false)
        extra = np.stack([fresh, kept])
        means = (totals + sums.first(extra)) / (false + extra) / sums.scale
        least: FloatArray = self._boosted(means, false + extra).min(axis=0)
        return least
