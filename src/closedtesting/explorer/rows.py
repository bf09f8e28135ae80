"""Rows as the table lists them, and as a search finds them."""

from typing import NamedTuple

import numpy as np

from closedtesting.explorer.answer import Answer
from closedtesting.explorer.selection import in_full
from closedtesting.explorer.study import Study
from closedtesting.numerics.arrays import BoolArray, IntArray
from closedtesting.phrases import counted

SHOWN = 100


class Layer(NamedTuple):
    """The rows that have one result."""

    name: str
    mask: BoolArray
    result: str  # of one row
    legend: str


def layers(study: Study, answer: Answer | None) -> list[Layer]:
    """Each row that has a value is in one of them. The last is drawn on top."""
    if answer is None:
        return [Layer("others", study.present, "no answer yet", "hypotheses")]
    rejected, passed_over = answer.rejected, answer.passed_over
    others = "not selected" if answer.parts else "no discovery"
    ringed = "selected, but no discovery"
    return [
        Layer("others", study.present & ~rejected & ~passed_over, others, others),
        *[Layer("passed_over", passed_over, ringed, ringed)] * bool(answer.parts),
        Layer("rejected", rejected, "discovery", "discoveries"),
    ]


class Row(NamedTuple):
    """What the page says of one row, whatever the choice."""

    id: str
    numbers: list[tuple[str, str]]  # each after the name of its column

    @classmethod
    def at(cls, study: Study, row: int) -> "Row":
        """The row with this number."""
        numbers = [(in_full(column.name), column.shown(row)) for column in study.columns]
        return cls(in_full(study.ids[row]), numbers)


class Listing(NamedTuple):
    """The first rows of the table, and those of them that the plot marks."""

    rows: IntArray
    marked: IntArray
    caption: str


def listing(study: Study, answer: Answer | None, query: str) -> Listing:
    """The rows of the whole table that `query` finds, or without one the selection.

    Those that it names come first, then the discoveries, and then the strongest.
    """
    named, is_search = np.zeros_like(study.present), bool(query.strip())
    if is_search:
        named, holding = study.names.search(query)
        wanted, kind = named | holding, "matching row"
    elif answer is not None and answer.parts:
        wanted, kind = answer.mask, "selected row"
    else:
        wanted, kind = ~named, "row"
    rows = np.concatenate([study.order, np.flatnonzero(~study.present)])
    rows = rows[wanted[rows]]
    precedence = 2 * named[rows].astype(np.int8) + (answer is not None and answer.rejected[rows])
    first = rows[np.argsort(-precedence, kind="stable")[:SHOWN]]
    marked = first[named[first]] if named.any() or not is_search else first
    part = f"The first {first.size} of " * (rows.size > first.size)
    return Listing(first, marked, f"{part}{counted(rows.size, kind)}.")
