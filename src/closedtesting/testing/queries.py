"""What a `Closure` answers, against the definition."""

from collections.abc import Iterable

import numpy as np

from closedtesting.errors import NoCandidateError
from closedtesting.metrics import ErrorMetric, is_count
from closedtesting.numerics.arrays import FloatArray, IntArray, suffix_minimum
from closedtesting.numerics.tolerance import TOLERANCE, relaxed
from closedtesting.results import Discoveries
from closedtesting.solver.closure import Closure
from closedtesting.testing.definition import Definition, code_of
from closedtesting.testing.failure import Question, about, show

_SETS = 10
_THRESHOLDS = 3
# The solver's own tolerance, and as much again for the rounding of a hook.
_SLACK = 1 + 2 * TOLERANCE


class Queries:
    """Questions for the closure of a small collection."""

    def __init__(self, truth: Definition, rng: "np.random.Generator") -> None:
        self._truth, self._rng, self._family = truth, rng, truth.family
        self._closure = Question("Closure", Closure, truth.collection).answer
        self._ranking = truth.collection.ranking()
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

    def _code(self, slots: IntArray) -> int:
        kept = self._family.kept
        return code_of(slots if kept is None else kept.searchsorted(slots))

    def check(self, metrics: Iterable[ErrorMetric]) -> None:
        """Check every query under each of `metrics`."""
        for code in self._sets:
            self._check_profile(code)
        for metric in metrics:
            with about(f"under {metric.name}"):
                levels = Question("level", lambda m=metric: self._truth.levels(m)).answer
                for code in self._sets:
                    self._check_set(code, metric, levels[code])
                for alpha in self._alphas(levels, metric):
                    self._check_reject(metric, alpha, levels)
                if self._ranking is not None and is_count(metric):
                    self._check_adjusted(metric, levels)

    def _alphas(self, levels: FloatArray, metric: ErrorMetric) -> list[float]:
        """The usual level, some at which a set just passes, and some at which it just fails."""
        edges = np.unique(levels[self._sets])
        edges = edges[(edges > 1e-300) & (edges < metric.max_level)]
        edges = self._rng.permutation(edges)[:_THRESHOLDS]
        return [min(self._usual, metric.max_level), *edges, *(edges * (1 - 1e-6))]

    def _check_profile(self, code: int) -> None:
        slots, profile = self._slots(code), self._truth.profile(code)
        Question("Closure.profile", self._closure.profile, slots).expect(profile)
        for alpha in (self._usual, 0.5):
            question = Question("true_discoveries", self._closure.true_discoveries, slots, alpha)
            most, fewest = (
                slots.size - np.flatnonzero(profile * alpha * slack < 1).max(initial=0)
                for slack in (_SLACK, 1 + TOLERANCE / 2)
            )
            if not fewest <= question.answer <= most:
                raise question.wrong(f"is {question.answer}, but by the definition it is {most}")

    def _check_set(self, code: int, metric: ErrorMetric, level: float) -> None:
        slots, alpha = self._slots(code), min(self._usual, metric.max_level)
        Question("level", lambda s: self._closure.level(s, metric), slots).expect(level)
        # `check` tests its own witness against the definition, and raises if it is none.
        question = Question("check", lambda s, a: self._closure.check(s, metric, a), slots, alpha)
        if level > alpha * _SLACK if question.answer else level <= alpha:
            raise question.wrong(f"is {bool(question.answer)}, but the level is {show(level)}")

    def _check_reject(self, metric: ErrorMetric, alpha: float, levels: FloatArray) -> None:
        def reject(alpha: float, ties: str) -> Discoveries | None:
            try:
                found: Discoveries = self._closure.reject(metric, alpha, ties=ties)
            except NoCandidateError:
                return None
            return found

        choices = {"split": self._rejectable}
        if self._ranking is not None:
            scores = self._ranking.scores[self._order]
            whole = np.ones(self._tops.size, dtype=bool)
            whole[1:-1] = scores[1:] != scores[:-1]
            choices["together"] = self._tops[whole]
        for ties, allowed in choices.items():
            question = Question("reject", reject, alpha, ties)
            count, said = -1, "finds no candidate"
            if question.answer is not None:
                slots = np.flatnonzero(question.answer.mask)
                count, said, code = slots.size, f"gives {show(slots)}", self._code(slots)
                if not levels[code] <= alpha * _SLACK:
                    raise question.wrong(f"{said}, whose level is {show(levels[code])}")
                if code not in allowed:
                    raise question.wrong(f"{said}, which splits a tie or holds a missing value")
            passing = allowed[levels[allowed] <= relaxed(alpha) / (1 + TOLERANCE / 2)]
            for larger in passing[self._truth.sizes[passing] > count][:1]:
                raise question.wrong(f"{said}, but {show(self._slots(larger))} is a candidate")

    def _check_adjusted(self, metric: ErrorMetric, levels: FloatArray) -> None:
        slots = self._family.slots_of(self._order)
        expected = np.minimum(suffix_minimum(levels[self._tops[1:]]), metric.max_level)
        adjusted = Question("adjusted", self._closure.adjusted, metric).answer
        Question("adjusted(metric).take", adjusted.take, slots).expect(expected)
