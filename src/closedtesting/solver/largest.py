"""The search for a largest candidate: along a chain, one by one, or among all sets."""

from typing import NamedTuple

import numpy as np

from closedtesting.ecollections.declarations import declared
from closedtesting.ecollections.structures import PossibleSets
from closedtesting.errors import InputError, LimitError, NoCandidateError
from closedtesting.metrics import (
    ErrorMetric,
    is_count,
    is_familywise,
    is_weighted_fdp,
    losses_by_count,
)
from closedtesting.numerics.arrays import BoolArray, IntArray, as_mask
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.solver.enumeration import Enumeration, search_limit
from closedtesting.solver.plan import Plan
from closedtesting.solver.profiles import ProfileRoute
from closedtesting.solver.route import Route
from closedtesting.solver.scope import Chain, Found, Scope
from closedtesting.solver.search import Search

DEFAULT_BUDGET = 200
# Up to this many free members, a gap that a route's own search leaves is worth another search.
_SECOND_SEARCH = 100

_TOP_SETS_ONLY = (
    'With ties="together" only sets of the strongest are tried. Under this metric another set may '
    "be larger."
)


class Query(NamedTuple):
    """What `reject` is asked."""

    metric: ErrorMetric
    alpha: float
    scope: Scope
    together: bool
    budget: int


class Answer(NamedTuple):
    """A set that passed an exact test, over the members, and what is known about it."""

    mask: BoolArray
    route: str
    splits_tie: bool = False
    upper_bound: int | None = None  # None if the set is a largest one
    remarks: tuple[str, ...] = ()


def find_largest(plan: Plan, query: Query) -> Answer:
    """The largest candidate that can be found. It raises if there is none."""
    metric, route = query.metric, plan.route(query.metric)
    if route.ranking is None and query.together:
        raise InputError(f'{plan.name} has no ranking, so it has no ties: pass ties="split"')
    # The ranking holds for count metrics. The enumeration, as the reference, does without it.
    ranked = is_count(metric) and plan.method != "search" and not isinstance(route, Enumeration)
    if route.ranking is not None and (ranked or query.together):
        return _along_chain(route, Chain(route.ranking, query.scope, query.together), query)
    found, name = _among_all(plan, route, query)
    if found.members is None:
        raise _no_candidate(query) if found.settles(query.scope) else _none_found(plan, query)
    mask, splits = as_mask(found.members, route.size), False
    if route.ranking is not None:
        free, scores = query.scope.free, route.ranking.scores
        splits = bool(np.isin(scores[free[mask[free]]], scores[free[~mask[free]]]).any())
    return Answer(mask, name, splits, max(found.upper_bound, found.size))


def _along_chain(route: Route, chain: Chain, query: Query) -> Answer:
    size = route.largest_top(chain, query.metric, query.alpha)
    if size == chain.first and not _keep_passes(route, query):
        raise _no_candidate(query)
    remarks = () if is_count(query.metric) else (_TOP_SETS_ONLY,)
    return Answer(chain.mask(size), route.name, chain.splits_tie(size), None, remarks)


def _keep_passes(route: Route, query: Query) -> bool:
    metric, keep = query.metric, query.scope.keep
    if not keep.size and is_count(metric) and losses_by_count(metric, 0)[0] == 0:
        return True
    return route.worst(keep, metric).level <= relaxed(query.alpha)


def _one_by_one(route: Route, query: Query) -> Found:
    """Under the FWER, a set is a candidate exactly when each of its members is one alone."""
    scope = query.scope
    members = scope.holding(scope.free)
    passes = ratio(np.ones(members.size), route.singles(members)) <= relaxed(query.alpha)
    if not np.isin(scope.keep, members[passes]).all():
        return Found(None, -1)
    return Found(members[passes], int(np.count_nonzero(passes)))


def _among_all(plan: Plan, route: Route, query: Query) -> tuple[Found, str]:
    metric, alpha, scope, _, budget = query
    if is_familywise(metric) and plan.method != "search":
        return _one_by_one(route, query), route.name
    own = plan.method != "search" and not isinstance(route, Enumeration)
    found = route.largest(metric, alpha, scope, budget) if own else None
    if found is not None and found.settles(scope):
        return found, route.name
    if plan.enumerates(search_limit(metric)) or plan.method == "enumerate":
        every = plan.enumeration()
        return every.largest(metric, alpha, scope, budget), every.name
    if found is not None and scope.free.size > _SECOND_SEARCH:
        return found, route.name
    search = Search(route, metric, alpha, scope)
    return search.run(budget, found, _unrestricted(plan, query)), "search"


def _unrestricted(plan: Plan, query: Query) -> IntArray | None:
    """What a restricted collection finds without its restriction, if that can be told."""
    possible = declared(plan.collection, PossibleSets)
    if possible is None or possible.unrestricted is None:
        return None
    try:
        return find_largest(
            Plan(possible.unrestricted, "auto", plan.progress), query
        ).mask.nonzero()[0]
    except (LimitError, NoCandidateError):
        return None


def _no_candidate(query: Query) -> NoCandidateError:
    terms = f"a candidate for {query.metric.name} at α = {query.alpha:g}"
    if query.scope.keep.size:
        return NoCandidateError(
            f"no allowed set that holds all of keep is {terms}: keep fewer, allow more with "
            "within, or raise alpha"
        )
    allowed = "" if query.scope.whole else "allowed "
    return NoCandidateError(
        f"no {allowed}set is {terms}, not even the empty one: claim less, or raise alpha"
    )


def _none_found(plan: Plan, query: Query) -> LimitError:
    metric, route = query.metric, plan.route(query.metric)
    ways = ["keep fewer"] * bool(query.scope.keep.size) + ["check chosen sets one by one"]
    if isinstance(route, ProfileRoute) and not plan.collection.offers("witness"):
        ways.append(f"give {plan.name} a witness method")
    elif is_count(metric) or is_weighted_fdp(metric):
        ways.append(f"raise the budget from {query.budget:,}")
    return LimitError(
        f"the search found no candidate for {metric.name} at α = {query.alpha:g}, and did not "
        f"prove that there is none: {', or '.join(ways)}"
    )
