"""From data to e-values. Each function says under which null its result is an e-value."""

from closedtesting.evalues.statistics import from_log_pvalues, from_pvalues, from_t, from_z

__all__ = ["from_log_pvalues", "from_pvalues", "from_t", "from_z"]
