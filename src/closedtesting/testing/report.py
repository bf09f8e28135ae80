"""All the failures of one plug-in: for each part of it, the first counterexample."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from closedtesting.testing.failure import ConformanceError


class Report:
    """Runs the checks, and lets none of them end the others."""

    def __init__(self) -> None:
        self._failures: dict[str, ConformanceError] = {}
        self._subjects: list[str] = []
        self._lenient = False

    def __iter__(self) -> Iterator[str]:
        """The parts that have failed."""
        return iter(self._failures)

    @contextlib.contextmanager
    def about(self, subject: str) -> Iterator[None]:
        """Begin the message of each failure with `subject`."""
        self._subjects.append(subject)
        try:
            # A plug-in is judged by its answers, not by the NumPy warnings on the way to them.
            with np.errstate(all="ignore"):
                yield
        finally:
            self._subjects.pop()

    @contextlib.contextmanager
    def unless_refused(self) -> Iterator[None]:
        """For inputs that a plug-in need not take: if it raises or gives NaN, no user is misled."""
        self._lenient = True
        try:
            yield
        finally:
            self._lenient = False

    def add(self, part: str, failure: ConformanceError) -> None:
        """Keep `failure`, if it is the first of its `part`."""
        if not (self._lenient and failure.refused):
            failure.args, failure.part = (": ".join([*self._subjects, str(failure)]),), part
            self._failures.setdefault(part, failure)

    def attempt(self, part: str, check: Callable[..., Any], *arguments: Any) -> Any:
        """What `check` returns, or None if it fails."""
        try:
            return check(*arguments)
        except ConformanceError as failure:
            self.add(part, failure)
            return None

    def passes(self, part: str, check: Callable[..., Any], *arguments: Any) -> bool:
        """Whether `check` passes. A `part` that has failed is not tried again."""
        return part not in self and bool(self.attempt(part, lambda: [check(*arguments)]))

    def conclude(self) -> None:
        """Raise one error that holds every failure, if there is any."""
        # A fault of `evalue` can end several checks in the same words.
        failures = tuple({str(failure): failure for failure in self._failures.values()}.values())
        if not failures:
            return
        first, *others = failures
        more = [f"and {len(others)} more:"] * bool(others) + [f"- {other}" for other in others]
        error = ConformanceError("\n".join([str(first), *more]))
        error.failures, error.part, error.refused = failures, first.part, first.refused
        raise error from first.__cause__
