"""`intervals` inverts the package's e-values, and holds the false coverage rate."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import closedtesting as ct
from closedtesting import intervals, plotting
from closedtesting.evalues import from_t, from_z


@pytest.mark.parametrize("df", [None, 12, 1e7, np.inf, [30, 12, 15, 1, 1]])
@pytest.mark.parametrize("shift", [3, 40, [2, 3, 4, 5, 6]])
def test_at_each_end_the_e_value_is_k_over_alpha_k(df, shift):
    estimates, errors = np.array([5, -4, 0.3, 9, 1]), np.array([1, 2, 0.1, 3, 1])
    found = intervals(estimates, errors, [0, 1, 2], 0.2, shift=shift, df=df)
    for end in (found.lower, found.upper):
        t, options = (estimates - end) / errors, {"shift": shift, "prior": "normal"}
        evalues = from_z(t, **options) if df is None else from_t(t, df, **options)
        assert evalues[:3] == pytest.approx(5 / (0.2 * 3), rel=1e-9)
        assert np.isnan(end[3:]).all()
    assert (found.lower[:3] < estimates[:3]).all()
    assert (found.upper[:3] > estimates[:3]).all()


def test_an_e_value_that_never_gets_there_gives_the_whole_line():
    assert from_t(np.inf, 2, prior="normal") == pytest.approx(10)
    assert np.isfinite(intervals([9], 1, [0], 0.1001, df=2).upper[0])
    found = intervals([9], 1, [0], 0.0999, df=2)
    assert (found.lower[0], found.upper[0]) == (-np.inf, np.inf)
    assert "1 interval is infinite" in found.notes[0]


@pytest.mark.parametrize("shift", [5e-324, 1e-100, 1e100])
@pytest.mark.parametrize("alpha", [5e-324, 1])
@pytest.mark.parametrize("df", [None, 1])
def test_extreme_settings_give_an_interval(shift, alpha, df):
    found = intervals([1e308, 0], [1e308, 5e-324], [0, 1], alpha, shift=shift, df=df)
    assert (found.lower <= found.estimates).all()
    assert (found.upper >= found.estimates).all()


def test_labels_are_aligned_and_shown():
    estimates = pd.Series({"a": 1.0, "b": -30.0, "c": 0.1})
    found = intervals(estimates, {"c": 1, "b": 2, "a": 0.5}, ["a", "b"])
    assert found == intervals([1, -30, 0.1], [0.5, 2, 1], [True, True, False])
    assert (found.labels, found.count, found.hypotheses) == (("b", "a"), 2, 3)
    frame = found.to_frame()
    assert list(frame) == ["estimate", "lower", "upper", "selected"]
    assert frame["selected"].to_dict() == {"a": True, "b": True, "c": False}
    assert "1 interval covers 0" in repr(found)
    assert "standard normal" in found.guarantee
    assert "Student" in intervals([1], 1, [0], df=9).guarantee
    assert "&lt;b&gt;" in intervals({"<b>": 1}, 1, [0])._repr_html_()
    again = pickle.loads(pickle.dumps(found))
    assert (again, repr(again), again.lower.flags.writeable) == (found, repr(found), False)


def test_an_empty_selection_gives_no_interval():
    assert np.isnan(intervals([1, 2], 1, []).lower).all()
    assert "0 of 0 effects" in repr(intervals([], 1, []))


def test_missing_effects_count_or_not_as_asked():
    def upper(size):
        return intervals([5] * size, 1, [0]).upper[0]

    given = [5, np.nan, 1], [1, 1, np.nan], [0]
    assert intervals(*given, nan_policy="omit").upper[0] == upper(1)
    assert "2 effects left out" in intervals(*given, nan_policy="omit").guarantee
    assert intervals(*given, nan_policy="count").upper[0] == upper(3)
    assert intervals(*given, nan_policy="omit", n=7).upper[0] == upper(7)


def test_the_estimates_of_the_discoveries_alone_are_not_enough():
    found = ct.closed_ebh({"a": 900, "b": 1, "c": 1})
    with pytest.raises(ct.InputError, match=r"selected from 3 hypotheses.*n=3"):
        intervals({"a": 5}, 1, found)
    assert intervals({"a": 5}, 1, found, n=3).upper[0] == intervals([5, 0, 0], 1, [0]).upper[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"standard_errors": [1, 0]}, "standard error at position 1 is 0.0.*above 0"),
        ({"standard_errors": -1}, "standard_errors is -1.*above 0"),
        ({"standard_errors": [1, np.inf]}, "finite"),
        ({"standard_errors": [1, 1, 1]}, "shapes do not match"),
        ({"standard_errors": [[1, 1], [1, 1]]}, "one value per effect"),
        ({"standard_errors": {"a": 1, "b": None}}, r"in standard_errors.*\(b\) is missing"),
        ({"estimates": [np.inf, 1]}, "estimates are finite"),
        ({"estimates": 3}, "pass a list"),
        ({"estimates": [np.nan, 1], "nan_policy": "omit"}, "whose value is missing"),
        ({"selected": [2]}, "position 2"),
        ({"df": 0}, "at least 1"),
        ({"shift": 0}, "above 0"),
        ({"alpha": 95}, "write 0.95"),
        ({"nan_policy": "drop"}, "nan_policy"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ct.InputError, match=message):
        intervals(**{"estimates": [5, 1], "standard_errors": 1, "selected": [0]} | changes)


@pytest.mark.parametrize("correlation", [0, 0.5, 1])
@pytest.mark.parametrize("df", [None, 8])
def test_validity_against_a_choice_that_knows_the_effects(df, correlation):
    """The adversary sees each error, and takes the set with the largest share of misses."""
    rng, size, alpha, trials = np.random.default_rng(5), 20, 0.2, 20_000
    shared, own = rng.standard_normal((trials, 1)), rng.standard_normal((trials, size))
    errors = correlation**0.5 * shared + (1 - correlation) ** 0.5 * own
    if df:
        errors /= np.sqrt(rng.chisquare(df, errors.shape) / df)

    def worst(widths):
        misses = (np.abs(errors)[:, :, None] > widths).sum(axis=1)
        return np.minimum(misses / np.arange(1, size + 1), 1).max(axis=1)

    chosen = (np.arange(count) for count in range(1, size + 1))
    losses = worst([intervals(np.zeros(size), 1, k, alpha, df=df).upper[0] for k in chosen])
    assert 0 < losses.mean() <= alpha - 4 * stats.sem(losses)
    assert worst(np.full(size, stats.t.isf(alpha / 2, df or 1e9))).mean() > alpha * 0.95


def test_the_forest_draws_each_interval_on_the_row_of_its_name():
    found = intervals({"$a": -9, "b": 8, "c": 1, "d": 0}, 1, ["$a", "b", "c"], df=[50, 1, 50, 50])
    ax = plotting.forest(found, ax=Figure().subplots())
    assert [name.get_text() for name in ax.get_yticklabels()] == ["b", "c", r"\$a"]
    rows = [segment[:, 0].tolist() for segment in ax.collections[0].get_segments()]
    assert rows[1:] == [[found.lower[slot], found.upper[slot]] for slot in (2, 0)]
    _, filled, hollow, left, right = (line.get_xydata().tolist() for line in ax.lines)
    assert (filled, hollow) == ([[-9, 2]], [[8, 0], [1, 1]])
    assert (left, right) == ([[rows[0][0], 0]], [[rows[0][1], 0]])
    assert rows[0][0] < found.lower[0]


@pytest.mark.parametrize(
    ("count", "top", "names", "title"),
    [
        (0, 30, 0, "0 selected"),
        (99, 30, 30, "The strongest 30 of 99"),
        (99, None, 0, "99 selected"),
    ],
)
def test_the_forest_says_what_it_leaves_out(count, top, names, title):
    found = intervals(np.arange(99.0), 1, range(count))
    ax = plotting.forest(found, top=top, ax=Figure().subplots())
    assert (len(ax.get_yticks()), ax.get_title()[: len(title)]) == (names, title)
    assert len(ax.collections[0].get_segments()) == min(count, top or count)


def test_the_forest_needs_intervals():
    with pytest.raises(ct.InputError, match="needs Intervals"):
        plotting.forest(ct.ebh([1]))
