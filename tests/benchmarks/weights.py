"""Weights and linear metrics beside SciPy's BH in one run, with the answers checked.

    python tests/benchmarks/weights.py [--small]

It needs the "test" extra. `--small` divides the sizes by 100, to show that it runs.
"""

import argparse
import sys
from functools import partial
from pathlib import Path

import numpy as np
from measure import duration, heading, peak_bytes, row, seconds, times
from scipy import stats

sys.path.insert(0, str(Path(__file__).parent.parent))
from shapes import ALPHA, gaussian, gaussian_p

import closedtesting as ct

SHARES = (0.5, 0.9)
LAWS = {
    "1 to 3": lambda size: np.random.default_rng(1).uniform(1, 3, size),
    "lognormal": lambda size: np.random.default_rng(1).lognormal(size=size),
}


class OwnFDP(ct.LinearMetric):
    """The FDP as a user would write it, so that closed eBH checks the answer."""

    def costs(self, rejected):
        return rejected / max(np.count_nonzero(rejected), 1)


def mean(e):
    return ct.Closure(ct.MeanCollection(e))


def weighted_mean(e, weights):
    call = partial(ct.closed_ebh, e, ALPHA, weights=weights)
    found = call()
    assert ct.Closure(ct.WeightedMeanCollection(e, weights)).check(found, ct.FDP(), ALPHA)
    assert found.count >= ct.ebh(e, ALPHA, weights=weights).count
    return call, found


def one_set(e, weights):
    chosen = ct.closed_ebh(e, ALPHA).mask
    verdict = mean(e).check(chosen, ct.WeightedFDP(weights), 1e-9)
    if chosen.any():
        loss = (weights * chosen)[verdict.witness].sum() / weights[chosen].sum()
        assert np.isclose(verdict.level, loss / e[verdict.witness].mean(), rtol=1e-9, atol=0)
    return lambda: mean(e).level(chosen, ct.WeightedFDP(weights)), None


def weighted_fdp(e, weights):
    def call():
        return mean(e).reject(ct.WeightedFDP(weights), ALPHA)

    found = call()
    assert mean(e).check(found, ct.WeightedFDP(weights), ALPHA)
    return call, found


def users_metric(e, weights):
    def call():
        return mean(e).reject(OwnFDP(), ALPHA)

    found = call()
    assert np.array_equal(found.mask, ct.closed_ebh(e, ALPHA).mask)
    return call, found


WORK = [
    ("weighted mean, FDP, `reject`", weighted_mean, "1 to 3", (10**5, 10**6)),
    ("weighted mean, FDP, `reject`", weighted_mean, "lognormal", (10**5,)),
    ("weighted FDP, `level` of closed eBH's set", one_set, "1 to 3", (10**5, 10**6)),
    ("weighted FDP, `reject`", weighted_fdp, "1 to 3", (10**4, 10**5)),
    ("weighted FDP, `reject`", weighted_fdp, "lognormal", (10**4, 10**5)),
    ("a user's linear metric, `reject`", users_metric, "none", (5000, 10**5)),
]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--small", action="store_true")
    small = parser.parse_args().small
    time = partial(seconds, most=1) if small else seconds
    columns = ("work", "weights", "K", "null share", "time", "/ SciPy's BH", "found", "upper bound")
    heading("Weights and linear metrics", *columns, "peak memory / input")
    for name, prepare, law, sizes in WORK:
        for size in (size // 100 if small else size for size in sizes):
            for share in SHARES:
                e, p = gaussian(size, share), gaussian_p(size, share)
                call, found = prepare(e, LAWS[law](size) if law in LAWS else None)
                ours, bh = time(call), time(partial(stats.false_discovery_control, p))
                counts = (
                    ("", "") if found is None else (f"{found.count:,}", f"{found.upper_bound:,}")
                )
                memory = times(peak_bytes(call) / e.nbytes) if ours < 2 and not small else ""
                row(
                    name, law, f"{size:,}", share, duration(ours), times(ours / bh), *counts, memory
                )


if __name__ == "__main__":
    main()
