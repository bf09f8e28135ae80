"""The right answers, from `evalue` and `loss` alone. It uses no hook and none of the solver."""

from functools import cached_property

import numpy as np

from closedtesting.ecollections.base import ECollection, family_of
from closedtesting.metrics import ErrorMetric, aligned, is_count
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray
from closedtesting.numerics.tolerance import ratio
from closedtesting.ranking import Ranking
from closedtesting.testing.failure import Question
from closedtesting.testing.sample import Sample, read_ranking

# The definition takes 4^K steps.
KIT_LIMIT = 12


def all_masks(size: int) -> BoolArray:
    """Every subset, one per row. Row number Σ 2^i, its code, holds the members i."""
    masks: BoolArray = (np.arange(1 << size)[:, None] >> np.arange(size)) & 1 == 1
    return masks


def code_of(members: IntArray) -> int:
    """The code of a set."""
    return int((1 << members).sum())


class Definition:
    """A small collection, tabulated. Sets are known by their codes."""

    def __init__(self, collection: ECollection) -> None:
        self.collection, self.family = collection, family_of(collection)
        self.size = self.family.size
        self.masks = all_masks(self.size)
        self.sizes: IntArray = self.masks.sum(axis=1)
        #: The non-empty sets, smallest first, so that the first counterexample is a smallest.
        self.codes = np.argsort(self.sizes, kind="stable")[1:]
        self.table = np.ones(len(self.masks))
        for code in self.codes:
            self.table[code] = self.evalue(code).numbers()

    @cached_property
    def ranking(self) -> Ranking | None:
        """The collection's, which must be well formed."""
        return read_ranking(self.collection, self.size)

    def sample(self) -> Sample:
        """Every intersection, and every set to ask about."""
        masks, subsets = self.masks[self.codes], [self.members(code) for code in self.codes]
        return Sample(self.collection, masks, self.table[self.codes], subsets, True)

    def members(self, code: int) -> IntArray:
        """The positions in a set."""
        return np.flatnonzero(self.masks[code])

    def evalue(self, code: int) -> Question:
        """A fresh call of `evalue`."""
        return Question("evalue", self.collection.evalue, self.members(code))

    def overlaps(self, code: int) -> IntArray:
        """|A ∩ R| for every A."""
        return self.sizes.take(np.arange(self.table.size) & code)

    @cached_property
    def _profiles(self) -> FloatArray:
        profiles = np.full((self.table.size, self.size + 1), np.inf)
        for code, row in enumerate(profiles):
            np.minimum.at(row, self.overlaps(code), self.table)
        return profiles

    def profile(self, code: int) -> FloatArray:
        """w(r) = min {E_A : |A ∩ R| = r}."""
        return self._profiles[code, : self.sizes[code] + 1]

    def weakest(self, code: int, allowed: BoolArray) -> str:
        """In words, the smallest of the `allowed` sets A with the least e-value."""
        codes = np.flatnonzero(allowed)
        least = codes[np.lexsort((self.sizes[codes], self.table[codes]))[0]]
        return (
            f"A = {self.members(least).tolist()} has {self.sizes[least & code]} of the set and "
            f"e-value {self.table[least]:.12g}"
        )

    def levels(self, metric: ErrorMetric) -> FloatArray:
        """For every set R, the maximum over A of F_A(R) / E_A."""
        metric = aligned(metric, self.family)
        if is_count(metric):
            sizes, false = np.broadcast_arrays(self.sizes[:, None], np.arange(self.size + 1))
            losses = metric.of_counts(np.minimum(false, sizes).ravel(), sizes.flatten())
            table = np.broadcast_to(losses, sizes.size).reshape(sizes.shape)
            levels: FloatArray = ratio(table, self._profiles).max(axis=1)
            return levels
        masks = self.family.widen(self.masks, False)
        return np.array([ratio(metric.loss(masks, mask), self.table).max() for mask in masks])
