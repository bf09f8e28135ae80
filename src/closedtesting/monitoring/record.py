"""What a monitor has seen and said."""

from array import array
from collections.abc import Hashable
from typing import Any, NamedTuple


class Record:
    """One entry for each hypothesis, in order of arrival. Updates count from 1."""

    def __init__(self) -> None:
        self.updates = 0
        self.places: dict[Hashable, int] = {}
        self.labels: list[Hashable] = []
        #: The highest value given, and the e-value that it makes.
        self.highest, self.evalues = array("d"), array("d")
        self.shares = array("d")
        #: The update at which each arrived, and that at which it was announced, or 0.
        self.arrived, self.announced = array("q"), array("q")

    def add(self, label: Hashable, highest: float, evalue: float, share: float) -> None:
        """Enter a hypothesis that arrives with the present update."""
        self.labels.append(label)
        self.places[label] = len(self.shares)
        self.highest.append(highest)
        self.evalues.append(evalue)
        self.shares.append(share)
        self.arrived.append(self.updates)
        self.announced.append(0)

    def restore(self, size: int, updates: int, rises: "list[Rise]") -> None:
        """Go back to `size` hypotheses and so many `updates`, however far the next one had come."""
        for label in self.labels[size:]:
            self.places.pop(label, None)
        columns: tuple[Any, ...] = (self.highest, self.evalues, self.shares, self.arrived)
        for column in (self.labels, *columns, self.announced):
            del column[size:]
        for rise in rises:
            self.highest[rise.place], self.evalues[rise.place] = rise.highest, rise.evalue
        self.announced = array("q", (at if at <= updates else 0 for at in self.announced))
        self.updates = updates


class Rise(NamedTuple):
    """What a hypothesis held before its e-process reached a new height."""

    place: int
    highest: float
    evalue: float
