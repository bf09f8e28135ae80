"""One of everything that can be pickled, and what each says. It runs on every release.

    python tests/stored/objects.py VERSION

stores them after use, with their answers. Run it on the release itself, with NumPy 1, whose
pickles every later NumPy reads.
"""

import gzip
import json
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np

import closedtesting as ct

NAN = float("nan")
E = {"a": 400, "b": 130, "c": 45.5, "d": 30, "e": 14, "f": 0.25}
P = {"a": 0.0001, "b": 0.002, "c": 0.004, "d": 0.01, "e": 0.03, "f": 0.6}
W = [1, 3, 0.7, 2, 1, 5]
GAPS = {**E, "c": NAN}
CHAIN = np.eye(6, k=1)


def least(subset):
    return min(list(E.values())[member] for member in subset)


def mean_of_masks(masks):
    return masks @ np.array(list(E.values())) / masks.sum(axis=1)


def bonferroni(subset):
    return min(list(P.values())[member] for member in subset) <= 0.05 / len(subset)


def average(scores):
    return scores.mean()


class Own(ct.ECollection):
    size = 6

    def __init__(self, floor):
        self._floor = floor

    def evalue(self, subset):
        return max(least(subset), self._floor)


class Discounted(ct.MeanCollection):
    def __init__(self, evalues, factor):
        super().__init__(evalues)
        self._factor, self.site = factor, "pilot"

    def evalue(self, subset):
        return super().evalue(subset) * self._factor


class Replaced(ct.MeanCollection):
    def __init__(self, evalues):
        super().__init__(evalues)
        self.evalues = np.array(list(evalues.values())) / 3
        self.assumption = "a third of each value is valid"


class Squared(ct.CountMetric):
    def __init__(self, power):
        self._power = power

    def of_counts(self, false, size):
        return (false / np.maximum(size, 1)) ** self._power


def _certified():
    factors = np.linspace(2, 1, 6).view(ct.BoostFactors)
    factors.alpha, factors.confidence, factors.assumption = 0.05, 0.99, "the nulls are normal"
    return factors


def _mean():
    return ct.MeanCollection(E)


FIRST = {
    "mean": _mean,
    "mean of logs": lambda: ct.MeanCollection([900, 5, 3, 800, 2, -1], log=True),
    "mean, omitted": lambda: ct.MeanCollection(GAPS, nan_policy="omit"),
    "mean, counted": lambda: ct.MeanCollection(GAPS, nan_policy="count"),
    "mean, n": lambda: ct.MeanCollection(GAPS, nan_policy="omit", n=8),
    "product": lambda: ct.ProductCollection(E),
    "product, counted": lambda: ct.ProductCollection(GAPS, nan_policy="count"),
    "compound": lambda: ct.CompoundCollection(E),
    "BY": lambda: ct.BYCollection(P, 0.05, n=7),
    "BY per size": lambda: ct.BYCollection(P, 0.1, calibration="per-size"),
    "Su": lambda: ct.SuCollection({**P, "c": NAN}, 0.1, nan_policy="omit"),
    "boosted": lambda: ct.BoostedCollection(E, 0.05, _certified()),
    "symmetric": lambda: ct.SymmetricCollection(E, average, assumption="so it is"),
    "custom": lambda: ct.CustomCollection(6, least, labels="abcdea"),
    "vectorized": lambda: ct.CustomCollection(6, mean_of_masks, vectorized=True),
    "local test": lambda: ct.LocalTestCollection(6, bonferroni, 0.05),
    "procedure": lambda: ct.ProcedureCollection(6, [0, 1, 3], ct.FDP(), 0.05, labels=list(E)),
    "nested": lambda: ct.PostHocCollection(6, {0.01: [0], 0.03: [0, 1, 3], 0.2: [0, 1]}),
    "not nested": lambda: ct.PostHocCollection(6, {0.01: [0, 1], 0.03: [0, 3, 4]}, labels=list(E)),
    "from eBH": lambda: ct.PostHocCollection.from_ebh(GAPS, nan_policy="omit"),
    "own": lambda: Own(15),
    "discounted": lambda: Discounted(E, 0.5),
    "factors": _certified,
    "ranking": lambda: ct.Ranking([2, 9, 2]),
    "FDP": ct.FDP,
    "FWER": ct.FWER,
    "PFER": ct.PFER,
    "KFWER": lambda: ct.KFWER(2),
    "FDX": lambda: ct.FDX(0.3),
    "true discoveries": lambda: ct.TrueDiscoveries(2),
    "squared": lambda: Squared(2),
    "enumerating": lambda: ct.Closure(_mean(), method="enumerate"),
    "fast": lambda: ct.Closure(_mean(), method="fast"),
    "discoveries": lambda: ct.closed_ebh(GAPS, nan_policy="omit"),
    "randomized": lambda: ct.randomized_closed_ebh([20, 0], rng=2),
    "verdict": lambda: ct.Closure(_mean()).check(["f"], ct.FDP()),
    "comparison": lambda: ct.Closure(_mean()).compare(),
}
SECOND = {
    "mean, huge n": lambda: ct.MeanCollection([1e12, 1e11, 1e10, 9e9, 5, 0], n=10**9),
    "replaced": lambda: Replaced(E),
    "BH": lambda: ct.BHCollection(P, 0.05, n=7),
    "Simes": lambda: ct.SimesCollection(P, 0.05),
    "robust Simes": lambda: ct.SimesCollection(P, 0.1, robust=True),
    "weighted": lambda: ct.WeightedMeanCollection(GAPS, W, nan_policy="omit"),
    "weighted, n": lambda: ct.WeightedMeanCollection(E, [*W, 0.5], n=7),
    "ratio": lambda: ct.RatioCollection(E, W, base=(3, 0.5), assumption="so it is"),
    "ratio of zeros": lambda: ct.RatioCollection([0, np.inf, 0, 0, 0, 0], W, base=(900, 1)),
    "knockoffs": lambda: ct.KnockoffCollection(dict(zip(E, [9, 8, 7, 6, 5, -4], strict=True)), 0.2),
    "knockoff runs": lambda: ct.KnockoffCollection([[9, 8, 7, 6, 5, -4], [9, 8, 7, 6, 5, 4]], 0.2),
    "graph": lambda: ct.GraphCollection(GAPS, [0.5, 0, 0, 0.5, 0, 0], CHAIN, nan_policy="count"),
    "cycle": lambda: ct.GraphCollection(
        [6, 5, 4, 3, 2, 1], [0.5, 0, 0, 0.25, 0, 0], (CHAIN + CHAIN.T) * 0.45, log=True
    ),
    "mixture": lambda: ct.MixtureCollection([_mean(), ct.CompoundCollection(E)], [1, 2]),
    "restricted": lambda: ct.RestrictedCollection(_mean(), ct.pairwise(4)),
    "restricted, omitted": lambda: ct.RestrictedCollection(
        ct.MeanCollection(GAPS, nan_policy="omit"), ct.pairwise(4)
    ),
    "scored": lambda: ct.CustomCollection(6, least, scores=list(E.values())),
    "scored test": lambda: ct.LocalTestCollection(6, bonferroni, scores=-np.array([*P.values()])),
    "weighted procedure": lambda: ct.ProcedureCollection(6, [0, 1], ct.WeightedFDP(W), 0.05),
    "weighted FDP": lambda: ct.WeightedFDP(dict(zip("fedcba", W, strict=True))),
    "searching": lambda: ct.Closure(_mean(), method="search"),
    "weighted discoveries": lambda: ct.Closure(_mean()).reject(ct.WeightedFDP(W)),
    "noted discoveries": lambda: ct.closed_bh(P),
    "bounds": lambda: ct.Closure(_mean()).bounds({"x": ["a", "b", "z"], "y": ["f"]}),
    "labels": lambda: ct.Labels([7157, "a"]),
}


def _of_closure(closure):
    found = closure.reject(ct.FWER(), 0.2)
    answers = [found.mask.tolist(), list(found.labels), found.hypotheses, found.missing]
    answers += [closure.reject(ct.FDP(), alpha).count for alpha in (0.02, 0.05, 0.2)]
    for subset in ([0], [0, 1, 3], [1, 4, 5]):
        answers += [closure.level(subset, ct.FDP()), *closure.profile(subset).tolist()]
        answers += [closure.true_discoveries(subset, 0.2), bool(closure.check(subset, ct.FWER()))]
    return [*answers, found.assumption]


def answers(thing):
    """What `thing` says, as a flat list that JSON can hold. Asking fills its caches."""
    if isinstance(thing, ct.Closure):
        return _of_closure(thing)
    if isinstance(thing, ct.ECollection):
        own = [thing.size, thing.built_for, getattr(thing, "site", None)]
        return own + _of_closure(ct.Closure(thing))
    if isinstance(thing, ct.ErrorMetric):
        closure = ct.Closure(_mean())
        return [thing.name, closure.level([0, 3, 4], thing), closure.reject(thing).count]
    if isinstance(thing, ct.BoostFactors):
        return [*thing.tolist(), thing.alpha, thing.confidence, thing.assumption]
    if isinstance(thing, ct.Ranking):
        return [*thing.order.tolist(), *thing.ascending.tolist()]
    return [repr(thing), repr(getattr(thing, "labels", None))]


def used(builders):
    """Each thing after use, and for each collection also a closure after use."""
    things = {}
    for name, build in builders.items():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ct.ClosedTestingWarning)
            things[name] = thing = build()
        if isinstance(thing, ct.ECollection):
            things[f"closure of {name}"] = ct.Closure(thing)
    for thing in things.values():
        answers(thing)
        if isinstance(thing, ct.Closure):
            _exercise(thing)
    return things


def _exercise(closure):
    questions = [
        closure.compare,
        lambda: closure.adjusted(ct.FDP()),
        lambda: closure.adjusted(ct.FWER()),
        lambda: closure.reject(Squared(2)),
        lambda: closure.candidates(ct.FDP()),
    ]
    if hasattr(ct, "WeightedFDP"):
        questions.append(lambda: closure.reject(ct.WeightedFDP(W), within=[0, 1, 4, 5]))
    for ask in questions if closure.collection.size < 100 else questions[:3]:
        try:
            ask()
        except (ct.InputError, ct.LimitError):
            continue


def store(version):
    things = used(FIRST if version == "1" else FIRST | SECOND)
    stem = Path(__file__).with_name(f"objects_{version}")
    stem.with_suffix(".pickle.gz").write_bytes(gzip.compress(pickle.dumps(things, 4), mtime=0))
    record = {name: answers(thing) for name, thing in things.items()}
    stem.with_suffix(".json").write_text(json.dumps(record) + "\n")


if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parents[1]))
    from stored import objects  # under the name by which the tests find its classes

    objects.store(sys.argv[1])
