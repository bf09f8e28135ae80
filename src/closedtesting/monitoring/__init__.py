"""A family that grows, whose discoveries are announced as they come and never withdrawn."""

from closedtesting.monitoring.monitor import Monitor

__all__ = ["Monitor"]
