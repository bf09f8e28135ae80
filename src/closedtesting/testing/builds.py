"""The collections that the kit builds from a user's function."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from closedtesting.ecollections.base import ECollection, family_of
from closedtesting.numerics.arrays import FloatArray
from closedtesting.testing.definition import KIT_LIMIT
from closedtesting.testing.effort import Effort
from closedtesting.testing.failure import Question, show
from closedtesting.testing.hooks import check_hooks, check_ranking, tabulated
from closedtesting.testing.report import Report
from closedtesting.testing.spots import Spots
from closedtesting.testing.structures import check_structures

Builder = Callable[[FloatArray], Any]

_ROUND = (0, 0.2, 0.5, 1, 2, 5, 10, 20, 40, 60, 100, 400)
_HUGE = (1e12, 1e18, 1e100)
# The first steps are short, so that a cost of 2^K shows before it is ruinous.
_LARGER = (14, 18, 22, 26, 31, 45, 80, 150, 300, 600, 1100, 2500)
_EXPONENTIAL = 31  # no array of all the sets fits beyond this, so the memory need not be watched
_VARIED = 60


def example_evalues(size: int, rng: "np.random.Generator") -> FloatArray:
    """Finite e-values with zeros, ties, and round numbers that land on thresholds."""
    others = np.exp(rng.normal(rng.uniform(0, 4), 2, size)).round(2)
    values = np.where(rng.random(size) < 0.5, rng.choice(_ROUND, size), others)
    return np.where(rng.random(size) < 0.2, values[0], values)


def _many_evalues(size: int, zeros: bool, rng: "np.random.Generator") -> FloatArray:
    """E-values with `zeros` or without, since one zero hides all else in a product."""
    # Most values are near 1, so that no product of them overflows.
    values = np.exp(rng.normal(0, min(200 / size, 1), size))
    values[:_VARIED] = np.maximum(example_evalues(min(size, _VARIED), rng), 0 if zeros else 0.1)
    return rng.permutation(values)


def build_from(build: Builder, evalues: FloatArray) -> tuple[ECollection, str]:
    """The collection, and how a failure speaks of it."""
    with np.errstate(all="ignore"):
        built = Question("build", lambda e: build(e.copy()), evalues).answer
    count = f"{evalues.size:,} e-values, " if evalues.size > KIT_LIMIT else ""
    return built, f"{type(built).__name__} built from {count}{show(evalues)}"


def check_extremes(
    build: Builder, sizes: Sequence[int] | None, rng: "np.random.Generator", report: Report
) -> None:
    """Check the shortcuts beside a huge value, and then on ever more hypotheses."""
    for size in (3, 5):
        for huge in _HUGE:
            evalues = example_evalues(size, rng)
            evalues[rng.integers(size)] = huge
            with report.unless_refused():
                _check(build, evalues, rng, report, huge=True)
    for size in sizes or ():
        for zeros in (False, True):
            _check(build, _many_evalues(size, zeros, rng), rng, report)
    for step, size in enumerate(_LARGER if sizes is None else ()):
        effort, evalues = Effort(), _many_evalues(size, step % 2 == 0, rng)
        with contextlib.ExitStack() as stack:
            if size <= _EXPONENTIAL:
                stack.enter_context(effort.counting_bytes())
            if size < _LARGER[-1]:
                stack.enter_context(effort.counting_calls())
            with report.unless_refused():
                _check(build, evalues, rng, report)
        if effort.excessive:
            break


def _check(
    build: Builder,
    evalues: FloatArray,
    rng: "np.random.Generator",
    report: Report,
    *,
    huge: bool = False,
) -> None:
    if (built := report.attempt("build", build_from, build, evalues)) is None:
        return
    collection, subject = built
    with report.about(subject):
        size = report.attempt("size", Question, "size", lambda: family_of(collection).size)
        if size is None:
            return
        if size.answer > KIT_LIMIT:
            sample = report.attempt("evalue", lambda: Spots(collection, rng, report).check())
            if sample is not None:
                check_structures(sample, rng, report)
            return
        # Where rounding has spoiled `evalue` itself, there is nothing to hold a hook to.
        formula = Report() if huge else report
        truth = formula.attempt("evalue", tabulated, collection)
        if truth is not None and (not huge or formula.passes("ranking", check_ranking, truth)):
            check_hooks(truth, report)
            check_structures(truth.sample(), rng, report)
