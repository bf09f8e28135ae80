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
from closedtesting.ecollections.declarations import declared, declares
from closedtesting.ecollections.ratio import checked_terms
from closedtesting.ecollections.structures import Advice, Notes, Ratio
from closedtesting.errors import InputError
from closedtesting.inputs.family import Family
from closedtesting.inputs.subsets import label_index
from closedtesting.inputs.values import Values
from closedtesting.inputs.weights import read_weights, relative
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, quiet, read_only
from closedtesting.numerics.ratio_sums import RatioSums, Weakest, ranks_alike
from closedtesting.numerics.ratios import Terms
from closedtesting.ranking import Ranking, join, ranking_of, split

_RATIO_HOOKS = ("profile", "witness", "top_evidence")


class MixtureCollection(SizedCollection):
    """E_A is a weighted average of the E_A of several collections. Valid where all of them are.

    It hedges between collections, where keeping the best of them would be invalid. If they rank
    the hypotheses alike, the mixture has that ranking. If not, it is enumerated; but a mixture
    of means is the mean of the mixed e-values, which `MeanCollection` takes at any K.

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

    @declares(Notes)
    def __notes(self) -> Notes:
        notes = filter(None, (declared(part, Notes) for part in self.collections))
        return Notes(tuple(dict.fromkeys(line for each in notes for line in each.sentences)))

    @cached_property
    @quiet
    def _ratios(self) -> list[tuple[float, Terms]] | None:
        """The weight and the terms of each part, if all are ratios or mixtures of ratios."""
        ratios = []
        for weight, part in zip(self.weights.tolist(), self.collections, strict=True):
            if (terms := declared(part, Ratio)) is not None:
                ratios.append((weight, checked_terms(terms, self.size, type(part).__name__)))
            elif type(part) is MixtureCollection and (inner := part._ratios):  # noqa: SLF001
                ratios += [(weight * share, terms) for share, terms in inner]
            else:
                return None
        return ratios

    @cached_property
    def _sums(self) -> RatioSums | None:
        """The ratios along the shared ranking, if it orders the terms of each."""
        if self._shared_ranking is None or not self._ratios:
            return None
        order = self._shared_ranking.order[::-1]
        alike = all(ranks_alike(terms, order) for _, terms in self._ratios)
        return RatioSums(self._ratios, order) if alike else None

    @override
    def offers(self, hook: str) -> bool:
        ours = hook in _RATIO_HOOKS and getattr(type(self), hook) is getattr(
            MixtureCollection, hook
        )
        return super().offers(hook) and not (ours and self._sums is None)

    def _weakest(self, subset: IntArray, false: IntArray) -> tuple[IntArray, IntArray, Weakest]:
        assert self._shared_ranking is not None
        assert self._ratios is not None
        inside, outside = split(self._shared_ranking, subset)
        held = RatioSums(self._ratios, inside).held(np.zeros_like(false), false)
        most = np.full_like(false, outside.size)
        return inside, outside, RatioSums(self._ratios, outside).weakest(held, most)

    def _weakest_outside(self, outside: IntArray) -> tuple[float, IntArray]:
        """w(0): no further member lowers a ratio, so it is that of the weakest alone, or 1."""
        evalue = checked_evalue(self, outside[:1])
        return (evalue, outside[:1]) if evalue < 1 else (1.0, outside[:0])

    @override
    @quiet
    def profile(self, subset: IntArray) -> FloatArray:
        _, outside, weakest = self._weakest(subset, np.arange(1, subset.size + 1))
        return np.append(self._weakest_outside(outside)[0], weakest.evalues)

    @override
    @quiet
    def witness(self, subset: IntArray, false: int) -> IntArray:
        inside, outside, weakest = self._weakest(subset, np.array([false]))
        if false == 0:
            return self._weakest_outside(outside)[1].copy()
        return join(inside[:false], outside[: weakest.extra[0]])

    @override
    @quiet
    def top_evidence(
        self, sizes: IntArray, false: IntArray, need: FloatArray | None = None
    ) -> FloatArray:
        assert self._sums is not None
        outside, false = np.broadcast_arrays(self.size - sizes, false)
        held = self._sums.held(outside.ravel(), (outside + false).ravel())
        return self._sums.weakest(held, outside.ravel()).evalues.reshape(false.shape)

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
