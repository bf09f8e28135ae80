"""The time to make a million e-values, beside SciPy's BH in one run, with the answers checked.

    python tests/benchmarks/evalues.py [--small]

`--small` divides the sizes by 1,000, to show that it runs.
"""

import argparse
from functools import partial

import numpy as np
from measure import duration, heading, row, seconds, times
from scipy import stats

import closedtesting as ct
from closedtesting import evalues

CHECKED = slice(200)


def t_ratio(t, df, shifts):
    return np.mean([stats.nct.pdf(t, df, shift) for shift in shifts], axis=0) / stats.t.pdf(t, df)


def half_normal_ratio(t, df):
    nodes, weights = np.polynomial.legendre.leggauss(60)
    points = [evalues.from_t(t, df, shift=10 * (x + 1), alternative="greater") for x in nodes]
    return 10 * weights * stats.halfnorm.pdf(10 * (nodes + 1), scale=3) @ points


def table_ratio(a, b):
    table = a, 200, a + b, 100
    return stats.nchypergeom_fisher.pmf(*table, 2) / stats.hypergeom.pmf(*table)


def cases(size):
    """A name, the call, and its first answers by another formula."""
    rng = np.random.default_rng(0)
    z, df = rng.standard_normal(size), rng.uniform(2, 200, size)
    p, (a, b) = stats.norm.sf(z), rng.binomial(100, 0.3, (2, size))
    x, nu, normal = z[CHECKED], df[CHECKED], stats.norm.pdf
    one_sided = {"alternative": "greater"}
    return [
        ("`from_pvalues`", partial(evalues.from_pvalues, p), normal(x, 3) / normal(x)),
        ("`from_z`", partial(evalues.from_z, z), (normal(x, 3) + normal(x, -3)) / normal(x) / 2),
        (
            "`from_z`, one-sided normal prior",
            partial(evalues.from_z, z, prior="normal", **one_sided),
            stats.skewnorm.pdf(x, 3, scale=10**0.5) / normal(x),
        ),
        ("`from_t`", partial(evalues.from_t, z, 20), t_ratio(x, 20, [3, -3])),
        ("`from_t`, a df each", partial(evalues.from_t, z, df), t_ratio(x, nu, [3, -3])),
        (
            "`from_t`, a df each, one-sided normal prior",
            partial(evalues.from_t, z, df, prior="normal", **one_sided),
            half_normal_ratio(x, nu),
        ),
        (
            "`from_counts`, one-sided, 100 in each group",
            partial(evalues.from_counts, a, 100, b, 100, odds_ratio=2, **one_sided),
            table_ratio(a[CHECKED], b[CHECKED]),
        ),
    ]


def knockoff_closure(statistics):
    return ct.Closure(ct.KnockoffCollection(statistics, 0.1)).reject(ct.FDP(), 0.1)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--small", action="store_true")
    small = parser.parse_args().small
    size, time = (1000, partial(seconds, most=1)) if small else (10**6, seconds)
    rng = np.random.default_rng(1)
    bh = time(partial(stats.false_discovery_control, rng.random(size)))
    heading(f"Making {size:,} e-values", "call", "time", f"against SciPy's BH ({duration(bh)})")
    for name, call, expected in cases(size):
        assert np.allclose(call()[CHECKED], expected, rtol=1e-6, atol=0), name
        row(name, duration(ours := time(call)), times(ours / bh))

    # A table's time grows with its counts, so fewer are timed and the time is scaled up.
    for total, share in ((10**4, 100), (10**6, 1000)):
        a, b = rng.binomial(total, 0.3, (2, size // share))
        call = partial(evalues.from_counts, a, total, b, total, odds_ratio=2, alternative="greater")
        ours = time(call) * share
        name = (
            f"`from_counts`, one-sided, {total:,} in each group ({share} times {a.size:,} tables)"
        )
        row(name, duration(ours), times(ours / bh))

    w = rng.standard_normal(size) + 3 * (np.arange(size) < size // 10)
    by_size = w[np.argsort(-abs(w))]
    passes = 10 * (1 + np.cumsum(by_size < 0)) <= np.cumsum(by_size > 0)
    found = knockoff_closure(w)
    assert found.optimal
    assert np.array_equal(found.mask, w >= abs(by_size[passes][-1]))
    ours = time(partial(knockoff_closure, w))
    row("`KnockoffCollection` and `reject`", duration(ours), times(ours / bh))


if __name__ == "__main__":
    main()
