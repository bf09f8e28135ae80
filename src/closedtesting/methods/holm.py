"""Holm's procedure, with weights or along a testing graph."""

from typing import Any

from closedtesting.ecollections.bonferroni import BonferroniCollection
from closedtesting.inputs.options import DEFAULT_ALPHA
from closedtesting.inputs.values import NanPolicy, Values
from closedtesting.metrics import FWER
from closedtesting.results import Discoveries
from closedtesting.solver.closure import Closure
from closedtesting.solver.titles import entitle

#: What results call the procedure, for each `BonferroniCollection.sharing`.
TITLES = {"equal": "Holm", "weights": "weighted Holm", "graph": "graphical Holm"}

for _sharing, _title in TITLES.items():
    entitle(BonferroniCollection, {"sharing": _sharing}, FWER(), _title)


def holm(
    pvalues: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    weights: Values | None = None,
    transitions: Any = None,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
) -> Discoveries:
    """Holm's procedure, or a graphical one: FWER control for p-values with any dependence.

    Reject a hypothesis whose p-value is at most α times its weight, pass that weight on to the
    others, and repeat. It is the closure of `BonferroniCollection` under `FWER`.

    Parameters
    ----------
    pvalues : array_like, Series or dict
    alpha : float
        Fix it before seeing the data, and the weights and transitions too.
    weights : array_like, Series or dict, optional
        At least 0 each; by default equal. With `transitions` they are the shares of α at the
        start, and sum to at most 1. Without, only their proportions matter.
    transitions : matrix, optional
        ``transitions[i][j]`` is the share of its weight that i passes to j once it is rejected.
        By default it goes to all the others, in proportion to their weights.
    nan_policy, n
        As for `BonferroniCollection`.

    Returns
    -------
    Discoveries
        For adjusted p-values, call ``adjust_pvalues(pvalues, "holm")`` with the same keywords.

    Examples
    --------
    >>> p = dict(primary=0.03, secondary=0.04)
    >>> holm(p, 0.05).count
    0
    >>> holm(p, 0.05, weights=[1, 0], transitions=[[0, 1], [0, 0]]).labels
    ('primary', 'secondary')
    """
    collection = BonferroniCollection(
        pvalues, alpha, weights=weights, transitions=transitions, nan_policy=nan_policy, n=n
    )
    return Closure(collection).reject(FWER(), alpha)
