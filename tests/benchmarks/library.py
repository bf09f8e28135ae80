"""Our speed beside the peers' in one run, with the answers checked.

    python tests/benchmarks/library.py [--small] [--huge] [SECTION ...]

It needs the "test" and "peers" extras. `--small` divides the sizes by 1,000, to show that it runs.
"""

import argparse
import platform
import sys
from functools import partial
from pathlib import Path

import eclosure
import numpy as np
import scipy
from measure import duration, heading, peak_bytes, row, seconds, times
from scipy import stats

sys.path.insert(0, str(Path(__file__).parent.parent))
from shapes import ALPHA, KNOWN_COUNTS, SHAPES, gaussian, gaussian_p
from strategies import ProfileOnly

import closedtesting as ct

SHARES = (0.5, 0.9, 0.99)
METRICS = [ct.FDP(), ct.FWER(), ct.KFWER(5), ct.PFER(), ct.FDX(0.1), ct.TrueDiscoveries(50)]
KINDS = (ct.MeanCollection, ct.ProductCollection, ct.CompoundCollection)


def peer_mask(count_of, values, larger_is_stronger=True):
    """The peer returns a count. It is timed for that alone, and the mask is for checking."""
    order = np.argsort(-values if larger_is_stronger else values, kind="stable")
    return np.isin(np.arange(values.size), order[: count_of(values, alpha=ALPHA)])


def reject(collection, metric):
    return ct.Closure(collection).compare(ALPHA, [metric])[0].discoveries


def assert_largest(e, found):
    """A candidate, by the profile and not the sieve, to which the next cannot be added."""
    closure, larger = ct.Closure(ct.MeanCollection(e)), found.mask.copy()
    assert closure.check(found, ct.FDP(), ALPHA)
    if not larger.all():
        larger[np.where(larger, -1, e).argmax()] = True
        assert not closure.check(larger, ct.FDP(), ALPHA)


def closed_ebh(run):
    columns = ("K", "null share", "ours", "eclosure", "speed-up", "SciPy's BH", "speed-up")
    heading("Closed eBH", *columns, "peak memory / input", "next `reject` / first")
    for size in (100, run.size(10**5), run.size(10**6), run.size(10**7)):
        for share in SHARES:
            e, p = gaussian(size, share), gaussian_p(size, share)
            call = partial(ct.closed_ebh, e, ALPHA)
            found = call()
            assert_largest(e, found)
            assert found.count == KNOWN_COUNTS.get((size, share), (0, found.count))[1]
            # Beyond this the peer overflows 32 bits, and can reject too many.
            assert size > 10**5 or np.array_equal(found.mask, peer_mask(eclosure.closedeBH, e))
            ours = run.time(call)
            peer = run.time(partial(eclosure.closedeBH, e, alpha=ALPHA))
            bh = run.time(partial(stats.false_discovery_control, p))
            closure = ct.Closure(ct.MeanCollection(e))
            closure.reject(ct.FWER(), ALPHA)
            again = run.time(partial(closure.reject, ct.FDP(), ALPHA))
            row(
                f"{size:,}",
                share,
                duration(ours),
                duration(peer),
                times(peer / ours),
                duration(bh),
                times(bh / ours),
                times(peak_bytes(call) / e.nbytes),
                times(again / ours),
            )
    if run.huge:
        e = gaussian(10**8)
        call = partial(ct.closed_ebh, e, ALPHA)
        memory = times(peak_bytes(call) / e.nbytes)
        row(f"{e.size:,}", 0.9, duration(run.time(call)), "", "", "", "", memory, "")


def other_work(run):
    heading("Other work", "work", "null share", "ours", "beside", "its time", "speed-up")

    def compare(work, share, ours, **others):
        ours = run.time(ours)
        for name, other in others.items():
            other = run.time(other)
            row(work, share, duration(ours), name, duration(other), times(other / ours))

    size = run.size(10**5)
    for share in SHARES:
        p = gaussian_p(size, share)
        call = partial(ct.closed_by, p, ALPHA, calibration="per-size")
        assert np.array_equal(call().mask, peer_mask(eclosure.closedBY, p, False))
        peer = partial(eclosure.closedBY, p, alpha=ALPHA)
        compare(f"per-size closed BY, K = {size:,}", share, call, eclosure=peer)

    def adjusted(e):
        return ct.Closure(ct.MeanCollection(e)).adjusted(ct.FDP())

    for size in (run.size(10**5), run.size(10**6)):
        for share in SHARES:
            e, bh = (
                gaussian(size, share),
                partial(stats.false_discovery_control, gaussian_p(size, share)),
            )
            assert np.array_equal(adjusted(e) <= ALPHA, ct.closed_ebh(e, ALPHA).mask)
            compare(
                f"`adjusted(FDP())`, K = {size:,}",
                share,
                partial(adjusted, e),
                **{"SciPy's BH": bh},
            )

    def loop(call, matrix):
        return [call(e, alpha=ALPHA) for e in matrix]

    for share in SHARES:
        matrix = gaussian(100, share, [run.size(10**4)])
        call = partial(ct.batch.closed_ebh, matrix, ALPHA)
        assert call().sum(axis=1).tolist() == loop(eclosure.closedeBH, matrix)
        loops = {
            "a loop over ours": partial(loop, ct.closed_ebh, matrix),
            "a loop over eclosure": partial(loop, eclosure.closedeBH, matrix),
        }
        compare(f"`batch`, {len(matrix):,} rows of 100", share, call, **loops)


def growth(run):
    null = stats.lognorm(s=3, scale=np.exp(-4.5))
    small, large = run.size(10**5), run.size(10**6)
    factors = {size: ct.marginal_boost_factors(null, size, ALPHA) for size in (small, large)}

    def on_e(build):
        return lambda e, p: reject(build(e), ct.FDP())

    def on_p(**options):
        return lambda e, p: ct.closed_by(p, ALPHA, **options)

    def on_mean(query):
        return lambda e, p: query(ct.Closure(ct.MeanCollection(e)), e)

    routes = {
        "mean": on_e(ct.MeanCollection),
        "product": on_e(ct.ProductCollection),
        "compound": on_e(ct.CompoundCollection),
        "BY": on_p(),
        "BY per size": on_p(calibration="per-size"),
        "boosted": on_e(lambda e: ct.BoostedCollection(e, ALPHA, factors[e.size])),
        "procedure": on_e(lambda e: ct.ProcedureCollection(e.size, e > 50, ct.FDP(), ALPHA)),
        "post-hoc from eBH": on_e(ct.PostHocCollection.from_ebh),
        "a user's profile": on_e(ProfileOnly),
        "Su": lambda e, p: ct.closed_su(p, ALPHA),
        "`check` on the mean": on_mean(lambda closure, e: closure.check(e > 5, ct.FDP(), ALPHA)),
        "`adjusted` on the mean": on_mean(lambda closure, e: closure.adjusted(ct.FDP())),
    }
    columns = ("route", f"K = {small:,}", f"K = {large:,}", "time", "memory")
    heading("Ten times K, under FDP: the null share at which each grows most", *columns)
    inputs = [
        [(gaussian(k, share), gaussian_p(k, share)) for k in (small, large)] for share in SHARES
    ]
    for name, route in routes.items():
        calls = [[partial(route, *pair) for pair in pairs] for pairs in inputs]
        timed = ([run.time(call) for call in pair] for pair in calls)
        before, after = max(timed, key=lambda pair: pair[1] / pair[0])
        memory = max(peak_bytes(more) / peak_bytes(less) for less, more in calls)
        row(name, duration(before), duration(after), times(after / before), times(memory))


def enumeration(run):
    heading("Enumeration: a largest FDP candidate", "K", "time", "per added hypothesis")
    before = None
    for size in range(6, 9) if run.small else range(16, 23):
        e = gaussian(size, 0.9)

        def call(e=e):
            return ct.Closure(ct.MeanCollection(e), method="enumerate").reject(ct.FDP(), ALPHA)

        assert np.array_equal(call().mask, ct.closed_ebh(e, ALPHA).mask)
        now = run.time(call)
        row(size, duration(now), times(now / before) if before else "")
        before = now


def hard_inputs(run):
    size = run.size(10**6)
    columns = ("input", "`closed_ebh`", "/ Gaussian", "slowest of 6 metrics × 3 collections")
    heading(f"Hard inputs, K = {size:,}", *columns, "`adjusted(FDP())`", "/ Gaussian")
    usual = None
    for name, shape in SHAPES.items():
        e = shape(size)
        found = ct.closed_ebh(e, ALPHA)
        assert_largest(e, found)

        def adjusted(e=e, found=found):
            levels = ct.Closure(ct.MeanCollection(e)).adjusted(ct.FDP())
            assert np.array_equal(levels <= ALPHA, found.mask)

        def solve(kind, metric, e=e):
            return reject(kind(e), metric)

        pair = run.time(partial(ct.closed_ebh, e, ALPHA)), seconds(adjusted, most=1)
        usual = usual or pair
        slowest = max(seconds(partial(solve, kind, m), most=2) for kind in KINDS for m in METRICS)
        row(
            name,
            duration(pair[0]),
            times(pair[0] / usual[0]),
            duration(slowest),
            duration(pair[1]),
            times(pair[1] / usual[1]),
        )


SECTIONS = {f.__name__: f for f in (closed_ebh, other_work, growth, enumeration, hard_inputs)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", help=f"some of: {', '.join(SECTIONS)}")
    parser.add_argument("--small", action="store_true")
    parser.add_argument("--huge", action="store_true", help="add K = 10⁸, which needs 4 GB")
    run = parser.parse_args()
    run.size = lambda size: size // 1000 if run.small else size
    run.time = partial(seconds, most=1) if run.small else seconds
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}")
    for name in run.sections or SECTIONS:
        SECTIONS[name](run)


if __name__ == "__main__":
    main()
