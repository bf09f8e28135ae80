"""Groups and joint metrics, as ratios in one run, with the answers checked.

    python tests/benchmarks/groups.py [--small]

`--small` divides the sizes by 10, to show that it runs.
"""

import argparse
from functools import partial

import numpy as np
from measure import duration, heading, peak_bytes, row, seconds, times

import closedtesting as ct

ALPHA, WIDTH = 0.1, 10


def study(size, shift):
    """Groups of ten, of which 15% hold signal in about six members."""
    rng, groups = np.random.default_rng(0), np.arange(size) // WIDTH
    real = (rng.random(size // WIDTH) < 0.15)[groups] & (rng.random(size) < 0.6)
    return np.exp(shift * (rng.normal(size=size) + shift * real) - shift**2 / 2), groups


def mean(e):
    return ct.Closure(ct.MeanCollection(e))


def of_items(e, metric):
    return mean(e).reject(metric, ALPHA)


def of_groups(e, groups, **options):
    collection = ct.GroupedCollection(ct.MeanCollection(e), groups, **options)
    return ct.Closure(collection).reject(ct.FDP(), ALPHA)


def alternated(e, metrics):
    closure, within = mean(e), np.ones(e.size, dtype=bool)
    while not all(closure.check(within, metric, ALPHA) for metric in metrics):
        for metric in metrics:
            within = closure.reject(metric, ALPHA, within=within).mask
    return int(within.sum())


def pathways(size, count):
    """Sets of 100. One in five is drawn from the first third of the hypotheses, where all the
    signal is, and the others from the rest."""
    rng, third = np.random.default_rng(0), size // 3
    real = (np.arange(size) < third) & (rng.random(size) < 0.2)
    e = np.exp(3 * (rng.normal(size=size) + 3 * real) - 4.5)
    pools = [(0, third) if j % 5 == 0 else (third, size - third) for j in range(count)]
    return e, {j: at + rng.choice(n, 100, replace=False) for j, (at, n) in enumerate(pools)}


def report(work, size, call, beside="", others=(), memory=None):
    found, ours = call(), seconds(call, most=20)
    ratio = times(ours / max(seconds(other, most=20) for other in others)) if others else ""
    peak = times(peak_bytes(call) / (8 * memory)) if memory else ""
    counts = f"{found.count:,}", f"{found.upper_bound:,}"
    row(work, f"{size:,}", duration(ours), ratio, beside, *counts, peak)
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--small", action="store_true")
    scale = 10 if parser.parse_args().small else 1
    size = 20_000 // scale
    columns = ("work", "K", "time", "ratio", "beside", "found", "upper bound")
    heading("Groups and joint metrics", *columns, "peak memory / (K + memberships)")
    for many, at_least in ((size, 1), (size, 2), (50 * size, 1)):
        e, groups = study(many, 4)
        weights = np.random.default_rng(1).uniform(1, 3, many)
        weighted = partial(ct.closed_ebh, e, ALPHA, weights=weights)
        call = partial(of_groups, e, groups, at_least=at_least)
        work = f"groups, FDP, at_least={at_least}"
        report(work, many, call, "weighted `closed_ebh`", [weighted], 2 * many)
    for shift in (4, 3):
        e, groups = study(size, shift)
        layers = [ct.FDP(), ct.GroupFDP(groups)]
        floor, call = alternated(e, layers), partial(of_items, e, ct.AllOf(layers))
        beside = f"alternating finds {floor:,}"
        found = report(f"FDP and `GroupFDP`, shift {shift}", size, call, beside, (), 2 * size)
        assert found.count >= floor
        assert all(mean(e).check(found, metric, ALPHA) for metric in layers)
        for counts in ([ct.FDP(), ct.FDX(0.1)], [ct.FDP(), ct.KFWER(5), ct.FWER()]):
            metric, parts = ct.AllOf(counts), [partial(of_items, e, part) for part in counts]
            call = partial(of_items, e, metric)
            assert report(
                f"{metric.name}, shift {shift}", size, call, "its slowest part", parts
            ).optimal
    e, sets = pathways(size, 10_000 // scale)
    for at_least in (1, 2):
        call = partial(of_groups, e, sets, at_least=at_least, overlap="share")
        work = f"{len(sets):,} overlapping sets of 100, at_least={at_least}"
        report(work, size, call, memory=size + 100 * len(sets))


if __name__ == "__main__":
    main()
