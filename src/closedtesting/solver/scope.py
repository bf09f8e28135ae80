"""What `reject` is asked, which sets it may return, and what a search knows of them."""

from typing import NamedTuple

import numpy as np

from closedtesting.inputs.family import Family
from closedtesting.metrics import ErrorMetric
from closedtesting.numerics.arrays import BoolArray, IntArray, as_mask, read_only
from closedtesting.numerics.lazy import cached_property
from closedtesting.ranking import Ranking, ranking_of, top_mask, top_order

DEFAULT_BUDGET = 200

_NONE = read_only(np.empty(0, dtype=np.int64))


class Scope:
    """The sets R with keep ⊆ R ⊆ keep ∪ free. With no `within` and no `keep`, that is every set."""

    def __init__(
        self, family: Family, within: IntArray | None = None, keep: IntArray | None = None
    ) -> None:
        self.family, self._within = family, within
        #: The members that must stay, sorted.
        self.keep = _NONE if keep is None else keep
        self.whole = within is None and not self.keep.size
        #: The size of the largest set.
        self.most = family.rejectable if self.whole else self.keep.size + self.free.size

    @cached_property
    def free(self) -> IntArray:
        """The members that may join, sorted. None is kept, and all have a value."""
        size, absent = self.family.size, self.family.absent
        mask = np.ones(size, dtype=bool) if self._within is None else as_mask(self._within, size)
        mask[self.keep] = False
        return read_only(np.flatnonzero(mask if absent is None else mask & ~absent))

    def holding(self, chosen: IntArray) -> IntArray:
        """The set of `keep` and `chosen`, sorted."""
        return read_only(np.sort(np.concatenate([self.keep, chosen])))


class Query(NamedTuple):
    """What `reject` is asked."""

    metric: ErrorMetric
    alpha: float
    scope: Scope
    together: bool
    budget: int


class Found(NamedTuple):
    """A set that passed an exact test, if any did, and a size that no candidate exceeds.

    With no set, a bound below the size of `keep` proves that there is no candidate.
    """

    mask: BoolArray | None
    upper_bound: int
    size: int = -1
    #: None if the search did not look.
    splits_tie: bool | None = None
    #: Notes for the result; and notes and warnings for one that ends unproved.
    remarks: tuple[str, ...] = ()
    unproved: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def members(self) -> IntArray | None:
        """The set, sorted."""
        return None if self.mask is None else read_only(np.flatnonzero(self.mask))

    def with_set(self, members: IntArray | None, scope: Scope) -> "Found":
        """These `members`, which have passed, in the place of a smaller set."""
        if members is None or members.size <= self.size:
            return self
        return self._replace(mask=as_mask(members, scope.family.size), size=members.size)

    def with_bound(self, bound: int) -> "Found":
        """The lower of the two bounds."""
        return self if bound >= self.upper_bound else self._replace(upper_bound=bound, unproved=())

    def settles(self, scope: Scope) -> bool:
        """Whether nothing is left to search for."""
        return self.upper_bound <= max(self.size, scope.keep.size - 1)


class Answer(NamedTuple):
    """A set that passed an exact test, over the members, and what is known about it."""

    mask: BoolArray
    route: str
    splits_tie: bool = False
    upper_bound: int | None = None  # None if the set is a largest one
    remarks: tuple[str, ...] = ()


class Chain:
    """One set for each size from `first` to `last`: `keep`, and the strongest of the free.

    If `together`, the sets that part equal scores among the free are not allowed.
    """

    def __init__(self, ranking: Ranking, scope: Scope, together: bool = False) -> None:
        self.scope, self.together = scope, together
        self.first, self.last = scope.keep.size, scope.most
        self._ranking = ranking if scope.whole else ranking_of(ranking.scores[scope.free])

    def mask(self, size: int) -> BoolArray:
        """The set of this size."""
        scope = self.scope
        if scope.whole:
            return top_mask(self._ranking, size, scope.family.absent)
        mask = as_mask(scope.keep, scope.family.size)
        mask[scope.free] = top_mask(self._ranking, size - self.first, None)
        return mask

    def members(self, size: int) -> IntArray:
        """The set of this size, sorted."""
        return read_only(np.flatnonzero(self.mask(size)))

    @cached_property
    def order(self) -> IntArray:
        """The members as they join, so that the set of size k is the first k."""
        if self.scope.whole:
            return top_order(self._ranking, self.scope.family.absent)
        return np.concatenate([self.scope.keep, self.scope.free[self._ranking.order]])

    def splits_tie(self, size: int) -> bool:
        """Whether input order decided who is in the set of this size."""
        if not self.first < size < self.last:
            return False
        ascending, weakest = self._ranking.ascending, self.first - size
        return ascending.item(weakest - 1) == ascending.item(weakest)

    def allowed(self, sizes: IntArray) -> IntArray:
        """Those of the `sizes`, all above `first`, that may be returned."""
        if not self.together:
            return sizes
        ascending = self._ranking.ascending
        weakest = ascending.size - (sizes - self.first)
        splits: BoolArray = (sizes < self.last) & (ascending[weakest - 1] == ascending[weakest])
        return sizes[~splits]

    def sizes(self) -> IntArray:
        """Every allowed size above `first`, ascending."""
        return self.allowed(np.arange(self.first + 1, self.last + 1))
