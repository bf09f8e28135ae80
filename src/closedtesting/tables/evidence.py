"""A table's evidence, in the form that the library takes."""

import math
import sys
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, quiet
from closedtesting.tables.columns import column_title, look_up
from closedtesting.tables.ids import Ids
from closedtesting.tables.odd_values import zeros_caveat
from closedtesting.tables.parts import Part
from closedtesting.tables.relations import TO_NATURAL_LOG
from closedtesting.tables.selection import Selection


@attrs.frozen(eq=False)
class Origin:
    """Where the evidence stands in the input, so that results can be written beside it."""

    parts: list[Part]
    #: Each part's decimal mark.
    marks: list[str]
    selection: Selection
    #: The number of data rows in all parts.
    count: int

    @property
    def value(self) -> int:
        """The place of the values in the header."""
        return self.selection.value.place

    @property
    def ids(self) -> tuple[int, ...]:
        """The places of the ids."""
        return self.selection.names.ids

    def cells(self, columns: Sequence[int], rows: IntArray) -> Iterator[list[list[str]]]:
        """Read some columns of the ascending `rows` once more, a block at a time."""
        start = 0
        for part in self.parts:
            with part.reading() as table:
                places = [part.order[column] for column in columns]
                for lines, texts, _ in table.slices(set(places), set()):
                    first, last = np.searchsorted(rows, [start, start + len(lines)])
                    wanted = (rows[first:last] - start).tolist()
                    yield [[texts[place][row].strip() for row in wanted] for place in places]
                    start += len(lines)
                    if last == len(rows):
                        return


@attrs.frozen(eq=False, kw_only=True, repr=False)
class Evidence:
    r"""What `read` returns: one value and one id for each row of the family.

    Attributes
    ----------
    values : ndarray
        P-values, e-values or statistics, NaN where missing. If `log`, natural logs of e-values.
    logs : ndarray or None
        The natural logs of e-values or p-values, if floats may not hold them all.
    kind, scale : str
        "e", "p", "z" or "t", and the scale on which the file has them.
    ids : sequence of str
        ``ids.take(positions)`` lists some of them.
    numbers, texts : dict
        The further columns, under the names by which they were asked for.
    within : ndarray or None
        Which rows meet every condition of `within`.
    groups : dict of str to Evidence
        One family for each value of `by`, in order of first appearance.
    notices : list of str
        Each reading that you might not expect.
    caveats : list of str
        What may void a guarantee on this family, in sentences to publish with the results.
    roles : list of (str, str)
        Each column, and what it was taken for.
    first_missing : str or None
        The line and column of the first missing value.

    Examples
    --------
    >>> from closedtesting import tables
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "scores.csv")
    ...     _ = path.write_text("id,evalue\na,1e400\nb,1\n")
    ...     evidence = tables.read(path)
    >>> evidence.log, evidence.values.round().tolist(), evidence.shown(0)
    (True, [921.0, 0.0], '1e+400')
    """

    values: FloatArray
    logs: FloatArray | None
    kind: str
    scale: str
    ids: Ids
    numbers: dict[str, FloatArray]
    texts: dict[str, Ids]
    within: BoolArray | None
    groups: dict[str, "Evidence"] = attrs.Factory(dict)
    notices: list[str]
    caveats: list[str]
    first_missing: str | None
    origin: Origin
    # None stands for all, in order, and saves the memory.
    _rows: IntArray | None = None
    _positions: IntArray | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return (
            f"<Evidence: {len(self):,} rows of kind {self.kind!r} from column {self.column_title}>"
        )

    @property
    def log(self) -> bool:
        """Whether `values` are logarithms."""
        return self.kind == "e" and self.logs is not None

    @property
    def rows(self) -> IntArray:
        """Each row's place among the data rows of the input, from 0."""
        return np.arange(len(self)) if self._rows is None else self._rows

    @property
    def positions(self) -> IntArray:
        """For a group: each row's place in the evidence whose group it is."""
        return np.arange(len(self)) if self._positions is None else self._positions

    @property
    def input_rows(self) -> int:
        """The number of data rows in the input, in the family or not."""
        return self.origin.count

    @property
    def files(self) -> list[str]:
        """The files that were read."""
        return [part.path for part in self.origin.parts]

    @property
    def header(self) -> list[str]:
        """The names of all columns; "" where the file gives none."""
        return self.origin.parts[0].table.header

    @property
    def column(self) -> str | int:
        """The name of the column of the values; if it has none, its number from 1."""
        return self.header[self.origin.value] or self.origin.value + 1

    @property
    def id_columns(self) -> tuple[str | int, ...]:
        """The same for the columns of the ids. There are none if the rows are numbered."""
        return tuple(self.header[column] or column + 1 for column in self.origin.ids)

    @property
    def id_column(self) -> str | int | list[str | int] | None:
        """The one column of the ids, a list of several, or None."""
        columns = self.id_columns
        return list(columns) if len(columns) > 1 else next(iter(columns), None)

    @property
    def id_name(self) -> str:
        """A heading for the ids, also where the file gives none."""
        return ":".join(self.header[column] or "id" for column in self.origin.ids) or "row"

    @property
    def column_title(self) -> str:
        """The column of the values, as a sentence names it."""
        return column_title(self.header, self.origin.value)

    @property
    def id_title(self) -> str | None:
        """The columns of the ids, as a sentence names them."""
        return " and ".join(column_title(self.header, c) for c in self.origin.ids) or None

    @property
    @quiet
    def roles(self) -> list[tuple[str, str]]:
        """Each column's name, or else its number, with what it was taken for."""
        role = self.origin.selection.role
        return [(name or str(c + 1), role(c).value) for c, name in enumerate(self.header)]

    def is_evidence(self, column: str | int) -> bool:
        """Whether a column holds the values or, by its name, another result of the same test."""
        place, selection = look_up(self.header, str(column)), self.origin.selection
        named = selection.roles.of(place)
        # Good weights go with the evidence, so here the numbers prove nothing.
        is_result = named.role.is_result and not named.tentative and place not in selection.fixed
        return place == self.origin.value or is_result

    def all_caveats(self) -> list[str]:
        """The `caveats`, and one on p-values that were rounded to 0."""
        zeros = zeros_caveat(self.values, self.kind, self.column_title)
        return list(dict.fromkeys(self.caveats + zeros))

    def shown(self, row: int) -> str:
        """A row's value to six digits, also beyond the range of a float."""
        if self.logs is None:
            return f"{self.values[row]:.6g}"
        log = float(self.logs[row])
        if abs(log) < 700 or not math.isfinite(log):
            return f"{math.exp(log):.6g}"
        exponent = math.floor(log / math.log(10) + 1e-7)
        return f"{10 ** (log / math.log(10) - exponent):.6g}e{exponent:+.15g}"

    def take(self, positions: IntArray) -> "Evidence":
        """The evidence of some rows, as a family of its own."""
        return attrs.evolve(
            self,
            values=self.values[positions],
            logs=None if self.logs is None else self.logs[positions],
            ids=self.ids.subset(positions),
            numbers={name: values[positions] for name, values in self.numbers.items()},
            texts={name: texts.subset(positions) for name, texts in self.texts.items()},
            within=None if self.within is None else self.within[positions],
            groups={},
            rows=positions if self._rows is None else self._rows[positions],
            positions=positions,
        )


def values_and_logs(
    written: FloatArray, kind: str, scale: str, extremes: dict[int, float]
) -> tuple[FloatArray, FloatArray | None]:
    """From the numbers as written, and the logs of those beyond a float, to `Evidence`'s."""
    if scale != "linear":
        logs = written * TO_NATURAL_LOG[scale]
    elif extremes:
        logs = np.log(written)
        logs[list(extremes)] = list(extremes.values())
    else:
        return written, None
    if kind == "e":
        return logs, logs
    return _kept_apart(written if scale == "linear" else np.exp(logs), logs), logs


def _kept_apart(pvalues: FloatArray, logs: FloatArray) -> FloatArray:
    """Raise p-values that underflow by the fewest steps of a float that restore their order."""
    tiny = np.flatnonzero((pvalues < sys.float_info.min) & (logs > -math.inf))
    _, first, rank = np.unique(logs[tiny], return_index=True, return_inverse=True)
    # Consecutive non-negative floats have consecutive bit patterns, from 0 for 0.
    steps = np.arange(1, first.size + 1)
    slack = np.maximum(pvalues[tiny[first]].view(np.int64) - steps, 0)
    pvalues[tiny] = (np.maximum.accumulate(slack) + steps).view(np.float64)[rank]
    return pvalues
