"""A table's evidence, in the form that the library takes."""

import math
import re
import sys

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import FloatArray, quiet
from closedtesting.phrases import counted, quoted
from closedtesting.tables.columns import Columns, choose_columns
from closedtesting.tables.ids import Ids, unnamed
from closedtesting.tables.meter import progress_bar
from closedtesting.tables.numbers import NumberReader, find_decimal_mark
from closedtesting.tables.table import Hints, Table

_TO_NATURAL_LOG = {"log": 1.0, "log10": math.log(10), "neglog10": -math.log(10)}
_SUMMARY_ROWS = 6
_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|totale|sum|summe|gesamt|somme|suma|mean|average)\W*", re.IGNORECASE
)


@attrs.frozen(eq=False)
class Evidence:
    """One value and one id for each data row. NaN is a missing value."""

    table: Table
    columns: Columns
    decimal: str
    ids: Ids
    #: P-values; e-values; or, if `log`, the natural logs of e-values.
    values: FloatArray
    #: The natural logs of the values as written, where floats cannot hold them all.
    logs: FloatArray | None
    #: The line and column of the first missing value.
    first_missing: str | None
    notices: list[str]

    @property
    def log(self) -> bool:
        """Whether `values` are logarithms."""
        return self.values is self.logs

    def shown(self, row: int) -> str:
        """A row's e-value or p-value to six digits, also beyond the range of a float."""
        if self.logs is None:
            return f"{self.values[row]:.6g}"
        log = float(self.logs[row])
        if abs(log) < 700 or math.isinf(log):
            return f"{math.exp(log):.6g}"
        exponent = math.floor(log / math.log(10) + 1e-7)
        return f"{10 ** (log / math.log(10) - exponent):.6g}e{exponent:+.15g}"


@quiet
def read_evidence(table: Table, hints: Hints) -> Evidence:
    """Choose the columns of `table` and read them."""
    sample = table.sample()
    columns = choose_columns(table, sample, hints)
    mark = find_decimal_mark(table, sample, columns, hints)
    numbers, ids = NumberReader(table, columns, mark), Ids()
    parts = [np.empty(0)]
    with progress_bar("Reading") as show:
        for lines, cells, labels in table.slices(columns.value, columns.id):
            parts.append(numbers.read(lines, cells))
            ids.extend(labels, len(lines))
            show(table.share_read(len(ids)))
    table.source.check_unchanged()
    written = np.concatenate(parts) + 0.0  # turns −0 into 0
    del parts

    notices = [*table.notices.values(), *numbers.notices()]
    if mark == ",":
        notices.append("numbers were read with a decimal comma")
    if columns.id is not None:
        notices += _check_summaries(ids, written)
    if repeated := ids.first_repeated():
        notices.append(
            f"some ids are repeated, such as {quoted(repeated)}; each row is a hypothesis of its "
            "own, and --id chooses another column"
        )
    values, logs = _convert(written, columns, numbers)
    if columns.kind == "p" and (zeros := int(np.count_nonzero(values == 0))):
        notices.append(
            f"took {counted(zeros, 'p-value')} of 0 as exact; write a rounded one as a bound, "
            "such as <0.001"
        )
    return Evidence(table, columns, mark, ids, values, logs, numbers.first_missing, notices)


def _convert(
    written: FloatArray, columns: Columns, numbers: NumberReader
) -> tuple[FloatArray, FloatArray | None]:
    if columns.scale != "linear":
        logs = written * _TO_NATURAL_LOG[columns.scale]
    elif numbers.extreme_rows:
        logs = np.log(written)
        logs[numbers.extreme_rows] = numbers.extreme_logs
    else:
        return written, None
    if columns.kind == "e":
        return logs, logs
    return _kept_apart(written if columns.scale == "linear" else np.exp(logs), logs), logs


def _kept_apart(pvalues: FloatArray, logs: FloatArray) -> FloatArray:
    """Raise p-values that underflow by the fewest steps of a float that restore their order."""
    tiny = np.flatnonzero((pvalues < sys.float_info.min) & (logs > -math.inf))
    _, first, rank = np.unique(logs[tiny], return_index=True, return_inverse=True)
    # Consecutive non-negative floats have consecutive bit patterns, from 0 for 0.
    steps = np.arange(1, first.size + 1)
    slack = np.maximum(pvalues[tiny[first]].view(np.int64) - steps, 0)
    pvalues[tiny] = (np.maximum.accumulate(slack) + steps).view(np.float64)[rank]
    return pvalues


def _check_summaries(ids: Ids, written: FloatArray) -> list[str]:
    """A spreadsheet's total would pass for the strongest e-value of all."""
    notices = []
    for row in range(max(len(ids) - _SUMMARY_ROWS, 1), len(ids)):
        is_labelled = _SUMMARY.fullmatch(ids[row]) is not None
        if not is_labelled and ids[row] != unnamed(row):
            continue
        place = f"data row {row + 1:,}" + f", {quoted(ids[row])}," * is_labelled
        above = written[:row][np.isfinite(written[:row])]
        total = float(above.sum())
        if above.size > 1 and any(
            math.isclose(written[row], summary, rel_tol=5e-3)
            for summary in (total, total / above.size)
        ):
            raise InputError(
                f"{place} holds the total or the mean of the rows above it: delete that row, or "
                "give it another id if it is a hypothesis"
            )
        if is_labelled:
            notices.append(f"{place} was read as a hypothesis")
    return notices
