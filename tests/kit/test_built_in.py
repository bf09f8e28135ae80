"""Every collection and metric that the library exports passes the kit."""

import numpy as np
import pytest

import closedtesting as ct
from closedtesting.ecollections.declarations import declared
from closedtesting.testing import check_collection, check_metric
from closedtesting.testing.definition import Definition
from closedtesting.testing.report import Report
from closedtesting.testing.structures import check_structures

EVERY_HOOK = ("ranking", "evalue_of_masks", "profile", "witness", "top_evidence", "top_rates")
STRUCTURES = (ct.Ratio, ct.PossibleSets, ct.Singles, ct.DiscoveryBound, ct.SizeSearch, ct.Notes)
STRUCTURES += (ct.Proposals, ct.AdjustedBy)


def pvalues(e):
    return 1 / np.maximum(5 * e, 1)


def with_gap(e):
    return np.insert(e, 1, np.nan)


def above(e, bar):
    return np.flatnonzero(e >= bar)


def ramp(e):
    return 1.0 + np.arange(e.size) % 3


def chain(e):
    weights = np.append(0.5, np.full(e.size - 1, 0.5 / e.size))
    return ct.GraphCollection(e, weights, np.eye(e.size, k=1) * 0.8 + np.eye(e.size, k=-2) * 0.2)


def draws(e):
    resampled = np.random.default_rng(0).random((39, e.size)).round(2)
    return ct.resampling.from_pvalues(pvalues(e), resampled)


class WeightedFDP(ct.ErrorMetric):
    def __init__(self, weights):
        self.weights = np.asarray(weights, dtype=float)

    def loss(self, nulls, rejected):
        return ((nulls & rejected) @ self.weights) / np.maximum(rejected @ self.weights, 1)


OURS = {
    "mean": ct.MeanCollection,
    "mean, omitted": lambda e: ct.MeanCollection(with_gap(e), nan_policy="omit"),
    "mean, counted": lambda e: ct.MeanCollection(with_gap(e[:4]), nan_policy="count", n=6),
    "product": ct.ProductCollection,
    "compound": ct.CompoundCollection,
    "BY": lambda e: ct.BYCollection(pvalues(e), 0.1),
    "BY per size": lambda e: ct.BYCollection(pvalues(e), 0.1, calibration="per-size"),
    "Su": lambda e: ct.SuCollection(pvalues(e), 0.1),
    "boosted": lambda e: ct.BoostedCollection(e, 0.1, 1 + np.arange(e.size) % 3 / 2),
    "symmetric": lambda e: ct.SymmetricCollection(e, np.median),
    "post hoc, eBH": ct.PostHocCollection.from_ebh,
    "post hoc, nested": lambda e: ct.PostHocCollection(
        e.size, {0.05: above(e, 40), 0.2: above(e, 5)}
    ),
    "post hoc, crossing": lambda e: ct.PostHocCollection(
        e.size, {0.05: above(e, 20), 0.2: above(e[::-1], 20)}
    ),
    "procedure": lambda e: ct.ProcedureCollection(e.size, above(e, 10), ct.FDP(), 0.1),
    "procedure, FWER": lambda e: ct.ProcedureCollection(e.size, above(e, 10), ct.FWER(), 0.1),
    "procedure, 3 true": lambda e: ct.ProcedureCollection(
        e.size, above(e, 40), ct.TrueDiscoveries(3), 0.1
    ),
    "procedure, weighted": lambda e: ct.ProcedureCollection(
        e.size, above(e, 10), WeightedFDP(1 + np.arange(e.size)), 0.1
    ),
    "custom": lambda e: ct.CustomCollection(e.size, lambda subset: e[subset[0]]),
    "custom, vectorized": lambda e: ct.CustomCollection(
        e.size, lambda masks: e[masks.argmax(axis=1)], vectorized=True
    ),
    "local tests": lambda e: ct.LocalTestCollection(e.size, lambda a: e[a].max() >= 20 * a.size),
    "custom, ranked": lambda e: ct.CustomCollection(e.size, lambda a: e[a].min(), scores=e),
    "weighted mean": lambda e: ct.WeightedMeanCollection(e, ramp(e)),
    "weighted mean, omitted": lambda e: ct.WeightedMeanCollection(
        with_gap(e), with_gap(ramp(e)), nan_policy="omit"
    ),
    "ratio": lambda e: ct.RatioCollection(e, ramp(e) - 1, base=(0.5, 0)),
    "knockoffs": lambda e: ct.KnockoffCollection(np.minimum(e, 50) - 1, 0.4),
    "mixture": lambda e: ct.MixtureCollection(
        [ct.MeanCollection(e), ct.CompoundCollection(e)], [0.3, 0.7]
    ),
    "restricted": lambda e: ct.RestrictedCollection(
        ct.MeanCollection(e), np.vstack([np.tri(e.size, dtype=bool), e < 10])
    ),
    "graph": chain,
    "BH": lambda e: ct.BHCollection(pvalues(e), 0.1),
    "Simes": lambda e: ct.SimesCollection(pvalues(e), 0.1),
    "Simes, robust": lambda e: ct.SimesCollection(pvalues(e), 0.1, robust=True),
    "Holm": lambda e: ct.BonferroniCollection(pvalues(e), 0.1),
    "Holm, weighted": lambda e: ct.BonferroniCollection(pvalues(e), 0.1, weights=ramp(e)),
    "Holm, graph": lambda e: ct.BonferroniCollection(
        pvalues(e), 0.1, transitions=np.eye(e.size, k=1)
    ),
    "arrivals": lambda e: ct.ArrivalCollection(e, ramp(e) / (3 * e.size)),
    "resampled": lambda e: ct.ResampledCollection(draws(e), 0.1),
    "resampled Simes": lambda e: ct.ResampledSimesCollection(draws(e), 0.1),
    "min-p": lambda e: ct.MinPCollection(draws(e), 0.1),
    "grouped": lambda e: ct.GroupedCollection(
        ct.MeanCollection(np.append(e, e / 2)), np.tile(np.arange(e.size), 2)
    ),
    "integer labels": lambda e: ct.MeanCollection(dict(zip(range(e.size)[::-1], e, strict=True))),
}
OUR_METRICS = [ct.FDP(), ct.FWER(), ct.KFWER(3), ct.PFER(), ct.FDX(0.29), ct.TrueDiscoveries(2)]
OUR_METRICS += [ct.WeightedFDP([3, 1, 1, 2, 5, 1]), ct.GroupFDP(list("aabbbc"))]
OUR_METRICS.append(ct.AllOf([ct.FDP(), OUR_METRICS[-1]], [1, 2]))


def exported(base):
    kinds = [getattr(ct, name) for name in ct.__all__]
    subclasses = {kind for kind in kinds if isinstance(kind, type) and issubclass(kind, base)}
    return {kind for kind in subclasses if not kind.__abstractmethods__}


def test_every_exported_class_goes_through_the_kit():
    assert {type(build(np.ones(2))) for build in OURS.values()} == exported(ct.ECollection)
    assert {type(metric) for metric in OUR_METRICS} == exported(ct.ErrorMetric)


@pytest.mark.parametrize("build", OURS.values(), ids=OURS)
def test_our_collections_conform_and_every_offered_hook_is_checked(build):
    check_collection(build, metrics=OUR_METRICS[:2], examples=3, sizes=[20])
    extreme = build(np.array([30, np.inf, 0, 1e300, 30]))
    offered = {hook for hook in EVERY_HOOK if extreme.offers(hook)}
    if extreme.ranking() is None:
        offered.discard("ranking")
    assert set(check_collection(extreme)) == offered
    checked = check_structures(Definition(extreme).sample(), np.random.default_rng(0), Report())
    assert set(checked) == {kind.__name__ for kind in STRUCTURES if declared(extreme, kind)}


@pytest.mark.parametrize("metric", OUR_METRICS, ids=repr)
def test_our_metrics_conform(metric):
    assert check_metric(metric, 6) is None


def test_a_metric_that_is_no_count_conforms_alone_and_on_a_collection():
    metric = WeightedFDP([3, 1, 1, 2, 5, 1, 1])
    check_metric(metric, 7)
    collection = ct.MeanCollection([60, np.nan, 0, 25, 9, 25, 300], nan_policy="omit")
    assert check_collection(collection, metrics=[metric]) == EVERY_HOOK


def test_an_empty_collection_conforms():
    assert check_collection(ct.MeanCollection([])) == EVERY_HOOK
