"""What one row of a grid is, seen alone: empty, a comment, or a row of units."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from closedtesting.errors import LimitError
from closedtesting.tables import limits
from closedtesting.tables.cells import is_datum
from closedtesting.tables.formats.table import SAMPLE_ROWS, Hints, Row

#: The first line with which a file tells Excel its separator.
SEPARATOR_LINE = re.compile(r'"?sep=([^"\r\n])"?[,;]*\s*', re.IGNORECASE)
_SAMPLE_CELLS = 50_000
_COMMENT_MARKS = ("# ", "##", "#!", "```")
_UNIT = re.compile(r"[-–—%]?|\(.*\)|\[.*\]")
_TYPE = re.compile(
    r"<\w+>|(?:u?int|float|[iuf])\d+|int(?:eger)?|float|double|dbl|num(?:eric|ber)?|str(?:ing)?"
    r"|chr|char(?:acter)?|text|factor|categor(?:y|ical)|bool(?:ean)?|logical|object|date",
    re.IGNORECASE,
)


class Record(NamedTuple):
    """A row of cells, and the line on which it begins."""

    line: int
    cells: Row


def counts_from(cells: Row, start: int) -> bool:
    """Whether the cells are `start`, `start` + 1, and so on."""
    return bool(cells) and cells == [str(start + place) for place in range(len(cells))]


def filled_width(cells: Row) -> int:
    """The number of cells, without the empty ones at the end."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def is_comment(cells: Row) -> bool:
    """Whether a row is a comment or a code fence. "#7,0.2" and "#N/A" are data."""
    first = cells[0].lstrip() if cells else ""
    if not first.startswith(("#", "```")):
        return False
    if first.startswith(_COMMENT_MARKS) or first == "#":
        return not is_datum(first)
    return not any(map(is_datum, cells))


def is_annotation(cells: Row) -> bool:
    """Whether a row gives the unit or the type of each column."""
    return all(_UNIT.fullmatch(text) or _TYPE.fullmatch(text) for text in map(str.strip, cells))


def top_records(records: Iterable[Record], hints: Hints) -> list[Record]:
    """Enough non-empty rows to find the layout from, with the comment just above each."""
    top: list[Record] = []
    rows = cells = 0
    for record in records:
        if not rows and record.line > limits.LINES_ABOVE_HEADER:
            raise LimitError(
                f"no table begins within the limit of {limits.LINES_ABOVE_HEADER:,} lines: "
                "delete what stands above it"
            )
        if top and record.line > top[0].line + 2 * limits.LINES_ABOVE_HEADER:
            break
        if record.line < (hints.header or 0) or not filled_width(record.cells):
            continue
        if not is_comment(record.cells) or record.line == hints.header:
            limits.check_columns(len(record.cells), record.line)
            rows, cells = rows + 1, cells + len(record.cells)
        elif top and is_comment(top[-1].cells) and top[-1].line != hints.header:
            top.pop()
        top.append(record)
        if rows >= SAMPLE_ROWS or (cells > _SAMPLE_CELLS and rows > 20):
            break
    return top
