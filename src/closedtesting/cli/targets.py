"""The files that a command writes: checked before the work, and all written or none."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import IO

import attrs

from closedtesting.cli.figure import load_matplotlib, write_figure
from closedtesting.errors import InputError
from closedtesting.extras import require
from closedtesting.results import Discoveries
from closedtesting.tables.writing.annotated import Annotated
from closedtesting.tables.writing.atomic import atomic_write, check_target
from closedtesting.tables.writing.excel import write_xlsx
from closedtesting.tables.writing.parquet import write_parquet
from closedtesting.tables.writing.text import gzipped, write_csv, write_tsv

_WRITERS: dict[str, Callable[[Annotated, IO[bytes]], None]] = {
    ".csv": write_csv,
    ".tsv": write_tsv,
    ".txt": write_tsv,
    ".csv.gz": write_csv,
    ".tsv.gz": write_tsv,
    ".xlsx": write_xlsx,
    ".parquet": write_parquet,
}
_FIGURES = (".png", ".pdf", ".svg")
_NEEDS = {
    ".xlsx": ("openpyxl", "excel"),
    ".parquet": ("pyarrow.parquet", "parquet"),
}


@attrs.frozen
class Targets:
    """The paths given to `--output` and `--plot`."""

    table: str | None
    figure: str | None

    def check(self, inputs: Sequence[str]) -> None:
        """Refuse now what would fail after the work, or would replace one of `inputs`."""
        for path, endings in ((self.table, tuple(_WRITERS)), (self.figure, _FIGURES)):
            if path is None:
                continue
            if any(_is_same_file(path, other) for other in inputs):
                raise InputError(f"cannot write {path}: it is the input; choose another name")
            ending = _ending(path, endings)
            check_target(path)
            if ending in _NEEDS:
                require(*_NEEDS[ending])
        if self.figure is not None:
            load_matplotlib()

    def write(self, table: Annotated, results: Sequence[Discoveries]) -> None:
        """Write what was asked for. No file appears until every one is complete."""
        with contextlib.ExitStack() as stack:
            if self.table is not None:
                ending = _ending(self.table, _WRITERS)
                file = stack.enter_context(atomic_write(self.table))
                with (
                    gzipped(file) if ending.endswith(".gz") else contextlib.nullcontext(file) as to
                ):
                    _WRITERS[ending](table, to)
                file.flush()
            if self.figure is not None:
                file = stack.enter_context(atomic_write(self.figure))
                write_figure(table.evidence, results, file, _ending(self.figure, _FIGURES)[1:])


def _ending(path: str, endings: Iterable[str]) -> str:
    for ending in endings:
        if path.lower().endswith(ending):
            return ending
    raise InputError(f"cannot tell the format of {path}: end its name in {', '.join(endings)}")


def _is_same_file(path: str, other: str) -> bool:
    try:
        read = os.fstat(sys.stdin.fileno()) if other == "-" else os.stat(other)
        return os.path.samestat(os.stat(path), read)
    except (OSError, AttributeError):
        return False
