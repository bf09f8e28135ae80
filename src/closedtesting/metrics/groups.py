"""The false discovery proportion among the groups that a set touches."""

import copy
import functools
from collections.abc import Hashable, Iterable, Iterator, KeysView, Mapping, ValuesView
from typing import Any, TypeGuard

import numpy as np
from typing_extensions import override

from closedtesting.inputs.containers import as_list, computed, labels_of
from closedtesting.inputs.family import Family
from closedtesting.inputs.group_claims import check_form, read_claims
from closedtesting.inputs.groupings import Grouping, Groups
from closedtesting.inputs.labels import as_keys
from closedtesting.inputs.options import check_count
from closedtesting.metrics.base import ErrorMetric, Wording, aligned, ignores_unlisted, wording
from closedtesting.numerics.arrays import BoolArray, FloatArray


class GroupFDP(ErrorMetric):
    """The share of null groups among the groups that hold a discovery.

    A group is null if fewer than `at_least` of its members are non-null. This is a metric on sets
    of single hypotheses, and says nothing of which of them are false: hold it together with the
    FDP, through `AllOf`. To report the groups alone, use `GroupedCollection`.

    Disjoint groups on a collection that declares a `Ratio`, such as the mean, work at any K. Any
    other case is enumerated, up to K = 24.

    Parameters
    ----------
    groups : mapping or array_like
        From each group's name to its members, or one label for each hypothesis, with None or NaN
        for no group. They may be chosen after seeing the data. A member whose value is missing is
        left out of its groups, and none may then be smaller than `at_least`.
    at_least : int
        How many non-null members a group must have, not to be null.

    Examples
    --------
    >>> nulls, rejected = np.array([False, True, True, True]), np.array([True, True, True, False])
    >>> float(GroupFDP(["x", "x", "y", "y"]).loss(nulls, rejected))
    0.5
    """

    def __init__(self, groups: Groups, *, at_least: int = 1) -> None:
        self.at_least = check_count(at_least, "at_least", 1)
        self._groups = _copied(check_form(computed(groups)))
        # The family whose positions the masks follow, if it is known; and the last reading.
        self._family: Family | None = None
        self._read: tuple[Family, Grouping] | None = None

    def grouping(self, family: Family) -> Grouping:
        """The groups of the members of `family`."""
        if (read := self._read) is None or read[0] is not family:
            self._read = read = family, read_claims(self._groups, family, self.at_least)
        return read[1]

    def aligned(self, family: Family) -> "GroupFDP":
        """The same metric, for masks over the positions of `family`."""
        self.grouping(family)
        twin = copy.copy(self)
        vars(twin)["_family"] = family
        return twin

    @override
    def loss(self, nulls: BoolArray, rejected: BoolArray) -> FloatArray:
        nulls, rejected = np.asarray(nulls, dtype=bool), np.asarray(rejected, dtype=bool)
        family = self._family or _unlabelled(rejected.shape[-1])
        groups = self.grouping(family)
        slots, starts = family.slots_of(groups.members), groups.offsets[:-1]
        touched = np.logical_or.reduceat(rejected[..., slots], starts, axis=-1)
        null = np.add.reduceat(~nulls[..., slots], starts, axis=-1, dtype=np.int64) < self.at_least
        share: FloatArray = (touched & null).sum(axis=-1) / np.maximum(touched.sum(axis=-1), 1)
        return share

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self) or other.at_least != self.at_least:
            return False
        return other._groups is self._groups or _key(other._groups) == _key(self._groups)

    def __hash__(self) -> int:
        return hash((type(self), self.at_least))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}, at_least={self.at_least}>"


@functools.lru_cache(maxsize=16)
def _unlabelled(size: int) -> Family:
    """One object for each size, so that a metric knows that it has read its groups for it."""
    return Family.of_size(size)


def _copied(groups: Any) -> Any:
    """A copy that can be read again, and that later changes to the user's own do not reach."""
    if isinstance(groups, Mapping):
        return {name: _copied(members) for name, members in groups.items()}
    if isinstance(groups, Iterator | KeysView | ValuesView):
        return list(groups)
    return copy.copy(groups)


def _key(groups: Any) -> Any:
    """What two groupings that were given alike have in common."""
    if hasattr(groups, "items"):
        return [(name, _key(members)) for name, members in groups.items()]
    if isinstance(groups, Hashable | set) or not isinstance(groups, Iterable):
        return as_keys([groups])
    if getattr(groups, "ndim", 1) > 1:
        return _key(np.asanyarray(groups).ravel())
    labels = labels_of(groups)
    return as_keys(as_list(groups)), None if labels is None else as_keys(as_list(labels))


def is_group_fdp(metric: ErrorMetric) -> TypeGuard[GroupFDP]:
    """Whether the loss is that of `GroupFDP`."""
    return type(metric).loss is GroupFDP.loss


aligned.register(GroupFDP, lambda metric, family: metric.aligned(family))
ignores_unlisted.register(GroupFDP, lambda metric, family: is_group_fdp(metric))


@wording.register
def _group_wording(metric: GroupFDP) -> Wording:
    if not is_group_fdp(metric):
        return wording.dispatch(ErrorMetric)(metric)
    least = metric.at_least
    few = "no non-null member" if least == 1 else f"fewer than {least:,} non-null members"
    caveat = (
        "The group FDR says nothing of single hypotheses: with one member of a group, all pass, "
        "and so does any with no group. To hold the FDR too, ask for AllOf([FDP(), GroupFDP(…)])."
    )
    rate = f"expected share of the groups with a discovery that have {few}"
    return Wording("group FDR", rate, caveat)
