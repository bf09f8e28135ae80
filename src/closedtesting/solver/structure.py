"""What a collection offers the solver, read once, whichever hook it came through."""

from typing import Any, TypeVar

import numpy as np

from closedtesting.ecollections.base import ECollection, checked_evalue, checked_ranking, family_of
from closedtesting.ecollections.declarations import declared
from closedtesting.ecollections.ratio import BySurpluses, checked_terms
from closedtesting.ecollections.structures import Ratio, Structure
from closedtesting.ecollections.weakest import is_derived
from closedtesting.numerics.arrays import FloatArray, read_only
from closedtesting.numerics.lazy import cached_property
from closedtesting.numerics.ratios import Terms
from closedtesting.numerics.surpluses import Surpluses
from closedtesting.ranking import Ranking

_Kind = TypeVar("_Kind", bound=Structure)


class Offer:
    """A collection's hooks and declarations. Each is asked for when it is first needed."""

    def __init__(self, collection: ECollection, progress: bool) -> None:
        self.collection, self.progress = collection, progress
        self.family, self.name = family_of(collection), type(collection).__name__
        self.size = self.family.size
        self._declared: dict[type[Structure], Any] = {}

    def has(self, hook: str) -> bool:
        """Whether the hook is there, and knows more than the ranking does."""
        return self.collection.offers(hook) and not is_derived(getattr(self.collection, hook))

    def declared(self, kind: type[_Kind]) -> _Kind | None:
        """The structure of this kind, if there is one."""
        if kind not in self._declared:
            self._declared[kind] = declared(self.collection, kind)
        structure: _Kind | None = self._declared[kind]
        return structure

    @cached_property
    def ranking(self) -> Ranking | None:
        """The ranking, checked."""
        return checked_ranking(self.collection, self.size)

    @cached_property
    def terms(self) -> Terms | None:
        """The terms of the `Ratio`, checked."""
        ratio = self.declared(Ratio)
        return None if ratio is None else checked_terms(ratio, self.size, self.name)

    @cached_property
    def surpluses(self) -> Surpluses | None:
        """What the ratio route works on: the `terms`, or those of groups of a Ratio's members."""
        given = self.declared(BySurpluses)
        return self.terms if given is None else given.surpluses

    @cached_property
    def own_evalues(self) -> FloatArray:
        """E_A for each A of one member."""
        alone = read_only(np.arange(self.size))[:, None]
        return np.array([checked_evalue(self.collection, one) for one in alone])
