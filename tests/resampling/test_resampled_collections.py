"""The three collections against their definitions, and their shortcuts against the enumeration."""

import pickle
from fractions import Fraction

import numpy as np
import oracle
import pytest
import resampled_oracle
from hypothesis import given
from hypothesis import strategies as st

import closedtesting as ct
from closedtesting import plotting, resampling
from closedtesting.ecollections import minp
from closedtesting.methods.resampled import westfall_young_adjusted
from closedtesting.resampling.hulls import Runs, suffix_slopes
from closedtesting.testing import check_collection

KINDS = [ct.ResampledCollection, ct.ResampledSimesCollection, ct.MinPCollection]
METRICS = [(ct.FDP(), oracle.fdp), (ct.FWER(), oracle.kfwer(1)), (ct.KFWER(2), oracle.kfwer(2))]
each_kind = pytest.mark.parametrize("kind", KINDS)


def drawn(rows):
    rows = np.array(rows, dtype=float)
    return resampling.from_pvalues(rows[0], rows[1:])


def beside_definition(kind, rows, alpha, offset):
    if kind is ct.MinPCollection:
        return kind(drawn(rows), float(alpha)), resampled_oracle.for_fwer(rows, alpha)
    define = resampled_oracle.for_fdr if kind is KINDS[0] else resampled_oracle.for_bounds
    return kind(drawn(rows), float(alpha), offset=float(offset)), define(rows, alpha, offset)


@each_kind
@given(case=resampled_oracle.matrices(), data=st.data())
def test_every_answer_is_that_of_the_definition(kind, case, data):
    collection, evalue = beside_definition(kind, *case)
    size, alpha = collection.size, case[1]
    closure, truth = ct.Closure(collection, method="fast"), oracle.Closure(size, evalue)
    for subset in oracle.subsets(size)[1:]:
        assert collection.evalue(np.array(subset)) == pytest.approx(float(truth.table[subset]))
    chosen = data.draw(st.sampled_from(oracle.subsets(size)[1:]))
    for level in (alpha, alpha / 2, Fraction(1)):
        bound = closure.true_discoveries(list(chosen), float(level))
        assert bound == truth.true_discoveries(chosen, level)
    for metric, loss in METRICS:
        candidates = truth.candidates(loss, alpha)
        assert bool(closure.check(list(chosen), metric, float(alpha))) == (chosen in candidates)
        for within in (range(size), chosen):
            found = closure.reject(metric, float(alpha), within=list(within))
            assert tuple(np.flatnonzero(found.mask)) in candidates
            assert found.count == max(len(c) for c in candidates if set(c) <= set(within))


@given(case=resampled_oracle.matrices())
def test_an_adjusted_pvalue_is_the_worst_share_of_any_set_that_holds_it(case):
    rows, size = case[0], len(case[0][0])
    counts = {a: resampled_oracle.beaten(rows, a) for a in oracle.subsets(size)[1:]}
    expected = [max(n for a, n in counts.items() if i in a) / len(rows) for i in range(size)]
    assert westfall_young_adjusted(drawn(rows)).tolist() == expected


@each_kind
def test_the_kit_passes(kind):
    def build(evalues):
        pvalues = np.where(evalues >= 400, 0, 1 / np.maximum(3 * evalues, 1))
        return kind(resampling.independent(pvalues, draws=19, rng=1), 0.1)

    assert "evalue_of_masks" in check_collection(build, examples=10, sizes=[40, 300])


def test_the_score_of_every_run_of_ranks_is_exact():
    rng = np.random.default_rng(0)
    ranks = np.arange(1.0, 61)
    noisy, tied = np.sort(rng.random(60)), np.sort(rng.integers(0, 9, 60)) / 3
    for costs in (noisy, tied, ranks, ranks**3, np.minimum(1e4 + ranks**2, 1e4 + 45**2)):
        starts, stops = np.triu_indices(61, 1)
        slow = [min(costs[s:k] / ranks[: k - s]) for s, k in zip(starts, stops, strict=True)]
        np.testing.assert_allclose(Runs(costs).least_slopes(starts, stops), slow, rtol=1e-12)
        np.testing.assert_allclose(suffix_slopes(costs)[::-1], np.array(slow)[stops == 60])


@pytest.fixture(scope="module")
def worked():
    rows = np.random.default_rng(1).random((200, 300))
    rows[0, :90] *= np.linspace(0.0002, 0.02, 90) ** 1.2
    return drawn(rows)


@pytest.mark.parametrize(
    ("offset", "constant", "counts", "quantile", "bounds"),
    [
        (0, 7.57294943, [58, 18], 13.07605512, [63, 24]),
        (1.5, 1.69905851, [91, 18], 2.14538557, [84, 39]),
    ],
)
def test_worked_values(worked, offset, constant, counts, quantile, bounds):
    sets = np.arange(300), np.arange(1, 300, 2)
    for_fdr = ct.ResampledCollection(worked, 0.1, offset=offset)
    for_bounds = ct.ResampledSimesCollection(worked, 0.1, offset=offset)
    assert (for_fdr.constant, for_bounds.quantile) == pytest.approx((constant, quantile), abs=1e-8)
    assert [ct.Closure(for_fdr).reject(ct.FDP(), 0.1, within=s).count for s in sets] == counts
    assert [ct.Closure(for_bounds).true_discoveries(s, 0.1) for s in sets] == bounds


def test_worked_adjusted_pvalues(worked):
    adjusted = ct.adjust_pvalues(worked, "westfall-young")
    assert adjusted[:10].tolist() == [
        0.02,
        0.055,
        0.025,
        0.085,
        0.055,
        0.07,
        0.125,
        0.085,
        0.11,
        0.02,
    ]
    for alpha in (0.02, 0.055, 0.1):
        assert np.array_equal(ct.westfall_young(worked, alpha).mask, adjusted <= alpha)
    with pytest.warns(ct.ClosedTestingWarning, match="westfall-young"):
        ct.Closure(ct.MinPCollection(worked, 0.1)).adjusted(ct.FWER())


@each_kind
def test_a_draw_within_the_tolerance_of_the_observed_row_counts_against_it(kind):
    def found(gap):
        rows = [[0.001], [0.001 * (1 + gap)], *[[1.0]] * 8]
        return ct.Closure(kind(drawn(rows), 0.1)).reject(ct.FWER(), 0.1).count

    assert (found(1e-10), found(999)) == (0, 1)


def test_minp_gives_the_same_evalues_when_it_keeps_no_draws(monkeypatch):
    x = np.random.default_rng(0).normal(np.linspace(0, 1.5, 6), size=(12, 6))
    draws, masks = resampling.one_sample(x, draws=99, rng=0), np.indices([2] * 6).reshape(6, -1).T
    masks = masks[1:].astype(bool)
    expected = ct.MinPCollection(draws, 0.1).evalue_of_masks(masks).tolist()
    monkeypatch.setattr(minp, "_KEPT", 200)
    lean = ct.MinPCollection(draws, 0.1)
    assert set(expected) == {0, 10}
    assert [lean.evalue(np.flatnonzero(mask)) for mask in masks] == expected
    assert lean.evalue_of_masks(masks).tolist() == expected


def test_pairs_that_logic_ties_together_gain_on_the_step_down():
    contrasts = np.array([[1, -1, 0], [1, 0, -1], [0, 1, -1]]) / np.sqrt(2)
    draws = resampling.gaussian(
        contrasts @ [5.8, 2.9, 0], contrasts @ contrasts.T, draws=9999, rng=0
    )
    restricted = ct.RestrictedCollection(ct.MinPCollection(draws), ct.pairwise(3))
    assert ct.westfall_young(draws).count == 1
    assert ct.Closure(restricted).reject(ct.FWER()).count == 3


@pytest.fixture(scope="module")
def images():
    x = np.random.default_rng(0).normal(size=(16, 40, 50))
    x[:, :10] += 1.2
    return resampling.one_sample(x, draws=99, rng=7)


@each_kind
def test_a_large_image_takes_every_query_and_each_answer_names_its_draws(kind, images):
    closure, bright = ct.Closure(kind(images)), (images.effects > 1).reshape(images.shape)
    strongest = int(images.pvalues.argmin())
    for metric in (ct.FDP(), ct.FDX(0.1), ct.KFWER(3), ct.FWER()):
        found = closure.reject(metric, within=bright, keep=[strongest])
        assert found.indices[0] == strongest
        assert closure.check(found, metric)
        assert not found.mask.reshape(images.shape)[~bright].any()
    assert np.array_equal(closure.adjusted(ct.FDP()) <= 0.05, closure.reject(ct.FDP()).mask)
    bounds = closure.bounds({"bright": bright})
    assert 0 < next(iter(bounds)).true_discoveries <= 500
    for result in (found, bounds, closure.check(found, ct.FDP())):
        assert "symmetric about 0 (99 sign flips, seed 7)" in " ".join(str(result).split())


@each_kind
def test_the_plots_work(kind, images):
    from matplotlib.figure import Figure

    closure = ct.Closure(kind(images))
    for draw in (plotting.true_discoveries, plotting.discoveries):
        assert draw(closure, ax=Figure().subplots()).has_data()


@each_kind
def test_a_pickle_keeps_the_calibration_and_the_draws(kind, monkeypatch):
    x, y = np.random.default_rng(0).normal([[[2]], [[0]]], size=(2, 6, 30))
    sources = [
        resampling.two_sample(x, y, draws=39, equal_var=False),
        resampling.one_sample(x),
        resampling.gaussian([1, 4], np.eye(2), df=9, draws=39),
        resampling.independent({"a": 1e-9, "b": np.nan}, draws=39, nan_policy="omit"),
    ]
    closures = [ct.Closure(kind(draws)) for draws in sources]
    monkeypatch.setattr(resampling.passes, "in_order", None)
    for closure, draws in zip(closures, sources, strict=True):
        stored = pickle.dumps(closure)
        assert b"samplers" not in stored
        twin = pickle.loads(stored)
        assert twin.reject(ct.FDP()) == closure.reject(ct.FDP())
        np.testing.assert_array_equal(next(twin.collection.draws.blocks()), next(draws.blocks()))
