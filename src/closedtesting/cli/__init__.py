"""The `closedtesting` command."""
