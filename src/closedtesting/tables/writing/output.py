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
from closedtesting.tables.cells import as_texts, as_written
from closedtesting.tables.evidence import Evidence
from closedtesting.tables.formats.table import BLOCK_ROWS, Row
from closedtesting.tables.meter import progress_bar

#: A cell of a new column. None is a missing value.
Value = bool | int | float | str | None
# What Arrow, polars and pandas call single precision.
_SINGLE = ("float", "Float32", "float[pyarrow]")


class Rows(NamedTuple):
    """Consecutive rows of an output."""

    #: The input's cells, and the decimal mark of their file.
    cells: list[Row]
    mark: str
    #: The new columns.
    added: list[list[Value]]


@attrs.frozen(eq=False)
class Output:
    """What `annotated` returns and `write` writes.

    Attributes
    ----------
    evidence : Evidence or None
        Whose input is copied. Without it there are only the new columns.
    columns : dict of str to ndarray
        The new columns.

    Examples
    --------
    >>> output = Output(None, {"rejected": np.array([True, False])})
    >>> len(output), output.added
    (2, ['rejected'])
    """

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
    r"""The input of `evidence` with new columns, for `write`.

    Parameters
    ----------
    evidence : Evidence
        From `opened`, whose block has not yet ended.
    columns : mapping of str to array
        One value for each row of `evidence`. Rows that are not in the family get missing values.

    Returns
    -------
    Output

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from closedtesting import tables
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "p.csv").write_text("gene,p\nTP53,0.001\n")
    ...     with tables.opened(f"{folder}/p.csv") as evidence:
    ...         tables.write(annotated(evidence, {"rejected": [True]}), f"{folder}/out.csv")
    ...     pathlib.Path(folder, "out.csv").read_text().split()
    ['gene,p,rejected', 'TP53,0.001,TRUE']
    """
    return Output(evidence, checked_columns(columns, len(evidence)))


def checked_columns(
    columns: Mapping[str, Iterable[Any]], count: int | None = None
) -> dict[str, NDArray[Any]]:
    """`columns` as arrays, all of `count` values, or else of as many as the first."""
    arrays = {}
    for name, values in columns.items():
        array = _array(values)
        count = array.size if count is None else count
        if array.shape != (count,):
            raise InputError(
                f"column {quoted(str(name))} has shape {array.shape}: give it "
                f"{counted(count, 'value')}, one for each row"
            )
        arrays[str(name)] = array
    return arrays


def _array(values: Any) -> NDArray[Any]:
    """A column of any library, with None where that library sees no value."""
    if isinstance(getattr(values, "dtype", None), np.dtype) and not np.ma.isMaskedArray(values):
        return np.asarray(values)
    if str(getattr(values, "type", getattr(values, "dtype", ""))) in _SINGLE:
        return np.array([math.nan if v is None else v for v in _cells(_listed(values))], np.float32)
    return _listed(values)


def _listed(values: Any) -> NDArray[Any]:
    own = getattr(values, "to_pylist", None) or getattr(values, "to_list", None)
    return np.array(own() if own else list(values), object)


def _cells(values: NDArray[Any]) -> list[Value]:
    if values.dtype.kind == "f":
        return [None if math.isnan(cell) else cell for cell in as_written(values).tolist()]
    cells: list[Value] = (
        values.tolist() if values.dtype.kind in "biuU" else list(map(_cell, values))
    )
    return cells


def _cell(value: Any) -> Value:
    if type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return None
    if isinstance(value, np.datetime64 | np.timedelta64):
        if np.isnat(value):
            return None
        # Nanoseconds that are 0 are left off, as Python's own times leave them.
        short = value.astype(f"{value.dtype.kind}8[us]")
        is_fine = np.datetime_data(value.dtype)[0] == "ns"
        plain = (short if is_fine and short == value else value).item()
        return str(value if isinstance(plain, int) else plain).replace("T", " ")
    if isinstance(value, np.floating):
        value = float(str(value))
    value = value.item() if isinstance(value, np.generic) else value
    value = value.as_py() if hasattr(value, "as_py") else value
    if isinstance(value, float) and math.isnan(value):
        return None
    return value if isinstance(value, Value) else as_texts([value])[0]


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
