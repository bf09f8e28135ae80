"""Where the blocks of trials run, and what happens when a worker dies."""

import collections
import contextlib
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor

from closedtesting.errors import ClosedTestingError, InputError
from closedtesting.extras import require
from closedtesting.simulation.study import Study
from closedtesting.simulation.trials import Block, Moments, run_block

_MOST_ON_WINDOWS = 61
_BLOCKS_PER_CORE = 4


def run_blocks(
    study: Study, blocks: list[Block], executor: Executor | None
) -> Generator[Moments, None, None]:
    """The moments of the blocks, in order. Closing it early drops those that have not begun."""
    if executor is None:
        yield from (run_block(study, block) for block in blocks)
        return
    # Before Python 3.12 a process pool hangs if it holds a cancelled task when a worker dies. So
    # it is given a few blocks at a time, and those are left to finish.
    is_pool = isinstance(executor, ProcessPoolExecutor)
    ahead = _BLOCKS_PER_CORE * (os.cpu_count() or 1) if is_pool else len(blocks)
    waiting: collections.deque[Future[Moments]] = collections.deque()
    try:
        for block in blocks:
            waiting.append(executor.submit(run_block, study, block))
            if len(waiting) > ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    except _deaths() as error:
        raise ClosedTestingError(
            "a worker stopped before its trials were done: check that it has enough memory, that "
            "the study's functions are in a module that it can import (not in a notebook), and "
            'that a script starts the pool under if __name__ == "__main__"'
        ) from error
    except CancelledError as error:
        raise ClosedTestingError(
            "the executor cancelled the trials: keep it, or its cluster, running until they end"
        ) from error
    finally:
        for future in () if is_pool else waiting:
            future.cancel()


def _deaths() -> tuple[type[Exception], ...]:
    distributed = sys.modules.get("distributed")
    return (BrokenExecutor,) if distributed is None else (BrokenExecutor, distributed.KilledWorker)


@contextlib.contextmanager
def processes(jobs: int) -> Iterator[Executor | None]:
    """A pool of at most `jobs` processes, which an exception ends at once; None for one job."""
    if jobs == 1:
        yield None
        return
    count = min(jobs, os.cpu_count() or jobs, _MOST_ON_WINDOWS if sys.platform == "win32" else jobs)
    others = set(multiprocessing.active_children())
    with contextlib.ExitStack() as stack:
        with _deaf_to_the_terminal():
            # A fork is unsafe once NumPy has started threads.
            pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))
            stack.enter_context(pool)
            for _ in range(count):
                pool.submit(int)
        try:
            yield pool
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


@contextlib.contextmanager
def _deaf_to_the_terminal() -> Iterator[None]:
    """Processes that start meanwhile leave Ctrl-C and a hang-up to this one."""
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, getattr(signal, "SIGHUP", signal.SIGINT)):
                stack.callback(signal.signal, number, signal.signal(number, signal.SIG_IGN))
        yield


@contextlib.contextmanager
def cluster(address: str, notify: Callable[[str], None]) -> Iterator[Executor]:
    """The Dask cluster whose scheduler is at `address`. It is left running."""
    distributed = require("distributed", "dask")
    remedy = "pass the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
    if not address.strip():
        raise InputError(f"--scheduler is empty: {remedy}")
    with contextlib.ExitStack() as stack:
        # Dask logs a traceback for each failure that it also raises.
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable()
        # In two steps: a client that fails to connect and is not closed hangs Python's exit.
        client = stack.enter_context(contextlib.closing(object.__new__(distributed.Client)))
        try:
            client.__init__(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address!r}: {remedy}") from error
        except TypeError as error:  # how Dask reports a tls:// address without certificates
            raise InputError(f"cannot connect to {address!r}: {error}") from error
        if not client.nthreads():
            notify("the cluster has no workers: waiting for one to join")
        yield client.get_executor(pure=False)
