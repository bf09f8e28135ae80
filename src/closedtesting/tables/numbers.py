"""From the cells of a column to floats on the column's own scale."""

import contextlib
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
from closedtesting.tables.columns import column_title
from closedtesting.tables.formats.table import Cells, Table
from closedtesting.tables.names import is_usual

MARKS = {"point": ".", "comma": ","}
#: The kind and scale of a column that is not the evidence.
PLAIN = ("", "linear")
# How far a sum of probabilities may pass 1, also in single precision.
_ROUNDING = 1e-6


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
    ("p", "neglog"): _Range(0, math.inf, "<", 0, "-ln of a p-value is at least 0"),
    ("p", "neglog10"): _Range(0, math.inf, "<", 0, "-log10 of a p-value is at least 0"),
}
_ANY_NUMBER = _Range(-math.inf, math.inf, "neither", math.nan, "")
_AS_NAN = dict.fromkeys(cells.MISSING_SPELLINGS, "nan")


def find_decimal_mark(
    table: Table, column: int, form: tuple[str, str], growing: bool = False
) -> str:
    """The mark that the column proves, else the one that the rest of the table does.

    In a `growing` table the first number with a mark decides, and only the first row may help.
    """
    doubtful: tuple[int, str] | None = None
    for lines, _, numbers in table.slices(set(), {column}):
        block = numbers[column]
        if not isinstance(block, list):
            return "."
        for line, cell in zip(lines, block, strict=True):
            if "." in cell or "," in cell:
                if mark := cells.decisive_mark(cell):
                    return mark
                if cells.is_number(cell) and not (doubtful and "," in doubtful[1]):
                    doubtful = line, cell
                    if growing:
                        break
        if growing and doubtful:
            break
    sample = table.sample()[: 1 if growing else None]
    elsewhere = {cells.decisive_mark(cell) for row in sample for cell in row} - {None}
    if doubtful is None:
        return "," if elsewhere == {","} and table.delimiter in (";", "\t") else "."
    line, cell = doubtful
    written = "," if "," in cell else "."
    # As a decimal mark it gives the smaller number, so that reading needs less proof.
    if (
        form == ("p", "linear")
        or elsewhere == {written}
        or (written == "." and table.delimiter != ";" and "," not in elsewhere)
    ):
        return written
    raise InputError(
        f"{place_of(table, column, line)}: the mark in {quoted(cell)} could set off decimals or "
        "thousands; name the decimal mark, with --decimal point or --decimal comma"
    )


def place_of(table: Table, column: int, line: int) -> str:
    """How messages point at a cell."""
    return f"{table.unit} {line:,}, column {column_title(table.header, column)}"


def floats_or_nan(block: Cells, mark: str) -> FloatArray:
    """The numbers of a column that nobody asked for, and so must cause no error."""
    values = _plain_floats(block, mark) if isinstance(block, list) else cells.as_written(block)
    if values is not None:
        return values
    numbers = (cells.parse(str(cell), mark) for cell in block)
    return np.array([float(n.digits) if n and not n.bound else math.nan for n in numbers])


def _plain_floats(block: list[str], mark: str) -> FloatArray | None:
    """The quick route, for a block on which `float` and `cells.parse` agree."""
    joined = "".join(block)
    if "_" in joined or not joined.isascii() or (mark == "," and "." in joined):
        return None
    if mark == ",":
        block = [cell if cell == "," else cell.replace(",", ".") for cell in block]
    with contextlib.suppress(ValueError):
        return np.array(block, np.float64)
    with contextlib.suppress(ValueError):
        return np.array(list(map(_AS_NAN.get, block, block)), np.float64)
    return None


class NumberReader:
    """Reads one column block by block, and remembers what deserves a notice."""

    def __init__(self, table: Table, column: int, form: tuple[str, str], mark: str) -> None:
        self._table, self._column, self.mark = table, column, mark
        self._kind, scale = form
        self._range = _RANGES.get(form, _ANY_NUMBER)
        self._keeps_logs = form in _RANGES and scale == "linear"
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, str] = {}
        self._rows = 0
        #: By row, the natural log of each linear value that no float holds in full.
        self.extremes: dict[int, float] = {}
        self.first_missing: str | None = None

    def read(self, lines: Sequence[int], block: Cells) -> FloatArray:
        """The next block's values, NaN where they are missing."""
        if isinstance(block, list):
            values = self._floats(lines, block)
        else:  # evidence keeps every bit that was stored
            values = block.astype(np.float64) if self._kind else cells.as_written(block)
        outside = (values < self._range.lowest) | (values > self._range.highest)
        if outside.any():
            for place in np.flatnonzero(outside).tolist():
                self._check_range(lines[place], str(block[place]), values[place])
            values = np.where(outside, self._range.weakest, values)
        if self.first_missing is None and (absent := np.isnan(values)).any():
            self.first_missing = self._place(lines[int(absent.argmax())])
        self._rows += len(values)
        return values

    def notices(self) -> list[str]:
        """What was read in a way that the user may not expect."""
        bound = "the weakest evidence that each allows" if self._kind else "its number"
        words = {
            "bound": f"read {{}} as {bound}, such as {{}}",
            "grouped number": "read {} with thousands marks, such as {}",
        }
        return [
            words[topic].format(counted(count, topic), self._examples[topic])
            for topic, count in self._counts.items()
        ]

    def _floats(self, lines: Sequence[int], block: list[str]) -> FloatArray:
        values = _plain_floats(block, self.mark)
        if values is None:
            return np.array([self._float(lines[n], block[n], n) for n in range(len(block))])
        size = np.abs(values)
        for place in np.flatnonzero((size < sys.float_info.min) | (size == math.inf)).tolist():
            if block[place] not in ("0", "0.0"):
                values[place] = self._float(lines[place], block[place], place)
        return values

    def _float(self, line: int, cell: str, place: int) -> float:
        if cells.is_missing(cell):
            return math.nan
        number = cells.parse(cell, self.mark)
        # A cell that was stored as a number has a decimal point, whatever the text beside it has.
        if number is None or (number.thousands == "." and self._table.typed):
            raise self._unreadable(line, cell)
        # Which end of a bound on a signed statistic is the weaker depends on the alternative.
        if (number.starred and self._kind == "e") or (number.bound and self._kind in ("z", "t")):
            raise self._fault(line, cell, "is not a plain number; write the value alone")
        value = float(number.digits)
        self._check_range(line, cell, value)
        if number.thousands:
            self._note("grouped number", cell, value)
        if number.bound == self._range.weak_side:
            self._note("bound", cell, self._range.weakest)
            return self._range.weakest
        if number.bound:
            self._note("bound", cell, number.digits)
        if self._keeps_logs and not sys.float_info.min <= value < math.inf:
            sign, log = cells.sign_and_log(number.digits)
            if sign < 0:
                self._check_range(line, cell, -math.inf)
            if math.isfinite(log):
                self.extremes[self._rows + place] = log
        return value

    def _note(self, topic: str, cell: str, value: float | str) -> None:
        self._counts[topic] += 1
        if topic not in self._examples:
            self._examples[topic] = f"{quoted(cell)} as {str(value).removesuffix('.0')}"

    def _check_range(self, line: int, cell: str, value: float) -> None:
        if self._range.lowest <= value <= self._range.highest:
            return
        if self._kind != "p" or abs(value - self._range.weakest) > _ROUNDING:
            remedy = "correct it, or check --column, --kind and --scale"
            raise self._fault(line, cell, f"is out of range, since {self._range.rule}; {remedy}")

    def _unreadable(self, line: int, cell: str) -> InputError:
        if cells.is_number(cell):
            name = "point" if self.mark == "." else "comma"
            fault = (
                f"does not go with the column's decimal {name}; use one mark throughout, and name "
                "it with --decimal"
            )
        elif is_usual(cell, None):
            fault = "begins a table with other columns; put each table in a file of its own"
        elif cell.startswith("="):
            fault = (
                "is a formula with no calculated result; recalculate and save the file in a "
                "spreadsheet, or paste the column as values"
            )
        else:
            fault = "is not a number; correct it, or write NA if the value is missing"
        return self._fault(line, cell, fault)

    def _fault(self, line: int, cell: str, fault: str) -> InputError:
        return InputError(f"{self._place(line)}: {quoted(cell)} {fault}")

    def _place(self, line: int) -> str:
        return place_of(self._table, self._column, line)
