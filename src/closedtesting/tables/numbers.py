"""From the cells of the value column to floats on the column's own scale."""

import math
import sys
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import FloatArray
from closedtesting.phrases import counted, quoted
from closedtesting.tables import cells
from closedtesting.tables.columns import Columns, column_title
from closedtesting.tables.names import meaning
from closedtesting.tables.table import Hints, Row, Table

MARKS = {"point": ".", "comma": ","}


class _Range(NamedTuple):
    lowest: float
    highest: float
    #: The sign of a bound that points away from the evidence, and the value that it counts as.
    weak_side: str
    weakest: float
    rule: str


_RANGES = {
    ("e", "linear"): _Range(0, math.inf, "<", 0, "e-values are at least 0"),
    ("e", "log"): _Range(-math.inf, math.inf, "<", -math.inf, ""),
    ("e", "log10"): _Range(-math.inf, math.inf, "<", -math.inf, ""),
    ("p", "linear"): _Range(0, 1, ">", 1, "p-values lie between 0 and 1"),
    ("p", "log"): _Range(-math.inf, 0, ">", 0, "the log of a p-value is at most 0"),
    ("p", "log10"): _Range(-math.inf, 0, ">", 0, "log10 of a p-value is at most 0"),
    ("p", "neglog10"): _Range(0, math.inf, "<", 0, "-log10 of a p-value is at least 0"),
}
_AS_NAN = {
    spelling: "nan" for word in cells.MISSING for spelling in (word, word.upper(), word.title())
}


def find_decimal_mark(table: Table, sample: list[Row], columns: Columns, hints: Hints) -> str:
    """The mark that the column proves, else the one that the rest of the table does."""
    if hints.decimal:
        return hints.decimal
    doubtful: tuple[int, str] | None = None
    for lines, block, _ in table.slices(columns.value, None):
        if not isinstance(block, list):
            return "."
        for line, cell in zip(lines, block, strict=True):
            if "." in cell or "," in cell:
                if mark := cells.decisive_mark(cell):
                    return mark
                if cells.is_number(cell) and not (doubtful and "," in doubtful[1]):
                    doubtful = line, cell
    elsewhere = {cells.decisive_mark(cell) for row in sample for cell in row} - {None}
    if doubtful is None:
        return "," if elsewhere == {","} and table.delimiter in (";", "\t") else "."
    line, cell = doubtful
    written = "," if "," in cell else "."
    # As a decimal mark it gives the smaller number, so that reading needs less proof.
    if (
        (columns.kind, columns.scale) == ("p", "linear")
        or elsewhere == {written}
        or (written == "." and table.delimiter != ";" and "," not in elsewhere)
    ):
        return written
    raise InputError(
        f"{_place(table, columns, line)}: the mark in {quoted(cell)} could set off decimals or "
        "thousands; name the decimal mark, with --decimal point or --decimal comma"
    )


def _place(table: Table, columns: Columns, line: int) -> str:
    return f"{table.unit} {line:,}, column {column_title(table.header, columns.value)}"


class NumberReader:
    """Reads the value column block by block, and remembers what deserves a notice."""

    def __init__(self, table: Table, columns: Columns, mark: str) -> None:
        self._table, self._columns, self._mark = table, columns, mark
        self._range = _RANGES[columns.kind, columns.scale]
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, str] = {}
        self._rows = 0
        #: The rows whose linear value no float holds in full, and its natural log.
        self.extreme_rows: list[int] = []
        self.extreme_logs: list[float] = []
        self.first_missing: str | None = None

    def read(self, lines: Sequence[int], block: list[str] | FloatArray) -> FloatArray:
        """The next block's values, NaN where they are missing."""
        values = self._floats(lines, block) if isinstance(block, list) else block
        outside = (values < self._range.lowest) | (values > self._range.highest)
        if outside.any():
            place = int(outside.argmax())
            raise self._out_of_range(lines[place], str(block[place]))
        if self.first_missing is None and (absent := np.isnan(values)).any():
            self.first_missing = _place(self._table, self._columns, lines[int(absent.argmax())])
        self._rows += len(values)
        return values

    def notices(self) -> list[str]:
        """What was read in a way that the user may not expect."""
        words = {
            "bound": "read {} as the weakest evidence that each allows, such as {}",
            "grouped number": "read {} with thousands marks, such as {}",
        }
        return [
            words[topic].format(counted(count, topic), self._examples[topic])
            for topic, count in self._counts.items()
        ]

    def _floats(self, lines: Sequence[int], block: list[str]) -> FloatArray:
        values = self._plain_floats(block)
        if values is None:
            return np.array([self._float(lines[n], block[n], n) for n in range(len(block))])
        size = np.abs(values)
        for place in np.flatnonzero((size < sys.float_info.min) | (size == math.inf)).tolist():
            if block[place] not in ("0", "0.0"):
                values[place] = self._float(lines[place], block[place], place)
        return values

    def _plain_floats(self, block: list[str]) -> FloatArray | None:
        """The quick route, for a block on which `float` and `cells.parse` agree."""
        joined = "".join(block)
        if "_" in joined or not joined.isascii() or (self._mark == "," and "." in joined):
            return None
        if self._mark == ",":
            block = [cell if cell == "," else cell.replace(",", ".") for cell in block]
        try:
            return np.fromiter(map(float, map(_AS_NAN.get, block, block)), np.float64, len(block))
        except ValueError:
            return None

    def _float(self, line: int, cell: str, place: int) -> float:
        if cells.is_missing(cell):
            return math.nan
        number = cells.parse(cell, self._mark)
        # A cell that was stored as a number has a decimal point, whatever the text beside it has.
        if number is None or (number.thousands == "." and self._table.typed):
            raise self._unreadable(line, cell)
        value = float(number.digits)
        if not self._range.lowest <= value <= self._range.highest:
            raise self._out_of_range(line, cell)
        if number.thousands:
            self._note("grouped number", cell, value)
        if number.bound == self._range.weak_side:
            self._note("bound", cell, self._range.weakest)
            return self._range.weakest
        if number.bound:
            self._note("bound", cell, number.digits)
        if self._columns.scale == "linear" and not sys.float_info.min <= value < math.inf:
            sign, log = cells.sign_and_log(number.digits)
            if sign < 0:
                raise self._out_of_range(line, cell)
            if math.isfinite(log):
                self.extreme_rows.append(self._rows + place)
                self.extreme_logs.append(log)
        return value

    def _note(self, topic: str, cell: str, value: float | str) -> None:
        self._counts[topic] += 1
        if topic not in self._examples:
            self._examples[topic] = f"{quoted(cell)} as {str(value).removesuffix('.0')}"

    def _out_of_range(self, line: int, cell: str) -> InputError:
        return InputError(
            f"{_place(self._table, self._columns, line)}: {quoted(cell)} is out of range, since "
            f"{self._range.rule}; correct it, or check --column, --kind and --scale"
        )

    def _unreadable(self, line: int, cell: str) -> InputError:
        if cells.is_number(cell):
            name = "point" if self._mark == "." else "comma"
            fault = (
                f"does not go with the column's decimal {name}; use one mark throughout, and name "
                "it with --decimal"
            )
        elif meaning(cell).usual:
            fault = f"begins a second table; keep one, or start from there with --header {line}"
        elif cell.startswith("="):
            fault = "is a formula with no saved result; open and save the file in a spreadsheet"
        else:
            fault = "is not a number; correct it, or write NA if the value is missing"
        return InputError(f"{_place(self._table, self._columns, line)}: {quoted(cell)} {fault}")
