"""From a selection to what the page says, without a browser."""

import io
from html.parser import HTMLParser

import attrs
import numpy as np
import pandas as pd
import pytest
from bokeh.document import Document

import closedtesting as ct
from closedtesting.explorer import explore, markup, words
from closedtesting.explorer.answer import answer
from closedtesting.explorer.chart import Chart
from closedtesting.explorer.downloads import Shelf
from closedtesting.explorer.opening import study_of
from closedtesting.explorer.page import Page
from closedtesting.explorer.selection import (
    AT_LEAST,
    AT_MOST,
    IN_SIZE,
    Region,
    Selection,
    Threshold,
)

EVALUES = {"a": 1000, "b c": 1000, "d,e": 100, "f": 10, "g": 1, "h": 0, "i": np.nan}
EFFECT = [2, -2, 1, -1, 0.5, 3, 4]


def small(**options):
    closure = ct.Closure(ct.MeanCollection(EVALUES, nan_policy="omit"))
    return study_of(closure, EFFECT, sets={"first": ["a", "f", "i", "x"]}, **options)


def ask(study, selection=None, metric=None, alpha=0.05):
    return answer(study, selection or Selection(), metric or ct.FDP(), alpha)


def picked(reply):
    return [name for name, chosen in zip(reply.study.ids, reply.mask, strict=True) if chosen]


def simulated(size):
    rng = np.random.default_rng(size)
    z = rng.normal(size=size) + 4 * (rng.random(size) < 0.2) * rng.choice([-1, 1], size)
    return np.exp(-4.5) * np.cosh(3 * z), z * rng.uniform(0.2, 0.5, size)


@pytest.mark.parametrize(
    ("select", "ids"),
    [
        (lambda s: Selection(regions=(Region.box(2, 0, 3.5, 1.5),)), ["a", "d,e"]),
        (lambda s: Selection(regions=(Region((-5, 5, 5), (0.1, 0.1, 4)),)), ["d,e", "f"]),
        (
            lambda s: Selection(regions=(Region.box(1.5, 3, 2, 4), Region.box(-3, -2, 2, 4))),
            ["a", "b c"],
        ),
        (lambda s: Selection(thresholds=(Threshold(s.effect, IN_SIZE, "2"),)), ["a", "b c", "h"]),
        (lambda s: Selection(thresholds=(Threshold(s.effect, AT_MOST, "−1"),)), ["b c", "f"]),
        (lambda s: Selection(thresholds=(Threshold(s.evidence, AT_LEAST, "1e3"),)), ["a", "b c"]),
        (
            lambda s: Selection(pasted='d,e\n b c ;"g"\n\na f\th'),
            ["a", "b c", "d,e", "f", "g", "h"],
        ),
        (lambda s: Selection(set_name="first"), ["a", "f"]),
        (lambda s: Selection(set_name="first", pasted="f, g"), ["f"]),
        (lambda s: Selection(pasted="nothing"), []),
    ],
)
def test_each_way_of_selecting_finds_its_rows(select, ids):
    study = small()
    assert picked(ask(study, select(study))) == ids


def test_unknown_ids_and_missing_values_are_reported():
    assert ask(small(), Selection(set_name="first")).notices == (
        "The table lacks 1 id: 'x'.",
        "The selection leaves out 1 row with no value.",
    )


def test_a_point_at_zero_can_be_pointed_at():
    study = small()
    assert picked(ask(study, Selection(regions=(Region.box(-9, 9, -9, -0.01),)))) == ["h"]


def test_without_an_effect_the_points_stand_at_their_ranks():
    evalues = simulated(1000)[0]
    study = study_of(ct.Closure(ct.MeanCollection(evalues)))
    reply = ask(study, Selection(regions=(Region.box(-1, np.log10(30.5), -99, 99),)))
    assert set(np.flatnonzero(reply.mask)) == set(np.argsort(-evalues)[:30])


@pytest.mark.parametrize("metric", [ct.FDP(), ct.FWER(), ct.KFWER(3), ct.PFER(), ct.FDX(0.2)])
@pytest.mark.parametrize("least", ["", "1", "2.2"])
def test_the_answers_are_the_closures_and_the_call_repeats_them(
    metric, least, tmp_path, monkeypatch
):
    evalues, effect = simulated(2000)
    # Integer labels in another order would mislead a call that went by position.
    closure = ct.Closure(ct.MeanCollection(pd.Series(evalues, index=range(2000, 0, -1))))
    study, mask = study_of(closure, effect), np.abs(effect) >= float(least or 0)
    thresholds = (Threshold(study.effect, IN_SIZE, least),) if least else ()
    reply = ask(study, Selection(thresholds=thresholds), metric, 0.1)
    assert reply.verdict == (closure.check(mask, metric, 0.1) if least else None)
    assert reply.found == closure.reject(metric, 0.1, within=mask)
    assert reply.bound == closure.true_discoveries(mask, 0.1)
    assert reply.found.count > 0

    shelf = Shelf()
    if name := reply.selection_file:
        (tmp_path / name).write_bytes(shelf.file(shelf.put(reply), name)[0])
    monkeypatch.chdir(tmp_path)
    assert eval(reply.repeat, {"closure": closure, "ct": ct, "np": np}) == reply.found


def test_a_refusal_gives_the_witness_in_plain_words():
    study = study_of(ct.Closure(ct.MeanCollection({"a": 30, "b": 30, "c": 0})))
    assert words.verdict(ask(study, Selection(pasted="a"))) == (
        "Not valid as a whole",
        "It holds more weak evidence than FDR at α = 0.05 allows. For example, 1 of its members "
        "could be a false discovery: the e-value against that is 15, and must reach 20.",
    )
    assert words.verdict(ask(study, Selection(pasted="a b"))).headline == "Valid as it is"
    assert words.verdict(ask(study, Selection(pasted="z"))).headline == "The selection is empty"


def test_a_narrow_miss_shows_two_different_numbers():
    study = study_of(ct.Closure(ct.MeanCollection({"a": 19.9999})))
    assert "is 19.9999, and" in words.verdict(ask(study, Selection(pasted="a"))).detail


def test_the_guarantee_and_the_methods_carry_every_condition():
    study = attrs.evolve(small(), notes=["The table may be cut off."])
    reply = ask(study, Selection(set_name="first"), ct.KFWER(2), 0.1)
    for text in (markup.answer_panel(reply), words.methods(reply, reply.found)):
        assert "missing" in reply.found.guarantee
        for sentence in (reply.found.guarantee, *reply.found.notes, *study.notes):
            assert sentence in text
        assert "α was chosen after seeing the data" in text
    assert "chosen after" not in markup.answer_panel(ask(study))
    assert "we chose the 2 hypotheses in the set first, and the error rate (2-FWER)." in text


def test_a_set_that_is_not_proved_largest_is_not_called_so():
    reply = ask(small())
    reply = attrs.evolve(reply, found=attrs.evolve(reply.found, upper_bound=5))
    assert "that was found" in words.discoveries(reply).detail
    assert "a largest" not in words.methods(reply, reply.found)
    assert "up to 5" in markup.answer_panel(reply)


def test_the_level_of_a_collection_that_was_built_for_one_cannot_change():
    study = study_of(ct.Closure(ct.BYCollection([0.001, 0.5], 0.1)))
    assert ask(study, alpha=0.1).found.count == 1
    with pytest.raises(ct.InputError, match="cannot change"):
        ask(study, alpha=0.2)


def test_a_query_that_is_refused_spares_the_others():
    reply = ask(small(), Selection(pasted="f g"), ct.TrueDiscoveries(2))
    assert (bool(reply.verdict), reply.bound) == (False, 0)
    assert words.discoveries(reply).headline == "No set to report"
    assert (reply.rejected.any(), markup.report(reply, "")) == (False, "")
    assert reply.verdict.assumption in markup.answer_panel(reply)
    generous = ask(small(), metric=ct.PFER(), alpha=2)
    assert generous.found == small().closure.reject(ct.PFER(), 2)
    assert words.bound(generous).headline == "No bound on true discoveries"


def test_a_collection_without_values_is_drawn_by_its_own_evalues():
    evalues = np.array([1, 1000, 100.0])
    study = study_of(ct.Closure(ct.CustomCollection(3, lambda a: evalues[a].mean())), within=[1])
    assert (study.rows.x.tolist(), study.rows.y.tolist()) == ([3, 1, 2], [0, 3, 2])
    assert ask(study, study.selection).found.labels == (1,)


@pytest.mark.parametrize("evalues", [[], [np.nan], [0], [np.inf, 1e308]], ids=str)
@pytest.mark.parametrize("has_effect", [False, True])
def test_tables_at_the_edge_have_a_page_and_files(evalues, has_effect):
    closure = ct.Closure(ct.MeanCollection(evalues, nan_policy="omit"))
    document, shelf = Document(), Shelf()
    Page(document, study_of(closure, evalues if has_effect else None), shelf, "")
    chart = document.get_model_by_name("chart")
    assert -np.inf < chart.x_range.start < chart.x_range.end < np.inf
    assert -np.inf < chart.y_range.start < chart.y_range.end < np.inf
    assert shelf.file(1, "discoveries.csv")[0].count(b"\n") == 1 + shelf.latest.count
    assert shelf.file(1, "figure.svg")[0].rstrip().endswith(b"</svg>")


def test_a_metric_that_fails_leaves_no_earlier_answer_on_the_page():
    class Fragile(ct.CountMetric):
        works = True

        def of_counts(self, false, size):
            return false * {True: 1.0}[self.works]

    document, metric = Document(), Fragile()
    Page(document, small(metric=metric), Shelf(), "")
    assert "with Fragile at" in document.get_model_by_name("report").text
    metric.works = False
    document.get_model_by_name("effect").value = "1"
    with pytest.raises(KeyError):
        document.session_callbacks[0].callback()
    assert "KeyError" in document.get_model_by_name("answer").text
    assert document.get_model_by_name("report").text == ""
    assert document.get_model_by_name("rejected").data["id"] == []


def test_the_table_lists_the_selection_and_searches_everything():
    reply = ask(small(), Selection(pasted="g f a"))
    assert markup.matching(reply, "").tolist() == [0, 3, 4]
    assert markup.matching(reply, " B C").tolist() == [1]
    assert markup.matching(reply, "i").tolist() == [6]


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
    study = study_of(closure, [1, -2, 3, 4], "=<u>$\\x$", {"<u>set": [*ids, "<u>gone"]})
    limit = Threshold(study.effect, IN_SIZE, "1")
    reply = ask(study, Selection(thresholds=(limit,), set_name="<u>set"), Named())
    for text in (markup.answer_panel(reply), markup.table(reply, ""), markup.report(reply, "")):
        assert "&lt;u&gt;" in text
        assert "u" not in Tags(text).names

    shelf = Shelf()
    number = shelf.put(reply)
    table = pd.read_csv(io.BytesIO(shelf.file(number, "discoveries.csv")[0]))
    assert table["id"].tolist() == ["<u>id", "'=1+1", "'@x", "$$\\x$$"]
    assert table["'=<u>$\\x$"].tolist() == [1, -2, 3, 4]
    assert shelf.file(number, "figure.pdf")[0].startswith(b"%PDF")


def test_a_link_gives_the_answer_that_stood_beside_it_or_nothing():
    study, shelf = small(), Shelf()
    first = shelf.put(ask(study, Selection(pasted="a")))
    everything = ask(study)
    shelf.put(everything)
    assert shelf.file(first, "discoveries.csv")[0].count(b"\n") == 2
    for _ in range(100):
        shelf.put(everything)
    with pytest.raises(ct.InputError, match="no longer"):
        shelf.file(first, "discoveries.csv")


def test_thinning_changes_the_drawing_and_no_answer():
    evalues, effect = simulated(200_000)
    study = study_of(ct.Closure(ct.MeanCollection(evalues)), effect)
    reply = ask(study, Selection(regions=(Region.box(0, 99, -99, 99),)))
    chart = Chart(study, print)
    chart.show(reply, ())
    drawn = {layer.data_source.name: layer.data_source.data for layer in chart.figure.renderers}
    assert reply.size == np.count_nonzero(effect >= 0)
    assert sum(len(drawn[name]["id"]) for name in ("others", "passed_over", "rejected")) < 40_000
    assert reply.rejected[list(map(int, drawn["rejected"]["id"]))].all()
    assert drawn["rejected"]["y"].max() == np.log10(evalues[reply.mask].max())


E = {"a": 900.0, "b": 500.0, "c": 40.0, "d": 30.0, "e": 1.0, "f": 0.2}
P = {name: 1 / (20 * value + 1) for name, value in E.items()}
KINDS = {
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
    closure, shelf = ct.Closure(KINDS[kind]()), Shelf()
    study = study_of(closure, within=["a", "b", "f"])
    Page(Document(), study, shelf, "")
    assert shelf.latest == closure.reject(ct.FDP(), study.alpha, within=["a", "b", "f"])
    assert study.rows.y[0] >= study.rows.y[2] > study.rows.y[5]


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
        (lambda: Threshold(small().effect, IN_SIZE, "1,5").part(), "must be a number"),
        (lambda: Threshold(small().effect, IN_SIZE, "nan").part(), "must be a number"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ct.InputError, match=message):
        call()
