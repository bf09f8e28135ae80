"""The rows of each source against SciPy, and the kernels against the rows."""

import contextlib
import itertools
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import closedtesting as ct
from closedtesting import resampling
from closedtesting.methods.resampled import westfall_young_adjusted
from closedtesting.resampling import passes
from closedtesting.resampling.draws import parts_of

each_side = pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])


def rows_of(draws):
    return np.vstack([draws.pvalues, *draws.blocks()])


def assert_same_rows(draws, expected):
    """In any order, but for the observed row, which is the first of both."""
    rows, expected = rows_of(draws), np.array(expected)
    assert draws.exhaustive
    np.testing.assert_allclose(rows[0], expected[0], rtol=1e-12)
    np.testing.assert_allclose(np.sort(rows, axis=0), np.sort(expected, axis=0), rtol=1e-9)


def normal(*shape):
    return np.random.default_rng(0).normal(size=shape)


@each_side
@pytest.mark.parametrize("equal_var", [True, False])
@pytest.mark.parametrize("strata", [None, [0, 1, 1, 0, 0, 1, 2]])
def test_every_relabelling_is_scipys_t_test(alternative, equal_var, strata):
    z, blocks = normal(7, 3), np.array(strata or [0] * 7)
    firsts = [list(c) for c in itertools.combinations(range(7), 3)]
    firsts = [c for c in firsts if sorted(blocks[c]) == sorted(blocks[:3])]
    x, y = np.array([z[c] for c in firsts]), np.array([np.delete(z, c, 0) for c in firsts])
    options = {"equal_var": equal_var, "alternative": alternative}
    draws = resampling.two_sample(z[:3], z[3:], strata=strata, **options)
    assert_same_rows(draws, stats.ttest_ind(x, y, axis=1, **options).pvalue)
    np.testing.assert_allclose(draws.effects, z[:3].mean(axis=0) - z[3:].mean(axis=0))


@each_side
def test_every_flip_is_scipys_t_test(alternative):
    x, signs = normal(5, 3), np.array(list(itertools.product([1, -1], repeat=5)))
    draws = resampling.one_sample(x, alternative=alternative)
    flipped = signs[:, :, None] * x
    assert_same_rows(draws, stats.ttest_1samp(flipped, 0, axis=1, alternative=alternative).pvalue)
    np.testing.assert_allclose(draws.effects, x.mean(axis=0))


@each_side
def test_every_permutation_of_a_covariate_is_scipys_correlation(alternative):
    x, dose = normal(5, 1), (3, 1, 3, 0, 8)
    orders = [dose, *set(itertools.permutations(dose)) - {dose}]
    tests = [stats.pearsonr(x[:, 0], order, alternative=alternative) for order in orders]
    draws = resampling.association(x, dose, alternative=alternative)
    assert_same_rows(draws, [[test.pvalue] for test in tests])
    assert draws.effects[0] == pytest.approx(tests[0].statistic)


def test_random_relabellings_are_uniform_and_keep_to_their_strata():
    z, strata = normal(10, 1), list("abbabaabab")
    make = partial(resampling.two_sample, z[:5], z[5:], strata=strata, alternative="less")
    every = np.sort(rows_of(make(draws=99))[:, 0])
    drawn = np.concatenate([rows_of(make(draws=98, rng=seed))[1:, 0] for seed in range(20)])
    nearest = np.abs(drawn[:, None] - every).argmin(axis=1)
    assert (every.size, make(draws=98).exhaustive) == (100, False)
    np.testing.assert_allclose(drawn, every[nearest])
    assert stats.chisquare(np.bincount(nearest, minlength=100)).pvalue > 0.01


def sources(size, draws=59, **options):
    z = normal(14, size) + normal(14, 1) + np.linspace(0, 2.5, size) * (np.arange(14) < 5)[:, None]
    z[:, 1], z[:, 2], z[:, 3], z[:, 4] = 3.0, z[:, 2].round(), 0.0, np.sign(z[:, 4])
    common, root = {"draws": draws, "rng": 3}, np.linalg.qr(normal(size, size))[0]
    options |= common
    yield resampling.two_sample(z[:5], z[5:], **options)
    yield resampling.two_sample(z[:5], z[5:], equal_var=False, **options)
    yield resampling.one_sample(z, **options)
    yield resampling.association(z, -np.arange(14), strata=np.arange(14) % 2, **options)
    yield resampling.gaussian(2 * z[0], np.corrcoef(root[:, :9]), df=7, **options)
    yield resampling.independent(stats.norm.sf(2 * z[0]), **common)


def answers(draws, alpha=0.1, **options):
    return (
        ct.ResampledCollection(draws, alpha, **options).constant,
        ct.ResampledSimesCollection(draws, alpha, **options).quantile,
        *westfall_young_adjusted(draws, **options),
    )


def by_definition(rows, alpha):
    size, rising = rows.shape[1], np.sort(rows)
    scores = np.arange(1, size + 1) / (size * rising + 1.5 * np.sqrt(np.minimum(size * rising, 1)))
    small, low, high = np.where(rising <= alpha, scores, 0).max(axis=1), 0.0, 1e3
    for _ in range(70):
        c = (low + high) / 2
        low, high = (low, c) if np.minimum(small / c, 1 / alpha).mean() <= 1 else (c, high)
    order, adjusted = rows[0].argsort(), np.empty(size)
    least = np.minimum.accumulate(rows[:, order[::-1]], axis=1)[:, ::-1]
    adjusted[order] = np.maximum.accumulate((least <= least[0] * (1 + 1e-9)).mean(axis=0))
    return high, np.sort(scores.max(axis=1))[-1 - round(alpha * len(rows))], *adjusted


@pytest.mark.parametrize(("alternative", "alpha"), [("two-sided", 0.1), ("greater", 0.6)])
def test_the_kernels_give_what_the_whole_matrix_gives(alternative, alpha, monkeypatch):
    monkeypatch.setattr(passes, "_TILE", 1000)
    for draws in sources(150, alternative=alternative):
        expected = by_definition(rows_of(draws), alpha)
        np.testing.assert_allclose(answers(draws, alpha), expected, rtol=1e-9)


@each_side
def test_the_rough_pvalues_of_welchs_test_are_never_larger(alternative):
    for one, two in ((2, 2), (2, 30), (40, 50)):
        z = np.random.default_rng(one).standard_cauchy((one + two, 60))
        z[:one] += np.linspace(-30, 30, 60) ** 3
        options = {"equal_var": False, "draws": 40, "rng": 0, "alternative": alternative}
        draws = resampling.two_sample(z[:one], z[one:], **options)
        rough, tile = parts_of(draws).sampler.rough(), np.empty((draws.count, 60))
        rough.fill(tile, rough.noise(range(draws.count)), slice(None), -np.inf)
        assert (rough.tail(tile) <= rows_of(draws)[1:]).all()


def test_a_seed_gives_the_same_rows_whatever_the_columns_and_the_count():
    x = normal(20, 3000)
    wide, narrow = resampling.one_sample(x, draws=300), partial(resampling.one_sample, x[:, :2])
    np.testing.assert_allclose(rows_of(narrow(rng=wide.seed))[:301], rows_of(wide)[:, :2])
    assert not np.allclose(rows_of(narrow(rng=1)), rows_of(narrow(rng=2)))
    assert narrow(rng=np.random.default_rng(5)).seed == narrow(rng=np.random.default_rng(5)).seed


def test_a_draw_that_ties_in_exact_arithmetic_is_counted():
    rng = np.random.default_rng(0)
    tenths = rng.integers(0, 4, (8, 40)) + np.outer(np.arange(8) < 4, rng.integers(0, 3, 40))
    tenths[:, 0], tenths[:, 1] = np.repeat([7, 3], 4), np.repeat([10**7, 3], 4) + np.arange(8) % 2
    for column in tenths.T.tolist():
        gaps = [abs(2 * sum(c) - sum(column)) for c in itertools.combinations(column, 4)]
        z = np.array(column) / 10
        for equal_var in (True, False)[: 1 + (max(column) > 6)]:
            draws = resampling.two_sample(z[:4], z[4:], equal_var=equal_var)
            share = Fraction(sum(gap >= gaps[0] for gap in gaps), 70)
            assert westfall_young_adjusted(draws)[0] == float(share)


@pytest.mark.parametrize(("offset", "scale"), [(2.0**40, 1), (0, 2.0**900), (0, 2.0**-1000)])
def test_neither_an_offset_nor_a_scale_costs_accuracy(offset, scale):
    z = (normal(12, 20) * 256).round() / 256
    for make in (
        lambda z: resampling.two_sample(z[:5], z[5:], draws=39, rng=0),
        lambda z: resampling.two_sample(z[:5], z[5:], draws=39, rng=0, equal_var=False),
        lambda z: resampling.association(z[:, 1:], z[:, 0], draws=39, rng=0),
    ):
        np.testing.assert_allclose(rows_of(make(z * scale + offset)), rows_of(make(z)), rtol=1e-12)


def test_a_huge_t_keeps_its_digits():
    x = normal(6, 1) + 1e9
    assert resampling.one_sample(x).pvalues == pytest.approx(
        2 * stats.t.sf(x.mean() / stats.sem(x - 1e9), 5), rel=1e-12, abs=0
    )


@each_side
def test_a_constant_column_has_no_evidence_in_any_row(alternative):
    two, welch, flips, covariate, *_ = sources(5, alternative=alternative)
    assert all((rows_of(draws)[:, [1, 3]] == 1).all() for draws in (two, welch, covariate))
    assert (rows_of(flips)[:, 3] == 1).all()
    assert flips.pvalues[1] == 1


@pytest.mark.parametrize(("policy", "size"), [("omit", 2), ("count", 4)])
def test_incomplete_columns_are_left_out_or_kept_with_no_evidence(policy, size):
    x = pd.DataFrame(normal(12, 4) + 3, columns=list("abcd"))
    x.loc[2, "a"], x.loc[5, "c"] = np.nan, np.inf
    p, options = pd.Series([np.nan, 1e-5, np.nan, 1e-4], x.columns), {"nan_policy": policy}
    for draws in (
        resampling.one_sample(x, rng=0, **options),
        resampling.independent(p, rng=0, **options),
        resampling.gaussian(np.log(p), np.eye(4), rng=0, **options),
        resampling.from_pvalues(p, np.random.default_rng(0).random((99, 4)), **options),
    ):
        assert np.isnan(rows_of(draws)).all(axis=0).tolist() == [True, False, True, False]
        for found in (ct.resampled_bh(draws), ct.westfall_young(draws)):
            assert (set(found.labels), found.hypotheses) == ({"b", "d"}, size)


def test_labels_align_the_columns_the_covariate_and_the_strata():
    x = pd.DataFrame(normal(8, 3), list("stuvwxyz"), list("abc"))
    dose, batch = pd.Series(np.arange(8.0) ** 2, x.index), pd.Series([0, 1, 1, 0] * 2, x.index)
    plain = resampling.two_sample(x.values[:4], x.values[4:], strata=batch.values)
    named = resampling.two_sample(x[:4], x[4:][list("cab")], strata=batch.sort_values())
    np.testing.assert_array_equal(rows_of(named), rows_of(plain))
    assert list(named.effects.index) == list(named.labels) == list("abc")
    plain = resampling.association(x.values, dose.values, rng=0, labels=list("def"))
    np.testing.assert_allclose(
        rows_of(resampling.association(x, dose[::-1], rng=0)), rows_of(plain)
    )
    assert plain.labels == tuple("def")
    matrix = pd.DataFrame([[1, 0.9, 0], [0.9, 1, 0], [0, 0, 1]], x.columns, x.columns)
    turned = matrix.loc[list("cab"), list("bca")]
    one, other = (resampling.gaussian(x.iloc[0], each, rng=0) for each in (matrix, turned))
    np.testing.assert_array_equal(rows_of(one), rows_of(other))


def test_the_first_step_is_dunnetts_test_and_tukeys():
    groups = [normal(30)[a:b] + shift for a, b, shift in ((0, 12, 0), (12, 19, 0.6), (19, 30, 1.1))]
    means, sizes = np.array([g.mean() for g in groups]), np.array([g.size for g in groups])
    even = [g[:7] for g in groups]

    def least(groups, means, sizes, contrasts, **options):
        df = sizes.sum() - 3
        covariance = contrasts / sizes @ contrasts.T * sum(g.var() * g.size for g in groups) / df
        errors = np.sqrt(covariance.diagonal())
        correlation, t = covariance / np.outer(errors, errors), contrasts @ means / errors
        draws = resampling.gaussian(t, correlation, df=df, draws=39_999, rng=0, **options)
        return westfall_young_adjusted(draws).min()

    def near(expected):
        assert 0.001 < expected < 0.5
        return pytest.approx(expected, abs=4 * np.sqrt(expected / 40_000))

    arms, pairs = np.array([[-1, 1, 0], [-1, 0, 1]]), np.array([[-1, 1, 0], [-1, 0, 1], [0, -1, 1]])
    for side in ("two-sided", "greater"):
        expected = stats.dunnett(*groups[1:], control=groups[0], alternative=side, random_state=0)
        assert least(groups, means, sizes, arms, alternative=side) == near(expected.pvalue.min())
    tukey = stats.tukey_hsd(*even).pvalue.min()
    assert least(even, np.mean(even, axis=1), np.full(3, 7), pairs) == near(tukey)


def dask_executor(enter):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    cluster = enter(distributed.LocalCluster(n_workers=1, processes=False, **local))
    return enter(distributed.Client(cluster, set_as_default=False)).get_executor()


@pytest.mark.parametrize(
    "start",
    [
        lambda enter: enter(ThreadPoolExecutor(3)),
        lambda enter: enter(ProcessPoolExecutor(1, get_context("spawn"))),
        dask_executor,
    ],
    ids=["threads", "processes", "dask"],
)
def test_no_executor_changes_the_result(start):

    x = normal(12, 1100)
    made = resampling.one_sample(x + 0.5, draws=599, rng=1)
    given = resampling.from_pvalues(made.pvalues[:300], rows_of(made)[1:, :300])
    with contextlib.ExitStack() as stack:
        executor = start(stack.enter_context)
        for draws in (made, given):
            assert answers(draws, executor=executor) == answers(draws)


def test_a_bar_is_shown_on_request(capsys):
    draws = resampling.independent([0.01, 0.2], rng=0)
    quietly = ct.resampled_bh(draws)
    assert not capsys.readouterr().err
    assert ct.resampled_bh(draws, progress=True) == quietly
    assert "Resampling" in capsys.readouterr().err


def test_ctrl_c_drops_the_blocks_that_have_not_begun(monkeypatch):
    begun, run = [], passes._run

    def interrupting(*arguments):
        begun.append(None)
        if len(begun) == 2:
            signal.raise_signal(signal.SIGINT)
        return run(*arguments)

    monkeypatch.setattr(passes, "_run", interrupting)
    draws = resampling.one_sample(normal(30, 5000), draws=99_999, rng=0)
    with ThreadPoolExecutor(1) as executor, pytest.raises(KeyboardInterrupt):
        ct.resampled_bh(draws, executor=executor)
    assert len(begun) < 100
