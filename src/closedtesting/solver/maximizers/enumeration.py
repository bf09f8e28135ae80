"""The fallback: try every set against the table of all 2^K e-values."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from typing_extensions import override

from closedtesting.metrics import ErrorMetric, is_count, losses_by_count
from closedtesting.numerics import butterfly
from closedtesting.numerics.arrays import BoolArray, IntArray, as_mask
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.progress import track
from closedtesting.solver.losses import GENERAL_LIMIT, losses, rises
from closedtesting.solver.maximizers.base import Maximizer
from closedtesting.solver.oracles.table import EnumerationOracle, search_limit, too_large
from closedtesting.solver.pieces import Obstacle
from closedtesting.solver.scope import Found, Scope


class ByEnumeration(Maximizer):
    """Of the largest candidates, the one that favours the strongest."""

    title, settles = "trying every set", True

    @property
    @override
    def route(self) -> str:
        return "enumerate"

    @property
    @override
    def limit(self) -> int:
        return search_limit(self.query.metric)

    @override
    def obstacle(self) -> Obstacle | None:
        if self.solver.offer.family.hypotheses <= self.limit:
            return None
        return Obstacle(f"{type(self.query.metric).__name__} is no count metric")

    @override
    def seconds(self) -> float:
        offer = self.solver.offer
        per_row = offer.size * (offer.size * 5e-10 if is_count(self.query.metric) else 2e-7)
        if not isinstance(self.tester, EnumerationOracle):
            per_row += 1e-6 if offer.has("evalue_of_masks") else 1e-4
        return 1e-3 + per_row * 2.0**offer.size

    @override
    def improve(self, found: Found, seconds: float) -> Found:
        metric, alpha, scope, *_ = self.query
        every = self.solver.ask(EnumerationOracle, metric)
        sizes = _sizes(every, scope)
        descending = range(found.upper_bound, max(found.size, scope.keep.size - 1), -1)
        for size in track(descending, "Searching sets", show=every.offer.progress):
            for codes in _candidates(every, metric, alpha, size, sizes == size):
                return found.with_set(every.members(int(codes[0])), scope).with_bound(size)
        return found.with_bound(found.size)


def candidates(every: EnumerationOracle, metric: ErrorMetric, alpha: float) -> Iterator[IntArray]:
    """Every candidate, in matrices with one row of members each, smallest first."""
    sizes = _sizes(every, Scope(every.family))
    for size in track(
        range(every.family.rejectable + 1), "Listing sets", show=every.offer.progress
    ):
        for codes in _candidates(every, metric, alpha, size, sizes == size):
            yield every.masks(codes).nonzero()[1].reshape(codes.size, size)


def _sizes(every: EnumerationOracle, scope: Scope) -> NDArray[np.integer]:
    """The size of each set; −1 for one that is out of `scope`."""
    sizes = every.overlaps(np.ones(every.size, dtype=bool))
    if scope.most < every.size:
        sizes[every.overlaps(~as_mask(scope.holding(scope.free), every.size)) > 0] = -1
    if scope.keep.size:
        sizes[every.overlaps(as_mask(scope.keep, every.size)) < scope.keep.size] = -1
    return sizes


def _by_strength(every: EnumerationOracle, codes: IntArray) -> IntArray:
    """`codes`, ordered so that sets with the strongest hypotheses come first."""
    keys = np.zeros_like(codes)
    for member in np.argsort(-every.scores, kind="stable"):
        keys = 2 * keys + ((codes >> member) & 1)
    return codes[np.argsort(-keys)]


def _candidates(
    every: EnumerationOracle, metric: ErrorMetric, alpha: float, size: int, of_size: BoolArray
) -> Iterator[IntArray]:
    """Non-empty batches of the codes of the candidates of one size, strongest first."""
    level = relaxed(alpha)
    if is_count(metric) and rises(metric, size):
        need = losses_by_count(metric, size) / level
        codes = np.flatnonzero(butterfly.passing(every.table, need) & of_size)
        yield from [_by_strength(every, codes)] if codes.size else []
        return
    if every.size > GENERAL_LIMIT:
        cause = f"{type(metric).__name__} is no count metric that rises with the false discoveries"
        raise too_large(every.size, Obstacle(cause, "check chosen sets one by one"), GENERAL_LIMIT)
    alive = _by_strength(every, np.flatnonzero(of_size))
    masks = every.masks(alive)
    while alive.size:
        levels = every.levels(metric, masks[0])
        worst, first, alive, masks = levels.argmax(), alive[:1], alive[1:], masks[1:]
        if levels[worst] <= level:
            yield first
        elif alive.size:
            nulls = every.masks(np.array([worst]))[0]
            keep = ratio(losses(metric, every.family, nulls, masks), every.table[worst]) <= level
            alive, masks = alive[keep], masks[keep]
