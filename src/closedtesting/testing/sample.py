"""Intersections whose e-values are known: all of them at small K, and some weak ones beyond."""

from typing import NamedTuple

import numpy as np

from closedtesting.ecollections.base import ECollection
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask
from closedtesting.ranking import Ranking
from closedtesting.testing.failure import Question, show


class Sample(NamedTuple):
    """No claim about a least e-value may exceed one that is known."""

    collection: ECollection
    masks: BoolArray  # non-empty intersections, smallest first
    evalues: FloatArray
    subsets: list[IntArray]  # the non-empty sets R to ask about, smallest first
    complete: bool  # whether every intersection is there

    @property
    def size(self) -> int:
        """K."""
        return int(self.masks.shape[1])

    def overlaps(self, members: IntArray) -> IntArray:
        """|A ∩ R| for each known A."""
        counts: IntArray = (self.masks & as_mask(members, self.size)).sum(axis=1)
        return counts

    def least(self, allowed: BoolArray) -> float:
        """The least e-value among the `allowed` rows."""
        return float(self.evalues.min(initial=np.inf, where=allowed))

    def weakest(self, allowed: BoolArray) -> str:
        """In words, the first of the `allowed` rows that has that e-value."""
        rows = np.flatnonzero(allowed)
        row = rows[self.evalues[rows].argmin()]
        return f"evalue({show(np.flatnonzero(self.masks[row]))}) is {show(self.evalues[row])}"


def evalue_of(collection: ECollection, members: IntArray) -> float:
    """E_A by a fresh call of `evalue`, and 1 for the empty set."""
    if not members.size:
        return 1.0
    return float(Question("evalue", collection.evalue, np.sort(members)).numbers())


def read_ranking(collection: ECollection, size: int) -> Ranking | None:
    """The collection's ranking, which must be well formed."""
    question = Question("ranking", collection.ranking)
    ranking = question.answer
    if ranking is None or (isinstance(ranking, Ranking) and ranking.scores.size == size):
        return ranking
    raise question.wrong("must be None, or Ranking(scores) with one score per hypothesis")
