"""The FDR at the worst moment, and the e-process that the guide to monitoring builds."""

import copy
import re
from pathlib import Path

import numpy as np
import pytest

import closedtesting as ct
from closedtesting import evalues

ALPHA = 0.2
each_monitor = pytest.mark.parametrize(
    "options", [{"horizon": 8}, {}, {"horizon": 8, "revisit": False}], ids=str
)


def worst_proportion(monitor, null):
    at = monitor.announced
    return max((null[(at > 0) & (at <= moment)].mean() for moment in set(at) - {0}), default=0)


def assert_holds(proportions, at_least):
    error = np.std(proportions) / np.sqrt(len(proportions))
    assert at_least * ALPHA < np.mean(proportions) <= ALPHA + 3 * error


def just_enough(monitor):
    """The least e-value with which the next arrival is announced."""
    low, high = 1.0, 1e4
    for _ in range(16):
        middle = (low * high) ** 0.5
        taken = monitor.updates in copy.copy(monitor).update({monitor.updates: middle})
        low, high = (low, middle) if taken else (middle, high)
    return high


@each_monitor
@pytest.mark.parametrize("real", [0, 2])
def test_it_holds_exactly_against_nulls_that_are_chosen_from_earlier_results(options, real):
    """Each null stakes all on just being announced. A real one follows each that succeeds."""

    def expected(monitor, null):
        if len(null) == 8:
            return worst_proportion(monitor, np.array(null))
        if len(null) < real or (null and null[-1] and monitor.announced[-1]):
            outcomes, null = [(1, 1e4)], [*null, False]
        else:
            stake = just_enough(monitor)
            outcomes, null = [(1 / stake, stake), (1 - 1 / stake, 0.0)], [*null, True]
        total = 0
        for chance, evalue in outcomes:
            following = copy.copy(monitor)
            following.update({monitor.updates: evalue})
            total += chance * expected(following, null)
        return total

    least = 0.7 if options else 0.2
    assert least * ALPHA < expected(ct.Monitor(ALPHA, **options), []) <= ALPHA


@each_monitor
@pytest.mark.parametrize("dependence", ["disjoint", "identical"])
def test_it_holds_under_extreme_dependence(options, dependence):
    # One uniform number decides every null. Its grid stands in for a simulation, with less noise.
    null, proportions = np.arange(8) >= 2, []
    shares = np.full(8, 1 / 8) if options else np.diff(-(np.arange(1, 10) ** -0.5))
    # A null's stake is announced as the third, or with all eight if they can lean on each other.
    together = dependence == "identical" and options.get("revisit", True)
    chances = ALPHA * shares * (8 if together else 3)
    starts = np.cumsum(chances * null) - chances if dependence == "disjoint" else 0
    for uniform in (np.arange(400) + 0.5) / 400:
        lucky = (starts <= uniform) & (uniform < starts + chances)
        monitor = ct.Monitor(ALPHA, **options)
        for label, evalue in enumerate(np.where(null, lucky / chances, 1e4)):
            monitor.update({label: evalue})
        proportions.append(worst_proportion(monitor, null))
    assert 0.1 * ALPHA < np.mean(proportions) <= ALPHA


def test_it_holds_when_correlated_experiments_follow_up_on_earlier_ones():
    rng, proportions = np.random.default_rng(0), []
    for _ in range(500):
        monitor, null, promising = ct.Monitor(ALPHA, horizon=24), [], False
        for batch in range(6):
            # A batch shares one control. After a success the team bets on larger effects.
            real = rng.random(4) < (0.2 if promising else 0.5)
            z = (rng.standard_normal(4) + rng.standard_normal()) / 2**0.5 + 3 * real
            shift = 3 if promising else 2
            e = np.exp(shift * z - shift**2 / 2)
            promising = bool(monitor.update({4 * batch + i: e[i] for i in range(4)}))
            null += list(~real)
        proportions.append(worst_proportion(monitor, np.array(null)))
    assert_holds(proportions, at_least=0.05)


def test_it_holds_with_e_processes_that_start_at_different_times():
    # Each null multiplies by 4 with chance 1/4, and is else ruined: one coin serves them all.
    # With its chances for weights, each number of wins stands for all the runs that have it.
    null, starts, rate = np.arange(6) >= 2, np.array([0, 3, 0, 1, 2, 5]), 0
    for wins in range(25):
        monitor = ct.Monitor(ALPHA, horizon=6, sequential=True)
        for day in range(32):
            age = day - starts + 1
            values = np.where(null & (age > wins), 0, 4.0**age)
            monitor.update({int(i): values[i] for i in starts.argsort() if age[i] > 0})
        rate += 0.75 * 0.25**wins * worst_proportion(monitor, null[list(monitor.labels)])
    assert 0 < rate <= ALPHA


@pytest.fixture(scope="module")
def daily_log_evalue():
    guide = (Path(__file__).parents[2] / "docs/guides/monitoring.md").read_text(encoding="utf-8")
    names = {"np": np, "evalues": evalues}
    exec(re.search(r"^def daily_log_evalue.*?(?=^```)", guide, re.M | re.S)[0], names)
    return names["daily_log_evalue"]


def days(rng, n, mean=0.0, sd=1.0, shape=(10, 2000)):
    n = np.broadcast_to(n, shape)
    return n, rng.normal(mean, sd / np.sqrt(n)), sd**2 * rng.chisquare(n - 1) / (n - 1)


def crossing(logs):
    """The share of the processes that ever reach 1/α."""
    return np.mean(logs.cumsum(axis=0).max(axis=0) >= -np.log(ALPHA))


def test_the_guides_process_has_mean_one_whatever_the_days_are_like(daily_log_evalue):
    rng, total, n_b = np.random.default_rng(1), np.zeros(4000), 3
    for day in range(4):
        law = {"mean": 5.0 * day, "sd": 1.0 + day, "shape": total.shape}
        total += daily_log_evalue(*days(rng, 4, **law), *days(rng, n_b, **law), effect=0.3)
        n_b = np.where(total > 0, 9, 2)  # more users go to B while it leads
    assert np.exp(total).mean() == pytest.approx(1, abs=3 * np.exp(total).std() / total.size**0.5)
    assert np.exp(total).std() < 1.5


def clicks(rng, n=500, shape=(10, 2000)):
    rate = rng.binomial(n, 0.05, shape) / n
    return n, rate, rate * (1 - rate) * n / (n - 1)


def returning(rng):
    n, mean, variance = days(rng, 500)
    return n, (mean + mean[0]) / 2**0.5, variance


def cumulative(rng):
    n, mean, variance = days(rng, 500)
    return n.cumsum(axis=0), mean.cumsum(axis=0) / np.arange(1, 11)[:, None], variance


@pytest.mark.parametrize(
    ("arms", "valid"),
    [
        (lambda rng: (days(rng, 500), days(rng, 300)), True),
        (lambda rng: (days(rng, 500), days(rng, 500, mean=-0.01)), True),
        (lambda rng: (clicks(rng), clicks(rng)), True),
        (lambda rng: (days(rng, 500), days(rng, 500, sd=3)), True),
        (lambda rng: (days(rng, 900), days(rng, 100, sd=3)), False),
        (lambda rng: (returning(rng), returning(rng)), False),
        (lambda rng: (cumulative(rng), cumulative(rng)), False),
    ],
    ids=["normal", "worse", "clicks", "equal arms", "small arm varies", "returning", "totals"],
)
def test_the_guides_conditions_are_those_that_matter(daily_log_evalue, arms, valid):
    a, b = arms(np.random.default_rng(2))
    chance = crossing(daily_log_evalue(*a, *b, effect=0.03))
    assert (0.1 * ALPHA < chance <= ALPHA) if valid else chance > ALPHA
