"""Warnings that point at the user's line, however deep in the package they arise."""

import inspect
import warnings

from closedtesting.errors import ClosedTestingWarning

# Decorators from the standard library put frames of their own between ours.
_PASSED_OVER = {"closedtesting", "contextlib", "functools"}


def warn(message: str) -> None:
    """Issue a `ClosedTestingWarning` at the nearest caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _PASSED_OVER:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ClosedTestingWarning, stacklevel=level)
