"""What every format is read into."""

import abc
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs

from closedtesting.numerics.arrays import FloatArray
from closedtesting.tables.source import Source

Row = list[str]

#: How many rows the guesses about a table are made from.
SAMPLE_ROWS = 300
BLOCK_ROWS = 2048


@attrs.frozen(kw_only=True)
class Hints:
    """What the user said about the file. None leaves a matter to the reader."""

    column: str | None = None
    kind: str | None = None
    scale: str | None = None
    id: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    #: The header's line, from 1; 0 for no header.
    header: int | None = None


class Block(NamedTuple):
    """Consecutive data rows, all as wide as the header, and the line on which each begins."""

    lines: Sequence[int]
    rows: list[Row]


class Slice(NamedTuple):
    """The value and id cells of consecutive data rows. A typed format gives floats."""

    lines: Sequence[int]
    values: list[str] | FloatArray
    ids: list[str] | None


class Table(abc.ABC):
    """A header, and data rows that can be passed over any number of times."""

    #: One name per column; "" where the file gives none.
    header: Row
    #: What the format calls the place of a row.
    unit = "row"
    delimiter: str | None = None
    #: Whether the format can store a cell as a number.
    typed = True

    def __init__(self, source: Source) -> None:
        self.source = source
        #: By topic, so that a second pass repeats none.
        self.notices: dict[str, str] = {}

    @abc.abstractmethod
    def blocks(self) -> Iterator[Block]:
        """Every data row, as text."""

    def slices(self, value: int, label: int | None) -> Iterator[Slice]:
        """Two columns of every data row."""
        for lines, rows in self.blocks():
            ids = None if label is None else [row[label] for row in rows]
            yield Slice(lines, [row[value] for row in rows], ids)

    def sample(self) -> list[Row]:
        """The first few data rows."""
        rows: list[Row] = []
        for block in self.blocks():
            rows += block.rows
            if len(rows) >= SAMPLE_ROWS:
                break
        return rows[:SAMPLE_ROWS]

    def share_read(self, rows: int) -> float:
        """How far a pass has come when it has given this many rows."""
        return self.source.share_read()

    @property
    def wants_mark(self) -> bool:
        """Whether a CSV copy should begin with a byte-order mark, as Excel needs."""
        return False
