"""What the collections on `Draws` have in common."""

import math

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import SizedCollection
from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.structures import Notes
from closedtesting.errors import InputError
from closedtesting.inputs.options import check_alpha, check_number
from closedtesting.inputs.values import PVALUE
from closedtesting.numerics import simes
from closedtesting.numerics.arrays import FloatArray, IntArray, quiet
from closedtesting.numerics.lazy import cached_property
from closedtesting.numerics.tolerance import relaxed
from closedtesting.ranking import Ranking, ranking_of, split
from closedtesting.resampling.draws import Draws, allowance, parts_of
from closedtesting.resampling.scores import Template

DEFAULT_OFFSET, _LARGEST_OFFSET = 1.5, 1e6


class DrawnCollection(SizedCollection):
    """A collection on `Draws`, built for one α."""

    def __init__(self, draws: Draws, alpha: float) -> None:
        self.draws, self._parts = draws, parts_of(draws)
        self.alpha = self.built_for = check_alpha(alpha)
        self._allowed = allowance(self._parts, self.alpha)
        self.pvalues = self._parts.observed
        self._adopt(self._parts.family, (PVALUE.name, self.pvalues))

    @cached_property
    def assumption(self) -> str:  # type: ignore[override]
        """What the draws assume, with their number and their seed."""
        return f"{self.draws.assumption} ({self.draws.description})"

    @declares(Notes)
    def _notes(self) -> Notes | None:
        if not self._parts.mirrored or self._allowed > 1:
            return None
        mirror = (
            f"Each {self._parts.noun} ties with its mirror image in a two-sided test, so it takes "
            f"{math.ceil(2 / relaxed(self.alpha)):,} of them to reject anything: use more samples."
        )
        return Notes((mirror,))


class ScoredCollection(DrawnCollection):
    """E_A is a rising function of the score S_A, which rises with A.

    So the weakest A with r members in a set holds the r weakest of them, and nothing else.
    """

    def __init__(self, draws: Draws, alpha: float, offset: float, ceiling: bool) -> None:
        super().__init__(draws, alpha)
        self.offset = check_number(offset, "offset")
        if not 0 <= self.offset <= _LARGEST_OFFSET:
            raise InputError(
                f"offset must lie between 0 and {_LARGEST_OFFSET:,.0f}, such as 1.5, not {offset}"
            )
        self._template = Template(self.size, self.offset, relaxed(self.alpha) if ceiling else 1.0)
        self._costs = self._template(self.pvalues)

    @cached_property
    def assumption(self) -> str:  # type: ignore[override]
        """What the draws assume, and that an offset of the user's own was not fitted to them."""
        chosen = f", and that the offset of {self.offset:g} was chosen before seeing the data"
        return super().assumption + chosen * (self.offset != DEFAULT_OFFSET)

    @cached_property
    def _ranking(self) -> Ranking:
        return ranking_of(np.negative(self.pvalues))

    @override
    def ranking(self) -> Ranking | None:
        return self._ranking

    @cached_property
    def _rising(self) -> FloatArray:
        """The finite φ(p), sorted."""
        return sorted_finite(self._costs)

    @quiet
    def _with_observed(self, drawn: FloatArray) -> FloatArray:
        """These scores and the observed one, sorted."""
        return np.sort(np.append(drawn, 1 / np.float64(simes.least_slope(self._rising))))

    @override
    def witness(self, subset: IntArray, false: int) -> IntArray:
        inside, outside = split(self._ranking, subset)
        if false:
            return np.sort(inside[:false])
        return outside[:1] if outside.size and self.evalue(outside[:1]) < 1 else outside[:0]

    def _largest_outside(self, subset: IntArray, values: FloatArray) -> FloatArray:
        """The largest of the `values` of the members that are not in `subset`, if there are any."""
        if subset.size == self.size:
            return values[:0]
        weakest = self._weakest
        if subset.take(subset.searchsorted(weakest), mode="clip") != weakest:
            return values[weakest : weakest + 1]
        return np.array([np.delete(values, subset).max()])

    @cached_property
    def _weakest(self) -> int:
        return int(self.pvalues.argmax())


def sorted_finite(costs: FloatArray) -> FloatArray:
    """The `costs` φ(p) of the p-values that count, in rising order."""
    return np.sort(costs[costs < np.inf])
