"""From a table and options to a closure: what the command and the explorer share. It is private.

An `AnalysisPlan` holds the options, its `Conversion` makes e-values where it asks for them, and an
`Analysis` is the plan carried out on one family.
"""

from closedtesting.analysis.conversion import Conversion
from closedtesting.analysis.family import Analysis
from closedtesting.analysis.groups import analyse
from closedtesting.analysis.plan import AnalysisPlan, choose_metric

__all__ = ["Analysis", "AnalysisPlan", "Conversion", "analyse", "choose_metric"]
