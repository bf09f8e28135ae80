"""The starting weights and the transitions of a testing graph."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from closedtesting.errors import InputError
from closedtesting.inputs.alignment import places_of
from closedtesting.inputs.containers import as_matrix
from closedtesting.inputs.family import Family, is_pandas
from closedtesting.inputs.values import Kind, Values, as_floats
from closedtesting.inputs.weights import read_weights
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.numerics.tolerance import relaxed
from closedtesting.numerics.walks import Edges

_TRANSITION = Kind("transition", 0, 1, 0, "")


def read_start(weights: Values, family: Family) -> FloatArray:
    """The share of α that each hypothesis starts with."""
    start = read_weights(weights, family, allow_zero=True)
    if (total := float(start.sum())) > relaxed(1.0):
        raise InputError(
            f"the starting weights sum to {total:.10g}: they are shares of α, so make them sum to "
            "at most 1"
        )
    return start / max(total, 1.0)


def read_edges(transitions: Any, family: Family) -> Edges:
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
