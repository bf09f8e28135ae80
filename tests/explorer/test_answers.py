"""From a choice to what the page says, without a browser."""

import io
import json
from html import unescape
from html.parser import HTMLParser

import attrs
import numpy as np
import pandas as pd
import pytest

import closedtesting as ct
from closedtesting import resampling
from closedtesting.explorer import explore, figure, markup, rows, words
from closedtesting.explorer.answer import answer
from closedtesting.explorer.choice import Choice, View
from closedtesting.explorer.opening import study_of
from closedtesting.explorer.page import Page, Request
from closedtesting.explorer.picture import picture
from closedtesting.explorer.regions import Stroke
from closedtesting.explorer.selection import AT_MOST

EVALUES = {"a": 1000, "b c": 1000, "d,e": 100, "f": 10, "g": 1, "h": 0, "i": np.nan}
EFFECT = [2, -2, 1, -1, 0.5, 3, 4]


def small(**options):
    closure = ct.Closure(ct.MeanCollection(EVALUES, nan_policy="omit"))
    return study_of(closure, EFFECT, sets={"first": ["a", "f", "i", "x"]}, **options)


def choice(study, **changes):
    return attrs.evolve(Choice.first(study), **changes)


def ask(study, **changes):
    return answer(study, choice(study, **changes))


def download(study, kind, **changes):
    return Page(study).file(kind, Request(choice(study, **changes))).content


def box(left, right, bottom, top, action="add"):
    return Stroke(action, (left, right), (bottom, top))


def picked(reply):
    return [name for name, chosen in zip(reply.study.ids, reply.mask, strict=True) if chosen]


def simulated(size):
    rng = np.random.default_rng(size)
    z = rng.normal(size=size) + 4 * (rng.random(size) < 0.2) * rng.choice([-1, 1], size)
    return np.exp(-4.5) * np.cosh(3 * z), z * rng.uniform(0.2, 0.5, size)


@pytest.mark.parametrize(
    ("changes", "ids"),
    [
        ({"strokes": [box(2, 0, 3.5, 1.5)]}, ["a", "d,e"]),
        ({"strokes": [Stroke("add", (-5, 5, 5), (0.1, 0.1, 4))]}, ["d,e", "f"]),
        ({"strokes": [box(1.5, 3, 2, 4), box(-3, -2, 2, 4)]}, ["a", "b c"]),
        ({"strokes": [box(-9, 9, 1.5, 4), box(0, 1.5, 0, 4, "subtract")]}, ["a", "b c"]),
        ({"strokes": [box(0, 9, -9, 9, "subtract")]}, ["b c", "f"]),
        ({"strokes": [box(0, 9, -9, 9), Stroke("invert"), box(1, 1, 2, 2)]}, ["b c", "d,e", "f"]),
        ({"strokes": [box(-9, 9, -9, -0.01)]}, ["h"]),  # an e-value of 0
        ({"effect": "2"}, ["a", "b c", "h"]),
        ({"effect": "−1", "effect_form": AT_MOST}, ["b c", "f"]),
        ({"evidence": "1e3"}, ["a", "b c"]),
        ({"ids": 'd,e\n b c ;"g"\n\na f\th'}, ["a", "b c", "d,e", "f", "g", "h"]),
        ({"named_set": "0"}, ["a", "f"]),
        ({"named_set": "0", "ids": "f, g"}, ["f"]),
        ({"ids": "nothing"}, []),
    ],
)
def test_each_way_of_selecting_finds_its_rows(changes, ids):
    assert picked(ask(small(), **changes)) == ids


@pytest.mark.parametrize("turns", [1, 1.25, 2, 3.6, -1.25, -2])
def test_a_lasso_holds_what_it_goes_round_however_often(turns):
    x, y = np.random.default_rng(0).uniform(-1.5, 1.5, (2, 5000))
    angles, radius = np.linspace(0, 2 * np.pi * turns, 400), np.hypot(x, y)
    clear = np.abs(radius - 1) > 0.001
    inside = Stroke("add", np.cos(angles), np.sin(angles)).holds(x, y)
    assert (inside == (radius < 1))[clear].all()


def test_a_lasso_holds_both_loops_of_an_eight_and_nothing_in_a_bay():
    x, y = np.array([-1.0, 1, 0, 0]), np.array([0, 0, 0.5, -1.5])
    eight = Stroke("add", (-2, 2, 2, -2), (-1, 1, -1, 1))
    bay = Stroke("add", (-2, 2, 2, 0, -2), (-2, -2, 2, -1, 2))
    assert eight.holds(x, y).tolist() == [True, True, False, False]
    assert bay.holds(x, y).tolist() == [True, True, False, True]


def test_unknown_ids_and_missing_values_are_all_named():
    assert words.notices(ask(small(), named_set="0")) == [
        ("The table lacks 1 id: 'x'.", []),
        ("The selection leaves out 1 row with no value: 'i'.", []),
    ]
    assert words.notices(ask(small(), ids="v w x y z z")) == [
        ("The table lacks 5 ids: 'v', 'w', 'x' and 2 more.", list("vwxyz"))
    ]


def test_without_an_effect_the_points_stand_at_their_ranks():
    evalues = simulated(1000)[0]
    study = study_of(ct.Closure(ct.MeanCollection(evalues)))
    reply = ask(study, strokes=[box(-1, np.log10(30.5), -99, 99)])
    assert set(np.flatnonzero(reply.mask)) == set(np.argsort(-evalues)[:30])


@pytest.mark.parametrize("metric", [ct.FDP(), ct.FWER(), ct.KFWER(3), ct.PFER(), ct.FDX(0.2)])
@pytest.mark.parametrize("least", ["", "1", "2.2"])
def test_the_answers_are_the_closures_and_the_call_repeats_them(
    metric, least, tmp_path, monkeypatch
):
    evalues, effect = simulated(2000)
    # Integer labels in another order would mislead a call that went by position.
    closure = ct.Closure(ct.MeanCollection(pd.Series(evalues, index=range(2000, 0, -1))))
    study, mask = study_of(closure, effect, metric=metric), np.abs(effect) >= float(least or 0)
    reply = ask(study, effect=least, alpha="0.1")
    assert reply.verdict == (closure.check(mask, metric, 0.1) if least else None)
    assert reply.found == closure.reject(metric, 0.1, within=mask)
    assert reply.bound == closure.true_discoveries(mask, 0.1)
    assert reply.found.count > 0

    if name := reply.selection_file:
        (tmp_path / name).write_bytes(download(study, "selection", effect=least))
    monkeypatch.chdir(tmp_path)
    assert eval(reply.repeat, {"closure": closure, "ct": ct, "np": np}) == reply.found


def test_a_refusal_gives_the_witness_in_plain_words():
    study = study_of(ct.Closure(ct.MeanCollection({"a": 30, "b": 30, "c": 0})))
    assert words.verdict(ask(study, ids="a")) == (
        "Not valid as a whole",
        "It holds more weak evidence than FDR at α = 0.05 allows. For example, 1 of its members "
        "could be a false discovery: the e-value against that is 15, and must reach 20.",
    )
    assert words.verdict(ask(study, ids="a b")).headline == "Valid as it is"
    assert words.verdict(ask(study, ids="z")).headline == "The selection is empty"


def test_a_narrow_miss_shows_two_different_numbers():
    study = study_of(ct.Closure(ct.MeanCollection({"a": 19.9999})))
    assert "is 19.9999, and" in words.verdict(ask(study, ids="a")).detail


@pytest.mark.parametrize("alpha", ["0.05", "0.1"])
def test_the_guarantee_and_the_methods_carry_every_condition(alpha):
    study = attrs.evolve(small(), notes=["The table may be cut off."])
    reply = ask(study, named_set="0", metric="k-FWER", alpha=alpha)
    for text in (markup.of_answer(reply)["answer"], words.methods(reply, reply.found)):
        assert "missing" in reply.found.assumption
        for sentence in (reply.found.assumption, *reply.found.notes, *study.notes):
            assert sentence in text
        # Only one of the two is true.
        assert (reply.found.guarantee in text) == (alpha == "0.05")
        assert ("divided by α, is at most 1 on average" in text) == (alpha == "0.1")
    assert "we chose the 2 hypotheses in the set first, and the error rate (2-FWER)." in text


def test_only_the_first_alpha_gives_a_confidence_level():
    study = small()
    reply = ask(study, effect="1", alpha="0.5")
    chosen, first = (study.closure.true_discoveries(reply.mask, level) for level in (0.5, 0.05))
    assert (chosen, first) == (4, 3)
    assert words.bound(reply).headline == "At least 4 true"
    assert words.bound(reply).detail.endswith("the 95% bound is 3.")
    methods = words.methods(reply, reply.found)
    assert "95% confidence, for all selections at once, the selection holds at least 3" in methods
    assert "50%" not in "".join(markup.of_answer(reply).values())
    assert "not the one that it prints" in markup.of_answer(reply)["command"]
    assert b"(chosen after seeing the data)" in download(study, "csv", alpha="0.5")


@pytest.mark.parametrize(
    ("options", "sentences"),
    [
        ({"nan_policy": "omit"}, ["1 row with no value was left out."]),
        ({"nan_policy": "count"}, ["was counted in the family, with no evidence."]),
        ({"nan_policy": "count", "n": 50}, ["was counted", "lists 7", "the other 43 count"]),
        ({"nan_policy": "count", "n": 10**10}, ["the other 9,999,999,993 count"]),
    ],
)
def test_the_page_says_who_is_in_the_family(options, sentences):
    document = markup.document(study_of(ct.Closure(ct.MeanCollection(EVALUES, **options))))
    assert [sentence for sentence in sentences if sentence not in document] == []


def test_a_set_that_is_not_proved_largest_is_not_called_so():
    reply = ask(small())
    reply = attrs.evolve(reply, found=attrs.evolve(reply.found, upper_bound=5))
    assert "that was found" in words.discoveries(reply).detail
    assert "a largest" not in words.methods(reply, reply.found)
    assert "up to 5" in markup.of_answer(reply)["answer"]


def test_the_level_of_a_collection_that_was_built_for_one_cannot_change():
    study = study_of(ct.Closure(ct.BYCollection([0.001, 0.5], 0.1)))
    assert ask(study, alpha="0.1").found.count == 1
    with pytest.raises(ct.InputError, match="cannot change"):
        ask(study, alpha="0.2")


def test_a_query_that_is_refused_spares_the_others():
    reply = ask(small(metric=ct.TrueDiscoveries(2)), ids="f g")
    assert (bool(reply.verdict), reply.bound) == (False, 0)
    assert words.discoveries(reply).headline == "No set to report"
    assert (reply.rejected.any(), markup.of_answer(reply)["report"]) == (False, "")
    assert reply.verdict.assumption in markup.of_answer(reply)["answer"]
    generous = ask(small(), metric="PFER", alpha="2")
    assert generous.found == small().closure.reject(ct.PFER(), 2)
    assert words.bound(generous).headline == "No bound on true discoveries"


def test_a_collection_without_values_is_drawn_by_its_own_evalues():
    evalues = np.array([1, 1000, 100.0])
    study = study_of(ct.Closure(ct.CustomCollection(3, lambda a: evalues[a].mean())), within=[1])
    assert (study.x.tolist(), study.y.tolist()) == ([3, 1, 2], [0, 3, 2])
    assert ask(study).found.labels == (1,)


@pytest.mark.parametrize("evalues", [[], [np.nan], [0], [np.inf, 1e308]], ids=str)
@pytest.mark.parametrize("has_effect", [False, True])
def test_tables_at_the_edge_have_a_page_and_files(evalues, has_effect):
    closure = ct.Closure(ct.MeanCollection(evalues, nan_policy="omit"))
    study = study_of(closure, evalues if has_effect else None)
    page, request = Page(study), Request(choice(study), View(query="0"))
    shown = json.loads(json.dumps(page.reply(request), allow_nan=False))["picture"]
    assert all(shown[axis]["low"] < shown[axis]["high"] for axis in ("across", "up"))
    assert page.file("csv", request).content.count(b"\n") == 1 + page.discoveries.count
    assert page.file("svg", request).content.rstrip().endswith(b"</svg>")


def test_a_metric_that_raises_is_named_and_leaves_no_earlier_answer():
    class Fragile(ct.CountMetric):
        works = True

        def of_counts(self, false, size):
            return false * {True: 1.0}[self.works]

    study = small(metric=(metric := Fragile()))
    page = Page(study)
    assert "with Fragile at" in page.reply(Request(choice(study)))["panels"]["report"]
    metric.works = False
    reply = page.reply(Request(choice(study, effect="1"), changed=1))
    assert "raised KeyError: False." in reply["panels"]["answer"]
    assert "in of_counts" in reply["panels"]["answer"]
    assert (reply["panels"]["report"], page.discoveries) == ("", None)
    assert [layer["result"] for layer in reply["picture"]["layers"]] == ["no answer yet"]
    page.reply(Request(choice(study, metric="FDR"), changed=2))
    assert page.discoveries == study.closure.reject(ct.FDP())


def test_python_has_the_choice_that_was_made_last_in_whatever_order_they_arrive():
    study = small()
    page = Page(study)
    page.reply(Request(choice(study, ids="a"), changed=20))
    for changed in (0, 10):
        assert not page.reply(Request(choice(study), changed=changed))["is_newest"]
        assert page.discoveries.labels == ("a",)
    assert page.reply(Request(choice(study), changed=30), is_awaited=lambda: False) is None
    assert page.discoveries is None


@pytest.mark.parametrize(
    ("query", "ids", "marked"),
    [
        ("", ["Ab1", "ab", "AB"], []),
        (" b", ["Ab1", "xab", "ab", "AB", "abc"], ["Ab1", "xab", "ab", "AB", "abc"]),
        ("AB", ["AB", "Ab1", "xab", "ab", "abc"], ["AB"]),
        ("aB", ["ab", "AB", "Ab1", "xab", "abc"], ["ab", "AB"]),
        ("XAB, abc nothing", ["xab", "abc"], ["xab", "abc"]),
        ("e\u0301 f", ["\u00e9 f"], ["\u00e9 f"]),
        ("?", [], []),
    ],
)
def test_the_table_lists_the_selection_and_a_search_puts_exact_matches_first(query, ids, marked):
    evalues = {"xab": 2000, "Ab1": 1000, "ab": 0.2, "AB": 0.1, "abc": np.nan, "\u00e9 f": 1}
    study = study_of(ct.Closure(ct.MeanCollection(evalues, nan_policy="omit")))
    listing = rows.listing(study, ask(study, ids="AB ab Ab1"), query)
    assert [study.ids[row] for row in listing.rows] == ids
    assert [study.ids[row] for row in listing.marked] == marked


def test_an_exact_match_is_not_hidden_by_stronger_partial_ones():
    evalues = {f"gene1{number}": 1e6 for number in range(200)} | {"gene1": 0.1}
    study = study_of(ct.Closure(ct.MeanCollection(evalues)))
    listing = rows.listing(study, ask(study), "gene1")
    assert (listing.rows[0], listing.caption) == (200, "The first 100 of 201 matching rows.")


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.names = set()
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.names.add(tag)


def test_names_stay_text_in_the_panels_and_the_files():
    class Named(ct.FDP):
        name = "<u>metric"

    ids = ["<u>id", "=1+1", "@x", "$$\\x$$"]
    closure = ct.Closure(ct.MeanCollection(dict.fromkeys(ids, 900)))
    sets = {"<u>set": [*ids, *(f"<u>gone{number}" for number in range(4))]}
    study = study_of(closure, [1, -2, 3, 4], "=<u>$\\x$", sets, Named())
    study = attrs.evolve(study, title="<u>$\\x$", notices=["<u>"], notes=["<u>"])
    page = Page(study)
    request = Request(choice(study, effect="1", named_set="0"), View(query="<u>id $$\\x$$"))
    panels = page.reply(request)["panels"]
    for text in (markup.document(study), *map(panels.get, ("answer", "rows", "report"))):
        assert "&lt;u&gt;" in text
        assert "u" not in Tags(text).names

    file = page.file("csv", request)
    table = pd.read_csv(io.BytesIO(file.content))
    assert file.name.startswith("discoveries-4-of-4-u-metric-0.05-")
    assert table["id"].tolist() == ["<u>id", "'=1+1", "'@x", "$$\\x$$"]
    assert table["'=<u>$\\x$"].tolist() == [1, -2, 3, 4]
    assert page.file("pdf", request).content.startswith(b"%PDF")


@pytest.mark.parametrize("has_effect", [False, True])
@pytest.mark.parametrize("window", [(), (0.5, 2.9, -1, 4)])
def test_the_figure_has_the_points_and_axes_of_the_canvas(has_effect, window):
    evalues, effect = simulated(1000)
    study = study_of(ct.Closure(ct.MeanCollection(evalues)), effect if has_effect else None)
    strokes = [box(1, 9, -0.5, 99)]
    reply = ask(study, strokes=strokes)
    shown = picture(study, reply, window, np.array([], dtype=int))
    sent, (ax,) = shown.for_canvas(), figure.drawn(shown, strokes, "").axes
    assert (*ax.get_xlim(), *ax.get_ylim()) == (window or (*shown.across[:2], *shown.up[:2]))
    masks = (~reply.mask, reply.passed_over, reply.rejected)
    seen = box(*ax.get_xlim(), *ax.get_ylim()).holds(study.x, study.y)
    for line, layer, mask in zip(ax.lines, sent["layers"], masks, strict=True):
        assert layer["rows"] == np.flatnonzero(mask & seen).tolist() != []
        places = sent["grid"] * ax.transLimits.transform(line.get_xydata())
        assert np.abs(places - np.c_[layer["xs"], layer["ys"]]).max() <= 0.501
        assert line.get_markerfacecolor() == layer["look"]["fill"]
    assert len(ax.patches) == 1


def test_thinning_changes_the_drawing_and_no_answer():
    evalues, effect = simulated(200_000)
    study = study_of(ct.Closure(ct.MeanCollection(evalues)), effect)
    reply = ask(study, strokes=[box(0, 99, -99, 99)])
    layers = picture(study, reply, (), np.array([], dtype=int)).layers
    assert reply.size == np.count_nonzero(effect >= 0)
    assert sum(layer.drawn.size for layer in layers) < 40_000
    assert reply.rejected[layers[-1].drawn].all()
    assert evalues[layers[-1].drawn].max() == evalues[reply.mask].max()
    assert layers[-1].legend == f"discoveries: {reply.found.count:,}"


E = {"a": 900.0, "b": 500.0, "c": 40.0, "d": 30.0, "e": 1.0, "f": 0.2}
P = {name: 1 / (20 * value + 1) for name, value in E.items()}
DRAWS = resampling.independent(P, draws=99, rng=0)
KINDS = {
    "resampled": lambda: ct.ResampledCollection(DRAWS, 0.1),
    "resampled Simes": lambda: ct.ResampledSimesCollection(DRAWS, 0.1),
    "min-p": lambda: ct.MinPCollection(DRAWS, 0.1),
    "weighted": lambda: ct.WeightedMeanCollection(E, [1, 2, 3, 1, 2, 3]),
    "logs": lambda: ct.MeanCollection({name: np.log(e) for name, e in E.items()}, log=True),
    "padded": lambda: ct.MeanCollection(E, n=40),
    "vast": lambda: ct.MeanCollection(E, n=10**10),
    "vast BY": lambda: ct.BYCollection(P, 0.05, n=10**10),
    "product": lambda: ct.ProductCollection(E),
    "Simes": lambda: ct.SimesCollection(P, 0.05),
    "BH": lambda: ct.BHCollection(P, 0.05),
    "graph": lambda: ct.GraphCollection(E, [1 / 6] * 6, (1 - np.eye(6)) / 5),
    "pairs": lambda: ct.RestrictedCollection(ct.MeanCollection(E), ct.pairwise(4)),
    "mixture": lambda: ct.MixtureCollection([ct.MeanCollection(E)] * 2, [0.5, 0.5]),
    "ratio": lambda: ct.RatioCollection(list(E.values()), [1, 2, 1, 1, 1, 1], labels=list(E)),
    "knockoffs": lambda: ct.KnockoffCollection(dict(zip(E, [5, 4, 3, 2, 1, -1], strict=True)), 0.5),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_collection_has_a_page(kind):
    closure = ct.Closure(KINDS[kind]())
    study = study_of(closure, within=["a", "b", "f"])
    page = Page(study)
    reply = page.reply(Request(choice(study)))
    assert page.discoveries == closure.reject(ct.FDP(), study.alpha, within=["a", "b", "f"])
    assert page.discoveries.guarantee in unescape(reply["panels"]["report"])
    assert study.y[0] >= study.y[2] > study.y[5]


MEAN = ct.Closure(ct.MeanCollection([1, 2]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: explore([1, 2]), "needs a Closure"),
        (lambda: explore(MEAN, [1]), "1 effects for 2"),
        (lambda: explore(MEAN, sets=["a"]), "sets must map"),
        (lambda: explore(MEAN, sets={"a": "bc"}), "sets must map"),
        (lambda: explore(MEAN, alpha=5), "write 0.05"),
        (lambda: explore(MEAN, metric="fdr"), "instance of ErrorMetric"),
        (lambda: explore(MEAN, port=70_000), "at most 65535"),
        (lambda: explore(ct.Closure(ct.BYCollection([0.5], 0.1)), alpha=0.2), "built for"),
        (lambda: explore(MEAN, sets={1: [0], "1": [1]}), "read alike"),
        (lambda: ask(small(), effect="1,5"), "must be a number"),
        (lambda: ask(small(), effect="nan"), "must be a number"),
        (lambda: ask(small(), metric="k-FWER", k="2.5"), "whole number"),
        (lambda: ask(small(), metric="FDX", gamma="2"), "gamma"),
        (lambda: ask(small(), named_set="1"), "no set"),
        (lambda: ask(small(), evidence="1", evidence_form=AT_MOST), "no threshold"),
        (lambda: download(small(), "selection"), "without a file"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ct.InputError, match=message):
        call()
