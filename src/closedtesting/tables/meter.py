"""A bar on the terminal while a long file is read or written."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

Progress = Callable[[float], None]

_BAR_WIDTH = 30
# Seconds before a bar appears, and between two drawings of it.
_BAR_DELAY = 0.5
_BAR_INTERVAL = 0.1


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """Yield a function that takes the share done. It draws only on a terminal, in a long wait."""
    due = time.monotonic() + _BAR_DELAY
    shown = ""

    def draw(share: float) -> None:
        nonlocal due, shown
        if time.monotonic() >= due and sys.stderr.isatty():
            due = time.monotonic() + _BAR_INTERVAL
            share = min(share, 1.0)
            shown = f"{title} [{'#' * round(share * _BAR_WIDTH):{_BAR_WIDTH}}] {share:4.0%}"
            print(f"\r{shown}", end="", file=sys.stderr, flush=True)

    try:
        yield draw
    finally:
        if shown:
            print(f"\r{' ' * len(shown)}\r", end="", file=sys.stderr, flush=True)
