"""Warnings that point at the user's line, however deep in the package they arise."""

import contextlib
import inspect
import warnings
from collections.abc import Iterator
from contextvars import ContextVar

from closedtesting.errors import ClosedTestingWarning

# Decorators from the standard library put frames of their own between ours.
_PASSED_OVER = {"closedtesting", "contextlib", "functools"}

# `warnings.catch_warnings` would silence the other threads too.
_SILENT = ContextVar("silent", default=False)


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """Issue no warning: for doing again what has been warned about."""
    before = _SILENT.set(True)
    try:
        yield
    finally:
        _SILENT.reset(before)


def warn(message: str) -> None:
    """Issue a `ClosedTestingWarning` at the nearest caller outside the package."""
    if _SILENT.get():
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _PASSED_OVER:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ClosedTestingWarning, stacklevel=level)
