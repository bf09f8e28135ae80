"""The share that each arrival gets."""

import math
from collections.abc import Sized

import attrs
import numpy as np

from closedtesting.ecollections.arrivals import check_shares
from closedtesting.errors import InputError
from closedtesting.inputs.options import check_count
from closedtesting.inputs.values import Values
from closedtesting.inputs.weights import Weights
from closedtesting.numerics.arrays import FloatArray, read_only


@attrs.frozen(eq=False)
class Schedule:
    """The shares, in order of arrival: those `listed`, or equal ones, or ones that never end."""

    horizon: int | None
    listed: FloatArray | None

    @classmethod
    def read(cls, horizon: int | None, shares: Values | None) -> "Schedule":
        """The schedule for the arguments of a `Monitor`."""
        horizon = None if horizon is None else check_count(horizon, "horizon", 1)
        if shares is None:
            return cls(horizon, None)
        # An iterator or a function may never end, and then its sum cannot be checked.
        given = Weights.read(shares, "share", True) if isinstance(shares, Sized) else None
        if given is None or not _in_order(given):
            raise InputError(
                "the shares go to the hypotheses in order of arrival: pass a list or an array, "
                "without labels"
            )
        values = given.values
        for place in np.flatnonzero(np.isnan(values))[:1]:
            raise InputError(f"the share at position {place} is missing: give a number, or 0")
        if not values.any():
            raise InputError("no share is above 0, so nothing would be tested: make some positive")
        if horizon not in (None, values.size):
            raise InputError(
                f"there are {values.size:,} shares for a horizon of {horizon:,}: leave the horizon "
                "out, since it is the number of shares"
            )
        return cls(values.size, read_only(check_shares(values)))

    def share(self, place: int) -> float:
        """The share of the arrival at `place`, counted from 0."""
        if self.listed is not None:
            return float(self.listed[place])
        if self.horizon is not None:
            return 1 / self.horizon
        # 1/√i − 1/√(i + 1), without the subtraction.
        this, following = math.sqrt(place + 1), math.sqrt(place + 2)
        return 1 / (this * following * (this + following))


def _in_order(shares: Weights) -> bool:
    return shares.labels is None or list(shares.labels) == list(range(shares.values.size))
