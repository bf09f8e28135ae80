"""What every format is read into."""

import abc
import itertools
from collections.abc import Iterator, Sequence, Set
from typing import NamedTuple

import attrs

from closedtesting.numerics.arrays import FloatArray
from closedtesting.tables.formats.source import Source

Row = list[str]
#: A column of numbers: floats, as wide as their format stores them; else text.
Cells = list[str] | FloatArray

#: How many rows the guesses about a table are made from.
SAMPLE_ROWS = 300
BLOCK_ROWS = 2048
_BLOCK_CELLS = 200_000


@attrs.frozen(kw_only=True)
class Hints:
    """What the user said about the file. None leaves a matter to the reader."""

    column: str | None = None
    kind: str | None = None
    scale: str | None = None
    id: tuple[str, ...] = ()
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    #: The header's line, from 1; 0 for no header.
    header: int | None = None
    #: Normalised names, of which the header is known to hold some.
    names: frozenset[str] = frozenset()


class Block(NamedTuple):
    """Consecutive data rows, all as wide as the header, and the line on which each begins."""

    lines: Sequence[int]
    rows: list[Row]

    @classmethod
    def of_columns(cls, lines: Sequence[int], columns: Sequence[Sequence[str]]) -> "Block":
        """The block that has these columns."""
        return cls(lines, list(map(list, zip(*columns, strict=True))))


class Slice(NamedTuple):
    """Some columns of consecutive data rows, by their place in the header."""

    lines: Sequence[int]
    texts: dict[int, list[str]]
    numbers: dict[int, Cells]

    def take(self, places: list[int]) -> "Slice":
        """The same columns of some of the rows."""
        return Slice(
            [self.lines[place] for place in places],
            {column: [cells[p] for p in places] for column, cells in self.texts.items()},
            {
                column: [cells[p] for p in places] if isinstance(cells, list) else cells[places]
                for column, cells in self.numbers.items()
            },
        )


class Table(abc.ABC):
    """A header, and data rows that can be passed over any number of times."""

    #: One name per column; "" where the file gives none.
    header: Row
    #: What the format calls the place of a row.
    unit = "row"
    delimiter: str | None = None
    #: Whether the format can store a cell as a number.
    typed = True
    #: The columns that the file itself calls the names of its rows.
    index: tuple[int, ...] = ()

    def __init__(self, source: Source) -> None:
        self.source = source
        #: By topic, so that a second pass repeats none.
        self.notices: dict[str, str] = {}

    @abc.abstractmethod
    def blocks(self) -> Iterator[Block]:
        """Every data row, as text."""

    def slices(self, texts: Set[int], numbers: Set[int]) -> Iterator[Slice]:
        """The columns `texts` and `numbers` of every data row."""
        return (sliced(block, texts, numbers) for block in self.blocks())

    def sample(self) -> list[Row]:
        """The first few data rows."""
        rows = itertools.chain.from_iterable(block.rows for block in self.blocks())
        return list(itertools.islice(rows, min(SAMPLE_ROWS, block_rows(len(self.header)))))

    def share_read(self, rows: int) -> float:
        """How far a pass has come when it has given this many rows."""
        return self.source.share_read()

    @property
    def wants_mark(self) -> bool:
        """Whether a CSV copy should begin with a byte-order mark, as Excel needs."""
        return False


def block_rows(width: int) -> int:
    """How many rows of `width` cells to hold as text at a time."""
    return min(max(_BLOCK_CELLS // max(width, 1), 8), BLOCK_ROWS)


def sliced(block: Block, texts: Set[int], numbers: Set[int]) -> Slice:
    """Some columns of a block."""
    cells = {column: [row[column] for row in block.rows] for column in texts | numbers}
    return Slice(block.lines, {c: cells[c] for c in texts}, {c: cells[c] for c in numbers})
