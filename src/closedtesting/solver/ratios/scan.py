"""The largest of a chain of sets, for a linear metric of which nothing more is known."""

from collections import deque

import numpy as np

from closedtesting.metrics import LinearMetric
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask
from closedtesting.numerics.tolerance import NOISE, relaxed
from closedtesting.progress import track
from closedtesting.solver.ratios.levels import RatioLevels
from closedtesting.solver.scope import Chain

_REMEMBERED = 4


class Scan:
    """The costs may change with the set in any way, so no size is ruled out unseen.

    But an A that defeated one set defeats many more, at the price of one call of `costs` each.
    """

    def __init__(
        self, levels: RatioLevels, metric: LinearMetric, alpha: float, progress: bool
    ) -> None:
        self._levels, self._metric, self._alpha, self._progress = levels, metric, alpha, progress
        # Each A as zeros and ones, and the highest loss that its e-value covers.
        self._known: deque[tuple[FloatArray, float]] = deque(maxlen=_REMEMBERED)

    def passes(self, mask: BoolArray) -> bool:
        """Whether a set is a candidate."""
        levels = self._levels
        costs = levels.costs(mask, self._metric)
        if any(costs @ nulls > covered for nulls, covered in self._known):
            return False
        witness = levels.violation(np.flatnonzero(mask), self._metric, self._alpha)
        if witness is not None:
            covered = levels.terms.evalue(witness) * relaxed(self._alpha) * (1 + 100 * NOISE)
            self._known.appendleft((as_mask(witness, mask.size).astype(float), covered))
        return witness is None

    def bisected(self, chain: Chain) -> int:
        """A size whose set passes while the next fails, or else ``chain.first``."""
        sizes, found = chain.sizes(), chain.first
        while sizes.size:
            middle = sizes.size // 2
            if self.passes(chain.mask(int(sizes[middle]))):
                found, sizes = int(sizes[middle]), sizes[middle + 1 :]
            else:
                sizes = sizes[:middle]
        return found

    def largest(self, chain: Chain, sizes: IntArray) -> int:
        """The largest of the ascending `sizes` whose set passes, or else ``chain.first``.

        It goes up, because the A that defeats a set mostly lies within it. After a set that
        passes it strides, so that a long run of them takes few exact tests.
        """
        found, stride, skipped = chain.first, 1, sizes[:0]
        mask, filled = chain.mask(chain.first), chain.first
        resume = 0
        for place, size in enumerate(track(sizes.tolist(), "Scanning", show=self._progress)):
            if place < resume:
                continue
            mask[chain.order[filled:size]], filled = True, size
            if self.passes(mask.copy()):
                found, resume, stride = size, place + stride, 2 * stride
                skipped = sizes[place + 1 : resume]
            else:
                stride = 1
        return max(found, self.largest(chain, skipped)) if skipped.size else found
