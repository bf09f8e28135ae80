"""The entry point, and every way in which a command ends."""

import codecs
import contextlib
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from typing import NoReturn

from closedtesting.cli.options import build_parser
from closedtesting.cli.terminal import notify
from closedtesting.errors import ClosedTestingError, ClosedTestingWarning

_BAD_INPUT = 2
# As shells report a signal: 128 and its number.
_INTERRUPTED, _CLOSED_PIPE = 130, 141

_OUT_OF_MEMORY = (
    "out of memory: use a larger machine, or keep the strongest rows and give their former number "
    "with --n"
)
_IN_ASCII = {"α": "alpha", "∞": "inf", "…": "...", "≥": ">=", "≤": "<=", "−": "-"}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `closedtesting` command and return its exit status.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments after the program's name; by default, those of the process.

    Examples
    --------
    >>> main(["--version"])  # doctest: +ELLIPSIS
    closedtesting ...
    0
    """
    _spell_what_cannot_be_encoded()
    try:
        with _unwinding_on_termination(), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ClosedTestingWarning)
            # It lists each feature of a workbook that it passes over, and none is a cell's value.
            warnings.filterwarnings("ignore", module="openpyxl")
            status = _dispatch(argv)
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            notify(message)
        return status
    except ClosedTestingError as error:
        return _fail(str(error), _BAD_INPUT)
    except MemoryError:
        return _fail(_OUT_OF_MEMORY, _BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("interrupted", _INTERRUPTED)
    except OSError as error:
        _discard_pending_output()
        if isinstance(error, BrokenPipeError):
            return _CLOSED_PIPE
        return _fail(f"{error}: check the disk, and run again", _BAD_INPUT)


def _dispatch(argv: Sequence[str] | None) -> int:
    try:
        arguments = build_parser().parse_args(argv)
        status: int = arguments.handler(arguments)
    except SystemExit as ending:  # --help, --version and termination
        status = int(ending.code or 0)
    if sys.stdout is not None:
        sys.stdout.flush()
    return status


def _fail(message: str, status: int) -> int:
    with contextlib.suppress(OSError):
        notify(message, "error")
    return status


def _discard_pending_output() -> None:
    """Python would fail on it once more when it exits."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())


@contextlib.contextmanager
def _unwinding_on_termination() -> Iterator[None]:
    """Let `kill` and a scheduler's time limit remove unfinished files, as Ctrl-C does."""

    def unwind(number: int, _: object) -> NoReturn:
        raise SystemExit(128 + number)

    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, unwind))
        yield


def _spell_what_cannot_be_encoded() -> None:
    def spell(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        text = error.object[error.start : error.end]
        return "".join(_IN_ASCII.get(c) or ascii(c)[1:-1] for c in text), error.end

    codecs.register_error("closedtesting.spell", spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="closedtesting.spell")
