"""Sets of ids, and the rows that they stand for."""

import contextlib
import csv
import itertools
import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import IntArray
from closedtesting.phrases import quoted
from closedtesting.tables import limits, options
from closedtesting.tables.evidence import Evidence
from closedtesting.tables.formats.decoding import Decoder
from closedtesting.tables.formats.source import naming, open_source


class Members(NamedTuple):
    """What a family has of one set, as `match_sets` finds it.

    Attributes
    ----------
    rows : ndarray of int
        The rows that have one of the set's ids, and a value.
    absent : list of str
        The set's ids that no such row has.

    Examples
    --------
    >>> rows, absent = Members(np.array([0, 2]), ["ATM"])
    >>> len(rows), absent
    (2, ['ATM'])
    """

    rows: IntArray
    absent: list[str]


def split_ids(text: str) -> list[str]:
    """The ids in a text, between commas. One that holds a comma goes in double quotes."""
    rows = csv.reader(text.splitlines(), skipinitialspace=True)
    return [name.strip() for row in rows for name in row if name.strip()]


def read_ids(path: str | os.PathLike[str], encoding: str | None = None) -> list[str]:
    r"""Read a list of ids.

    Parameters
    ----------
    path : path
        Text with one id on each line. Lines that begin with "# " are comments.
    encoding : str, optional
        As the command's flag.

    Returns
    -------
    list of str

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "ids.txt").write_text("TP53\nATM\n")
    ...     read_ids(f"{folder}/ids.txt")
    ['TP53', 'ATM']
    """
    with naming(os.fspath(path)), contextlib.ExitStack() as stack:
        source, form = open_source(os.fspath(path), stack)
        if form != "text":
            raise InputError("a list of ids must be text: save one id on each line")
        source.survey()
        lines = map(str.strip, Decoder(source, options.encoding(encoding), {}).lines())
        budget, ids = source.budget(), []
        for line in lines:
            budget.spend(limits.OBJECT_BYTES)
            if line and not line.startswith("# "):
                ids.append(unquoted(line))
        return ids


def unquoted(line: str) -> str:
    """A cell without the double quotes around it."""
    is_quoted = len(line) > 1 and line[0] == line[-1] == '"'
    return line[1:-1].replace('""', '"') if is_quoted else line


def find_rows(names: Sequence[str], evidence: Evidence) -> IntArray:
    """The rows that `names` stand for, strongest first. Each must name one row that has a value."""
    if not names:
        raise InputError("the set is empty: give at least one id")
    found, chosen = evidence.ids.find(names), set[int]()
    for name in names:
        rows, fault = found[name], None
        if not rows:
            known = f" (the first is {quoted(evidence.ids[0])})" if len(evidence) else ""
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
    values = evidence.values[members]
    strength = {"e": values, "p": -values}.get(evidence.kind, np.abs(values))
    return members[np.argsort(-strength, kind="stable")]


def match_sets(sets: Mapping[str, Sequence[str]], evidence: Evidence) -> dict[str, Members]:
    r"""Find the rows of each set. An id that several rows have stands for them all.

    Parameters
    ----------
    sets : mapping of str to sequence of str
        The ids in each set, as from `read_sets`.
    evidence : Evidence
        The family.

    Returns
    -------
    dict of str to Members

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from closedtesting import tables
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "p.csv").write_text("gene,p\nEGFR,0.6\nTP53,0.001\n")
    ...     match_sets({"repair": ["TP53", "ATM"]}, tables.read(f"{folder}/p.csv"))
    {'repair': Members(rows=array([1]), absent=['ATM'])}
    """
    found = evidence.ids.find(itertools.chain.from_iterable(sets.values()))
    has_value = ~np.isnan(evidence.values)
    found = {name: [row for row in rows if has_value[row]] for name, rows in found.items()}
    return {
        name: Members(
            np.array(sorted({row for member in ids for row in found[member]}), dtype=np.int64),
            [member for member in dict.fromkeys(ids) if not found[member]],
        )
        for name, ids in sets.items()
    }
