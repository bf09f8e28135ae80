"""The collections that the kit builds from a user's function."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from closedtesting.ecollections.base import ECollection, family_of
from closedtesting.numerics.arrays import FloatArray
from closedtesting.testing.definition import KIT_LIMIT, Definition
from closedtesting.testing.failure import ConformanceError, Question, about, show
from closedtesting.testing.hooks import check_formula, check_hooks
from closedtesting.testing.spots import Spots
from closedtesting.testing.structures import check_structures

Builder = Callable[[FloatArray], Any]

_ROUND = (0, 0.2, 0.5, 1, 2, 5, 10, 20, 40, 60, 100, 400)
_HUGE = (1e12, 1e18, 1e100)
# The first steps are short, so that a cost of 2^K shows before it is ruinous.
_LARGER = (14, 18, 22, 26, 31, 45, 80, 150, 300, 600, 1100, 2500)
_PATIENCE = 0.2  # seconds of processor time for one collection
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


def check_extremes(build: Builder, sizes: Sequence[int] | None, rng: "np.random.Generator") -> None:
    """Check the shortcuts beside a huge value, and then on ever more hypotheses."""
    for size in (3, 5):
        for huge in _HUGE:
            evalues = example_evalues(size, rng)
            evalues[rng.integers(size)] = huge
            with _unless_refused():
                _check(build, evalues, rng, huge=True)
    for size in sizes or ():
        for zeros in (False, True):
            _check(build, _many_evalues(size, zeros, rng), rng)
    for step, size in enumerate(_LARGER if sizes is None else ()):
        seconds = _timed(build, size, step % 2 == 0, rng)
        if _PATIENCE < seconds < 5 * _PATIENCE:
            # That much may be a pause of the interpreter's, so it takes a second try to stop.
            seconds = _timed(build, size, step % 2 == 1, rng)
        if seconds > _PATIENCE:
            break


def _timed(build: Builder, size: int, zeros: bool, rng: "np.random.Generator") -> float:
    start = time.process_time()
    with _unless_refused():
        _check(build, _many_evalues(size, zeros, rng), rng)
    return time.process_time() - start


@contextlib.contextmanager
def _unless_refused() -> Iterator[None]:
    """A plug-in need not take these inputs. If it raises or gives NaN, its user is not misled."""
    try:
        yield
    except ConformanceError as failure:
        if not failure.refused:
            raise


def _check(
    build: Builder, evalues: FloatArray, rng: "np.random.Generator", *, huge: bool = False
) -> None:
    collection, subject = build_from(build, evalues)
    with about(subject):
        if Question("size", lambda: family_of(collection).size).answer > KIT_LIMIT:
            check_structures(Spots(collection, rng).check(), rng)
            return
        try:
            check_formula(truth := Definition(collection))
        except ConformanceError:
            if huge:
                # Rounding has spoiled `evalue` itself, so there is nothing to hold a hook to.
                return
            raise
        check_hooks(truth)
        check_structures(truth.sample(), rng)
