"""What a `Closure` answers, against the definition."""

import itertools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from closedtesting.errors import LimitError, MissingExtraError, NoCandidateError
from closedtesting.inputs.caution import silenced
from closedtesting.metrics import FWER, ErrorMetric, is_count
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask, suffix_minimum
from closedtesting.numerics.tolerance import TOLERANCE, relaxed
from closedtesting.results import Discoveries
from closedtesting.solver.closure import Closure
from closedtesting.testing.definition import Definition, code_of
from closedtesting.testing.failure import ConformanceError, Question, show
from closedtesting.testing.report import Report

#: How the name of each part that is a query begins.
QUERY = "Closure"

_SETS = 10
_THRESHOLDS = 3
# The solver's own tolerance, and as much again for the rounding of a hook.
_SLACK = 1 + 2 * TOLERANCE


def _or_none(reject: Callable[..., Discoveries]) -> Callable[..., Discoveries | None]:
    def attempt(*arguments: Any) -> Discoveries | None:
        try:
            return reject(*arguments)
        except NoCandidateError:
            return None

    return attempt


def check_queries(
    truth: Definition, metrics: Iterable[ErrorMetric], rng: "np.random.Generator", report: Report
) -> None:
    """Check every query of the closure under each of `metrics`."""
    if (queries := report.attempt(QUERY, _Queries, truth, rng)) is not None:
        queries.check(metrics, report)


class _Queries:
    """Questions for the closure of a small collection."""

    def __init__(self, truth: Definition, rng: "np.random.Generator") -> None:
        self._truth, self._rng, self._family = truth, rng, truth.family
        self._closure = Question("Closure", Closure, truth.collection).answer
        self._ranking = truth.ranking
        absent = np.zeros(truth.size, bool) if self._family.absent is None else self._family.absent
        self._rejectable = np.flatnonzero(~(truth.masks & absent).any(axis=1))
        self._order = np.flatnonzero(~absent)
        if self._ranking is not None:
            self._order = self._ranking.order[~absent[self._ranking.order]]
        self._tops = np.append(0, np.cumsum(1 << self._order))
        chosen = np.union1d(rng.choice(self._rejectable, _SETS), self._tops)
        self._sets = chosen[np.argsort(truth.sizes[chosen], kind="stable")]
        self._usual = min(truth.collection.built_for or 0.05, 1.0)

    def _slots(self, code: int) -> IntArray:
        return self._family.slots_of(self._truth.members(code))

    def _mask(self, slots: IntArray) -> BoolArray:
        """The closure is given masks, since positions can draw a warning beside integer labels."""
        return as_mask(slots, self._family.slots)

    def _ask(self, name: str, query: Callable[..., Any], code: int, *rest: Any) -> Question:
        return Question(name, lambda s, *r: query(self._mask(s), *r), self._slots(code), *rest)

    def _code(self, slots: IntArray) -> int:
        kept = self._family.kept
        return code_of(slots if kept is None else kept.searchsorted(slots))

    def check(self, metrics: Iterable[ErrorMetric], report: Report) -> None:
        for code in self._sets:
            report.passes(f"{QUERY}.profile", self._check_profile, code)
            report.passes(f"{QUERY}.true_discoveries", self._check_bound, code)
        if f"{QUERY}.true_discoveries" not in report:
            report.passes(f"{QUERY}.bounds", self._check_bounds)
        for metric in metrics:
            with report.about(f"under {metric.name}"):
                self._check_metric(metric, report)

    def _check_metric(self, metric: ErrorMetric, report: Report) -> None:
        def part(query: str) -> str:
            return f"{QUERY}.{query} under {metric.name}"

        asked = report.attempt(part("level"), Question, "level", lambda: self._truth.levels(metric))
        if asked is None:
            return
        levels = asked.answer
        for code in self._sets:
            report.passes(part("level"), self._check_level, code, metric, levels[code])
            report.passes(part("check"), self._check_verdict, code, metric, levels[code])
        for alpha in self._alphas(levels, metric):
            report.passes(part("reject"), self._check_reject, metric, alpha, levels)
            if self._rng.random() < 0.5:
                report.passes(part("reject"), self._check_scope, metric, alpha, levels)
        if self._ranking is not None and is_count(metric):
            tops = suffix_minimum(levels[self._tops[1:]])
            report.passes(part("adjusted"), self._check_adjusted, metric, tops)
        elif type(metric) is FWER:
            report.passes(part("adjusted"), self._check_adjusted, metric, levels[1 << self._order])

    def _alphas(self, levels: FloatArray, metric: ErrorMetric) -> list[float]:
        """The usual level, some at which a set just passes, and some at which it just fails."""
        edges = np.unique(levels[self._sets])
        edges = edges[(edges > 1e-300) & (edges < metric.max_level)]
        edges = self._rng.permutation(edges)[:_THRESHOLDS]
        return [min(self._usual, metric.max_level), *edges, *(edges * (1 - 1e-6))]

    def _check_profile(self, code: int) -> None:
        self._ask("Closure.profile", self._closure.profile, code).expect(self._truth.profile(code))

    def _check_bound(self, code: int) -> None:
        slots, profile = self._slots(code), self._truth.profile(code)
        for alpha in (self._usual, 0.5):
            question = self._ask("true_discoveries", self._closure.true_discoveries, code, alpha)
            most, fewest = (
                slots.size - np.flatnonzero(profile * alpha * slack < 1).max(initial=0)
                for slack in (_SLACK, 1 + TOLERANCE / 2)
            )
            if not fewest <= question.answer <= most:
                raise question.wrong(f"is {question.answer}, but by the definition it is {most}")

    def _check_bounds(self) -> None:
        """`bounds` against `true_discoveries`, which has been checked."""
        closure, alpha = self._closure, self._usual
        sets = {show(slots): self._mask(slots) for slots in map(self._slots, self._sets)}
        question = Question("bounds", lambda a: closure.bounds(dict(sets), a), alpha)
        expected = [(n, int(s.sum()), closure.true_discoveries(s, alpha)) for n, s in sets.items()]
        found = [(row.name, row.size, row.true_discoveries) for row in question.answer]
        for row, right in itertools.zip_longest(found, expected):
            if row != right:
                raise question.wrong(f"has the row {row}, but by true_discoveries it is {right}")

    def _check_level(self, code: int, metric: ErrorMetric, level: float) -> None:
        self._ask("level", lambda s: self._closure.level(s, metric), code).expect(level)

    def _check_verdict(self, code: int, metric: ErrorMetric, level: float) -> None:
        alpha = min(self._usual, metric.max_level)
        # `check` tests its own witness against the definition, and raises if it is none.
        question = self._ask("check", lambda s, a: self._closure.check(s, metric, a), code, alpha)
        if level > alpha * _SLACK if question.answer else level <= alpha:
            raise question.wrong(f"is {bool(question.answer)}, but the level is {show(level)}")

    def _check_reject(self, metric: ErrorMetric, alpha: float, levels: FloatArray) -> None:
        for ties, allowed in self._choices(self._rejectable, self._tops[-1], 0).items():
            reject = _or_none(lambda a, t: self._closure.reject(metric, a, ties=t))
            self._judge(Question("reject", reject, alpha, ties), alpha, levels, allowed)

    def _check_scope(self, metric: ErrorMetric, alpha: float, levels: FloatArray) -> None:
        """`reject` among some of the sets; and once more with little budget and no fallback."""
        first, second, third, fourth = self._rng.choice(self._rejectable, 4).tolist()
        within, keep = first | second, third & fourth if self._rng.random() < 0.5 else 0
        codes = self._rejectable
        codes = codes[(codes & keep == keep) & (codes & ~(within | keep) == 0)]
        scope = {"within": self._slots(within), "keep": self._slots(keep)}
        masks: dict[str, Any] = {name: self._mask(slots) for name, slots in scope.items()}

        def ask(closure: Closure, **options: Any) -> Question:
            terms = ", ".join(f"{name}={show(value)}" for name, value in (scope | options).items())
            reject = _or_none(lambda a: closure.reject(metric, a, **masks, **options))
            return Question(f"with {terms}, reject", reject, alpha)

        for ties, allowed in self._choices(codes, within & ~keep, keep).items():
            self._judge(ask(self._closure, ties=ties), alpha, levels, allowed)
        try:
            fast = Closure(self._truth.collection, method="fast")
            question = ask(fast, budget=int(self._rng.choice([0, 1, 5])))
        except (LimitError, ConformanceError) as error:
            if not isinstance(error.__cause__ or error, LimitError | MissingExtraError):
                raise
        else:
            self._judge(question, alpha, levels, codes, searched=True)

    def _choices(self, codes: IntArray, free: int, keep: int) -> dict[str, IntArray]:
        """For each rule on ties, the sets that may be returned."""
        if self._ranking is None:
            return {"split": codes}
        order = self._order[self._truth.masks[free, self._order]]
        scores, tops = self._ranking.scores[order], keep + np.append(0, np.cumsum(1 << order))
        whole = np.ones(tops.size, dtype=bool)
        whole[1:-1] = scores[1:] != scores[:-1]
        return {"split": codes, "together": tops[whole]}

    def _judge(
        self,
        question: Question,
        alpha: float,
        levels: FloatArray,
        allowed: IntArray,
        *,
        searched: bool = False,
    ) -> None:
        """The set must pass, and no `allowed` candidate may exceed what it claims for the rest."""
        found, most, said = question.answer, -1, "finds no candidate"
        if found is not None:
            slots = np.flatnonzero(found.mask)
            most, said, code = slots.size, f"gives {show(slots)}", self._code(slots)
            if not levels[code] <= alpha * _SLACK:
                raise question.wrong(f"{said}, whose level is {show(levels[code])}")
            if code not in allowed:
                raise question.wrong(f"{said}, which splits a tie or is not an allowed set")
            claim = f"with optimal={found.optimal} and upper_bound={found.upper_bound}"
            if found.upper_bound < most or found.optimal != (found.upper_bound == most):
                raise question.wrong(f"{said} {claim}, which contradict each other")
            if not found.optimal:
                if not searched:
                    raise question.wrong(f"{said} {claim}, where every set could have been tried")
                most, said = found.upper_bound, f"{said} {claim}"
        passing = allowed[levels[allowed] <= relaxed(alpha) / (1 + TOLERANCE / 2)]
        for larger in passing[self._truth.sizes[passing] > most][:1]:
            raise question.wrong(f"{said}, but {show(self._slots(larger))} is a candidate")

    def _check_adjusted(self, metric: ErrorMetric, levels: FloatArray) -> None:
        slots, expected = self._family.slots_of(self._order), np.minimum(levels, metric.max_level)
        with silenced():  # that the levels are for one α is known
            adjusted = Question("adjusted", self._closure.adjusted, metric).answer
        Question("adjusted(metric).take", adjusted.take, slots).expect(expected)
