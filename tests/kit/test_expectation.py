"""The kit passes valid e-values, and catches those whose expectation exceeds 1."""

import numpy as np
import pytest

import closedtesting as ct
from closedtesting.testing import ConformanceError, check_collection, check_expectation


def likelihood_ratios(shift, size=3):
    return lambda rng: np.exp(shift * rng.normal(size=size) - shift**2 / 2)


def identical(rng):
    return np.repeat(likelihood_ratios(1, 1)(rng), 3)


@pytest.mark.parametrize("size", [2, 40])
def test_the_maximum_is_a_monotone_merge_but_no_evalue(size):
    def build(e):
        return ct.SymmetricCollection(e, np.max)

    assert "profile" in check_collection(build, examples=2, sizes=[])
    with pytest.raises(ConformanceError, match=r"of \{\d+, \d+.* averages .* at most 1e-06$"):
        check_expectation(build, likelihood_ratios(1, size), trials=4000 // size)


def test_the_product_fails_under_dependence():
    with pytest.raises(ConformanceError, match="averages"):
        check_expectation(ct.ProductCollection, identical, trials=1000)


def test_only_the_named_nulls_are_tested():
    def sampler(rng):
        return {"signal": 50.0, "noise": rng.exponential()}

    check_expectation(ct.MeanCollection, sampler, nulls=["noise"], trials=200)
    with pytest.raises(ConformanceError, match=r"of \{signal\} averages 50"):
        check_expectation(ct.MeanCollection, sampler, trials=200)


def test_an_infinite_null_evalue_fails_at_once():
    with pytest.raises(ConformanceError, match="averages inf over 1 draws"):
        check_expectation(ct.MeanCollection, lambda rng: [np.inf])


@pytest.mark.parametrize(
    "sampler",
    [
        likelihood_ratios(3),
        lambda rng: 0.1 * rng.random(3) ** -0.9,
        lambda rng: 500.0 * (rng.random(3) < 1 / 500),
        lambda rng: np.ones(3),
    ],
    ids=["lognormal", "infinite variance", "all or nothing", "constant"],
)
def test_valid_heavy_tails_raise_no_alarm(sampler):
    assert check_expectation(ct.MeanCollection, sampler, trials=1000) is None


def test_false_alarms_are_no_more_frequent_than_stated():
    def alarms(seed):
        try:
            check_expectation(
                ct.MeanCollection,
                lambda rng: 4.0 * (rng.random(1) < 0.25),
                trials=40,
                false_alarm=0.3,
                rng=seed,
            )
        except ConformanceError:
            return True
        return False

    assert 0 < np.mean([alarms(seed) for seed in range(100)]) <= 0.3


@pytest.mark.parametrize("name", ["product", "compound", "BY", "BY per size", "Su", "post hoc"])
def test_our_evalues_are_valid_on_independent_nulls(name):
    build = {
        "product": lambda p: ct.ProductCollection(0.5 / np.sqrt(p)),
        "compound": lambda p: ct.CompoundCollection([2, 1, 0] * (0.5 / np.sqrt(p))),
        "BY": lambda p: ct.BYCollection(p, 0.3),
        "BY per size": lambda p: ct.BYCollection(p, 0.3, calibration="per-size"),
        "Su": lambda p: ct.SuCollection(p, 0.3),
        "post hoc": lambda p: ct.PostHocCollection.from_ebh(0.5 / np.sqrt(p)),
    }[name]
    assert check_expectation(build, lambda rng: rng.random(3), trials=500) is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: check_expectation(ct.MeanCollection, [1.0]), "sampler must be a function"),
        (lambda: check_expectation(ct.MeanCollection, identical, trials=0), "trials"),
        (lambda: check_expectation(ct.MeanCollection, identical, false_alarm=0), "false_alarm"),
        (lambda: check_expectation(ct.MeanCollection, identical, nulls=[]), "no null"),
        (
            lambda: check_expectation(ct.MeanCollection, lambda rng: np.ones(rng.integers(1, 5))),
            "keep their number fixed",
        ),
    ],
)
def test_bad_input_is_an_input_error_and_no_verdict(call, message):
    with pytest.raises(ct.ClosedTestingError, match=message):
        call()


def test_every_set_that_fails_is_reported():
    with pytest.raises(ConformanceError) as caught:
        check_expectation(ct.MeanCollection, lambda rng: [1.5, 0.1, 30], trials=200)
    named = [
        str(failure).split(" averages")[0].split("of ")[1] for failure in caught.value.failures
    ]
    assert sorted(named) == ["{0, 1, 2}", "{0, 2}", "{0}", "{1, 2}", "{2}"]
