"""The hypotheses that have arrived so far, of a family that grows."""

from typing import Any

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.ratio import RatioCollection
from closedtesting.errors import InputError
from closedtesting.inputs.containers import Labelled
from closedtesting.inputs.values import EVALUE, Values, read_complete
from closedtesting.inputs.weights import read_weights
from closedtesting.numerics.arrays import FloatArray, quiet
from closedtesting.numerics.tolerance import NOISE, relaxed

ASSUMPTION = (
    "each e-value is valid given all that decided which hypothesis came when, under any "
    "dependence, and the shares were fixed in advance"
)


def check_shares(shares: FloatArray) -> FloatArray:
    """`shares`, refused if they sum to more than 1 by more than rounding."""
    if (total := float(shares.sum())) > relaxed(1.0):
        raise InputError(
            f"the shares sum to {total:.10g}: together they must be at most 1, so divide them by "
            "their sum"
        )
    return shares / total if total > 1 + NOISE else shares


class ArrivalCollection(RatioCollection):
    """E_A = Σ γ_i·min(e_i, 1) + Σ_A γ_i·max(e_i − 1, 0), with the first sum over all so far.

    It is the collection of a `Monitor`, and is valid under any dependence. No E_A falls when a
    hypothesis is added or an e-value rises, so a candidate stays one.

    Parameters
    ----------
    evalues : array_like, Series or dict
    shares : array_like, Series or dict
        The share γ_i of each. With those of all that are still to come, they sum to at most 1.
    assumption : str, optional
        The condition under which the e-values are valid, for results to show.

    Examples
    --------
    >>> ArrivalCollection([0.5, 41], [0.5, 0.25]).evalue(np.array([1]))
    10.5
    """

    assumption = ASSUMPTION

    @quiet
    def __init__(self, evalues: Values, shares: Values, *, assumption: str | None = None) -> None:
        self.evalues, family = read_complete(evalues, EVALUE)
        self.shares = read_weights(shares, family, allow_zero=True, name="share")
        check_shares(self.shares)
        surplus = self.shares * np.where(self.shares > 0, np.maximum(self.evalues - 1, 0), 0)
        wealth = float((self.shares * np.minimum(self.evalues, 1)).sum())
        super().__init__(surplus, np.zeros(family.size), base=(wealth, 1), assumption=assumption)
        self._adopt(family, (EVALUE.name, self.evalues))

    @override
    def __built_from__(self) -> dict[str, Any]:
        return {"evalues": Labelled(self.evalues, self._family.labels)}
