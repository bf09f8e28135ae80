"""The reports of `run`, `check` and `bounds`, in words."""

from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np

from closedtesting.analysis import Analysis
from closedtesting.analysis.conversion import NOUNS
from closedtesting.analysis.sets import SetClaims
from closedtesting.cli.findings import Findings
from closedtesting.cli.layout import page, table, wrapped
from closedtesting.cli.loading import Loaded
from closedtesting.metrics import wording
from closedtesting.phrases import counted, harmless, quoted, shortened
from closedtesting.results import Discoveries

_Result = TypeVar("_Result")

OWN_GUARANTEE = (
    "Each group has its own guarantee. None holds for the discoveries of several groups together: "
    "for that, run without --by."
)
_LISTED, _LISTED_IN_A_GROUP, _GROUPS_LISTED = 20, 5, 30
_SCALE_WORDS = {
    "linear": "",
    "log": " as ln",
    "log10": " as log10",
    "neglog": " as -ln",
    "neglog10": " as -log10",
}


def as_text(
    source: Loaded,
    results: Mapping[str | None, _Result],
    section: Callable[[Analysis, _Result, int], list[list[str]]],
) -> str:
    """What was read and done, then the paragraphs of `section` for each family."""
    paragraphs = [wrapped([_what_was_read(source), *source.steps])]
    if source.plan.roles:
        roles = source.reading.roles
        names = ["column", *(shortened(name) for name, _ in roles)]
        paragraphs.append(table([names, ["role", *(role for _, role in roles)]], len(roles)))
    if None in results:
        return page(paragraphs + section(source.analyses[None], results[None], _LISTED))
    for name, result in list(results.items())[:_GROUPS_LISTED]:
        parts = section(source.analyses[name], result, _LISTED_IN_A_GROUP)
        title = f"{shortened(str(source.plan.by))} = {quoted(str(name))}"
        paragraphs.append([title, *(line for lines in parts for line in lines)])
    if (more := len(results) - _GROUPS_LISTED) > 0:
        paragraphs.append(
            [f"And {counted(more, 'more group')}; --output and --json give them all."]
        )
    return page([*paragraphs, wrapped([OWN_GUARANTEE])])


def _what_was_read(source: Loaded) -> str:
    plan, reading = source.plan, source.reading
    missing = int(np.count_nonzero(np.isnan(reading.values)))
    values = counted(len(reading) - missing, NOUNS[reading.kind]) + _SCALE_WORDS[reading.scale]
    files = f" of {len(reading.files):,} files" if len(reading.files) > 1 else ""
    ids = "rows numbered from 1"
    if reading.id_columns:
        ids = f"ids from column{'s' * (len(reading.id_columns) > 1)} {reading.id_title}"
    parts = [f"Read {values} from column {reading.column_title}{files}, with {ids}"]
    if source.samples is not None:
        samples = counted(
            len(source.samples.matrix.samples) + source.samples.matrix.unused, "sample"
        )
        parts = [f"Read {counted(len(reading), 'row')}{files} on {samples}, with {ids}"]
    if missing:
        parts.append(f"{missing:,} missing")
    if plan.by is not None:
        parts.append(counted(len(source.analyses), "group"))
    elif missing or source.analyses[None].size != len(reading):
        parts.append(f"K = {source.analyses[None].size:,}")
    return "; ".join(parts) + "."


def of_findings(analysis: Analysis, findings: Findings, most: int) -> list[list[str]]:
    """The discoveries or the checked set, what else could be claimed, and the guarantee."""
    found, verdict = findings.found, findings.verdict
    if verdict is None:
        headline = f"{_capitalised(found.method)} rejects {found.count:,} of {found.hypotheses:,}"
        if (signs := findings.signs) is not None:
            headline += f", {(signs > 0).sum():,} up and {(signs < 0).sum():,} down"
        headline += f" ({found.metric.name} at α = {found.alpha:g})"
        if analysis.within is not None:
            headline += f", chosen among {_filter(analysis)}"
        closing = analysis.guarantee(found)
    else:
        answer = "a candidate" if verdict else "NOT a candidate"
        headline = f"The set is {answer} ({found.method}, K = {found.hypotheses:,})"
        closing = analysis.explanation(verdict)
    coverage = [] if findings.intervals is None else [findings.intervals.guarantee]
    return [
        wrapped([headline + (":" if findings.rows.size else ".")]) + _listing(findings, most),
        wrapped(_alternatives(findings)),
        wrapped([closing, *coverage, *findings.notes]),
    ]


def _capitalised(method: str) -> str:
    """With a capital, except for names such as eBH and e-Holm."""
    return method[0].upper() + method[1:] if " " in method else method


def _filter(analysis: Analysis) -> str:
    plan = analysis.plan
    terms = [*plan.within, *([f"an id in {plan.within_file}"] if plan.within_file else [])]
    return f"the {counted(analysis.eligible, 'row')} with {harmless(' and '.join(terms))}"


def _listing(findings: Findings, most: int) -> list[str]:
    analysis, rows = findings.analysis, findings.rows[:most]
    reading = analysis.reading
    columns = [
        ["id" if reading.id_columns else "row", *map(shortened, reading.ids.take(rows))],
        [NOUNS[reading.kind], *map(reading.shown, rows.tolist())],
    ]
    for title, numbers in (
        ("weight", analysis.weights),
        (shortened(analysis.effect_name or ""), analysis.effect),
        *findings.columns.items(),
    ):
        if numbers is not None:
            columns.append([title, *(f"{number:.6g}" for number in numbers[rows])])
    return table(columns, len(findings.rows))


def _alternatives(findings: Findings) -> list[str]:
    lines = []
    if (classical := findings.classical) is not None:
        metric = "" if classical.metric == findings.found.metric else f" ({classical.metric.name})"
        lines.append(f"{_capitalised(classical.method)}{metric} rejects {classical.count:,}.")
    # A count that needs a caveat is left to the JSON, and to those who ask for its metric.
    if others := [other for other in findings.others if not wording(other.metric).caveat]:
        counts = ", ".join(f"{_count(other)} for {other.metric.name}" for other in others)
        among = "The" if findings.unfiltered is None else "Among those rows, the"
        lines.append(f"{among} same closure rejects {counts}.")
    if findings.unfiltered is not None:
        lines.append(f"Among all rows it rejects {_count(findings.unfiltered)}.")
    return lines


def _count(found: Discoveries) -> str:
    return f"{'' if found.optimal else 'at least '}{found.count:,}"


def of_bounds(analysis: Analysis, claims: SetClaims, most: int) -> list[list[str]]:
    """The sets with the highest bounds, which of them may be reported, and the guarantees."""
    bounds, marks = claims.bounds, claims.rejected.tolist()
    order = sorted(range(len(bounds)), key=lambda n: (-bounds[n].true_discoveries, -marks[n]))[
        :most
    ]
    rows = [bounds[place] for place in order]
    among = "" if analysis.within is None else f", among {_filter(analysis)}"
    headline = (
        f"Least numbers of true discoveries in {counted(len(bounds), 'set')} "
        f"({analysis.title}, K = {analysis.size:,}, α = {bounds.alpha:g}){among}:"
    )
    columns = [
        ["set", *(shortened(str(row.name)) for row in rows)],
        ["size", *(f"{row.size:,}" for row in rows)],
        ["true discoveries", *(f"{row.true_discoveries:,}" for row in rows)],
    ]
    if any(row.absent for row in rows):
        columns.append(["absent", *(f"{row.absent:,}" for row in rows)])
    columns.append(["rejected", *("yes" if marks[place] else "no" for place in order)])
    over_sets = (
        f"With the FDR held over sets, {sum(marks):,} of {len(marks):,} may be reported. On the "
        "same conditions, the expected share of those that hold no real effect is at most "
        f"{bounds.alpha:g}."
    )
    return [
        wrapped([headline]) + table(columns, len(bounds)),
        wrapped([analysis.guarantee(bounds), *analysis.notes, *bounds.notes]),
        wrapped([over_sets, *claims.notes]),
    ]
