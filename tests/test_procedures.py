from fractions import Fraction

import numpy as np
import oracle
import pytest
import strategies
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.multitest import multipletests
from strategies import floats

import closedtesting as ct


def problems(values, sizes=st.integers(0, 12)):  # noqa: B008
    return st.tuples(sizes, strategies.alphas).flatmap(
        lambda pair: st.tuples(values(*pair), st.just(pair[1]))
    )


e_problems = problems(strategies.evalues)
by_problems = problems(lambda size, alpha: strategies.pvalues(size, alpha, oracle.harmonic))
su_problems = problems(
    lambda size, alpha: strategies.pvalues(size, alpha, lambda _: oracle.su_factor(alpha))
)


def found(procedure, values, alpha, **options):
    return set(procedure(floats(values), float(alpha), **options).indices.tolist())


@given(e_problems)
def test_ebh_is_inside_adaptive_ebh_is_inside_closed_ebh(problem):
    plain, adaptive, closed = (found(f, *problem) for f in (ct.ebh, ct.adaptive_ebh, ct.closed_ebh))
    assert set(oracle.ebh(*problem)) == plain <= adaptive <= closed
    assert found(ct.e_holm, *problem) <= closed


@given(e_problems)
def test_adaptive_ebh_is_its_definition(problem):
    e, alpha = problem
    size, falling = len(e), sorted(e, reverse=True)
    sizes = [k for k in range(1, size + 1) if falling[k - 1] >= (size - 1) / (alpha * k)]
    expected = max(sizes, default=0) if sum(e) >= size / alpha else 0
    assert len(found(ct.adaptive_ebh, e, alpha)) == expected


@given(problems(strategies.evalues, st.just(2)))
def test_closed_ebh_is_adaptive_ebh_for_two(problem):
    assert found(ct.closed_ebh, *problem) == found(ct.adaptive_ebh, *problem)


@given(e_problems)
def test_closed_ebh_is_the_papers_algorithm(problem):
    assert len(found(ct.closed_ebh, *problem)) == oracle.algorithm_1(*problem)


@given(e_problems)
def test_compound_closed_ebh_is_ebh(problem):
    assert found(ct.closed_compound_ebh, *problem) == found(ct.ebh, *problem)


@given(e_problems)
def test_e_holm_is_its_threshold(problem):
    e, alpha = problem
    threshold = 1 / alpha + sum(max(1 / alpha - x, 0) for x in e)
    assert found(ct.e_holm, e, alpha) == {i for i, x in enumerate(e) if x >= threshold}


@given(e_problems, st.data())
def test_self_consistent_sets_are_candidates(problem, data):
    e, alpha = problem
    subset = data.draw(strategies.subsets(len(e)) | st.just(oracle.ebh(e, alpha)))
    consistent = ct.is_self_consistent(floats(e), subset, float(alpha))
    assert consistent == all(e[i] >= len(e) / (alpha * len(subset)) for i in subset)
    verdict = ct.Closure(ct.MeanCollection(floats(e))).check(subset, ct.FDP(), float(alpha))
    assert verdict or not consistent


def step_up(p, level):
    sizes = [k for k, x in enumerate(sorted(p), start=1) if x <= level * k / len(p)]
    return {i for i, x in enumerate(p) if sizes and x <= level * sizes[-1] / len(p)}


@given(by_problems)
def test_by_is_inside_its_closures(problem):
    p, alpha = problem
    plain, adaptive, closed = (found(f, p, alpha) for f in (ct.by, ct.adaptive_by, ct.closed_by))
    assert step_up(p, alpha / max(oracle.harmonic(len(p)), 1)) == plain <= adaptive <= closed
    assert plain <= found(ct.closed_by, p, alpha, calibration="per-size")
    exact = [oracle.calibrate(x, len(p), alpha) for x in p]
    assert np.allclose(ct.calibrate_by(floats(p), float(alpha)), floats(exact), rtol=1e-14, atol=0)


@given(su_problems)
def test_su_is_inside_closed_su(problem):
    p, alpha = problem
    plain = found(ct.su, p, alpha)
    assert step_up(p, alpha / oracle.su_factor(alpha)) == plain <= found(ct.closed_su, p, alpha)


def test_by_is_that_of_scipy_and_statsmodels():
    p = np.random.default_rng(0).random(2000) ** 6
    assert np.array_equal(ct.by(p).mask, stats.false_discovery_control(p, method="by") <= 0.05)
    assert np.array_equal(ct.by(p).mask, multipletests(p, 0.05, "fdr_by")[0])


def test_neither_calibration_dominates():
    p = [0.002, 0.01, 0.02, 0.02, 0.025, 0.5]
    assert (ct.closed_by(p).count, ct.closed_by(p, calibration="per-size").count) == (4, 3)


def test_equal_calibrated_values_are_ordered_by_their_pvalues():
    assert ct.closed_by([0.002, 0.001, 0.0015, 0.9]).indices.tolist() == [1, 2, 0]


def rounded(e, alpha, count, draw):
    """The closure of the paper's stochastic rounding of every E_A, with one uniform draw."""
    order = sorted(range(len(e)), key=lambda i: -e[i])

    def evalue(a):
        low, high = (oracle.fdp(a, order[:k]) / alpha for k in (count, count + 1))
        return low if high <= low or draw > (oracle.mean(e)(a) - low) / (high - low) else high

    return oracle.Closure(len(e), evalue)


@given(problems(strategies.evalues, st.integers(1, 5)), st.integers(0, 999))
def test_randomization_is_the_rounding_of_every_intersection(problem, seed):
    e, alpha = problem
    result = ct.randomized_closed_ebh(floats(e), float(alpha), rng=seed)
    count = len(found(ct.closed_ebh, e, alpha))

    def largest(draw):
        return len(rounded(e, alpha, count, Fraction(draw)).candidates(oracle.fdp, alpha)[-1])

    assert result.count == largest(result.draw) == count + (result.draw <= result.chance)
    if 1e-6 < result.chance < 1 - 1e-6:
        assert (largest(result.chance - 1e-7), largest(result.chance + 1e-7)) == (count + 1, count)


def test_randomization_takes_a_seed_or_a_generator():
    seeded = ct.randomized_closed_ebh([20, 0], rng=2)
    assert seeded == ct.randomized_closed_ebh([20, 0], rng=np.random.default_rng(2))
    assert (seeded.draw, seeded.count) == (np.random.default_rng(2).random(), 1)
    with pytest.raises(ct.InputError, match="rng must be"):
        ct.randomized_closed_ebh([20, 0], rng="seed")
