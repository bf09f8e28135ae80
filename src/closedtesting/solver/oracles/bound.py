"""The oracle for a collection that declares a `DiscoveryBound`."""

from typing_extensions import override

from closedtesting.ecollections.structures import DiscoveryBound
from closedtesting.errors import InputError
from closedtesting.inputs.options import check_count
from closedtesting.numerics.arrays import IntArray
from closedtesting.solver.oracles.base import Bounder
from closedtesting.solver.pieces import Chooser


class BoundOracle(Bounder):
    """The collection's own bound, checked."""

    title, rank = "the declared DiscoveryBound", 0

    @classmethod
    @override
    def fits(cls, solver: Chooser) -> bool:
        return solver.offer.declared(DiscoveryBound) is not None

    @override
    def true_discoveries(self, members: IntArray, alpha: float) -> int:
        quick = self.offer.declared(DiscoveryBound)
        assert quick is not None
        name = f"the DiscoveryBound of {self.offer.name}"
        if (bound := check_count(quick.bound(members, alpha), name)) > members.size:
            raise InputError(f"{name} is {bound:,} for a set of {members.size:,}: correct it")
        return bound
