"""Multiple testing with e-values: one closure principle for every error rate."""

import importlib
from types import ModuleType

from closedtesting import batch, evalues, resampling
from closedtesting.ecollections.arrivals import ArrivalCollection
from closedtesting.ecollections.base import ECollection
from closedtesting.ecollections.bh import BHCollection
from closedtesting.ecollections.bonferroni import BonferroniCollection
from closedtesting.ecollections.boosted import BoostedCollection, BoostFactors
from closedtesting.ecollections.by import BYCollection
from closedtesting.ecollections.compound import CompoundCollection
from closedtesting.ecollections.custom import CustomCollection, LocalTestCollection
from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.graph import GraphCollection
from closedtesting.ecollections.grouped import GroupedCollection
from closedtesting.ecollections.knockoff import KnockoffCollection
from closedtesting.ecollections.mean import MeanCollection
from closedtesting.ecollections.minp import MinPCollection
from closedtesting.ecollections.mixture import MixtureCollection
from closedtesting.ecollections.posthoc import PostHocCollection
from closedtesting.ecollections.procedure import ProcedureCollection
from closedtesting.ecollections.product import ProductCollection
from closedtesting.ecollections.ratio import RatioCollection, WeightedMeanCollection
from closedtesting.ecollections.resampled import ResampledCollection, ResampledSimesCollection
from closedtesting.ecollections.restricted import RestrictedCollection, pairwise
from closedtesting.ecollections.simes import SimesCollection
from closedtesting.ecollections.structures import (
    AdjustedBy,
    DiscoveryBound,
    Notes,
    PossibleSets,
    Proposals,
    Ratio,
    Singles,
    SizeSearch,
)
from closedtesting.ecollections.su import SuCollection
from closedtesting.ecollections.symmetric import SymmetricCollection
from closedtesting.errors import (
    ClosedTestingError,
    ClosedTestingWarning,
    InputError,
    LimitError,
    MissingExtraError,
    NoCandidateError,
)
from closedtesting.evalues.boosting import joint_boost_factors, marginal_boost_factors
from closedtesting.inputs import old_pickles
from closedtesting.inputs.labels import Labels
from closedtesting.methods.adjust import adjust_pvalues
from closedtesting.methods.coverage import intervals
from closedtesting.methods.holm import holm
from closedtesting.methods.positive import bh, closed_bh, hommel
from closedtesting.methods.procedures import (
    adaptive_by,
    adaptive_ebh,
    by,
    calibrate_by,
    closed_by,
    closed_compound_ebh,
    closed_ebh,
    closed_product_ebh,
    closed_su,
    e_holm,
    ebh,
    is_self_consistent,
    randomized_closed_ebh,
    su,
)
from closedtesting.methods.resampled import resampled_bh, westfall_young
from closedtesting.methods.signs import directional_ebh
from closedtesting.metrics import (
    FDP,
    FDX,
    FWER,
    KFWER,
    PFER,
    AllOf,
    CountMetric,
    ErrorMetric,
    GroupFDP,
    LinearMetric,
    TrueDiscoveries,
    WeightedFDP,
)
from closedtesting.monitoring import Monitor
from closedtesting.ranking import Ranking
from closedtesting.results import (
    Bounds,
    BoundsRow,
    Comparison,
    ComparisonRow,
    Discoveries,
    RandomizedDiscoveries,
    Verdict,
    Violation,
)
from closedtesting.results.intervals import Intervals
from closedtesting.results.signs import DirectionalDiscoveries
from closedtesting.solver.closure import Closure

__version__ = "0.3.0"

__all__ = [
    "FDP",
    "FDX",
    "FWER",
    "KFWER",
    "PFER",
    "AdjustedBy",
    "AllOf",
    "ArrivalCollection",
    "BHCollection",
    "BYCollection",
    "BonferroniCollection",
    "BoostFactors",
    "BoostedCollection",
    "Bounds",
    "BoundsRow",
    "ClosedTestingError",
    "ClosedTestingWarning",
    "Closure",
    "Comparison",
    "ComparisonRow",
    "CompoundCollection",
    "CountMetric",
    "CustomCollection",
    "DirectionalDiscoveries",
    "Discoveries",
    "DiscoveryBound",
    "ECollection",
    "ErrorMetric",
    "GraphCollection",
    "GroupFDP",
    "GroupedCollection",
    "InputError",
    "Intervals",
    "KnockoffCollection",
    "Labels",
    "LimitError",
    "LinearMetric",
    "LocalTestCollection",
    "MeanCollection",
    "MinPCollection",
    "MissingExtraError",
    "MixtureCollection",
    "Monitor",
    "NoCandidateError",
    "Notes",
    "PossibleSets",
    "PostHocCollection",
    "ProcedureCollection",
    "ProductCollection",
    "Proposals",
    "RandomizedDiscoveries",
    "Ranking",
    "Ratio",
    "RatioCollection",
    "ResampledCollection",
    "ResampledSimesCollection",
    "RestrictedCollection",
    "SimesCollection",
    "Singles",
    "SizeSearch",
    "SuCollection",
    "SymmetricCollection",
    "TrueDiscoveries",
    "Verdict",
    "Violation",
    "WeightedFDP",
    "WeightedMeanCollection",
    "adaptive_by",
    "adaptive_ebh",
    "adjust_pvalues",
    "batch",
    "bh",
    "by",
    "calibrate_by",
    "closed_bh",
    "closed_by",
    "closed_compound_ebh",
    "closed_ebh",
    "closed_product_ebh",
    "closed_su",
    "declares",
    "directional_ebh",
    "e_holm",
    "ebh",
    "evalues",
    "holm",
    "hommel",
    "intervals",
    "is_self_consistent",
    "joint_boost_factors",
    "marginal_boost_factors",
    "pairwise",
    "randomized_closed_ebh",
    "resampled_bh",
    "resampling",
    "su",
    "westfall_young",
]

# They are imported on first use, so that the package starts quickly.
_EDGES = ("explorer", "plotting", "simulation", "tables", "testing")


def __getattr__(name: str) -> ModuleType:
    if name not in _EDGES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(f"{__name__}.{name}")


old_pickles.supply_old_names()
