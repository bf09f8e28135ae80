"""Holm's procedure and the monitor, against their peers.

Usage: python tests/benchmarks/trials.py [--small]. The rows on e-LOND need online-fdr.
"""

import importlib.util
import sys
import time
import tracemalloc

import numpy as np
from measure import duration, heading, row, seconds, times
from scipy import sparse, special, stats

import closedtesting as ct

SMALL = "--small" in sys.argv
ALPHA = 0.1


def scores(size, real, seed=0):
    rng = np.random.default_rng(seed)
    return rng.standard_normal(size) + 3 * (rng.random(size) < real)


def stream(size, real, seed=0):
    return np.exp(3 * scores(size, real, seed) - 4.5)


def monitored(evalues, **options):
    monitor = ct.Monitor(ALPHA, **options)
    for label, evalue in enumerate(evalues):
        monitor.update({label: evalue})
    return monitor


def each_arrival(work, evalues, **options):
    """The processor time of one run, for each arrival."""
    start = time.process_time()
    work(evalues, **options)
    return (time.process_time() - start) / len(evalues)


def adjusting(size):
    heading(f"Adjusted p-values, K = {size:,}", "Work", "Time", "/ SciPy's BH")
    p, weights = special.ndtr(-scores(size, 0.1)), np.random.default_rng(1).lognormal(size=size)
    budget = 0.01 if SMALL else 0.5
    peer = seconds(lambda: stats.false_discovery_control(p), budget)
    for name, values, method, options in [
        ("Holm", p, "holm", {}),
        ("Holm, with every p-value below 1/K", p / size, "holm", {}),
        ("weighted Holm", p, "holm", {"weights": weights}),
        ("Hochberg", p, "hochberg", {}),
    ]:
        own = seconds(lambda v=values, m=method, o=options: ct.adjust_pvalues(v, m, **o), budget)
        row(name, duration(own), times(own / peer))
    assert np.array_equal(ct.adjust_pvalues(p, "holm") <= ALPHA, ct.holm(p, ALPHA).mask)


def graphs(longest, ring):
    heading("Graphs", "Graph", "`holm`", "/ `GraphCollection`")
    for name, size, edges in [
        ("a chain", longest, sparse.eye(longest, k=1)),
        ("a ring", ring, sparse.eye(ring, k=1) + sparse.eye(ring, k=1 - ring)),
    ]:
        p, e = special.ndtr(-scores(size, 0.9)) / 50, stream(size, 0.9)
        plan = {"weights": np.full(size, 1 / size), "transitions": edges}
        own = seconds(lambda p=p, plan=plan: ct.holm(p, **plan), 0.01)
        graph = ct.GraphCollection(e, **plan)
        other = seconds(lambda graph=graph: ct.Closure(graph).reject(ct.FWER()), 0.01)
        row(f"{name} of {size:,}", duration(own), times(own / other))


def e_lond(evalues):
    from online_fdr.e_values import ELond

    peer = ELond(alpha=ALPHA)
    for evalue in evalues:
        peer.test_one(evalue)


def arrivals(size, other, time_of_other):
    heading(f"One arrival in a stream of {size:,}", "Real", "Horizon", "Time", f"/ {other}")
    for real in (0.1, 0.3):
        evalues = stream(size, real).tolist()
        peer = time_of_other(evalues)
        for horizon in (size, None):
            own = each_arrival(monitored, evalues, horizon=horizon)
            row(f"{real:.0%}", "yes" if horizon else "no", duration(own), times(own / peer))


def closed_ebh_time(evalues):
    array = np.array(evalues)
    return seconds(lambda: ct.closed_ebh(array, ALPHA), 0.01 if SMALL else 0.2)


def memory(sizes):
    heading("Memory of a monitor", "Arrivals", "Bytes for each")
    for size in sizes:
        evalues = stream(size, 0.3).tolist()
        tracemalloc.start()
        monitor = monitored(evalues, horizon=size)
        row(f"{size:,}", round(tracemalloc.get_traced_memory()[0] / size))
        tracemalloc.stop()
        assert monitor.closure.check(monitor.announced > 0, ct.FDP(), ALPHA)


def power(streams, size=300):
    names = ["e-LOND", "`revisit=False`", "Online eBH", "`Monitor`", "Closed eBH at the end"]
    heading(f"Discoveries, the mean of {streams} streams", "Horizon", *names)
    for horizon in (size, None):
        counts = []
        for seed in range(streams):
            e = stream(size, 0.3, seed)
            prompt, patient = (monitored(e, horizon=horizon, revisit=x) for x in (False, True))
            worth, lond = ALPHA * prompt.shares * e, 0
            for each in worth:
                lond += each * (lond + 1) >= 1
            ranks = np.arange(1, size + 1)
            online = ranks[np.sort(worth)[::-1] * ranks >= 1].max(initial=0)
            found = [np.count_nonzero(monitor.announced) for monitor in (prompt, patient)]
            assert found[0] >= lond
            counts.append([lond, found[0], online, found[1], ct.closed_ebh(e, ALPHA).count])
        row(horizon or "none", *np.mean(counts, axis=0).round(1))


if __name__ == "__main__":
    adjusting(1000 if SMALL else 10**6)
    graphs(*((20, 10) if SMALL else (5000, 500)))
    arrivals(200 if SMALL else 20_000, "`closed_ebh` on all", closed_ebh_time)
    if importlib.util.find_spec("online_fdr"):
        e_lond([])  # so that the import is not timed
        arrivals(200 if SMALL else 10**6, "a step of e-LOND", lambda e: each_arrival(e_lond, e))
    memory((100,) if SMALL else (1000, 10_000, 100_000))
    power(2 if SMALL else 200)
