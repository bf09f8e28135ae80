"""The least of a weighted sum of ratios, on members that all the ratios rank alike.

The weakest A takes the r weakest of a set and the j weakest outside it. This is a branch and bound
on j. The argument is in docs/algorithms.md, under "Mixtures".
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.numerics.ratios import Terms
from closedtesting.numerics.sums import RangeSums
from closedtesting.numerics.tolerance import NOISE, ratio

_CHUNK = 8192


def ranks_alike(terms: Terms, order: IntArray) -> bool:
    """Whether a rises and b falls along `order`, and a stronger member never lowers the ratio."""
    a, b = terms.a[order], terms.b[order]
    return bool(
        (a[1:] >= a[:-1]).all() and (b[1:] <= b[:-1]).all() and not (terms.base[0] and b.any())
    )


class _Part:
    """One ratio's terms for some members, weakest first."""

    def __init__(self, weight: float, terms: Terms, members: IntArray) -> None:
        self.weight, self.base, self.a, self.b = (
            weight,
            terms.base,
            terms.a[members],
            terms.b[members],
        )
        self._tops, self._bottoms = RangeSums(self.a), RangeSums(self.b[::-1].copy())
        counts = np.arange(members.size + 1)
        self.tops, self.bottoms = self.sums(np.zeros_like(counts), counts)

    def sums(self, starts: IntArray, stops: IntArray) -> tuple[FloatArray, FloatArray]:
        """The sums of a and of b over each range."""
        size = self.a.size
        tops = self._tops.between(starts, stops) / self._tops.scale
        return np.where(stops > starts, tops, 0.0), self._bottoms.between(
            size - stops, size - starts
        )


class Weakest(NamedTuple):
    """The least e-values, and how many members from outside attain each."""

    evalues: FloatArray
    extra: IntArray


class RatioSums:
    """Σ weight·ratio over some `members`, which come weakest first and pass `ranks_alike`."""

    def __init__(self, parts: Sequence[tuple[float, Terms]], members: IntArray) -> None:
        self._parts = [_Part(weight, terms, members) for weight, terms in parts]

    def held(self, starts: IntArray, stops: IntArray) -> FloatArray:
        """For each ratio, its numerator and denominator on each range of the members."""
        return np.array(
            [np.add(p.sums(starts, stops), np.array(p.base)[:, None]) for p in self._parts]
        )

    def weakest(self, held: FloatArray, most: IntArray) -> Weakest:
        """For each column of `held`, the least sum when up to `most` of the weakest are added."""
        found = Weakest(np.empty(most.size), np.zeros_like(most))
        with np.errstate(all="ignore"):
            for start in range(0, most.size, _CHUNK):
                part = slice(start, start + _CHUNK)
                found.evalues[part], found.extra[part] = self._search(held[:, :, part], most[part])
        return found

    def _search(self, held: FloatArray, most: IntArray) -> Weakest:
        best = Weakest(np.full(most.size, np.inf), np.zeros_like(most))
        owner = np.flatnonzero(np.isfinite(held[:, 0]).all(axis=0))
        low, high = np.zeros_like(owner), most[owner]
        while owner.size:
            first, last, bound = self._over(held[:, :, owner], low, high)
            for evalues, extra in ((last, high), (first, low)):
                np.minimum.at(best.evalues, owner, evalues)
                won = evalues == best.evalues[owner]
                best.extra[owner[won]] = extra[won]
            open_ = np.flatnonzero((high - low > 1) & (bound < best.evalues[owner] * (1 - NOISE)))
            owner, low, high = np.tile(owner[open_], 2), low[open_] + 1, high[open_] - 1
            middle = (low + high) >> 1
            low, high = np.append(low, np.minimum(middle + 1, high)), np.append(middle, high)
        return best

    def _over(self, held: FloatArray, low: IntArray, high: IntArray) -> FloatArray:
        """The sum at both ends of each range of j, and a lower bound between them."""
        totals, width = np.zeros((5, low.size)), high - low
        for part, (top, bottom) in zip(self._parts, held, strict=True):
            tops, bottoms = top + part.tops[low], bottom + part.bottoms[high]
            first = ratio(tops, bottom + part.bottoms[low])
            totals[0] += part.weight * first
            totals[1] += part.weight * ratio(top + part.tops[high], bottoms)
            if not part.a.size:
                continue
            # The numerator lies above its first tangent, and 1/denominator above its last. Their
            # product is concave, and so is a sum of such: it is least at an end.
            a, b = part.a.take(low, mode="clip"), part.b.take(high - 1, mode="clip")
            totals[2] += part.weight * (tops / bottoms) * (1 + width * b / bottoms)
            totals[3] += part.weight * ((tops + width * a) / bottoms)
            # Nor can a ratio fall below both its value and the own ratio of the next member.
            totals[4] += part.weight * np.minimum(first, ratio(a, part.b.take(low, mode="clip")))
        totals[2] = np.fmax(np.minimum(totals[2], totals[3]), totals[4])
        return totals[:3]
