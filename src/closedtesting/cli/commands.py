"""`run`, `check` and `bounds`. Files come first, so that a failure prints no result."""

import argparse
import contextlib
from collections.abc import Iterator

from closedtesting import tables
from closedtesting.analysis import Analysis
from closedtesting.analysis.effects import selected_intervals
from closedtesting.analysis.groups import match_ids
from closedtesting.analysis.sets import set_claims
from closedtesting.cli import fields, report, targets
from closedtesting.cli.findings import Findings
from closedtesting.cli.loading import Loaded, inputs, loaded, read_plan
from closedtesting.cli.terminal import notify, say
from closedtesting.errors import InputError
from closedtesting.numerics.arrays import FloatArray
from closedtesting.tables.set_files import load_sets
from closedtesting.tables.sets import find_rows, split_ids


def run(arguments: argparse.Namespace) -> int:
    """Report a largest set of discoveries."""
    with _prepared(arguments) as source:
        _deliver(source, {name: _find(each) for name, each in source.analyses.items()}, arguments)
    return 0


def _find(analysis: Analysis) -> Findings:
    found = analysis.discoveries()
    return Findings(
        analysis,
        found,
        found.indices,
        _adjusted(analysis),
        analysis.classical(),
        analysis.unfiltered(),
        analysis.other_metrics(),
        intervals=selected_intervals(analysis, found.indices) if analysis.plan.intervals else None,
    )


def check(arguments: argparse.Namespace) -> int:
    """Report whether the user's own set may be rejected. The status is 1 if it may not."""
    inputs(arguments)
    if arguments.set_file is None:
        names = split_ids(arguments.set)
    else:
        names = tables.read_ids(arguments.set_file, arguments.encoding)
    with _prepared(arguments) as source:
        analysis = source.analyses[None]
        rows = find_rows(names, source.reading)
        verdict = analysis.closure.check(rows, analysis.metric, analysis.alpha)
        found = analysis.discoveries()
        findings = Findings(analysis, found, rows, _adjusted(analysis), verdict=verdict)
        _deliver(source, {None: findings}, arguments)
    return 0 if verdict else 1


def bounds(arguments: argparse.Namespace) -> int:
    """Report how many true discoveries each of some named sets has at least."""
    if arguments.over_sets and arguments.output is None:
        raise InputError("--over-sets adds a column to --output: give both or neither")
    with _prepared(arguments) as source:
        sets, notices = load_sets(arguments.sets, arguments.encoding, source.reading.ids)
        results = {name: set_claims(each, sets) for name, each in source.analyses.items()}
        if not any(row.size for found in results.values() for row in found.bounds):
            match_ids([member for ids in sets.values() for member in ids], source.reading, "--sets")
        targets.write_bounds(results, arguments)
    for notice in source.notices + notices:
        notify(notice)
    if arguments.json:
        say(fields.as_json(source, results, fields.of_bounds))
    else:
        say(report.as_text(source, results, report.of_bounds))
    return 0


@contextlib.contextmanager
def _prepared(arguments: argparse.Namespace) -> Iterator[Loaded]:
    """Whatever can be refused is refused before the table is read."""
    plan = read_plan(arguments)
    targets.check(arguments, inputs(arguments))
    with loaded(plan, arguments) as source:
        yield source


def _adjusted(analysis: Analysis) -> FloatArray | None:
    return analysis.adjusted() if analysis.plan.adjusted else None


def _deliver(
    source: Loaded, results: dict[str | None, Findings], arguments: argparse.Namespace
) -> None:
    for notice in source.notices + targets.write_findings(source, results, arguments):
        notify(notice)
    if arguments.json:
        say(fields.as_json(source, results, fields.of_findings))
    else:
        say(report.as_text(source, results, report.of_findings))
