"""Groups of a ratio collection's members, as hypotheses with surpluses.

A group is null if all but its `spared` strongest members are, so its surplus is the sum of the
others'. A member of m groups gives each of them 1/m of its terms. The argument is in
docs/ratios.md, under "Groups".
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from typing_extensions import Self, override

from closedtesting.numerics.arrays import (
    LARGEST_FLOAT,
    BoolArray,
    FloatArray,
    IntArray,
    read_only,
    runs,
)
from closedtesting.numerics.ratios import Terms
from closedtesting.numerics.surpluses import Demand, Pool, Surpluses, prefix_sums
from closedtesting.numerics.tolerance import NOISE, ratio

_ROUNDS = 16  # beyond this many spared members, one sort is quicker than a pass for each
_CELLS = 1 << 18  # rows times memberships, of the intersections that are solved at once


class _Groups(Pool):
    """The memberships of non-empty groups, end to end, as rows of a, b and own ratio."""

    def __init__(self, columns: FloatArray, sizes: IntArray, spared: int) -> None:
        self.columns, self.sizes, self.spared = columns, sizes, spared
        self.starts = sizes.cumsum() - sizes
        self.size, self.entries = sizes.size, columns.shape[1]

    def each(self, values: FloatArray) -> FloatArray:
        """A value for each membership, from one for each group."""
        return values.repeat(self.sizes, axis=-1)

    def sums(self, values: FloatArray) -> FloatArray:
        """A sum for each group, from a value for each membership."""
        return np.add.reduceat(values, self.starts, axis=-1)

    def unspared(self, keys: FloatArray) -> BoolArray:
        """Which memberships are left when each group loses those with the largest `keys` ≥ −1."""
        left, places = np.ones(keys.shape, dtype=bool), np.arange(self.entries)
        if self.spared > _ROUNDS:
            owners = np.broadcast_to(np.arange(self.size).repeat(self.sizes), keys.shape)
            order = np.lexsort((-keys, owners))
            lost = order[..., places - self.starts.repeat(self.sizes) < self.spared]
            np.put_along_axis(left, lost, False, axis=-1)
            return left
        for _ in range(self.spared):
            keys = np.where(left, keys, -np.inf)
            largest = keys == self.each(np.maximum.reduceat(keys, self.starts, axis=-1))
            lost = np.maximum.reduceat(largest * places, self.starts, axis=-1)
            np.put_along_axis(left, lost, False, axis=-1)
        return left

    def nulls(self, demand: Demand) -> BoolArray:
        """The memberships with a surplus that the weakest A holds, if their group is null."""
        a, b, own = self.columns
        if isinstance(demand, np.ndarray) and demand.ndim == 1:
            demand = self.each(demand)
        apart: BoolArray = own >= demand
        if self.spared:
            apart &= self.unspared(np.where(apart, np.maximum(a - demand * b, 0.0), -1.0))
        return apart

    @override
    def at(self, demand: Demand) -> tuple[FloatArray, FloatArray]:
        nulls, (a, b, _) = self.nulls(demand), self.columns
        return self.sums(np.where(nulls, a, 0.0) if self.spared else a * nulls), self.sums(
            b * nulls
        )

    @override
    def steady(self, low: float, high: float) -> BoolArray:
        changes = np.logical_or.reduceat(self.nulls(low) != self.nulls(high), self.starts)
        return np.logical_not(changes)

    def places(self, groups: IntArray) -> IntArray:
        """The memberships of these groups."""
        return runs(self.starts[groups], self.sizes[groups])

    @override
    def take(self, places: IntArray) -> Self:
        columns = self.columns.take(self.places(places), axis=1)
        return type(self)(columns, self.sizes[places], self.spared)


class GroupSurpluses(Surpluses):
    """E_B is the least E_A over the A that make every group in B null, if the groups are disjoint.

    Group j is the next ``sizes[j]`` > `spared` of `members`.
    """

    def __init__(self, terms: Terms, groups: _Groups, members: IntArray) -> None:
        self._terms, self._groups, self._members = terms, groups, members
        self.size, self.base = groups.size, terms.base

    @classmethod
    def of(cls, terms: Terms, members: IntArray, sizes: IntArray, spared: int) -> "GroupSurpluses":
        """The groups of `members`, end to end, each of more than `spared`."""
        columns = np.array([terms.a[members], terms.b[members], terms.own[members]])
        if (counts := np.bincount(members)).max(initial=0) > 1:
            columns[:2] /= counts[members]
        groups = _Groups(columns, sizes, spared)
        if spared and (columns[1] == groups.each(columns[1, groups.starts])).all():
            # With equal denominators, a group spares the same members at every demand.
            left = groups.unspared(columns[0])
            groups, members = _Groups(columns[:, left], sizes - spared, 0), members[left]
        return cls(terms, groups, members)

    @cached_property
    @override
    def numerators(self) -> FloatArray:
        return self._groups.at(0.0)[0]

    @cached_property
    @override
    def own(self) -> FloatArray:
        groups, own = self._groups, self._groups.columns[2]
        return np.maximum.reduceat(np.where(groups.unspared(own), own, 0.0), groups.starts)

    @cached_property
    @override
    def own_evalues(self) -> FloatArray:
        pool = self._groups

        def alone(demands: FloatArray, at: IntArray) -> tuple[FloatArray, FloatArray]:
            return (pool if at.size == pool.size else pool.take(at)).at(demands)

        return read_only(self._least(alone, self.size))

    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        """E_B for each row. There are few groups."""
        terms_at = self._groups.at if self._groups.spared else self._looked_up

        def solve(rows: BoolArray) -> FloatArray:
            def sums(demands: FloatArray, at: IntArray) -> tuple[FloatArray, FloatArray]:
                a, b = terms_at(demands[:, None])
                return np.where(rows[at], a, 0.0).sum(axis=1), (b * rows[at]).sum(axis=1)

            return self._least(sums, len(rows))

        width = self._groups.entries if self._groups.spared else self.size
        parts = np.array_split(masks, min(len(masks) * width // _CELLS + 1, max(len(masks), 1)))
        return np.concatenate([solve(rows) for rows in parts])

    @cached_property
    def _tails(self) -> list[tuple[FloatArray, FloatArray]]:
        """For each group, its own ratios ascending, and the sums of a and b from each on."""
        tails = []
        for columns in np.split(self._groups.columns, self._groups.starts[1:], axis=1):
            a, b, own = columns[:, np.argsort(-columns[2])]
            tails.append((own[::-1].copy(), np.array([prefix_sums(a), prefix_sums(b)])[:, ::-1]))
        return tails

    def _looked_up(self, demands: Demand) -> tuple[FloatArray, FloatArray]:
        """The terms at a column of demands, with no pass over the members. None is spared."""
        each = [sums[:, own.searchsorted(demands)] for own, sums in self._tails]
        a, b = np.concatenate(each, axis=-1)
        return a, b

    def _least(
        self, sums: Callable[[FloatArray, IntArray], tuple[FloatArray, FloatArray]], size: int
    ) -> FloatArray:
        """Dinkelbach's method for `size` intersections at once, given what each adds to `below`."""
        values, demands, at = np.full(size, np.nan), np.zeros(size), np.arange(size)
        while at.size:
            (a, b), (tops, bottoms) = sums(demands, at), self.below(demands)
            found = ratio(a + tops, b + bottoms)
            better = ~(found >= values[at] * (1 - NOISE / 2))
            at, demands = at[better], np.minimum(found[better] * (1 - NOISE), LARGEST_FLOAT)
            values[at] = found[better]
        return values

    @property
    @override
    def widest(self) -> float:
        return self._terms.widest

    @override
    def evalue(self, members: IntArray) -> float:
        return self.weakest(members, members.size).evalue

    def nulls(self, members: IntArray) -> IntArray:
        """The members of an A that makes the disjoint groups `members` null, and attains E_B."""
        demand = self.weakest(members, members.size).cutoff
        places, mask = self._groups.places(members), self._terms.own < demand
        mask[self._members[places[self._groups.take(members).nulls(demand)]]] = True
        return np.flatnonzero(mask)

    @override
    def below(self, cutoffs: Demand) -> tuple[FloatArray, FloatArray]:
        return self._terms.below(cutoffs)

    @override
    def deficit(self, demand: float) -> float:
        return self._terms.deficit(demand)

    @override
    def pool(self, members: IntArray) -> Pool:
        return self._groups.take(members)

    @override
    def apart(self, members: IntArray, others: IntArray) -> tuple[Pool, Surpluses]:
        rest = self._groups.take(others), self._members[self._groups.places(others)]
        return self.pool(members), GroupSurpluses(self._terms, *rest)

    @override
    def margins(self, members: IntArray, demand: float) -> FloatArray:
        if 4 * members.size < self.size:
            margins = self.pool(members).margins(demand)
        else:
            margins = self._groups.margins(demand)[members]
        return np.where((own := self.own[members]) < demand, own - demand, margins)

    @override
    def singles(self, members: IntArray) -> FloatArray:
        return self.own_evalues[members]
