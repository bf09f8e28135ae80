"""Against sanssouci, which is only run. It needs the "peers" extra, and skips without it."""

import numpy as np
import pytest

import closedtesting as ct

sanssouci = pytest.importorskip("sanssouci")


@pytest.mark.parametrize("seed", range(5))
def test_with_no_offset_the_bounds_are_those_of_the_linear_template(seed):
    rng, size = np.random.default_rng(seed), 400
    x = rng.normal(size=(30, size)) + seed / 4 * rng.normal(size=(30, 1))
    x[:12, :150] += 1.6
    draws = ct.resampling.two_sample(x[:12], x[12:], equal_var=False, draws=199, rng=seed)
    welch = sanssouci.row_welch_tests(x, (np.arange(30) < 12).astype(int))["p_value"]
    np.testing.assert_allclose(draws.pvalues, welch, rtol=1e-9, atol=1e-15)

    rows = np.sort(np.vstack([draws.pvalues, *draws.blocks()]))
    level = np.sort(sanssouci.get_pivotal_stats(rows))[10]
    thresholds = sanssouci.linear_template(level, size, size)
    collection = ct.ResampledSimesCollection(draws, 0.05, offset=0)
    assert collection.quantile == pytest.approx(1 / level)
    closure = ct.Closure(collection)
    sets = [rng.random(size) < share for share in np.linspace(0.02, 1, 30)]
    ours = [closure.true_discoveries(chosen) for chosen in sets]
    assert ours == [sanssouci.min_tp(draws.pvalues[chosen], thresholds) for chosen in sets]
    assert ours[-1] > 0
