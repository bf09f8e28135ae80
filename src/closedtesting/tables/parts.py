"""One table from several files, or from a folder of Parquet files."""

import contextlib
import os
import urllib.parse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from closedtesting.errors import InputError
from closedtesting.phrases import listing, quoted
from closedtesting.tables.formats.by_content import table_in
from closedtesting.tables.formats.source import naming, open_source, shown_path
from closedtesting.tables.formats.table import Hints, Row, Table

# Such a folder keeps the files of earlier versions beside those of the present one.
_VERSIONED = ("_delta_log", ".hoodie")
_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"


class Part(NamedTuple):
    """One file of the input."""

    path: str
    table: Table
    #: Where this file has each column of the first.
    order: Sequence[int]

    @contextlib.contextmanager
    def reading(self) -> Iterator[Table]:
        """The table, for passes whose errors name the file."""
        with naming(self.path):
            yield self.table
            self.table.source.check_unchanged()
        self.table.source.release()

    def arranged(self, rows: list[Row]) -> list[Row]:
        """`rows`, with their cells in the order of the first file."""
        if isinstance(self.order, range):
            return rows
        return [[row[column] for column in self.order] for row in rows]


def open_parts(paths: Sequence[str], hints: Hints, stack: contextlib.ExitStack) -> list[Part]:
    """Every file that `paths` name, open until `stack` closes. All have the same columns."""
    if not paths:
        raise InputError("no file is named: give at least one")
    parts: list[Part] = []
    seen: dict[object, str] = {}
    files = [found for given in paths for found in _files(given)]
    for path, partition in files:
        with naming(path):
            if (identity := _identity(path)) in seen:
                raise InputError(
                    f"this is the same file as {shown_path(seen[identity])}, and its rows would "
                    "count twice: name each file once"
                )
            seen[identity] = path
            source, form = open_source(path, stack)
            if partition is not None and form != "parquet":
                raise InputError(
                    "a folder is read only if all its files are Parquet: name every file of the "
                    "family, as in results/*.csv"
                )
            table = table_in(source, form, hints, partition or ({} if len(files) > 1 else None))
            parts.append(Part(path, table, _order(table.header, parts[0] if parts else None)))
        table.source.release()
    return parts


def _identity(path: str) -> object:
    with contextlib.suppress(OSError):
        if path != "-" and (status := os.stat(path)).st_ino:
            return status.st_dev, status.st_ino
    return path


def _files(path: str) -> Iterator[tuple[str, dict[str, str] | None]]:
    """A file; or the files of a folder, each with the columns that its subfolders spell."""
    if path == "-" or not os.path.isdir(path):
        yield path, None
        return
    with naming(path):
        if any(Path(path, name).exists() for name in _VERSIONED):
            raise InputError("the folder keeps old versions of its rows: export the table first")
        files = list(_walk(Path(path), frozenset()))
        if not files:
            raise InputError("the folder holds no table: name a file, or a folder of Parquet files")
    for file in files:
        pairs = (name.partition("=") for name in file.relative_to(path).parts[:-1])
        yield (
            str(file),
            {
                urllib.parse.unquote(key): urllib.parse.unquote(value) * (value != _NULL_PARTITION)
                for key, sign, value in pairs
                if sign
            },
        )


def _walk(folder: Path, above: frozenset[Path]) -> Iterator[Path]:
    """In order of name. `os.walk` would pass in silence over what it cannot enter."""
    if folder.resolve() in above:
        raise InputError(f"{quoted(str(folder))} links back to a folder above it: remove the link")
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot list {quoted(str(folder))}: {error.strerror}") from error
    for entry in entries:
        # Checksums, markers and summaries, by the convention of all who write such folders.
        if entry.name.startswith((".", "_")) and "=" not in entry.name:
            continue
        yield from _walk(entry, above | {folder.resolve()}) if entry.is_dir() else [entry]


def _order(header: Row, first: Part | None) -> Sequence[int]:
    if first is None or header == first.table.header:
        return range(len(header))
    wanted, places = first.table.header, {name: place for place, name in enumerate(header)}
    if len(places) == len(header) and sorted(header) == sorted(wanted):
        return [places[name] for name in wanted]
    differing = sorted(set(header) ^ set(wanted))
    detail = f", in {listing(map(quoted, differing), 4)}" if differing else ""
    raise InputError(
        f"its columns differ from those of {shown_path(first.path)}{detail}: give every file of "
        "one family the same header"
    )
