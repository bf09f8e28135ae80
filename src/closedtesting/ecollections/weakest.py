"""The weakest intersections of a collection that has a ranking."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from closedtesting.ecollections.base import ECollection, checked_evalue
from closedtesting.errors import LimitError
from closedtesting.numerics.arrays import FloatArray, IntArray, as_mask, read_only
from closedtesting.ranking import Ranking

# The calls of `evalue` that one profile may take. It covers every set at K = 2,000.
PROFILE_CALLS = 1_100_000

_Hook = TypeVar("_Hook", bound=Callable[..., Any])


def derived(hook: _Hook) -> _Hook:
    """Mark a hook that only tries the `WeakestSets`, which the solver can do with fewer calls."""
    vars(hook)["is_derived"] = True
    return hook


def is_derived(hook: Callable[..., Any]) -> bool:
    """Whether `hook` is marked as `derived`."""
    return getattr(hook, "is_derived", False)


class WeakestSets:
    """Of all A with r members in a set and j outside it, the weakest takes the weakest of each."""

    def __init__(self, collection: ECollection, ranking: Ranking, subset: IntArray) -> None:
        self._collection, self._weakest_first = collection, ranking.order[::-1]
        self._is_inside = as_mask(subset, ranking.scores.size)[self._weakest_first]
        self._sides = self._weakest_first[self._is_inside], self._weakest_first[~self._is_inside]
        self.inside, self.outside = (side.size for side in self._sides)

    def members(self, false: int, extra: int) -> IntArray:
        """That A, sorted."""
        mask = as_mask(self._sides[0][:false], self._is_inside.size)
        mask[self._sides[1][:extra]] = True
        return read_only(mask.nonzero()[0])

    def evalue(self, false: int, extra: int) -> float:
        """Its e-value."""
        return checked_evalue(self._collection, self.members(false, extra))

    def fewest_false(self) -> list[int]:
        """For s = 1 … K, how many of the s weakest of all are in the set."""
        counts: list[int] = self._is_inside.cumsum().tolist()
        return counts

    def _by_extra(self, false: int) -> list[float]:
        return [self.evalue(false, extra) for extra in range(self.outside + 1)]

    def profile(self) -> FloatArray:
        """w(0 … k), from every r and j."""
        if (self.inside + 1) * (self.outside + 1) > PROFILE_CALLS:
            raise LimitError(
                f"the whole profile of a set of {self.inside:,} among {self._is_inside.size:,} "
                f"takes more than the limit of {PROFILE_CALLS:,} e-values: check, level, reject "
                "and true_discoveries have no such limit, nor has a profile hook of your own"
            )
        return np.array([min(self._by_extra(false)) for false in range(self.inside + 1)])

    def witness(self, false: int) -> IntArray:
        """An A that attains w(`false`)."""
        return self.members(false, int(np.argmin(self._by_extra(false))))
