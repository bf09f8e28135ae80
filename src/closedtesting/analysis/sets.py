"""Claims about named sets: a bound for each, and which may be reported with the FDR over sets.

A set is null if all its members are. A set whose bound is at least 1 has an e-value of 1/α or more
in every intersection of sets that holds it. So those sets are a candidate of `GroupedCollection`,
and they can be added to any other candidate: an intersection that holds one of them pays for any
loss, and in every other the share of null sets falls. That gives an answer for every collection,
however the sets overlap. Where it is quick, the grouped closure then looks for more.
"""

from collections.abc import Hashable

import attrs
import numpy as np

from closedtesting import tables
from closedtesting.analysis.family import Analysis
from closedtesting.ecollections.base import listed_part
from closedtesting.ecollections.declarations import declared
from closedtesting.ecollections.grouped import GroupedCollection
from closedtesting.ecollections.structures import Ratio
from closedtesting.errors import LimitError
from closedtesting.metrics import FDP
from closedtesting.numerics.arrays import BoolArray, IntArray
from closedtesting.results import Bounds
from closedtesting.solver.closure import Closure

# The bounds must not wait for this extra. So it enumerates the sets of only a few members or
# groups, solves only as many unions as these steps allow, and cuts a search short.
_FEW, _FEW_UNIONS, _STEPS, _BUDGET = 14, 10, 2**22, 10

#: How the sets were tested, and what the report says of each way.
ROUTES = {
    "exact": "",
    "shared": "The sets overlap, so each member's evidence was shared equally among its sets.",
    "bounds": (
        "This method has no quick test over sets, so they are those with a bound of at least 1; "
        "closed-by and closed-ebh have one."
    ),
}


@attrs.frozen(eq=False)
class SetClaims:
    """What may be said of each set, in the order of the file."""

    bounds: Bounds
    #: The sets that may be reported together as each holding a real effect.
    rejected: BoolArray
    #: A key of `ROUTES`, and whether no larger choice of sets is a candidate.
    route: str
    optimal: bool
    guarantee: str

    @property
    def notes(self) -> list[str]:
        """Why a larger choice of sets may exist, if one may."""
        unproved = "The choice of sets is valid, but not proved to be the largest."
        return [] if self.optimal else [f"{ROUTES[self.route]} {unproved}".strip()]


def set_claims(analysis: Analysis, sets: dict[str, list[str]]) -> SetClaims:
    """For sets of ids, about those of their members that have a value and pass the filter."""
    matched, within = tables.match_sets(sets, analysis.reading), analysis.within
    chosen: dict[Hashable, IntArray] = {
        name: found.rows if within is None else found.rows[within[found.rows]]
        for name, found in matched.items()
    }
    bounds = analysis.closure.bounds(chosen, analysis.alpha)
    rows = tuple(
        attrs.evolve(row, absent=len(found.absent))
        for row, found in zip(bounds, matched.values(), strict=True)
    )
    sure = np.array([row.true_discoveries > 0 for row in rows], dtype=np.bool_)
    guarantee = (
        "The expected share of the rejected sets that hold no real effect is at most "
        f"{analysis.alpha:g}, provided that {analysis.assumption(bounds)}."
    )
    answer = _over_sets(analysis, list(chosen.values()), sure)
    return SetClaims(attrs.evolve(bounds, rows=rows), *answer, guarantee)


def _over_sets(
    analysis: Analysis, members: list[IntArray], sure: BoolArray
) -> tuple[BoolArray, str, bool]:
    """The `sure` sets and as many more as are quickly found; the route; and whether that is all."""
    groups: dict[Hashable, IntArray] = {n: rows for n, rows in enumerate(members) if rows.size}
    if analysis.method.all_or_nothing or len(groups) == np.count_nonzero(sure):
        return sure, "exact", True
    collection = listed_part(analysis.closure.collection)
    is_ratio = declared(collection, Ratio) is not None
    overlaps = np.bincount(np.concatenate(members)).max() > 1
    is_exact = max(analysis.size, len(groups)) <= _FEW or (is_ratio and not overlaps)
    if is_ratio and len(groups) <= _FEW_UNIONS:
        is_exact |= len(analysis.reading) << len(groups) <= _STEPS
    if not (is_exact or is_ratio):
        return sure, "bounds", False
    try:
        grouped = GroupedCollection(collection, groups, overlap="exact" if is_exact else "share")
        found = Closure(grouped).reject(FDP(), analysis.alpha, budget=_BUDGET)
    except LimitError:
        return sure, "bounds", False
    rejected = sure.copy()
    rejected[np.array(list(groups))[found.mask]] = True
    is_largest = (is_exact and found.optimal) or np.count_nonzero(rejected) == len(groups)
    return rejected, "exact" if is_exact else "shared", bool(is_largest)
