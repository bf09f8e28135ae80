"""The random part of each draw. It depends on the seed and the draw's number, and nothing else."""

import math

import attrs
import numpy as np

from closedtesting.inputs.records import record
from closedtesting.numerics.arrays import FloatArray, IntArray

# It keeps the draws apart from data that were simulated with the same seed, or with its children.
_STREAM = (0x636C6F73, 0x64726177)


def uniforms(seed: int, rows: range, width: int) -> FloatArray:
    """These rows of the seed's endless matrix of numbers in [0, 1).

    Every draw is made from these. NumPy keeps the bits of a generator from version to version,
    which it does not promise of its shuffles or its normal numbers.
    """
    bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=_STREAM))
    bits.advance(rows.start * width)
    return np.random.Generator(bits).random((len(rows), width))


@record("flips")
@attrs.frozen(eq=False)
class Flips:
    """Signs for `samples` rows: random ones, or with no `seed` all but the observed, in turn."""

    samples: int
    seed: int | None

    def __call__(self, rows: range) -> FloatArray:
        if self.seed is not None:
            return np.where(uniforms(self.seed, rows, self.samples) < 0.5, -1.0, 1.0)
        numbers = np.arange(rows.start + 1, rows.stop + 1)
        return 1.0 - 2.0 * ((numbers[:, None] >> np.arange(self.samples)) & 1)


@record("shuffles")
@attrs.frozen(eq=False)
class Shuffles:
    """`values` permuted within `strata`: at random, or with no `seed` in every other way."""

    values: FloatArray
    strata: IntArray
    seed: int | None

    def __call__(self, rows: range) -> FloatArray:
        if self.seed is None:
            return self._in_turn(np.arange(rows.start + 1, rows.stop + 1))
        order = uniforms(self.seed, rows, self.values.size).argsort(axis=1)
        if self.strata.any():
            order = np.take_along_axis(order, self.strata[order].argsort(1, "stable"), axis=1)
        shuffled = np.empty(order.shape)
        shuffled[:, self.strata.argsort(kind="stable")] = self.values[order]
        return shuffled

    def _in_turn(self, numbers: IntArray) -> FloatArray:
        """The arrangements with these numbers. Number 0 is the observed one."""
        shuffled = np.empty((numbers.size, self.values.size))
        for stratum in np.unique(self.strata):
            places = np.flatnonzero(self.strata == stratum)
            places = places[self.values[places].argsort(kind="stable")]
            levels, counts = np.unique(self.values[places], return_counts=True)
            total = _multinomial(counts.tolist(), math.inf)
            numbers, own = np.divmod(numbers, total)
            shuffled[:, places] = levels[_unranked(own, counts, total)]
        return shuffled


def arrangements(values: FloatArray, strata: IntArray, most: int) -> int:
    """The distinct ways to permute `values` within `strata`, or any number above `most`."""
    total, order = 1, strata.argsort(kind="stable")
    for part in np.split(values[order], np.flatnonzero(np.diff(strata[order])) + 1):
        total *= _multinomial(np.unique(part, return_counts=True)[1].tolist(), most)
        if total > most:
            break
    return total


def _multinomial(counts: list[int], most: float) -> int:
    total, placed = 1, 0
    for count in counts:
        placed += count
        total *= math.comb(placed, count)
        if total > most:
            break
    return total


def _unranked(ranks: IntArray, counts: IntArray, total: int) -> IntArray:
    """The words of these `ranks`, in dictionary order, that have each letter `counts` times."""
    length, each = int(counts.sum()), np.arange(ranks.size)
    left, words = np.tile(counts, (ranks.size, 1)), np.full(ranks.size, total)
    letters = np.empty((ranks.size, length), dtype=np.int64)
    for place in range(length):
        starting = words[:, None] * left // (length - place)
        ends = starting.cumsum(axis=1)
        letters[:, place] = letter = np.count_nonzero(ends <= ranks[:, None], axis=1)
        words = starting[each, letter]
        ranks = ranks - (ends[each, letter] - words)
        left[each, letter] -= 1
    return letters
