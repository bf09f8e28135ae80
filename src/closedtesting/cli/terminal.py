"""What reaches the terminal: text without control characters, notices, and a progress bar."""

import contextlib
import sys
import time
import unicodedata
from collections.abc import Callable, Iterable, Iterator

Progress = Callable[[float], None]

_BAR_WIDTH = 30
# Seconds before a bar appears, and between two drawings of it.
_BAR_DELAY = 0.5
_BAR_INTERVAL = 0.1


def harmless(text: str) -> str:
    """`text` on one line, with control and direction characters spelled as escapes."""
    if text.isprintable():
        return text
    return "".join(
        character
        if character.isprintable() or unicodedata.category(character) == "Zs"
        else ascii(character)[1:-1]
        for character in text
    )


def shortened(text: str, longest: int = 60) -> str:
    """`harmless`, and cut to about `longest` characters."""
    return harmless(text if len(text) <= longest else text[: longest - 3] + "...")


def quoted(text: str) -> str:
    """A cell or a name as a message shows it."""
    return f"'{shortened(text)}'"


def listing(names: Iterable[str], most: int = 12) -> str:
    """The first few of `names`, and how many more there are."""
    every = list(names)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + rest


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Such as "1 row" and "2,000 rows"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def notify(message: str, label: str = "note") -> None:
    """Print one line on standard error."""
    print(f"closedtesting: {label}: {harmless(message)}", file=sys.stderr)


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
