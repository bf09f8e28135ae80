"""What the solver's pieces have in common: how they are chosen, and how they ask each other."""

from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeVar

from closedtesting.ecollections.base import ECollection
from closedtesting.metrics import ErrorMetric
from closedtesting.solver.scope import Answer, Query
from closedtesting.solver.structure import Offer

if TYPE_CHECKING:
    from closedtesting.solver.oracles.base import Oracle

Question = TypeVar("Question", bound="Oracle")


class Obstacle(NamedTuple):
    """Why a piece cannot answer, and what the user can do about it. Either may be empty."""

    cause: str = ""
    way_out: str = ""


class Chooser(Protocol):
    """What a piece may ask of `select.Solver`."""

    offer: Offer

    def find(self, question: type[Question], metric: ErrorMetric) -> Question | None:
        """The cheapest oracle that answers `question` under `metric`, if any is allowed to."""

    def ask(self, question: type[Question], metric: ErrorMetric) -> Question:
        """The same, or else a `LimitError` with the ways out."""

    def largest(self, query: Query) -> Answer:
        """The largest candidate that can be found. It raises if it finds none."""

    def on(self, collection: ECollection) -> "Chooser":
        """A solver for another collection."""
