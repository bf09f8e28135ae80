"""The named procedures, and the one table of them."""
