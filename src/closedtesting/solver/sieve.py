"""The sieve: test the largest size left, and strike out all that its failure refutes."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from closedtesting.metrics import (
    CountMetric,
    count_losses,
    favours_supersets,
    is_builtin,
    rising_losses,
)
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray
from closedtesting.solver.scope import Chain

_ONE_BLOCK = 1024
_BATCH = 8192  # the most sizes at a time, so that memory beyond the data stays constant

# From sizes k, counts r and demands to the e-value of some A with at least r in the top k.
Evidence = Callable[[IntArray, IntArray, FloatArray], FloatArray]


def _carried(false: int, size: int, sizes: IntArray) -> tuple[IntArray, IntArray]:
    """The same count, the same share, and as many true discoveries; and the size of each."""
    counts = [
        np.minimum(sizes, false),
        (sizes * false + (size - 1)) // size,
        np.maximum(sizes - (size - false), min(false, 1)),
    ]
    return np.concatenate(counts), np.concatenate([sizes, sizes, sizes])


@functools.lru_cache(maxsize=16)
def _carried_to_all(false: int, size: int) -> IntArray:
    """A sieve's first trials depend on K alone, and are a tenth of a call on a small family."""
    return np.array(_carried(false, size, np.arange(1, size + 1)))


class Lead(NamedTuple):
    """A count that refuted the top `size`, or is a good guess, and the test to try it with."""

    false: int
    size: int
    evidence: Evidence

    def spares(
        self, firsts: IntArray, lasts: IntArray, metric: CountMetric, level: float
    ) -> BoolArray:
        """Which ranges of sizes withstand the count, carried to them in three ways.

        A range falls if its strongest set, the first, fails its mildest demand, the last's.
        """
        if lasts.size == self.size <= _ONE_BLOCK and lasts.item(-1) == self.size:
            counts, mildest = _carried_to_all(self.false, self.size).copy()
        else:
            counts, mildest = _carried(self.false, self.size, lasts)
        strongest = mildest
        if firsts is not lasts:
            strongest = np.concatenate([firsts, firsts, firsts])
            counts = np.minimum(counts, strongest)
        need = count_losses(metric, counts, mildest) / level
        passes = (self.evidence(strongest, counts, need) >= need).reshape(3, -1)
        spared: BoolArray = passes[0] & passes[1] & passes[2]
        return spared


def sieve(
    lead: Lead,
    refute: Callable[[int], Lead | None],
    chain: Chain,
    metric: CountMetric,
    level: float,
) -> int:
    """The largest allowed size that `refute` finds nothing against, or else ``chain.first``."""
    first, count, allowed = chain.first, chain.last, chain.allowed
    if favours_supersets(metric) and count > first:
        return count if refute(count) is None else first
    if not is_builtin(metric):
        rising_losses(metric, count)

    def search(alive: IntArray) -> int:
        nonlocal lead
        while alive.size and (alive := alive[lead.spares(alive, alive, metric, level)]).size:
            size, alive = int(alive[-1]), alive[:-1]
            if (refuted := refute(size)) is None:
                return size
            lead = refuted
        return 0

    if count <= _ONE_BLOCK:
        return search(chain.sizes()) or first

    # Sizes wait in blocks, each known by its first size. A loss that never rises with the size
    # lets one test strike a whole block.
    width = min(math.isqrt(count) // 2, _BATCH)
    blocks, batch, used = np.arange(first + 1, count + 1, width), 1, None
    while blocks.size:
        if lead is not used and is_builtin(metric):
            lasts = np.minimum(blocks + (width - 1), count)
            blocks, used = blocks[lead.spares(blocks, lasts, metric, level)], lead
        blocks, firsts = blocks[:-batch], blocks[-batch:]
        sizes = (firsts[:, None] + np.arange(width)).ravel()
        if found := search(allowed(sizes[sizes <= count])):
            return found
        batch = min(2 * batch, _BATCH // width)
    return first
