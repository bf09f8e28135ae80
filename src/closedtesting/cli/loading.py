"""From the parsed options to the analysis of a table."""

import argparse
import contextlib
import importlib.util
import secrets
import sys
from collections.abc import Iterator
from typing import Any

import attrs

from closedtesting import tables
from closedtesting.analysis import Analysis, AnalysisPlan, Conversion, analyse, choose_metric
from closedtesting.analysis.samples import DIFFERENCE, Samples, TwoGroups, opened_matrix
from closedtesting.cli.terminal import notify
from closedtesting.errors import InputError
from closedtesting.methods.table import METHODS
from closedtesting.tables.design.sheet import Contrast

_READING = ("column", "kind", "scale", "id", "sheet", "header", "delimiter", "decimal", "encoding")
_CONVERTING = ("calibrate", "shift", "alternative", "df")
_COMPARING = ("contrast", "strata", "draws", "welch", "annotation")
_TESTING = ("where", "fixed", "n", "missing", "method", "weights", "graph")
_IN_ADVANCE = ("samples", *_COMPARING, "seed", *_READING, *_TESTING, *_CONVERTING)


@attrs.frozen(eq=False)
class Loaded:
    """A table, and the analysis of each of its groups or, under None, of its one family."""

    plan: AnalysisPlan
    reading: tables.Evidence
    analyses: dict[str | None, Analysis]
    notices: list[str]
    samples: Samples | None = None

    @property
    def steps(self) -> list[str]:
        """What the options did to the table, in sentences."""
        compared = [] if self.samples is None else self.samples.steps(self.plan.resampled)
        return compared + self.plan.steps(self.reading.kind)


def inputs(arguments: argparse.Namespace) -> list[str]:
    """Every path that the command reads."""
    lists = (
        arguments.set_file,
        arguments.sets,
        arguments.within_file,
        arguments.samples,
        arguments.graph,
    )
    paths = [*arguments.files, *(path for path in lists if path is not None)]
    if paths.count("-") > 1:
        raise InputError("only one input can be piped in: name a file for the others")
    return paths


def read_plan(arguments: argparse.Namespace) -> AnalysisPlan:
    """The options that say what to compute. A seed that it chooses is put among `arguments`."""
    if arguments.by is not None and arguments.command in ("check", "explore"):
        raise InputError(
            f"{arguments.command} takes one family, so it has no --by: choose a group with "
            f"--where {arguments.by}=VALUE"
        )
    samples, method, effect = _two_groups(arguments), arguments.method, arguments.effect
    converting = {name: getattr(arguments, name) for name in (*_CONVERTING, "signs")}
    if samples is not None:
        effect, converting["alternative"] = effect or DIFFERENCE, None
        if method is None and not arguments.calibrate and arguments.graph is None:
            method = default_for_samples(arguments.command)
        if method is not None and METHODS[method].resampled and arguments.seed is None:
            arguments.seed = secrets.randbelow(10**9)
    plain = ("alpha", "n", "seed", "missing", "weights", "graph", "by", "within_file")
    return AnalysisPlan(
        **{name: getattr(arguments, name) for name in plain},
        **{
            name: getattr(arguments, name)
            for name in ("adjusted", "intervals", "standard_error", "roles")
        },
        method=method,
        effect=effect,
        samples=samples,
        metric=choose_metric(arguments.metric, method, arguments.graph is not None),
        conversion=Conversion(**converting),
        progress=sys.stderr.isatty() and importlib.util.find_spec("tqdm") is not None,
        where=tuple(arguments.where or ()),
        within=tuple(arguments.within or ()),
        about_sets=None if arguments.command in ("run", "monitor") else arguments.command,
    )


def default_for_samples(command: str) -> str:
    """The method that `command` uses on a matrix, unless another is named."""
    return "resampled-simes" if command == "bounds" else "resampled-bh"


def _first_given(arguments: argparse.Namespace, names: tuple[str, ...]) -> str | None:
    values = ((name, getattr(arguments, name)) for name in names)
    return next((f"--{n}" for n, value in values if value is not None and value is not False), None)


def _two_groups(arguments: argparse.Namespace) -> TwoGroups | None:
    if arguments.samples is None:
        if option := _first_given(arguments, _COMPARING):
            raise InputError(
                f"{option} is for a matrix with one column for each sample: name its sample sheet "
                "with --samples"
            )
        return None
    if arguments.contrast is None:
        raise InputError(
            "--samples needs the two groups to compare: add --contrast COLUMN=A,B, as in "
            "--contrast group=treated,control"
        )
    if option := _first_given(arguments, ("column", "kind", "scale", "df", "signs", "intervals")):
        raise InputError(
            f"{option} is for a table of statistics, and --samples makes its own p-values from a "
            "matrix: give one of the two"
        )
    if arguments.draws == 0:
        raise InputError("--draws is 0: give at least 1/α, such as 999")
    return TwoGroups(
        sheet=arguments.samples,
        contrast=Contrast.parse(arguments.contrast),
        strata=arguments.strata,
        draws=arguments.draws,
        alternative=arguments.alternative or "two-sided",
        welch=arguments.welch,
        annotations=tuple(arguments.annotation or ()),
    )


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `tables.opened` that every command has."""
    return {name: getattr(arguments, name) for name in (*_READING, "where", "fixed")}


@contextlib.contextmanager
def loaded(plan: AnalysisPlan, arguments: argparse.Namespace) -> Iterator[Loaded]:
    """The input stays open, for `--output` to copy."""
    listed = None
    if plan.within_file is not None:
        listed = tables.read_ids(plan.within_file, arguments.encoding)
    options = reading_options(arguments)
    options |= {"within": plan.within, "by": plan.by, "n": plan.n, "numbers": plan.number_columns}
    options["two_sided"] = plan.conversion.alternative in (None, "two-sided")
    with contextlib.ExitStack() as stack:
        if plan.samples is None:
            reading, samples = stack.enter_context(tables.opened(arguments.files, **options)), None
        else:
            policy = "count" if plan.missing == "count" else "omit"
            matrix = opened_matrix(arguments.files, plan.samples, plan.seed, policy, **options)
            reading, samples = stack.enter_context(matrix)
        analyses, notices = analyse(plan, reading, listed, samples, arguments.encoding)
        yield Loaded(plan, reading, analyses, notices, samples)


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
