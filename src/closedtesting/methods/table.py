"""The one table of named methods, for the library, the command and the docs."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import attrs

from closedtesting.ecollections.base import ECollection
from closedtesting.ecollections.bh import BHCollection
from closedtesting.ecollections.bonferroni import BonferroniCollection
from closedtesting.ecollections.boosted import BoostedCollection
from closedtesting.ecollections.by import BYCollection
from closedtesting.ecollections.compound import CompoundCollection
from closedtesting.ecollections.custom import LocalTestCollection
from closedtesting.ecollections.graph import GraphCollection
from closedtesting.ecollections.knockoff import KnockoffCollection
from closedtesting.ecollections.mean import MeanCollection
from closedtesting.ecollections.minp import MinPCollection
from closedtesting.ecollections.product import ProductCollection
from closedtesting.ecollections.ratio import WeightedMeanCollection
from closedtesting.ecollections.resampled import ResampledCollection, ResampledSimesCollection
from closedtesting.ecollections.simes import SimesCollection
from closedtesting.ecollections.su import SuCollection
from closedtesting.inputs.values import Values
from closedtesting.methods import rules
from closedtesting.methods.holm import TITLES
from closedtesting.methods.weighted import weighted_ebh
from closedtesting.metrics import FDP, FWER, ErrorMetric
from closedtesting.results import Discoveries
from closedtesting.solver.closure import Closure
from closedtesting.solver.titles import entitle

_ANY = "any dependence"
_EXCHANGEABLE = "exchangeable samples"
_POSITIVE = "independence or positive dependence"


@attrs.frozen(eq=False)
class Method:
    """A closure, which answers for any metric and any set, or a rule for one metric alone."""

    #: What results call it.
    title: str
    #: "e" or "p": the values that it takes.
    kind: str
    #: What it needs of the dependence between them, in a few words.
    assumes: str
    collection: type[ECollection] | None = None
    #: Keywords for the collection, which keeps them as attributes.
    settings: Mapping[str, object] = {}
    rule: Callable[..., Discoveries] | None = None
    #: A rule that gives the closure's discoveries under `metric` sooner than a search.
    shortcut: Callable[..., Discoveries] | None = None
    #: The `method` of `adjust_pvalues` that gives its discoveries under `metric` at every α.
    adjustment: str | None = None
    #: The metric that its title stands for, and whether its name stands for no other.
    metric: ErrorMetric = attrs.field(factory=FDP)
    only: bool = False
    #: The name of the procedure that it sets out to improve on.
    classical: str | None = None
    #: The same method when it is given `weights=`.
    weighted: "Method | None" = None
    #: The same method when it is given a graph's `weights=` and `transitions=`.
    graphical: "Method | None" = None
    randomized: bool = False
    #: Whether it takes `Draws`, and so needs the samples behind the p-values.
    resampled: bool = False
    #: Whether its evidence is defined for one K, so that no row may be left out.
    fixes_size: bool = False

    @property
    def takes(self) -> str:
        """Its input, in a word."""
        return "samples" if self.resampled else f"{self.kind}-values"

    @property
    def all_or_nothing(self) -> bool:
        """Whether it closes tests, so that each intersection's e-value is 0 or 1/α."""
        return self.kind == "p" and self.metric == FWER()

    def closure(
        self, values: Values, alpha: float, weights: Values | None = None, **options: Any
    ) -> Closure:
        """The closure on `values`. Only a collection of p-values is built for `alpha`."""
        method = self if weights is None else self._weighing(weights, options)
        assert method.collection is not None
        build: Callable[..., ECollection] = method.collection
        level = (alpha,) if method.kind == "p" else ()
        return Closure(build(values, *level, **method.settings, **options))

    def run(
        self, values: Values, alpha: float, weights: Values | None = None, **options: Any
    ) -> Discoveries:
        """Its discoveries under its own metric."""
        method = self if weights is None else self._weighing(weights, options)
        if rule := method.rule or method.shortcut:
            return rule(values, alpha, method.title, **options)
        return self.closure(values, alpha, **options).reject(method.metric, alpha)

    def _weighing(self, weights: Values, options: dict[str, Any]) -> "Method":
        """The weighted variant. Its `options` gain the weights."""
        options["weights"] = weights
        return self.weighted or self


def _rule(
    title: str, kind: str, assumes: str, rule: Callable[..., Discoveries], **more: Any
) -> Method:
    return Method(title, kind, assumes, rule=rule, only=True, **more)


def _holm(sharing: str, **more: Any) -> Method:
    title, collection = TITLES[sharing], BonferroniCollection
    return Method(title, "p", _ANY, collection, metric=FWER(), adjustment="holm", **more)


def _resampled(title: str, collection: type[ECollection], **more: Any) -> Method:
    return Method(title, "p", _EXCHANGEABLE, collection, resampled=True, **more)


_GRAPH_OF_EVALUES = Method("graphical closure", "e", _ANY, GraphCollection, metric=FWER())

METHODS = {
    "closed-ebh": Method(
        "closed eBH",
        "e",
        _ANY,
        MeanCollection,
        classical="ebh",
        weighted=Method("weighted closed eBH", "e", _ANY, WeightedMeanCollection, classical="ebh"),
        graphical=_GRAPH_OF_EVALUES,
    ),
    "ebh": _rule(
        "eBH", "e", _ANY, rules.ebh, weighted=_rule("weighted eBH", "e", _ANY, weighted_ebh)
    ),
    "adaptive-ebh": _rule(
        "adaptive eBH", "e", _ANY, partial(rules.ebh, adaptive=True), classical="ebh"
    ),
    "e-holm": Method(
        "e-Holm",
        "e",
        _ANY,
        MeanCollection,
        metric=FWER(),
        only=True,
        classical="ebh",
        weighted=Method(
            "weighted e-Holm",
            "e",
            _ANY,
            WeightedMeanCollection,
            metric=FWER(),
            only=True,
            classical="ebh",
        ),
        graphical=_GRAPH_OF_EVALUES,
    ),
    "closed-compound-ebh": Method(
        "closed compound eBH", "e", _ANY, CompoundCollection, classical="ebh", fixes_size=True
    ),
    "closed-product-ebh": Method(
        "closed product eBH", "e", "independence", ProductCollection, classical="ebh"
    ),
    "randomized-closed-ebh": _rule(
        "randomized closed eBH", "e", _ANY, rules.randomized, classical="ebh", randomized=True
    ),
    "closed-by": Method(
        "closed BY", "p", _ANY, BYCollection, {"calibration": "fixed"}, classical="by"
    ),
    "closed-by-per-size": Method(
        "closed BY (per size)", "p", _ANY, BYCollection, {"calibration": "per-size"}, classical="by"
    ),
    "by": _rule("BY", "p", _ANY, rules.by, adjustment="by"),
    "adaptive-by": _rule(
        "adaptive BY", "p", _ANY, partial(rules.by, adaptive=True), classical="by"
    ),
    "su": _rule("Su", "p", "positive dependence among the nulls", rules.su),
    "closed-su": Method(
        "closed Su", "p", "positive dependence among the nulls", SuCollection, classical="su"
    ),
    "bh": _rule("BH", "p", _POSITIVE, rules.bh, adjustment="bh"),
    "closed-bh": Method(
        "closed BH",
        "p",
        _POSITIVE,
        BHCollection,
        shortcut=rules.closed_bh,
        adjustment="closed-bh",
        classical="bh",
    ),
    "simes": Method(
        "Hommel",
        "p",
        _POSITIVE,
        SimesCollection,
        {"robust": False},
        metric=FWER(),
        adjustment="hommel",
    ),
    "simes-robust": Method(
        "robust Hommel",
        "p",
        _ANY,
        SimesCollection,
        {"robust": True},
        metric=FWER(),
        adjustment="hommel-robust",
    ),
    "holm": _holm("equal", weighted=_holm("weights"), graphical=_holm("graph")),
    "resampled-bh": _resampled("resampled BH", ResampledCollection, classical="bh"),
    "resampled-simes": _resampled("resampled Simes", ResampledSimesCollection, metric=FWER()),
    "westfall-young": _resampled(
        "Westfall–Young", MinPCollection, metric=FWER(), adjustment="westfall-young"
    ),
}
#: By the kind of values: without a graph, and with one.
DEFAULT_METHODS = {"e": "closed-ebh", "p": "closed-by"}
GRAPH_METHODS = {"e": "closed-ebh", "p": "holm"}

# These take other input than one column of e-values or p-values, so they have a title and no name.
entitle(BoostedCollection, {}, FDP(), "boosted closed eBH")
entitle(KnockoffCollection, {}, FDP(), "closed knockoffs")
entitle(LocalTestCollection, {}, FWER(), "closed testing")
for _method in METHODS.values():
    for _variant in filter(None, (_method, _method.weighted)):
        if _variant.collection is not None:
            entitle(_variant.collection, _variant.settings, _variant.metric, _variant.title)
