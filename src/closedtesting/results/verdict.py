"""The answer to whether a chosen set may be reported."""

from collections.abc import Callable

import attrs

from closedtesting.inputs.pickling import Stored
from closedtesting.metrics import ErrorMetric
from closedtesting.numerics.arrays import IntArray
from closedtesting.results.display import SAME_ARRAY, for_stdout, html_table


@attrs.frozen
class Violation:
    """Why a witness defeats a set: ``loss`` exceeds α times ``evalue``.

    Attributes
    ----------
    nulls : int
        The number of hypotheses in the witness.
    false : int
        How many of them are in the set.
    loss, evalue : float
        The set's loss if the witness is null, and the witness's e-value.

    Examples
    --------
    >>> import closedtesting as ct
    >>> ct.Closure(ct.MeanCollection([30, 30, 0])).check([0], ct.FDP()).violation
    Violation(nulls=2, false=1, loss=1.0, evalue=15.0)
    """

    nulls: int
    false: int
    loss: float
    evalue: float

    def describe(self, alpha: float, listed: str, count: int) -> str:
        """Two sentences, in which `listed` names `count` members of the witness."""
        if count < self.nulls:
            listed += f" (with {self.nulls - count:,} more that have no value)"
        if self.nulls == 0:
            nulls = "Even if no hypothesis is null, the claim fails."
        elif self.nulls == 1:
            where = "in the set" if self.false else "not in the set"
            nulls = f"The hypothesis {listed} could be null, and it is {where}."
        else:
            nulls = (
                f"The {self.nulls:,} hypotheses {listed} could all be null, and {self.false:,} of "
                f"them {'is' if self.false == 1 else 'are'} in the set."
            )
        owner = {0: "the empty intersection", 1: "it"}.get(self.nulls, "their intersection")
        return (
            f"{nulls} That is a loss of {self.loss:.6g}, which needs an e-value of "
            f"{self.loss / alpha:.6g}, and {owner} has {self.evalue:.6g}."
        )


def standing(size: int, accepted: bool, metric: ErrorMetric, alpha: float, level: float) -> str:
    """The first sentence of a verdict."""
    return (
        f"This set of {size:,} is {'a' if accepted else 'not a'} candidate for {metric.name} at "
        f"α = {alpha:g}: its level is {level:.6g}."
    )


@attrs.frozen(repr=False, slots=False)
class Verdict(Stored):
    """Whether a set is a candidate. It is true or false, and prints its reason.

    Attributes
    ----------
    accepted : bool
    level : float
        The smallest α at which the set is a candidate.
    alpha : float
    metric : ErrorMetric
    witness : ndarray of int or None
        For a false verdict, the positions of an intersection whose e-value is too small. If `n`
        adds more than 200 million members, it leaves them out.
    explanation : str
    assumption : str
        Every condition on which the verdict rests.
    size : int
        The number of hypotheses in the set.
    violation : Violation or None
        The witness's loss and e-value.

    Examples
    --------
    >>> import closedtesting as ct
    >>> verdict = ct.Closure(ct.MeanCollection([30, 30, 0])).check([0], ct.FDP())
    >>> bool(verdict), verdict.witness.tolist()
    (False, [0, 2])
    """

    accepted: bool
    level: float
    alpha: float
    metric: ErrorMetric
    witness: IntArray | None = attrs.field(eq=SAME_ARRAY, hash=False)
    explanation: str
    assumption: str
    size: int | None = attrs.field(default=None, kw_only=True, eq=False)
    violation: Violation | None = attrs.field(default=None, kw_only=True, eq=False)

    def explain(self, name: Callable[[IntArray], str]) -> str:
        """The `explanation`, with the witness listed as ``name(witness)``."""
        if self.size is None or self.violation is None or self.witness is None:
            return self.explanation
        first = standing(self.size, False, self.metric, self.alpha, self.level)
        why = self.violation.describe(self.alpha, name(self.witness), self.witness.size)
        return f"{first} {why}"

    def __bool__(self) -> bool:
        return self.accepted

    def __repr__(self) -> str:
        return for_stdout(self.explanation)

    def _repr_html_(self) -> str:
        row = ("yes" if self else "no", self.metric.name, f"{self.alpha:g}", f"{self.level:.6g}")
        return html_table("Verdict", ("candidate", "metric", "α", "level"), [row], self.explanation)
