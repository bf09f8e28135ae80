"""E_A = (a₀ + Σ_A a) / (b₀ + Σ_A b): the weakest A at a demand t, and the least E_A.

E_A < t exactly when a₀ − t·b₀ and the margins a − t·b of its members have a negative sum. So the
weakest A holds every member whose own ratio a / b is below t, and their shortfall is the *deficit*
D(t). Any other member spends its margin, or *surplus*, from that. The argument is in
docs/algorithms.md, under "Ratio collections".
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from closedtesting.numerics.arrays import LARGEST_FLOAT, BoolArray, FloatArray, IntArray, first_true
from closedtesting.numerics.tolerance import NOISE, ratio

_BLOCK = 1024


def prefix_sums(values: FloatArray, start: float = 0.0) -> FloatArray:
    """`start` plus the first 0, 1, … `values`. Summing in blocks keeps the error within `NOISE`."""
    sums = np.empty(values.size + 1)
    sums[0], whole = 0.0, values.size // _BLOCK * _BLOCK
    np.cumsum(values[whole:], out=sums[whole + 1 :])
    if whole:
        blocks = sums[1 : whole + 1].reshape(-1, _BLOCK)
        values[:whole].reshape(-1, _BLOCK).cumsum(axis=1, out=blocks)
        offsets = prefix_sums(blocks[:, -1])
        blocks += offsets[:-1, None]
        sums[whole + 1 :] += offsets[-1]
    sums += start
    return sums


class Weak(NamedTuple):
    """An intersection: the members whose own ratio is below `cutoff`, and `others`."""

    evalue: float
    cutoff: float
    others: IntArray


class _Sorted(NamedTuple):
    """The finite own ratios, ascending, and sums over the first 0, 1, … of them."""

    ratios: FloatArray
    numerators: FloatArray
    denominators: FloatArray
    shortfalls: FloatArray  # at the last ratio of each prefix


class Terms:
    """The terms of a ratio collection. No sum of them overflows, and the b's sum to at most 1."""

    def __init__(self, a: FloatArray, b: FloatArray, base: tuple[float, float]) -> None:
        self.a, self.b, self.base, self.size = a, b, base, a.size

    @classmethod
    def scaled(cls, a: FloatArray, b: FloatArray, base: tuple[float, float]) -> "Terms":
        """The same ratios from any non-negative terms, of which only `a` may hold ∞."""
        top = math.frexp(a.max(initial=base[0], where=a < np.inf))[1]
        bottom = math.frexp(b.max(initial=base[1]))[1]
        shift = -max(top - 1020, bottom) - (a.size + 1).bit_length()
        scaled = math.ldexp(base[0], shift), math.ldexp(base[1], shift)
        return cls(np.ldexp(a, shift), np.ldexp(b, shift), scaled)

    @cached_property
    def own(self) -> FloatArray:
        """Each member's own ratio a / b, with 0/0 = 0."""
        return ratio(self.a, self.b)

    @cached_property
    def _sorted(self) -> _Sorted:
        if (self.b == self.b[:1]).all():
            a, b = np.sort(self.a), self.b
        else:
            order = np.argsort(self.own)
            a, b = self.a[order], self.b[order]
        own = ratio(a, b)
        own = own[: own.searchsorted(np.inf)]
        a, b = prefix_sums(a[: own.size]), prefix_sums(b[: own.size])
        # Adding up the gaps leaves no difference of large sums to swamp a member of small weight.
        shortfalls = prefix_sums(b[:-1] * np.diff(own, prepend=0.0))
        return _Sorted(own, a + self.base[0], b, shortfalls)

    def evalue(self, members: IntArray) -> float:
        """E_A of a non-empty set."""
        return float(
            ratio(self.base[0] + self.a[members].sum(), self.base[1] + self.b[members].sum())
        )

    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        """E_A for each row."""
        finite = self.a < np.inf
        tops = np.add(masks @ np.where(finite, self.a, 0.0), self.base[0], dtype=np.float64)
        tops[masks[:, ~finite].any(axis=1)] = np.inf
        return ratio(tops, self.base[1] + masks @ self.b)

    def below(self, cutoffs: FloatArray | float) -> tuple[FloatArray, FloatArray]:
        """The numerator and denominator of the members whose own ratio is below each cutoff."""
        table = self._sorted
        count = table.ratios.searchsorted(cutoffs)
        return table.numerators[count], table.denominators[count] + self.base[1]

    def deficit(self, demand: float) -> float:
        """D(t) = t·b₀ − a₀ + Σ max(t·b − a, 0)."""
        table = self._sorted
        count = table.ratios.searchsorted(demand)
        gap = demand - table.ratios[count - 1] if count else 0.0
        shortfall = table.shortfalls[count] + table.denominators[count] * gap
        return float(shortfall + (demand * self.base[1] - self.base[0]))

    def margins(self, members: IntArray, demand: float) -> FloatArray:
        """a − t·b."""
        return self.a[members] - demand * self.b[members]

    def surpluses(self, members: IntArray, demand: float) -> FloatArray:
        """max(a − t·b, 0)."""
        return np.maximum(self.margins(members, demand), 0.0)

    def capacity(self, members: IntArray, demand: float) -> int:
        """The most `members` that an A with E_A ≤ `demand` can hold."""
        spent = prefix_sums(np.sort(self.surpluses(members, demand)))
        return int(spent[1:].searchsorted(self.deficit(demand), "right"))

    def mask(self, weak: Weak) -> BoolArray:
        """The members of `weak`."""
        mask = self.own < weak.cutoff
        mask[weak.others] = True
        return mask

    def weakest(self, members: IntArray, count: int) -> Weak:
        """The A of least E_A with at least `count` ≥ 1 of `members`, by Dinkelbach's method."""
        best = Weak(np.inf, 0.0, members)
        members = members[self.a[members] < np.inf]
        if count > members.size:
            return best
        a, b, own = self.a[members], self.b[members], self.own[members]
        if self.base[0] == 0 and np.count_nonzero(a == 0) >= count:
            return Weak(0.0, 0.0, members[a == 0])

        def at(demand: float) -> Weak:
            rest = np.flatnonzero(own >= demand)
            more = max(count - (own.size - rest.size), 0)
            rest = rest[np.argpartition(a[rest] - demand * b[rest], more - 1)[:more]]
            top, bottom = self.below(demand)
            return Weak(
                float(ratio(top + a[rest].sum(), bottom + b[rest].sum())), demand, members[rest]
            )

        best = at(0.0)
        # Asking just under the best so far sheds a heavy member that would hold the ratio still.
        while (found := at(just_under(best.evalue))).evalue < best.evalue * (1 - NOISE / 2):
            best = found
        return best

    def singles(self, members: IntArray) -> FloatArray:
        """For each of `members`, the least E_A among the A that hold it."""
        table, (top, bottom) = self._sorted, self.base
        a, b = self.a[members], self.b[members]
        cutoffs = np.append(table.ratios, np.inf)
        deficits = table.shortfalls[1:] + (table.ratios * bottom - top)

        def covered(count: IntArray) -> BoolArray:
            surplus = np.maximum(a - table.ratios.take(count, mode="clip") * b, 0.0)
            return deficits.take(count, mode="clip") >= surplus

        ends = np.zeros_like(members), np.full_like(members, table.ratios.size)
        cutoff = cutoffs[first_true(*ends, covered)]
        tops, bottoms = self.below(cutoff)
        apart = self.own[members] >= cutoff
        return ratio(tops + np.where(apart, a, 0.0), bottoms + b * apart)


def just_under(evalue: float) -> float:
    """A finite demand that `evalue` meets, and anything less by more than noise does not."""
    return min(evalue * (1 - NOISE), LARGEST_FLOAT)
