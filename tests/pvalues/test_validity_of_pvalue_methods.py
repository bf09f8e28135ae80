"""BH, closed BH and Simes's closure hold their levels, and fail where their assumption does."""

from functools import partial

import numpy as np
import pytest
from scipy import special
from simulation import sharp_inputs as sharp
from test_validity import ALPHA, FWER, Case, Rate, assert_sharp, closed, draw, each_row

import closedtesting as ct

robust = partial(ct.SimesCollection, robust=True)


def gaussian(rng, trials, aim, size, nulls, correlation):
    """One-sided p-values of equicorrelated normals, the nulls first."""
    shared, own = rng.standard_normal((trials, 1)), rng.standard_normal((trials, size))
    z = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own
    return special.ndtr(-z - 3 * (np.arange(size) >= nulls))


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
@pytest.mark.parametrize("nulls", [3, 10, 18])
def test_closed_bh_holds_with_few_and_with_many_nulls(nulls, correlation):
    data = partial(gaussian, size=20, nulls=nulls, correlation=correlation)
    assert Case(ct.closed_bh, data, nulls).rate(ALPHA, ALPHA, trials=1000).holds


def test_that_simulation_notices_a_level_that_is_too_high():
    data = partial(gaussian, size=20, nulls=18, correlation=0)
    assert not Case(ct.closed_bh, data, 18).rate(ALPHA, 1.6 * ALPHA, trials=1000).holds


@pytest.mark.parametrize("correlation", [0, 0.5])
@pytest.mark.parametrize("nulls", [2, 9])
def test_the_evalue_of_the_nulls_has_a_mean_of_at_most_one(nulls, correlation):
    # That mean bounds every error rate of the closure, and comes far closer to its limit.
    values = draw(partial(gaussian, size=12, nulls=nulls, correlation=correlation), ALPHA, 800)
    rate = Rate.of([ct.BHCollection(p, 0.15).evalue(np.arange(nulls)) for p in values], 1)
    assert rate.holds
    assert rate.mean >= 0.6


def null_steps(rng, trials, aim):
    return sharp.simes_steps(rng, trials, aim)[:, :3]


@pytest.mark.parametrize(
    "case",
    [
        Case(ct.bh, null_steps, 3),
        Case(ct.closed_bh, null_steps, 3),
        Case(ct.hommel, sharp.simes_steps, 3, FWER),
    ],
    ids=["BH", "closed BH", "Hommel"],
)
def test_a_procedure_uses_its_level_and_no_more(case):
    assert_sharp(case.rate)


def overclaims(build):
    """How often the bound finds a true discovery among four nulls of the worst dependence."""

    def rate(aim, alpha):
        def claims(p):
            return ct.Closure(build(p, alpha)).true_discoveries(np.arange(4), alpha) > 0

        return Rate.of(each_row(claims, draw(sharp.by_lottery, aim)), ALPHA)

    return rate


def test_only_the_robust_test_holds_under_any_dependence():
    assert_sharp(overclaims(robust))
    assert Case(closed(robust, FWER), sharp.by_lottery, 4, FWER).rate(ALPHA, ALPHA).holds
    unfriendly = Case(ct.closed_bh, lambda rng, trials, aim: sharp.by_lottery(rng, trials, 2 * aim))
    assert not unfriendly.rate(ALPHA, ALPHA).holds
    assert not overclaims(ct.SimesCollection)(2 * ALPHA, ALPHA).holds
