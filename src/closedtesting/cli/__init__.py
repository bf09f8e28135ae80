"""The `closedtesting` command. Only `main` is public."""

from closedtesting.cli.app import main

__all__ = ["main"]
