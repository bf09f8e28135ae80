"""Every guarantee holds in simulation, on inputs that come close to it; invalid methods fail."""

import itertools
from collections.abc import Callable
from functools import partial

import attrs
import numpy as np
import pytest
from scipy import stats
from simulation import sharp_inputs as sharp

import closedtesting as ct

ALPHA = 0.1
ABOVE = 1.2 * ALPHA
TRIALS = 60_000
FDP, FWER = ct.FDP(), ct.FWER()
METRICS = (FDP, FWER, ct.KFWER(2), ct.PFER(), ct.FDX(0.4), ct.TrueDiscoveries(2))


@attrs.frozen
class Rate:
    """The average of some losses, as a share of its bound."""

    mean: float
    error: float

    @classmethod
    def of(cls, losses, bound):
        return cls(np.mean(losses) / bound, stats.sem(losses) / bound)

    @property
    def holds(self):
        """The one test of validity: at most four standard errors above the bound."""
        assert np.isfinite(self.error)
        return self.mean <= 1 + 4 * self.error


def each_row(function, values):
    """`function` of every row. Lotteries repeat a few rows, and each is asked about once."""
    keys = np.ascontiguousarray(values).view(f"V{values[0].nbytes}").ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return np.array([function(row) for row in values[first]], dtype=float)[which]


def draw(data, aim, trials=TRIALS):
    return data(np.random.default_rng(1), trials, aim)


def subsets(size):
    return np.array(list(itertools.product([False, True], repeat=size)))


@attrs.frozen
class Case:
    """A procedure, and an input with so many nulls that is valid for it."""

    procedure: Callable
    data: Callable
    nulls: int = 4
    metric: ct.ErrorMetric = FDP

    def rate(self, aim, alpha, trials=TRIALS, bound=ALPHA):
        values = draw(self.data, aim, trials)
        nulls = np.arange(values.shape[1]) < self.nulls
        losses = each_row(lambda v: self.metric.loss(nulls, self.procedure(v, alpha).mask), values)
        return Rate.of(losses, bound)


def closed(build, metric=FDP):
    return lambda values, alpha: ct.Closure(build(values, alpha)).reject(metric, alpha)


def mean(evalues, alpha):
    return ct.MeanCollection(evalues)


def custom_mean(evalues, alpha):
    return ct.CustomCollection(len(evalues), lambda subset: evalues[subset].mean())


def symmetric_mean(evalues, alpha):
    return ct.SymmetricCollection(evalues, np.mean)


def product(evalues, alpha):
    return ct.ProductCollection(evalues)


def from_ebh(evalues, alpha):
    return ct.PostHocCollection.from_ebh(evalues)


def from_levels(evalues, alpha):
    family = {level: ct.closed_ebh(evalues, level).mask for level in (0.04, alpha, 0.25)}
    return ct.PostHocCollection(len(evalues), family)


def from_procedure(evalues, alpha):
    return ct.ProcedureCollection(len(evalues), ct.ebh(evalues, alpha).mask, FDP, alpha)


def local_tests(combine, pvalues, alpha):
    return ct.LocalTestCollection(
        len(pvalues), lambda subset: combine(pvalues[subset]) <= alpha * (1 + 1e-12), alpha
    )


def graph(evalues, alpha):
    """The signal comes first, and passes its weight to three nulls that share theirs in a ring."""
    transitions = np.vstack([np.roll(np.eye(3), 1, axis=1), np.full(3, 1 / 3)])
    return ct.GraphCollection(evalues, [0, 0, 0, 1], np.pad(transitions, ((0, 0), (0, 1))))


def all_pairs(evalues, alpha):
    """Four groups. In this order the first three pairs are those of three equal groups."""
    return ct.RestrictedCollection(mean(evalues, alpha), ct.pairwise(4)[:, [0, 1, 3, 2, 4, 5]])


bonferroni = partial(local_tests, lambda p: p.min() * len(p))
simes = partial(local_tests, lambda p: (np.sort(p) * len(p) / np.arange(1, len(p) + 1)).min())
per_size = partial(ct.BYCollection, calibration="per-size")
one_signal = partial(sharp.lottery, nulls=3, signals=1)
three_signals = partial(sharp.lottery, nulls=3, signals=3)


CASES = {
    "eBH": Case(ct.ebh, sharp.lottery),
    "adaptive eBH": Case(ct.adaptive_ebh, one_signal, 3),
    "adaptive eBH, all null": Case(ct.adaptive_ebh, sharp.lottery),
    "closed eBH": Case(ct.closed_ebh, three_signals, 3),
    "closed eBH, all null": Case(ct.closed_ebh, sharp.lottery),
    "e-Holm": Case(ct.e_holm, sharp.one_winner, 3, FWER),
    "mean, PFER": Case(closed(mean, ct.PFER()), sharp.one_winner, 3, ct.PFER()),
    "mean, 2-FWER": Case(closed(mean, ct.KFWER(2)), sharp.all_win, 3, ct.KFWER(2)),
    "mean, FDX": Case(closed(mean, ct.FDX(0.4)), sharp.all_win, 3, ct.FDX(0.4)),
    "compound": Case(ct.closed_compound_ebh, sharp.compound_lottery, 3),
    "product": Case(ct.closed_product_ebh, sharp.coins, 3),
    "BY": Case(ct.by, sharp.by_lottery),
    "adaptive BY": Case(ct.adaptive_by, sharp.by_lottery),
    "closed BY": Case(ct.closed_by, sharp.by_lottery),
    "closed BY, per size": Case(partial(ct.closed_by, calibration="per-size"), sharp.by_lottery),
    "post-hoc from eBH": Case(closed(from_ebh), sharp.lottery),
    "post-hoc from levels": Case(closed(from_levels), sharp.lottery),
    "procedure": Case(closed(from_procedure), sharp.lottery),
    "custom": Case(closed(custom_mean), three_signals, 3),
    "symmetric": Case(closed(symmetric_mean), three_signals, 3),
    "graph, FDR": Case(closed(graph), one_signal, 3),
    "graph, FWER": Case(closed(graph, FWER), sharp.one_winner, 3, FWER),
    "all pairs": Case(closed(all_pairs), three_signals, 3),
    "Bonferroni tests": Case(closed(bonferroni, FWER), sharp.one_small_pvalue, 3, FWER),
    "Simes tests": Case(closed(simes, FWER), sharp.simes_steps, 3, FWER),
}


def assert_sharp(rate, reaches=0.95):
    """`rate(aim, alpha)` reaches α, resists a lottery aimed higher, and fails if run higher."""
    aimed = rate(ALPHA, ALPHA)
    assert aimed.holds
    assert aimed.mean >= reaches
    assert rate(ABOVE, ALPHA).holds
    assert not rate(ABOVE, ABOVE).holds


@pytest.mark.parametrize("name", CASES)
def test_a_procedure_uses_its_level_and_no_more(name):
    assert_sharp(CASES[name].rate)


@pytest.mark.parametrize(
    "case",
    [
        Case(ct.closed_product_ebh, partial(sharp.coins, identical=True), 3),
        Case(ct.closed_ebh, sharp.compound_lottery, 3, FWER),
        Case(closed(simes, FWER), lambda rng, n, aim: sharp.by_lottery(rng, n, 2 * aim), 4, FWER),
    ],
    ids=["product on identical e-values", "FWER from an FDR set", "Simes under any dependence"],
)
def test_an_invalid_method_fails(case):
    assert not case.rate(ALPHA, ALPHA).holds


def test_randomized_closed_ebh_uses_what_closed_ebh_leaves():
    def rate(aim, alpha):
        rng, values = np.random.default_rng(2), draw(sharp.halfway, aim, 2500)
        masks = [ct.randomized_closed_ebh(row, alpha, rng=rng).mask for row in values]
        return Rate.of(FDP.loss(np.arange(4) < 1, np.array(masks)), ALPHA)

    assert Case(ct.closed_ebh, sharp.halfway, 1).rate(ALPHA, ALPHA).mean == 0
    assert_sharp(rate, reaches=0.9)


def marginal_factors(aim, alpha):
    return ct.marginal_boost_factors(sharp.wasteful_law(aim), 4, alpha)


def joint_factors(aim, alpha):
    def sampler(rng, trials, nulls):
        return sharp.wasteful(rng, trials, aim, nulls)

    return ct.joint_boost_factors(sampler, 4, alpha, rng=2, trials=200_000)


@pytest.mark.parametrize("find_factors", [marginal_factors, joint_factors])
def test_boosting_uses_what_closed_ebh_leaves(find_factors):
    def rate(aim, alpha):
        build = partial(ct.BoostedCollection, factors=find_factors(aim, alpha))
        return Case(closed(build), sharp.wasteful).rate(aim, alpha)

    assert Case(ct.closed_ebh, sharp.wasteful).rate(ALPHA, ALPHA).mean == 0
    assert_sharp(rate, reaches=0.9)


@pytest.mark.parametrize("procedure", [ct.su, ct.closed_su])
def test_su_holds_against_non_nulls_that_are_placed_to_do_harm(procedure):
    # The bound is reached only as K grows, and sooner at a large α.
    case = Case(procedure, partial(sharp.su_adversary, nulls=380, signals=20), 380)
    aimed = case.rate(0.4, 0.4, trials=1000, bound=0.4)
    assert aimed.holds
    assert aimed.mean >= 0.75
    assert not case.rate(0.7, 0.7, trials=150, bound=0.4).holds


def harm(closure, nulls, sets, metrics=METRICS):
    """The largest loss/α over the sets, the metrics and every α at which the set is a candidate."""
    worst = 0.0
    for chosen, metric in itertools.product(sets, metrics):
        loss = metric.loss(nulls, chosen)
        if loss > 0 and (level := closure.level(chosen, metric)) <= metric.max_level:
            worst = max(worst, loss / level)
    return worst


def harm_rate(build, values, nulls):
    truth, sets = np.arange(values.shape[1]) < nulls, subsets(values.shape[1])
    return Rate.of(each_row(lambda v: harm(ct.Closure(build(v, ALPHA)), truth, sets), values), 1)


def at_any_level(data):
    """A third of the trials at each of three aims, so that no one α does the most harm."""
    rng = np.random.default_rng(3)
    return np.vstack([data(rng, TRIALS // 2, aim) for aim in (0.04, ALPHA, 0.25)])


POST_HOC = {
    "mean": (mean, lambda: at_any_level(one_signal), 3),
    "custom": (custom_mean, lambda: at_any_level(one_signal), 3),
    "symmetric": (symmetric_mean, lambda: at_any_level(one_signal), 3),
    "compound": (
        lambda evalues, _: ct.CompoundCollection(evalues),
        lambda: at_any_level(sharp.compound_lottery),
        3,
    ),
    "product": (product, lambda: at_any_level(sharp.lone_coin), 3),
    "post-hoc from eBH": (from_ebh, lambda: at_any_level(sharp.lottery), 4),
    "post-hoc from levels": (from_levels, lambda: at_any_level(sharp.lottery), 4),
    "procedure": (from_procedure, lambda: draw(sharp.lottery, ALPHA), 4),
    "BY": (ct.BYCollection, lambda: draw(sharp.by_lottery, ALPHA), 4),
    "BY, per size": (per_size, lambda: draw(sharp.by_lottery, ALPHA), 4),
    "Su": (ct.SuCollection, lambda: draw(sharp.su_tail, ALPHA), 1),
    "Simes tests": (simes, lambda: draw(sharp.simes_steps, ALPHA), 3),
}


@pytest.mark.parametrize("name", POST_HOC)
def test_the_most_harmful_set_metric_and_level_stay_within_the_bound(name):
    build, data, nulls = POST_HOC[name]
    rate = harm_rate(build, data(), nulls)
    assert rate.holds
    assert rate.mean >= 0.9


@pytest.mark.parametrize("find_factors", [marginal_factors, joint_factors])
def test_the_most_harmful_choice_stays_within_the_bound_after_boosting(find_factors):
    build = partial(ct.BoostedCollection, factors=find_factors(ALPHA, ALPHA))
    rate = harm_rate(build, draw(sharp.wasteful, ALPHA), 4)
    assert rate.holds
    assert rate.mean >= 0.9


# The marginal factors guard against every dependence, so one joint law leaves more unused.
@pytest.mark.parametrize(("kind", "reaches"), [("marginal", 0.6), ("joint", 0.8)])
def test_boosted_likelihood_ratios_stay_within_the_bound_at_any_level(kind, reaches):
    if kind == "marginal":
        data = sharp.staggered_lognormal
        factors = ct.marginal_boost_factors(stats.lognorm(s=3, scale=np.exp(-4.5)), 3, 0.3)
    else:
        data, factors = sharp.lognormal, ct.joint_boost_factors(sharp.lognormal, 3, 0.3, rng=2)

    def rate(factors):
        def worst(row):
            closure = ct.Closure(ct.BoostedCollection(row, 0.3, factors))
            return harm(closure, np.ones(3, dtype=bool), [row == row.max()], [FWER])

        # Capping and rounding down keeps the factors valid, and leaves few distinct rows.
        values = np.sort(data(np.random.default_rng(1), 5000, 3)).clip(max=20)
        return Rate.of(each_row(worst, np.floor(values * 10) / 10), 1)

    aimed = rate(factors)
    assert aimed.holds
    assert aimed.mean >= reaches
    assert not rate(4 * factors).holds


def test_choosing_the_collection_after_the_fact_fails():
    # For any one α this is valid; the fault is to rebuild BY's collection for the best one.
    def worst(pvalues):
        closures = (ct.Closure(ct.BYCollection(pvalues, alpha)) for alpha in (0.04, ALPHA, 0.25))
        return max(harm(closure, np.ones(1, dtype=bool), subsets(1)) for closure in closures)

    pvalues = np.random.default_rng(1).integers(1, 101, (TRIALS, 1)) / 100
    assert not Rate.of(each_row(worst, pvalues), 1).holds


def test_the_most_harmful_choice_fails_the_product_on_identical_evalues():
    assert not harm_rate(product, at_any_level(sharp.all_win), 3).holds


@pytest.mark.parametrize(
    ("build", "data", "nulls"),
    [
        (mean, sharp.one_winner, 3),
        (product, sharp.lone_coin, 3),
        (from_ebh, sharp.lottery, 4),
        (ct.BYCollection, sharp.by_lottery, 4),
        (per_size, sharp.by_lottery, 4),
        (bonferroni, sharp.one_small_pvalue, 3),
        (simes, sharp.simes_steps, 3),
    ],
    ids=["mean", "product", "post-hoc", "BY", "BY, per size", "Bonferroni tests", "Simes tests"],
)
def test_true_discovery_bounds_hold_for_all_sets_at_once(build, data, nulls):
    def rate(aim, alpha):
        def overclaims(row):
            bound = partial(ct.Closure(build(row, alpha)).true_discoveries, alpha=alpha)
            return any(bound(chosen) > chosen[nulls:].sum() for chosen in subsets(len(row)))

        return Rate.of(each_row(overclaims, draw(data, aim)), ALPHA)

    assert_sharp(rate)
