import itertools
from fractions import Fraction
from math import comb

import mpmath
import numpy as np
import pytest
from scipy import stats

import closedtesting as ct
from closedtesting.evalues import from_counts

ALTERNATIVES = ("two-sided", "greater", "less")


def exact(a, in_a, b, in_b, odds):
    ways = [comb(in_a, k) * comb(in_b, a + b - k) for k in range(a + b + 1)]
    return odds**a * sum(ways) / sum(count * odds**k for k, count in enumerate(ways))


@pytest.mark.parametrize("odds", [Fraction(101, 100), Fraction(3), Fraction(10**9)])
def test_every_small_table_has_the_value_of_the_definition(odds):
    tables = [
        (a, in_a, b, in_b)
        for in_a, in_b in [(0, 0), (0, 3), (1, 1), (4, 7), (70, 2)]
        for a, b in itertools.product(range(in_a + 1), range(in_b + 1))
    ]
    up, down = (np.array([float(exact(*t, ratio)) for t in tables]) for ratio in (odds, 1 / odds))
    for alternative, expected in zip(ALTERNATIVES, [(up + down) / 2, up, down], strict=True):
        ours = from_counts(*np.transpose(tables), odds_ratio=float(odds), alternative=alternative)
        assert ours == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_the_null_expectation_is_one_and_less_inside_a_one_sided_null(alternative):
    a, b = np.indices((41, 26))
    evalues = from_counts(a, 40, b, 25, odds_ratio=2.5, alternative=alternative)
    for p, q in itertools.product([0.01, 0.3, 0.35, 0.9], repeat=2):
        mean = stats.binom.pmf(a[:, 0], 40, p) @ evalues @ stats.binom.pmf(b[0], 25, q)
        if p == q:
            assert mean == pytest.approx(1, abs=1e-12)
        elif alternative != "two-sided":
            assert (mean < 1) == ((p < q) == (alternative == "greater"))


@mpmath.workdps(40)
@pytest.mark.parametrize(
    ("table", "odds"),
    [
        ((5200, 10**5, 5000, 10**5), 1.05),
        ((400, 10**12, 300, 10**12), 1.5),
        ((10**9 - 3, 10**9, 10**9 - 900, 10**9), 30),
        ((2000, 2000, 0, 2000), 1e6),
        ((0, 3000, 2500, 10**7), 2),
    ],
)
def test_large_tables_agree_with_mpmath(table, odds):
    a, in_a, b, in_b = table
    odds, lowest = mpmath.mpf(odds), max(0, a + b - in_b)
    term, central, tilted = mpmath.mpf(1), 0, 0
    power = odds ** (lowest - a)
    for k in range(lowest, min(in_a, a + b) + 1):
        central, tilted, power = central + term, tilted + term * power, power * odds
        term = term * ((in_a - k) * (a + b - k)) / ((k + 1) * (in_b - a - b + k + 1))
    ours = from_counts(*table, odds_ratio=float(odds), alternative="greater", log=True)
    assert ours == pytest.approx(float(mpmath.log(central / tilted)), rel=1e-11)


def test_huge_tables_approach_the_normal_formula():
    # The count's standard deviation is 250,000·√2, so z = 4 and the shift is 3.
    spread = (10**12 / 8) ** 0.5
    a = 5 * 10**11 + round(4 * spread)
    ours = from_counts(a, 10**12, 10**12 - a, 10**12, odds_ratio=np.exp(3 / spread), log=True)
    assert ours == pytest.approx(ct.evalues.from_z(4, log=True), abs=1e-4)


def test_many_tables_at_once_give_the_values_one_by_one():
    rng = np.random.default_rng(0)
    totals = (10 ** rng.uniform(0, 5, 5000)).astype(int)
    a, b = rng.binomial(totals, 0.3, (2, 5000))
    alone = [
        from_counts(a[i], totals[i], b[i], totals[i], odds_ratio=1.2) for i in range(0, 5000, 333)
    ]
    assert from_counts(a, totals, b, totals, odds_ratio=1.2)[::333] == pytest.approx(
        alone, rel=1e-11
    )


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_an_odds_ratio_and_its_inverse_mean_the_same(alternative):
    both = from_counts(3, 30, 12, 30, odds_ratio=[4, 0.25], alternative=alternative)
    assert both[0] == both[1] > 10


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (
            ({"x": 3, "y": 11}, 10, 2, 10),
            {},
            r"successes_a at position 1 \(y\) is 11: that is above",
        ),
        ((3, 10, 12, 10), {}, "successes_b is 12: that is above total_b"),
        ((0.3, 10, 2, 10), {}, "successes_a is 0.3: give whole counts"),
        ((3, 10, 2, 10.5), {}, "total_b is 10.5"),
        ((-1, 10, 2, 10), {}, "successes_a is -1"),
        ((1, np.inf, 2, 10), {}, "total_a is inf"),
        ((3, 10, 2, 10), {"odds_ratio": 0}, "odds_ratio is 0"),
        ((3, 10, 2, 10), {"odds_ratio": 1}, "that is the null"),
        ((3, 10, 2, 10), {"odds_ratio": 0.5, "alternative": "greater"}, 'alternative="less"'),
    ],
)
def test_bad_input_is_refused(table, options, message):
    with pytest.raises(ct.InputError, match=message):
        from_counts(*table, **{"odds_ratio": 2, **options})
