"""Error rates and power by simulation: the paper's two studies, or your own."""

from closedtesting.simulation.figure import plot
from closedtesting.simulation.paper import by_study, ebh_study
from closedtesting.simulation.runner import simulate
from closedtesting.simulation.study import Batched, Study, power
from closedtesting.simulation.table import Estimate, Table

__all__ = [
    "Batched",
    "Estimate",
    "Study",
    "Table",
    "by_study",
    "ebh_study",
    "plot",
    "power",
    "simulate",
]
