"""How well the solver chooses, and adjusted levels on mixtures, with the answers checked.

    python tests/benchmarks/choice.py [--small]

It needs the "test" extra. `--small` shrinks the sizes, to show that it runs.
"""

import itertools
import sys
from functools import partial
from pathlib import Path

import numpy as np
from measure import duration, heading, row, seconds, times
from structures import graph

sys.path.insert(0, str(Path(__file__).parent.parent))
from shapes import ALPHA, gaussian
from strategies import WitnessesOnly

import closedtesting as ct

SMALL = "--small" in sys.argv
best = partial(seconds, budget=0.1, most=1 if SMALL else 20)


def pairs(groups):
    size = groups * (groups - 1) // 2
    return ct.RestrictedCollection(ct.MeanCollection(gaussian(size, 0.4)), ct.pairwise(groups))


def custom(size):
    e, v = gaussian(size, 0.4), np.linspace(1, 3, size)
    return ct.CustomCollection(size, lambda masks: masks @ (e * v) / (masks @ v), vectorized=True)


KINDS = {
    "all pairs": (pairs, (5, 6, 7)),
    "witnesses alone": (
        lambda k: WitnessesOnly(gaussian(k, 0.4), np.linspace(1, 3, k)),
        (9, 13, 16),
    ),
    "e-values alone": (custom, (12, 16, 18, 20)),
    "a graph with cycles": (partial(graph, cyclic=True), (12, 18)),
    "weighted mean": (
        lambda k: ct.WeightedMeanCollection(gaussian(k, 0.4), np.linspace(1, 3, k)),
        (12, 20),
    ),
}


def forced():
    heading(
        "`auto` beside the methods that prove the same",
        "collection",
        "K",
        "metric",
        "`auto`",
        "fastest",
        "its time",
        "ratio",
    )
    for name, (build, sizes) in KINDS.items():
        for collection in map(build, (4,) if SMALL else sizes):
            size = collection.size
            weighted = [ct.WeightedFDP(np.linspace(3, 1, size))] * (
                size <= 16 and "witn" not in name
            )
            for metric in [ct.FDP(), ct.FDX(0.2), *weighted]:

                def work(method, collection=collection, metric=metric):
                    return ct.Closure(collection, method=method).reject(metric, ALPHA)

                found, others = work("auto"), []
                assert found.optimal
                for method in ("fast", "search", "enumerate"):
                    try:
                        other = work(method)
                    except ct.LimitError:
                        continue
                    if other.optimal:
                        assert other.count == found.count
                        others.append((best(partial(work, method)), method))
                ours, (least, method) = best(partial(work, "auto")), min(others)
                row(
                    name,
                    size,
                    metric.name,
                    duration(ours),
                    method,
                    duration(least),
                    times(ours / least),
                )


def mixtures():
    heading(
        "`adjusted` on the mean mixed with the compound",
        "K",
        "null share",
        "time",
        "beside the mean's",
    )
    for size, share in itertools.product((20,) if SMALL else (500, 20_000), (0.5, 0.9)):
        e = gaussian(size, share)

        def mixed(e=e):
            parts = [ct.MeanCollection(e), ct.CompoundCollection(e)]
            return ct.Closure(ct.MixtureCollection(parts, [1, 1]))

        ours = best(lambda: mixed().adjusted(ct.FDP()))
        mean = best(lambda e=e: ct.Closure(ct.MeanCollection(e)).adjusted(ct.FDP()))
        assert (mixed().adjusted(ct.FDP()) <= ALPHA).sum() == mixed().reject(ct.FDP(), ALPHA).count
        row(f"{size:,}", share, duration(ours), times(ours / mean))


if __name__ == "__main__":
    for section in [each for each in (forced, mixtures) if each.__name__ in sys.argv] or (
        forced,
        mixtures,
    ):
        section()
