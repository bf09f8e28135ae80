"""Anything that has one labelled entry for each hypothesis, in the order of the family."""

from typing import Any

import numpy as np

from closedtesting.inputs.family import Family
from closedtesting.inputs.values import SCORE, Values, read_complete
from closedtesting.inputs.weights import Weights
from closedtesting.numerics.arrays import FloatArray, IntArray


def places_of(labels: Any, family: Family, name: str) -> IntArray:
    """Where each member stands among `labels`, whose entries are called `name` in an error."""
    places = Weights(np.arange(len(labels), dtype=np.float64), labels, name)
    return places.per_member(family).astype(np.int64)


def read_scores(scores: Values, family: Family) -> FloatArray:
    """One score for each member. Labels are aligned."""
    values, own = read_complete(scores, SCORE)
    return Weights(values, own.labels, SCORE.name).per_member(family)
