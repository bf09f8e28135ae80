"""CSV and TSV."""

import codecs
import csv
import re
import types
from typing import IO

from closedtesting.phrases import defused
from closedtesting.tables.cells import parse
from closedtesting.tables.formats.table import Row
from closedtesting.tables.writing.output import Output, Value

# Whether `defused` may change a cell of a block, whose cells each follow a NUL.
_ANY_FORMULA = re.compile(r"\0(?:\s*(?:[=+@＝＋－＠]|-(?![\d.]+(?:[eE][-+]?\d+)?\0))|[\t\r])")
_SWAPPED_MARKS = str.maketrans(".,", ",.")


def write_text(output: Output, file: IO[bytes], *, tabs: bool, verbatim: bool) -> None:
    """Tabs or commas; or semicolons if the input has them, as its owner's spreadsheet expects."""
    inputs = [] if output.evidence is None else [p.table for p in output.evidence.origin.parts]
    delimiter = "\t" if tabs else ";" if inputs and inputs[0].delimiter == ";" else ","

    def put(rows: list[Row]) -> None:
        if not verbatim and _ANY_FORMULA.search("\0".join(["", *map("\0".join, rows), ""])):
            rows = [list(map(defused, row)) for row in rows]
        lines: list[str] = []
        # With CR LF as its line end the writer quotes cells that hold either; LF replaces it.
        csv.writer(types.SimpleNamespace(write=lines.append), delimiter=delimiter).writerows(rows)
        file.write("".join([line[:-2] + "\n" for line in lines]).encode(errors="replace"))

    if any(table.wants_mark for table in inputs):
        file.write(codecs.BOM_UTF8)
    put([output.header + output.added])
    mark, ids = ".", tuple[int, ...]()
    if output.evidence is not None:
        mark, ids = output.evidence.origin.marks[0], output.evidence.origin.ids
    for rows, own_mark, added in output.blocks():
        if own_mark != mark:
            rows = [_with_other_mark(row, own_mark, ids) for row in rows]
        spelled = ([_spelled(value, mark) for value in column] for column in added)
        put([row + new for row, *new in zip(rows, *spelled, strict=True)])


def _with_other_mark(row: Row, mark: str, ids: tuple[int, ...]) -> Row:
    """Files may differ in their decimal mark, and one table may not."""
    return [
        cell.translate(_SWAPPED_MARKS) if column not in ids and parse(cell, mark) else cell
        for column, cell in enumerate(row)
    ]


def _spelled(value: Value, mark: str) -> str:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        return repr(value).replace(".", mark)
    return "NA" if value is None else str(value)
