"""Notices on the terminal."""

import sys

from closedtesting.phrases import harmless


def notify(message: str, label: str = "note") -> None:
    """Print one line on standard error."""
    print(f"closedtesting: {label}: {harmless(message)}", file=sys.stderr)
