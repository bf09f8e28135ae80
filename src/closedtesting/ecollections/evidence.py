"""What the collections that start from one e-value or p-value per hypothesis have in common."""

from functools import cached_property

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import SizedCollection
from closedtesting.errors import InputError
from closedtesting.inputs.options import check_alpha
from closedtesting.inputs.values import EVALUE, LOG_EVALUE, PVALUE, NanPolicy, Values, read_values
from closedtesting.numerics.arrays import LARGEST_FLOAT, FloatArray, quiet, read_only
from closedtesting.numerics.sums import RangeSums
from closedtesting.ranking import Ranking


@quiet
def from_logs(logs: FloatArray) -> FloatArray:
    """E-values from their logarithms. A finite one stays finite, which errs on the safe side."""
    values = np.exp(logs)
    np.minimum(values, LARGEST_FLOAT, out=values, where=logs < np.inf)
    return values


class EValueCollection(SizedCollection):
    """A collection that is symmetric and non-decreasing in the hypotheses' e-values."""

    def __init__(
        self,
        evalues: Values,
        *,
        log: bool = False,
        nan_policy: NanPolicy = "raise",
        n: int | None = None,
    ) -> None:
        if not isinstance(log, bool | np.bool_):
            raise InputError(f"log must be True or False, for natural logarithms, not {log!r}")
        kind = LOG_EVALUE if log else EVALUE
        scores, family = read_values(evalues, kind, nan_policy, n)
        self._adopt(family)
        self._log = log
        self._given = (kind.name, scores)
        self._ranking = Ranking._of_checked(scores)

    @cached_property
    def evalues(self) -> FloatArray:
        """The e-value of each member of the family, on the linear scale."""
        return read_only(self._linear(self._ranking.scores))

    def _linear(self, scores: FloatArray) -> FloatArray:
        return from_logs(scores) if self._log else scores

    @cached_property
    def _ascending(self) -> FloatArray:
        return self._linear(self._ranking.ascending)

    @cached_property
    def _sums(self) -> RangeSums:
        return RangeSums(self._ascending)

    @override
    def ranking(self) -> Ranking | None:
        return self._ranking


class PValueCollection(SizedCollection):
    """A collection built for one α that is symmetric and non-increasing in the p-values."""

    def __init__(self, pvalues: Values, alpha: float, nan_policy: NanPolicy, n: int | None) -> None:
        self.alpha = self.built_for = check_alpha(alpha)
        self.pvalues, family = read_values(pvalues, PVALUE, nan_policy, n)
        self._adopt(family)
        self._given = (PVALUE.name, self.pvalues)
        self._ranking = Ranking._of_checked(-self.pvalues)

    @override
    def ranking(self) -> Ranking | None:
        return self._ranking
