"""CSV and TSV."""

import codecs
import csv
import gzip
import re
import types
from typing import IO, Any

from closedtesting.tables.cells import is_number
from closedtesting.tables.table import Row
from closedtesting.tables.writing.annotated import Annotated

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
# The same over a block whose cells each follow a NUL, passing over plain negative numbers.
_ANY_FORMULA = re.compile(r"\0(?:\s*(?:[=+@＝＋－＠]|-(?![\d.]+(?:[eE][-+]?\d+)?\0))|[\t\r])")


def defused(cell: str) -> str:
    """`cell`, behind an apostrophe if a spreadsheet would run it as a formula."""
    if not _FORMULA.match(cell) or cell.strip() in ("+", "-") or is_number(cell):
        return cell
    return "'" + cell


def write_csv(table: Annotated, file: IO[bytes]) -> None:
    """Commas; or semicolons if the input has them, since its owner's spreadsheet expects them."""
    _write(table, file, ";" if table.evidence.table.delimiter == ";" else ",")


def write_tsv(table: Annotated, file: IO[bytes]) -> None:
    """Tabs."""
    _write(table, file, "\t")


def gzipped(file: IO[bytes]) -> Any:
    """A file that packs what it is given into `file`."""
    return gzip.GzipFile("", "wb", 4, file, mtime=0)


def _write(table: Annotated, file: IO[bytes], delimiter: str) -> None:
    def put(rows: list[Row]) -> None:
        if not table.verbatim and _ANY_FORMULA.search("\0".join(["", *map("\0".join, rows), ""])):
            rows = [list(map(defused, row)) for row in rows]
        lines: list[str] = []
        # With CR LF as its line end the writer quotes cells that hold either; LF replaces it.
        csv.writer(types.SimpleNamespace(write=lines.append), delimiter=delimiter).writerows(rows)
        file.write("".join([line[:-2] + "\n" for line in lines]).encode(errors="replace"))

    def spelled(result: bool | float | None) -> str:
        if isinstance(result, bool):
            return "TRUE" if result else "FALSE"
        return "NA" if result is None else repr(result).replace(".", table.evidence.decimal)

    if table.evidence.table.wants_mark:
        file.write(codecs.BOM_UTF8)
    put([table.header + table.added])
    for start, rows in table.blocks():
        results = zip(*(map(spelled, c) for c in table.results(start, len(rows))), strict=True)
        put([[*row, *result] for row, result in zip(rows, results, strict=True)])
