"""Error rates and power by simulation: the paper's two studies, or your own."""

from closedtesting.simulation.figure import plot
from closedtesting.simulation.paper import by_study, ebh_study
from closedtesting.simulation.parts import Batched, OfResult, Trial
from closedtesting.simulation.runner import simulate
from closedtesting.simulation.study import Study, power
from closedtesting.simulation.table import Estimate, Table, VariedEstimate

__all__ = [
    "Batched",
    "Estimate",
    "OfResult",
    "Study",
    "Table",
    "Trial",
    "VariedEstimate",
    "by_study",
    "ebh_study",
    "plot",
    "power",
    "simulate",
]
