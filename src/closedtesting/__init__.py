"""Multiple testing with e-values."""

from closedtesting.errors import ClosedTestingWarning

__all__ = ["ClosedTestingWarning"]
__version__ = "0.1.0"
