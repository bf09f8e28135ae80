"""The one pass over the rows, which keeps only the columns in use."""

import itertools
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray
from closedtesting.phrases import listing, quoted
from closedtesting.tables import limits
from closedtesting.tables.cells import MISSING_SPELLINGS, as_written
from closedtesting.tables.conditions import Condition, lookalikes, loosely
from closedtesting.tables.formats.source import shown_path
from closedtesting.tables.formats.table import Slice
from closedtesting.tables.ids import Ids, unnamed
from closedtesting.tables.numbers import PLAIN, NumberReader, find_decimal_mark, floats_or_nan
from closedtesting.tables.parts import Part
from closedtesting.tables.selection import Selection

_VALUES_SHOWN = 13


class Scan:
    """What has been gathered from the rows that meet every condition of `where`."""

    def __init__(self, selection: Selection, decimal: str | None, growing: bool) -> None:
        self._selection, self._decimal, self._growing = selection, decimal, growing
        self._blocks: dict[int | str, list[NDArray[Any]]] = defaultdict(list)
        #: The number of data rows so far, in the family or not.
        self.count = 0
        #: How many rows are named by their place in the genome, for want of an id.
        self.placed = 0
        #: Whether some could have been, had the leading rows shown the need.
        self.has_gaps = False
        self.ids, self.subjects = Ids(), Ids()
        self.texts = {name: Ids() for name in selection.texts}
        #: The values of `by`, each with its number.
        self.groups: dict[str, int] = defaultdict(itertools.count().__next__)
        #: The first few cells that each condition on text has seen.
        self.others: dict[Condition, dict[str, None]] = defaultdict(dict)
        # For each such condition, the cells that look like its value.
        self._near: dict[Condition, set[str]] = defaultdict(set)
        self._seen: set[Condition] = set()
        self.extremes: dict[int, float] = {}
        #: For each part: its decimal mark, its notices, and the size of the family at its end.
        self.marks: list[str] = []
        self.notices: list[list[str]] = []
        self.ends: list[int] = []
        self.first_missing: str | None = None

    def gathered(self, key: int | str, dtype: type) -> NDArray[Any]:
        """A column of numbers by its place; or "rows", "groups" or "within". Only once."""
        return np.concatenate([np.empty(0, dtype), *self._blocks.pop(key, [])])

    def misspellings(self) -> list[str]:
        """Notices of labels that no row has, or that may have been meant as one."""
        absent = [
            f"no row has the value in {quoted(test.text)}; the column holds "
            f"{listing(map(quoted, cells), 8)}"
            for test, cells in self.others.items()
            if test not in self._seen
        ]
        used = [(quoted(test.text), sorted(self._near[test])) for test in self.others]
        return absent + [
            f"{option} tells {quoted(pair[0])} from {quoted(pair[1])}; if they mean the same, "
            "spell them alike in the table"
            for option, labels in [*used, ("--by", list(self.groups))]
            if (pair := lookalikes(labels))
        ]

    def read(self, part: Part, show: Callable[[float], None], *, is_alone: bool) -> None:
        """Add the rows of one file."""
        selection, first_row, first_member = self._selection, self.count, len(self.ids)
        with part.reading() as table:
            readers = self._readers(part)
            texts, numbers = selection.as_texts, {*readers, *selection.adjusted}
            places = ({part.order[column] for column in wanted} for wanted in (texts, numbers))
            for lines, as_texts, as_numbers in table.slices(*places):
                cells = Slice(
                    lines,
                    {column: as_texts[part.order[column]] for column in texts},
                    {column: as_numbers[part.order[column]] for column in numbers},
                )
                self._add(*self._family(cells, readers), readers)
                show(table.share_read(self.count - first_row))
        values = readers[selection.value.place]
        self.extremes |= {first_member + row: log for row, log in values.extremes.items()}
        if self.first_missing is None and values.first_missing:
            self.first_missing = (
                f"{shown_path(part.path)}, " * (not is_alone) + values.first_missing
            )
        self.marks.append(values.mark)
        self.ends.append(len(self.ids))
        notices = [*table.notices.values(), *(n for r in readers.values() for n in r.notices())]
        self.notices.append(
            notices + ["numbers were read with a decimal comma"] * (values.mark == ",")
        )

    def _readers(self, part: Part) -> dict[int, NumberReader]:
        value, table, readers = self._selection.value, part.table, {}
        for column in sorted(self._selection.as_numbers, key=lambda column: column != value.place):
            form = (value.kind, value.scale) if column == value.place else PLAIN
            mark = self._decimal or find_decimal_mark(
                table, part.order[column], form, self._growing
            )
            readers[column] = NumberReader(table, part.order[column], form, mark)
        return readers

    def _family(self, cells: Slice, readers: dict[int, NumberReader]) -> tuple[Slice, IntArray]:
        """The rows that are in the family, and their places in the input."""
        rows = np.arange(self.count, self.count + len(cells.lines))
        self.count += len(rows)
        limits.check_rows(self.count)
        for test, column in self._selection.where:
            if test.is_numeric:
                meets = test.mask(readers[column].read(cells.lines, cells.numbers[column]))
            else:
                meets = self._meets(test, cells.texts[column])
            cells, rows = cells.take(np.flatnonzero(meets).tolist()), rows[meets]
        return cells, rows

    def _meets(self, test: Condition, cells: list[str]) -> BoolArray:
        """Apply a condition on text, and remember what may show a slip in its value."""
        labels, wanted = dict.fromkeys(cells), loosely(str(test.value))
        self._near[test].update(label for label in labels if loosely(label) == wanted)
        if len(self.others[test]) < _VALUES_SHOWN:
            self.others[test] |= labels
        meets = test.mask(cells)
        if (meets == (test.sign == "=")).any():
            self._seen.add(test)
        return meets

    def _add(self, cells: Slice, rows: IntArray, readers: dict[int, NumberReader]) -> None:
        selection, blocks = self._selection, self._blocks
        if not rows.size:
            return
        numbers: dict[int, FloatArray] = {
            column: reader.read(cells.lines, cells.numbers[column])
            for column, reader in readers.items()
        }
        for column in set(selection.adjusted) - set(readers):
            numbers[column] = floats_or_nan(
                cells.numbers[column], readers[selection.value.place].mark
            )
        for column, values in numbers.items():
            blocks[column].append(values)
        texts = {column: list(map(str.strip, block)) for column, block in cells.texts.items()}
        self._add_ids(texts, rows)
        if selection.names.subjects:
            self.subjects.add(_joined([texts[column] for column in selection.names.subjects]))
        for name, column in selection.texts.items():
            self.texts[name].add(texts[column])
        if selection.where:
            blocks["rows"].append(rows)
        if selection.by is not None:
            blocks["groups"].append(
                np.array([self.groups[text or "NA"] for text in texts[selection.by]])
            )
        if selection.within:
            place = selection.value.place
            if not isinstance(stored := cells.numbers[place], list):
                numbers[place] = as_written(stored)
            masks = [
                test.mask(numbers[c]) if test.is_numeric else self._meets(test, texts[c])
                for test, c in selection.within
            ]
            blocks["within"].append(np.all(masks, axis=0))

    def _add_ids(self, texts: dict[int, list[str]], rows: IntArray) -> None:
        names = self._selection.names
        if names.ids:
            ids = _joined([texts[column] for column in names.ids])
            if names.has_gaps:
                ids = ids.copy()
                for row in itertools.compress(
                    itertools.count(), map(MISSING_SPELLINGS.__contains__, ids)
                ):
                    ids[row] = ":".join([texts[column][row] for column in names.locus])
                    self.placed += bool(names.locus)
            elif names.locus:
                self.has_gaps = self.has_gaps or not MISSING_SPELLINGS.isdisjoint(ids)
            if not all(ids):
                ids = [text or unnamed(row) for row, text in zip(rows.tolist(), ids, strict=True)]
            self.ids.add(ids)
        elif self._selection.where:
            self.ids.add(list(map(str, (rows + 1).tolist())))
        else:
            self.ids.add_numbered(len(rows))


def _joined(columns: list[list[str]]) -> list[str]:
    return columns[0] if len(columns) == 1 else list(map(":".join, zip(*columns, strict=True)))
