"""The set that `check` is asked about."""

import contextlib
import csv

import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import IntArray
from closedtesting.phrases import quoted
from closedtesting.tables.decoding import Decoder
from closedtesting.tables.evidence import Evidence
from closedtesting.tables.source import open_source


def split_ids(text: str) -> list[str]:
    """The ids of `--set`. One that holds a comma goes in double quotes."""
    rows = csv.reader(text.splitlines(), skipinitialspace=True)
    return [name.strip() for row in rows for name in row if name.strip()]


def read_ids(path: str, encoding: str | None) -> list[str]:
    """The ids of `--set-file`, one to a line."""
    with contextlib.ExitStack() as stack:
        source, form = open_source(path, stack)
        if form != "text":
            raise InputError("--set-file takes text: save one id on each line")
        lines = map(str.strip, Decoder(source, encoding, {}).lines())
        return [_unquoted(line) for line in lines if line and not line.startswith("# ")]


def _unquoted(line: str) -> str:
    is_quoted = len(line) > 1 and line[0] == line[-1] == '"'
    return line[1:-1].replace('""', '"') if is_quoted else line


def find_rows(names: list[str], evidence: Evidence) -> IntArray:
    """The rows that `names` stand for, strongest first."""
    if not names:
        raise InputError("the set is empty: give at least one id")
    chosen: set[int] = set()
    for name, rows in zip(names, evidence.ids.find(names), strict=True):
        fault = None
        if not rows:
            known = f" (the first is {quoted(evidence.ids[0])})" if len(evidence.ids) else ""
            fault = f"which is not among the ids{known}: check the spelling, or --id"
        elif len(rows) > 1:
            fault = f"the id of {len(rows):,} rows: choose distinct ids with --id, or --id none"
        elif rows[0] in chosen:
            fault = "more than once: list each id once"
        elif np.isnan(evidence.values[rows[0]]):
            fault = "whose value is missing and which is never rejected: take it out"
        if fault:
            raise InputError(f"the set holds {quoted(name)}, {fault}")
        chosen.add(rows[0])
    members = np.array(sorted(chosen), dtype=np.int64)
    strength = evidence.values[members] * (1 if evidence.columns.kind == "e" else -1)
    return members[np.argsort(-strength, kind="stable")]
