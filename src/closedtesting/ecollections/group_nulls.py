"""The weakest intersection of a collection that makes some groups null: the ways to find it."""

import abc
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from typing_extensions import override

from closedtesting.ecollections.base import ECollection, checked_evalues, family_of
from closedtesting.ecollections.declarations import declared
from closedtesting.ecollections.ratio import checked_terms
from closedtesting.ecollections.structures import PossibleSets, Ratio
from closedtesting.errors import InputError, LimitError
from closedtesting.inputs.groupings import Grouping
from closedtesting.numerics import butterfly
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask, quiet
from closedtesting.numerics.group_surpluses import GroupSurpluses
from closedtesting.numerics.ratios import Terms

#: The most members, or groups, whose sets are all listed.
TABLE_LIMIT = 24
#: The most overlapping groups whose unions are each solved, which takes a pass over the members.
UNION_LIMIT = 12

_CHUNK = 1 << 14


class Nulls(abc.ABC):
    """E_B, the least E_A over the A that make every group in B null."""

    @abc.abstractmethod
    def evalue(self, groups: IntArray) -> float:
        """E_B of a non-empty set of groups."""

    @abc.abstractmethod
    def weakest(self, groups: IntArray) -> IntArray:
        """The sorted members of an A that attains it, if it is finite."""

    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        """E_B for each row."""
        return np.array([self.evalue(np.flatnonzero(mask)) for mask in masks])


class ShareNulls(Nulls):
    """On a ratio collection. Groups that overlap share their members, which gives at most E_B."""

    def __init__(self, terms: Terms, grouping: Grouping, at_least: int) -> None:
        self.surpluses = GroupSurpluses.of(terms, grouping.members, grouping.sizes, at_least - 1)

    @override
    def evalue(self, groups: IntArray) -> float:
        return self.surpluses.evalue(groups)

    @override
    def weakest(self, groups: IntArray) -> IntArray:
        return self.surpluses.nulls(groups)

    @override
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        return self.surpluses.evalue_of_masks(masks)


class UnionNulls(Nulls):
    """On a ratio collection, groups that ask for one non-null are null when their union is."""

    def __init__(self, terms: Terms, grouping: Grouping) -> None:
        self._terms, self._grouping = terms, grouping

    def _union(self, groups: IntArray) -> IntArray:
        members = np.concatenate([self._grouping[group] for group in groups])
        return np.flatnonzero(as_mask(members, self._terms.size))

    @override
    def evalue(self, groups: IntArray) -> float:
        union = self._union(groups)
        return self._terms.weakest(union, union.size).evalue

    @override
    def weakest(self, groups: IntArray) -> IntArray:
        union = self._union(groups)
        mask = self._terms.mask(self._terms.weakest(union, union.size))
        return np.flatnonzero(mask | as_mask(union, mask.size))


class TableNulls(Nulls):
    """Any collection: list each A that is possible, with its e-value and its null groups."""

    def __init__(
        self, collection: ECollection, grouping: Grouping, at_least: int, possible: BoolArray | None
    ) -> None:
        self._collection, self._possible = collection, possible
        self._size, self._count = family_of(collection).size, len(grouping)
        self._holds = np.zeros((self._size, self._count), dtype=np.float32)
        self._holds[grouping.members, grouping.owners] = 1
        self._need = grouping.sizes - at_least + 1
        #: Whether the groups are few enough for a table of every E_B.
        self.tabulated = self._count <= TABLE_LIMIT

    def _masks(self, rows: IntArray) -> BoolArray:
        if self._possible is None:
            return butterfly.masks_of(rows + 1, self._size)
        return self._possible[rows]

    @cached_property
    def _rows(self) -> tuple[FloatArray, NDArray[np.uint8]]:
        """Each E_A, and its null groups as bits."""
        count = (1 << self._size) - 1 if self._possible is None else len(self._possible)
        evalues, bits = np.empty(count), np.empty((count, -(-self._count // 8)), dtype=np.uint8)
        for start in range(0, count, _CHUNK):
            rows = np.arange(start, min(start + _CHUNK, count))
            masks = self._masks(rows)
            evalues[rows] = checked_evalues(self._collection, masks)
            bits[rows] = _packed(masks.astype(np.float32) @ self._holds >= self._need)
        return evalues, bits

    @cached_property
    def _table(self) -> FloatArray:
        """E_B by the code of B: the least over the A with those null groups, and then with more."""
        (evalues, bits), table = self._rows, np.full(1 << self._count, np.inf)
        np.minimum.at(table, _codes(bits), evalues)
        for bit in range(self._count):
            without, having = table.reshape(-1, 2, 1 << bit).swapaxes(0, 1)
            np.minimum(without, having, out=without)
        return table

    def _false(self, chosen: BoolArray) -> IntArray:
        """For each A, how many of the `chosen` groups it makes null."""
        bits, ones = self._rows[1], butterfly.overlaps(np.ones(8, dtype=bool))
        false = np.zeros(len(bits), dtype=np.int64)
        for column, octet in enumerate(_packed(chosen)):
            if octet:
                false += ones[bits[:, column] & octet]
        return false

    def _weakest_row(self, chosen: BoolArray, false: int) -> int | None:
        rows = np.flatnonzero(self._false(chosen) >= false)
        return int(rows[self._rows[0][rows].argmin()]) if rows.size else None

    @override
    def evalue(self, groups: IntArray) -> float:
        if self.tabulated:
            return float(self._table[(1 << groups).sum()])
        row = self._weakest_row(as_mask(groups, self._count), groups.size)
        return np.inf if row is None else float(self._rows[0][row])

    @override
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        if self.tabulated:
            return self._table[_codes(_packed(masks))]
        return super().evalue_of_masks(masks)

    @override
    def weakest(self, groups: IntArray) -> IntArray:
        row = self._weakest_row(as_mask(groups, self._count), groups.size)
        return groups[:0] if row is None else np.flatnonzero(self._masks(np.array([row]))[0])

    def profile(self, chosen: BoolArray) -> FloatArray:
        """The least E_B with exactly 0, 1, … of the `chosen` groups. E_B never falls as B grows."""
        evalues, least = self._rows[0], np.full(np.count_nonzero(chosen) + 1, np.inf)
        np.minimum.at(least, self._false(chosen), evalues)
        profile = np.minimum.accumulate(least[::-1])[::-1]
        profile[0] = evalues[self._false(~chosen) > 0].min(initial=1.0)
        return profile

    def witness(self, chosen: BoolArray, false: int) -> IntArray:
        """A set of groups that attains ``profile(chosen)[false]``."""
        among = chosen if false else ~chosen
        row = self._weakest_row(among, max(false, 1))
        if row is None or (not false and self._rows[0][row] >= 1):
            return np.flatnonzero(among)[:false]
        nulls = np.unpackbits(self._rows[1][row], count=self._count, bitorder="little")
        return np.flatnonzero(nulls & among)[: max(false, 1)]


def _packed(masks: BoolArray) -> NDArray[np.uint8]:
    return np.packbits(masks, axis=-1, bitorder="little")


def _codes(bits: NDArray[np.uint8]) -> IntArray:
    codes: IntArray = bits @ (1 << 8 * np.arange(bits.shape[1]))
    return codes


@quiet
def nulls_of(collection: ECollection, grouping: Grouping, at_least: int, share: bool) -> Nulls:
    """The cheapest way that serves these groups, or else an error with the ways out."""
    size, name = family_of(collection).size, type(collection).__name__
    if (ratio := declared(collection, Ratio)) is not None:
        terms = checked_terms(ratio, size, name)
        if share or not grouping.overlaps:
            return ShareNulls(terms, grouping, at_least)
        # One union costs about as much as 2⁸ rows of the table.
        if at_least == 1 and len(grouping) <= min(UNION_LIMIT, size - 8):
            return UnionNulls(terms, grouping)
    elif share:
        raise InputError(
            f'overlap="share" needs a collection that declares a Ratio, and {name} has none: use '
            f'one such as MeanCollection, or overlap="exact" for up to K = {TABLE_LIMIT}'
        )
    if (possible := declared(collection, PossibleSets)) is not None:
        masks = np.asarray(possible.masks)
        return TableNulls(collection, grouping, at_least, masks[masks.any(axis=1)])
    if size <= TABLE_LIMIT:
        return TableNulls(collection, grouping, at_least, None)
    limit = f"an enumeration of 2^K sets, whose limit is K = {TABLE_LIMIT}, and K is {size:,}"
    if ratio is None:
        raise LimitError(
            f"{name} declares no Ratio, so its groups take {limit}: use a ratio collection such "
            "as MeanCollection, or Closure.bounds, which counts the non-nulls in each group. For "
            "groups of groups, group the first collection by the coarser labels"
        )
    raise LimitError(
        f'the groups overlap, so their exact test takes {limit}: pass overlap="share" to '
        "GroupedCollection, which is valid at any size, or make the groups disjoint"
        + f", or test at most {UNION_LIMIT} groups"
        * (at_least == 1)
    )
