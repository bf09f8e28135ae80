"""Pictures of evidence and closures. Each function takes and returns a Matplotlib `ax`.

A long curve is thinned to steps through exact points, and the steps never claim more than is true.
"""

from closedtesting.plotting.bounds import true_discoveries
from closedtesting.plotting.counts import discoveries
from closedtesting.plotting.cutoffs import evidence
from closedtesting.plotting.demands import profile
from closedtesting.plotting.effects import volcano
from closedtesting.plotting.graphs import graph
from closedtesting.plotting.intervals import forest
from closedtesting.plotting.timeline import announcements

__all__ = [
    "announcements",
    "discoveries",
    "evidence",
    "forest",
    "graph",
    "profile",
    "true_discoveries",
    "volcano",
]
