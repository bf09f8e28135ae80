"""A conformance kit for metrics and collections. It works with or without pytest.

If a plug-in breaks its contract, a check raises `ConformanceError`, with a small counterexample for
each part that fails.
"""

from closedtesting.testing.collection import check_collection
from closedtesting.testing.expectation import check_expectation
from closedtesting.testing.failure import ConformanceError
from closedtesting.testing.metric import check_metric

__all__ = ["ConformanceError", "check_collection", "check_expectation", "check_metric"]
