"""The page in a real browser: it shows and hands over the library's answer to the tab's choice."""

import json
import shlex
import signal
import sys
import threading
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest

import closedtesting as ct
from closedtesting import resampling
from closedtesting.cli import main
from closedtesting.explorer import explore
from closedtesting.explorer.server import _Handler
from closedtesting.plotting.canvas import method_styles

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
WHITE, PALE = "#FFFFFF", "#BBBBBB"

# The points lie on a grid, and shapes are drawn between its lines, so no pixel decides.
RNG = np.random.default_rng(0)
EFFECT = RNG.integers(-6, 7, 300) / 2
HEIGHT = np.round(2 * RNG.uniform(-1, 0.5 + 1.6 * np.abs(EFFECT))) / 2
EVALUES = pd.Series(10**HEIGHT, index=[f"g{number}" for number in range(300)])
CLOSURE = ct.Closure(ct.MeanCollection(EVALUES))
FDR = ct.FDP()


@pytest.fixture
def serve():
    servers = []

    def start(closure=CLOSURE, effect=EFFECT, **options):
        servers.append(explore(closure, effect, browser=False, block=False, **options))
        return servers[-1]

    yield start
    for server in servers:
        server.close()


def size_from(least):
    return np.abs(EFFECT) >= least


def box(left, right, bottom, top):
    return (left < EFFECT) & (right > EFFECT) & (bottom < HEIGHT) & (top > HEIGHT)


def agrees(tab, mask, metric=FDR, alpha=0.05):
    """Check the words and the plot against the library's answers for `mask`, and give its set."""
    found = CLOSURE.reject(metric, alpha, within=mask)
    bound = CLOSURE.true_discoveries(mask, alpha)
    tab.settle()
    text = " ".join(tab.inner_text("#answer").split())
    for expected in (
        "Valid as it is" if CLOSURE.check(mask, metric, alpha) else "Not valid as a whole",
        f" {mask.sum()} hypothes",
        f" {found.count or 'No'} discover",
        f"{metric.name} at α = {alpha}.",
        f"At least {bound} true" if bound else "None assured true",
        found.guarantee if alpha == 0.05 else "α was chosen after seeing the data",
    ):
        assert expected in text
    # Of the rows that share a place, the one with the strongest result is on top.
    on_top, own = {}, method_styles([found.method])[0]["color"]
    for rows, colour in ((~mask, PALE), (mask, WHITE), (found.mask, own)):
        on_top |= dict.fromkeys(zip(EFFECT[rows], HEIGHT[rows], strict=True), colour)
    assert tab.colours(on_top) == list(on_top.values())
    return found


def listed(path):
    return tuple(pd.read_csv(path).iloc[:, 0])


def is_red(colour):
    return colour is not None and int(colour[1:3], 16) > 3 * int(colour[5:], 16)


def looks_stale(tab):
    for panel in ("#answer", "#report", "#command", "#rows"):
        tab.expect(panel).to_have_css("opacity", "0.25")


def test_thresholds_ids_sets_metrics_and_bad_input(tab, serve):
    members = EVALUES.index[::3]
    tab.visit(serve(sets={"every third": members}).url)
    tab.expect("#verdict").to_contain_text("Nothing is selected")
    tab.expect("#found h3").to_have_text(f"{ct.closed_ebh(EVALUES).count} discoveries")
    tab.enter("effect", "2")
    agrees(tab, size_from(2))
    tab.enter("evidence", "3000")
    strong = size_from(2) & (EVALUES >= 3000).to_numpy()
    assert agrees(tab, strong).count == strong.sum()
    tab.select_option("[name=named_set]", index=1)
    tab.select_option("[name=effect_form]", "≥")
    tab.select_option("[name=metric]", "FWER")
    last = strong & (EFFECT > 0) & EVALUES.index.isin(members)
    agrees(tab, last, ct.FWER())

    tab.press("Clear the selection")
    tab.expect("#verdict").to_contain_text("Nothing is selected")
    tab.press("Undo")
    agrees(tab, last, ct.FWER())

    tab.press("Clear the selection")
    weak, strangers = EVALUES.index[HEIGHT < 0][:5], [f"stranger{n}" for n in range(40)]
    tab.fill("[name=ids]", ", ".join([*weak, *strangers]))
    assert agrees(tab, EVALUES.index.isin(weak), ct.FWER()).count == 0
    tab.get_by_text("Show all 40").click()
    tab.expect("#verdict textarea").to_have_value("\n".join(strangers))

    tab.enter("alpha", "five")
    tab.expect("#verdict").to_contain_text("α must be a number")
    assert set(tab.colours(zip(EFFECT, HEIGHT, strict=True))) == {PALE}
    tab.press("Discoveries, CSV")
    tab.expect("#saved").to_contain_text("No file was made: α must be a number")


def test_each_set_is_itself_whatever_it_is_called(tab, serve):
    stem = "GOBP_POSITIVE_REGULATION_OF_TRANSCRIPTION_FROM_RNA_POLYMERASE_II_PROMOTER_IN_"
    names = [f"{stem}STRESS", f"{stem}HYPOXIA", "any", "(none chosen)", "", "0"]
    sets = {name: EVALUES.index[place :: place + 2] for place, name in enumerate(names)}
    tab.visit(serve(sets=sets).url)
    for name, members in sets.items():
        tab.select_option("[name=named_set]", label=f"{name} ({len(members)})".strip())
        agrees(tab, EVALUES.index.isin(members))
        tab.expect("#selection").to_contain_text(f"in the set {name}".strip())


def test_a_click_straight_after_typing_gives_the_file_of_what_was_typed(tab, serve):
    tab.visit(serve().url)
    tab.enter("effect", "1")
    first = agrees(tab, size_from(1))
    first_name = tab.download("Discoveries, CSV").name
    tab.fill("#effect", "2.5")
    path = tab.download("Discoveries, CSV")
    second = agrees(tab, size_from(2.5))
    assert listed(path) == second.labels != first.labels

    table, tag = pd.read_csv(path), tab.inner_text("#tag")
    assert table["e-value"].tolist() == pytest.approx(EVALUES[table["id"]].tolist(), rel=1e-14)
    size = size_from(2.5).sum()
    assert path.name == f"discoveries-{second.count}-of-{size}-FDR-0.05-{tag}.csv"
    assert tag not in first_name
    assert set(table["choice"]) == {
        f"FDR at alpha = 0.05, within the {size} hypotheses with |effect| >= 2.5. "
        f"Closure of MeanCollection, choice {tag}."
    }
    tab.fill("#effect", "3")
    assert np.load(tab.download("Save the selection file")).tolist() == size_from(3).tolist()


def test_an_answer_looks_stale_until_that_of_the_last_choice_has_come(tab, serve):
    entered, go_on = threading.Event(), threading.Event()

    class Slow(ct.Closure):
        def check(self, *arguments):
            entered.set()
            go_on.wait(60)
            return super().check(*arguments)

    server = serve(Slow(CLOSURE.collection))
    tab.visit(server.url)
    tab.enter("effect", "1")
    assert entered.wait(60)
    looks_stale(tab)
    tab.expect("#working").to_be_visible()
    assert server.discoveries is None
    tab.enter("effect", "2")
    tab.enter("effect", "3")
    go_on.set()
    assert agrees(tab, size_from(3)) == server.discoveries
    tab.expect("#answer").to_have_css("opacity", "1")


def test_a_dropped_connection_shows_and_heals_however_long_it_lasts(tab, serve, monkeypatch, capfd):
    tab.clock.install()
    server = serve()
    tab.visit(server.url)
    tab.enter("evidence", "3000")
    tab.expect("#verdict").to_contain_text("Valid as it is")

    with monkeypatch.context() as outage:
        outage.setattr(_Handler, "handle", lambda handler: None)  # hangs up without a word
        tab.enter("evidence", "0.5")
        tab.expect("#trouble").to_contain_text("may be out of date: there is no connection")
        looks_stale(tab)
        tab.press("Discoveries, CSV")
        tab.expect("#saved").to_contain_text("No file was made: there is no connection")
        for pause in ("00:36", "06:00"):
            tab.clock.fast_forward(pause)
            looks_stale(tab)
    tab.clock.fast_forward("00:02")
    mask = (EVALUES >= 0.5).to_numpy()
    assert agrees(tab, mask) == server.discoveries
    tab.expect("#trouble").to_be_hidden()

    tab.goto(f"{server.url}static/page.css")
    tab.clock.fast_forward("06:00")
    tab.evaluate("history.back()")
    tab.expect("#evidence").to_have_value("0.5")
    agrees(tab, mask)
    tab.enter("effect", "2")
    agrees(tab, mask & size_from(2))
    assert capfd.readouterr().err == ""


def test_an_expired_address_says_so_and_the_new_one_takes_up_the_choice(tab, serve):
    old = serve()
    port = urlsplit(old.url).port
    tab.visit(old.url)
    old.close()
    new = serve(port=port)
    tab.enter("effect", "2")
    tab.expect("#trouble").to_contain_text("this address has expired")
    looks_stale(tab)
    assert new.discoveries is None
    tab.visit(new.url)
    assert agrees(tab, size_from(2)) == new.discoveries

    new.close()
    tab.visit(serve(effect=-EFFECT, port=port).url)
    tab.expect("#verdict").to_contain_text("Nothing is selected")
    tab.goto(old.url)
    tab.expect("body").to_contain_text("Open the whole address")


def test_shapes_are_added_subtracted_inverted_and_erased(tab, serve):
    tab.visit(serve().url)
    tab.drag((0.75, 4.75), (3.25, 0.25))
    mask = box(0.75, 3.25, 0.25, 4.75)
    assert 0 < agrees(tab, mask).count < mask.sum()
    tab.keyboard.down("Shift")
    tab.drag((-3.25, 4.25), (-1.75, 2.25))
    tab.keyboard.up("Shift")
    agrees(tab, mask := mask | box(-3.25, -1.75, 2.25, 4.25))
    tab.pick("subtract")
    tab.drag((2.25, 3.25), (3.25, -0.75))
    agrees(tab, mask := mask & ~box(2.25, 3.25, -0.75, 3.25))
    tab.pick("add")
    tab.drag((-0.25, 0.75), (0.25, -0.75))
    agrees(tab, mask := mask | box(-0.25, 0.25, -0.75, 0.75))
    tab.press("Invert")
    agrees(tab, ~mask)

    tab.enter("effect", "1")
    tab.press("Erase")
    agrees(tab, size_from(1))
    tab.pick("new")
    tab.keyboard.down("Alt")
    tab.drag((-3.25, 1.25), (3.25, -1.2))
    tab.keyboard.up("Alt")
    agrees(tab, mask := size_from(1) & (HEIGHT > 1.25))
    tab.drag((0.2, 3.2))  # a click draws nothing
    agrees(tab, mask)


def test_a_lasso_that_runs_past_its_start_keeps_the_overlap(tab, serve):
    tab.visit(serve().url)
    tab.pick("lasso")
    turn = [(0.75, -0.25), (3.25, -0.25), (3.25, 3.25), (0.75, 3.25)]
    tab.drag(*turn, *turn[:3])
    agrees(tab, box(0.75, 3.25, -0.25, 3.25))
    tab.drag((-0.25, 0), (-3.25, 3), (-3.25, -0.25), (-0.25, -0.25))
    agrees(tab, box(-9, -0.25, -0.25, -0.25 - EFFECT))


def test_two_tabs_leave_each_other_alone_and_python_has_the_last_choice(tab, new_tab, serve):
    server = serve()
    tab.visit(server.url)
    assert server.discoveries == CLOSURE.reject(FDR)
    tab.enter("effect", "2")
    first = agrees(tab, size_from(2))

    other = new_tab()
    other.visit(server.url)
    other.expect("#verdict").to_contain_text("Nothing is selected")
    other.expect("#elsewhere").to_be_visible()
    assert server.discoveries == first
    strongest = EVALUES.nlargest(10).index
    other.locator("[name=ids]").press_sequentially(" ".join(strongest))
    second = agrees(other, EVALUES.index.isin(strongest))

    tab.bring_to_front()
    assert listed(tab.download("Discoveries, CSV")) == first.labels
    tab.reload()
    agrees(tab, size_from(2))
    assert server.discoveries == second != first
    tab.press("Use this one")
    tab.expect("#elsewhere").to_be_hidden()
    assert server.discoveries == first

    tab.enter("effect", "two")
    tab.expect("#verdict").to_contain_text("No answer yet")
    assert server.discoveries is None


def test_a_reload_keeps_the_whole_choice(tab, serve):
    ids, within = EVALUES.index[:280], np.arange(300) >= 10
    tab.visit(serve(sets={"a": ids[:5], "b": ids[20:]}, within=within).url)
    tab.expect("[name=given]").to_be_checked()
    agrees(tab, within)
    tab.uncheck("[name=given]")
    tab.select_option("[name=metric]", "FDX")
    tab.select_option("[name=named_set]", label="b (260)")
    tab.drag((-3.25, 4.75), (2.75, 0.25))
    typed = {"gamma": "0.2", "alpha": "0.1", "effect": "1", "ids": "\n".join(ids[::2])}
    for name, text in typed.items():
        tab.fill(f"[name={name}]", text)
    tab.reload()  # before the last of them has been sent
    mask = box(-3.25, 2.75, 0.25, 4.75) & size_from(1) & EVALUES.index.isin(ids[20::2])
    assert agrees(tab, mask, ct.FDX(0.2), 0.1).count > 0
    assert {name: tab.input_value(f"[name={name}]") for name in typed} == typed
    tab.expect("[name=given]").not_to_be_checked()


def test_a_choice_that_the_tab_cannot_store_is_answered_with_a_warning(tab, serve):
    tab.visit(serve().url)
    tab.enter("effect", "1")
    tab.evaluate("() => { Storage.prototype.setItem = () => { throw Error('quota') } }")
    tab.enter("effect", "2")
    agrees(tab, size_from(2))
    tab.expect("#forgetful").to_be_visible()
    tab.reload()
    tab.expect("#verdict").to_contain_text("Nothing is selected")


def test_finding_an_id_marks_it_and_leaves_the_question_alone(tab, serve):
    evalues = {f"TP{number}": 9e4 for number in range(50, 550)} | {"TP5": 0.1, "last": 1000}
    effect = [*np.linspace(1, 2, 500), -2, 0.5]
    server = serve(ct.Closure(ct.MeanCollection(evalues)), effect)
    tab.visit(server.url)
    tab.enter("effect", "0.6")
    tab.settle()
    answer, beside = tab.inner_text("#answer"), [(-2 + step / 100, -1) for step in range(3, 9)]
    assert not any(map(is_red, tab.colours(beside)))

    tab.fill("#query", "tp5")
    tab.expect("#matches").to_have_text("61 matching rows.")
    tab.expect("#table tbody tr:first-child td").to_have_text(["TP5", "-2", "0.1", "discovery"])
    tab.expect("#sought").to_have_text("TP5: effect -2, e-value 0.1, discovery.")
    assert any(map(is_red, tab.colours(beside)))
    assert tab.inner_text("#answer") == answer

    tab.point_at(0.5, 3)
    tab.expect("[role=tooltip] div").to_have_text(
        ["last", "effect: 0.5", "e-value: 1000", "not selected"]
    )
    tab.point_at(1.5, np.log10(9e4))  # in a crowd
    tab.expect("[role=tooltip] div:last-child").to_have_text("discovery")
    tab.expect("[role=tooltip]").to_have_count(1)

    tab.fill("[name=ids]", "TP5")
    tab.expect("#found h3").to_have_text("No discoveries")
    tab.expect("#verdict").to_contain_text("among the 502 of the whole table")
    tab.expect("#table tbody tr:first-child").to_contain_text("selected, but no discovery")


def test_without_an_effect_the_figure_is_still_the_picture_on_the_page(tab, serve):
    tab.visit(serve(effect=None).url)
    tab.drag((0.98, 5.25), (2.5, 0.25))
    ranks = EVALUES.rank(ascending=False, method="first")
    mask = (ranks >= 10).to_numpy() & (HEIGHT > 0.25)
    found = CLOSURE.reject(FDR, within=mask)
    legend = [
        f"discoveries: {found.count}",
        f"selected, but no discovery: {mask.sum() - found.count}",
        f"not selected: {300 - mask.sum()}",
    ]
    tab.expect("#legend span").to_have_text(legend)
    tab.fill("#query", "g17")
    path = tab.download("Figure, SVG")
    svg, tag = path.read_text(encoding="utf-8"), tab.inner_text("#tag")
    assert path.name == f"figure-{found.count}-of-{mask.sum()}-FDR-0.05-{tag}.svg"
    # Matplotlib puts each text in a comment before its outlines.
    for text in (*legend, "rank, strongest first", "g17"):
        assert f"<!-- {text} -->" in svg
    assert tag in svg
    assert svg.count("fill: #0072b2") == found.count + 1  # and one in the legend
    assert svg.count("fill: #ffffff; stroke: #222222") == mask.sum() - found.count + 1


def test_names_that_hold_html_or_tex_stay_text(tab, serve):
    name = "</script><img src=x onerror=window.ran=1>"
    closure = ct.Closure(ct.BYCollection({name: 1e-6, "$$\\x$$ @id": 0.01, "c": 0.5}, 0.1))
    sets = {name: [name, *(f"</textarea>{name}{n}" for n in range(4))]}
    tab.visit(serve(closure, [1, -1, 0], effect_label=f"$${name}$$", sets=sets).url)
    tab.select_option("[name=named_set]", label=f"{name} (5)")
    tab.fill("#query", name)
    tab.expect("#sought b").to_have_text(name)
    tab.expect("#selection").to_contain_text(name)
    tab.expect("#table td:first-child").to_have_text(name)
    tab.expect("#table th:nth-child(2)").to_have_text(f"$${name}$$")
    tab.point_at(1, 6)
    tab.expect("[role=tooltip] div:first-child").to_have_text(name)
    tab.expect("img").to_have_count(0)
    tab.expect("[name=alpha]").to_be_disabled()


def test_zooming_into_a_thinned_plot_draws_every_point_there(tab, serve):
    effect, height = np.random.default_rng(1).normal(size=(2, 40_000))
    tab.visit(serve(ct.Closure(ct.MeanCollection(10**height)), effect).url)
    tab.expect("#key").to_contain_text("thinned")
    tab.pick("zoom")
    tab.drag((-0.2, 0.2), (0.2, -0.2))
    tab.expect("#key").not_to_contain_text("thinned")
    near = (np.abs(effect) < 0.15) & (np.abs(height) < 0.15)
    assert None not in tab.colours(zip(effect[near], height[near], strict=True))
    tab.expect("#verdict").to_contain_text("Nothing is selected")
    tab.press("Show the whole plot")
    tab.expect("#key").to_contain_text("thinned")


@pytest.mark.parametrize("width", [1366, 800, 360])
def test_everything_can_be_read(tab, serve, width):
    evalues = EVALUES.set_axis([f"ENSMUSG{number:011}.12" for number in range(300)])
    tab.set_viewport_size({"width": width, "height": 740})
    tab.visit(serve(ct.Closure(ct.MeanCollection(evalues)), effect_label="log2FoldChange").url)
    for name in ("alpha", "effect", "evidence"):
        tab.enter(name, "0.00000025")
    tab.settle()
    cut_off = (
        "all => all.filter(one => one.scrollWidth > one.clientWidth).map(one => one.outerHTML)"
    )
    assert (
        tab.locator("html, .box, form input, form label, form select").evaluate_all(cut_off) == []
    )
    assert tab.locator("#table td").first.bounding_box()["height"] < 30
    assert json.loads(tab.get_attribute("#chart", "data-frame"))["width"] > 240
    tab.expect("#summary" if width < 1366 else "#found").to_be_in_viewport()


def test_a_resampled_closure_has_the_page_too(tab, serve):
    x, y = np.random.default_rng(2).normal(size=(2, 10, 400))
    x[:, :60] += np.linspace(1, 3, 60)
    draws = resampling.two_sample(x, y, draws=199, rng=7)
    closure = ct.Closure(ct.ResampledCollection(draws, 0.1))
    server = serve(closure, draws.effects)
    tab.visit(server.url)
    tab.enter("effect", "1.5")
    found = closure.reject(FDR, 0.1, within=np.abs(draws.effects) >= 1.5)
    tab.expect("#found h3").to_have_text(f"{found.count} discoveries")
    tab.expect("#guarantee").to_contain_text("seed 7")
    tab.expect("#table th:nth-child(3)").to_have_text("p-value")
    tab.expect("[name=alpha]").to_be_disabled()
    assert listed(tab.download("Discoveries, CSV")) == found.labels == server.discoveries.labels


def test_the_command_serves_the_example_and_stops_with_the_page_open(tab, command, capsys):
    table, sets = EXAMPLES / "expression.csv", EXAMPLES / "pathways.gmt"
    options = ["--calibrate", "--effect", "logFC", "--sets", sets, "--within", "abs(logFC)>1"]
    process, url = command(table, *options)
    tab.visit(url)
    tab.expect("#fixed").to_contain_text("shift of 3")
    tab.expect("#selection").to_have_text("338 hypotheses with abs(logFC)>1")
    tab.expect("label:has([name=given]:checked)").to_contain_text("abs(logFC)>1")
    tab.select_option("[name=named_set]", index=1)
    tab.expect("#selection").to_contain_text("and in the set SIM_INFLAMMATION")

    shown = list(listed(tab.download("Discoveries, CSV")))
    *words, name = shlex.split(tab.inner_text("#repeat"))
    path = tab.download("Save the selection file")
    assert (path.name, main([*words[1:], str(path), "--json"])) == (name, 0)
    assert json.loads(capsys.readouterr().out)["rejected"] == shown != []

    if sys.platform != "win32":
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=60)[1], process.returncode) == ("", 0)
