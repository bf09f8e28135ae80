"""The monitor's quick rule: how many of the strongest of the rest can join what was announced.

With the surpluses u and the wealth W both in units of 1/α, a set of k passes exactly when
Σ max(1/k − u, 0) ≤ W over its members. Those with u < 1/k are *short*. The set passes if their
number d and their sum S have d/k ≤ W + S.

Sizes are tried one by one, with two heaps. Two bounds end that early:

- The short members, with x more of surplus at most σ each, refute size k + x if
  (d + x)/(k + x) − x·σ > W + S. The left side is concave in x, so the two ends refute a range.
- Now and then a survey finds by how much every size from `far` on fails. An arrival narrows that
  gap by at most its wealth plus min(u, 1/far), and until the gap is used up those sizes still fail.

The bounds only save time. W and S are summed as integers, so no rounding builds up, and the answer
does not depend on the way in which the state was reached.
"""

from array import array
from heapq import heappop, heappush

import numpy as np

from closedtesting.numerics.arrays import FloatArray
from closedtesting.numerics.tolerance import TOLERANCE

_ONE = 2.0**120  # the integer that stands for 1
_SAFE = 1 + 1e-8  # what a bound allows for its own rounding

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
        self._far, self._gap, self._wasted = 0, 0.0, 0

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
        if self._gap > 0:
            self._gap -= (wealth + min(surplus, 1 / self._far)) * _SAFE

    def offer(self, place: int) -> None:
        """Let a hypothesis be announced, from now until `withdraw_offers`."""
        heappush(self._offered, (-self._surplus[place], place))

    def withdraw_offers(self) -> None:
        """Leave nothing on offer."""
        self._offered.clear()
        self._gap = 0.0  # the survey saw only what was on offer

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
            key, place = heappop(short)
            if -key == self._surplus[place]:
                self._short_count -= 1
                self._short_sum -= int(-key * _ONE)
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
        offered, short, surpluses = self._offered, self._short, self._surplus
        size, count, total = self.count, self._short_count, self._wealth + self._short_sum
        tried: list[_Entry] = []
        freed: list[_Entry] = []
        best = paid = 0  # how many of `tried` pass, and how many are not short
        surveyed = False
        while offered:
            key, place = offered[0]
            if self._taken[place] or -key != surpluses[place] or (tried and place == tried[-1][1]):
                heappop(offered)
                continue
            last = size + len(offered)
            if self._gap > 0 and self._far <= last:
                last = self._far - 1
            if last <= size or _refutes(size, count, total / _ONE * _SAFE, -key, last - size):
                break
            tried.append(heappop(offered))
            size += 1
            while short and -short[0][0] * size >= 1:
                freed.append(entry := heappop(short))
                if -entry[0] == surpluses[entry[1]]:
                    count, total = count - 1, total - int(-entry[0] * _ONE)
            if -key * size >= 1 and paid == len(tried) - 1:
                paid += 1
            else:
                count, total = count + 1, total + int(-key * _ONE)
                while paid < len(tried) and -tried[paid][0] * size >= 1:
                    count, total, paid = count - 1, total - int(-tried[paid][0] * _ONE), paid + 1
            if count * _ONE <= total * size:
                best = len(tried)
            elif not surveyed:
                surveyed = self._waste(tried)
        if not tried:
            return []
        for entry in freed:
            heappush(short, entry)
        for entry in tried[best:]:
            heappush(offered, entry)
        places = [place for _, place in tried[:best]]
        self.take(places)
        return places

    def _waste(self, tried: list[_Entry]) -> bool:
        """Count a size that failed. Survey, and say so, once those have cost as much as that."""
        self._wasted += 1
        if self._wasted < 50 + len(self._surplus) // 16:
            return False
        surpluses = np.array(self._surplus)
        announced = np.sort(surpluses[np.array(self._taken, dtype=bool)])
        # Stale entries among these only make the bound weaker.
        offered = np.sort([-key for key, _ in (*tried, *self._offered)])
        self._far, self._gap = survey(announced, offered, self._wealth / _ONE)
        self._wasted = 0
        return True


def _refutes(size: int, count: int, total: float, strongest: float, more: int) -> bool:
    """Whether all of the next `more` sizes fail, by the concave bound."""
    return (count + 1) / (size + 1) > total + strongest and (
        (count + more) / (size + more) > total + more * strongest * _SAFE
    )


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

    # Stop halfway through the sizes that the concave bound refutes after the last that may pass.
    first = int(np.flatnonzero(gaps[:known] <= 0).max(initial=-1)) + 1
    more = np.arange(offered.size - first)
    bounds = (counts[first] + more) / sizes[first:] - more * offered[weakest[first]]
    first += int(np.flatnonzero(bounds > totals[first]).max(initial=0)) // 2
    return int(sizes[first]), float(gaps[first:].min())
