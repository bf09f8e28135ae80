"""The searches skip counts and sizes. Here they are held to formulas that skip none.

A skipped count shows only where it alone decides. So the inputs have plateaus, at whose ends the
worst count sits, and each α is put just beside the level of a set.
"""

import numpy as np
import pytest
import shapes
from shapes import ALPHA

import closedtesting as ct


class Root(ct.CountMetric):
    def of_counts(self, false, size):
        return np.sqrt(false / np.maximum(size, 1))


def plateaus(size, seed):
    """A few heights around 1/α, flat or nearly so."""
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 9)
    heights = np.exp(rng.normal(0, rng.choice([0.5, 1, 2]), count)) / ALPHA
    values = rng.choice(heights, size, p=rng.dirichlet(np.ones(count)))
    return values * (1 + rng.choice([0, 1e-3]) * rng.random(size))


class Mean:
    """The least mean of the r weakest inside a set and any values outside it, for every r ≥ 1."""

    def __init__(self, inside, outside):
        self.totals, self.false = inside.cumsum(), np.arange(1, inside.size + 1)
        self.outside, self.sums = outside, np.append(0, outside.cumsum())

    def with_all_below(self, bars):
        extra = self.outside.searchsorted(bars)
        return (self.totals + self.sums[extra]) / (self.false + extra)

    def least(self):
        means = self.totals / self.false
        while ((lower := self.with_all_below(means)) < means).any():
            means = np.minimum(means, lower)
        return means


def top_sets(e, step=1):
    rising = np.sort(e)
    return (Mean(rising[-k:], rising[:-k]) for k in range(1, e.size + 1, step))


def levels_of(profiles, metric):
    """The level of each set, from its least e-values at r = 1, 2, …; no loss at r = 0."""
    with np.errstate(all="ignore"):
        return np.array(
            [
                np.fmax(metric.of_counts(np.arange(1, w.size + 1), w.size) / w, 0).max()
                for w in profiles
            ]
        )


def adjusted_from(levels, metric):
    return np.minimum(np.minimum.accumulate(levels[::-1])[::-1], metric.max_level)


def beside(levels, count):
    """Values of α on and just under levels at which the answer changes."""
    steps = np.unique(np.minimum.accumulate(levels[::-1]))
    steps = steps[(steps > 0) & (steps <= 1)]
    chosen = steps[np.unique(np.linspace(0, steps.size - 1, min(count, steps.size)).astype(int))]
    return [*chosen, *(chosen * (1 - 1e-8))]


def largest(levels, alpha):
    return np.flatnonzero(levels <= alpha * (1 + 1e-9)).max(initial=-1) + 1


def test_the_formula_for_the_mean_is_the_least_over_every_count_outside():
    for top in top_sets(plateaus(60, 0)):
        counts = top.false[:, None] + np.arange(top.sums.size)
        assert np.allclose(top.least(), ((top.totals[:, None] + top.sums) / counts).min(axis=1))


@pytest.mark.parametrize(("size", "step"), [(900, 1), (20_000, 512)])
@pytest.mark.parametrize("seed", range(12))
def test_no_count_has_a_lower_rate_than_the_one_found(size, step, seed, monkeypatch):
    e = plateaus(size, seed)
    rates = ct.MeanCollection(e).top_rates(size)
    # The values below λ·r pull a mean furthest under λ·r, so only the right λ gives itself back.
    again = [
        (top.with_all_below(rate * top.false) / top.false).min()
        for top, rate in zip(top_sets(e, step), rates[::step], strict=True)
    ]
    assert np.allclose(rates[::step], again, rtol=1e-10, atol=0)
    # In one chunk every search starts far from its answer, and takes long strides to it.
    monkeypatch.setattr("closedtesting.numerics.mean_rates._CHUNK", size)
    assert np.allclose(rates, ct.MeanCollection(e).top_rates(size), rtol=1e-10, atol=0)


@pytest.mark.parametrize(
    "e", [plateaus(1700, 3), plateaus(1700, 7), shapes.gaussian(1700, 0.2)], ids=list("abc")
)
def test_top_sets_and_adjusted_levels_are_those_of_every_size_and_count(e):
    closure, order = ct.Closure(ct.MeanCollection(e)), np.argsort(-e, kind="stable")
    profiles = [top.least() for top in top_sets(e)]
    for metric in (ct.FDP(), ct.KFWER(300), ct.FDX(0.3), Root()):
        levels = levels_of(profiles, metric)
        expected = adjusted_from(levels, metric)
        assert np.allclose(closure.adjusted(metric)[order], expected, rtol=1e-9, atol=0)
        for alpha in beside(levels, 12):
            assert closure.reject(metric, alpha).count == largest(levels, alpha)


@pytest.mark.parametrize("seed", range(6))
def test_the_means_profile_and_witnesses_are_right_between_its_strides(seed):
    e = plateaus(6000, seed) if seed % 2 else shapes.gaussian(6000, seed / 5)
    collection, rng = ct.MeanCollection(e), np.random.default_rng(seed)
    for mask in (rng.random(e.size) < 0.5, e > np.quantile(e, 0.9), rng.random(e.size) < 0.97):
        members, expected = np.flatnonzero(mask), Mean(np.sort(e[mask]), np.sort(e[~mask])).least()
        assert np.allclose(collection.profile(members)[1:], expected, rtol=1e-11, atol=0)
        for false in {min(false, members.size) for false in (64, 65, 66, 500, e.size)} - {0}:
            witness = collection.witness(members, false)
            assert mask[witness].sum() == false
            assert e[witness].mean() == pytest.approx(expected[false - 1], rel=1e-11)


class BySize(ct.ECollection):
    """E_A = |A| / (Kα), so that the whole family is on its threshold at every count but `short`."""

    def __init__(self, size, short=0):
        self.size, self.short, self.weighed = size, short, np.zeros(size + 1, dtype=bool)

    def evalue(self, subset):
        return self.least(subset.size)

    def least(self, false):
        return (false - 0.5 * (false == self.short)) / (self.size * ALPHA)

    def ranking(self):
        return ct.Ranking(np.zeros(self.size))

    def profile(self, subset):
        outside = min(self.least(1), 1) if subset.size < self.size else 1
        return np.append(outside, self.least(np.arange(1, subset.size + 1)))

    def top_evidence(self, sizes, false, need=None):
        self.weighed[false[sizes == self.size]] = True
        return self.least(false)


@pytest.mark.parametrize("size", [1024, 1025, 4500, 70_000])
def test_one_short_count_among_all_is_found(size):
    tight = BySize(size)
    assert ct.Closure(tight).reject(ct.FDP(), ALPHA).count == size
    assert tight.weighed[1:].all()
    for short in (1, 2, 3, *np.random.default_rng(0).integers(1, size, 5), size - 1, size):
        assert ct.Closure(BySize(size, short)).reject(ct.FDP(), ALPHA).count == 0


def test_a_level_weighs_every_count_that_could_decide_it():
    tight = BySize(2500)
    assert ct.Closure(tight).adjusted(ct.FDP()) == pytest.approx(ALPHA)
    assert tight.weighed[1:].all()


@pytest.mark.parametrize("size", [1025, 5000])
def test_the_only_size_that_passes_is_not_struck_out(size):
    for count in [*range(1, 75), *range(size // 2, size // 2 + 40), *range(size - 75, size + 1)]:
        e = np.where(np.arange(size) < count, size / (ALPHA * count), 0.0)
        assert ct.closed_compound_ebh(e, ALPHA).count == count


def per_size_by(e):
    p = np.minimum(1 / e / 5, 1)

    def evalues(size):
        steps = np.maximum(np.ceil(p * size * (1 / np.arange(1, size + 1)).sum() / ALPHA), 1)
        return np.where(steps <= size, 1 / (ALPHA * steps), 0)

    collection = ct.BYCollection(p, ALPHA, calibration="per-size")
    return collection, evalues, lambda size, totals: totals


def boosted(e):
    rng = np.random.default_rng(0)
    factors = 1 + rng.random(e.size) * 2 / np.sqrt(np.arange(1, e.size + 1))

    def truncated(size, totals):
        false, sizes = np.triu_indices(size + 1, m=e.size + 1)
        grid = np.unique(false / np.maximum(sizes, 1)) / ALPHA
        return grid[grid.searchsorted(factors[size - 1] * totals / size, "right") - 1]

    return ct.BoostedCollection(e, ALPHA, factors), lambda size: e, truncated


@pytest.mark.parametrize("build", [per_size_by, boosted])
@pytest.mark.parametrize("seed", range(3))
def test_the_search_over_sizes_matches_a_table_of_every_size(build, seed):
    size = 140
    e = np.sort(plateaus(size, seed) * 3 if seed else shapes.gaussian(size, 0.4))
    collection, evalues, finish = build(e)
    # The least e-value of the top k at r false, over all sizes of A.
    tops, false = np.tril_indices(size + 1)
    least = np.full(tops.size, np.inf)
    for members in range(1, size + 1):
        sums, outside = np.append(0, evalues(members).cumsum()), size - tops
        fits = (false <= members) & (members - false <= outside)
        r, start = false[fits], outside[fits]
        totals = sums[start + r] - sums[start] + sums[members - r]
        least[fits] = np.minimum(least[fits], finish(members, totals))
    profiles = [least[(tops == k) & (false > 0)] for k in range(1, size + 1)]

    closure, order = ct.Closure(collection), collection.ranking().order
    for metric in (ct.FDP(), ct.KFWER(9)):
        levels = levels_of(profiles, metric)
        for alpha in beside(levels, 3):
            assert closure.reject(metric, alpha).count == largest(levels, alpha)
        for k in range(5, size + 1, 27):
            assert closure.level(order[:k], metric) == pytest.approx(levels[k - 1], rel=1e-9)
    for k in (70, size):
        doubted = np.flatnonzero(profiles[k - 1] * ALPHA * (1 + 1e-9) < 1).max(initial=-1) + 1
        assert closure.true_discoveries(order[:k], ALPHA) == k - doubted


@pytest.mark.parametrize(("size", "rows"), [(40, 12), (300, 4)])
def test_each_row_of_a_batch_is_decided_by_every_size_and_count(size, rows):
    matrix, counts = [], []
    for seed in range(rows):
        e = plateaus(size, seed) if seed % 2 else shapes.gaussian(size, seed / rows)
        levels = levels_of([top.least() for top in top_sets(e)], ct.FDP())
        for alpha in beside(levels, 40):
            matrix.append(e * (alpha / ALPHA))
            counts.append(largest(levels, alpha))
    copies = 70_000 // (size * len(counts)) + 1
    found = ct.batch.closed_ebh(np.tile(matrix, (copies, 1)), ALPHA)
    assert found.sum(axis=1).tolist() == counts * copies
