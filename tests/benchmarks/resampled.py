"""The resampled methods, from the data to the answer, beside sanssouci and MNE.

    pip install sanssouci==0.1.5 mne
    python tests/benchmarks/resampled.py [--small] [--huge]

A peer that is not installed is passed over. `--huge` adds K = 10^6, which takes half a minute and
2 GB. `--small` divides the sizes by 100, to show that it runs.
"""

import argparse
import importlib
import importlib.util
from functools import partial

import numpy as np
from measure import duration, heading, peak_bytes, row, seconds, times

import closedtesting as ct
from closedtesting import resampling

ALPHA, SAMPLES, DRAWS = 0.05, 60, 999


def simulated(size):
    """Ten common factors carry 30% of the variance. A tenth of the columns differ by 1."""
    rng = np.random.default_rng(0)
    x = rng.normal(0, np.sqrt(0.03), (SAMPLES, 10)) @ rng.normal(size=(10, size))
    x += rng.normal(0, np.sqrt(0.7), x.shape)
    x[: SAMPLES // 2, : size // 10] += 1
    return x


def groups(x, draws=DRAWS, **options):
    return resampling.two_sample(*np.split(x, 2), draws=draws, rng=1, **options)


def fdr(x, draws=DRAWS, **options):
    return ct.resampled_bh(groups(x, draws, **options), ALPHA).count


def bound(x, draws=DRAWS, **options):
    collection = ct.ResampledSimesCollection(groups(x, draws, **options), ALPHA)
    return ct.Closure(collection).true_discoveries(np.arange(x.shape[1]), ALPHA)


def fwer(x, draws=DRAWS):
    return ct.westfall_young(resampling.one_sample(x, draws=draws, rng=1), ALPHA).count


WORK = {"`resampled_bh`": fdr, "a bound": bound, "`westfall_young`, one sample": fwer}


def peer(name):
    return importlib.import_module(name) if importlib.util.find_spec(name) else None


def beside_peers(x, timed):
    heading("Resampling, beside the peers", "Work", "Ours", "Peer", "Time", "Peer / ours")

    def compare(name, ours, peer_name, theirs):
        mine = timed(partial(ours, x))
        cells = (duration(theirs), times(theirs / mine)) if theirs else ("not installed", "")
        row(name, duration(mine), peer_name, *cells)

    def calibrate():
        labels = np.repeat([1, 0], SAMPLES // 2)
        rows = sanssouci.get_permuted_p_values(x, labels, DRAWS, sanssouci.row_welch_tests)
        return np.quantile(sanssouci.get_pivotal_stats(rows), ALPHA)

    theirs = (sanssouci := peer("sanssouci")) and timed(calibrate)
    for name in list(WORK)[:2]:
        compare(name, WORK[name], "sanssouci's calibration", theirs)
        compare(f"{name}, Welch", partial(WORK[name], equal_var=False), "the same", theirs)
    theirs = (mne := peer("mne")) and timed(
        partial(mne.stats.permutation_t_test, x, DRAWS + 1, verbose=False)
    )
    compare(list(WORK)[2], fwer, "MNE's `permutation_t_test`", theirs)


def growth(x, wide, timed):
    columns = "Memory, 9,999 draws", "Time / work, 9,999 draws", "Time / work, K = 10⁶"
    heading("Resampling: growth", "Work", *columns)
    many = 10 * DRAWS + 9
    for name, work in WORK.items():
        base, longer = timed(partial(work, x)), timed(partial(work, x, many), budget=0.05)
        wider = wide is not None and timed(partial(work, wide), budget=0.05) * x.size / wide.size
        cells = times(longer / base / 10), times(wider / base) if wider else ""
        row(name, f"{peak_bytes(partial(work, x, many)) / 1e6:.0f} MB", *cells)


def queries(x, timed):
    draws = groups(x)
    kinds = ct.ResampledCollection, ct.ResampledSimesCollection, ct.MinPCollection
    simes = ct.Closure(ct.SimesCollection(draws.pvalues, ALPHA))
    closures, large = [ct.Closure(kind(draws, ALPHA)) for kind in kinds], np.abs(draws.effects) > 1
    names = (f"`{kind.__name__}`" for kind in kinds)
    heading("A query on a built closure, over Simes's", "Query", "Simes", *names)
    for name, query in {
        "`true_discoveries`": lambda c: c.true_discoveries(large, ALPHA),
        "`check`": lambda c: c.check(large, ct.FDP(), ALPHA),
        "`reject`": lambda c: c.reject(ct.FDP(), ALPHA),
        "`reject`, `within`": lambda c: c.reject(ct.FDP(), ALPHA, within=large),
        "`reject`, `within`, FDX": lambda c: c.reject(ct.FDX(0.1), ALPHA, within=large),
        "`adjusted`": lambda c: c.adjusted(ct.FDP()),
    }.items():
        base, *ours = (timed(partial(query, c), budget=0.05) for c in (simes, *closures))
        row(name, duration(base), *(times(mine / base) for mine in ours))


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--small", action="store_true")
    parser.add_argument("--huge", action="store_true")
    options = parser.parse_args()
    scale, timed = (100, partial(seconds, most=1)) if options.small else (1, seconds)
    x = simulated(20_000 // scale)
    beside_peers(x, timed)
    growth(x, simulated(10**6 // scale) if options.huge else None, timed)
    queries(x, timed)


if __name__ == "__main__":
    main()
