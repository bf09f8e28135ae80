"""Checks at the boundary. Past this package, arrays are trusted."""
