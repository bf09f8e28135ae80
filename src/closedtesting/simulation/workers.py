"""The executors that the command starts: a pool of processes, or a Dask cluster."""

import contextlib
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from typing import Any

from closedtesting.errors import InputError
from closedtesting.extras import require

_MOST_ON_WINDOWS = 61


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
        client = object.__new__(distributed.Client)
        stack.callback(_close, client)
        try:
            client.__init__(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address!r}: {remedy}") from error
        except TypeError as error:  # how Dask reports a tls:// address without certificates
            raise InputError(f"cannot connect to {address!r}: {error}") from error
        if not client.nthreads():
            notify("the cluster has no workers: waiting for one to join")
        yield client.get_executor(pure=False)


def _close(client: Any) -> None:
    # A client whose scheduler went amid submissions raises its own stale error here.
    with contextlib.suppress(RuntimeError):
        client.close()
