"""A random walk on a graph, and the value of the node at which it first meets a set.

A walk that never meets the set is worth 0. Nothing here subtracts chances from 1 after the graph
is read, so an edge of 10⁻¹² keeps its full precision.
"""

import abc
import graphlib
import math

import numpy as np
from typing_extensions import override

from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask, quiet

# For each node, where its edges lead and their positive chances.
Edges = list[tuple[IntArray, FloatArray]]

_ROOM = 1 << 22  # the most numbers in a working array


def _worth(chances: FloatArray, values: FloatArray) -> FloatArray:
    """Σ chance·value over the last axis, with 0·∞ = 0."""
    infinite = np.isinf(values)
    total: FloatArray = chances @ np.where(infinite, 0.0, values)
    return np.where(chances[..., infinite].any(axis=-1), np.inf, total)


def quotients(pvalues: FloatArray, weights: FloatArray) -> FloatArray:
    """p / w, and ∞ where there is no weight: even p = 0 is not tested then."""
    found: FloatArray = np.full(weights.shape, np.inf)
    np.divide(pvalues, weights, out=found, where=weights > 0)
    return found


def topological_order(edges: Edges) -> list[int] | None:
    """The nodes, each after all that it leads to; None if there is a cycle."""
    sorter = graphlib.TopologicalSorter({node: to.tolist() for node, (to, _) in enumerate(edges)})
    try:
        return list(sorter.static_order())
    except graphlib.CycleError:
        return None


class Walk(abc.ABC):
    """It starts at a node with the chances `start`, and follows `edges`. What is left, ends it."""

    def __init__(self, start: FloatArray, edges: Edges) -> None:
        self.start, self.edges, self.size = start, edges, start.size

    @abc.abstractmethod
    def weights(self, masks: BoolArray) -> FloatArray:
        """For each row of `masks` and each node, the chance that the walk first meets it there."""

    def meet(self, values: FloatArray, masks: BoolArray) -> FloatArray:
        """For each row of `masks`, the expected value where the walk first meets it."""
        return _worth(self.weights(masks), values)

    @abc.abstractmethod
    def least(self, values: FloatArray, targets: IntArray) -> FloatArray:
        """For each target, the least `meet` of a set that holds it."""

    @abc.abstractmethod
    def stops(self, values: FloatArray, target: int) -> IntArray:
        """A set that attains `least`."""

    @abc.abstractmethod
    def levels(self, pvalues: FloatArray) -> FloatArray:
        """For each node, the least α at which it leaves, or ∞ if the walk never reaches it.

        A node leaves once its p-value is at most α times its weight among those that are left.
        """


class AcyclicWalk(Walk):
    """With no cycle, one pass through the nodes settles everything."""

    def __init__(self, start: FloatArray, edges: Edges, last_first: list[int]) -> None:
        super().__init__(start, edges)
        self._last_first = last_first

    @override
    def weights(self, masks: BoolArray) -> FloatArray:
        arriving = np.repeat(self.start[:, None], len(masks), axis=1)
        for node in reversed(self._last_first):
            to, chances = self.edges[node]
            arriving[to] += chances[:, None] * (arriving[node] * ~masks[:, node])
        met: FloatArray = arriving.T * masks
        return met

    def _onward(self, values: FloatArray, targets: IntArray) -> FloatArray:
        """By node and target, the least value of a walk that may stop anywhere, and must there."""
        best = np.empty((self.size, targets.size))
        for node in self._last_first:
            to, chances = self.edges[node]
            onward = np.minimum(values[node], chances @ best[to])
            best[node] = np.where(targets == node, values[node], onward)
        return best

    @override
    @quiet
    def least(self, values: FloatArray, targets: IntArray) -> FloatArray:
        used = self.start > 0
        parts = np.array_split(targets, targets.size * self.size // _ROOM + 1)
        return np.concatenate([self.start[used] @ self._onward(values, p)[used] for p in parts])

    @override
    @quiet
    def stops(self, values: FloatArray, target: int) -> IntArray:
        return np.flatnonzero(self._onward(values, np.array([target]))[:, 0] == values)

    @override
    @quiet
    def levels(self, pvalues: FloatArray) -> FloatArray:
        # A node's weight rises in steps as α grows and the nodes before it leave. Each of those
        # posts the levels at which its own weight rises, the rises, and the share that it passes.
        post: list[list[tuple[FloatArray, FloatArray, float]]] = [[] for _ in range(self.size)]
        levels, zero, whole = np.full(self.size, np.inf), np.zeros(1), np.ones(1)
        for node in reversed(self._last_first):
            parts, post[node] = [(zero, whole, self.start[node]), *post[node]], []
            at = np.concatenate([steps for steps, _, _ in parts])
            order = at.argsort(kind="stable")
            at, rises = at[order], np.concatenate([r * share for _, r, share in parts])[order]
            levels[node] = np.maximum(at, quotients(pvalues[node], rises.cumsum())).min()
            to, chances = self.edges[node]
            if to.size and levels[node] < np.inf:
                at, firsts = np.unique(np.maximum(at, levels[node]), return_index=True)
                rises = np.add.reduceat(rises, firsts)
                for target, chance in zip(to.tolist(), chances.tolist(), strict=True):
                    post[target].append((at, rises, chance))
        return levels


def _leftover(chances: FloatArray) -> float:
    """The chance that the walk ends. A row that sums to 1 but for rounding leaves none."""
    rest = -math.fsum([-1.0, *chances.tolist()])
    return rest if rest > 4 * np.finfo(float).eps else 0.0


class CyclicWalk(Walk):
    """Take nodes out of the graph one by one, and hand each one's edges to those that led to it."""

    def __init__(self, start: FloatArray, edges: Edges) -> None:
        super().__init__(start, edges)
        # Row 0 is the start and column 0 the end. Node i has row and column i + 1.
        self._moves = moves = np.zeros((self.size + 1, self.size + 1))
        for row, (to, chances) in enumerate([(np.arange(self.size), start), *edges]):
            moves[row, 0], moves[row, to + 1] = _leftover(chances), chances

    @override
    def weights(self, masks: BoolArray) -> FloatArray:
        return self._gather(np.eye(self.size), masks)

    @override
    def meet(self, values: FloatArray, masks: BoolArray) -> FloatArray:
        # Two prizes are quicker to gather than K weights: the finite value, and whether it is ∞.
        infinite = np.isinf(values)
        prizes = np.column_stack([np.where(infinite, 0.0, values), infinite])
        finite, chance = self._gather(prizes, masks).T
        return np.where(chance > 0, np.inf, finite)

    def _gather(self, prizes: FloatArray, masks: BoolArray) -> FloatArray:
        """For each row of `masks`, the expected row of `prizes` where the walk first meets it."""
        rows = max(_ROOM // max(self.size, 16) ** 2, 1)
        parts = [
            self._gather_few(prizes, masks[at : at + rows]) for at in range(0, len(masks), rows)
        ]
        return np.concatenate([prizes[:0], *parts])

    def _gather_few(self, prizes: FloatArray, masks: BoolArray) -> FloatArray:
        # The prizes gathered come before the column of the end. Sets that agree on the nodes taken
        # out so far share their graph, as consecutive sets of an enumeration mostly do.
        end = prizes.shape[1]
        graphs = np.pad(self._moves, ((0, 0), (end, 0)))[None]
        owner = np.zeros(len(masks), dtype=np.int64)
        for node in range(self.size - 1, -1, -1):
            keys = 2 * owner + masks[:, node]
            present = as_mask(keys, 2 * len(graphs))
            owner, kinds = present.cumsum()[keys] - 1, np.flatnonzero(present)
            graphs, inside = graphs[kinds >> 1], kinds & 1 == 1
            onward = graphs[:, -1, :-1]
            onward[inside] = 0
            onward[inside, :end] = prizes[node]
            onward[~onward[:, end:].any(axis=1), end] = 1  # it stops, or could only circle for ever
            onward /= onward[:, end:].sum(axis=1, keepdims=True)
            graphs = graphs[:, :-1, :-1] + graphs[:, :-1, -1:] * onward[:, None]
        gathered: FloatArray = graphs[owner, 0, :end]
        return gathered

    @override
    @quiet
    def least(self, values: FloatArray, targets: IntArray) -> FloatArray:
        def solve(moves: FloatArray, nodes: IntArray, targets: IntArray) -> list[float]:
            # A node that is best passed while all these targets stay, is for any one of them.
            moves, nodes = _pass_through(moves, nodes, values, targets)
            if targets.size <= 1:
                return [float(_worth(moves[0, 1:], values[nodes]))] * targets.size
            halves = np.array_split(targets, 2)
            return [value for half in halves for value in solve(moves, nodes, half)]

        order = np.argsort(values[targets])
        least = np.empty(targets.size)
        least[order] = solve(self._moves, np.arange(self.size), targets[order])
        return least

    @override
    @quiet
    def stops(self, values: FloatArray, target: int) -> IntArray:
        return _pass_through(self._moves, np.arange(self.size), values, np.array([target]))[1]

    @override
    @quiet
    def levels(self, pvalues: FloatArray) -> FloatArray:
        moves, nodes = self._moves.copy(), np.arange(-1, self.size)
        levels, level = np.full(self.size, np.inf), 0.0
        for last in range(self.size, 0, -1):
            left = slice(1, last + 1)
            needed = quotients(pvalues[nodes[left]], moves[0, left])
            first = int(needed.argmin()) + 1
            levels[nodes[first]] = level = max(level, needed[first - 1])
            for array in (nodes, moves, moves.T):
                array[[first, last]] = array[[last, first]]
            _take_out(moves, last)
        return levels


def _take_out(moves: FloatArray, last: int) -> None:
    """Hand the edges of row `last` to the rows before it. Later rows and columns are out of use.

    Its edges to the others are divided by their sum, which is 1 less its chance of coming back.
    """
    onward = moves[last, :last]
    onward[0] += not onward.any()  # it could only circle for ever
    moves[:last, :last] += moves[:last, last, None] * (onward / onward.sum())


def _pass_through(
    moves: FloatArray, nodes: IntArray, values: FloatArray, staying: IntArray
) -> tuple[FloatArray, IntArray]:
    """The graph without the nodes at which one more step is no worse than stopping.

    This is Sonin's elimination for optimal stopping: it is best to stop at every node that is left.
    """
    while True:
        own = values[nodes]
        infinite, finite = np.isinf(own), np.append(0.0, np.where(np.isinf(own), 0.0, own))
        # Differences first, so that the highest node of a closed cycle has no positive term.
        gains = (moves[1:] * (finite - finite[1:, None])).sum(axis=1)
        passed = infinite | ((gains <= 0) & ~moves[1:, 1:][:, infinite].any(axis=1))
        passed &= ~np.isin(nodes, staying)
        if not passed.any():
            return moves, nodes
        order = np.append(0, np.argsort(passed, kind="stable") + 1)
        moves, nodes = moves[np.ix_(order, order)], nodes[~passed]
        for last in range(order.size - 1, nodes.size, -1):
            _take_out(moves, last)
        moves = moves[: nodes.size + 1, : nodes.size + 1]
