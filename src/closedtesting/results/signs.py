"""Discoveries that also say in which direction each effect lies."""

from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from closedtesting.numerics.arrays import IntArray
from closedtesting.results.discoveries import Discoveries
from closedtesting.results.display import SAME_ARRAY


@attrs.frozen(repr=False, slots=False)
class DirectionalDiscoveries(Discoveries):
    """`Discoveries` with a sign for each. A wrong sign counts as a false discovery.

    Attributes
    ----------
    signs : ndarray of int
        1 for an effect that is found positive, −1 for a negative one and 0 for the rest, in input
        order.

    Examples
    --------
    >>> import closedtesting as ct
    >>> found = ct.directional_ebh({"a": 300, "b": 0.1}, {"a": 0.01, "b": 200})
    >>> found.labels, found.signs.tolist()
    (('a', 'b'), [1, -1])
    """

    signs: IntArray = attrs.field(eq=SAME_ARRAY, hash=False)

    @property
    @override
    def guarantee(self) -> str:
        """The guarantee, in a sentence."""
        return (
            "The expected share of discoveries whose sign is wrong, or whose effect is 0, is at "
            f"most {self.alpha:g}, provided that {self.assumption}."
        )

    @override
    def _values(self) -> dict[str, Any]:
        return super()._values() | {"sign": self.signs}

    @override
    def _headline(self) -> str:
        up, down = np.count_nonzero(self.signs > 0), np.count_nonzero(self.signs < 0)
        found = f"{self.count:,} of {self.hypotheses:,} rejected ({up:,} up, {down:,} down)"
        return f"{self.method}: {found}, directional FDR at α = {self.alpha:g}"
