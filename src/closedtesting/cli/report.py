"""What `run` and `check` print, in words and as JSON."""

import json
import math
import re
import textwrap
import unicodedata
from typing import Any

import attrs

from closedtesting.cli.analysis import Analysis
from closedtesting.metrics import wording
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.phrases import counted, shortened
from closedtesting.results import Discoveries, Verdict
from closedtesting.tables.evidence import Evidence

_LISTED = 20
_WITNESSES_LISTED = 10
_WIDTH = 100
_SCALE_WORDS = {"linear": "", "log": " as ln", "log10": " as log10", "neglog10": " as -log10"}


@attrs.frozen(eq=False)
class Findings:
    """Everything that a command found."""

    analysis: Analysis
    #: What the method rejects, also when the question was about another set.
    found: Discoveries
    #: The discoveries, or the set that was checked, strongest first.
    rows: IntArray
    classical: Discoveries | None
    others: list[Discoveries]
    adjusted: FloatArray | None
    verdict: Verdict | None = None

    @property
    def rejected(self) -> IntArray:
        """The rows that may be reported. A set that is no candidate rejects nothing."""
        return self.rows if self.verdict is None or self.verdict else self.rows[:0]

    @property
    def notes(self) -> list[str]:
        """What a reader of these results should know."""
        is_run = self.verdict is None
        notes: list[str | None] = [wording(self.found.metric).caveat]
        if is_run:
            notes = [*self.found.notes]
        if self.adjusted is not None or not is_run:
            notes.append(self.analysis.caveat_on_levels())
        return list(filter(None, notes))


def as_text(findings: Findings) -> str:
    """The report for a reader."""
    found, verdict = findings.found, findings.verdict
    evidence = findings.analysis.evidence
    if verdict is None:
        headline = (
            f"{_capitalised(found.method)} rejects {found.count:,} of {found.hypotheses:,} "
            f"({found.metric.name} at α = {found.alpha:g})"
        )
        closing = [found.guarantee]
    else:
        answer = "a candidate" if verdict else "NOT a candidate"
        headline = f"The set is {answer} ({found.method}, K = {found.hypotheses:,})"
        closing = [_explanation(verdict, evidence)]
    paragraphs = [
        _wrapped([_what_was_read(evidence, found)]),
        [headline + (":" if findings.rows.size else "."), *_table(findings)],
        _wrapped(_alternatives(findings)),
        _wrapped(closing + findings.notes),
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def as_json(findings: Findings) -> str:
    """The report for a program: one object, in strict JSON and ASCII."""
    found, verdict, classical = findings.found, findings.verdict, findings.classical
    evidence = findings.analysis.evidence
    fields: dict[str, Any] = {
        "count": len(findings.rejected),
        "hypotheses": found.hypotheses,
        "missing": found.missing,
        "alpha": found.alpha,
        "metric": found.metric.name,
        "method": found.method,
        "rejected": evidence.ids.take(findings.rejected),
        "kind": evidence.kind,
        "scale": evidence.scale,
        "column": evidence.column,
        "id_column": evidence.id_column,
        "guarantee": found.guarantee,
        "notes": findings.notes,
    }
    if verdict is None:
        fields["classical"] = (
            None if classical is None else {"method": classical.method, "count": classical.count}
        )
        fields["other_metrics"] = {other.metric.name: other.count for other in findings.others}
    else:
        witness = verdict.witness
        fields |= {
            "candidate": bool(verdict),
            "set": evidence.ids.take(findings.rows),
            "level": _strict(verdict.level),
            "witness": None if witness is None else evidence.ids.take(_in_table(witness, evidence)),
            "explanation": _explanation(verdict, evidence),
        }
    if findings.adjusted is not None:
        fields["adjusted"] = list(map(_strict, findings.adjusted.tolist()))
    return json.dumps(fields, allow_nan=False)


def _strict(number: float) -> float | str | None:
    if math.isnan(number):
        return None
    return "Infinity" if math.isinf(number) else float(number)


def _capitalised(method: str) -> str:
    """With a capital, except for names such as eBH and e-Holm."""
    return method[0].upper() + method[1:] if " " in method else method


def _wrapped(sentences: list[str]) -> list[str]:
    return [textwrap.fill(sentence, _WIDTH, break_on_hyphens=False) for sentence in sentences]


def _what_was_read(evidence: Evidence, found: Discoveries) -> str:
    rows = len(evidence)
    values = counted(rows - found.missing, f"{evidence.kind}-value") + _SCALE_WORDS[evidence.scale]
    ids = "rows numbered from 1"
    if evidence.id_title is not None:
        ids = f"ids from column {evidence.id_title}"
    missing = f"; {found.missing:,} missing" if found.missing else ""
    size = f"; K = {found.hypotheses:,}" if missing or found.hypotheses != rows else ""
    column = evidence.column_title
    return f"Read {values} from column {column}, with {ids}{missing}{size}."


def _table(findings: Findings) -> list[str]:
    evidence, rows = findings.analysis.evidence, findings.rows[:_LISTED].tolist()
    if not rows:
        return []
    columns = [
        ["row" if evidence.id_title is None else "id"]
        + [shortened(evidence.ids[row]) for row in rows],
        [f"{evidence.kind}-value", *map(evidence.shown, rows)],
    ]
    if findings.adjusted is not None:
        columns.append(["adjusted", *(f"{findings.adjusted[row]:.6g}" for row in rows)])
    lines = ["  " + "  ".join(cells).rstrip() for cells in zip(*map(_padded, columns), strict=True)]
    if more := len(findings.rows) - len(rows):
        lines.append(f"  and {more:,} more; --output and --json give them all")
    return lines


def _padded(cells: list[str]) -> list[str]:
    widths = [
        sum(
            0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
            for c in cell
        )
        for cell in cells
    ]
    return [cell + " " * (max(widths) - width) for cell, width in zip(cells, widths, strict=True)]


def _alternatives(findings: Findings) -> list[str]:
    lines = []
    if (classical := findings.classical) is not None:
        metric = "" if classical.metric == findings.found.metric else f" ({classical.metric.name})"
        lines.append(f"{classical.method}{metric} rejects {classical.count:,}.")
    if findings.others:
        counts = ", ".join(f"{other.count:,} for {other.metric.name}" for other in findings.others)
        lines.append(f"The same closure rejects {counts}.")
        lines += filter(None, (wording(other.metric).caveat for other in findings.others))
    return lines


def _in_table(members: IntArray, evidence: Evidence) -> IntArray:
    """Without the members that `--n` added, which have no row."""
    return members[members < len(evidence.ids)]


def _explanation(verdict: Verdict, evidence: Evidence) -> str:
    """The library's reason, with ids where it lists the witness by position."""
    if verdict.witness is None:
        return verdict.explanation
    listed = _in_table(verdict.witness, evidence)[:_WITNESSES_LISTED]
    names = list(map(shortened, evidence.ids.take(listed)))
    if more := len(verdict.witness) - len(names):
        names.append(f"and {more:,} more")
    return re.sub(r"\{.*\}", lambda _: "{" + ", ".join(names) + "}", verdict.explanation)
