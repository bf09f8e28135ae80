"""What the queries return. Results are frozen, pickle, and print short at any K."""

from closedtesting.results.bounds import Bounds, BoundsRow
from closedtesting.results.comparison import Comparison, ComparisonRow
from closedtesting.results.discoveries import Discoveries, RandomizedDiscoveries, Source
from closedtesting.results.verdict import Verdict, Violation

# Stored results name these classes by this module.
__all__ = [
    "Bounds",
    "BoundsRow",
    "Comparison",
    "ComparisonRow",
    "Discoveries",
    "RandomizedDiscoveries",
    "Source",
    "Verdict",
    "Violation",
]
