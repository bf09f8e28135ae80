"""A metric's loss on the solver's sets, with the answers checked."""

import numpy as np

from closedtesting.inputs.answers import check_answers
from closedtesting.inputs.family import Family
from closedtesting.metrics import CountMetric, ErrorMetric, is_builtin, losses_by_count
from closedtesting.numerics.arrays import BoolArray, FloatArray, read_only
from closedtesting.solver.pieces import Obstacle

# Without counts there is no butterfly, and a search over all sets can take 4^K steps.
GENERAL_LIMIT = 16


def rises(metric: CountMetric, size: int) -> bool:
    """Whether the loss of a set of this size never falls as more of it is false."""
    by_count = losses_by_count(metric, size)
    return bool((by_count[1:] >= by_count[:-1]).all())


def falling_obstacle(metric: CountMetric, size: int) -> Obstacle | None:
    """A loss that falls defeats any order, and is left to the enumeration while that can."""
    if is_builtin(metric) or size > GENERAL_LIMIT or all(rises(metric, k) for k in range(size + 1)):
        return None
    return Obstacle(f"{type(metric).__name__} falls as more discoveries are false")


def losses(
    metric: ErrorMetric, family: Family, nulls: BoolArray, rejected: BoolArray
) -> FloatArray:
    """The loss for masks over the members, of which one at least has rows.

    The metric sees masks over the user's own positions.
    """
    nulls, rejected = (read_only(family.widen(mask, False)) for mask in (nulls, rejected))
    shape = np.broadcast_shapes(nulls.shape, rejected.shape)

    def question(row: int) -> str:
        null, found = (np.broadcast_to(mask, shape)[row].nonzero()[0] for mask in (nulls, rejected))
        return f"the subset {family.show(found)} with nulls {family.show(null)}"

    answers = metric.loss(nulls, rejected)
    # A loss that ignores one of its arguments need not broadcast over it.
    if np.ndim(answers) == 0 and nulls.ndim != rejected.ndim:
        answers = metric.loss(np.broadcast_to(nulls, shape), np.broadcast_to(rejected, shape))
    return check_answers(answers, shape[:-1], f"{type(metric).__name__}.loss", question)
