"""From data to e-values. Each function says under which null its result is an e-value."""

from closedtesting.evalues.conjunction import partial_conjunction
from closedtesting.evalues.counts import from_counts
from closedtesting.evalues.maxima import from_running_maximum
from closedtesting.evalues.permutations import from_permutations
from closedtesting.evalues.samples import from_samples
from closedtesting.evalues.statistics import from_log_pvalues, from_pvalues, from_t, from_z

__all__ = [
    "from_counts",
    "from_log_pvalues",
    "from_permutations",
    "from_pvalues",
    "from_running_maximum",
    "from_samples",
    "from_t",
    "from_z",
    "partial_conjunction",
]
