"""Cases in which a draw could go uncounted, and so one hypothesis too many be rejected."""

import itertools

import numpy as np
import pytest
from scipy import stats

import closedtesting as ct
from closedtesting import resampling


def test_a_welch_draw_that_ties_far_in_the_tail_counts():
    values = np.array([98.9, 100.2, 100.3, 0.0, 0.1, 0.3])
    for chosen in itertools.combinations(range(6), 3):
        first = np.isin(range(6), chosen)
        draws = resampling.two_sample(values[first], values[~first], equal_var=False)
        assert ct.westfall_young(draws, 0.05).count == 0


@pytest.mark.parametrize("source", ["independent", "gaussian", "from_pvalues"])
def test_values_that_are_missing_for_being_weak_still_count_in_the_draws(source):
    z, rng = np.linspace(0, 2.9, 100), np.random.default_rng(0)
    z[:-2] = np.nan
    p = 2 * stats.norm.sf(z)
    arguments = {"independent": [p], "gaussian": [z, np.eye(100)]}
    if source in arguments:
        draws = getattr(resampling, source)(*arguments[source], nan_policy="count", rng=0)
    else:
        draws = resampling.from_pvalues(p, rng.random((999, 100)), nan_policy="count")
    adjusted = ct.adjust_pvalues(draws, "westfall-young")[-1]
    assert adjusted == pytest.approx(1 - (1 - p[-1]) ** 100, abs=0.05)


def test_an_offset_of_ones_own_is_among_the_conditions():
    draws = resampling.independent([0.001, 0.5], rng=0)
    own, usual = (ct.ResampledCollection(draws, 0.05, **each) for each in ({"offset": 7}, {}))
    assert own.assumption.removeprefix(usual.assumption) == (
        ", and that the offset of 7 was chosen before seeing the data"
    )
