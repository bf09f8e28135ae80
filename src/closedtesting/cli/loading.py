"""From the parsed options to the analysis of a table."""

import argparse
import contextlib
from collections.abc import Iterator

import attrs

from closedtesting import tables
from closedtesting.analysis import Analysis, AnalysisPlan, Conversion, analyse, choose_metric
from closedtesting.cli.terminal import notify
from closedtesting.errors import InputError

_READING = ("column", "kind", "scale", "id", "sheet", "header", "delimiter", "decimal", "encoding")
_CONVERTING = ("calibrate", "shift", "alternative", "df")
_IN_ADVANCE = (*_READING, "where", "fixed", "n", "missing", "method", "weights", *_CONVERTING)


@attrs.frozen(eq=False)
class Loaded:
    """A table, and the analysis of each of its groups or, under None, of its one family."""

    plan: AnalysisPlan
    reading: tables.Evidence
    analyses: dict[str | None, Analysis]
    notices: list[str]


def inputs(arguments: argparse.Namespace) -> list[str]:
    """Every path that the command reads."""
    lists = (arguments.set_file, arguments.sets, arguments.within_file)
    paths = [*arguments.files, *(path for path in lists if path is not None)]
    if paths.count("-") > 1:
        raise InputError("only one input can be piped in: name a file for the others")
    return paths


def read_plan(arguments: argparse.Namespace) -> AnalysisPlan:
    """The options that say what to compute."""
    if arguments.by is not None and arguments.command in ("check", "explore"):
        raise InputError(
            f"{arguments.command} takes one family, so it has no --by: choose a group with "
            f"--where {arguments.by}=VALUE"
        )
    plain = ("alpha", "method", "n", "seed", "weights", "effect", "by", "within_file", "adjusted")
    return AnalysisPlan(
        **{name: getattr(arguments, name) for name in plain},
        metric=choose_metric(arguments.metric, arguments.method),
        missing=arguments.missing or "omit",
        conversion=Conversion(**{name: getattr(arguments, name) for name in _CONVERTING}),
        where=tuple(arguments.where or ()),
        within=tuple(arguments.within or ()),
        about_sets=None if arguments.command == "run" else arguments.command,
    )


@contextlib.contextmanager
def loaded(plan: AnalysisPlan, arguments: argparse.Namespace) -> Iterator[Loaded]:
    """The input stays open, for `--output` to copy."""
    listed = None
    if plan.within_file is not None:
        listed = tables.read_ids(plan.within_file, arguments.encoding)
    with tables.opened(
        arguments.files,
        **{name: getattr(arguments, name) for name in _READING},
        where=plan.where,
        within=plan.within,
        by=plan.by,
        fixed=arguments.fixed,
        n=plan.n,
        numbers=plan.number_columns,
    ) as reading:
        yield Loaded(plan, reading, *analyse(plan, reading, listed))


@contextlib.contextmanager
def analysed(arguments: argparse.Namespace) -> Iterator[Analysis]:
    """The analysis of a command that takes one family, with its notices printed."""
    inputs(arguments)
    with loaded(read_plan(arguments), arguments) as table:
        for notice in table.notices:
            notify(notice)
        table.analyses[None].notices = table.notices
        yield table.analyses[None]


def repeat(arguments: argparse.Namespace) -> list[str]:
    """The words of the `run` with the same family and method; without α, metric or filter."""
    words = ["closedtesting", "run", *arguments.files]
    for name in _IN_ADVANCE:
        given = getattr(arguments, name)
        for value in given if isinstance(given, list) else [given]:
            if value is True:
                words.append(f"--{name}")
            elif value is not None and value is not False:
                # Apart from its option, a name such as -log10(p) would be taken for another.
                joined = str(value).startswith("-")
                words += [f"--{name}={value}"] if joined else [f"--{name}", str(value)]
    return words
