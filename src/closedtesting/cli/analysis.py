"""From the options and the evidence to the library's answers."""

import argparse
from typing import Any

import attrs
import numpy as np

from closedtesting.cli.methods import DEFAULT_METHODS, METHODS, Method, methods_where, parse_metric
from closedtesting.errors import InputError
from closedtesting.inputs.options import check_alpha
from closedtesting.metrics import ErrorMetric
from closedtesting.numerics.arrays import FloatArray
from closedtesting.phrases import counted
from closedtesting.results import Discoveries
from closedtesting.solver.closure import USUAL_METRICS, Closure
from closedtesting.tables.evidence import Evidence


@attrs.frozen
class Question:
    """The options that say what to compute."""

    alpha: float
    metric: ErrorMetric
    method: str | None
    missing: str
    n: int | None
    seed: int | None
    adjusted: bool


def read_question(arguments: argparse.Namespace) -> Question:
    """Refuse, before any file is read, the combinations that mean nothing."""
    name, method = arguments.method, METHODS.get(arguments.method)
    only = method.only if method else None
    metric = parse_metric(arguments.metric or only or "fdr")
    alpha = check_alpha(arguments.alpha, metric.max_level, "--alpha")
    if (arguments.seed is not None) != bool(method and method.randomized):
        raise InputError(
            f"--seed and --method {methods_where(lambda m: m.randomized)} go together: give both "
            "or neither, and fix the seed before seeing the data"
        )
    if method is not None:
        closures = methods_where(lambda m: m.kind == method.kind and m.only is None)
        if only and metric != parse_metric(only):
            raise InputError(f"{name} controls only the {only.upper()}: use one of {closures}")
        if method.collection is None and (arguments.adjusted or arguments.command == "check"):
            asked = "--adjusted" if arguments.adjusted else "check"
            raise InputError(f"{asked} needs a closure, and {name} is none: use one of {closures}")
    return Question(
        alpha, metric, name, arguments.missing, arguments.n, arguments.seed, arguments.adjusted
    )


class Analysis:
    """One method on one column of evidence."""

    def __init__(self, question: Question, evidence: Evidence) -> None:
        self.question, self.evidence = question, evidence
        self.method = _method_for(question, evidence.kind)
        self.notices = _missing_values(question, evidence, self.method)
        self._options: dict[str, Any] = {
            "nan_policy": "count" if _counts_missing(question, self.method) else "omit",
            "n": question.n,
            **({"log": True} if evidence.log else {}),
        }
        self.closure = None
        if self.method.collection is not None:
            level = [question.alpha] if self.method.kind == "p" else []
            self.closure = Closure(self.method.collection(evidence.values, *level, **self._options))

    def discoveries(self) -> Discoveries:
        """What the method rejects."""
        alpha = self.question.alpha
        if self.closure is not None:
            return self.closure.reject(self.question.metric, alpha)
        assert self.method.rule is not None
        draw = {"rng": self.question.seed} if self.method.randomized else {}
        return self.method.rule(self.evidence.values, alpha, **self._options, **draw)

    def classical(self) -> Discoveries | None:
        """What the classical procedure rejects at the same α, if there is one."""
        if self.method.classical is None or self.question.alpha > 1:
            return None
        return self.method.classical(self.evidence.values, self.question.alpha, **self._options)

    def other_metrics(self) -> list[Discoveries]:
        """The usual other metrics on the same closure."""
        if self.closure is None or self.question.alpha > 1:
            return []
        others = [metric for metric in USUAL_METRICS if metric != self.question.metric]
        return [self.closure.reject(metric, self.question.alpha) for metric in others]

    def adjusted(self) -> FloatArray | None:
        """Each row's adjusted level, if they were asked for."""
        if self.closure is None or not self.question.adjusted:
            return None
        return self.closure.adjusted(self.question.metric)

    def caveat_on_levels(self) -> str | None:
        """What must be said of a level from a collection that was built for one α."""
        if self.closure is None or (alpha := self.closure.collection.built_for) is None:
            return None
        return (
            f"Levels belong to the collection built for α = {alpha:g}. They are not adjusted "
            "p-values for another α, at which a new run can reject a different set."
        )


def _method_for(question: Question, kind: str) -> Method:
    method = METHODS[question.method or DEFAULT_METHODS[kind]]
    if method.kind != kind:
        raise InputError(
            f"{question.method} is for {method.kind}-values, and the column holds {kind}-values: "
            f"use one of {methods_where(lambda m: m.kind == kind)}"
        )
    if kind == "p" and question.alpha > 1:
        raise InputError(
            "p-values are calibrated for an α of at most 1, also under PFER: lower --alpha"
        )
    return method


def _counts_missing(question: Question, method: Method) -> bool:
    return question.missing == "count" or question.n is not None or method.fixes_size


def _missing_values(question: Question, evidence: Evidence, method: Method) -> list[str]:
    rows = len(evidence.values)
    if question.n is not None and question.n < rows:
        raise InputError(
            f"--n is {question.n:,}, but the table has {counted(rows, 'row')}: give the size of "
            "the whole family, with the rows whose value is missing"
        )
    absent = np.isnan(evidence.values)
    if not absent.any():
        return []
    missing = counted(int(np.count_nonzero(absent)), "missing value")
    if question.missing == "error":
        raise InputError(
            f"{evidence.first_missing} is missing ({missing} in all): fill it in, or pass "
            "--missing omit or --missing count"
        )
    if _counts_missing(question, method):
        reason = ", since compound e-values are defined for a fixed K" * method.fixes_size
        return [f"counted {missing} in K, with no evidence{reason}"]
    return [
        f"left {missing} out of K, which is valid if being missing says nothing about the "
        "evidence; --missing count keeps them in"
    ]
