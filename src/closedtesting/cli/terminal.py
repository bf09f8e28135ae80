"""Standard output and standard error, in whatever state they are."""

import codecs
import contextlib
import errno
import io
import os
import sys
from collections.abc import Iterator

from closedtesting.phrases import harmless
from closedtesting.results.display import in_ascii


def say(text: str, end: str = "\n") -> None:
    """Print a result on standard output."""
    try:
        print(text, end=end, flush=True)
    except OSError as error:
        if error.errno == errno.EINVAL:  # how Windows reports a closed pipe
            raise BrokenPipeError from error
        raise


def notify(message: str, label: str = "note") -> None:
    """Print one line on standard error. If that is broken, the result still comes."""
    with contextlib.suppress(OSError):
        print(f"closedtesting: {label}: {harmless(message)}", file=sys.stderr)


@contextlib.contextmanager
def dependable_streams() -> Iterator[None]:
    """Both streams exist and take any character, and neither can fail when Python exits."""
    codecs.register_error("closedtesting.spell", _spell)
    with (
        open(os.devnull, "w") as nowhere,
        # A closed stream is None, and print(file=None) would put notices among the results.
        contextlib.redirect_stdout(sys.stdout or nowhere),
        contextlib.redirect_stderr(sys.stderr or nowhere),
    ):
        streams = [s for s in (sys.stdout, sys.stderr) if isinstance(s, io.TextIOWrapper)]
        for stream in streams:
            stream.reconfigure(errors="closedtesting.spell")
        try:
            yield
        finally:
            for stream in streams:
                try:
                    stream.flush()
                except OSError:
                    os.dup2(nowhere.fileno(), stream.fileno())


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return in_ascii(error.object[error.start : error.end]), error.end
