"""The pictures show what the closure says, and never more."""

import io
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import closedtesting as ct
from closedtesting import plotting
from closedtesting.methods.table import METHODS
from closedtesting.plotting import canvas, demands

EXTREME = np.array([30, np.inf, np.nan, 0, 1e308, 80, 5e-324, 30, 0, 2])


@pytest.fixture
def ax():
    return Figure(figsize=(4, 3), dpi=50).subplots()


def simulated(size):
    z = np.random.default_rng(size).normal(size=size)
    z[::5] += 4
    return np.exp(4 * z - 8)


def mean(evalues, **options):
    return ct.Closure(ct.MeanCollection(evalues, **options))


def drawn_at(line, x):
    """The height of a line of steps above each of `x`."""
    knots, heights = map(np.asarray, line.get_data())
    if line.get_drawstyle() == "steps-pre":
        return heights[knots.searchsorted(x)]
    assert line.get_drawstyle() == "steps-post"
    return heights[knots.searchsorted(x, "right") - 1]


def ticks(ax):
    return dict(
        zip([text.get_text() for text in ax.get_yticklabels()], ax.get_yticks(), strict=True)
    )


def test_each_cutoff_follows_its_last_discovery(ax):
    evalues = [11, 60, 0.5, 39]
    results = [ct.closed_ebh(evalues, 0.07), ct.e_holm(evalues), ct.ebh(evalues, 0.001)]
    assert plotting.evidence(evalues, results, ax=ax) is ax
    values, *cuts = ax.lines
    assert 10 ** values.get_ydata() == pytest.approx([60, 39, 11, 0.5])
    assert [found.count for found in results] == [3, 1, 0]
    assert [set(cut.get_xdata()) for cut in cuts] == [{3.5}, {1.5}, {0.5}]
    assert [cut.get_label().split(":")[0] for cut in cuts] == ["closed eBH", "e-Holm", "eBH"]


def test_cutoffs_differ_in_dashes_and_have_no_markers(ax):
    plotting.evidence([60, 1], [ct.ebh([60, 1])] * 6, ax=ax)
    assert len({str(line._unscaled_dash_pattern) for line in ax.lines[1:]}) == 6
    assert {line.get_marker() for line in ax.lines[1:]} == {""}


def test_a_method_has_one_colour_in_every_picture_and_in_any_order():
    e, (first, second, third) = [60, 39, 11], Figure().subplots(3)
    results = [ct.closed_ebh(e), ct.e_holm(e), ct.ebh(e)]
    cuts = plotting.evidence(e, results[::-1], ax=first).lines[:0:-1]
    marks = plotting.volcano(e, [1, 2, 3], results, ax=second).lines[1:]
    fdx, fwer, fdr = plotting.discoveries(
        mean(e), [ct.FDX(0.1), ct.FWER(), ct.FDP()], ax=third
    ).lines
    colours = [line.get_color() for line in cuts]
    assert [line.get_color() for line in marks] == colours
    assert [fdr.get_color(), fwer.get_color()] == colours[:2]
    assert len({*colours, fdx.get_color()}) == 4


@pytest.mark.parametrize("top", [0.3, 7.5, 15.2, 17, 70, 300, 1e5, 1e99])
@pytest.mark.parametrize("bottom", [0, -2.5, -40])
def test_ticks_are_evenly_spaced_and_enclose_the_values(top, bottom, ax):
    plotting.evidence(np.log(10) * np.array([top, bottom]), [], log=True, ax=ax)
    places = ax.get_yticks()
    gaps = np.diff(ax.transData.transform([(1, place) for place in places])[:, 1])
    assert gaps == pytest.approx(gaps[0])
    assert places[0] <= bottom + 1e-9 < top <= places[-1]
    assert places.size <= 13


def test_every_named_method_has_a_colour_of_its_own():
    variants = [variant for method in METHODS.values() for variant in (method, method.weighted)]
    titles = {variant.title for variant in variants if variant}
    assert titles <= set(canvas.COLOURS)
    others = [canvas.style(index)["color"] for index in range(6)]
    assert len({*canvas.COLOURS.values(), *others}) == len(canvas.COLOURS) + 6


def test_a_result_within_a_filter_has_no_cutoff(ax):
    e = np.array([900, 800, 700, 1])
    found = mean(e).reject(ct.FDP(), within=[0, 2])
    marks = plotting.evidence(e, found, ax=ax).lines[1]
    assert (marks.get_linestyle(), marks.get_xdata().tolist()) == ("None", [1, 3])


def test_integer_labels_do_not_move_the_bound(ax):
    line = plotting.true_discoveries(mean({2: 900, 0: 0.1, 1: 500}), ax=ax).lines[0]
    assert line.get_ydata().tolist() == [1, 2, 2]


def points_of(line):
    return sorted(zip(line.get_xdata(), np.round(line.get_ydata(), 9), strict=True))


def test_a_volcano_parts_the_rejected_the_passed_over_and_the_rest(ax):
    e, effect = [1000, 100, 1, 0.1, np.nan, 1000], [2, -1.5, 3, 0, 4, np.nan]
    found = ct.closed_ebh(e, nan_policy="omit")
    assert plotting.volcano(e, effect, found, selected=[0, 1, 2, 4], ax=ax) is ax
    assert [points_of(line) for line in ax.lines] == [[(0, -1)], [(3, 0)], [(-1.5, 2), (2, 3)]]
    assert ax.get_xlabel() == "effect (2 missing, not shown)"
    assert ax.lines[2].get_label() == "closed eBH: 3 (FDR, α = 0.05)"


def test_a_volcano_draws_a_line_only_for_a_result_that_is_all_above_it(ax):
    p = [1e-5, 1e-3, 0.5, 0.9]
    other = ct.Closure(ct.ProcedureCollection(4, [0, 2], ct.FDP())).reject(ct.FDP())
    plotting.volcano(p, [1, 2, 3, 4], [ct.closed_by(p), ct.by(p), other], kind="p", ax=ax)
    assert ax.lines[2].get_ydata() == pytest.approx([-3, -3])
    assert (ax.lines[3].get_linestyle(), ax.lines[3].get_xdata().tolist()) == ("None", [1, 3])
    assert ax.yaxis_inverted()


def test_effects_go_by_label(ax):
    e = {"a": 1000, "b": 1}
    plotting.volcano(e, {"b": 5, "a": -5}, ct.ebh(e), effect_label="$x$", ax=ax)
    assert points_of(ax.lines[1]) == [(-5, 3)]
    assert ax.get_xlabel() == r"\$x\$"


def test_a_result_from_another_order_goes_by_label():
    found, (first, second) = ct.ebh({"b": 1, "a": 1000}), Figure().subplots(2)
    e = {"a": 1000, "b": 1}
    assert points_of(plotting.volcano(e, [-5, 5], found, ax=first).lines[1]) == [(-5, 3)]
    assert set(plotting.evidence(e, found, ax=second).lines[1].get_xdata()) == {1.5}


def test_a_thinned_volcano_keeps_the_strongest_and_the_outliers(ax):
    e = simulated(10**5)
    effect = np.random.default_rng(0).normal(size=e.size)
    effect[e.argmin()] = 9
    x, y = plotting.volcano(e, effect, [], ax=ax).lines[0].get_data()
    assert x.size < 20_000
    assert x.max() == 9
    assert np.sort(y)[-500:] == pytest.approx(np.sort(np.log10(e))[-500:])


def test_zero_and_infinity_have_rows_and_missing_values_are_counted(ax):
    plotting.evidence(EXTREME, ct.closed_ebh(EXTREME, nan_policy="omit"), ax=ax)
    heights, rows = ax.lines[0].get_ydata(), ticks(ax)
    assert heights[[0, -2, -1]].tolist() == [rows["∞"], rows["0"], rows["0"]]
    assert heights[1:-2] == pytest.approx(np.log10([1e308, 80, 30, 30, 2, 5e-324]))
    assert ax.get_ylim()[0] < rows["0"] < heights[-3] < heights[1] < rows["∞"] < ax.get_ylim()[1]
    assert "1 missing" in ax.get_xlabel()


def test_the_smallest_pvalue_is_first_and_on_top(ax):
    pvalues = [0.5, 0, 0.001, 1]
    plotting.evidence(pvalues, [ct.closed_by(pvalues)], kind="p", ax=ax)
    assert ax.lines[0].get_ydata() == pytest.approx([ticks(ax)["0"], -3, np.log10(0.5), 0])
    assert ax.yaxis_inverted()
    assert set(ax.lines[1].get_xdata()) == {2.5}


def test_logarithms_beyond_the_range_of_floats_keep_their_height(ax):
    logs = np.array([5000, -900, 3])
    plotting.evidence(logs, [ct.closed_ebh(logs, log=True)], log=True, ax=ax)
    assert ax.lines[0].get_ydata() * np.log(10) == pytest.approx([5000, 3, -900])


def test_a_set_that_is_not_the_strongest_is_marked_and_not_cut_off(ax):
    found = ct.Closure(ct.ProcedureCollection(4, [0, 3], ct.FDP())).reject(ct.FDP())
    plotting.evidence([5, 50, 3, 80], [found], ax=ax)
    assert ax.lines[1].get_xdata().tolist() == [1, 3]
    assert ax.lines[1].get_linestyle() == "None"


def test_thinned_evidence_is_never_too_high_and_is_exact_at_the_cutoff(ax):
    evalues = simulated(10**6)
    found = ct.closed_ebh(evalues)
    line = plotting.evidence(evalues, [found], ax=ax).lines[0]
    drawn, true = drawn_at(line, np.arange(1, 10**6 + 1)), np.sort(np.log10(evalues))[::-1]
    assert line.get_xdata().size <= 2001
    assert (drawn <= true + 1e-12).all()
    assert drawn[found.count - 1] == pytest.approx(true[found.count - 1])


def test_counts_are_exact_at_the_levels_and_never_too_high_between(ax):
    closure, metrics = mean(simulated(300)), [ct.FDP(), ct.FWER(), ct.KFWER(3)]
    assert plotting.discoveries(closure, metrics, ax=ax) is ax
    between = np.linspace(0.0025, 0.2, 997)
    for line, metric in zip(ax.lines, metrics, strict=True):
        adjusted = closure.adjusted(metric)[:, None]
        assert line.get_label() == metric.name
        assert line.get_ydata().tolist() == (adjusted <= line.get_xdata()).sum(axis=0).tolist()
        assert (drawn_at(line, between) <= (adjusted <= between).sum(axis=0)).all()


def test_there_is_no_line_where_no_set_is_a_candidate(ax):
    plotting.discoveries(mean([60, 1]), ct.TrueDiscoveries(1), alphas=[0.1, 0.0001], ax=ax)
    np.testing.assert_array_equal(ax.lines[0].get_data(), [[0.0001, 0.1], [np.nan, 2]])


def test_the_level_that_a_collection_was_built_for_is_drawn_and_marked(ax):
    closure = ct.Closure(ct.BYCollection([0.001, 0.5], 0.033))
    plotting.discoveries(closure, [ct.FDP()], alphas=[0.01, 0.1], ax=ax)
    np.testing.assert_array_equal(ax.lines[0].get_data(), [[0.01, 0.033, 0.1], [0, 1, 1]])
    assert ax.lines[1].get_label() == "built for α = 0.033"


@pytest.mark.parametrize("size", [40, 150])
@pytest.mark.parametrize(
    "build",
    [
        lambda e: ct.MeanCollection(e, nan_policy="omit"),
        lambda e: ct.MeanCollection(e, nan_policy="count", n=200),
        lambda e: ct.ProductCollection(np.maximum(e, 0.9), nan_policy="omit"),
        lambda e: ct.CompoundCollection(e, nan_policy="count"),
        lambda e: ct.SuCollection(1 / np.maximum(e, 1), nan_policy="omit"),
    ],
    ids=["omitted", "padded", "product", "compound", "no top_evidence"],
)
def test_the_bound_is_the_closures_at_each_point_and_never_too_high_between(build, size, ax):
    evalues = np.append(EXTREME, simulated(size))
    closure, order = ct.Closure(build(evalues)), np.argsort(-evalues, kind="stable")[:-1]
    line = plotting.true_discoveries(closure, 0.1, ax=ax).lines[0]
    sizes = np.arange(1, order.size + 1)
    true = np.array([closure.true_discoveries(order[:k], 0.1) for k in sizes])
    assert true[-1] > 2
    assert line.get_xdata()[-1] == order.size
    assert line.get_ydata().tolist() == true[line.get_xdata() - 1].tolist()
    assert (drawn_at(line, sizes) <= true).all()


def test_a_thinned_bound_goes_through_exact_points(ax):
    evalues = simulated(10**5)
    closure, order = mean(evalues), np.argsort(-evalues)
    sizes, bounds = plotting.true_discoveries(closure, top=50_000, ax=ax).lines[0].get_data()
    assert sizes.size <= 2000
    assert sizes[-1] == 50_000
    assert bounds[::99].tolist() == [closure.true_discoveries(order[:k]) for k in sizes[::99]]


def test_with_no_ranking_the_bound_follows_each_hypothesis_own_evalue(ax):
    evalues = np.array([0, 100, 0, 900])
    closure = ct.Closure(ct.CustomCollection(4, lambda subset: evalues[subset].mean()))
    assert plotting.true_discoveries(closure, ax=ax).lines[0].get_ydata().tolist() == [1, 2, 2, 2]


@pytest.mark.parametrize(
    ("subset", "have", "need", "title"),
    [
        (["a", "b"], [15, 20], [10, 20], "A candidate: its level is 0.05"),
        (["a"], [15], [20], "Not a candidate: its level is 0.0666667"),
    ],
)
def test_a_profile_is_drawn_against_the_demand_with_the_verdict(subset, have, need, title, ax):
    assert plotting.profile(mean({"a": 30, "b": 30, "c": 0}), subset, ct.FDP(), ax=ax) is ax
    assert 10 ** ax.lines[0].get_ydata() == pytest.approx(have)
    assert 10 ** ax.lines[1].get_ydata() == pytest.approx(need)
    assert ax.get_title() == title


def test_a_demand_at_no_false_discovery_is_drawn(ax):
    plotting.profile(mean([1e6, 1e6]), [0], ct.TrueDiscoveries(2), ax=ax)
    assert ax.lines[1].get_xdata().tolist() == [0, 1]
    assert ax.lines[2].get_label() == "tightest: r = 0"


@pytest.mark.parametrize("extra", [0, 1])
def test_a_thinned_profile_hides_no_violation(extra, ax):
    evalues = simulated(10**5)
    closure = mean(evalues)
    subset = np.argsort(-evalues)[: closure.reject(ct.FDP()).count + extra]
    have, need, ring = plotting.profile(closure, subset, ct.FDP(), ax=ax).lines
    false = np.arange(1, subset.size + 1)
    weakest, demand = np.log10([closure.profile(subset)[1:], false / subset.size / 0.05])
    assert have.get_xdata().size < 2003 < subset.size
    assert (drawn_at(have, false) <= weakest + 1e-12).all()
    assert (drawn_at(need, false) >= demand - 1e-12).all()
    assert ring.get_xdata()[0] == false[np.argmax(demand - weakest)]
    assert ax.get_title().startswith("Not a" if extra else "A candidate")


@pytest.mark.filterwarnings("error", "ignore::DeprecationWarning:(matplotlib|pyparsing).*")
@pytest.mark.parametrize("evalues", [[], [np.nan], [0], [np.inf], EXTREME, simulated(200)], ids=len)
def test_all_five_render_with_no_warning(evalues):
    figure, closure = Figure(figsize=(8, 6), dpi=30), mean(evalues, nan_policy="omit")
    found, (first, second, third, fourth, fifth) = closure.reject(ct.FDP()), figure.subplots(5)
    plotting.evidence(evalues, [found], ax=first)
    plotting.discoveries(closure, alphas=[0.05], ax=second)
    plotting.true_discoveries(closure, ax=third)
    plotting.profile(closure, found, ct.FDP(), ax=fourth)
    plotting.volcano(evalues, np.flip(evalues), [found, found], selected=[], ax=fifth)
    figure.savefig(io.BytesIO(), format="png")
    assert np.isfinite([[*axes.get_xlim(), *axes.get_ylim()] for axes in figure.axes]).all()


def test_a_name_is_shown_as_text_and_not_as_mathematics(ax):
    class Priced(ct.FDP):
        name = r"_cost in $\nonsense$"

    plotting.discoveries(mean([60]), [Priced()], alphas=[0.05], ax=ax)
    ax.figure.savefig(io.BytesIO(), format="png")
    assert [text.get_text() for text in ax.get_legend().texts] == [r"cost in \$\nonsense\$"]


def test_without_axes_each_call_makes_a_figure():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("Agg")
    first, second = plotting.evidence([1], []), plotting.evidence([1], [])
    pyplot.close(first.figure)
    pyplot.close(second.figure)
    assert first.figure is not second.figure


def test_a_missing_matplotlib_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ct.MissingExtraError, match="'plot' extra"):
        plotting.evidence([1], [])


class AnyLoss(ct.ErrorMetric):
    def loss(self, nulls, rejected):
        return (nulls & rejected)[..., 0] * 1.0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plotting.evidence([1, 2], [ct.ebh([1])]), "about 1 values, not 2"),
        (lambda: plotting.evidence([np.nan], [ct.ebh([99])]), "value is missing"),
        (lambda: plotting.evidence([1], [[True]]), "must be Discoveries"),
        (lambda: plotting.evidence([-1], []), "at least 0"),
        (lambda: plotting.evidence([2], [], kind="p"), "between 0 and 1"),
        (lambda: plotting.evidence([1], [], kind="z"), "kind must be"),
        (lambda: plotting.evidence([1], [], kind="p", log=True), "is for e-values"),
        (lambda: plotting.evidence([1], [], ax=Figure()), "one Matplotlib Axes"),
        (lambda: plotting.volcano([1, 2], [1], []), "1 effects for 2 values"),
        (lambda: plotting.volcano({"a": 1}, {"b": 1}, []), "one entry for 'a'"),
        (lambda: plotting.volcano([1], ["up"], []), "not a real number"),
        (lambda: plotting.discoveries([1, 2]), "needs a Closure"),
        (lambda: plotting.discoveries(mean([1]), []), "nothing to draw"),
        (lambda: plotting.discoveries(mean([1]), alphas=0.05), "list of alphas"),
        (lambda: plotting.discoveries(mean([1]), alphas=[5]), "write 0.05"),
        (lambda: plotting.true_discoveries(mean([1]), top=0), "top must be"),
        (lambda: plotting.profile(mean([1]), [0], AnyLoss()), "not a count metric"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ct.InputError, match=message):
        call()


def picture(draw, values, results, **options):
    ax = Figure().subplots()
    effects = [np.arange(len(values))] if draw is plotting.volcano else []
    draw(values, *effects, results, ax=ax, **options)
    return (
        ax.get_ylabel(),
        ax.yaxis_inverted(),
        [np.ravel(x.get_ydata()).tolist() for x in ax.lines],
    )


P = np.array([0.5, 1e-6, 0.9, 1e-4])


@pytest.mark.parametrize("draw", [plotting.volcano, plotting.evidence])
@pytest.mark.parametrize(
    ("values", "found"),
    [
        (P, ct.closed_bh(P)),
        (P, ct.by(P, 1e-9)),
        (P, [ct.closed_ebh(ct.calibrate_by(P)), ct.bh(P)]),
        (P, ct.closed_ebh(ct.calibrate_by(P))),
        (ct.adjust_pvalues(P, "by"), ct.by(P, 1e-9)),
        (
            P,
            ct.Closure(ct.CustomCollection(4, lambda a: 20.0 * (P[a].min() < 0.01))).reject(
                ct.FDP()
            ),
        ),
    ],
)
def test_p_values_are_drawn_as_p_values_without_being_told(draw, values, found):
    assert picture(draw, values, found)[:2] == ("p-value", True)
    assert picture(draw, values, found) == picture(draw, values, found, kind="p")


@pytest.mark.parametrize("draw", [plotting.volcano, plotting.evidence])
def test_e_values_and_their_logarithms_are_drawn_as_the_results_took_them(draw):
    for values, found in [(P, ct.ebh(P)), (P, []), (ct.calibrate_by(P), ct.by(P))]:
        assert picture(draw, values, found)[:2] == ("e-value", False)
    for logs in ([9, 0.5], [9, -3]):
        found = ct.closed_ebh(logs, log=True)
        assert picture(draw, logs, found) == picture(draw, logs, found, log=True)
    with pytest.raises(ct.InputError, match="upside down"):
        picture(draw, P, ct.bh(P), kind="e")


def test_a_closure_on_p_values_with_no_ranking_goes_by_them(ax):
    class Unranked(ct.SimesCollection):
        def ranking(self):
            return None

    plotting.true_discoveries(ct.Closure(Unranked([0.04, 0.9, 1e-9], 0.05)), ax=ax)
    assert ax.lines[0].get_ydata().tolist() == [1, 1, 1]


def test_without_a_profile_the_least_evidence_from_each_count_on_is_drawn(ax):
    small = mean([60, 39, 11, 2, 0.5, 11])
    least = np.minimum.accumulate(small.profile([0, 1, 2, 5])[::-1])[::-1]
    assert demands._least_from_each_count(small, [0, 1, 2, 5]) == pytest.approx(least)

    draws = ct.resampling.independent([1e-9] * 5 + [0.5] * 35, draws=99, rng=0)
    closure = ct.Closure(ct.MinPCollection(draws, 0.05))
    plotting.profile(closure, iter(range(7)), ct.FDP(), ax=ax)
    assert ax.get_title() == "Not a candidate: its level is inf"
    assert ax.lines[0].get_label() == "weakest evidence against r or more"
    assert (ax.lines[0].get_ydata() == np.log10(20)).tolist() == [False] * 2 + [True] * 5


@pytest.mark.parametrize(
    "kind", ["ResampledCollection", "ResampledSimesCollection", "MinPCollection"]
)
def test_resampled_closures_are_drawn_on_their_p_values(kind, ax):
    draws = ct.resampling.independent([0.5] * 35 + [1e-9] * 5, draws=99, rng=0)
    closure = ct.Closure(getattr(ct, kind)(draws, 0.05))
    found = closure.reject(ct.FDP())
    assert picture(plotting.volcano, draws.pvalues, found)[:2] == ("p-value", True)
    bounds = plotting.true_discoveries(closure, top=5, ax=ax).lines[0].get_ydata()
    assert bounds[-1] == closure.true_discoveries(range(35, 40)) > 0
    assert plotting.discoveries(closure, ct.FDP(), alphas=[0.05], ax=ax).lines[-2].get_ydata() == [
        5
    ]
