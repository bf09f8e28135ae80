"""The threshold rule for weighted e-values."""

from typing import Any

import numpy as np

from closedtesting.ecollections.base import family_of
from closedtesting.ecollections.ratio import WeightedMeanCollection
from closedtesting.inputs.options import check_alpha
from closedtesting.inputs.values import Values
from closedtesting.metrics import FDP
from closedtesting.numerics.arrays import quiet
from closedtesting.numerics.tolerance import relaxed
from closedtesting.results import Discoveries
from closedtesting.solver import reports
from closedtesting.solver.scope import Answer


@quiet
def weighted_ebh(evalues: Values, alpha: float, title: str, **options: Any) -> Discoveries:
    """eBH on the e-values times their weights, which are scaled to a mean of 1 over the family."""
    collection, alpha = WeightedMeanCollection(evalues, **options), check_alpha(alpha)
    scores = collection.weights * collection.evalues
    falling = np.sort(scores)[::-1][: family_of(collection).rejectable]
    passes = falling * np.arange(1, falling.size + 1) >= collection.weights.sum() / relaxed(alpha)
    mask = scores >= falling[passes][-1] if passes.any() else np.zeros(scores.size, dtype=bool)
    return reports.discoveries(collection, Answer(mask, "threshold"), scores, FDP(), alpha, title)
