"""The one entry point: fix a collection, then ask about any set, metric and level."""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from closedtesting.ecollections.base import ECollection
from closedtesting.errors import InputError, NoCandidateError
from closedtesting.inputs.family import Family
from closedtesting.inputs.groupings import Groups, check_some_known, read_grouping
from closedtesting.inputs.options import DEFAULT_ALPHA, check_alpha, check_choice, check_count
from closedtesting.inputs.pickling import Stored
from closedtesting.inputs.subsets import Subset, read_subset
from closedtesting.metrics import FDP, FDX, FWER, KFWER, PFER, ErrorMetric, aligned, check_metric
from closedtesting.numerics.arrays import FloatArray, IntArray, quiet
from closedtesting.numerics.lazy import cached_property
from closedtesting.numerics.tolerance import relaxed
from closedtesting.phrases import counted
from closedtesting.progress import track
from closedtesting.results import Bounds, BoundsRow, Comparison, ComparisonRow, Discoveries, Verdict
from closedtesting.solver import explanation, reports
from closedtesting.solver.adjusted import adjusted_levels
from closedtesting.solver.maximizers.enumeration import candidates
from closedtesting.solver.oracles.base import Bounder, Profiler, Tester
from closedtesting.solver.pieces import Obstacle
from closedtesting.solver.scope import DEFAULT_BUDGET, Query, Scope
from closedtesting.solver.select import COUNTS, METHODS, Method, Solver
from closedtesting.solver.titles import title_of

USUAL_METRICS = (FDP(), FWER(), KFWER(2), PFER(), FDX(0.1))


class Closure(Stored):
    """The candidates of an e-collection: the sets R with F_A(R) ≤ α·E_A for every A.

    The set, the metric and the level may be chosen after seeing the data; the collection may
    not. Every set is tested exactly, and the sort or the table behind the test is made once.

    Parameters
    ----------
    collection : ECollection
    method : {"auto", "fast", "search", "enumerate"}
        "auto" gives each question to the cheapest way to answer it: `explain` says which.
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
        Closure.__rebuild__(self, collection, method, progress)
        self._family = self._solver.offer.family

    def __rebuild__(self, collection: ECollection, method: Method, progress: bool) -> None:
        """The solver waits, since a collection that holds its own closure is loaded after it."""
        check_choice(method, "method", METHODS)
        self._collection, self._method, self._progress = collection, method, progress

    @cached_property
    def _solver(self) -> Solver:
        return Solver(self._collection, self._method, self._progress)

    @cached_property
    def _family(self) -> Family:
        return self._solver.offer.family

    @property
    def collection(self) -> ECollection:
        """The collection that this closure was built on."""
        return self._collection

    def __repr__(self) -> str:
        size = counted(self._family.hypotheses, "hypothesis", "hypotheses")
        return f"<Closure of {type(self._collection).__name__} on {size}>"

    def _members(self, subset: Subset) -> IntArray:
        return read_subset(subset, self._family)

    def _bound(self, members: IntArray, alpha: float) -> int:
        if not members.size:
            return 0
        return self._solver.ask(Bounder, COUNTS).true_discoveries(members, alpha)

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

        Returns
        -------
        Discoveries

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
        solver, solved = self._solver.under(metric)
        scope = Scope(
            solver.offer.family,
            None if within is None else read_subset(within, self._family, skip_missing=True),
            None if keep is None else self._members(keep),
        )
        query = Query(solved, alpha, scope, ties == "together", check_count(budget, "budget"))
        answer, tester = solver.largest(query), solver.ask(Tester, solved)
        answer = reports.with_remarks(answer, tester, solved)
        title = title_of(self._collection, metric)
        return reports.discoveries(tester.collection, answer, tester.scores, metric, alpha, title)

    @quiet
    def check(self, subset: Subset, metric: ErrorMetric, alpha: float = DEFAULT_ALPHA) -> Verdict:
        """Whether `subset` is a candidate, and if not, an intersection that defeats it.

        Parameters
        ----------
        subset : subset
            A boolean mask, integer positions, labels, or `Discoveries`.
        metric : ErrorMetric
        alpha : float

        Returns
        -------
        Verdict
            It is true for a candidate.

        Examples
        --------
        >>> import closedtesting as ct
        >>> verdict = Closure(ct.MeanCollection([60, 39, 11])).check([2], ct.FDP())
        >>> bool(verdict), verdict.witness.tolist()
        (False, [2])
        """
        alpha = check_alpha(alpha, check_metric(metric).max_level)
        members, (solver, solved) = self._members(subset), self._solver.under(metric)
        level, find_witness = solver.ask(Tester, solved).worst(members, solved)
        collection = solver.offer.collection
        if level <= relaxed(alpha):
            return reports.acceptance(collection, members.size, metric, alpha, level)
        witness = find_witness()
        if witness is None and (every := solver.enumeration()) is not None:
            witness = every.worst(members, solved).witness()
        return reports.refusal(collection, members, metric, alpha, level, witness)

    @quiet
    def level(self, subset: Subset, metric: ErrorMetric) -> float:
        """The smallest α at which `subset` is a candidate. It may exceed 1, or be ∞.

        Parameters
        ----------
        subset : subset
            A boolean mask, integer positions, labels, or `Discoveries`.
        metric : ErrorMetric

        Returns
        -------
        float

        Examples
        --------
        >>> import closedtesting as ct
        >>> Closure(ct.MeanCollection([60, 39, 11])).level([0, 1], ct.FWER())
        0.04
        """
        solver, metric = self._solver.under(check_metric(metric))
        return solver.ask(Tester, metric).worst(self._members(subset), metric).level

    @quiet
    def profile(self, subset: Subset) -> FloatArray:
        """w(r), the least e-value of an intersection with r members in `subset`, for r = 0 … k.

        Parameters
        ----------
        subset : subset
            A boolean mask, integer positions, labels, or `Discoveries`.

        Returns
        -------
        ndarray
            It decides every count metric: the level is the largest F(r, k) / w(r).

        Examples
        --------
        >>> import closedtesting as ct
        >>> Closure(ct.MeanCollection([60, 39, 11])).profile([0, 1]).round(1).tolist()
        [1.0, 25.0, 36.7]
        """
        return self._solver.ask(Profiler, COUNTS).profile(self._members(subset))

    @quiet
    def true_discoveries(self, subset: Subset, alpha: float = DEFAULT_ALPHA) -> int:
        """A lower bound on the non-nulls in `subset`. With chance 1 − α it holds for all sets.

        Parameters
        ----------
        subset : subset
            A boolean mask, integer positions, labels, or `Discoveries`.
        alpha : float

        Returns
        -------
        int

        Examples
        --------
        >>> import closedtesting as ct
        >>> Closure(ct.MeanCollection([60, 39, 11])).true_discoveries([0, 1, 2])
        2
        """
        return self._bound(self._members(subset), check_alpha(alpha))

    @quiet
    def bounds(self, sets: Groups, alpha: float = DEFAULT_ALPHA) -> Bounds:
        """`true_discoveries` for many named sets, such as pathways. The bounds hold together.

        A member that the family lacks, or whose value is missing, is counted and left out. If no
        set has a known member, that is an error. A label that several hypotheses share stands for
        them all.

        Parameters
        ----------
        sets : mapping, or array_like
            From names to subsets; or one label for each hypothesis, with None or NaN for no set.
        alpha : float

        Returns
        -------
        Bounds

        Examples
        --------
        >>> import closedtesting as ct
        >>> closure = Closure(ct.MeanCollection(dict(a=90, b=60, c=0.5)))
        >>> [row.true_discoveries for row in closure.bounds({"x": ["a", "b"], "y": ["c", "z"]})]
        [2, 0]
        """
        alpha, groups = check_alpha(alpha), read_grouping(sets, self._family, strict=False)
        check_some_known(groups, sets, self._family)
        absent, show = (groups.unknown + groups.missing).tolist(), self._solver.offer.progress
        rows = tuple(
            BoundsRow(
                groups.names[j], (members := groups[j]).size, self._bound(members, alpha), absent[j]
            )
            for j in track(range(len(groups)), "Bounding", show=show)
        )
        return reports.bounds(self._solver.offer.collection, alpha, rows)

    @quiet
    def candidates(
        self, metric: ErrorMetric, alpha: float = DEFAULT_ALPHA
    ) -> list[tuple[int, ...]]:
        """Every candidate as a tuple of positions, smallest first. It enumerates.

        Parameters
        ----------
        metric : ErrorMetric
        alpha : float

        Returns
        -------
        list of tuple
            The limit is K = 24 for a count metric, and 16 for any other.

        Examples
        --------
        >>> import closedtesting as ct
        >>> Closure(ct.MeanCollection([60, 39, 11])).candidates(ct.FWER())
        [(), (0,), (1,), (0, 1)]
        """
        alpha = check_alpha(alpha, check_metric(metric).max_level)
        metric = aligned(metric, self._family)
        if (every := self._solver.enumeration()) is None:
            ways_out = "call reject for a largest one, check for a chosen one"
            raise self._solver.refusal(Obstacle("candidates lists every set", ways_out))
        batches = (self._family.slots_of(b).tolist() for b in candidates(every, metric, alpha))
        found = [tuple(members) for batch in batches for members in batch]
        return sorted(found, key=lambda members: (len(members), members))

    def compare(
        self, alpha: float = DEFAULT_ALPHA, metrics: Iterable[ErrorMetric] = USUAL_METRICS
    ) -> Comparison:
        """A table of each metric's discoveries: by default FDR, FWER, 2-FWER, PFER and FDX(0.1).

        Parameters
        ----------
        alpha : float
        metrics : list of ErrorMetric

        Returns
        -------
        Comparison
            Any one of its rows may be reported.

        Examples
        --------
        >>> import closedtesting as ct
        >>> [row.count for row in Closure(ct.MeanCollection([60, 39, 11])).compare()]
        [3, 2, 3, 1, 2]
        """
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

        Below the cap, ``adjusted(metric) <= alpha`` is ``reject(metric, alpha).mask``. For a
        collection that was built for one α, the levels belong to that collection: they do not say
        what one built for another α would reject. Where `adjust_pvalues` does, this warns.

        Parameters
        ----------
        metric : ErrorMetric
            The FWER, or any count metric if the collection has a ranking.

        Returns
        -------
        ndarray
            In input order, NaN where the input was missing, and capped at 1 except for `PFER`.

        Examples
        --------
        >>> import closedtesting as ct
        >>> Closure(ct.MeanCollection([60, 39, 11])).adjusted(ct.FWER()).round(4).tolist()
        [0.0282, 0.04, 0.0909]
        """
        solver, metric = self._solver.under(check_metric(metric))
        levels = adjusted_levels(solver, metric)
        reports.warn_of_one_level(self._collection, metric)
        return self._family.per_slot(levels, np.nan)

    @quiet
    def explain(self, metric: ErrorMetric) -> str:
        """For each query, what answers it under `metric` and up to which K, or what to declare.

        Parameters
        ----------
        metric : ErrorMetric

        Returns
        -------
        str
            One line for each query. No set is tested to make it.

        Examples
        --------
        >>> import closedtesting as ct
        >>> print(Closure(ct.MeanCollection([60, 39, 11])).explain(ct.FDP()))
        Closure of MeanCollection on 3 hypotheses, under FDR:
        check, level: from the profile and top_evidence hooks, at any K.
        reject: by the largest top set of the ranking; proved largest, at any K.
        adjusted: from the profile and top_evidence hooks, at any K.
        true_discoveries, bounds: from the Ratio, at any K.
        profile: from the profile and top_evidence hooks, at any K.
        candidates: from the enumeration, up to K = 24.
        """
        lines = explanation.explain(self._solver, check_metric(metric))
        return f"{repr(self)[1:-1]}, under {metric.name}:\n{lines}"
