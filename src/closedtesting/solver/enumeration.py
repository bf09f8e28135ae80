"""The fallback: tabulate all 2^K e-values once, and answer from the definition."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from typing_extensions import override

from closedtesting.ecollections.base import ECollection
from closedtesting.errors import LimitError
from closedtesting.metrics import ErrorMetric, is_count, losses_by_count
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.progress import track
from closedtesting.solver import butterfly
from closedtesting.solver.losses import losses, rises
from closedtesting.solver.scope import Found, Scope
from closedtesting.solver.tabulated import Tabulated

ENUMERATION_LIMIT = 24
# Without counts there is no butterfly, and a search over all sets can take 4^K steps.
GENERAL_LIMIT = 16


def refuse_beyond(limit: int, size: int, cause: str, ways_out: str) -> None:
    """Refuse an enumeration that is too large."""
    if size > limit:
        raise LimitError(
            f"{cause}, so this takes an enumeration of 2^K sets, whose limit is K = {limit}, "
            f"and K is {size:,}: {ways_out}, or test a smaller family"
        )


def search_limit(metric: ErrorMetric) -> int:
    """The largest K at which every set can be tried under this metric."""
    return ENUMERATION_LIMIT if is_count(metric) else GENERAL_LIMIT


class Enumeration(Tabulated):
    """Exact for any metric on any collection, at small K. A set's row is its bits."""

    name = "enumerate"

    def __init__(self, collection: ECollection, progress: bool) -> None:
        super().__init__(collection, progress)
        self.rows = 1 << self.size

    @override
    def masks(self, rows: IntArray) -> BoolArray:
        return butterfly.masks_of(rows, self.size)

    @override
    def overlaps(self, mask: BoolArray) -> NDArray[np.integer]:
        return butterfly.overlaps(mask)

    @override
    def singles(self, members: IntArray) -> FloatArray:
        return np.array([self.table.reshape(-1, 2, 1 << bit)[:, 1].min() for bit in members])

    @cached_property
    @override
    def own_evalues(self) -> FloatArray:
        own: FloatArray = self.table[1 << np.arange(self.size)]
        return own

    @override
    def largest(self, metric: ErrorMetric, alpha: float, scope: Scope, budget: int) -> Found:
        """Of the largest candidates, the one that favours the strongest."""
        sizes = self._sizes(scope)
        descending = range(scope.most, scope.keep.size - 1, -1)
        for size in track(descending, "Searching sets", show=self.progress):
            for codes in self._candidates(metric, alpha, size, sizes == size):
                return Found(self.members(int(codes[0])), size)
        return Found(None, -1)

    def candidates(self, metric: ErrorMetric, alpha: float) -> Iterator[IntArray]:
        """Every candidate, in matrices with one row of members each, smallest first."""
        sizes = self._sizes(Scope(self.family))
        for size in track(range(self.family.rejectable + 1), "Listing sets", show=self.progress):
            for codes in self._candidates(metric, alpha, size, sizes == size):
                yield self.masks(codes).nonzero()[1].reshape(codes.size, size)

    def _sizes(self, scope: Scope) -> NDArray[np.integer]:
        """The size of each set; −1 for one that is out of `scope`."""
        sizes = self.overlaps(np.ones(self.size, dtype=bool))
        if scope.most < self.size:
            sizes[self.overlaps(~as_mask(scope.holding(scope.free), self.size)) > 0] = -1
        if scope.keep.size:
            sizes[self.overlaps(as_mask(scope.keep, self.size)) < scope.keep.size] = -1
        return sizes

    def _by_strength(self, codes: IntArray) -> IntArray:
        """`codes`, ordered so that sets with the strongest hypotheses come first."""
        keys = np.zeros_like(codes)
        for member in np.argsort(-self.scores, kind="stable"):
            keys = 2 * keys + ((codes >> member) & 1)
        return codes[np.argsort(-keys)]

    def _candidates(
        self, metric: ErrorMetric, alpha: float, size: int, of_size: BoolArray
    ) -> Iterator[IntArray]:
        """Non-empty batches of the codes of the candidates of one size, strongest first."""
        level = relaxed(alpha)
        if is_count(metric) and rises(metric, size):
            need = losses_by_count(metric, size) / level
            codes = np.flatnonzero(butterfly.passing(self.table, need) & of_size)
            yield from [self._by_strength(codes)] if codes.size else []
            return
        refuse_beyond(
            GENERAL_LIMIT,
            self.size,
            f"{type(metric).__name__} is no count metric that rises with the false discoveries",
            "check chosen sets one by one",
        )
        alive = self._by_strength(np.flatnonzero(of_size))
        masks = self.masks(alive)
        while alive.size:
            levels = self.levels(metric, masks[0])
            worst, first, alive, masks = levels.argmax(), alive[:1], alive[1:], masks[1:]
            if levels[worst] <= level:
                yield first
            elif alive.size:
                nulls = self.masks(np.array([worst]))[0]
                keep = ratio(losses(metric, self.family, nulls, masks), self.table[worst]) <= level
                alive, masks = alive[keep], masks[keep]
