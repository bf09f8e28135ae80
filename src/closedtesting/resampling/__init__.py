"""Draws under the null, from which a collection learns the dependence between its p-values.

Each function returns `Draws`. Pass that to `resampled_bh` or `westfall_young`, or build a
`ResampledCollection`, a `ResampledSimesCollection` or a `MinPCollection` on it.
"""

from closedtesting.resampling.draws import Draws
from closedtesting.resampling.laws import from_pvalues, gaussian, independent
from closedtesting.resampling.samples import association, one_sample, two_sample

__all__ = [
    "Draws",
    "association",
    "from_pvalues",
    "gaussian",
    "independent",
    "one_sample",
    "two_sample",
]
