"""Where the header is and where the data begin, in a grid of cells with titles and comments."""

import itertools
import re
from collections import Counter

import attrs

from closedtesting.errors import InputError
from closedtesting.tables.cells import is_datum, is_number
from closedtesting.tables.formats.records import (
    Record,
    counts_from,
    filled_width,
    is_annotation,
    is_comment,
)
from closedtesting.tables.formats.table import Hints, Row
from closedtesting.tables.names import ID_NAMES, Role, is_usual, meaning, normalised

# Export details, such as "Samples,12", hold a number on fewer rows than this.
_DETAIL_ROWS = 6
# A row of data that was cut at the wrong delimiter. Looking for names in those is slow.
_SEVERAL_NUMBERS = re.compile(r"\d\.\d{3,20}[,;|\t][-+]?\d+[.e]")
_MISTYPED_NUMBER = re.compile(r"[-+<>~=]? *[.,]?\d")


@attrs.frozen
class Layout:
    """A reading of the top of a grid."""

    header: Row
    #: Rows that begin on this line or above it are not data.
    last_skipped: int
    #: The first rows of data.
    body: list[Record]
    #: The lines above the header that are neither empty nor comments.
    titles: list[int]
    #: Whether the header names a column of evidence.
    named: bool = False
    #: Whether the header has no cell over the first column, as R writes it.
    row_names: bool = False
    #: Whether the rows, and not the header, end in a separator: R's row names can look the same.
    overhangs: bool = False
    #: The header as it is written, by which to know it again further down.
    written: Row = attrs.Factory(list)

    @property
    def fit(self) -> float:
        """The share of the first rows that are as wide as the header and hold a value."""
        width = len(self.header)
        fitting = sum(
            len(cells) >= width >= filled_width(cells) and any(map(is_datum, cells))
            for _, cells in self.body
        )
        return fitting / max(len(self.body), 1)


def find_layout(top: list[Record], hints: Hints) -> Layout:
    """The header that the user points at, else one with a known name, else the last text row."""
    if hints.header is not None:
        if hints.header and not (top and top[0].line == hints.header):
            raise InputError(f"line {hints.header:,} is empty or absent: check --header")
        return _below(top, 0) if hints.header else _headless(top, 0)
    if hints.names and (layout := _below_known_names(top, hints.names)):
        return layout

    data = [place for place, record in enumerate(top) if _holds_data(record.cells)]
    wordy = sorted(set(range(len(top))) - set(data))
    named = [
        place
        for place in wordy
        if _named_columns(top[place].cells, hints) and not _annotates(top, place)
    ]
    proven = [
        place
        for place, end in itertools.pairwise([*named, len(top)])
        if _heads_values(top[place:end], hints)
    ]
    # Only then a header among whose names are numbers, such as years.
    proven = proven or [
        place
        for place in data[:_DETAIL_ROWS]
        if _named_columns(top[place].cells, hints) and _heads_values(top[place:], hints)
    ]
    if proven:
        best = max(proven, key=lambda place: _header_merit(top[place].cells))
        _check_no_rows_above(top, best, hints)
        return attrs.evolve(_below(top, best), named=True)

    start = data[0] if data else len(top)
    above = [
        place
        for place in range(start)
        if not (is_comment(top[place].cells) or _annotates(top, place))
    ]
    if known := [place for place in above if place in named]:
        best = max(reversed(known), key=lambda place: _header_merit(top[place].cells))
        return attrs.evolve(_below(top, best), named=not data)
    if above and not (data and _is_mistyped_data(top[above[-1]].cells, top[start].cells)):
        return _below(top, above[-1] if data else above[0])
    if data and top[start].cells[0] == "" and counts_from(top[start].cells[1:], 0):
        return _below(top, start)  # pandas: an index, then columns that are only numbered
    if start and not above and data and _is_commented_header(top[start - 1 :]):
        return _below(top, start - 1)
    return _headless(top, above[-1] if above else 0)


def _below_known_names(top: list[Record], names: frozenset[str]) -> Layout | None:
    known = [len(names.intersection(map(normalised, _names(cells)))) for _, cells in top]
    for place in sorted(range(len(top)), key=lambda place: -known[place]):
        if known[place] < min(2, len(names)):
            break
        layout = attrs.evolve(_below(top, place), named=True)
        fits = not layout.body or len(layout.body[0].cells) == len(layout.header)
        if fits or not is_comment(top[place].cells):
            return layout
    return None


def check_layout(layout: Layout, hints: Hints, unit: str) -> None:
    """Refuse a layout that has a second reading with other values."""
    if not layout.body:
        return
    line, first = layout.body[0]
    headless = not any(layout.header) and hints.header is None
    if headless and len(layout.body) > 1 and counts_from(first, 0):
        raise InputError(
            f"{unit} {line:,} could be data, or the column numbers that pandas writes as a header: "
            f"say which, with --header none or --header {line}"
        )
    if layout.overhangs and _may_be_shifted(layout, hints):
        raise InputError(
            f"{unit} {line:,} ends in a separator and the header does not, so its first cell could "
            "be R's row name: add a separator to the header, at its start for row names and else "
            "at its end, or name the ids with --id"
        )
    if layout.row_names and not _has_row_names(layout):
        raise InputError(
            f"{unit} {line:,} has {len(first)} cells under a header of {len(layout.header) - 1}, "
            "and the extra one does not look like R's row names: name every column, and quote "
            "cells that hold the separator"
        )


def _has_row_names(layout: Layout) -> bool:
    rows = [cells for _, cells in layout.body if len(cells) == len(layout.header)]
    if len({cells[0] for cells in rows}) < len(rows):
        return False
    # Text beside numbers under "id": the ids are the text, and the unnamed column is another.
    return normalised(layout.header[1]) not in ID_NAMES or not all(
        is_datum(cells[1]) and not is_number(cells[0]) for cells in rows
    )


def _may_be_shifted(layout: Layout, hints: Hints) -> bool:
    """Whether the first cells could be row names, before a last column that is empty."""
    firsts = [cells[0] for _, cells in layout.body]
    return (
        not hints.id
        and normalised(layout.header[0]) not in ID_NAMES
        and len(set(firsts)) == len(firsts)
        and (counts_from(firsts, 1) or not any(map(is_number, firsts)))
        # Shifted, a last column of values would be empty.
        and any(column < len(layout.header) - 1 for column in _named_columns(layout.header, hints))
    )


def _holds_data(cells: Row) -> bool:
    return not is_comment(cells) and any(map(is_datum, cells))


def _annotates(top: list[Record], place: int) -> bool:
    """Whether a row only says more of the columns of the row above, which is the header."""
    cells, above = top[place].cells, top[place - 1].cells if place else []
    if is_comment(above) or not 1 < filled_width(above) >= len(cells) - 1:
        return False
    # Names differ from column to column, and the letters that stand for types do not.
    repeats = len(set(cells[1:])) < len(cells) - 1
    return is_annotation(cells) or cells[0].startswith("#!") or (is_comment(cells) and repeats)


def _is_commented_header(records: list[Record]) -> bool:
    """Whether the first record, a comment, has a name for each column of the others."""
    layout = _below(records, 0)
    names = layout.header
    return len(names) > 1 and layout.fit > 0.5 and all(names) and not any(map(is_number, names))


def _is_mistyped_data(cells: Row, below: Row) -> bool:
    """Whether a would-be header is a first row whose value is empty or a spoilt number."""
    over_values = [cell for cell, value in zip(cells, below, strict=False) if is_datum(value)]
    return len(cells) == len(below) and all(
        not cell.strip() or _MISTYPED_NUMBER.match(cell.strip()) for cell in over_values
    )


def _names(cells: Row) -> Row:
    names = [cell.strip() for cell in cells]
    if is_comment(cells) and names[0] != "#":
        names[0] = names[0].lstrip("# ")
    return names


def is_value_name(name: str, hints: Hints) -> bool:
    """Whether the whole of `name` is a usual name for evidence, or the one that was asked for."""
    asked = normalised(hints.column) if hints.column and not hints.column.isdecimal() else None
    return normalised(name) == asked or is_usual(name, None) or is_usual(name, hints.kind)


def _named_columns(cells: Row, hints: Hints) -> list[int]:
    is_title = filled_width(cells) == 1
    return [
        column
        for column, name in enumerate(_names(cells))
        if name
        and not (_SEVERAL_NUMBERS.search(name) or is_number(name))
        and (is_value_name(name, hints) or _is_suggestive(name, is_title))
    ]


def _is_suggestive(name: str, is_title: bool) -> bool:
    """Whether a part of `name` speaks of p-values, as a part of a title may too."""
    named = meaning(name)
    if named.role is Role.ADJUSTED:
        return len(name) < 20 and not named.tentative
    return named.kind == "p" and not is_title


def _heads_values(records: list[Record], hints: Hints) -> bool:
    """Whether the first record names a column under which the others hold a value."""
    cells = records[0].cells
    layout = _below(records, 0)
    if is_comment(cells) and not (
        layout.body
        and _holds_data(layout.body[0].cells)
        and len(layout.body[0].cells) == len(layout.header) > 0
        and not layout.row_names
    ):
        return False
    for column in _named_columns(layout.header, hints):
        below = [row[column] for _, row in layout.body if column < len(row) and row[column].strip()]
        if below and 2 * sum(map(is_datum, below)) >= len(below):
            return True
    return False


def _header_merit(cells: Row) -> tuple[bool, bool]:
    """Titles can hold column names too: "P-values" alone, or "Method,FDR"."""
    return filled_width(cells) > 1, any(is_usual(name, None) for name in _names(cells))


def _check_no_rows_above(top: list[Record], place: int, hints: Hints) -> None:
    """Sorting a file moves its header down. The rows above it must not pass for titles."""
    header = _below(top, place).header
    columns = _named_columns(header, hints)
    alike = [
        line
        for line, cells in top[:place]
        if len(cells) >= len(header) >= filled_width(cells)
        and not cells[0].startswith("#")
        and any(is_number(cells[column]) for column in columns)
    ]
    if top[place].line - 1 in alike or len(alike) >= _DETAIL_ROWS:
        raise InputError(
            f"rows that look like data stand above the header on line {top[place].line:,}: move "
            "the header to the top; or, if they are no part of the family, skip them with "
            f"--header {top[place].line}"
        )


def _body(records: list[Record]) -> list[Record]:
    return [record for record in records if not is_comment(record.cells)]


def _below(top: list[Record], place: int) -> Layout:
    """The layout whose header is `top[place]`."""
    line, cells = top[place]
    header, body = _names(cells), _body(top[place + 1 :])
    lengths = Counter(len(row) for _, row in body)
    usual = lengths.most_common(1)[0][0] if body else len(header)
    filled = max((filled_width(row) for _, row in body if len(row) == usual), default=0)
    if header[0] == "#" and usual == len(header) - 1:
        header = header[1:]  # "# id p", split at its spaces
    row_names = usual == filled == len(header) + 1
    overhangs = usual == len(header) + 1 and not row_names
    if not row_names:
        header = header[: max(filled_width(header), filled)]
    titles = [record.line for record in _body(top[:place])]
    header = [""] * row_names + header
    return Layout(
        header, line, body, titles, row_names=row_names, overhangs=overhangs, written=cells
    )


def _headless(top: list[Record], start: int) -> Layout:
    body = _body(top[start:])
    if not body:
        raise InputError("the file is empty, or holds only comments: check how it was exported")
    usual = Counter(len(row) for _, row in body).most_common(1)[0][0]
    width = max(filled_width(row) for _, row in body if len(row) == usual)
    titles = [record.line for record in _body(top[:start])]
    return Layout([""] * width, top[start - 1].line if start else 0, body, titles)
