"""The oracle for `GroupFDP`: a set stands or falls with the groups that it touches."""

import contextlib

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.ratio import OfGroups
from closedtesting.errors import LimitError, NoCandidateError
from closedtesting.metrics import FDP, ErrorMetric, GroupFDP, is_group_fdp
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.numerics.group_surpluses import GroupSurpluses
from closedtesting.ranking import ranking_of
from closedtesting.solver.oracles.base import Tester, Worst
from closedtesting.solver.oracles.hopeful import Narrower
from closedtesting.solver.pieces import Chooser, Obstacle
from closedtesting.solver.scope import Chain, Query, Scope


class Layer:
    """The disjoint groups of a ratio collection, with a solver whose hypotheses they are."""

    def __init__(self, items: Chooser, metric: GroupFDP) -> None:
        terms, self.grouping = items.offer.terms, metric.grouping(items.offer.family)
        assert terms is not None
        members, sizes = self.grouping.members, self.grouping.sizes
        self.surpluses = GroupSurpluses.of(terms, members, sizes, metric.at_least - 1)
        self.solver = items.on(OfGroups(self.surpluses))
        self.tester = self.solver.ask(Tester, FDP())
        #: The group of each member, or −1.
        self.owners = np.full(terms.size, -1)
        self.owners[members] = self.grouping.owners

    def counts(self, members: IntArray) -> IntArray:
        """How many of `members` each group holds."""
        return np.bincount(self.owners[members] + 1, minlength=len(self.grouping) + 1)[1:]

    def touched(self, members: IntArray) -> IntArray:
        """The groups that hold any of `members`."""
        return np.flatnonzero(self.counts(members))

    def scope(self, members: IntArray, keep: IntArray) -> Scope:
        """The sets of groups that `keep` and some of `members` can touch."""
        return Scope(self.solver.offer.family, self.touched(members), self.touched(keep))

    def query(self, items: Query) -> Query:
        """The same query, about the groups."""
        return items._replace(metric=FDP(), scope=self.scope(items.scope.free, items.scope.keep))

    def hopeful(self, query: Query, most: int) -> IntArray:
        """The groups that can be in a candidate of up to `most` groups, with those that must."""
        return query.scope.holding(self.solver.ask(Narrower, FDP()).hopeful(query, most))

    def inside(self, members: IntArray, groups: IntArray) -> IntArray:
        """Those of `members` that touch no other than `groups`."""
        return members[np.isin(self.owners[members], np.append(groups, -1), kind="table")]


class GroupOracle(Tester, Narrower):
    """The level of a set is that of its groups under the FDP, when they are the hypotheses."""

    title, rank, native = "the groups' surpluses under the Ratio", 8, False

    def __init__(self, solver: Chooser) -> None:
        super().__init__(solver)
        self._layers: list[Layer] = []

    @classmethod
    @override
    def fits(cls, solver: Chooser) -> bool:
        return solver.offer.terms is not None

    @classmethod
    @override
    def lack(cls, metric: ErrorMetric) -> Obstacle:
        if is_group_fdp(metric):
            return Obstacle("Ratio", "use a ratio collection such as MeanCollection")
        return Obstacle()

    @override
    def obstacle(self, metric: ErrorMetric) -> Obstacle | None:
        if not is_group_fdp(metric):
            return Obstacle()
        way = 'make the groups disjoint, test them alone with GroupedCollection(…, overlap="share")'
        return (
            Obstacle("the groups overlap", way) if metric.grouping(self.family).overlaps else None
        )

    def layer(self, metric: GroupFDP) -> Layer:
        """The groups of `metric`. Those of the last few metrics are kept."""
        grouping = metric.grouping(self.family)
        layer = next((each for each in self._layers if each.grouping is grouping), None)
        if layer is None:
            layer = Layer(self.solver, metric)
            self._layers = [layer, *self._layers[:3]]
        return layer

    @property
    @override
    def own_evalues(self) -> FloatArray:
        assert self.offer.terms is not None
        return self.offer.terms.own_evalues

    @override
    def worst(self, members: IntArray, metric: GroupFDP) -> Worst:
        layer = self.layer(metric)
        level, find_groups = layer.tester.worst(layer.touched(members), FDP())

        def witness() -> IntArray | None:
            groups = find_groups()
            return layer.surpluses.nulls(groups) if groups is not None and groups.size else groups

        return Worst(level, witness)

    @override
    def hopeful(self, query: Query, most: int) -> IntArray:
        assert is_group_fdp(query.metric)
        layer = self.layer(query.metric)
        groups = layer.query(query)
        with contextlib.suppress(LimitError, NoCandidateError):
            most = min(most, layer.solver.largest(groups).upper_bound or 0)
        return layer.inside(query.scope.free, layer.hopeful(groups, most))

    @override
    def largest_top(self, chain: Chain, metric: GroupFDP, alpha: float) -> int:
        layer, sizes = self.layer(metric), chain.sizes()
        if not sizes.size:
            return chain.first
        # The sets of a chain touch a chain of groups, in which those that enter at once are tied.
        order = chain.order[: sizes[-1]]
        entries = np.full(len(layer.grouping) + 1, order.size)
        np.minimum.at(entries, layer.owners[order], np.arange(order.size))
        steps = sizes.searchsorted(entries[:-1], "right")
        scope = layer.scope(order, order[: chain.first])
        groups = Chain(ranking_of(-steps.astype(float)), scope, together=True)
        count = layer.tester.largest_top(groups, FDP(), alpha)
        if count == groups.first and layer.tester.violations(scope.keep, FDP(), alpha) is not None:
            return chain.first
        stop = steps[groups.order[count]] if count < groups.last else sizes.size
        return int(sizes[stop - 1]) if stop else chain.first
