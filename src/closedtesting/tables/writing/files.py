"""Writing a table in the format that its name ends in."""

import contextlib
import gzip
import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any

from closedtesting.errors import InputError
from closedtesting.extras import require
from closedtesting.tables.writing.atomic import atomic_write, check_target
from closedtesting.tables.writing.output import Output, checked_columns
from closedtesting.tables.writing.text import write_text

_ENDINGS = (".csv", ".tsv", ".txt", ".csv.gz", ".tsv.gz", ".xlsx", ".parquet")
_NEEDS = {".xlsx": ("openpyxl", "excel"), ".parquet": ("pyarrow.parquet", "parquet")}


def write(
    table: Output | Mapping[str, Iterable[Any]],
    path: str | os.PathLike[str],
    *,
    verbatim: bool = False,
    file: IO[bytes] | None = None,
) -> None:
    """Write a table. The file appears whole or not at all, and never replaces an input.

    Parameters
    ----------
    table : Output or mapping of str to array
        What `annotated` returns, or the columns of a new table. None, NaN, NaT, masked entries
        and the nulls of pandas, Arrow and polars are missing. Times are written as text.
    path : path
        It ends in .csv, .tsv, .txt, .csv.gz, .tsv.gz, .xlsx or .parquet.
    verbatim : bool
        In text, put no apostrophe before cells that a spreadsheet would run as formulas.
    file : binary file, optional
        Write into this. Then `path` only names the format.

    Examples
    --------
    >>> import io
    >>> file = io.BytesIO()
    >>> write({"set": ["repair", "=1+1"], "bound": [3, None]}, ".csv", file=file)
    >>> print(file.getvalue().decode(), end="")
    set,bound
    repair,3
    '=1+1,NA
    """
    output = table if isinstance(table, Output) else Output(None, checked_columns(table))
    ending = _ending(path)
    with contextlib.ExitStack() as stack:
        if file is None:
            check_output(path, [] if output.evidence is None else output.evidence.files)
            file = stack.enter_context(atomic_write(path))
        if ending == ".xlsx":
            from closedtesting.tables.writing.excel import write_xlsx

            write_xlsx(output, file)
        elif ending == ".parquet":
            from closedtesting.tables.writing.parquet import write_parquet

            write_parquet(output, file)
        else:
            to: Any = file
            if ending.endswith(".gz"):
                to = stack.enter_context(gzip.GzipFile("", "wb", 4, file, mtime=0))
            write_text(output, to, tabs=not ending.startswith(".csv"), verbatim=verbatim)


def check_output(path: str | os.PathLike[str], inputs: Iterable[str]) -> None:
    """Refuse now a `path` that `write` would refuse, or that would become part of `inputs`."""
    for other in inputs:
        if is_same_file(path, other):
            raise InputError(f"cannot write {path}: it is the input; choose another name")
        if os.path.isdir(other) and Path(other).resolve() in Path(path).resolve().parents:
            raise InputError(
                f"cannot write {path}: it would be read as part of the input; choose another folder"
            )
    ending = _ending(path)
    check_target(path)
    if ending in _NEEDS:
        require(*_NEEDS[ending])


def is_same_file(path: str | os.PathLike[str], other: str) -> bool:
    """Whether `path` is the file `other`, or for "-" the one on standard input."""
    try:
        read = os.fstat(sys.stdin.fileno()) if other == "-" else os.stat(other)
        return os.path.samestat(os.stat(path), read)
    except (OSError, AttributeError):
        return False


def _ending(path: str | os.PathLike[str]) -> str:
    for ending in _ENDINGS:
        if os.fspath(path).lower().endswith(ending):
            return ending
    raise InputError(f"cannot tell the format of {path}: end its name in {', '.join(_ENDINGS)}")
