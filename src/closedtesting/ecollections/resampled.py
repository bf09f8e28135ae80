"""Collections that learn the dependence from draws. The arguments are in docs/guides/samples.md."""

import math
from concurrent.futures import Executor

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.drawn import DEFAULT_OFFSET, ScoredCollection, sorted_finite
from closedtesting.ecollections.structures import DiscoveryBound, Singles
from closedtesting.inputs.options import DEFAULT_ALPHA
from closedtesting.numerics import simes
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, quiet
from closedtesting.numerics.lazy import cached_property
from closedtesting.numerics.tolerance import TOLERANCE, relaxed
from closedtesting.resampling.draws import Draws
from closedtesting.resampling.hulls import Runs, suffix_slopes
from closedtesting.resampling.passes import Workers
from closedtesting.resampling.scores import scores, top_scores


def _least_constant(rising: FloatArray, alpha: float) -> float:
    """The least c for which the mean of min(S/c, 1/α) over the `rising` scores S is at most 1.

    The sum is the least, over m, of what it is with the m largest capped and the rest not.
    """
    rows = rising.size
    if np.count_nonzero(rising) <= relaxed(alpha) * rows:
        return 0.0
    capped = np.arange(math.ceil(alpha * rows * (1 - TOLERANCE)))
    return float((rising.cumsum()[rows - 1 - capped] / (rows - capped / alpha)).min())


class ResampledCollection(ScoredCollection):
    """E_A = min(S_A / c, 1/α), with c calibrated on the draws. For the FDR, and any other metric.

    The score S_A is the largest j / φ(p_(j)) over the p-values in A that are at most α, where
    φ(p) = K·p + offset·min(1, √(K·p)). A set of size k is a candidate under `FDP` exactly when its
    largest p-value has p ≤ α and c·φ(p) ≤ α·k. So any filter may be applied, with `within`.

    Parameters
    ----------
    draws : Draws
        From `closedtesting.resampling`.
    alpha : float
        The level that the collection is built for. Fix it before seeing the data.
    offset : float
        A larger one suits many weak effects, and 0 a few strong ones. Fix it in advance too.
    progress : bool
        Whether to show a bar. It needs the "progress" extra.
    executor : concurrent.futures.Executor, optional
        Where the draws are made; by default, in this thread. It does not change the result.

    Attributes
    ----------
    constant : float
        c, the least number for which min(S/c, 1/α) has mean at most 1 over all the rows.

    Examples
    --------
    >>> import closedtesting as ct
    >>> x, y = np.random.default_rng(0).normal(size=(2, 15, 200))
    >>> x[:, :80] += 1.5
    >>> draws = ct.resampling.two_sample(x, y, rng=1)
    >>> closure = ct.Closure(ResampledCollection(draws, 0.05))
    >>> closure.reject(ct.FDP()).count, closure.reject(ct.FDP(), within=draws.effects > 1.3).count
    (63, 48)
    """

    def __init__(
        self,
        draws: Draws,
        alpha: float = DEFAULT_ALPHA,
        *,
        offset: float = DEFAULT_OFFSET,
        progress: bool = False,
        executor: Executor | None = None,
    ) -> None:
        super().__init__(draws, alpha, offset, ceiling=True)
        workers = Workers.checked(progress, executor)
        drawn = scores(self._parts.sampler, draws.count, self._template, workers)
        self.constant = quiet(_least_constant)(self._with_observed(drawn), self.alpha)

    def __rebuild__(self, draws: Draws, alpha: float, offset: float, constant: float) -> None:
        super().__init__(draws, alpha, offset, ceiling=True)
        self.constant = constant

    @quiet
    def _calibrated(self, slopes: FloatArray) -> FloatArray:
        """The e-values of sets whose scores are one over these `slopes`."""
        if self.constant == np.inf:
            return np.zeros_like(slopes)
        if self.constant == 0:
            return np.where(slopes < np.inf, 1 / self.alpha, 0.0)
        return np.minimum(1 / (self.constant * slopes), 1 / self.alpha)

    @override
    @quiet
    def evalue(self, subset: IntArray) -> float:
        slope = simes.least_slope(sorted_finite(self._costs[subset]))
        return float(self._calibrated(np.array(slope)))

    @override
    @quiet
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        order = self._ranking.order
        return self._calibrated(simes.masked_slopes(self._costs[order], masks[:, order]))

    @override
    @quiet
    def profile(self, subset: IntArray) -> FloatArray:
        rising, profile = sorted_finite(self._costs[subset]), np.zeros(subset.size + 1)
        profile[0] = self._calibrated(self._largest_outside(subset, self._costs)).min(initial=1.0)
        profile[profile.size - rising.size :] = self._calibrated(suffix_slopes(rising))
        return profile

    @cached_property
    def _runs(self) -> Runs:
        return Runs(self._rising)

    @override
    @quiet
    def top_evidence(
        self, sizes: IntArray, false: IntArray, need: FloatArray | None = None
    ) -> FloatArray:
        starts, stops = np.broadcast_arrays(sizes - false, np.minimum(sizes, self._rising.size))
        slopes, scored = np.full(starts.shape, np.inf), starts < stops
        slopes[scored] = self._runs.least_slopes(starts[scored], stops[scored])
        return self._calibrated(slopes)

    @override
    def top_rates(self, count: int) -> FloatArray:
        # The score of r members is at least r times that of the weakest alone.
        rates, alone = np.zeros(count), self._calibrated(self._rising[:count])
        rates[: alone.size] = np.minimum(alone, 1 / (self.alpha * np.arange(1, alone.size + 1)))
        return rates

    @declares(Singles)
    def _singles(self) -> Singles:
        return Singles(
            lambda members: self._calibrated(self._costs[members]), lambda one: np.array([one])
        )

    @declares(DiscoveryBound)
    def _discovery_bound(self) -> DiscoveryBound:
        return DiscoveryBound(self._bound)

    @quiet
    def _bound(self, subset: IntArray, alpha: float) -> int:
        if relaxed(alpha) < self.alpha or self.constant == np.inf:
            return 0
        rising = sorted_finite(self._costs[subset])
        # E_A reaches 1/α once this many of its members are at least as strong as that one.
        needed = np.maximum(np.ceil(self.constant * rising / relaxed(alpha)), 1)
        return int((np.arange(2, rising.size + 2) - needed).max(initial=0))


class ResampledSimesCollection(ScoredCollection):
    """E_A = 1/α if S_A is above its quantile q in the draws, else 0. For bounds, FDX and k-FWER.

    The score S_A is that of `ResampledCollection`, over all the p-values in A. A set holds at least
    the largest j − ⌊q·φ(p_(j))⌋ true discoveries. With an `offset` of 0, that is the single-step
    linear template of Blanchard, Neuvial and Roquain (2020).

    Parameters
    ----------
    draws, alpha, offset, progress, executor
        As for `ResampledCollection`.

    Attributes
    ----------
    quantile : float
        q, the least number that at most a share α of all the rows' scores exceed.

    Examples
    --------
    >>> import closedtesting as ct
    >>> x, y = np.random.default_rng(0).normal(size=(2, 15, 200))
    >>> x[:, :80] += 1.5
    >>> draws = ct.resampling.two_sample(x, y, rng=1)
    >>> ct.Closure(ResampledSimesCollection(draws, 0.05)).true_discoveries(draws.effects > 1)
    56
    """

    def __init__(
        self,
        draws: Draws,
        alpha: float = DEFAULT_ALPHA,
        *,
        offset: float = DEFAULT_OFFSET,
        progress: bool = False,
        executor: Executor | None = None,
    ) -> None:
        super().__init__(draws, alpha, offset, ceiling=False)
        workers, place = Workers.checked(progress, executor), self._allowed + 1
        drawn = top_scores(self._parts.sampler, draws.count, self._template, place, workers)
        self.quantile = float(np.append(0.0, self._with_observed(drawn))[-place])

    def __rebuild__(self, draws: Draws, alpha: float, offset: float, quantile: float) -> None:
        super().__init__(draws, alpha, offset, ceiling=False)
        self.quantile = quantile

    @cached_property
    @quiet
    def _spared(self) -> FloatArray:
        """⌊q·φ(p)⌋. A set is rejected if more than this many are at least as strong as a member.

        A score within the tolerance of q ties with it, and does not reject.
        """
        if self.quantile == np.inf:
            return np.full(self.size, float(self.size))
        return np.minimum(np.floor(relaxed(self.quantile) * self._costs), self.size)

    def _bounds(self, spared: FloatArray) -> FloatArray:
        """The fewest true discoveries among the strongest 1, 2, … of these members, or less."""
        rising = np.sort(spared[spared < spared.size])
        return np.arange(1, rising.size + 1) - rising

    def _found(self, subset: IntArray) -> int:
        return int(self._bounds(self._spared[subset]).max(initial=0))

    @override
    def evalue(self, subset: IntArray) -> float:
        return 1 / self.alpha if self._found(subset) else 0.0

    @override
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        order = self._ranking.order
        ranked = masks[:, order]
        rejected = (ranked & (ranked.cumsum(axis=1) > self._spared[order])).any(axis=1)
        return np.where(rejected, 1 / self.alpha, 0.0)

    @override
    def profile(self, subset: IntArray) -> FloatArray:
        profile = np.zeros(subset.size + 1)
        profile[0] = not self._largest_outside(subset, self._spared).any()
        profile[profile.size - self._found(subset) :] = 1 / self.alpha
        return profile

    @cached_property
    def _top_bounds(self) -> FloatArray:
        return np.maximum.accumulate(np.append(0.0, self._bounds(self._spared)))

    @override
    def top_evidence(
        self, sizes: IntArray, false: IntArray, need: FloatArray | None = None
    ) -> FloatArray:
        most_false = sizes - self._top_bounds.take(sizes, mode="clip")
        return np.where(false > most_false, 1 / self.alpha, 0.0)

    @declares(DiscoveryBound)
    def _discovery_bound(self) -> DiscoveryBound:
        return DiscoveryBound(
            lambda subset, alpha: self._found(subset) if relaxed(alpha) >= self.alpha else 0
        )
