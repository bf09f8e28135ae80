"""The monitor's quick rule: how many of the strongest of the rest can join what was announced.

With the surpluses u and the wealth W both in units of 1/α, a set of k passes exactly when
Σ max(1/k − u, 0) ≤ W over its members. Those with u < 1/k are *short*. The set passes if their
number d and their sum S have d/k ≤ W + S.

Sizes are tried one by one, with two heaps. Three facts spare nearly all of that work:

- The short members, with x more of surplus at most σ each, refute size k + x if
  (d + x)/(k + x) − x·σ > W + S. The left side is concave in x, so the two ends refute a range.
- An arrival narrows the gap by which size k fails by at most its wealth plus min(u, 1/k). So no
  size is tried until arrivals have used up the least gap that the last try found.
- Now and then a survey of all sizes finds a wide gap for those from `far` on, which lasts long.

They only save time. W and S are summed as integers, so no rounding builds up, and the answer
does not depend on the way in which the state was reached.
"""

import math
from array import array
from heapq import heappop, heappush

import numpy as np

from closedtesting.numerics.arrays import FloatArray
from closedtesting.numerics.tolerance import TOLERANCE

_ONE = 2.0**120  # the integer that stands for 1
_SAFE = 1 + 1e-8  # what a bound allows for its own rounding
# A survey costs about as much as trying this many sizes, and one more for every 256 hypotheses.
_PATIENCE = 40

# Minus the surplus, and the place. An entry is stale once that surplus has risen.
_Entry = tuple[float, int]


class Frontier:
    """The announced hypotheses that are short, and the others that are on offer."""

    def __init__(self, alpha: float) -> None:
        # Half the tolerance, so that what passes here passes the closure's test despite rounding.
        self._alpha = alpha * (1 + TOLERANCE / 2)
        self.count = 0
        self._surplus, self._taken = array("d"), bytearray()
        self._wealth = self._short_sum = self._short_count = 0
        self._short: list[_Entry] = []
        self._offered: list[_Entry] = []
        # Every larger size fails by `_gap`, and every one from `_far` on by `_far_gap`.
        self._gap = self._far_gap = 0.0
        self._far = self._wasted = 0

    def add(self, share: float, evalue: float) -> None:
        """Enter the next hypothesis."""
        wealth, surplus = self._split(share, evalue)
        self._surplus.append(surplus)
        self._taken.append(False)
        self._wealth += int(wealth * _ONE)
        self._narrow(wealth, surplus)

    def lift(self, place: int, share: float, before: float, evalue: float) -> None:
        """Raise an e-value from `before`. If it was on offer, it must be offered again."""
        (had, old), (wealth, surplus) = self._split(share, before), self._split(share, evalue)
        self._wealth += int(wealth * _ONE) - int(had * _ONE)
        self._narrow(wealth - had, surplus - old if surplus > old else 0.0)
        self._surplus[place] = surplus
        if self._taken[place] and surplus > old and old * self.count < 1:
            self._short_count -= 1
            self._short_sum -= int(old * _ONE)
            self._hold(place)

    def _split(self, share: float, evalue: float) -> tuple[float, float]:
        """The wealth that a hypothesis brings, and its surplus."""
        scale = self._alpha * share
        if evalue <= 1 or not scale:
            return scale * min(evalue, 1.0), 0.0
        return scale, scale * (evalue - 1)

    def _narrow(self, wealth: float, surplus: float) -> None:
        self._gap -= (wealth + min(surplus, 1 / (self.count + 1))) * _SAFE
        if self._far_gap > 0:
            self._far_gap -= (wealth + min(surplus, 1 / self._far)) * _SAFE

    def offer(self, place: int) -> None:
        """Let a hypothesis be announced, from now until `withdraw_offers`."""
        heappush(self._offered, (-self._surplus[place], place))

    def withdraw_offers(self) -> None:
        """Leave nothing on offer."""
        self._offered.clear()
        self._gap = self._far_gap = 0.0  # they hold only for what was on offer

    def pays_alone(self, share: float, evalue: float) -> bool:
        """Whether a newcomer's own wealth covers what it lacks, which is e-LOND's test."""
        return self._alpha * share * evalue * (self.count + 1) >= 1

    def surplus(self, place: int) -> float:
        """What ranks a hypothesis: the larger, the stronger."""
        return self._surplus[place]

    def is_cluttered(self) -> bool:
        """Whether most entries are stale, so that a new frontier would take less memory."""
        return len(self._short) + len(self._offered) > 2 * len(self._surplus) + 64

    def take(self, places: list[int]) -> None:
        """Count `places` as announced."""
        self.count = size = self.count + len(places)
        short = self._short
        while short and -short[0][0] * size >= 1:
            entry = heappop(short)
            if -entry[0] == self._surplus[entry[1]]:
                self._short_count -= 1
                self._short_sum -= _fixed(entry)
        for place in places:
            self._taken[place] = True
            self._hold(place)

    def _hold(self, place: int) -> None:
        surplus = self._surplus[place]
        if surplus * self.count < 1:
            heappush(self._short, (-surplus, place))
            self._short_count += 1
            self._short_sum += int(surplus * _ONE)

    def extend(self) -> list[int]:
        """Announce as many of the strongest on offer as pass, and return them, strongest first."""
        if self._gap > 0 or not self._offered:
            return []
        tried: list[_Entry] = []
        freed: list[_Entry] = []
        passing = self._try_sizes(tried, freed)
        for entry in freed:
            heappush(self._short, entry)
        for entry in tried[passing:]:
            heappush(self._offered, entry)
        places = [place for _, place in tried[:passing]]
        self.take(places)
        return places

    def _try_sizes(self, tried: list[_Entry], freed: list[_Entry]) -> int:
        """The most that pass. It moves offers to `tried`, and who stops being short to `freed`."""
        offered, short, surpluses = self._offered, self._short, self._surplus
        size, count, total = self.count, self._short_count, self._wealth + self._short_sum
        passing = paid = 0  # the first `paid` of `tried` are not short
        gap, surveyed = 0.0, False
        while offered:
            key, place = offered[0]
            if self._taken[place] or -key != surpluses[place] or (tried and place == tried[-1][1]):
                heappop(offered)
                continue
            if (beyond := self._gap_beyond(size, count, total, -key)) > 0:
                gap = beyond if passing == len(tried) else min(gap, beyond)
                break
            tried.append(heappop(offered))
            size += 1
            while short and -short[0][0] * size >= 1:
                freed.append(entry := heappop(short))
                if -entry[0] == surpluses[entry[1]]:
                    count, total = count - 1, total - _fixed(entry)
            count, total = count + 1, total + _fixed(tried[-1])
            while paid < len(tried) and -tried[paid][0] * size >= 1:
                count, total, paid = count - 1, total - _fixed(tried[paid]), paid + 1
            if count * _ONE <= total * size:
                passing, gap = len(tried), 0.0
                continue
            own = count / size - total / _ONE * _SAFE
            gap = own if passing == len(tried) - 1 else min(gap, own)
            surveyed = surveyed or self._waste()
        self._gap = gap
        return passing

    def _gap_beyond(self, size: int, count: int, total: int, strongest: float) -> float:
        """By how much all sizes above `size` fail at least. It says nothing unless positive."""
        more, gap, held = len(self._offered), math.inf, total / _ONE * _SAFE
        if self._far_gap > 0 and self._far <= size + more:
            more, gap = self._far - 1 - size, self._far_gap
        if more <= 0:
            return gap
        return min(
            gap,
            (count + 1) / (size + 1) - held - strongest * _SAFE,
            (count + more) / (size + more) - held - more * strongest * _SAFE,
        )

    def _waste(self) -> bool:
        """Count a size that failed. Survey, and say so, once those have cost as much as that."""
        self._wasted += 1
        if self._wasted < _PATIENCE + len(self._surplus) // 256:
            return False
        surpluses, taken = np.array(self._surplus), np.array(self._taken, dtype=bool)
        # Any among these that are not on offer only make the bound weaker.
        announced, offered = np.sort(surpluses[taken]), np.sort(surpluses[~taken & (surpluses > 0)])
        self._far, self._far_gap = survey(announced, offered, self._wealth / _ONE)
        self._wasted = 0
        return True


def _fixed(entry: _Entry) -> int:
    """An entry's surplus as an integer. One of 1 or more is never short, so it may stand as 1."""
    return int(min(-entry[0], 1.0) * _ONE)


def survey(announced: FloatArray, offered: FloatArray, wealth: float) -> tuple[int, float]:
    """A size, and a gap by which it and all larger ones fail. The surpluses are ascending.

    Hypotheses still to come stand in with no surplus. Each of those only widens the gap, so the
    last size bounds all beyond it.
    """
    known = offered.size
    offered = np.append(np.zeros(announced.size + known + 64), np.minimum(offered, 1.0))
    sizes = announced.size + np.arange(1, offered.size + 1)
    weakest = offered.size - np.arange(1, offered.size + 1)
    inner, outer = (side.searchsorted(1 / sizes) for side in (announced, offered))
    outer = np.maximum(outer, weakest)
    held, added = (np.append(0, np.minimum(side, 1.0).cumsum()) for side in (announced, offered))
    counts = inner + outer - weakest
    totals = (wealth + held[inner] + added[outer]) * _SAFE - added[weakest]
    gaps = counts / sizes - totals

    # After the last size that may pass, leave half of what the concave bound refutes to it. Where
    # it refutes little, the gaps wander by chance for about √k sizes, and are too narrow to last.
    first = int(np.flatnonzero(gaps[:known] <= 0).max(initial=-1)) + 1
    more = np.arange(offered.size - first)
    bounds = (counts[first] + more) / sizes[first:] - more * offered[weakest[first]]
    first += int(np.flatnonzero(bounds > totals[first]).max(initial=0)) // 2
    first = min(first + 4 * math.isqrt(sizes[first]), sizes.size - 1)
    return int(sizes[first]), float(gaps[first:].min())
