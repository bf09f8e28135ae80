"""The closure of a procedure that gives one set of discoveries for each level."""

import itertools
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np
from typing_extensions import Self, override

from closedtesting.ecollections.base import SizedCollection, origin_of
from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.evidence import given_arguments
from closedtesting.ecollections.mean import MeanCollection
from closedtesting.ecollections.structures import Advice
from closedtesting.errors import InputError
from closedtesting.inputs.options import check_alpha
from closedtesting.inputs.subsets import Subset, read_subset
from closedtesting.inputs.values import NanPolicy, Values
from closedtesting.numerics.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    as_mask,
    quiet,
    suffix_minimum,
)
from closedtesting.numerics.slopes import least_slopes
from closedtesting.numerics.tolerance import relaxed
from closedtesting.ranking import Ranking, join, ranking_of, split


@attrs.frozen(eq=False)
class _Chain:
    """Nested sets. `price` is, for each hypothesis, the least β·|R_β| of a set that holds it."""

    price: FloatArray
    ranking: Ranking

    def evalue(self, subset: IntArray) -> float:
        """The best share of a set: the i cheapest members all lie in a set of the i-th price."""
        prices = np.sort(self.price[subset])
        return float((np.arange(1, prices.size + 1) / prices).max())


class PostHocCollection(SizedCollection):
    """E_A = max over β of FDP_A(R_β)/β, for a procedure that is valid at a level chosen post hoc.

    Nested sets are on the fast route; other families are enumerated.

    Parameters
    ----------
    size : int
    family : mapping
        From each level β in (0, 1] to its discoveries R_β, as a mask, positions or labels.
    labels : sequence, optional

    Examples
    --------
    >>> PostHocCollection(3, {0.05: [0], 0.1: [0, 1]}).evalue(np.array([1, 2]))
    5.0
    """

    assumption = "the given procedure controls the FDR at a level chosen after seeing the data"

    _chain: _Chain | None

    def __init__(
        self, size: int, family: Mapping[float, Subset], *, labels: Iterable[Hashable] | None = None
    ) -> None:
        super().__init__(size, labels)
        if not isinstance(family, Mapping):
            raise InputError("family must map each level to its discoveries: {0.05: [0, 3]}, say")
        sets = [
            (check_alpha(level, name="each level of the family"), read_subset(subset, self._family))
            for level, subset in family.items()
        ]
        self.__family, self.__ebh = dict(sets), False
        priced = [(level * members.size, members) for level, members in sets if members.size]
        priced.sort(key=lambda pair: pair[1].size)
        if all(
            as_mask(larger, self.size)[smaller].all()
            for (_, smaller), (_, larger) in itertools.pairwise(priced)
        ):
            price = np.full(self.size, np.inf)
            for cost, members in priced:
                price[members] = np.minimum(price[members], cost)
            self._chain = _Chain(price, ranking_of(-price))
        else:
            self._chain, self._sets = None, priced

    @classmethod
    def from_ebh(
        cls,
        evalues: Values,
        *,
        log: bool = False,
        nan_policy: NanPolicy = "raise",
        n: int | None = None,
    ) -> Self:
        """The collection of eBH's discoveries at every level in (0, 1].

        Parameters
        ----------
        evalues, log, nan_policy, n
            As for `MeanCollection`.

        Returns
        -------
        PostHocCollection

        Examples
        --------
        >>> round(PostHocCollection.from_ebh([60, 39, 11]).evalue(np.array([1])), 9)
        13.0
        """
        collection = cls(0, {})
        cls.__follow(collection, MeanCollection(evalues, log=log, nan_policy=nan_policy, n=n))
        return collection

    @override
    def __built_from__(self) -> dict[str, Any]:
        ebh = given_arguments(*self._given, self._family) if self.__ebh and self._given else None
        return {**super().__built_from__(), "family": self.__family, "ebh": ebh}

    def __rebuild__(self, size: int, family: Any, labels: Any, ebh: Any = None) -> None:
        if ebh is None:
            PostHocCollection.__init__(self, size, family, labels=labels)
        else:
            PostHocCollection.__init__(self, 0, {})
            self.__follow(MeanCollection(**ebh))

    @quiet
    def __follow(self, source: MeanCollection) -> None:
        size, ranking = source.size, source.ranking()
        assert ranking is not None
        costs = size / source.evalues[ranking.order]
        levels = costs / np.arange(1, size + 1)
        # eBH returns the top k at some level only if no larger set passes at that level too.
        later = np.append(suffix_minimum(levels)[1:], np.inf)
        returned = (levels <= relaxed(1.0)) & (levels * relaxed(1.0) < later)
        price = np.empty(size)
        price[ranking.order] = suffix_minimum(np.where(returned, costs, np.inf))

        origin = origin_of(source)
        self._adopt(origin.family, origin.given)
        self._chain, self.__ebh = _Chain(price, ranking), True
        if self.assumption == PostHocCollection.assumption:
            self.assumption = source.assumption

    @override
    @quiet
    def evalue(self, subset: IntArray) -> float:
        if self._chain is not None:
            return self._chain.evalue(subset)
        return float(self._of_masks(as_mask(subset, self.size)[None])[0])

    @override
    @quiet
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        return self._of_masks(masks)

    def _of_masks(self, masks: BoolArray) -> FloatArray:
        best, seen = np.zeros(len(masks)), np.zeros(len(masks))
        if self._chain is None:
            for cost, members in self._sets:
                np.maximum(best, masks[:, members].sum(axis=1) / cost, out=best)
            return best
        for member in self._chain.ranking.order:
            seen += masks[:, member]
            share = np.maximum(seen, 1) / self._chain.price[member]
            np.maximum(best, share, out=best, where=masks[:, member])
        return best

    @override
    def offers(self, hook: str) -> bool:
        return (self._chain is not None or hook == "evalue_of_masks") and super().offers(hook)

    @declares(Advice)
    def __advice(self) -> Advice:
        return Advice("give nested sets")

    @override
    def ranking(self) -> Ranking | None:
        return None if self._chain is None else self._chain.ranking

    def _prices(self, subset: IntArray) -> tuple[IntArray, IntArray, FloatArray]:
        if self._chain is None:
            raise NotImplementedError("only nested sets have a shortcut")
        return *split(self._chain.ranking, subset), self._chain.price

    @override
    @quiet
    def profile(self, subset: IntArray) -> FloatArray:
        inside, outside, price = self._prices(subset)
        alone = (1 / price[outside[:1]]).min(initial=1.0)
        return np.append(alone, 1 / least_slopes(price[inside[::-1]]))

    @override
    def witness(self, subset: IntArray, false: int) -> IntArray:
        inside, outside, price = self._prices(subset)
        return join(inside[:false], outside[:1][(price[outside[:1]] > 1) & (false == 0)])
