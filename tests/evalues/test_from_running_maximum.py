import mpmath
import numpy as np
import pytest
from scipy import integrate

import closedtesting as ct
from closedtesting.evalues import from_running_maximum


def test_the_expectation_is_one_for_the_largest_maximum_that_an_eprocess_can_have():
    # There P(x ≥ c) = 1/c, so ln x is exponential. Past ln x = 700 the integrand is 1/ln²x.
    def integrand(height):
        return np.exp(from_running_maximum(np.exp(height), log=True) - height)

    area = integrate.quad(integrand, 0, 700, points=[1, 10, 100])[0]
    assert area + 1 / 700 == pytest.approx(1, abs=1e-10)


@mpmath.workdps(60)
def test_the_values_agree_with_mpmath_from_just_above_one_to_the_largest_float():
    for x in (1 + 2**-52, 1 + 1e-8, 1.001, 2.7, 2.72, 20, 1e300, 1.7e308):
        exact = (mpmath.mpf(x) - 1 - mpmath.log(x)) / mpmath.log(x) ** 2
        assert from_running_maximum(x, log=True) == pytest.approx(
            float(mpmath.log(exact)), rel=1e-14
        )


def test_it_never_falls_and_a_maximum_below_one_counts_as_one():
    x = np.concatenate([[0, 0.5], 1 + np.geomspace(1e-16, 1e308, 20_000), [np.inf]])
    evalues = from_running_maximum(x)
    assert (np.diff(evalues) >= 0).all()
    assert evalues[[0, 1, 2, -1]].tolist() == [0.5, 0.5, 0.5, np.inf]


def test_logarithms_that_show_are_refused():
    with pytest.raises(ct.InputError, match="not its logarithm"):
        from_running_maximum([3, -0.2])
