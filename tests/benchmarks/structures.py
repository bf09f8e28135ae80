"""Filters, rankings, searches and graphs at real sizes, with the answers checked.

    python tests/benchmarks/structures.py [--small]

It needs the "test" extra. `--small` shrinks the sizes, to show that it runs.
"""

import itertools
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from measure import duration, heading, peak_bytes, row, seconds, times
from scipy import stats

sys.path.insert(0, str(Path(__file__).parent.parent))
from shapes import ALPHA, gaussian, gaussian_p
from strategies import RankingOnly, WitnessesOnly

import closedtesting as ct

SMALL = "--small" in sys.argv
SHARES = (0.9,) if SMALL else (0.5, 0.9)
best = partial(seconds, most=1) if SMALL else seconds


def sizes(*large):
    return (8,) if SMALL else large


def once(collection, metric, **options):
    """The discoveries, checked, and the time of one run."""
    start = time.perf_counter()
    closure = ct.Closure(collection)
    found = closure.reject(metric, ALPHA, **options)
    took = time.perf_counter() - start
    calls = getattr(collection, "calls", None)
    assert closure.check(found, metric, ALPHA)
    return found, duration(took), calls


def proof(found):
    return "yes" if found.optimal else f"no: at most {found.upper_bound:,}"


def filters():
    heading("A filter", "K", "null share", "found", "time", "beside SciPy's BH", "memory / input")
    for size, share in itertools.product(sizes(10**5, 10**6), SHARES):
        e, within = gaussian(size, share), np.random.default_rng(2).random(size) < 0.3

        def work(e=e, within=within):
            return ct.Closure(ct.MeanCollection(e)).reject(ct.FDP(), ALPHA, within=within)

        found = once(ct.MeanCollection(e), ct.FDP(), within=within)[0]
        ours, bh = best(work), best(partial(stats.false_discovery_control, gaussian_p(size, share)))
        memory = times(peak_bytes(work) / e.nbytes)
        row(f"{size:,}", share, f"{found.count:,}", duration(ours), times(ours / bh), memory)


def rankings():
    heading("A ranking alone", "K", "null share", "found", "calls of `evalue` / K", "time")
    for size, share in itertools.product(sizes(5000), SHARES):
        found, took, calls = once(RankingOnly(gaussian(size, share)), ct.FDP())
        assert found.count == ct.closed_ebh(gaussian(size, share), ALPHA).count
        row(f"{size:,}", share, f"{found.count:,}", f"{calls / size:.1f}", took)


def witnesses():
    heading("A profile and witnesses alone", "K", "null share", "found", "proved largest", "time")
    for size, share in itertools.product(sizes(100, 300, 1000), SHARES):
        weights = np.random.default_rng(1).uniform(1, 3, size)
        found, took, _ = once(WitnessesOnly(gaussian(size, share), weights), ct.FDP())
        row(f"{size:,}", share, found.count, proof(found), took)


def pairs():
    heading("All pairs", "groups", "K", "unrestricted", "found", "proved largest", "time")
    for groups in (4,) if SMALL else (10, 11, 12):
        means = np.random.default_rng(0).standard_normal(groups) + np.linspace(0, 12, groups)
        z = [(a - b) / np.sqrt(2) for a, b in itertools.combinations(means, 2)]
        plain = ct.MeanCollection(ct.evalues.from_z(z))
        found, took, _ = once(ct.RestrictedCollection(plain, ct.pairwise(groups)), ct.FDP())
        before = once(plain, ct.FDP())[0].count
        assert found.count >= before
        row(groups, len(z), before, found.count, proof(found), took)


def graph(size, cyclic):
    """Each hypothesis passes its weight to five others."""
    from scipy import sparse

    rng = np.random.default_rng(3)
    sources = np.arange(size).repeat(5)
    targets = sources + rng.integers(1, size, sources.size)
    keep = cyclic | (targets < size)
    shares = np.full(keep.sum(), 0.2), (sources[keep], targets[keep] % size)
    matrix = sparse.coo_array(shares, shape=(size, size))
    return ct.GraphCollection(gaussian(size, 0.5) * 20, np.full(size, 1 / size), matrix)


def graphs():
    heading("A graph", "K", "cycles", "metric", "found", "proved largest", "time")
    cases = [(size, True, ct.FDP()) for size in sizes(16, 22)]
    cases += [(size, True, ct.WeightedFDP(np.linspace(1, 3, size))) for size in sizes(16, 22)]
    cases += [(size, True, ct.FWER()) for size in sizes(200, 400)]
    for size, cyclic, metric in [*cases, *((size, False, ct.FWER()) for size in sizes(10**4))]:
        found, took, _ = once(graph(size, cyclic), metric)
        row(f"{size:,}", "yes" if cyclic else "no", metric.name, found.count, proof(found), took)


SECTIONS = {work.__name__: work for work in (filters, rankings, witnesses, pairs, graphs)}

if __name__ == "__main__":
    for name in [name for name in sys.argv[1:] if name in SECTIONS] or SECTIONS:
        SECTIONS[name]()
