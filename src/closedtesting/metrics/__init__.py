"""Error metrics: the loss F_A(R) of rejecting R when the nulls are A."""

from closedtesting.metrics.base import ErrorMetric, Wording, check_metric, wording
from closedtesting.metrics.counts import (
    FDP,
    FDX,
    FWER,
    KFWER,
    PFER,
    CountMetric,
    TrueDiscoveries,
    count_losses,
    favours_supersets,
    is_builtin,
    is_count,
    is_linear,
    losses_by_count,
    rising_losses,
)
from closedtesting.metrics.linear import (
    LinearMetric,
    WeightedFDP,
    aligned,
    checked_costs,
    has_costs,
    is_weighted_fdp,
)

__all__ = [
    "FDP",
    "FDX",
    "FWER",
    "KFWER",
    "PFER",
    "CountMetric",
    "ErrorMetric",
    "LinearMetric",
    "TrueDiscoveries",
    "WeightedFDP",
    "Wording",
    "aligned",
    "check_metric",
    "checked_costs",
    "count_losses",
    "favours_supersets",
    "has_costs",
    "is_builtin",
    "is_count",
    "is_linear",
    "is_weighted_fdp",
    "losses_by_count",
    "rising_losses",
    "wording",
]
