"""How much work a check takes, counted so that it is the same on a fast machine and a busy one."""

import contextlib
import sys
import tracemalloc
from collections.abc import Iterator
from typing import Any

# Of functions, NumPy's included. That is about a fifth of a second's worth.
CALLS = 500_000
BYTES = 32_000_000


class Effort:
    """A loop over all the sets shows in the calls, and an array of all the sets in the memory."""

    def __init__(self) -> None:
        self._calls = self._bytes = 0

    @property
    def excessive(self) -> bool:
        """Whether a larger family would be too much."""
        return self._calls > CALLS or self._bytes > BYTES

    @contextlib.contextmanager
    def counting_calls(self) -> Iterator[None]:
        """Count this thread's calls, until they are too many."""

        def count(frame: Any, event: str, argument: Any) -> None:
            self._calls += event.endswith("call")
            if self._calls > CALLS:
                sys.setprofile(None)

        before: Any = sys.getprofile()
        sys.setprofile(count)
        try:
            yield
        finally:
            if hasattr(before, "enable"):  # cProfile's, which only it can put back
                before.enable()
            else:
                sys.setprofile(before)

    @contextlib.contextmanager
    def counting_bytes(self) -> Iterator[None]:
        """Note the most memory that is taken at once."""
        ours = not tracemalloc.is_tracing()
        tracemalloc.start()
        tracemalloc.reset_peak()
        before = tracemalloc.get_traced_memory()[0]
        try:
            yield
        finally:
            self._bytes = tracemalloc.get_traced_memory()[1] - before
            if ours:
                tracemalloc.stop()
