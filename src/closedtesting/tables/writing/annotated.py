"""The input's rows, read once more, with the result columns that go beside them."""

import itertools
import math
import re
import sys
from collections.abc import Iterator

import attrs

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import BoolArray, FloatArray
from closedtesting.phrases import quoted
from closedtesting.tables import cells
from closedtesting.tables.evidence import Evidence
from closedtesting.tables.meter import progress_bar
from closedtesting.tables.table import Row

# Digits that a number would lose: 007, and codes longer than a spreadsheet's 15 digits.
_CODE = re.compile(r"[+-]?(0\d+|\d{16,})")


@attrs.frozen(eq=False)
class Annotated:
    """A table to write."""

    evidence: Evidence
    rejected: BoolArray
    adjusted: FloatArray | None
    verbatim: bool

    @property
    def header(self) -> Row:
        """The input's column names; a table that had none gets some."""
        header, columns = self.evidence.table.header, self.evidence.columns
        if any(header):
            return header
        names = [f"column{number}" for number in range(1, len(header) + 1)]
        if columns.scale == "linear":
            names[columns.value] = f"{columns.kind}value"
        return names

    @property
    def added(self) -> Row:
        """The names of the result columns, which never repeat one of the input's."""
        wanted = ["rejected"] if self.adjusted is None else ["rejected", "adjusted"]
        return [unused_name(name, self.header) for name in wanted]

    def notices(self) -> list[str]:
        """Which result columns had to take another name."""
        return [
            f"the table has a column {quoted(wanted)} already, so the new one is {quoted(name)}"
            for wanted, name in zip(("rejected", "adjusted"), self.added, strict=False)
            if name != wanted
        ]

    def results(self, start: int, count: int) -> list[list[bool] | list[float | None]]:
        """The result columns of `count` rows. A missing value has no adjusted level."""
        part = slice(start, start + count)
        if self.adjusted is None:
            return [self.rejected[part].tolist()]
        levels = [None if math.isnan(level) else level for level in self.adjusted[part].tolist()]
        return [self.rejected[part].tolist(), levels]

    def blocks(self, title: str = "Writing") -> Iterator[tuple[int, list[Row]]]:
        """The rows in blocks, each with the number of rows before it."""
        start, table = 0, self.evidence.table
        with progress_bar(title) as show:
            for _, rows in table.blocks():
                table.source.check_unchanged()
                yield start, rows
                start += len(rows)
                show(start / len(self.rejected))
        if start != len(self.rejected):
            raise InputError("the input changed while it was read: run again when it is complete")

    def column_types(self) -> list[type]:
        """For a typed format: int or float where no cell would change by it, else str."""
        types: list[type] = [int] * len(self.header)
        has_number = [False] * len(types)
        if self.evidence.columns.id is not None:
            types[self.evidence.columns.id] = str
        types[self.evidence.columns.value] = float
        for _, rows in self.blocks("Scanning"):
            for column, texts in enumerate(zip(*rows, strict=True)):
                for text in itertools.filterfalse(cells.is_missing, texts):
                    if types[column] is str:
                        break
                    has_number[column] = True
                    needed = self._type_of(text, column == self.evidence.columns.value)
                    types[column] = types[column] if needed is int else needed
        return [kind if found else str for kind, found in zip(types, has_number, strict=True)]

    def _type_of(self, text: str, is_value: bool) -> type:
        number = cells.parse(text, self.evidence.decimal)
        # Only in the value column is it known that 1,234 is a thousand and more.
        if number is None or number.bound or (number.thousands and not is_value):
            return str
        if number.digits.lstrip("+-").isdecimal():
            return str if _CODE.fullmatch(number.digits) else int
        if sys.float_info.min <= abs(float(number.digits)) < math.inf:
            return float
        return str if math.isfinite(cells.sign_and_log(number.digits)[1]) else float

    def typed(self, text: str, kind: type) -> str | float | None:
        """A cell as the type of its column."""
        if kind is str:
            return text
        number = cells.parse(text, self.evidence.decimal)
        return None if number is None else kind(number.digits)


def unused_name(name: str, taken: Row) -> str:
    """`name`, with a number after it if it is taken in any letter case."""
    folded = {other.casefold() for other in taken}
    choices = itertools.chain([name], (f"{name}_{number}" for number in itertools.count(2)))
    return next(choice for choice in choices if choice.casefold() not in folded)
