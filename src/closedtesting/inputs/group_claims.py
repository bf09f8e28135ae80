"""Groups that are hypotheses, each of which claims a number of non-null members."""

from collections.abc import Iterable, Set
from typing import Any

import numpy as np

from closedtesting.errors import InputError
from closedtesting.inputs.family import Family, printable
from closedtesting.inputs.groupings import Grouping, Groups, read_grouping
from closedtesting.phrases import counted


def claim(at_least: int) -> str:
    """What the discovery of a group claims."""
    some = "one of its members is" if at_least == 1 else f"{at_least:,} of its members are"
    return f"that at least {some} non-null"


def check_form(groups: Any) -> Any:
    """Refuse what can be the grouping of no family."""
    if isinstance(groups, str | bytes | Set) or not isinstance(groups, Iterable):
        read_grouping(groups, Family.of_size(0), strict=False)
    return groups


def read_claims(groups: Groups, family: Family, at_least: int) -> Grouping:
    """The groups, refused if there are none, or if one could never have `at_least` non-nulls."""
    grouping = read_grouping(groups, family, strict=True)
    if not len(grouping):
        raise InputError("the grouping has no group: give at least one hypothesis a group")
    if not (small := np.flatnonzero(grouping.sizes < at_least)).size:
        return grouping
    size, missing = int(grouping.sizes[small[0]]), int(grouping.missing[small[0]])
    state = f"has {counted(size, 'member')}" if size else "has no member" if missing else "is empty"
    state += f" with a value ({missing:,} missing)" * bool(missing)
    state += f", fewer than at_least={at_least:,}" * bool(size)
    others = f" ({small.size:,} groups are too small in all)" * (small.size > 1)
    raise InputError(
        f"the group {printable(repr(grouping.names[small[0]]))} {state}, so it could never be "
        f"discovered{others}: leave it out, or give its members None as their group"
        + ", or lower at_least"
        * bool(size)
    )
