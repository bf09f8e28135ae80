"""A fixed average of collections."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import (
    ECollection,
    SizedCollection,
    checked_evalue,
    checked_evalues,
    checked_ranking,
    origin_of,
)
from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.structures import Advice
from closedtesting.errors import InputError
from closedtesting.inputs.family import Family
from closedtesting.inputs.subsets import label_index
from closedtesting.inputs.values import Values
from closedtesting.inputs.weights import read_weights, relative
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, quiet, read_only
from closedtesting.ranking import Ranking, ranking_of


class MixtureCollection(SizedCollection):
    """E_A is a weighted average of the E_A of several collections. Valid where all of them are.

    It hedges between collections, where keeping the best of them would be invalid. If they rank
    the hypotheses alike, the mixture has that ranking; if not, it is enumerated.

    Parameters
    ----------
    collections : sequence of ECollection
        On the same hypotheses, in the same order.
    weights : array_like
        One positive number for each collection, fixed in advance. They are scaled to sum to 1.

    Examples
    --------
    >>> import closedtesting as ct
    >>> e = [6, 10, 2]
    >>> both = MixtureCollection([ct.MeanCollection(e), ct.ProductCollection(e)], [1, 1])
    >>> round(both.evalue(np.array([0, 1])), 9)
    34.0
    """

    def __init__(self, collections: Iterable[ECollection], weights: Values) -> None:
        self.collections = tuple(collections) if isinstance(collections, Iterable) else ()
        if not self.collections:
            raise InputError("collections must be a list of at least one ECollection")
        origins = [origin_of(part) for part in self.collections]
        first = next((one for one in origins if one.family.labels is not None), origins[0])
        for place, origin in enumerate(origins):
            if not _same_members(first.family, origin.family):
                raise InputError(
                    f"collection {place} is not on the same hypotheses as the others: give them "
                    "all the same ones, in the same order and with the same values missing"
                )
        self._adopt(first.family, first.given)
        shares = relative(read_weights(weights, Family.of_size(len(origins))))
        self.weights = read_only(shares / shares.sum())
        if type(self).evalue is MixtureCollection.evalue:
            self._state_conditions()

    def _state_conditions(self) -> None:
        levels = sorted({part.built_for for part in self.collections if part.built_for})
        self.built_for = levels[0] if len(levels) == 1 else None
        fixed = "the mixture's weights" + " and its collections' levels" * (len(levels) > 1)
        terms = [*(part.assumption for part in self.collections), f"{fixed} were fixed in advance"]
        self.assumption = ", and that ".join(dict.fromkeys(terms))

    @override
    @quiet
    def evalue(self, subset: IntArray) -> float:
        return float(self.weights @ [checked_evalue(part, subset) for part in self.collections])

    @override
    @quiet
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        return np.asarray(self.weights @ [checked_evalues(one, masks) for one in self.collections])

    @declares(Advice)
    def __advice(self) -> Advice:
        return Advice("mix only collections that rank the hypotheses alike")

    @override
    def ranking(self) -> Ranking | None:
        return self._shared_ranking

    @cached_property
    def _shared_ranking(self) -> Ranking | None:
        """An order along which no collection's scores fall. Its ties are ties in all of them."""
        rankings = [checked_ranking(part, self.size) for part in self.collections]
        if any(ranking is None for ranking in rankings):
            return None
        scores = np.array([ranking.scores for ranking in rankings if ranking is not None])
        order = np.lexsort(scores)
        before, after = scores[:, order[:-1]], scores[:, order[1:]]
        if (after < before).any():
            return None
        ranks = np.zeros(self.size)
        ranks[order[1:]] = (after > before).any(axis=0).cumsum()
        return ranking_of(ranks)


def _same_members(named: Family, other: Family) -> bool:
    alike = (named.size, named.slots) == (other.size, other.slots) and all(
        np.array_equal(ours, theirs)  # type: ignore[arg-type]
        for ours, theirs in ((named.kept, other.kept), (named.absent, other.absent))
    )
    return alike and (other.labels is None or label_index(named).keys == label_index(other).keys)
