"""What every way to a largest set says of itself."""

import abc
from typing import ClassVar

from closedtesting.solver.oracles.base import Tester
from closedtesting.solver.pieces import Chooser, Obstacle
from closedtesting.solver.scope import Found, Query


class Maximizer(abc.ABC):
    """A search for one query. `tester` is the oracle that tests a set under its metric."""

    #: What `Closure.explain` calls it.
    title: ClassVar[str]
    #: Whether it always proves its set largest, so that no other need follow it.
    settles: ClassVar[bool] = False

    def __init__(self, solver: Chooser, tester: Tester, query: Query) -> None:
        self.solver, self.tester, self.query = solver, tester, query

    @property
    def route(self) -> str:
        """What `Discoveries.route` calls it."""
        return self.tester.route

    @property
    def limit(self) -> int | None:
        """The largest K that it takes under this query, for `Closure.explain`."""
        return None

    @abc.abstractmethod
    def obstacle(self) -> Obstacle | None:
        """Why it cannot take the query; None if it can."""

    def seconds(self) -> float:
        """A guess at its time, from the sizes alone. It is 0 for one that uses a structure."""
        return 0.0

    @abc.abstractmethod
    def improve(self, found: Found, seconds: float) -> Found:
        """The best set and bound, given those so far.

        A later maximizer is sure to finish in about `seconds`, which may be ∞. Steps that are
        guessed to take longer than that are not worth taking.
        """
