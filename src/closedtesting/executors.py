"""Run tasks on a user's executor, in order, and stop with a message if it fails."""

import collections
import os
import sys
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, wait
from typing import TypeVar

from closedtesting.errors import ClosedTestingError, InputError

_Task = TypeVar("_Task")
_Answer = TypeVar("_Answer")

_AHEAD_PER_CORE = 4
_AHEAD = 4096  # enough to fill a large cluster
_PATIENCE = 0.25  # seconds between looks at the connection


def check_executor(executor: object) -> None:
    """Refuse what is neither None nor an `Executor`."""
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            f"executor must be a concurrent.futures.Executor, not {executor!r}: pass "
            "ProcessPoolExecutor(4), say, or client.get_executor() for a Dask client"
        )


def in_order(
    function: Callable[[_Task], _Answer],
    tasks: Iterable[_Task],
    executor: Executor | None,
    *,
    work: str,
    needs: str = "",
) -> Generator[_Answer, None, None]:
    """`function` of each task, in order. Closing it early drops the tasks that have not begun.

    Errors call the tasks `work`, such as "trials". `needs` is a further thing to check if a worker
    dies, as a clause that starts with "that".
    """
    if executor is None:
        yield from map(function, tasks)
        return
    from concurrent.futures import ProcessPoolExecutor  # it is slow to import

    # Before Python 3.12 a process pool hangs if it holds a cancelled task when a worker dies. So
    # it is given a few tasks at a time, and those are left to finish.
    is_pool = isinstance(executor, ProcessPoolExecutor)
    ahead = _AHEAD_PER_CORE * (os.cpu_count() or 1) if is_pool else _AHEAD
    waiting: collections.deque[Future[_Answer]] = collections.deque()
    try:
        for task in tasks:
            if _is_cut_off(executor):
                raise CancelledError
            waiting.append(executor.submit(function, task))
            if len(waiting) > ahead:
                yield _result(waiting.popleft(), executor)
        while waiting:
            yield _result(waiting.popleft(), executor)
    except _deaths() as error:
        raise ClosedTestingError(
            f"a worker stopped before its {work} were done: check that it has enough memory, "
            f"{needs and needs + ', '}and that a script starts the pool under "
            'if __name__ == "__main__"'
        ) from error
    except Exception as error:
        if not (isinstance(error, CancelledError) or _is_cut_off(executor)):
            raise
        raise ClosedTestingError(
            f"the executor cancelled the {work}: keep it, or its cluster, running until they end"
        ) from error
    finally:
        # Each cancellation would wait for a scheduler that is gone.
        while waiting and not is_pool and not _is_cut_off(executor):
            waiting.pop().cancel()


def _result(future: "Future[_Answer]", executor: Executor) -> _Answer:
    """Dask never ends a task that was submitted as its scheduler went, so look while waiting."""
    while not (future.done() or wait([future], _PATIENCE).done):
        if _is_cut_off(executor):
            raise CancelledError
    return future.result()


def _is_cut_off(executor: Executor) -> bool:
    """Whether this is the executor of a Dask client that has lost its scheduler."""
    status = getattr(getattr(executor, "_client", None), "status", None)
    return status in ("connecting", "closing", "closed")


def _deaths() -> tuple[type[Exception], ...]:
    distributed = sys.modules.get("distributed")
    return (BrokenExecutor,) if distributed is None else (BrokenExecutor, distributed.KilledWorker)
