"""Paragraphs and tables for a terminal."""

import textwrap
import unicodedata
from collections.abc import Iterable

_WIDTH = 100


def page(paragraphs: Iterable[list[str]]) -> str:
    """Lists of lines, with an empty line between them."""
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def wrapped(sentences: Iterable[str]) -> list[str]:
    """Each from the start of a line."""
    return [textwrap.fill(sentence, _WIDTH, break_on_hyphens=False) for sentence in sentences]


def table(columns: list[list[str]], total: int) -> list[str]:
    """Columns that begin with their titles, and show the first of `total` rows."""
    lines = ["  " + "  ".join(cells).rstrip() for cells in zip(*map(_padded, columns), strict=True)]
    if more := total + 1 - len(lines):
        lines.append(f"  and {more:,} more; --output and --json give them all")
    return lines if total else []


def _padded(cells: list[str]) -> list[str]:
    widths = [
        sum(
            0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
            for c in cell
        )
        for cell in cells
    ]
    return [cell + " " * (max(widths) - width) for cell, width in zip(cells, widths, strict=True)]
