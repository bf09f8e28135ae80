"""Hypotheses in the order of their evidence."""

import numpy as np
from numpy.typing import ArrayLike

from closedtesting.inputs.pickling import Stored
from closedtesting.inputs.values import SCORE, read_complete
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask, read_only
from closedtesting.numerics.lazy import cached_property


def strongest_first(scores: FloatArray) -> IntArray:
    """Positions by falling score, equal scores in input order."""
    order = np.argsort(scores)[::-1]
    ranked = scores[order]
    tied = ranked[1:] == ranked[:-1]
    if not tied.any():
        return np.ascontiguousarray(order)
    # Sorting (run of ties, position) as one integer is several times faster than a stable sort.
    run = np.concatenate([[0], np.cumsum(~tied)]) * scores.size
    stable: IntArray = np.sort(run + order) - run
    return stable


class Ranking(Stored):
    """Scores that rank the hypotheses, larger being stronger. Each sort is done once, on demand.

    Parameters
    ----------
    scores : array_like
        One number per hypothesis. Equal scores are ties, and rank in input order.

    Examples
    --------
    >>> Ranking([2.0, 9.0, 2.0]).order.tolist()
    [1, 0, 2]
    """

    scores: FloatArray

    def __init__(self, scores: ArrayLike) -> None:
        self.scores = read_complete(scores, SCORE)[0]

    @cached_property
    def ascending(self) -> FloatArray:
        """The scores, weakest first."""
        ascending = self.scores.copy()
        ascending.sort()
        return read_only(ascending)

    @cached_property
    def order(self) -> IntArray:
        """The positions, strongest first."""
        return read_only(strongest_first(self.scores))


def ranking_of(scores: FloatArray) -> Ranking:
    """A ranking that shares `scores`, which are already checked."""
    ranking = Ranking.__new__(Ranking)
    ranking.scores = read_only(scores)
    return ranking


def absent_last(scores: FloatArray, absent: BoolArray | None) -> Ranking:
    """The ranking by `scores`, in which the members with no value have the lowest."""
    return ranking_of(scores if absent is None else np.where(absent, -np.inf, scores))


def top_mask(ranking: Ranking, count: int, absent: BoolArray | None) -> BoolArray:
    """The mask of the `count` strongest, by a threshold and no argsort.

    `absent` members have the lowest score, and rank after the others that have it.
    """
    scores = ranking.scores
    if count == 0:
        return np.zeros(scores.size, dtype=bool)
    ascending = ranking.ascending
    weakest = ascending.item(-count)
    mask: BoolArray = scores >= weakest
    if absent is not None:
        mask &= ~absent
    if count < scores.size and ascending.item(-count - 1) == weakest:
        stronger = scores.size - int(ascending.searchsorted(weakest, "right"))
        mask[np.flatnonzero(mask & (scores == weakest))[count - stronger :]] = False
    return mask


def top_order(ranking: Ranking, absent: BoolArray | None) -> IntArray:
    """The members that can be rejected, strongest first."""
    return ranking.order if absent is None else ranking.order[~absent[ranking.order]]


def split(ranking: Ranking, subset: IntArray) -> tuple[IntArray, IntArray]:
    """The positions inside and outside `subset`, each weakest first."""
    weakest_first = ranking.order[::-1]
    inside = as_mask(subset, weakest_first.size)[weakest_first]
    return weakest_first[inside], weakest_first[~inside]


def join(inside: IntArray, outside: IntArray) -> IntArray:
    """Two disjoint lists of positions as one subset."""
    both = np.concatenate([inside, outside])
    return np.flatnonzero(as_mask(both, int(both.max(initial=-1)) + 1))
