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
from closedtesting.tables.columns import KINDS, SCALES
from closedtesting.tables.conditions import Condition
from closedtesting.tables.evidence import Evidence, Origin, values_and_logs
from closedtesting.tables.filtered import check_whole
from closedtesting.tables.formats.source import naming, shown_path
from closedtesting.tables.formats.table import Hints
from closedtesting.tables.formats.text import DELIMITERS
from closedtesting.tables.meter import progress_bar
from closedtesting.tables.numbers import MARKS
from closedtesting.tables.options import Request, Several
from closedtesting.tables.parts import Part, open_parts
from closedtesting.tables.plan import Plan, make_plan
from closedtesting.tables.scan import Scan
from closedtesting.tables.strays import check_repeats, check_summaries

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
    scale : {"linear", "log", "log10", "neglog10"}, optional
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
    n : int, optional
        The size of the whole family, or of each group. It lets a table pass that seems to hold
        only the significant rows. Give the same `n` to the procedure.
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
    """As `read`, but the input stays open in a `with` block, for `annotated` to copy its rows."""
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
        numbers=options.several(numbers),
        texts=options.several(texts),
    )
    return hints, request


@quiet
def read_parts(parts: list[Part], hints: Hints, request: Request) -> Evidence:
    """The evidence in tables that are open."""
    with parts[0].reading() as table:
        plan = make_plan(table, hints, request)
    scan = Scan(plan, hints.decimal)
    with progress_bar("Reading") as show:
        for done, part in enumerate(parts):
            scan.read(
                part,
                lambda share, done=done: show((done + share) / len(parts)),  # type: ignore[misc]
                is_alone=len(parts) == 1,
            )
    kept = {plan.value.place, *plan.numbers.values(), *plan.adjusted}
    columns = {column: scan.gathered(column, np.float64) for column in kept}
    evidence = _evidence(parts, plan, scan, columns)

    groups = {
        name: evidence.take(positions)
        for name, positions in zip(
            scan.groups, _split(scan.gathered("groups", np.int64)), strict=True
        )
    }
    families = list(groups.values()) or [evidence]
    notices, caveats = check_repeats(families)
    if plan.subjects and not caveats:
        subjects = [scan.subjects.subset(group.positions) for group in groups.values()]
        renamed = zip(families, subjects or [scan.subjects], strict=True)
        caveats = check_repeats([attrs.evolve(family, ids=ids) for family, ids in renamed])[1]
    evidence.notices.extend(notices)
    evidence.caveats.extend(caveats)
    adjusted = {
        column: values_and_logs(columns[column], "p", scale, {})[0]
        for column, scale in plan.adjusted.items()
    }
    with naming(parts[0].path) if len(parts) == 1 else contextlib.nullcontext():
        if plan.where and not len(evidence):
            raise _no_row_meets(scan, request)
        if plan.by is None:
            name = "the family" if plan.where else "the table"
            evidence.caveats.extend(check_whole(evidence, adjusted, request.n, name))
        for name, group in groups.items():
            own = {column: values[group.positions] for column, values in adjusted.items()}
            caveats = check_whole(group, own, request.n, f"the group {quoted(name)}")
            evidence.groups[name] = attrs.evolve(group, caveats=evidence.caveats + caveats)
    return evidence


def _evidence(
    parts: list[Part], plan: Plan, scan: Scan, columns: dict[int, FloatArray]
) -> Evidence:
    value = plan.value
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
    if value.kind == "p" and (zeros := int(np.count_nonzero(values == 0))):
        told.append(
            f"took {counted(zeros, 'p-value')} of 0 as exact; write a rounded one as a bound, "
            "such as <0.001"
        )
    if (value.kind, value.scale) == ("e", "linear") and _look_like_chance_matches(written):
        told.append(
            "most e-values are tiny and none is above 10, as with E-values of a search such as "
            "BLAST; here it is a large e-value that is evidence"
        )
    return Evidence(
        values=values,
        logs=logs,
        kind=value.kind,
        scale=value.scale,
        ids=scan.ids,
        numbers={name: columns[column] for name, column in plan.numbers.items()},
        texts=scan.texts,
        within=scan.gathered("within", np.bool_) if plan.within else None,
        notices=value.notices + told + scan.misspellings(),
        caveats=list(value.caveats),
        first_missing=scan.first_missing,
        origin=Origin(parts, scan.marks, value.place, plan.ids, scan.count),
        rows=scan.gathered("rows", np.int64) if plan.where else None,
    )


def _look_like_chance_matches(evalues: FloatArray) -> bool:
    tiny = np.count_nonzero((evalues > 0) & (evalues < 1e-5))
    return bool(2 * tiny > evalues.size and not (evalues > 10).any())


def _split(codes: IntArray) -> list[IntArray]:
    """The positions that have each code, from 0 up."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.cumsum(np.bincount(codes)))[:-1]


def _no_row_meets(scan: Scan, request: Request) -> InputError:
    conditions = " and ".join(quoted(test.text) for test in request.where)
    held = [
        f"; column {quoted(test.column)} holds {listing(map(quoted, cells), 8)}"
        for test, cells in scan.others.items()
        if cells
    ]
    return InputError(f"no row meets --where {conditions}: check the spelling{''.join(held[-1:])}")
