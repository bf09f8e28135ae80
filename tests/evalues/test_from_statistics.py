"""P-values, z and t: null expectations by quadrature, and values against mpmath."""

import itertools
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from scipy import special, stats

import closedtesting as ct
from closedtesting.evalues import from_log_pvalues, from_pvalues, from_t, from_z

FORMS = [
    pytest.param({"alternative": alternative, "prior": prior}, id=f"{alternative}, {prior}")
    for alternative in ("two-sided", "greater", "less")
    for prior in ("point", "normal")
]
ONE_SIDED = FORMS[2:]

# The trapezoid rule in asinh x, which reaches the heaviest tails here.
STEPS = np.arange(-2000, 2001) / 50
POINTS, WIDTHS = np.sinh(STEPS), np.cosh(STEPS) / 50


def expectation(logs, log_density, where=slice(None)):
    return np.exp(logs(POINTS[where]) + log_density(POINTS[where])) @ WIDTHS[where]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("shift", [0.1, 3, 8])
def test_the_null_expectation_is_one(form, shift):
    def of_z(z):
        return from_z(z, shift=shift, log=True, **form)

    assert expectation(of_z, stats.norm.logpdf, abs(POINTS) < 200) == pytest.approx(1, abs=1e-11)
    for df in (1, 1.5, 4, 30, 1000, 1e6):

        def of_t(t, df=df):
            return from_t(t, df, shift=shift, log=True, **form)

        where = abs(POINTS) < (200 if df > 100 else np.inf)
        assert expectation(of_t, stats.t(df).logpdf, where) == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("form", ONE_SIDED)
def test_one_sided_evalues_stay_below_one_inside_their_null(form):
    sign = 1 if form["alternative"] == "greater" else -1
    # t = (Z + μ)/S, so average over S first, by the trapezoid rule in ln S.
    z, scales = np.arange(-120, 121) / 10, np.exp(np.arange(-60, 21) / 10)
    weights = stats.chi.pdf(scales, 5, scale=5**-0.5) * scales / 10
    for evalues in (from_z(z, **form), weights @ from_t(z / scales[:, None], 5, **form)):
        means = [evalues @ stats.norm.pdf(z, -sign * mean) / 10 for mean in (0, 0.05, 0.5, 3)]
        assert means[0] == pytest.approx(1, abs=1e-3)
        assert 1 > means[1] > means[2] > means[3]


@pytest.mark.parametrize("shift", [0.1, 3, 8])
def test_calibrated_pvalues_have_expectation_one_and_less_if_conservative(shift):
    # With p = Φ(−z), a uniform p is a standard normal z.
    def mean(distort):
        def logs(z):
            return from_pvalues(distort(special.ndtr(-z)), shift=shift, log=True)

        return expectation(logs, stats.norm.logpdf, abs(POINTS) < 37)

    assert mean(lambda p: p) == pytest.approx(1, abs=1e-11)
    assert mean(lambda p: np.minimum(1.1 * p, 1)) < 1
    assert from_pvalues(np.arange(1, 1001) / 1000, shift=shift).mean() < 1


def test_the_values_of_safestats():
    # From the R package safestats 0.8.7, at a standardized effect of 0.5.
    for function, arguments, shift, expected in [
        (from_t, (2.5, 19), 5**0.5, [7.6808794033, 15.3609507486]),
        (from_t, (3, 25), 1.2909944487358056, [6.96423343184, 13.9115755508]),
        (from_z, (2.5,), 5**0.5, [10.99055984892, 21.9808131602]),
    ]:
        ours = [function(*arguments, shift=shift, alternative=a) for a in ("two-sided", "greater")]
        assert ours == pytest.approx(expected, rel=1e-10)


def test_the_point_prior_is_the_ratio_of_scipys_densities():
    t = np.linspace(-1, 6, 15)
    ratio = stats.nct.pdf(t, 7, 2) / stats.t.pdf(t, 7)
    assert from_t(t, 7, shift=2, alternative="greater") == pytest.approx(ratio, rel=1e-8)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_the_normal_prior_is_the_average_of_point_priors(alternative):
    nodes, weights = np.polynomial.legendre.leggauss(120)
    shifts = 10 * (nodes + 1)
    weights = 10 * weights * stats.halfnorm.pdf(shifts, scale=2)
    for x in (-7, -1, 0, 2, 6):
        for function, arguments in [(from_z, (x,)), (from_t, (x, 3)), (from_t, (x, 400))]:
            points = function(*arguments, shift=shifts, alternative=alternative)
            mixed = function(*arguments, shift=2, alternative=alternative, prior="normal")
            assert mixed == pytest.approx(points @ weights, rel=1e-10)


def exact_t_point(t, df, shift):
    """The ratio of the densities' integrals over the scale s, taken in ln s about its peak."""
    n, a = df + 1, shift * t / mpmath.sqrt(df + t * t)
    peak = (a + mpmath.sqrt(a * a + 4 * n)) / 2
    width = 1 / mpmath.sqrt(n + peak**2)

    def height(s):
        return n * mpmath.log(s) + a * s - s * s / 2

    top = height(peak)
    area = width * mpmath.quad(
        lambda v: mpmath.exp(height(peak * mpmath.exp(v * width)) - top),
        [-60, -10, 0, 3, 10],
        method="gauss-legendre",
        maxdegree=4,
    )
    central = (n / 2 - 1) * mpmath.log(2) + mpmath.loggamma(n / 2)
    return mpmath.log(area) + top - central - shift**2 / 2


def exact_t_normal(t, df, shift):
    """The formula for two sides, times twice Student's distribution function."""
    n, g = df + 1, shift**2
    base = (df + t * t) / (df + t * t / (1 + g))
    edge = mpmath.sqrt(n * (base - 1))
    # The density over its value at the edge, integrated from there on.
    rest = mpmath.quad(
        lambda x: ((1 + (edge + x) ** 2 / n) / base) ** (-(n + 1) / 2), [0, 0.01, 1, mpmath.inf]
    )
    tail = rest * base ** (-(n + 1) / 2) / (mpmath.sqrt(n) * mpmath.beta(n / 2, 0.5))
    return mpmath.log(base ** (n / 2) * 2 * (1 - tail if t > 0 else tail) / mpmath.sqrt(1 + g))


@pytest.mark.parametrize(("prior", "exact"), [("point", exact_t_point), ("normal", exact_t_normal)])
@mpmath.workdps(22)
def test_the_tails_of_t_agree_with_mpmath(prior, exact):
    cases = itertools.product([-1e6, -11, -2, 5, 1e6], [1, 2.5, 60, 1e6], [3, 40])
    for t, df, shift in cases:
        ours = from_t(t, df, shift=shift, alternative="greater", prior=prior, log=True)
        expected = float(exact(*map(mpmath.mpf, (t, df, shift))))
        assert ours == pytest.approx(expected, rel=1e-11, abs=1e-11), (t, df, shift)


def test_a_huge_shift_costs_no_accuracy():
    huge = from_t(1e9, 3, shift=1e9, alternative="greater", log=True)
    assert huge == pytest.approx(60.90, abs=0.005)
    for shift, ratio, df in itertools.product([1e4, 1e9, 1e30], [-1, 0.3, np.inf], [1, 60]):
        with mpmath.workdps(20 + 2 * round(np.log10(shift))):
            t, nu, delta = map(mpmath.mpf, (min(ratio * shift, 1e200), df, shift))
            up, down = exact_t_point(t, nu, delta), exact_t_point(-t, nu, delta)
            both = max(up, down) + mpmath.log((1 + mpmath.exp(-abs(up - down))) / 2)
        for alternative, expected in [("greater", up), ("less", down), ("two-sided", both)]:
            ours = from_t(ratio * shift, df, shift=shift, alternative=alternative, log=True)
            assert ours == pytest.approx(float(expected), rel=1e-12, abs=1e-11), (shift, ratio, df)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("shift", [1e4, 1e9])
def test_the_null_expectation_is_one_at_a_huge_shift(form, shift):
    steps = np.arange(-3500, 3501) / 50
    t = np.sinh(steps)
    for df in (1, 3, 30):
        logs = from_t(t, df, shift=shift, log=True, **form) + stats.t.logpdf(t, df)
        assert np.exp(logs) @ np.cosh(steps) / 50 == pytest.approx(1, abs=1e-10)


def test_z_and_samples_keep_their_digits_at_a_huge_shift():
    z = 5e8 + 2.0**-20
    assert from_z(z, shift=1e9, alternative="greater", log=True) == 1e9 * 2.0**-20
    assert from_z(-z, shift=1e9, log=True) == pytest.approx(1e9 * 2.0**-20 - np.log(2), rel=1e-15)
    x = 2.0**30 + np.array([-1.5, 0.5, 0.5, 0.5])  # t = 2³¹ on 3 degrees of freedom
    with mpmath.workdps(40):
        expected = float(exact_t_point(*map(mpmath.mpf, (2.0**31, 3, 2.0**31))))
    found = ct.evalues.from_samples(x, effect=2.0**30, alternative="greater", log=True)
    assert found == pytest.approx(expected, rel=1e-12)


@mpmath.workdps(40)
def test_the_tails_of_z_and_p_agree_with_mpmath():
    for z in map(mpmath.mpf, [-1e6, -40, -1, 0, 30, 40, 1e6]):
        normal = mpmath.exp(9 * z**2 / 20) / mpmath.sqrt(10)
        for form, value in [
            ({}, mpmath.cosh(3 * z) * mpmath.exp(-4.5)),
            ({"prior": "normal"}, normal),
            (
                {"prior": "normal", "alternative": "greater"},
                normal * 2 * mpmath.ncdf(z * 3 / mpmath.sqrt(10)),
            ),
        ]:
            ours = from_z(float(z), log=True, **form)
            assert ours == pytest.approx(float(mpmath.log(value)), rel=1e-13)
        if z > -2:
            p, expected = mpmath.ncdf(-z), pytest.approx(float(3 * z - 4.5), rel=1e-11)
            assert from_log_pvalues(float(mpmath.log(p)), log=True) == expected
            assert p < 1e-300 or from_pvalues(float(p), log=True) == expected


@pytest.mark.parametrize("form", FORMS)
def test_logarithms_are_finite_and_monotone(form):
    half = np.append(0, np.geomspace(1e-6, 1e6, 1500))
    x = {"two-sided": half, "greater": np.append(-half[::-1], half)}.get(
        form["alternative"], np.append(half[::-1], -half)
    )
    for shift in (0.01, 3, 50):
        rows = [from_z(x, shift=shift, log=True, **form)] + [
            from_t(x, df, shift=shift, log=True, **form) for df in (1, 2, 7.5, 100, 1e4, 1e6)
        ]
        assert np.isfinite(rows).all()
        # Where the curve is flat, its values differ by rounding alone.
        assert (np.diff(rows) >= -4e-15 * (1 + shift**2)).all()
        assert shift != 3 or (np.diff(rows) >= 0).all()


def test_pvalues_keep_their_order_beyond_a_floats_range():
    for logs in (
        from_pvalues(np.geomspace(0.999, 1e-300, 3000), log=True),
        from_log_pvalues(-np.geomspace(1e-300, 1e308, 3000), log=True),
    ):
        assert np.isfinite(logs).all()
        assert (np.diff(logs) > 0).all()


@pytest.mark.parametrize("form", FORMS)
def test_the_ends_of_the_ranges(form):
    x = np.array([-30, -3, 0, 1e-200, 2, 30])
    assert from_t(x, np.inf, **form) == pytest.approx(from_z(x, **form), rel=1e-12)
    assert from_t([-np.inf, np.inf], 4, **form) == pytest.approx(from_t([-1e9, 1e9], 4, **form))
    assert from_z([-np.inf, np.inf], **form).max() == np.inf
    assert from_z([-1e6, 1e6], **form).max() == sys.float_info.max
    for shift in (1e-300, 1e100):
        x = np.array([-np.inf, -1e300, -1, 0, 1e300, np.inf])
        assert not np.isnan(
            [from_z(x, shift=shift, **form), from_t(x, 9, shift=shift, **form)]
        ).any()


def test_a_pvalue_of_zero_is_certain_and_one_is_nothing():
    assert from_pvalues([0, 1]).tolist() == from_log_pvalues([-np.inf, 0]).tolist() == [np.inf, 0]


@pytest.mark.parametrize("form", FORMS)
def test_a_df_and_shift_per_hypothesis_give_the_values_one_by_one(form):
    rng = np.random.default_rng(0)
    t, df, shift = 30 * rng.standard_normal(20_000), *rng.uniform(1, 300, (2, 20_000))
    together = from_t(t, df, shift=shift / 50, log=True, **form)
    alone = [
        from_t(t[i], df[i], shift=shift[i] / 50, log=True, **form) for i in range(0, 20_000, 999)
    ]
    assert together[::999] == pytest.approx(alone, rel=1e-13)


def test_the_package_offers_the_module_without_importing_scipy():
    code = "import sys, closedtesting as ct; ct.evalues.from_t(3, 9); print('scipy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: from_z(1, shift=0), "shift is 0: a shift is"),
        (lambda: from_t(1, 5, shift=-3), "shift is -3"),
        (lambda: from_pvalues(0.1, shift=np.inf), "shift is inf"),
        (lambda: from_pvalues(0.1, shift=np.nan), "shift is nan"),
        (lambda: from_z([1, 2], shift=[3, 0]), "the shift at position 1 is 0"),
        (lambda: from_z(1, shift="3"), "shift"),
        (lambda: from_z(1, shift=True), "not a real number"),
        (lambda: from_t(1, 0), "df is 0: degrees of freedom are at least 1"),
        (lambda: from_t(1, None), "df is None"),
        (lambda: from_t([1, 2], [5, -1]), "the df at position 1 is -1"),
        (lambda: from_t([1, 2], [5, 5, 5]), r"t \(2,\), df \(3,\)"),
        (lambda: from_t([[1], [2]], [5, 5]), "the shapes do not match"),
        (lambda: from_pvalues({"a": 0.1, "b": 1.5}), r"position 1 \(b\) is 1.5"),
        (lambda: from_pvalues([-3.0], log=True), "use from_log_pvalues"),
        (lambda: from_log_pvalues([7.3]), "at most 0"),
        (lambda: from_z(1, alternative="larger"), "alternative must be one of"),
        (lambda: from_t(1, 3, prior="cauchy"), "prior must be one of"),
        (lambda: from_z(1, log="e"), "log must be True or False"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ct.InputError, match=message):
        call()
