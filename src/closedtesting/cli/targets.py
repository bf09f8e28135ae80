"""The files of `--output` and `--plot`: checked before the work, and all written or none."""

import argparse
import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import IO, Any

import attrs
import numpy as np

from closedtesting import tables
from closedtesting.analysis.sets import SetClaims
from closedtesting.cli.figure import load_matplotlib, write_figure
from closedtesting.cli.findings import Findings
from closedtesting.cli.loading import Loaded
from closedtesting.errors import InputError
from closedtesting.results import BoundsRow
from closedtesting.tables.writing.atomic import atomic_write, check_target
from closedtesting.tables.writing.files import check_output, is_same_file

_FIGURES = (".png", ".pdf", ".svg")


def check(arguments: argparse.Namespace, inputs: Sequence[str]) -> None:
    """Refuse now what would fail after the work, or would replace one of `inputs`."""
    if arguments.output is not None:
        check_output(arguments.output, inputs)
    if (path := arguments.plot) is not None:
        if any(is_same_file(path, other) for other in inputs):
            raise InputError(f"cannot write {path}: it is the input; choose another name")
        if not path.lower().endswith(_FIGURES):
            raise InputError(
                f"cannot tell the format of {path}: end its name in {', '.join(_FIGURES)}"
            )
        check_target(path)
        load_matplotlib()


@contextlib.contextmanager
def figure(path: str | None, write: Callable[[IO[bytes], str], None]) -> Iterator[None]:
    """Draw the figure at `path`, if there is one. It appears only if the block ends well."""
    if path is None:
        yield
        return
    with atomic_write(path) as file:
        write(file, path[-3:].lower())
        file.flush()
        yield


def write_findings(
    source: Loaded, results: Mapping[str | None, Findings], arguments: argparse.Namespace
) -> list[str]:
    """Write what was asked for, and return notices. No file appears until all are complete."""
    notices = []
    with figure(arguments.plot, partial(write_figure, results, source.plan.by)):
        if arguments.output is not None:
            table = tables.annotated(source.reading, _result_columns(source, results))
            tables.write(table, arguments.output, verbatim=arguments.verbatim)
            notices = table.notices
    return notices


def _result_columns(source: Loaded, results: Mapping[str | None, Findings]) -> dict[str, Any]:
    size = len(source.reading)
    columns: dict[str, Any] = {"rejected": np.zeros(size, dtype=bool)}
    if source.plan.adjusted:
        columns["adjusted"] = np.full(size, np.nan)
    for findings in results.values():
        positions = findings.analysis.reading.positions
        columns["rejected"][positions[findings.rejected]] = True
        for name, values in findings.columns.items():
            if name not in columns:
                columns[name] = np.zeros(size, values.dtype)
            columns[name][positions] = values
    return columns


def write_bounds(results: Mapping[str | None, SetClaims], arguments: argparse.Namespace) -> None:
    """One row for each set, or for each group and set."""
    if arguments.output is None:
        return
    rows = [(group, row) for group, claims in results.items() for row in claims.bounds]
    columns: dict[str, list[Any]] = {} if None in results else {"group": [g for g, _ in rows]}
    for field in attrs.fields(BoundsRow):
        columns[field.name] = [getattr(row, field.name) for _, row in rows]
    if arguments.over_sets:
        columns["rejected"] = [mark for each in results.values() for mark in each.rejected.tolist()]
    tables.write(columns, arguments.output, verbatim=arguments.verbatim)
