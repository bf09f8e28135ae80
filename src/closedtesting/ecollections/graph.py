"""Hypotheses that pass their weight to each other along a graph."""

from functools import partial
from typing import Any, Literal

from typing_extensions import override

from closedtesting.ecollections.base import SizedCollection
from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.evidence import evalue_kind, from_logs, given_arguments
from closedtesting.ecollections.structures import Singles
from closedtesting.inputs.graphs import graph_arguments, read_graph
from closedtesting.inputs.options import check_choice
from closedtesting.inputs.values import Values, read_values
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask, quiet, read_only


class GraphCollection(SizedCollection):
    """E_A = Σ w_i(A)·e_i, with the weights that a testing graph leaves on A. Any dependence.

    w_i(A) is the chance that a walk along the graph first meets A at i. The FWER is answered at
    any K (up to 1,000 if there is a cycle), and other metrics by enumeration. The method is that
    of Hartog and Lei, arXiv 2501.09015. For p-values, use `BonferroniCollection`.

    Parameters
    ----------
    evalues : array_like, Series or dict
    weights : array_like, Series or dict
        Each hypothesis's share of α at the start. They are at least 0, and sum to at most 1.
    transitions : matrix
        ``transitions[i][j]`` is the share of its weight that i passes to j. The diagonal is 0, and
        no row sums to more than 1. It may be sparse, and a DataFrame is aligned by label.
    log : bool
        Whether `evalues` holds natural logarithms.
    nan_policy : {"raise", "count"}
        Refuse missing values, or keep them in the graph with no evidence.

    Examples
    --------
    A second endpoint that is tested only after the first:

    >>> import closedtesting as ct
    >>> trial = GraphCollection(dict(first=25, second=40), [1, 0], [[0, 1], [0, 0]])
    >>> ct.Closure(trial).reject(ct.FWER(), 0.05).count
    2
    """

    assumption = "each e-value is valid, under any dependence, and the graph was fixed in advance"

    def __init__(
        self,
        evalues: Values,
        weights: Values,
        transitions: Any,
        *,
        log: bool = False,
        nan_policy: Literal["raise", "count"] = "raise",
    ) -> None:
        check_choice(nan_policy, "nan_policy", ("raise", "count"))
        scores, family = read_values(evalues, kind := evalue_kind(log), nan_policy)
        self._adopt(family, (kind.name, scores))
        self.evalues = read_only(from_logs(scores)) if log else scores
        self._walk = read_graph(weights, transitions, family, "use WeightedMeanCollection")

    @override
    def __built_from__(self) -> dict[str, Any]:
        assert self._given is not None
        return given_arguments(*self._given, self._family) | graph_arguments(self._walk)

    @override
    @quiet
    def evalue(self, subset: IntArray) -> float:
        return float(self._walk.meet(self.evalues, as_mask(subset, self.size)[None])[0])

    @override
    @quiet
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        return self._walk.meet(self.evalues, masks)

    @declares(Singles)
    def _weakest(self) -> Singles:
        walk, values = self._walk, self.evalues
        return Singles(partial(walk.least, values), partial(walk.stops, values))
