"""E_A = (a₀ + Σ_A a) / (b₀ + Σ_A b): the weakest A at a demand t, and the least E_A.

E_A < t exactly when a₀ − t·b₀ and the margins a − t·b of its members have a negative sum. So the
weakest A holds every member whose own ratio a / b is below t, and their shortfall is the *deficit*
D(t). Any other member spends its margin, or *surplus*, from that. The argument is in
docs/ratios.md.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from typing_extensions import Self, override

from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, first_true, read_only
from closedtesting.numerics.surpluses import Demand, Pool, Surpluses, prefix_sums
from closedtesting.numerics.tolerance import ratio


class _Lines(Pool):
    """Members that add their terms at every demand."""

    def __init__(self, columns: FloatArray) -> None:
        self._columns = columns  # rows of a and b
        self.size = self.entries = columns.shape[1]

    @override
    def at(self, demand: Demand) -> tuple[FloatArray, FloatArray]:
        return self._columns[0], self._columns[1]

    @override
    def steady(self, low: float, high: float) -> BoolArray:
        return np.ones(self.size, dtype=bool)

    @override
    def take(self, places: IntArray) -> Self:
        return type(self)(self._columns.take(places, axis=1))


class _Members(_Lines):
    """Members that add their terms up to their own ratio, which is a third row."""

    @override
    def at(self, demand: Demand) -> tuple[FloatArray, FloatArray]:
        a, b, own = self._columns
        apart = own >= demand
        return a * apart, b * apart  # an infinite a has an infinite ratio, so it meets no 0

    @override
    def steady(self, low: float, high: float) -> BoolArray:
        steady: BoolArray = (self._columns[2] < low) | (self._columns[2] >= high)
        return steady


class _Sorted(NamedTuple):
    """The finite own ratios, ascending, and sums over the first 0, 1, … of them."""

    ratios: FloatArray
    numerators: FloatArray
    denominators: FloatArray
    shortfalls: FloatArray  # at the last ratio of each prefix


class Terms(Surpluses):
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

    @property
    @override
    def numerators(self) -> FloatArray:
        return self.a

    @cached_property
    @override
    def own(self) -> FloatArray:
        return ratio(self.a, self.b)

    @cached_property
    @override
    def own_evalues(self) -> FloatArray:
        return read_only(ratio(self.a + self.base[0], self.b + self.base[1]))

    @property
    @override
    def widest(self) -> float:
        return self.base[1] + float(self.b.sum())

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

    @override
    def evalue(self, members: IntArray) -> float:
        return float(
            ratio(self.base[0] + self.a[members].sum(), self.base[1] + self.b[members].sum())
        )

    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        """E_A for each row."""
        finite = self.a < np.inf
        tops = np.add(masks @ np.where(finite, self.a, 0.0), self.base[0], dtype=np.float64)
        tops[masks[:, ~finite].any(axis=1)] = np.inf
        return ratio(tops, self.base[1] + masks @ self.b)

    @override
    def below(self, cutoffs: Demand) -> tuple[FloatArray, FloatArray]:
        table = self._sorted
        count = table.ratios.searchsorted(cutoffs)
        return table.numerators[count], table.denominators[count] + self.base[1]

    @override
    def deficit(self, demand: float) -> float:
        """D(t) = t·b₀ − a₀ + Σ max(t·b − a, 0)."""
        table = self._sorted
        count = table.ratios.searchsorted(demand)
        gap = demand - table.ratios[count - 1] if count else 0.0
        shortfall = table.shortfalls[count] + table.denominators[count] * gap
        return float(shortfall + (demand * self.base[1] - self.base[0]))

    @override
    def pool(self, members: IntArray) -> Pool:
        return _Members(np.array([self.a[members], self.b[members], self.own[members]]))

    @override
    def apart(self, members: IntArray, others: IntArray) -> tuple[Pool, Surpluses]:
        lines = _Lines(np.array([self.a[members], self.b[members]]))
        return lines, Terms(self.a[others], self.b[others], self.base)

    @override
    def margins(self, members: IntArray, demand: float) -> FloatArray:
        return self.a[members] - demand * self.b[members]

    @override
    def singles(self, members: IntArray) -> FloatArray:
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
