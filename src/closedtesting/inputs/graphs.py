"""The starting weights and the transitions of a testing graph."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from closedtesting.errors import InputError, LimitError
from closedtesting.inputs.alignment import places_of
from closedtesting.inputs.containers import Entries, as_matrix
from closedtesting.inputs.family import Family, is_pandas
from closedtesting.inputs.values import Kind, Values, as_floats
from closedtesting.inputs.weights import read_weights, relative
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.numerics.holm import Proportional
from closedtesting.numerics.tolerance import relaxed
from closedtesting.numerics.walks import AcyclicWalk, CyclicWalk, Edges, Walk, topological_order

# With a cycle, one e-value takes K³ steps.
CYCLIC_LIMIT = 1_000

_TRANSITION = Kind("transition", 0, 1, 0, "")


def read_sharing(weights: Values | None, transitions: Any, family: Family) -> Proportional | Walk:
    """How Bonferroni's tests share α: along the `transitions`, or else in proportion."""
    if transitions is not None:
        if family.hypotheses > family.slots:
            raise InputError(
                "a graph takes no n, since each hypothesis has its own place in it: give NaN for "
                'each that has no value, and pass nan_policy="count"'
            )
        if family.kept is not None and family.missing:
            raise InputError(
                'a hypothesis cannot be left out of a graph: pass nan_policy="count", which keeps '
                "it there with no evidence"
            )
        start = np.ones(family.size) / max(family.size, 1) if weights is None else weights
        return read_graph(
            start, transitions, family, "leave the transitions out, for Holm's method"
        )
    if weights is None:
        return Proportional(None, family.unlisted)
    shares = read_weights(weights, family, allow_zero=True).copy()
    if shares.size and not shares.any():
        raise InputError("every weight is 0, so nothing would be tested: make some positive")
    shares[shares > 0] = relative(shares[shares > 0])
    return Proportional(None if (shares == 1).all() else shares)


def read_graph(weights: Values, transitions: Any, family: Family, instead: str) -> Walk:
    """The walk on a testing graph. A graph that is too large is told what to do `instead`."""
    start, edges = _read_start(weights, family), _read_edges(transitions, family)
    if (order := topological_order(edges)) is not None:
        return AcyclicWalk(start, edges, order)
    if family.size > CYCLIC_LIMIT:
        raise LimitError(
            f"a graph with a cycle can have up to {CYCLIC_LIMIT:,} hypotheses, and this one "
            f"has {family.size:,}: remove the cycles, or {instead}"
        )
    return CyclicWalk(start, edges)


def read_drawn(
    weights: Values | None, transitions: Any, family: Family
) -> tuple[FloatArray, FloatArray]:
    """The starting weights and the full matrix of the graph that `read_sharing` amounts to."""
    rule, matrix = read_sharing(weights, transitions, family), np.zeros((family.size, family.size))
    if isinstance(rule, Walk):
        for source, (targets, chances) in enumerate(rule.edges):
            matrix[source, targets] = chances
        return rule.start, matrix
    shares = np.ones(family.size) if rule.shares is None else rule.shares
    others = np.outer(shares > 0, shares) * (1 - np.eye(family.size))
    np.divide(others, others.sum(axis=1, keepdims=True), out=matrix, where=others > 0)
    return shares / shares.sum(), matrix


def graph_arguments(walk: Walk) -> dict[str, Any]:
    """The arguments from which `read_graph` makes this walk."""
    return {"weights": walk.start, "transitions": Entries.of_rows(walk.edges)}


def _read_start(weights: Values, family: Family) -> FloatArray:
    """The share of α that each hypothesis starts with."""
    start = read_weights(weights, family, allow_zero=True)
    if (total := float(start.sum())) > relaxed(1.0):
        raise InputError(
            f"the starting weights sum to {total:.10g}: they are shares of α, so make them sum to "
            "at most 1"
        )
    return start / max(total, 1.0)


def _read_edges(transitions: Any, family: Family) -> Edges:
    """Each hypothesis's positive transitions, from a matrix that may be sparse or a DataFrame."""
    sources, targets, chances = _entries(transitions, family)

    def refuse(wrong: Any, remedy: str) -> None:
        for place in np.flatnonzero(wrong)[:1]:
            source, target = (family.show(ends[place : place + 1]) for ends in (sources, targets))
            raise InputError(
                f"the transition from {source} to {target} is {chances[place]}: {remedy}"
            )

    refuse(~(chances >= 0), "give a share between 0 and 1")
    refuse(sources == targets, "a hypothesis passes nothing to itself, so the diagonal must be 0")
    totals = np.bincount(sources, chances, minlength=family.size)
    for row in np.flatnonzero(totals > relaxed(1.0))[:1]:
        raise InputError(
            f"the transitions from {family.show(np.array([row]))} sum to {totals[row]:.10g}: a row "
            "says how one hypothesis shares out its weight, so it must sum to at most 1"
        )
    chances = chances / np.maximum(totals, 1.0)[sources]
    cuts = sources.searchsorted(np.arange(1, family.size))
    return list(zip(np.split(targets, cuts), np.split(chances, cuts), strict=True))[: family.size]


def _entries(transitions: Any, family: Family) -> tuple[IntArray, IntArray, FloatArray]:
    """The rows, columns and values of the entries that are not 0, row by row."""
    if isinstance(transitions, Entries):
        return transitions.rows, transitions.columns, transitions.values
    sparse = hasattr(transitions, "tocsr")
    if isinstance(transitions, Mapping) and not sparse:
        raise InputError(
            "the transitions are a dict: give a matrix with one row for each hypothesis, in their "
            "order, or a DataFrame with their labels on both sides"
        )
    transitions = as_matrix(transitions, "the transitions")
    matrix: Any = transitions.tocsr(copy=True) if sparse else as_floats(transitions, _TRANSITION)
    if matrix.shape != (family.size, family.size):
        raise InputError(
            f"the transitions have shape {matrix.shape} for {family.size:,} hypotheses: give a "
            "square matrix, with one row and one column for each"
        )
    if sparse:
        matrix.sum_duplicates()
    elif is_pandas(transitions, "DataFrame"):
        matrix = matrix[
            np.ix_(*(places_of(side, family, "transition") for side in transitions.axes))
        ]
    sources, targets = (side.astype(np.int64) for side in matrix.nonzero())
    chances = matrix[sources, targets] if sources.size else []
    return sources, targets, np.asarray(chances, dtype=np.float64).ravel()
