"""A table to write: the input's rows, read once more, and new columns beside them."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from closedtesting.errors import InputError
from closedtesting.phrases import counted, quoted
from closedtesting.tables.evidence import Evidence
from closedtesting.tables.formats.table import BLOCK_ROWS, Row
from closedtesting.tables.meter import progress_bar

#: A cell of a new column. None is a missing value.
Value = bool | int | float | str | None


class Rows(NamedTuple):
    """Consecutive rows of an output."""

    #: The input's cells, and the decimal mark of their file.
    cells: list[Row]
    mark: str
    #: The new columns.
    added: list[list[Value]]


@attrs.frozen(eq=False)
class Output:
    """What `write` writes. Without `evidence`, it is only the new columns."""

    evidence: Evidence | None
    columns: dict[str, NDArray[Any]]

    def __len__(self) -> int:
        if self.evidence is not None:
            return self.evidence.input_rows
        return len(next(iter(self.columns.values()), ()))

    @property
    def header(self) -> Row:
        """The input's column names; a table that had none gets some."""
        if (evidence := self.evidence) is None:
            return []
        if any(evidence.header):
            return evidence.header
        names = [f"column{number}" for number in range(1, len(evidence.header) + 1)]
        if evidence.scale == "linear":
            names[evidence.origin.value] = f"{evidence.kind}value"
        return names

    @property
    def added(self) -> Row:
        """The names of the new columns, which never repeat one of the input's."""
        if self.evidence is None:
            return list(self.columns)
        taken = {name.casefold() for name in self.header}
        return [claim_name(name, taken) for name in self.columns]

    @property
    def notices(self) -> list[str]:
        """Which new columns had to take another name."""
        return [
            f"the table has a column {quoted(wanted)} already, so the new one is {quoted(name)}"
            for wanted, name in zip(self.columns, self.added, strict=True)
            if name != wanted
        ]

    def values(self, start: int, count: int) -> list[list[Value]]:
        """The new columns of `count` rows. A row outside the family has no values."""
        if self.evidence is None or len(self.evidence) == len(self):
            return [_cells(values[start : start + count]) for values in self.columns.values()]
        rows = self.evidence.rows
        part = slice(*np.searchsorted(rows, [start, start + count]))
        columns = []
        for values in self.columns.values():
            spread = np.full(count, None, dtype=object)
            spread[rows[part] - start] = _cells(values[part])
            columns.append(spread.tolist())
        return columns

    def blocks(self, title: str = "Writing") -> Iterator[Rows]:
        """Every row, in blocks."""
        start = 0
        with progress_bar(title) as show:
            for cells, mark in self._input():
                if start + len(cells) <= len(self):
                    yield Rows(cells, mark, self.values(start, len(cells)))
                start += len(cells)
                show(start / max(len(self), 1))
        if start != len(self):
            raise InputError("the input changed while it was read: run again when it is complete")

    def _input(self) -> Iterator[tuple[list[Row], str]]:
        if self.evidence is None:
            for start in range(0, len(self), BLOCK_ROWS):
                yield [[]] * min(BLOCK_ROWS, len(self) - start), "."
            return
        for part, mark in zip(self.evidence.origin.parts, self.evidence.origin.marks, strict=True):
            with part.reading() as table:
                for _, rows in table.blocks():
                    yield part.arranged(rows), mark


def annotated(evidence: Evidence, columns: Mapping[str, Iterable[Any]]) -> Output:
    """The input of `evidence` with new columns, for `write`.

    Parameters
    ----------
    evidence : Evidence
        From `opened`, whose block has not yet ended.
    columns : mapping of str to array
        One value for each row of `evidence`. Rows that `where` left out get missing values.
    """
    return Output(evidence, checked_columns(columns, len(evidence)))


def checked_columns(
    columns: Mapping[str, Iterable[Any]], count: int | None = None
) -> dict[str, NDArray[Any]]:
    """`columns` as arrays, all of `count` values, or else of as many as the first."""
    arrays = {}
    for name, values in columns.items():
        array = np.asarray(
            values if hasattr(values, "dtype") else list(values),
            dtype=None if hasattr(values, "dtype") else object,
        )
        count = array.size if count is None else count
        if array.shape != (count,):
            raise InputError(
                f"column {quoted(str(name))} has shape {array.shape}: give it "
                f"{counted(count, 'value')}, one for each row"
            )
        arrays[str(name)] = array
    return arrays


def _cells(values: NDArray[Any]) -> list[Value]:
    cells: list[Any] = values.tolist()
    if values.dtype.kind in "biuU":
        return cells
    if values.dtype.kind != "f":
        cells = [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]
        cells = [cell if isinstance(cell, Value) else str(cell) for cell in cells]
    return [None if isinstance(cell, float) and math.isnan(cell) else cell for cell in cells]


def value_type(values: NDArray[Any]) -> type:
    """The one of bool, int, float and str that holds a new column."""
    if values.dtype.kind in "biuf":
        return {"b": bool, "f": float}.get(values.dtype.kind, int)
    found = set(map(type, _cells(values))) - {type(None)}
    return float if found == {int, float} else found.pop() if len(found) == 1 else str


def claim_name(name: str, taken: set[str]) -> str:
    """`name`, with a number after it if `taken` has it in any letter case. It is then taken."""
    choices = itertools.chain([name], (f"{name}_{number}" for number in itertools.count(2)))
    name = next(choice for choice in choices if choice.casefold() not in taken)
    taken.add(name.casefold())
    return name
