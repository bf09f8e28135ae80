"""The entry point, and every way in which a command ends."""

import contextlib
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from typing import NoReturn

from closedtesting.cli.parser import build_parser
from closedtesting.cli.terminal import dependable_streams, notify, say
from closedtesting.errors import ClosedTestingError, ClosedTestingWarning

# Not 1, which Python gives to a traceback and `check` to a set that is no candidate.
_FAILED = 2
# As shells report a signal: 128 and its number.
_INTERRUPTED, _CLOSED_PIPE = 130, 141
_TERMINATIONS = ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGXCPU", "SIGUSR1", "SIGUSR2", "SIGBREAK")

_OUT_OF_MEMORY = (
    "out of memory: use a larger machine, or keep the strongest rows and give their former number "
    "with --n"
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `closedtesting` command and return its exit status.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments after the program's name; by default, those of the process.

    Returns
    -------
    int
        0 when done, 1 if the set of `check` is no candidate, and 2 on any failure.

    Examples
    --------
    >>> main(["--version"])  # doctest: +ELLIPSIS
    closedtesting ...
    0
    """
    with dependable_streams():
        try:
            with _unwinding_on_termination(), _warnings_as_notices(), _without_backend():
                return _dispatch(argv)
        except KeyboardInterrupt:
            notify("interrupted", "error")
            return _INTERRUPTED
        except BrokenPipeError:
            return _CLOSED_PIPE
        except Exception as error:
            notify(_cause(error), "error")
            return _FAILED


def _dispatch(argv: Sequence[str] | None) -> int:
    try:
        arguments = build_parser().parse_args(argv)
        status: int = arguments.handler(arguments)
    except SystemExit as ending:  # --help, --version and termination
        status = int(ending.code or 0)
    say("", end="")
    return status


def _cause(error: Exception) -> str:
    if isinstance(error, ClosedTestingError):
        return str(error)
    if isinstance(error, MemoryError):
        return _OUT_OF_MEMORY
    if isinstance(error, OSError):
        return f"{error}: check the disk, and run again"
    if sys.flags.dev_mode:
        sys.excepthook(type(error), error, error.__traceback__)
    return (
        f"unexpected {type(error).__name__}: {error}; to see where it arose, run again as "
        "python -X dev -m closedtesting"
    )


@contextlib.contextmanager
def _without_backend() -> Iterator[None]:
    """No command draws on a display, and an unknown MPLBACKEND would stop Matplotlib's import."""
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        yield
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend


@contextlib.contextmanager
def _warnings_as_notices() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ClosedTestingWarning)
        # It lists each feature of a workbook that it passes over, and none is a cell's value.
        warnings.filterwarnings("ignore", module="openpyxl")
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        notify(message)


@contextlib.contextmanager
def _unwinding_on_termination() -> Iterator[None]:
    """Let `kill`, a lost terminal and a time limit remove unfinished files, as Ctrl-C does."""
    known = [getattr(signal, name) for name in _TERMINATIONS if hasattr(signal, name)]
    # A signal that is ignored, as under nohup, stays so.
    fatal = [number for number in known if signal.getsignal(number) == signal.SIG_DFL]

    def unwind(number: int, _: object) -> NoReturn:
        # A hang-up comes from the terminal and again from the shell, amid the clearing up.
        signal.signal(number, signal.SIG_IGN)
        raise SystemExit(128 + number)

    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in fatal:
                stack.callback(signal.signal, number, signal.signal(number, unwind))
        yield
