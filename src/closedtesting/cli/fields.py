"""The reports of `run`, `check` and `bounds`, as JSON."""

import json
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import attrs

from closedtesting.analysis import Analysis, AnalysisPlan
from closedtesting.analysis.sets import SetClaims
from closedtesting.cli.findings import Findings
from closedtesting.cli.loading import Loaded
from closedtesting.cli.report import OWN_GUARANTEE

_Result = TypeVar("_Result")
Fields = dict[str, Any]


def as_json(
    source: Loaded,
    results: Mapping[str | None, _Result],
    fields: Callable[[Analysis, _Result], Fields],
) -> str:
    """One object, in strict JSON and ASCII. With groups, it holds the usual object for each."""
    objects = {
        name: fields(analysis, results[name]) | _settings(analysis)
        for name, analysis in source.analyses.items()
    }
    roles = {}
    if source.plan.roles:
        roles["roles"] = [{"column": name, "role": role} for name, role in source.reading.roles]
    if None in objects:
        return json.dumps(objects[None] | roles, allow_nan=False)
    for each in objects.values():
        each["notes"].append(OWN_GUARANTEE)
    notes = [*source.reading.caveats, OWN_GUARANTEE]
    return json.dumps(
        {"by": source.plan.by, "groups": objects, "notes": notes} | roles, allow_nan=False
    )


def _settings(analysis: Analysis) -> Fields:
    plan, reading = analysis.plan, analysis.reading
    within = None
    if analysis.within is not None:
        within = {"conditions": plan.within, "file": plan.within_file, "size": analysis.eligible}
    return _of_samples(analysis) | {
        "hypotheses": analysis.size,
        "missing": analysis.missing,
        "alpha": plan.alpha,
        "kind": reading.kind,
        "scale": reading.scale,
        "column": reading.column,
        "id_column": reading.id_column,
        "where": plan.where,
        "within": within,
        "weights": plan.weights,
        "conversion": of_conversion(plan, reading.kind),
        "graph": plan.graph,
    }


def of_conversion(plan: AnalysisPlan, kind: str) -> Fields | None:
    """How values of this kind were turned into e-values, if they were."""
    if not plan.conversion.applies_to(kind):
        return None
    conversion = plan.conversion.settings(kind)
    if (df := plan.conversion.df) is not None:
        conversion["df"] = df if isinstance(df, str) else _strict(df)
    return conversion


def _of_samples(analysis: Analysis) -> Fields:
    if (samples := analysis.samples) is None:
        return {}
    groups, draws, (first, _) = samples.groups, analysis.draws, samples.matrix.sizes
    contrast, names = groups.contrast, samples.matrix.samples
    return {
        "seed": analysis.plan.seed,
        "draws": None if draws is None else draws.count,
        "samples": {
            "sheet": groups.sheet,
            "column": contrast.column,
            "groups": {contrast.first: names[:first], contrast.second: names[first:]},
            "strata": groups.strata,
            "test": groups.test,
            "alternative": groups.alternative,
            "exhaustive": draws is not None and draws.exhaustive,
        },
    }


def of_findings(analysis: Analysis, findings: Findings) -> Fields:
    """The fields of `run` and `check`."""
    found, verdict, classical = findings.found, findings.verdict, findings.classical
    reading = analysis.reading
    fields: Fields = {
        "count": len(findings.rejected),
        "metric": found.metric.name,
        "method": found.method,
        "rejected": reading.ids.take(findings.rejected),
        "guarantee": analysis.guarantee(found),
        "notes": findings.notes,
    }
    if verdict is None:
        fields |= {
            "optimal": found.optimal,
            "upper_bound": found.upper_bound,
            "classical": classical and {"method": classical.method, "count": classical.count},
            "other_metrics": {other.metric.name: other.count for other in findings.others},
        }
    else:
        witness = verdict.witness
        fields |= {
            "candidate": bool(verdict),
            "set": reading.ids.take(findings.rows),
            "level": _strict(verdict.level),
            "witness": None if witness is None else reading.ids.take(analysis.in_table(witness)),
            "explanation": analysis.explanation(verdict),
        }
    if findings.signs is not None:
        fields["signs"] = findings.signs[findings.rows].tolist()
    if (intervals := findings.intervals) is not None:
        ends = {"estimate": intervals.estimates, "lower": intervals.lower, "upper": intervals.upper}
        fields["intervals"] = {name: list(map(_strict, v.tolist())) for name, v in ends.items()}
        fields["intervals"]["guarantee"] = intervals.guarantee
    if findings.adjusted is not None:
        fields["adjusted"] = list(map(_strict, findings.adjusted.tolist()))
        if len(reading) != reading.input_rows:
            fields["rows"] = (reading.rows + 1).tolist()
    return fields


def of_bounds(analysis: Analysis, claims: SetClaims) -> Fields:
    """The fields of `bounds`."""
    bounds = claims.bounds
    rejected = [row.name for row, mark in zip(bounds, claims.rejected, strict=True) if mark]
    return {
        "sets": list(map(attrs.asdict, bounds)),
        "method": analysis.title,
        "guarantee": analysis.guarantee(bounds),
        "notes": [*analysis.notes, *bounds.notes],
        "over_sets": {
            "count": len(rejected),
            "rejected": rejected,
            "route": claims.route,
            "optimal": claims.optimal,
            "guarantee": claims.guarantee,
            "notes": claims.notes,
        },
    }


def _strict(number: float) -> float | str | None:
    if math.isnan(number):
        return None
    return "-" * (number < 0) + "Infinity" if math.isinf(number) else float(number)
