"""Which route answers which question. A new route is added to `_BUILDERS`."""

from collections.abc import Callable
from functools import cached_property
from typing import Literal

from closedtesting.ecollections.base import ECollection, family_of
from closedtesting.ecollections.custom import CustomCollection, LocalTestCollection
from closedtesting.ecollections.declarations import declared
from closedtesting.ecollections.mixture import MixtureCollection
from closedtesting.ecollections.posthoc import PostHocCollection
from closedtesting.ecollections.procedure import ProcedureCollection
from closedtesting.ecollections.structures import DiscoveryBound, PossibleSets, Singles, SizeSearch
from closedtesting.ecollections.symmetric import SymmetricCollection
from closedtesting.errors import InputError, LimitError
from closedtesting.inputs.options import check_count
from closedtesting.metrics import FDP, ErrorMetric, has_costs, is_builtin, is_count
from closedtesting.numerics.arrays import IntArray
from closedtesting.solver.enumeration import ENUMERATION_LIMIT, Enumeration, refuse_beyond
from closedtesting.solver.profiles import ProfileRoute
from closedtesting.solver.ranked import RankedRoute
from closedtesting.solver.ratio import by_ratio
from closedtesting.solver.route import Route
from closedtesting.solver.sieve import SieveRoute
from closedtesting.solver.singles import SinglesRoute
from closedtesting.solver.sizewise import SizewiseRoute
from closedtesting.solver.tabulated import PossibleRoute

Method = Literal["auto", "fast", "search", "enumerate"]
METHODS = ("auto", "fast", "enumerate", "search")

_FDP = FDP()

# It gives the route if the collection has what the route needs.
Builder = Callable[[ECollection, bool], Route | None]


def _by_size(collection: ECollection, progress: bool) -> Route | None:
    search = declared(collection, SizeSearch)  # type: ignore[type-abstract]
    return None if search is None else SizewiseRoute(collection, progress, search)


def _by_profile(collection: ECollection, progress: bool) -> Route | None:
    # A symmetric collection's profile is made from its ranking, which answers more cheaply.
    if not collection.offers("profile") or type(collection).profile is SymmetricCollection.profile:
        return None
    return (SieveRoute if collection.offers("top_evidence") else ProfileRoute)(collection, progress)


def _by_ranking(collection: ECollection, progress: bool) -> Route | None:
    return None if collection.ranking() is None else RankedRoute(collection, progress)


def _by_singles(collection: ECollection, progress: bool) -> Route | None:
    singles = declared(collection, Singles)
    return None if singles is None else SinglesRoute(collection, progress, singles)


def _by_table(collection: ECollection, progress: bool) -> Route | None:
    possible = declared(collection, PossibleSets)
    return None if possible is None else PossibleRoute(collection, progress, possible)


# The first route that handles a metric takes it.
_BUILDERS: tuple[Builder, ...] = (
    _by_singles,
    _by_size,
    _by_profile,
    by_ratio,
    _by_table,
    _by_ranking,
)


class Plan:
    """The routes of one closure, each built when it is first needed."""

    def __init__(self, collection: ECollection, method: Method, progress: bool) -> None:
        self.collection, self.method, self.progress = collection, method, progress
        self.family, self.name = family_of(collection), type(collection).__name__
        self._routes: dict[Builder, Route | None] = {}
        # Nearly every query is under a built-in count metric, and these share one route.
        self._counting = None if self.built(_by_singles) else self.shortcut(_FDP)
        if not self._counting and not any(self._routes.values()):
            self.route()

    def __reduce__(self) -> tuple[type["Plan"], tuple[ECollection, Method, bool]]:
        # Routes hold what collections declare, which need not pickle. They are built again.
        return Plan, (self.collection, self.method, self.progress)

    def built(self, builder: Builder) -> Route | None:
        """The route that `builder` gives, unless the enumeration is forced."""
        if builder not in self._routes:
            forced = self.method == "enumerate"
            self._routes[builder] = None if forced else builder(self.collection, self.progress)
        return self._routes[builder]

    def shortcut(self, metric: ErrorMetric) -> Route | None:
        """A route other than the enumeration that tests a set under `metric`, if there is one."""
        for builder in _BUILDERS:
            if (route := self.built(builder)) is not None and route.handles(metric):
                return route
        return None

    def route(self, metric: ErrorMetric = _FDP) -> Route:
        """The route that tests a set under `metric`; by default, the one that gives profiles."""
        if self._counting is not None and (metric is _FDP or is_builtin(metric)):
            return self._counting
        return self.shortcut(metric) or self.enumeration(*self._obstacle(metric))

    def true_discoveries(self, members: IntArray, alpha: float) -> int:
        """The bound for one set, by the quickest way."""
        if not members.size:
            return 0
        if self._quick is None:
            return (self.built(by_ratio) or self.route()).true_discoveries(members, alpha)
        name = f"the DiscoveryBound of {self.name}"
        if (bound := check_count(self._quick.bound(members, alpha), name)) > members.size:
            raise InputError(f"{name} is {bound:,} for a set of {members.size:,}: correct it")
        return bound

    @cached_property
    def _quick(self) -> DiscoveryBound | None:
        return None if self.method == "enumerate" else declared(self.collection, DiscoveryBound)

    def _obstacle(self, metric: ErrorMetric) -> tuple[str, str]:
        """Why no shortcut tests a set, and what would make one."""
        if self.method == "enumerate":
            return 'method="enumerate" was asked for', 'pass method="auto"'
        kind = type(metric).__name__
        if is_count(metric):
            return f"{self.name} offers no profile, ranking or Ratio", self._way_to_counts()
        if has_costs(metric):
            counts = "ask for a count metric such as FDP(), " * bool(self.shortcut(_FDP))
            cause = f"{kind} is not a count metric, and {self.name} is no ratio collection"
            return cause, f"{counts}use a ratio collection such as MeanCollection"
        ways = ["CountMetric"] * bool(self.shortcut(_FDP))
        ways += ["LinearMetric"] * bool(self.built(by_ratio))
        way = f"subclass {' or '.join(ways)} if the loss is of that kind"
        other = "use MeanCollection with a CountMetric or a LinearMetric"
        return f"{kind} is not a count metric or a linear one", way if ways else other

    def _way_to_counts(self) -> str:
        if self.built(_by_singles):
            return "ask for the FWER"
        match self.collection:
            case CustomCollection() | LocalTestCollection():
                return "pass scores= if the hypotheses have a ranking"
            case MixtureCollection():
                return "mix only collections that rank the hypotheses alike"
            case PostHocCollection():
                return "give nested sets"
            case ProcedureCollection():
                return "build it with a count metric"
        return "write a ranking or a profile hook, declare a Ratio"

    def enumerates(self, limit: int = ENUMERATION_LIMIT) -> bool:
        """Whether the enumeration is allowed, and within `limit`."""
        return self.method in ("auto", "enumerate") and self.family.hypotheses <= limit

    def enumeration(self, cause: str = "", ways_out: str = "") -> Enumeration:
        """The fallback, or the refusal that gives this `cause` for needing it."""
        if self.method == "fast":
            raise LimitError(f'{cause}, so there is no fast route: pass method="auto" to enumerate')
        refuse_beyond(ENUMERATION_LIMIT, self.family.hypotheses, cause, ways_out)
        return self._enumeration

    @cached_property
    def _enumeration(self) -> Enumeration:
        return Enumeration(self.collection, self.progress)
