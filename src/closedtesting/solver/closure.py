"""The one entry point: fix a collection, then ask about any set, metric and level."""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from closedtesting.ecollections.base import ECollection, family_of
from closedtesting.errors import InputError, LimitError, NoCandidateError
from closedtesting.inputs.options import DEFAULT_ALPHA, check_alpha, check_choice
from closedtesting.inputs.subsets import Subset, read_subset
from closedtesting.metrics import (
    FDP,
    FDX,
    FWER,
    KFWER,
    PFER,
    ErrorMetric,
    check_metric,
    is_count,
    losses_by_count,
)
from closedtesting.numerics.arrays import FloatArray, IntArray, as_mask, quiet, suffix_minimum
from closedtesting.numerics.tolerance import relaxed, shaded
from closedtesting.results import Comparison, ComparisonRow, Discoveries, Verdict
from closedtesting.solver import reports
from closedtesting.solver.enumeration import ENUMERATION_LIMIT, Enumeration, refuse_beyond
from closedtesting.solver.profiles import ProfileRoute
from closedtesting.solver.route import Route, Worst
from closedtesting.solver.sieve import SieveRoute
from closedtesting.solver.sizewise import SizewiseRoute

USUAL_METRICS = (FDP(), FWER(), KFWER(2), PFER(), FDX(0.1))
_NOTHING = np.empty(0, dtype=np.int64)


class Closure:
    """The candidates of an e-collection: the sets R with F_A(R) ≤ α·E_A for every A.

    The set, the metric and the level may be chosen after seeing the data; the collection may
    not. Every answer is exact, and the sort or the table behind it is made once.

    Parameters
    ----------
    collection : ECollection
    method : {"auto", "fast", "enumerate"}
        "enumerate" forces the fallback, and "fast" refuses it.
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
        self,
        collection: ECollection,
        *,
        method: Literal["auto", "fast", "enumerate"] = "auto",
        progress: bool = False,
    ) -> None:
        check_choice(method, "method", ("auto", "fast", "enumerate"))
        self._family = family_of(collection)
        self._collection, self._method, self._progress = collection, method, progress
        self._name = type(collection).__name__
        self._fallback: Enumeration | None = None
        self._fast: Route | None = None
        if method == "enumerate":
            self._enumeration('method="enumerate" was asked for', 'pass method="auto"')
        elif collection.offers("_size_search"):
            self._fast = SizewiseRoute(collection, progress)
        elif collection.offers("profile"):
            kind = SieveRoute if collection.offers("top_evidence") else ProfileRoute
            self._fast = kind(collection, progress)
        else:
            self._enumeration(
                f"{self._name} offers no profile",
                "use SymmetricCollection or a built-in collection, write profile and ranking hooks",
            )

    @property
    def collection(self) -> ECollection:
        """The collection that this closure was built on."""
        return self._collection

    def __repr__(self) -> str:
        return f"<Closure of {self._name} on {self._family.size:,} hypotheses>"

    def _enumeration(self, cause: str, ways_out: str) -> Enumeration:
        if self._method == "fast":
            raise LimitError(f'{cause}, so there is no fast route: pass method="auto" to enumerate')
        if self._fallback is None:
            refuse_beyond(ENUMERATION_LIMIT, self._family.size, cause, ways_out)
            self._fallback = Enumeration(self._collection, self._progress)
        return self._fallback

    def _route(self, metric: ErrorMetric | None = None) -> Route:
        """The route for one set: the fast one if there is one for this metric."""
        if self._fast is not None and (metric is None or is_count(metric)):
            return self._fast
        return self._enumeration(
            f"{type(metric).__name__} is not a count metric", "subclass CountMetric if you can"
        )

    def _worst(self, members: IntArray, metric: ErrorMetric) -> Worst:
        # A route that is given any other metric than a count metric is the enumeration.
        return self._route(metric).worst(members, metric)  # type: ignore[arg-type]

    def _members(self, subset: Subset | Discoveries) -> IntArray:
        return read_subset(subset.mask if isinstance(subset, Discoveries) else subset, self._family)

    @quiet
    def reject(
        self,
        metric: ErrorMetric,
        alpha: float = DEFAULT_ALPHA,
        *,
        ties: Literal["split", "together"] = "split",
    ) -> Discoveries:
        """A largest candidate. With a ranking and a count metric it is the top k.

        Parameters
        ----------
        metric : ErrorMetric
        alpha : float
        ties : {"split", "together"}
            Whether equal scores may be parted, in input order, or the result is the largest top
            set that is a candidate and parts none.

        Raises
        ------
        NoCandidateError
            If not even the empty set is a candidate.
        """
        alpha = check_alpha(alpha, check_metric(metric).max_level)
        check_choice(ties, "ties", ("split", "together"))
        route, together = self._route(metric), ties == "together"
        if route.ranking is None and together:
            raise InputError(f'{self._name} has no ranking, so it has no ties: pass ties="split"')
        if route.ranking is not None and (together or route is self._fast):
            count = route.largest_top(metric, alpha, together)  # type: ignore[arg-type]
            found = reports.top_discoveries(
                self._collection, route.ranking, count, metric, alpha, route.name
            )
        else:
            found = self._largest_of_all(metric, alpha)
        if found.count == 0 and not self._empty_passes(metric, alpha):
            raise NoCandidateError(
                f"no set is a candidate for {metric.name} at α = {alpha:g}, not even the empty "
                "one: claim less, or raise alpha"
            )
        return found

    def _largest_of_all(self, metric: ErrorMetric, alpha: float) -> Discoveries:
        route = self._enumeration(
            f"{self._name} offers no ranking", "write a ranking hook, check chosen sets one by one"
        )
        mask = as_mask(route.largest(metric, alpha), route.size)
        left = ~mask if self._family.absent is None else ~mask & ~self._family.absent
        scores = route.scores
        splits = route.ranking is not None and bool(np.isin(scores[mask], scores[left]).any())
        return reports.discoveries(
            self._collection, mask, scores, splits, metric, alpha, route.name
        )

    def _empty_passes(self, metric: ErrorMetric, alpha: float) -> bool:
        if is_count(metric) and losses_by_count(metric, 0)[0] == 0:
            return True
        return self._worst(_NOTHING, metric).level <= relaxed(alpha)

    @quiet
    def check(
        self, subset: Subset | Discoveries, metric: ErrorMetric, alpha: float = DEFAULT_ALPHA
    ) -> Verdict:
        """Whether `subset` is a candidate, and if not, an intersection that defeats it.

        A subset is a boolean mask, integer positions, labels, or `Discoveries`.
        """
        alpha = check_alpha(alpha, check_metric(metric).max_level)
        members = self._members(subset)
        level, find_witness = self._worst(members, metric)
        if level <= relaxed(alpha):
            return reports.acceptance(self._collection, members.size, metric, alpha, level)
        witness = find_witness()
        if witness is None and self._method != "fast" and self._family.size <= ENUMERATION_LIMIT:
            witness = self._enumeration("", "").worst(members, metric).witness()
        return reports.refusal(self._collection, members, metric, alpha, level, witness)

    @quiet
    def level(self, subset: Subset | Discoveries, metric: ErrorMetric) -> float:
        """The smallest α at which `subset` is a candidate. It may exceed 1, or be ∞."""
        return self._worst(self._members(subset), check_metric(metric)).level

    @quiet
    def profile(self, subset: Subset | Discoveries) -> FloatArray:
        """w(r), the least e-value of an intersection with r members in `subset`, for r = 0 … k."""
        return self._route().profile(self._members(subset))

    @quiet
    def true_discoveries(self, subset: Subset | Discoveries, alpha: float = DEFAULT_ALPHA) -> int:
        """A lower bound on the non-nulls in `subset`. With chance 1 − α it holds for all sets."""
        return self._route().true_discoveries(self._members(subset), check_alpha(alpha))

    @quiet
    def candidates(
        self, metric: ErrorMetric, alpha: float = DEFAULT_ALPHA
    ) -> list[tuple[int, ...]]:
        """Every candidate as a tuple of positions, smallest first. It enumerates."""
        alpha = check_alpha(alpha, check_metric(metric).max_level)
        route = self._enumeration(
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
        return Comparison(check_alpha(alpha, np.inf), tuple(rows), self._collection.assumption)

    @quiet
    def adjusted(self, metric: ErrorMetric) -> FloatArray:
        """For each hypothesis, the smallest α at which `reject` includes it.

        The levels are in input order, NaN where the input was missing, and capped at 1 except for
        PFER. Below the cap, ``adjusted(metric) <= alpha`` is ``reject(metric, alpha).mask``. For
        a collection that was built for one α, they belong to that collection: they do not say
        what one built for another α would reject.
        """
        if not is_count(check_metric(metric)) or self._route().ranking is None:
            cause = (
                f"{self._name} has no ranking"
                if is_count(metric)
                else f"{type(metric).__name__} is not a count metric, so no ranking fits it"
            )
            raise InputError(
                f"{cause}; its largest sets need not be nested as α grows, and no single level "
                "describes a hypothesis: call reject at each α, or level on a set"
            )
        route = self._route()
        levels = suffix_minimum(route.top_levels(metric))  # type: ignore[arg-type]
        adjusted = np.empty(self._family.size)
        adjusted[route.order()] = shaded(levels, metric.max_level)
        return self._family.per_slot(adjusted, np.nan)
