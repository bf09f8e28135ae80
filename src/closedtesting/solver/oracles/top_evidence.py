"""The oracle for a collection that can weigh many top sets at once."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.structures import Singles
from closedtesting.inputs.answers import are_positive, check_answers
from closedtesting.metrics import (
    CountMetric,
    ErrorMetric,
    count_losses,
    is_builtin,
    is_proportional,
    rising_losses,
)
from closedtesting.numerics.arrays import FloatArray, IntArray, runs
from closedtesting.numerics.chain_ratios import LEAST_LEVEL, MOST_DENOMINATOR, ChainRatios
from closedtesting.numerics.ratios import Terms
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.solver.oracles.base import Bounder, SinglesFinder
from closedtesting.solver.oracles.profile import WitnessOracle
from closedtesting.solver.oracles.top_levels import search_levels
from closedtesting.solver.pieces import Chooser
from closedtesting.solver.scope import Chain, Scope
from closedtesting.solver.sieve import Evidence, Lead, sieve

_DENSE = 1024  # up to here, all r are tried at once
_GRID = 256
_BRANCHES = 16
_CHUNK = 16_384


class TopEvidenceOracle(WitnessOracle):
    """`top_evidence` tests one top set in a few calls, and refutes many in one."""

    title = "the profile and top_evidence hooks"
    rank, ranks = 2, {Bounder: 3, SinglesFinder: 7}

    @classmethod
    @override
    def fits(cls, solver: Chooser) -> bool:
        offer = solver.offer
        return offer.has("top_evidence") and offer.has("profile") and offer.ranking is not None

    @override
    def limit(self, question: type, metric: ErrorMetric) -> int | None:
        return None

    def _top_evidence(
        self, sizes: IntArray, false: IntArray, need: FloatArray | None
    ) -> FloatArray:
        evidence = self.collection.top_evidence(sizes, false, need)
        if are_positive(evidence, false.shape):
            return evidence
        return check_answers(
            evidence,
            false.shape,
            f"{self.offer.name}.top_evidence",
            lambda i: f"{false.flat[i]} false in the subset of the top {sizes.flat[i]}",
        )

    def _from_zero(
        self,
        source: Callable[..., FloatArray],
        sizes: IntArray,
        false: IntArray,
        need: FloatArray | None,
    ) -> FloatArray:
        """The evidence of `source`, extended to "at least 0", which allows any A."""
        if np.count_nonzero(false) == false.size:
            return source(sizes, false, need)
        evidence, ones = np.array(source(sizes, np.maximum(false, 1), need)), np.ones(1, np.int64)
        evidence[false == 0] = min(self._top_evidence(ones * self.size, ones, None)[0], 1)
        return evidence

    def _along(self, chain: Chain, level: float) -> Evidence | None:
        """The evidence for the sets of another chain than the top sets, if sums can give it."""
        if self._even_terms is None or level < LEAST_LEVEL:
            return None
        (terms, every), scope = self._even_terms, chain.scope
        kept, free = np.sort(terms.a[scope.keep]), np.sort(terms.a[scope.free])
        return ChainRatios(every, kept, free, float(terms.b[0]), terms.base).evidence

    @cached_property
    def _even_terms(self) -> tuple[Terms, FloatArray] | None:
        """The ratio's terms and its sorted numerators, if all its denominators are one number."""
        if not self.size or (terms := self.offer.terms) is None:
            return None
        moderate = terms.base[1] + terms.b[0] * self.size < MOST_DENOMINATOR
        return (terms, np.sort(terms.a)) if moderate and not np.ptp(terms.b) else None

    @override
    def largest_top(self, chain: Chain, metric: CountMetric, alpha: float) -> int:
        level, count = relaxed(alpha), chain.last
        source = self._top_evidence if chain.scope.whole else self._along(chain, level)
        if source is None:
            return super().largest_top(chain, metric, alpha)
        evidence = partial(self._from_zero, source)

        def refute(size: int) -> Lead | None:
            false = _violated(evidence, size, metric, level)
            return None if false is None else Lead(false, size, evidence)

        # Where a collection declares its singles, they mostly decide.
        false = 1 if self.offer.declared(Singles) else (count + 1) // 2
        return sieve(Lead(false, count, evidence), refute, chain, metric, level)

    @override
    def top_levels(self, metric: CountMetric) -> FloatArray:
        levels = np.full(self.family.rejectable, np.inf)
        count = levels.size
        if metric.max_level < np.inf:
            # Every set beyond the largest candidate at the cap has a level above the cap.
            assert self.ranking is not None
            count = self.largest_top(
                Chain(self.ranking, Scope(self.family)), metric, metric.max_level
            )
        if count:
            levels[:count] = self._levels_up_to(count, metric)
        return levels

    def _levels_up_to(self, count: int, metric: CountMetric) -> FloatArray:
        sizes = np.arange(1, count + 1)
        if is_proportional(metric) and self.collection.offers("top_rates"):
            rates = check_answers(
                self.collection.top_rates(count),
                (count,),
                f"{self.offer.name}.top_rates",
                lambda place: f"the subset of the top {place + 1}",
            )
            return ratio(count_losses(metric, np.ones_like(sizes), sizes), rates)
        return search_levels(
            lambda k, r: self._from_zero(self._top_evidence, k, r, None),
            metric,
            sizes,
            self.offer.progress,
        )


def _violated(evidence_of: Evidence, size: int, metric: CountMetric, level: float) -> int | None:
    """A count r, about the worst, at which the top `size` fails; None if it is a candidate."""
    if size <= _DENSE:
        need = rising_losses(metric, size) / level
        fewest = 0 if need.item(0) else 1
        false, need = np.arange(fewest, size + 1), need[fewest:]
        return _worst(false, evidence_of(false[-1:].repeat(false.size), false, need), need)
    if not is_builtin(metric):
        rising_losses(metric, size)

    # Both sides rise with r, so a range passes if its first evidence meets its last demand.
    edges = np.concatenate([[0, 1], np.arange(_GRID + 1) * (size - 2) // _GRID + 2, [size + 1]])
    stack = [(edges[:-1], edges[1:] - 1)]
    while stack:
        low, high = stack.pop()
        need = count_losses(metric, high, size) / level
        evidence = evidence_of(np.full(low.size, size), low, need)
        doubted = np.flatnonzero(evidence < need)
        low, high, evidence = low[doubted], high[doubted], evidence[doubted]
        worst = _worst(low, evidence, count_losses(metric, low, size) / level)
        if worst is not None:
            return _sharpened(evidence_of, worst, size, metric, level)
        step = _CHUNK // _BRANCHES
        for start in range(0, doubted.size, step):
            stack.append(_branch(low[start : start + step], high[start : start + step]))
    return None


def _sharpened(
    evidence_of: Evidence, false: int, size: int, metric: CountMetric, level: float
) -> int:
    """The worst count near a violated one: it carries further."""
    reach = size // _GRID + 1
    while reach > 1:
        step = -(-reach // _GRID)
        trials = np.clip(false + step * np.arange(-(reach // step), reach // step + 1), 0, size)
        need = count_losses(metric, trials, size) / level
        worst = _worst(trials, evidence_of(np.full(trials.size, size), trials, need), need)
        false, reach = false if worst is None else worst, step
    return false


def _worst(false: IntArray, evidence: FloatArray, need: FloatArray) -> int | None:
    """The count whose evidence falls furthest short, in proportion; None if none falls short."""
    short = (evidence < need).nonzero()[0]
    return int(false[short[(evidence[short] / need[short]).argmin()]]) if short.size else None


def _branch(low: IntArray, high: IntArray) -> tuple[IntArray, IntArray]:
    """Cut each range into near-equal parts."""
    lengths = high - low + 1
    parts = np.minimum(lengths, _BRANCHES)
    index = runs(np.zeros_like(parts), parts)
    low, lengths, parts = low.repeat(parts), lengths.repeat(parts), parts.repeat(parts)
    return low + index * lengths // parts, low + (index + 1) * lengths // parts - 1
