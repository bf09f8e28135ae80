"""Sets that the collection suggests. Each is tested exactly, so a wrong one does no harm."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.structures import PossibleSets, Proposals
from closedtesting.errors import InputError, LimitError, NoCandidateError
from closedtesting.inputs.family import Family
from closedtesting.inputs.subsets import read_subset
from closedtesting.numerics.arrays import IntArray
from closedtesting.solver.maximizers.base import Maximizer
from closedtesting.solver.pieces import Obstacle
from closedtesting.solver.scope import Found


class FromProposals(Maximizer):
    """The declared `Proposals`, and the discoveries of a collection that is nowhere larger."""

    title = "the sets that the collection proposes"

    @property
    @override
    def route(self) -> str:
        return "search"

    @property
    def _unrestricted(self) -> Any:
        possible = self.solver.offer.declared(PossibleSets)
        return None if possible is None else possible.unrestricted

    @override
    def obstacle(self) -> Obstacle | None:
        if self.solver.offer.declared(Proposals) is None and self._unrestricted is None:
            return Obstacle(way_out="declare Proposals, to lend the search a good set")
        return None

    @override
    def seconds(self) -> float:
        return 0.01 + self.tester.seconds(self.query.metric)

    @override
    def improve(self, found: Found, seconds: float) -> Found:
        metric, alpha, scope, *_ = self.query
        for proposal in self._sets():
            members = scope.holding(np.intersect1d(proposal, scope.free, assume_unique=True))
            better = found.size < members.size <= found.upper_bound
            if better and self.tester.violations(members, metric, alpha) is None:
                found = found.with_set(members, scope)
        return found

    def _sets(self) -> Iterator[IntArray]:
        offer, query = self.solver.offer, self.query
        if self._unrestricted is not None:
            with contextlib.suppress(LimitError, NoCandidateError):
                yield np.flatnonzero(self.solver.on(self._unrestricted).largest(query).mask)
        if (proposals := offer.declared(Proposals)) is None:
            return
        sets = proposals.propose(query.metric, query.alpha)
        if not isinstance(sets, Iterable):
            raise InputError(f"the Proposals of {offer.name} gave {sets!r}: return a list of sets")
        for proposal in itertools.islice(sets, max(query.budget, 1)):
            yield self._read(proposal)

    def _read(self, proposal: Any) -> IntArray:
        """Positions and masks are over the members, as in every hook. Labels are taken too."""
        offer = self.solver.offer
        try:
            plain = isinstance(proposal, np.ndarray) and proposal.dtype.kind in "biu"
            if plain or (isinstance(proposal, list | range) and offer.family.labels is None):
                return read_subset(proposal, Family.of_size(offer.size))
            return read_subset(proposal, offer.family, skip_missing=True)
        except InputError as error:
            raise InputError(
                f"the Proposals of {offer.name} must give a list of sets, and in one of them: "
                f"{error}"
            ) from None
