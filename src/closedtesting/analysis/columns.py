"""Columns of numbers beside the evidence, refused by the id of the row that is at fault."""

from collections.abc import Callable

import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import BoolArray, FloatArray
from closedtesting.phrases import counted, quoted
from closedtesting.tables import Evidence

# Fewer distinct weights than this can follow the evidence by chance.
_FEWEST_TO_SUSPECT = 10


def checked_column(
    reading: Evidence,
    name: str,
    needed: BoolArray,
    is_valid: Callable[[FloatArray], BoolArray],
    rule: str,
) -> FloatArray:
    """The column `name` in the `needed` rows, and NaN in the others."""
    numbers = np.where(needed, reading.numbers[name], np.nan)
    wrong = np.flatnonzero(needed & ~is_valid(numbers))
    if wrong.size:
        row = int(wrong[0])
        found = "no value" if np.isnan(numbers[row]) else f"{numbers[row]:g}"
        raise InputError(
            f"column {quoted(name)} has {found} for {quoted(reading.ids[row])} "
            f"({counted(wrong.size, 'such row')}): {rule}"
        )
    return numbers


def read_weights(reading: Evidence, name: str, members: BoolArray) -> FloatArray:
    """A weight for each row that is in the family."""
    if reading.is_evidence(name):
        raise InputError(
            f"--weights {quoted(name)} would weigh the hypotheses by their own evidence, which "
            "voids the guarantee: name a column that was fixed before the data were seen, and if "
            "it only looks like a result, say so with --fixed"
        )
    return checked_column(
        reading,
        name,
        members,
        lambda weights: (weights > 0) & np.isfinite(weights),
        "--weights needs a finite number above 0 for every member of the family",
    )


def follows(weights: FloatArray, strength: FloatArray) -> bool:
    """Whether the weights are so closely in the order of the evidence that they come from it."""
    known = ~np.isnan(weights) & ~np.isnan(strength)
    if np.unique(weights[known]).size < _FEWEST_TO_SUSPECT:
        return False
    steps = np.diff(weights[known][np.argsort(strength[known])])
    return bool((steps >= 0).all() or (steps <= 0).all())
