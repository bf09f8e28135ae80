"""The one entry point: fix a collection, then ask about any set, metric and level."""

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Literal

import numpy as np

from closedtesting.ecollections.base import ECollection, listed_part
from closedtesting.errors import InputError, NoCandidateError
from closedtesting.inputs.options import DEFAULT_ALPHA, check_alpha, check_choice, check_count
from closedtesting.inputs.subsets import Subset, read_present, read_subset
from closedtesting.metrics import (
    FDP,
    FDX,
    FWER,
    KFWER,
    PFER,
    ErrorMetric,
    aligned,
    check_metric,
    is_count,
    is_familywise,
    is_weighted_fdp,
)
from closedtesting.numerics.arrays import FloatArray, IntArray, quiet, read_only, suffix_minimum
from closedtesting.numerics.tolerance import ratio, relaxed, shaded
from closedtesting.phrases import counted
from closedtesting.progress import track
from closedtesting.results import Bounds, BoundsRow, Comparison, ComparisonRow, Discoveries, Verdict
from closedtesting.solver import reports
from closedtesting.solver.largest import DEFAULT_BUDGET, Query, find_largest
from closedtesting.solver.plan import METHODS, Method, Plan
from closedtesting.solver.scope import Scope
from closedtesting.solver.titles import title_of

USUAL_METRICS = (FDP(), FWER(), KFWER(2), PFER(), FDX(0.1))


class Closure:
    """The candidates of an e-collection: the sets R with F_A(R) ≤ α·E_A for every A.

    The set, the metric and the level may be chosen after seeing the data; the collection may
    not. Every set is tested exactly, and the sort or the table behind the test is made once.

    Parameters
    ----------
    collection : ECollection
    method : {"auto", "fast", "search", "enumerate"}
        "enumerate" forces the fallback, and "fast" refuses it. "search" makes `reject` use the
        search that needs no ranking.
    progress : bool
        Whether long loops show a bar. It needs the "progress" extra.

    Examples
    --------
    >>> import closedtesting as ct
    >>> closure = Closure(ct.MeanCollection([60, 39, 11]))
    >>> closure.reject(ct.FDP()).count, closure.reject(ct.FWER()).count
    (3, 2)
    """

    def __init__(
        self, collection: ECollection, *, method: Method = "auto", progress: bool = False
    ) -> None:
        check_choice(method, "method", METHODS)
        self._collection = collection
        solved = listed_part(collection) if method in ("auto", "fast") else collection
        self._plan = Plan(solved, method, progress)
        self._family = self._plan.family

    @property
    def collection(self) -> ECollection:
        """The collection that this closure was built on."""
        return self._collection

    def __repr__(self) -> str:
        size = counted(self._family.hypotheses, "hypothesis", "hypotheses")
        return f"<Closure of {type(self._collection).__name__} on {size}>"

    @cached_property
    def _whole(self) -> Plan:
        """The plan that holds every member."""
        plan = self._plan
        return Plan(self._collection, plan.method, plan.progress) if plan.family.unlisted else plan

    def _solving(self, metric: ErrorMetric) -> tuple[Plan, ErrorMetric]:
        """The plan for `metric`, and the form of it to compute with."""
        if is_count(metric):
            return self._plan, metric
        listed = is_weighted_fdp(metric) and metric.weights.size <= self._family.slots
        plan = self._plan if listed else self._whole
        return plan, aligned(metric, plan.family)

    def _members(self, subset: Subset) -> IntArray:
        return read_subset(subset, self._family)

    @quiet
    def reject(
        self,
        metric: ErrorMetric,
        alpha: float = DEFAULT_ALPHA,
        *,
        within: Subset | None = None,
        keep: Subset | None = None,
        ties: Literal["split", "together"] = "split",
        budget: int = DEFAULT_BUDGET,
    ) -> Discoveries:
        """A largest candidate. With a ranking and a count metric it is the top k.

        Where that is a hard search, the result is the best set found, and its `optimal` and
        `upper_bound` say how good it is. It has always passed an exact test.

        Parameters
        ----------
        metric : ErrorMetric
        alpha : float
        within : subset, optional
            Choose only among these. They may depend on the data, as a fold-change filter does.
        keep : subset, optional
            These must all be in the result, also if they are not in `within`.
        ties : {"split", "together"}
            Whether equal scores may be parted, in input order, or the result is the largest top
            set that is a candidate and parts none.
        budget : int
            The most steps that a search takes. It never stops on the clock, so it can be repeated.

        Raises
        ------
        NoCandidateError
            If no allowed set is a candidate.

        Examples
        --------
        >>> import closedtesting as ct
        >>> closure = Closure(ct.MeanCollection(dict(a=90, b=60, c=39, d=11)))
        >>> closure.reject(ct.FDP(), within=["b", "c", "d"]).labels
        ('b', 'c', 'd')
        """
        alpha = check_alpha(alpha, check_metric(metric).max_level)
        check_choice(ties, "ties", ("split", "together"))
        plan, solved = self._solving(metric)
        scope = Scope(
            plan.family,
            None if within is None else read_subset(within, self._family, skip_missing=True),
            None if keep is None else self._members(keep),
        )
        query = Query(solved, alpha, scope, ties == "together", check_count(budget, "budget"))
        answer, title = find_largest(plan, query), title_of(self._collection, metric)
        scores = plan.route(solved).scores
        return reports.discoveries(plan.collection, answer, scores, metric, alpha, title)

    @quiet
    def check(self, subset: Subset, metric: ErrorMetric, alpha: float = DEFAULT_ALPHA) -> Verdict:
        """Whether `subset` is a candidate, and if not, an intersection that defeats it.

        A subset is a boolean mask, integer positions, labels, or `Discoveries`.
        """
        alpha = check_alpha(alpha, check_metric(metric).max_level)
        members, (plan, solved) = self._members(subset), self._solving(metric)
        level, find_witness = plan.route(solved).worst(members, solved)
        if level <= relaxed(alpha):
            return reports.acceptance(plan.collection, members.size, metric, alpha, level)
        witness = find_witness()
        if witness is None and plan.enumerates():
            witness = plan.enumeration().worst(members, solved).witness()
        return reports.refusal(plan.collection, members, metric, alpha, level, witness)

    @quiet
    def level(self, subset: Subset, metric: ErrorMetric) -> float:
        """The smallest α at which `subset` is a candidate. It may exceed 1, or be ∞."""
        plan, metric = self._solving(check_metric(metric))
        return plan.route(metric).worst(self._members(subset), metric).level

    @quiet
    def profile(self, subset: Subset) -> FloatArray:
        """w(r), the least e-value of an intersection with r members in `subset`, for r = 0 … k."""
        return self._plan.route().profile(self._members(subset))

    @quiet
    def true_discoveries(self, subset: Subset, alpha: float = DEFAULT_ALPHA) -> int:
        """A lower bound on the non-nulls in `subset`. With chance 1 − α it holds for all sets."""
        return self._plan.true_discoveries(self._members(subset), check_alpha(alpha))

    @quiet
    def bounds(self, sets: Mapping[Hashable, Subset], alpha: float = DEFAULT_ALPHA) -> Bounds:
        """`true_discoveries` for many named sets, such as pathways. The bounds hold together.

        A member that the family lacks, or whose value is missing, is counted and left out.

        Examples
        --------
        >>> import closedtesting as ct
        >>> closure = Closure(ct.MeanCollection(dict(a=90, b=60, c=0.5)))
        >>> [row.true_discoveries for row in closure.bounds({"x": ["a", "b"], "y": ["c", "z"]})]
        [2, 0]
        """
        alpha, rows = check_alpha(alpha), []
        if not hasattr(sets, "items"):
            raise InputError('sets must map each name to its members: {"name": [0, 3]}, say')
        for name, subset in track(list(sets.items()), "Bounding", show=self._plan.progress):
            try:
                members, absent = read_present(subset, self._family)
            except InputError as error:
                raise InputError(f"in the set {name!r}: {error}") from error
            bound = self._plan.true_discoveries(members, alpha)
            rows.append(BoundsRow(name, members.size, bound, absent))
        return Bounds(alpha, tuple(rows), reports.conditions(self._collection, self._family, alpha))

    @quiet
    def candidates(
        self, metric: ErrorMetric, alpha: float = DEFAULT_ALPHA
    ) -> list[tuple[int, ...]]:
        """Every candidate as a tuple of positions, smallest first. It enumerates."""
        alpha = check_alpha(alpha, check_metric(metric).max_level)
        metric = aligned(metric, self._family)
        route = self._plan.enumeration(
            "candidates lists every set", "call reject for a largest one, check for a chosen one"
        )
        batches = (
            self._family.slots_of(batch).tolist() for batch in route.candidates(metric, alpha)
        )
        found = [tuple(members) for batch in batches for members in batch]
        return sorted(found, key=lambda members: (len(members), members))

    def compare(
        self, alpha: float = DEFAULT_ALPHA, metrics: Iterable[ErrorMetric] = USUAL_METRICS
    ) -> Comparison:
        """A table of each metric's discoveries: by default FDR, FWER, 2-FWER, PFER and FDX(0.1)."""
        if not isinstance(metrics, Iterable):
            raise InputError(f"metrics must be a list of metrics, not {metrics!r}")
        rows = []
        for metric in metrics:
            try:
                rows.append(ComparisonRow(metric, self.reject(metric, alpha)))
            except NoCandidateError:
                rows.append(ComparisonRow(metric, None))
        alpha = check_alpha(alpha, np.inf)
        return Comparison(
            alpha, tuple(rows), reports.conditions(self._collection, self._family, alpha)
        )

    @quiet
    def adjusted(self, metric: ErrorMetric) -> FloatArray:
        """For each hypothesis, the smallest α at which `reject` includes it.

        The levels are in input order, NaN where the input was missing, and capped at 1 except for
        PFER. Below the cap, ``adjusted(metric) <= alpha`` is ``reject(metric, alpha).mask``. For
        a collection that was built for one α, they belong to that collection: they do not say
        what one built for another α would reject. It needs the FWER, or else a ranking and a count
        metric.
        """
        metric = self._solving(check_metric(metric))[1]
        route = self._plan.route(metric) if is_count(metric) else None
        if route is not None and route.ranking is None and is_familywise(metric):
            levels = ratio(np.ones(route.size), route.singles(read_only(np.arange(route.size))))
            return self._family.per_slot(shaded(levels, metric.max_level), np.nan)
        if route is None or route.ranking is None:
            cause = (
                f"{type(self._collection).__name__} has no ranking"
                if is_count(metric)
                else f"{type(metric).__name__} is not a count metric, so no ranking fits it"
            )
            raise InputError(
                f"{cause}; its largest sets need not be nested as α grows, and no single level "
                "describes a hypothesis: call reject at each α, level on a set, or ask for the FWER"
            )
        levels = suffix_minimum(route.top_levels(metric))  # type: ignore[arg-type]
        adjusted = np.empty(self._family.size)
        adjusted[route.order()] = shaded(levels, metric.max_level)
        return self._family.per_slot(adjusted, np.nan)
