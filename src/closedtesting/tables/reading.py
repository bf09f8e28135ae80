"""From paths and options to evidence."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from typing import Any

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import FloatArray, IntArray, quiet
from closedtesting.phrases import counted, listing, quoted
from closedtesting.tables import options
from closedtesting.tables.columns import KINDS, SCALES, titles
from closedtesting.tables.conditions import Condition
from closedtesting.tables.evidence import Evidence, Origin, values_and_logs
from closedtesting.tables.filtered import check_whole, pool_of
from closedtesting.tables.formats.source import naming, shown_path
from closedtesting.tables.formats.table import Hints
from closedtesting.tables.formats.text import DELIMITERS
from closedtesting.tables.meter import progress_bar
from closedtesting.tables.numbers import MARKS
from closedtesting.tables.odd_values import (
    are_padded,
    check_summaries,
    notices_on_values,
    zeros_caveat,
)
from closedtesting.tables.options import Request, Several
from closedtesting.tables.parts import Part, open_parts
from closedtesting.tables.repeats import SYSTEMATIC, check_repeats, spare_rows
from closedtesting.tables.scan import Scan
from closedtesting.tables.selection import Selection, select

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_FILE_NOTICES = 10


def read(paths: Paths, **options: Any) -> Evidence:
    r"""Read a family of hypotheses from a table, as the command does.

    Parameters
    ----------
    paths : path or list of paths
        Delimited text, xlsx, Parquet or .npy, also compressed; a folder of Parquet files; or "-"
        for standard input. Several files are one family, and must have the same columns.
    column : str or int, optional
        The column of the values, by name or by number from 1. By default its name decides.
    kind : {"e", "p", "z", "t"}, optional
        What the values are. Statistics are returned as they are written.
    scale : {"linear", "log", "log10", "neglog", "neglog10"}, optional
        The scale on which the file has them.
    id : str, int or list, optional
        The column of the ids; several are joined by colons. "none" numbers the rows.
    where : str or list of str, optional
        Conditions, such as "TEST=ADD", that say which rows are the family. They must not depend
        on the evidence.
    within : str or list of str, optional
        Conditions, such as "abs(logFC)>=1", that give the mask `within`.
    by : str or int, optional
        A column with one value for each family in `groups`.
    fixed : str or list of str, optional
        Columns that were fixed before the data were seen, though they look like results.
    n : int, optional
        The size of the whole family, or of each group. It lets a table pass that seems to hold
        only the significant rows. Give the same `n` to the procedure.
    two_sided : bool, optional
        Say that statistics will be tested in both directions. Only then are two rows with z and
        −z one test.
    numbers, texts : str or list of str, optional
        Further columns to read.
    sheet, header, delimiter, decimal, encoding : optional
        As the command's flags of those names.

    Returns
    -------
    Evidence

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "results.csv")
    ...     _ = path.write_text("gene;logFC;P.Value\nTP53;2,5;0,001\nEGFR;0,1;0,6\n")
    ...     evidence = read(path, numbers="logFC")
    >>> evidence.kind, list(evidence.ids), evidence.values.tolist()
    ('p', ['TP53', 'EGFR'], [0.001, 0.6])
    >>> evidence.numbers["logFC"].tolist(), evidence.notices
    ([2.5, 0.1], ['numbers were read with a decimal comma'])
    """
    with opened(paths, **options) as evidence:
        return evidence


@contextlib.contextmanager
def opened(paths: Paths, **options: Any) -> Iterator[Evidence]:
    r"""As `read`, but the input stays open in a ``with`` block, for `annotated` to copy its rows.

    Parameters
    ----------
    paths, **options
        As for `read`.

    Returns
    -------
    context manager of Evidence

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "p.csv").write_text("gene,p\nTP53,0.001\n")
    ...     with opened(f"{folder}/p.csv") as evidence:
    ...         evidence.roles
    [('gene', 'id'), ('p', 'raw evidence')]
    """
    hints, request = options_of(**options)
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    with contextlib.ExitStack() as stack:
        parts = open_parts([os.fsdecode(path) for path in given], hints, stack)
        yield read_parts(parts, hints, request)


def options_of(
    *,
    column: str | int | None = None,
    kind: str | None = None,
    scale: str | None = None,
    id: Several = None,
    where: Several = None,
    within: Several = None,
    by: str | int | None = None,
    fixed: Several = None,
    n: int | None = None,
    two_sided: bool = False,
    numbers: Several = None,
    texts: Several = None,
    sheet: str | int | None = None,
    header: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> tuple[Hints, Request]:
    """The keywords of `read`, checked: what they say of the file, and what they ask for."""
    hints = Hints(
        column=options.text(column),
        kind=options.one_of(kind, KINDS, "--kind"),
        scale=options.one_of(scale, SCALES, "--scale"),
        id=options.several(id),
        sheet=options.text(sheet),
        header=options.header_line(header),
        delimiter=options.character(delimiter, DELIMITERS, "--delimiter"),
        decimal=options.character(decimal, MARKS, "--decimal"),
        encoding=options.encoding(encoding),
    )
    request = Request(
        where=tuple(map(Condition.parse, options.several(where))),
        within=tuple(map(Condition.parse, options.several(within))),
        by=options.text(by),
        fixed=options.several(fixed),
        n=options.whole(n, "--n"),
        two_sided=two_sided,
        numbers=options.several(numbers),
        texts=options.several(texts),
    )
    return hints, request


@quiet
def read_parts(parts: list[Part], hints: Hints, request: Request) -> Evidence:
    """The evidence in tables that are open."""
    with parts[0].reading() as table:
        selection = select(table, hints, request)
    evidence, codes, scan, adjusted = _scanned(parts, selection, hints, request.growing)
    with naming(parts[0].path) if len(parts) == 1 else contextlib.nullcontext():
        if selection.where and not len(evidence):
            raise _no_row_meets(scan, request)
        families = _families(evidence, codes, scan)
        cuts, pool = {}, pool_of(evidence) if adjusted else None
        for name, family in families.items():
            own = {column: values[family.positions] for column, values in adjusted.items()}
            title = "the family" if selection.where else "the table"
            title = title if name is None else f"the group {quoted(name)}"
            cuts[name] = check_whole(family, pool, own, request.n, title)

    subjects = scan.subjects
    spare, notices = (
        (None, []) if request.every_row else spare_rows(evidence, codes, request.two_sided)
    )
    if spare is not None and notices:
        kept = np.flatnonzero(~spare)
        evidence = attrs.evolve(evidence.take(kept), positions=None)
        families = _families(evidence, codes[kept] if codes.size else codes, scan)
        subjects = subjects.subset(kept) if len(subjects) else subjects
    repeats, caveats = check_repeats(list(families.values()) or [evidence])
    finer = () if request.every_row else selection.names.finer
    if repeats and finer and evidence.ids.repeated().size >= SYSTEMATIC * len(evidence):
        names = tuple(str(table.header[column] or column + 1) for column in finer)
        return read_parts(parts, attrs.evolve(hints, id=names), request)
    if len(subjects) and not caveats:
        renamed = [attrs.evolve(f, ids=subjects.subset(f.positions)) for f in families.values()]
        caveats = check_repeats(renamed)[1]
    evidence.notices.extend(notices + repeats + _odd_values(evidence))
    evidence.caveats.extend(caveats)
    is_rounded = are_padded(selection.roles.present(selection.value.place))
    for name, family in families.items():
        zeros = zeros_caveat(family.values, family.kind, family.column_title)
        caveats = cuts[name] + zeros * (not is_rounded)
        if name is None:
            evidence.caveats.extend(caveats)
        else:
            evidence.groups[name] = attrs.evolve(family, caveats=evidence.caveats + caveats)
    return evidence


def _scanned(
    parts: list[Part], selection: Selection, hints: Hints, growing: bool
) -> tuple[Evidence, IntArray, Scan, dict[int, FloatArray]]:
    """Every row that meets `where`, with its group's code and its adjusted p-values."""
    scan = Scan(selection, hints.decimal, growing)
    with progress_bar("Reading") as show:
        for done, part in enumerate(parts):
            scan.read(
                part,
                lambda share, done=done: show((done + share) / len(parts)),  # type: ignore[misc]
                is_alone=len(parts) == 1,
            )
    if scan.has_gaps:
        names = selection.names._replace(has_gaps=True)
        return _scanned(parts, attrs.evolve(selection, names=names), hints, growing)
    kept = {selection.value.place, *selection.numbers.values(), *selection.adjusted}
    columns = {column: scan.gathered(column, np.float64) for column in kept}
    adjusted = {
        column: values_and_logs(columns[column], "p", scale, {})[0]
        for column, scale in selection.adjusted.items()
    }
    codes = scan.gathered("groups", np.int64)
    return _evidence(parts, selection, scan, columns), codes, scan, adjusted


def _families(evidence: Evidence, codes: IntArray, scan: Scan) -> dict[str | None, Evidence]:
    """Each group that has a row; or under None, the one family."""
    if evidence.origin.selection.by is None:
        return {None: evidence}
    order = np.argsort(codes, kind="stable")
    members = np.split(order, np.cumsum(np.bincount(codes)))
    named = zip(scan.groups, members, strict=False)
    return {name: evidence.take(positions) for name, positions in named if positions.size}


def _evidence(
    parts: list[Part], selection: Selection, scan: Scan, columns: dict[int, FloatArray]
) -> Evidence:
    value = selection.value
    written = columns[value.place]
    written += 0.0  # turns −0 into 0
    notices: dict[str, list[str]] = {}
    for part, said, start, end in zip(
        parts, scan.notices, [0, *scan.ends], scan.ends, strict=False
    ):
        with naming(part.path):
            for notice in said + check_summaries(scan.ids, written, range(start, end)):
                notices.setdefault(notice, []).append(part.path)
    told = [
        text if len(paths) == len(parts) else f"{listing(map(shown_path, paths), 2)}: {text}"
        for text, paths in notices.items()
    ]
    if len(parts) > 1 and len(told) > _FILE_NOTICES:
        told[_FILE_NOTICES:] = [f"and {counted(len(told) - _FILE_NOTICES, 'more notice')} on files"]
    values, logs = values_and_logs(written, value.kind, value.scale, scan.extremes)
    if scan.placed:
        place = titles(parts[0].table.header, selection.names.locus)
        told.append(f"{counted(scan.placed, 'row')} with no id took one from columns {place}")
    return Evidence(
        values=values,
        logs=logs,
        kind=value.kind,
        scale=value.scale,
        ids=scan.ids,
        numbers={name: columns[column] for name, column in selection.numbers.items()},
        texts=scan.texts,
        within=scan.gathered("within", np.bool_) if selection.within else None,
        notices=value.notices + told + scan.misspellings(),
        caveats=list(value.caveats),
        first_missing=scan.first_missing,
        origin=Origin(parts, scan.marks, selection, scan.count),
        rows=scan.gathered("rows", np.int64) if selection.where else None,
    )


def _odd_values(evidence: Evidence) -> list[str]:
    if evidence.kind == "e" and evidence.scale != "linear":
        return []
    values = np.exp(evidence.values) if evidence.log else evidence.values
    return notices_on_values(values, evidence.kind)


def _no_row_meets(scan: Scan, request: Request) -> InputError:
    conditions = " and ".join(quoted(test.text) for test in request.where)
    held = [
        f"; column {quoted(test.column)} holds {listing(map(quoted, cells), 8)}"
        for test, cells in scan.others.items()
        if cells
    ]
    return InputError(f"no row meets --where {conditions}: check the spelling{''.join(held[-1:])}")
