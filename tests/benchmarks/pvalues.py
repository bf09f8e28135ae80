"""The methods for p-values beside SciPy's and statsmodels', with the answers checked.

    python tests/benchmarks/pvalues.py [--small] [--huge]

It needs the "test" extra. `--small` divides the sizes by 100, to show that it runs.
"""

import argparse
import sys
from functools import partial
from pathlib import Path

import numpy as np
from measure import duration, heading, peak_bytes, row, seconds, times
from scipy import stats
from statsmodels.stats.multitest import multipletests

sys.path.insert(0, str(Path(__file__).parent.parent))
from shapes import ALPHA, gaussian, gaussian_p

import closedtesting as ct


def simes_bound(p):
    return ct.Closure(ct.SimesCollection(p, ALPHA)).true_discoveries(p <= ALPHA, ALPHA)


def beside_peers(scale, timed):
    heading(
        "P-values, beside the peers", "Work", "K", "Null", "Ours", "Peer", "Time", "Ours / peer"
    )

    def compare(name, ours, peer_name, peer, size, null_share=0.9):
        p = gaussian_p(size // scale, null_share)
        mine, theirs = timed(partial(ours, p)), timed(partial(peer, p))
        cells = duration(mine), peer_name, duration(theirs), times(mine / theirs)
        row(name, f"{p.size:,}", f"{null_share:.0%}", *cells)
        return p

    scipy_bh = "SciPy's BH", stats.false_discovery_control
    p = compare("`bh`", partial(ct.bh, alpha=ALPHA), *scipy_bh, 10**6)
    assert np.array_equal(ct.bh(p, ALPHA).mask, stats.false_discovery_control(p) <= ALPHA)
    compare('`adjust_pvalues`, "bh"', partial(ct.adjust_pvalues, method="bh"), *scipy_bh, 10**6)
    assert np.allclose(ct.adjust_pvalues(p, "bh"), stats.false_discovery_control(p), 1e-13, 0)
    compare("Simes closure and one bound", simes_bound, *scipy_bh, 10**6)
    assert ct.hommel(p, ALPHA).count <= simes_bound(p) <= ct.bh(p, ALPHA).count

    for size, null_share in [(10**4, 0.9), (10**5, 0.9), (10**6, 0.9), (10**6, 0.5)]:
        p = compare("`closed_bh`", partial(ct.closed_bh, alpha=ALPHA), *scipy_bh, size, null_share)
        found = ct.closed_bh(p, ALPHA)
        assert found.count >= ct.bh(p, ALPHA).count
        assert ct.Closure(ct.BHCollection(p, ALPHA)).check(found, ct.FDP(), ALPHA)

    hommel = "statsmodels' Hommel", partial(multipletests, alpha=ALPHA, method="hommel")
    p = compare("`hommel`", partial(ct.hommel, alpha=ALPHA), *hommel, 10**4)
    compare(
        '`adjust_pvalues`, "hommel"', partial(ct.adjust_pvalues, method="hommel"), *hommel, 10**4
    )
    rejected, adjusted = hommel[1](p)[:2]
    assert np.array_equal(ct.hommel(p, ALPHA).mask, rejected)
    assert np.allclose(ct.adjust_pvalues(p, "hommel"), adjusted, 1e-13, 0)


def many_bounds(scale, timed):
    sizes, count = [25_000 // scale, 10**6 // scale], 5000 // scale
    heading(f"Bounds for {count:,} sets of 200", "Collection", *(f"K = {k:,}" for k in sizes))
    builders = {
        "Simes": lambda size: ct.SimesCollection(gaussian_p(size), ALPHA),
        "robust Simes": lambda size: ct.SimesCollection(gaussian_p(size), ALPHA, robust=True),
        "mean": lambda size: ct.MeanCollection(gaussian(size)),
    }
    for name, build in builders.items():
        cells, rng = [], np.random.default_rng(0)
        for size in sizes:
            closure = ct.Closure(build(size))
            sets = {i: rng.choice(size, 200, replace=False) for i in range(count)}
            doubted = np.flatnonzero(closure.profile(sets[0]) * ALPHA < 1 - 1e-9).max(initial=0)
            assert closure.bounds(sets, ALPHA)[0].true_discoveries == 200 - doubted
            cells.append(duration(timed(partial(closure.bounds, sets, ALPHA))))
        row(name, *cells)


def adjusted_closed_bh(sizes):
    heading("Adjusted p-values for closed BH, 90% null", "K", "Time", "Memory")
    for size in sizes:
        p = gaussian_p(size)

        def work(p=p):
            adjusted = ct.adjust_pvalues(p, "closed-bh")
            assert np.array_equal(adjusted <= ALPHA, ct.closed_bh(p, ALPHA).mask)

        row(f"{size:,}", duration(seconds(work, most=1)), f"{peak_bytes(work) / 1e6:.2g} MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--small", action="store_true")
    parser.add_argument("--huge", action="store_true", help="adjust 10⁵ p-values too: minutes")
    run = parser.parse_args()
    scale, timed = (100, partial(seconds, most=1)) if run.small else (1, seconds)
    beside_peers(scale, timed)
    many_bounds(scale, timed)
    adjusted_closed_bh([size // scale for size in [5000, 25_000] + [10**5] * run.huge])


if __name__ == "__main__":
    main()
