"""A question that lets one metric narrow the search under another."""

import abc

from closedtesting.numerics.arrays import IntArray
from closedtesting.solver.oracles.base import Oracle
from closedtesting.solver.scope import Query


class Narrower(Oracle):
    """Which members can be in a candidate at all?"""

    @abc.abstractmethod
    def hopeful(self, query: Query, most: int) -> IntArray:
        """Sorted free members, among which are those of every candidate of up to `most`."""
