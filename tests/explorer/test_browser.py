"""The page in a real Chromium: what a user does there gives the library's answers."""

import json
import shlex
import signal
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import closedtesting as ct
from closedtesting.cli import main
from closedtesting.explorer import explore

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"

# The points lie on a grid, and shapes are drawn between its lines, so no pixel decides.
RNG = np.random.default_rng(0)
EFFECT = RNG.integers(-6, 7, 300) / 2
HEIGHT = np.round(2 * RNG.uniform(-1, 0.5 + 1.6 * np.abs(EFFECT))) / 2
EVALUES = pd.Series(10**HEIGHT, index=[f"g{number}" for number in range(300)])
CLOSURE = ct.Closure(ct.MeanCollection(EVALUES))

PIXELS = """points => {
    const view = Bokeh.index.get_one(Bokeh.documents[0].get_model_by_name("chart"))
    const {left, top} = view.canvas_view.el.getBoundingClientRect(), frame = view.frame
    return points.map(([x, y]) => [left + frame.x_scale.compute(x), top + frame.y_scale.compute(y)])
}"""
LAYER = "name => [...Bokeh.documents[0].get_model_by_name(name).data.id]"


def expect(locator):
    from playwright.sync_api import expect

    return expect(locator)


@pytest.fixture
def visit(tab):
    servers = []

    def serve(closure, *arguments, **options):
        servers.append(explore(closure, *arguments, browser=False, block=False, **options))
        tab.goto(servers[-1].url)
        tab.wait_for_function("() => window.Bokeh?.documents[0]?.is_idle")
        return servers[-1]

    yield serve
    for server in servers:
        server.close()


def drag(tab, *points):
    first, *rest = tab.evaluate(PIXELS, [list(point) for point in points])
    tab.mouse.move(*first)
    tab.mouse.down()
    for pixel in rest:
        tab.mouse.move(*pixel, steps=6)
    tab.mouse.up()


def enter(tab, name, text):
    tab.locator(f".{name} input").fill(text)
    tab.keyboard.press("Enter")


def download(tab, name):
    with tab.expect_download() as started:
        tab.get_by_role("link", name=name).click()
    return started.value.path()


def agrees(tab, mask, metric, alpha=0.05):
    """Wait until the page shows the library's answers for `mask`, and return its set."""
    found = CLOSURE.reject(metric, alpha, within=mask)
    expect(tab.locator("#selection")).to_contain_text(f"{mask.sum()} hypotheses")
    expect(tab.locator("#found")).to_contain_text(f"{metric.name} at α = {alpha}.")
    expect(tab.locator("#found h3")).to_have_text(f"{found.count or 'No'} discoveries")
    valid = CLOSURE.check(mask, metric, alpha)
    expect(tab.locator("#verdict h3")).to_contain_text("Valid as it is" if valid else "Not valid")
    bound = CLOSURE.true_discoveries(mask, alpha)
    expect(tab.locator("#bound h3")).to_have_text(
        f"At least {bound} true" if bound else "None assured true"
    )
    expect(tab.locator("#guarantee")).to_contain_text(found.guarantee)
    assert set(tab.evaluate(LAYER, "rejected")) == set(found.labels)
    assert set(tab.evaluate(LAYER, "passed_over")) == set(EVALUES.index[mask & ~found.mask])
    return found


def test_boxes_a_lasso_the_metric_and_the_downloads(tab, visit):
    server = visit(CLOSURE, EFFECT)
    expect(tab.locator("#verdict")).to_contain_text("Nothing is selected")
    expect(tab.locator("#found h3")).to_have_text(f"{ct.closed_ebh(EVALUES).count} discoveries")

    drag(tab, (0.75, 4.75), (3.25, 0.25))
    right = (EFFECT > 0.75) & (HEIGHT > 0.25) & (HEIGHT < 4.75)
    assert 0 < agrees(tab, right, ct.FDP()).count < right.sum()

    tab.keyboard.down("Shift")
    drag(tab, (-3.25, 4.25), (-1.75, 2.25))
    tab.keyboard.up("Shift")
    both = right | (EFFECT < -1.75) & (HEIGHT > 2.25) & (HEIGHT < 4.25)
    agrees(tab, both, ct.FDP())

    tab.locator(".metric select").select_option("FWER")
    agrees(tab, both, ct.FWER())
    tab.locator(".metric select").select_option("FDX")
    enter(tab, "gamma", "0.2")
    enter(tab, "alpha", "0.1")
    found = agrees(tab, both, ct.FDX(0.2), 0.1)
    expect(tab.locator("#guarantee")).to_contain_text("α was chosen after seeing the data")

    table = pd.read_csv(download(tab, "Discoveries, CSV"))
    assert tuple(table["id"]) == found.labels
    assert table["e-value"].tolist() == pytest.approx(EVALUES[table["id"]].tolist(), rel=1e-14)
    assert download(tab, "Figure, PNG").read_bytes().startswith(b"\x89PNG")
    assert np.load(download(tab, "selection-")).tolist() == both.tolist()
    assert server.discoveries == found

    tab.get_by_title("Select with a lasso").click()
    drag(tab, (-0.25, 0), (-3.25, 3), (-3.25, -0.25), (-0.25, -0.25))
    agrees(tab, (EFFECT < -0.25) & (HEIGHT > -0.25) & (HEIGHT < -0.25 - EFFECT), ct.FDX(0.2), 0.1)


def test_thresholds_ids_sets_the_search_and_bad_input(tab, visit):
    members = EVALUES.index[::3]
    visit(CLOSURE, EFFECT, sets={"every third": members})
    enter(tab, "effect", "2")
    agrees(tab, np.abs(EFFECT) >= 2, ct.FDP())
    enter(tab, "evidence", "3000")
    strong = (np.abs(EFFECT) >= 2) & (EVALUES >= 3000).to_numpy()
    assert agrees(tab, strong, ct.FDP()).count == strong.sum()
    tab.locator(".set select").select_option(label="every third")
    agrees(tab, strong & EVALUES.index.isin(members), ct.FDP())

    enter(tab, "alpha", "five")
    expect(tab.locator("#verdict")).to_contain_text("α must be a number")
    expect(tab.get_by_role("link")).to_have_count(0)
    assert tab.evaluate(LAYER, "rejected") == []
    enter(tab, "alpha", "0.05")

    tab.get_by_role("button", name="Clear the selection").click()
    expect(tab.locator("#verdict")).to_contain_text("Nothing is selected")
    weak = EVALUES.index[HEIGHT < 0][:5]
    tab.locator(".ids textarea").fill(", ".join([*weak, "stranger"]))
    assert agrees(tab, EVALUES.index.isin(weak), ct.FDP()).count == 0
    expect(tab.locator("#verdict")).to_contain_text("lacks 1 id: 'stranger'")

    tab.locator(".query input").fill("G29")
    expect(tab.locator("#matches")).to_have_text("11 matching rows.")
    tab.get_by_role("button", name="Clear the selection").click()
    expect(tab.locator(".ids textarea")).to_have_value("")


def test_names_that_hold_html_or_tex_stay_text(tab, visit):
    name = "<img src=x onerror=window.ran=1>"
    closure = ct.Closure(ct.BYCollection({name: 1e-6, "$$\\x$$ @id": 0.01, "c": 0.5}, 0.1))
    visit(closure, [1, -1, 0], effect_label=f"$${name}$$", sets={name: [name, f"{name}!"]})
    tab.locator(".set select").select_option(label=name)
    expect(tab.locator("#selection")).to_contain_text(name)
    expect(tab.locator("#table td").first).to_have_text(name)
    expect(tab.locator("#table th").nth(1)).to_have_text(f"$${name}$$")
    tab.mouse.move(*tab.evaluate(PIXELS, [[1, 6]])[0], steps=3)
    expect(tab.locator(".bk-tooltip-content").filter(has_text=name)).to_be_visible()
    expect(tab.locator("img")).to_have_count(0)
    assert tab.evaluate("window.ran") is None
    expect(tab.locator(".alpha input")).to_be_disabled()


def test_zooming_into_a_thinned_plot_draws_every_point_there(tab, visit):
    rng = np.random.default_rng(1)
    effect, height = rng.normal(size=(2, 40_000))
    visit(ct.Closure(ct.MeanCollection(10**height)), effect)
    wanted = np.flatnonzero((np.abs(effect) < 0.2) & (np.abs(height) < 0.2)).astype(str).tolist()
    assert not set(wanted) <= set(tab.evaluate(LAYER, "others"))
    tab.get_by_title("Zoom to a box").click()
    drag(tab, (-0.3, 0.3), (0.3, -0.3))
    holds = f"ids => (drawn => ids.every(id => drawn.has(id)))(new Set(({LAYER})('others')))"
    tab.wait_for_function(holds, arg=wanted)


def test_a_browser_without_the_token_or_under_another_name_is_refused(tab):
    with explore(CLOSURE, browser=False, block=False) as server:
        assert tab.goto(server.url.rsplit("/", 2)[0]).status == 403
        expect(tab.locator("body")).to_contain_text("Open the whole address")
        assert tab.request.get(server.url, headers={"Host": "example.test"}).status == 403
        assert tab.request.get(server.url).status == 200


def test_the_command_serves_the_example_and_stops_with_the_page_open(tab, command, capsys):
    table, sets = EXAMPLES / "expression.csv", EXAMPLES / "pathways.gmt"
    options = ["--calibrate", "--effect", "logFC", "--sets", sets, "--within", "abs(logFC)>1"]
    process, url = command(table, *options)
    tab.goto(url)
    expect(tab.locator("#fixed")).to_contain_text("shift of 3")
    expect(tab.locator("#selection")).to_have_text("338 hypotheses with abs(logFC)>1")
    tab.locator(".set select").select_option(label="SIM_INFLAMMATION")
    expect(tab.locator("#selection")).to_contain_text("and in the set SIM_INFLAMMATION")

    shown = pd.read_csv(download(tab, "Discoveries, CSV"))["gene"].tolist()
    *words, _ = shlex.split(tab.locator("#repeat").inner_text())
    assert main([*words[1:], str(download(tab, "selection-")), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rejected"] == shown != []

    if sys.platform != "win32":
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=60)[1], process.returncode) == ("", 0)
