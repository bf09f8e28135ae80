"""For each hypothesis, the smallest α at which a largest candidate holds it."""

import numpy as np

from closedtesting.errors import InputError
from closedtesting.metrics import ErrorMetric, is_count, is_familywise
from closedtesting.numerics.arrays import FloatArray, read_only, suffix_minimum
from closedtesting.numerics.tolerance import ratio, shaded
from closedtesting.solver.oracles.base import Leveller, SinglesFinder, Tester
from closedtesting.solver.select import Solver


def adjuster(solver: Solver, metric: ErrorMetric) -> type[Leveller] | type[SinglesFinder]:
    """The question that gives the levels. They exist only where the largest sets are nested."""
    if not is_count(metric):
        cause = f"{type(metric).__name__} is not a count metric, so no ranking fits it"
    elif solver.ask(Tester, metric).ranking is not None:
        return Leveller
    elif is_familywise(metric):
        return SinglesFinder
    else:
        cause = f"{solver.offer.name} has no ranking"
    raise InputError(
        f"{cause}; its largest sets need not be nested as α grows, and no single level "
        "describes a hypothesis: call reject at each α, level on a set, or ask for the FWER"
    )


def adjusted_levels(solver: Solver, metric: ErrorMetric) -> FloatArray:
    """The level of each member, capped."""
    question, size = adjuster(solver, metric), solver.offer.size
    if question is SinglesFinder:
        singles = solver.ask(SinglesFinder, metric).singles(read_only(np.arange(size)))
        return shaded(ratio(1.0, singles), metric.max_level)
    oracle = solver.ask(Leveller, metric)
    assert is_count(metric)
    levels = np.empty(size)
    levels[oracle.order()] = shaded(suffix_minimum(oracle.top_levels(metric)), metric.max_level)
    return levels
