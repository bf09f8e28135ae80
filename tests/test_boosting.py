import copy
import pickle

import numpy as np
import pytest
import strategies
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import closedtesting as ct

NULL = stats.lognorm(s=3, scale=np.exp(-4.5))


def exact_factor(cap):
    """The root of E[min(b·e, cap)] = 1 for the lognormal null, in closed form."""

    def excess(b):
        z = (np.log(cap / b) + 4.5) / 3
        return b * stats.norm.cdf(z - 3) + cap * stats.norm.sf(z) - 1

    return optimize.brentq(excess, 1, 100, xtol=1e-13)


def test_marginal_factors_are_just_below_the_exact_ones():
    factors = ct.marginal_boost_factors(NULL, 1000, 0.1)
    known = {1: 5.7298, 2: 3.4944, 10: 1.7745, 100: 1.1787, 1000: 1.0359}
    for size, value in known.items():
        assert factors[size - 1] == pytest.approx(value, abs=1e-4)
        assert 1 - 1e-5 < factors[size - 1] / exact_factor(size / 0.1) <= 1


def test_marginal_factors_for_discrete_bounded_and_empty_laws():
    coin = stats.rv_discrete(values=([0, 20], [0.95, 0.05]))()
    # At α = 0.1 the caps 10 and 20 hold any factor; from 30 on none is free.
    factors = ct.marginal_boost_factors(coin, 4, 0.1)
    assert factors[0] > 1e6
    assert factors[2:].tolist() == [1, 1]
    assert 1.9999 < ct.marginal_boost_factors(stats.uniform(), 1, 0.1)[0] <= 2
    assert ct.marginal_boost_factors(stats.uniform(0, 2), 2, 1.0)[1] == 1
    assert ct.marginal_boost_factors(NULL, 0, 0.1).size == 0


def many_atoms():
    values = np.geomspace(1e-3, 500, 5000)
    masses = values**-0.5 / (values**-0.5).sum()
    return stats.rv_discrete(values=(values, masses)), values, masses


def lattice(law, loc=0):
    steps = law.support()[0] + np.arange(200_000)
    return law.dist(*law.args, loc=loc), steps + loc, law.pmf(steps)


class Halving(stats.rv_discrete):
    def _pmf(self, k):
        return 0.5 ** (k + 1)


def newer_binomial():
    if not hasattr(stats, "Binomial"):
        pytest.skip("SciPy has had this class since 1.16")
    return stats.Binomial(n=30, p=0.02), np.arange(31), stats.binom.pmf(np.arange(31), 30, 0.02)


DISCRETE = {
    "logser": lambda: lattice(stats.logser(0.6), -1),
    "yulesimon": lambda: lattice(stats.yulesimon(3), -1),
    "hypergeom": lambda: lattice(stats.hypergeom(100, 8, 10)),
    "zipf": lambda: lattice(stats.zipf(4.0), -0.75),
    "a fractional loc": lambda: lattice(stats.logser(0.6), -0.9),
    "a user's pmf": lambda: lattice(Halving()()),
    "5,000 atoms": many_atoms,
    "newer class": newer_binomial,
}


@pytest.mark.parametrize("name", DISCRETE)
def test_factors_of_a_discrete_law_give_an_expectation_just_below_one(name):
    null, values, masses = DISCRETE[name]()
    factors = ct.marginal_boost_factors(null, 40, 0.25)
    for size in (1, 2, 7, 40):
        assert 1 - 1e-6 < np.minimum(factors[size - 1] * values, size / 0.25) @ masses <= 1


def test_a_discrete_law_whose_masses_do_not_add_up_is_refused():
    with pytest.raises(ct.InputError, match=r"masses of null sum to 0\.875"):
        ct.marginal_boost_factors(Halving(b=2), 3, 0.1)


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="SciPy has had this class since 1.15")
def test_a_continuous_law_of_scipys_newer_kind_gives_the_same_factors():
    factors = ct.marginal_boost_factors(stats.exp(3 * stats.Normal() - 4.5), 3, 0.1)
    assert factors.tolist() == pytest.approx([exact_factor(10 * m) for m in (1, 2, 3)], rel=1e-5)


@pytest.mark.parametrize(
    "null",
    [stats.invweibull(0.8), stats.invweibull(0.99, scale=1e-9), stats.invweibull(0.4, scale=1e-9)],
)
def test_an_infinite_mean_is_refused_whatever_scipy_says_of_it(null):
    with pytest.raises(ct.InputError, match="mean"):
        ct.marginal_boost_factors(null, 3, 0.1)


@pytest.mark.parametrize(
    "null", [stats.norm(), stats.expon(scale=2), stats.lognorm, stats.poisson([0.5, 1]), len]
)
def test_a_null_that_is_no_evalues_law_is_refused(null):
    with pytest.raises(ct.InputError, match="null"):
        ct.marginal_boost_factors(null, 3, 0.1)


def lognormal(rng, trials, size):
    return np.exp(3 * rng.standard_normal((trials, size)) - 4.5)


def test_joint_factors_err_on_the_safe_side_even_with_few_trials():
    # For one hypothesis of five, T is 10/k with k = 1 … 5, so its expectation is a finite sum.
    grid = 10 / np.arange(5, 0, -1)

    def expectation(b):
        return np.diff(grid, prepend=0) @ NULL.sf(grid / b)

    for trials in (10, 300, 3000):
        for seed in range(20):
            assert (
                expectation(ct.joint_boost_factors(lognormal, 5, 0.1, seed, trials=trials)[0]) < 1
            )
    assert 0.9 < expectation(ct.joint_boost_factors(lognormal, 5, 0.1, rng=0)[0]) < 1


def test_joint_factors_keep_every_size_valid_and_beat_the_marginal_ones():
    factors = ct.joint_boost_factors(lognormal, 6, 0.1, rng=1)
    assert (factors > ct.marginal_boost_factors(NULL, 6, 0.1))[:3].all()
    for size in range(1, 7):
        means = lognormal(np.random.default_rng(size), 200_000, size).mean(axis=1)
        grid = np.unique([10 * r / k for k in range(1, 7) for r in range(min(k, size) + 1)])
        assert 0.85 < grid[grid.searchsorted(factors[size - 1] * means, "right") - 1].mean() < 1


@pytest.mark.parametrize(
    "sampler",
    [
        lambda rng, trials, m: np.exp(3 * rng.standard_normal((trials, m))),
        lambda rng, trials, m: 1 / (1 - rng.random((trials, m))),
        lambda rng, trials, m: rng.exponential(1.1, (trials, m)),
        lambda rng, trials, m: np.full((trials, m), 1.01),
        lambda rng, trials, m: np.where(rng.random((trials, m)) < 0.001, np.inf, 0),
        lambda rng, trials, m: rng.exponential(1 + (m == 3), (trials, m)),
    ],
    ids=["exp(3Z)", "1/p", "a tenth too large", "constant", "rarely infinite", "one size"],
)
def test_a_sampler_that_shows_a_mean_above_one_is_refused(sampler):
    with pytest.raises(ct.InputError, match="the sampler does not draw e-values"):
        ct.joint_boost_factors(sampler, 3, 0.05, rng=0)


@pytest.mark.parametrize("prize", [1, 2, 20, 1000])
def test_a_sampler_with_mean_one_is_accepted_and_the_condition_is_stated(prize):
    def lottery(rng, trials, m):
        return np.tile(prize * (rng.random((trials, 1)) < 1 / prize), m)

    for seed in range(10):
        factors = ct.joint_boost_factors(lottery, 2, 0.05, seed, trials=1000)
        assert "mean at most 1" in factors.assumption


@pytest.fixture(scope="module")
def simulated():
    return ct.joint_boost_factors(lognormal, 3, 0.1, rng=0, trials=2000, confidence=0.99)


def guarantee(factors, alpha=0.1):
    collection = ct.BoostedCollection(np.full(len(factors), 50), alpha, factors)
    return ct.Closure(collection).reject(ct.FDP(), alpha).guarantee


@pytest.mark.parametrize(
    "derive",
    [
        lambda factors: factors,
        lambda factors: factors.copy(),
        lambda factors: factors.astype(float),
        lambda factors: factors[:2],
        lambda factors: factors[[0, 1]],
        lambda factors: pickle.loads(pickle.dumps(factors[:2])),
        copy.copy,
        copy.deepcopy,
    ],
)
def test_copies_and_first_slices_keep_their_terms(simulated, derive):
    factors = derive(simulated)
    assert (factors.alpha, factors.confidence) == (0.1, 0.99)
    assert factors.tolist() == simulated.tolist()[: len(factors)]
    assert "confidence 0.99" in guarantee(factors)
    with pytest.raises(ct.InputError, match=r"are for alpha=0\.1, not 0\.05"):
        guarantee(factors, 0.05)


def test_factors_that_were_moved_or_raised_keep_their_level_and_nothing_else(simulated):
    raised = simulated.copy()
    raised[0] += 1
    for factors in (simulated[::-1], raised, pickle.loads(pickle.dumps(raised))):
        assert (factors.alpha, factors.confidence, factors.assumption) == (0.1, None, None)
        assert "simulated" not in guarantee(factors)
    assert type(simulated * 2) is np.ndarray


@pytest.mark.parametrize("factors", [[1], [1, 0.5], [1, np.nan], [1, np.inf], 2])
def test_bad_factors_are_refused(factors):
    with pytest.raises(ct.InputError, match="boosting factor"):
        ct.BoostedCollection([1, 2], 0.1, factors)


def test_a_bad_sampler_is_refused():
    with pytest.raises(ct.InputError, match="the sampler returned shape"):
        ct.joint_boost_factors(lambda rng, trials, m: np.ones((m, trials)), 2, 0.1)
    with pytest.raises(ct.InputError, match="the sampler returned -1"):
        ct.joint_boost_factors(lambda rng, trials, m: -np.ones((trials, m)), 2, 0.1)


@given(data=st.data(), size=st.integers(0, 25), alpha=strategies.alphas)
def test_boosted_contains_unboosted_and_truncation_changes_nothing(data, size, alpha):
    e, alpha = strategies.floats(data.draw(strategies.evalues(size, alpha))), float(alpha)
    factors = data.draw(st.lists(st.floats(1, 3), min_size=size, max_size=size))
    plain = ct.closed_ebh(e, alpha).mask
    boosted, truncated = (
        ct.Closure(ct.BoostedCollection(e, alpha, b)).reject(ct.FDP(), alpha).mask
        for b in (factors, np.ones(size))
    )
    assert (boosted >= plain).all()
    assert np.array_equal(truncated, plain)


def test_a_user_can_vouch_for_factors_of_their_own():
    factors = np.array([2.0, 1.5]).view(ct.BoostFactors)
    factors.alpha, factors.confidence, factors.assumption = 0.1, 0.9, "my law holds"
    assert factors.confidence == 0.9
    assert ct.BoostedCollection([8, 0], 0.1, factors).assumption == "my law holds"
