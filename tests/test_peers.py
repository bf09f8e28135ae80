"""Against eclosure, the authors' package, and on the real data that it installs.

It is only run. It needs the "peers" extra, and these tests skip without it.
"""

from fractions import Fraction
from pathlib import Path

import numpy as np
import oracle
import pandas as pd
import pytest
import shapes
from scipy import special

import closedtesting as ct

eclosure = pytest.importorskip("eclosure")
DATA = Path(eclosure.__file__).parent / "data"

# K, then the counts of eBH and closed eBH at 0.05 and at 0.1.
REAL = {
    "bah_100": (100, 0, 1, 2, 23),
    "bah_200": (200, 4, 7, 7, 25),
    "bah_426": (496, 3, 9, 13, 21),
    "nasdaq": (6378, 3121, 3123, 3123, 3123),
    "nyc_taxi": (8290, 25, 25, 27, 29),
    "rebalance_30pct_100": (100, 6, 11, 8, 33),
    "rebalance_30pct_200": (200, 12, 28, 22, 61),
    "rebalance_30pct_426": (496, 21, 34, 32, 69),
    "rebalance_50pct_100": (100, 13, 29, 24, 53),
    "rebalance_50pct_200": (200, 28, 55, 48, 85),
    "rebalance_50pct_426": (496, 42, 62, 60, 100),
}


def real_evalues(name):
    file = DATA / "evalues" / f"{name}_evalues.csv"
    return np.array([float(text) for text in pd.read_csv(file, dtype=str).iloc[:, -1]])


@pytest.mark.parametrize("name", REAL)
def test_counts_on_real_evalues(name):
    e = real_evalues(name)
    counts = [method(e, alpha).count for alpha in (0.05, 0.1) for method in (ct.ebh, ct.closed_ebh)]
    assert (e.size, *counts) == REAL[name]
    assert counts[1::2] == [eclosure.closedeBH(e, alpha=alpha) for alpha in (0.05, 0.1)]


@pytest.mark.parametrize("metric", [ct.FDP(), ct.FWER(), ct.KFWER(3), ct.PFER(), ct.FDX(0.1)])
@pytest.mark.parametrize("name", REAL)
def test_adjusted_levels_give_the_rejections_on_real_evalues(name, metric):
    closure = ct.Closure(ct.MeanCollection(real_evalues(name)))
    adjusted = closure.adjusted(metric)
    for alpha in [0.01, 0.05, 0.1, *np.geomspace(1e-4, 0.99, 17)]:
        assert np.array_equal(adjusted <= alpha, closure.reject(metric, alpha).mask)


def test_closed_bh_gives_the_published_counts_on_the_apsac_trial():
    p = pd.read_csv(DATA / "pvalues" / "apsac.csv")["pvalue"]
    assert [ct.closed_bh(p, alpha).count for alpha in (0.05, 0.1)] == [4, 9]


def test_the_published_counts_on_van_de_vijvers_data():
    """Those of the R packages eClosure 0.9.7 and hommel 1.8."""
    p = np.asarray(pytest.importorskip("rdata").read_rda(DATA / "pvalues_tutorial.RData")["ps"])
    adjusted = ct.adjust_pvalues(p, "closed-bh")
    for alpha, plain, closed in [(0.05, 1340, 1412), (0.1, 1728, 1856)]:
        assert (ct.bh(p, alpha).count, ct.closed_bh(p, alpha).count) == (plain, closed)
        assert ct.Closure(ct.BHCollection(p, alpha)).reject(ct.FDP(), alpha).count == closed
        assert np.count_nonzero(adjusted <= alpha) == closed
    closures = [ct.Closure(ct.SimesCollection(p, robust=robust)) for robust in (False, True)]
    assert [closure.true_discoveries(np.arange(4919)) for closure in closures] == [640, 284]
    assert ct.hommel(p).count == 209


@pytest.mark.parametrize("size", [2, 5, 20, 100, 1000, 10_000])
def test_per_size_closed_by_is_the_peers(size):
    rng = np.random.default_rng(size)
    for _ in range(40 if size <= 1000 else 10):
        signal = rng.uniform(1.5, 5) * (rng.random(size) < rng.random())
        p, alpha = special.ndtr(-rng.standard_normal(size) - signal), rng.choice([0.01, 0.05, 0.2])
        closure = ct.Closure(ct.BYCollection(p, alpha, calibration="per-size"))
        found = closure.reject(ct.FDP(), alpha)
        assert found.count == eclosure.closedBY(p, alpha=alpha)
        chosen = found.mask & (rng.random(size) < 0.9)
        if chosen.any():
            verdict = closure.check(chosen, ct.FDP(), alpha)
            assert bool(verdict) == eclosure.closedBY(p, chosen, alpha)


@pytest.mark.parametrize("null_share", [0.2, 0.5, 0.9])
def test_closed_ebh_and_chosen_sets_are_the_peers(null_share):
    e, rng = shapes.gaussian(5000, null_share), np.random.default_rng(0)
    closure = ct.Closure(ct.MeanCollection(e))
    found = closure.reject(ct.FDP(), 0.1)
    assert found.count == eclosure.closedeBH(e, alpha=0.1)
    for share in (0.5, 0.9, 0.99, 0.999):
        chosen = found.mask & (rng.random(e.size) < share)
        assert bool(closure.check(chosen, ct.FDP(), 0.1)) == eclosure.closedeBH(e, chosen, 0.1)


# The differences that docs/comparison.md lists.


@pytest.mark.parametrize(
    ("e", "chosen", "right"), [([5, np.inf, 20], [0, 2], False), ([20, 1e30, 20], [0], True)]
)
def test_the_definition_decides_beside_huge_values(e, chosen, right):
    for method in ("fast", "enumerate"):
        closure = ct.Closure(ct.MeanCollection(e), method=method)
        assert bool(closure.check(chosen, ct.FDP(), 0.05)) is right
    assert eclosure.closedeBH(e, chosen, 0.05) != right


def test_per_size_closed_by_finds_nothing_where_the_r_package_found_two():
    p = [0.008742, 0.9885, 0.9319, 0.222, 0.02585, 0.8022, 0.01397]
    exact = oracle.by_per_size([Fraction(x) for x in p], Fraction(1, 10))
    assert oracle.Closure(7, exact).candidates(oracle.fdp, Fraction(1, 10)) == [()]
    assert ct.closed_by(p, 0.1, calibration="per-size").count == 0


def test_the_peers_larger_set_at_a_million_has_a_violation():
    e = shapes.gaussian(10**6, 0.5)
    theirs = np.argsort(-e)[: eclosure.closedeBH(e, alpha=0.1)]
    assert (theirs.size, ct.closed_ebh(e, 0.1).count) == (399_989, 394_097)
    nulls = ct.Closure(ct.MeanCollection(e)).check(theirs, ct.FDP(), 0.1).witness
    assert np.isin(nulls, theirs).sum() / theirs.size > 0.1 * e[nulls].mean() * 1.001
