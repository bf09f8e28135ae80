"""Choose discoveries by pointing at them, on a page that is served from this computer."""

from closedtesting.explorer.opening import explore

__all__ = ["explore"]
