"""`run` and `check`."""

import argparse
import contextlib
from collections.abc import Iterator

from closedtesting import tables
from closedtesting.cli import report
from closedtesting.cli.analysis import Analysis, read_question
from closedtesting.cli.targets import Targets
from closedtesting.cli.terminal import notify, say
from closedtesting.errors import InputError
from closedtesting.numerics.arrays import as_mask


def run(arguments: argparse.Namespace) -> int:
    """Report a largest set of discoveries."""
    with _analysed(arguments, [arguments.file]) as analysis:
        found = analysis.discoveries()
        findings = report.Findings(
            analysis,
            found,
            found.indices,
            analysis.classical(),
            analysis.other_metrics(),
            analysis.adjusted(),
        )
        _deliver(findings, arguments)
    return 0


def check(arguments: argparse.Namespace) -> int:
    """Report whether the user's own set may be rejected. The status is 1 if it may not."""
    if arguments.set_file is None:
        names = tables.split_ids(arguments.set)
    elif arguments.set_file == arguments.file == "-":
        raise InputError("the table and the set cannot both be piped in: name a file for one")
    else:
        names = tables.read_ids(arguments.set_file, arguments.encoding)
    with _analysed(arguments, [arguments.file, arguments.set_file or arguments.file]) as analysis:
        assert analysis.closure is not None
        rows, question = tables.find_rows(names, analysis.evidence), analysis.question
        verdict = analysis.closure.check(rows, question.metric, question.alpha)
        findings = report.Findings(
            analysis, analysis.discoveries(), rows, None, [], analysis.adjusted(), verdict
        )
        _deliver(findings, arguments)
    return 0 if verdict else 1


@contextlib.contextmanager
def _analysed(arguments: argparse.Namespace, inputs: list[str]) -> Iterator[Analysis]:
    """The analysis, with its input still open for `--output` to copy."""
    question = read_question(arguments)
    Targets(arguments.output, arguments.plot).check(inputs)
    names = [
        "column",
        "kind",
        "scale",
        "id",
        "sheet",
        "header",
        "delimiter",
        "decimal",
        "encoding",
        "n",
    ]
    with tables.opened(arguments.file, **{n: getattr(arguments, n) for n in names}) as evidence:
        yield Analysis(question, evidence)


def _deliver(findings: report.Findings, arguments: argparse.Namespace) -> None:
    """Files first, so that a failure prints its one line and no result."""
    analysis = findings.analysis
    rejected = as_mask(findings.rejected, len(analysis.evidence.ids))
    levels = {} if findings.adjusted is None else {"adjusted": findings.adjusted}
    table = tables.annotated(analysis.evidence, {"rejected": rejected, **levels})
    results = [result for result in (findings.found, findings.classical) if result is not None]
    Targets(arguments.output, arguments.plot).write(table, results, arguments.verbatim)
    renamed = table.notices if arguments.output else []
    for notice in [
        *analysis.evidence.notices,
        *analysis.evidence.caveats,
        *analysis.notices,
        *renamed,
    ]:
        notify(notice)
    say(report.as_json(findings) if arguments.json else report.as_text(findings))
