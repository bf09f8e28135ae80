"""Ways to a largest candidate. Each improves on the best set and bound so far."""

from closedtesting.solver.maximizers.base import Maximizer
from closedtesting.solver.maximizers.chain import AlongChain
from closedtesting.solver.maximizers.cuts import ByCuts
from closedtesting.solver.maximizers.enumeration import ByEnumeration
from closedtesting.solver.maximizers.groups import ByGroups
from closedtesting.solver.maximizers.one_by_one import OneByOne
from closedtesting.solver.maximizers.parts import ByParts
from closedtesting.solver.maximizers.proposals import FromProposals
from closedtesting.solver.maximizers.surplus import BySurplus

__all__ = ["MAXIMIZERS", "Maximizer"]

#: They run by `Maximizer.seconds`, and in this order where that is equal.
MAXIMIZERS: tuple[type[Maximizer], ...] = (
    AlongChain,
    OneByOne,
    BySurplus,
    ByGroups,
    ByParts,
    FromProposals,
    ByCuts,
    ByEnumeration,
)
