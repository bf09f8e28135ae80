import numpy as np
import pandas as pd
import pytest
from scipy import stats

import closedtesting as ct
from closedtesting.evalues import from_samples, from_t

FORMS = [
    {"alternative": alternative, "prior": prior}
    for alternative in ("two-sided", "greater", "less")
    for prior in ("point", "normal")
]


def with_gaps(rng, rows, mean):
    samples = rng.normal(mean, 2, (rows, 6))
    samples[2:][rng.random((rows - 2, 6)) < 0.3] = np.nan
    return samples


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_each_column_is_students_test_on_the_samples_that_it_has(form):
    rng = np.random.default_rng(0)
    x, y = with_gaps(rng, 12, 1), with_gaps(rng, 7, -1)
    one, two = from_samples(x, effect=0.7, **form), from_samples(x, y, effect=0.7, **form)
    for column in range(6):
        a, b = (group[~np.isnan(group[:, column]), column] for group in (x, y))
        for ours, test, n in [
            (one, stats.ttest_1samp(a, 0), a.size),
            (two, stats.ttest_ind(a, b), a.size * b.size / (a.size + b.size)),
        ]:
            expected = from_t(test.statistic, test.df, shift=0.7 * n**0.5, **form)
            assert ours[column] == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_the_null_expectation_is_one(form):
    # Two samples, or three less their mean, point in a uniform direction of a plane.
    angles = (np.arange(400) + 0.5) * np.pi / 200
    u, v = np.cos(angles), np.sin(angles)
    assert from_samples([u, v], effect=1, **form).mean() == pytest.approx(1, abs=1e-10)
    x, y = 5 + np.array([u / 6**0.5 + v / 2**0.5, u / 6**0.5 - v / 2**0.5]), [5 - 2 * u / 6**0.5]
    assert from_samples(x, y, effect=1, **form).mean() == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_one_more_sample_keeps_the_expectation_given_the_shape_so_far(form):
    # Given x/|x|, the null's next sample is |x|/√n times Student's t on n degrees.
    x, steps = np.array([1.3, -0.2, 2.0]), np.arange(-400, 401) / 25
    weights = stats.t.pdf(np.sinh(steps), 3) * np.cosh(steps) / 25
    longer = np.vstack([np.tile(x[:, None], steps.size), np.sinh(steps) * (x @ x / 3) ** 0.5])
    now = from_samples(x, effect=0.8, **form)
    assert from_samples(longer, effect=0.8, **form) @ weights == pytest.approx(now, rel=1e-9)


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_a_column_with_no_t_statistic_gets_one(form):
    nan = np.nan
    x = {"zero": [0, 0, 0], "constant": [0.1] * 5000, "single": [9, nan], "empty": [nan]}
    x["rounding"] = (np.arange(50) / 100 + 0.7) - np.arange(50) / 100
    found = from_samples(x, effect=1, **form)
    assert np.isnan(found.pop("empty"))
    assert set(found.values()) == {1}
    x, y = {"apart": [1, 1], "pair": [1], "lone": [1, 2, 4]}, {"apart": [3, 3], "pair": [9]}
    assert set(from_samples(x, y | {"lone": []}, effect=1, **form).values()) == {1}


def test_the_unit_and_a_common_origin_change_nothing():
    x, y = np.array([3.0, 5, 4, 8]), np.array([1.0, 2, 0])
    expected = pytest.approx(from_samples(x, y, effect=1), rel=1e-6)
    for unit, origin in [(1e-300, 0), (1e307, 0), (1, 1e9)]:
        assert from_samples(x * unit + origin, y * unit + origin, effect=1) == expected
    assert from_samples([2, 2, 2, 2], y, effect=1) != 1


def test_columns_are_matched_by_label():
    rng = np.random.default_rng(1)
    x, y = (pd.DataFrame(rng.normal(size=(n, 3)), columns=list("abc")) for n in (5, 8))
    expected = from_samples(x.to_numpy(), y.to_numpy(), effect=[1, 2, 3])
    found = from_samples(x, y[["c", "a", "b"]], effect={"b": 2, "a": 1, "c": 3})
    assert found.to_dict() == pytest.approx(dict(zip("abc", expected, strict=True)))
    assert from_samples(x["b"], y["b"], effect=2) == pytest.approx(expected[1])


@pytest.mark.parametrize(
    ("arguments", "effect", "message"),
    [
        (([[1, 2, 3]],), 1, r"too few samples \(1 in x\)"),
        (([1], [2]), 1, r"too few samples \(1 in x and 1 in y\)"),
        (([1, 2, 3], []), 1, "too few samples"),
        ((np.ones((4, 2)), [0, 0, 1, 1]), 1, "the samples of two groups"),
        (([1, 2, 3], 0), 1, r"y has shape \(\)"),
        ((np.ones((2, 2, 2)),), 1, "one column per hypothesis"),
        (({"a": 1},), 1, "a list for each hypothesis"),
        (([1, np.inf, 3],), 1, "samples are finite"),
        (([1, 2, 3],), 0, "effect is 0"),
        ((np.eye(3),), [1, 2], "the shapes do not match"),
    ],
)
def test_bad_input_is_refused(arguments, effect, message):
    with pytest.raises(ct.InputError, match=message):
        from_samples(*arguments, effect=effect)
