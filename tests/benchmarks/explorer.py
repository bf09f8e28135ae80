"""How long the page takes to answer a selection, on the server alone and in Chromium.

Run it as `python tests/benchmarks/explorer.py [--small]`. It fails only if an answer is wrong.
`--small` leaves the browser out, and so does a machine without `chromium` on its PATH.
"""

import argparse
import contextlib
import io
import json
import shutil
import statistics
import time

import attrs
import numpy as np
from measure import duration, heading, row

import closedtesting as ct
from closedtesting import resampling
from closedtesting.explorer import explore
from closedtesting.explorer.choice import Choice
from closedtesting.explorer.opening import study_of
from closedtesting.explorer.page import Page, Request

THRESHOLDS = (0.5, 1, 1.5, 0.2, 0.8)
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# From Enter in the field to the frame after the one that shows the answer.
TIMED = """async text => {
    const frame = () => new Promise(requestAnimationFrame), start = performance.now()
    const field = document.querySelector("#effect")
    field.value = text
    field.dispatchEvent(new Event("change"))
    while (!document.querySelector("#selection")?.textContent.endsWith(`≥ ${text}`)) await frame()
    await frame()
    await frame()
    return [(performance.now() - start) / 1000, document.querySelector("#found h3").textContent]
}"""


def simulated(size):
    """Two-sided z-scores, of which a tenth have a mean of ±4, with an effect for each."""
    rng = np.random.default_rng(0)
    z = rng.normal(size=size) + 4 * (rng.random(size) < 0.1) * rng.choice([-1, 1], size)
    return z, z * rng.uniform(0.1, 0.5, size)


def closures(z):
    from scipy import stats

    names, p = [f"gene{number}" for number in range(z.size)], 2 * stats.norm.sf(np.abs(z))
    yield "mean", ct.MeanCollection(dict(zip(names, ct.evalues.from_z(z), strict=True)))
    yield "BY", ct.BYCollection(dict(zip(names, p, strict=True)), 0.05)
    if z.size <= 60_000:
        # Twelve samples in each group, whose t statistics are near those z-scores.
        x, y = np.random.default_rng(1).normal(size=(2, 12, z.size))
        x += (z - np.sqrt(6) * (x.mean(axis=0) - y.mean(axis=0))) / np.sqrt(6)
        draws = resampling.two_sample(x, y, rng=0, labels=names)
        yield "resampled", ct.ResampledCollection(draws, 0.05)
        yield "resampled Simes", ct.ResampledSimesCollection(draws, 0.05)
        yield "min-p", ct.MinPCollection(draws, 0.05)


def on_the_server(closure, effect, expected):
    page, times = Page(study_of(closure, effect)), []
    first = Choice.first(page.study)
    page.reply(Request(first))
    for changed, (threshold, found) in enumerate(zip(THRESHOLDS, expected, strict=True), start=1):
        start = time.perf_counter()
        json.dumps(page.reply(Request(attrs.evolve(first, effect=str(threshold)), changed=changed)))
        times.append(time.perf_counter() - start)
        assert page.discoveries == found
    return times


def in_the_browser(browser, closure, effect, expected):
    with contextlib.redirect_stdout(io.StringIO()):
        server = explore(closure, effect, browser=False, block=False)
    with server, browser.new_page(viewport={"width": 1366, "height": 768}) as tab:
        start = time.perf_counter()
        tab.goto(server.url, timeout=120_000)
        tab.wait_for_selector("body[aria-busy=false]")
        opening, times = time.perf_counter() - start, []
        for threshold, found in zip(THRESHOLDS, expected, strict=True):
            seconds, shown = tab.evaluate(TIMED, str(threshold))
            assert shown.split()[0] == (f"{found.count:,}" if found.count else "No")
            times.append(seconds)
    return opening, times


def summary(times):
    return f"{duration(statistics.median(times))}, {duration(max(times))}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true")
    small, chromium = parser.parse_args().small, shutil.which("chromium")
    with contextlib.ExitStack() as stack:
        browser = None
        if chromium and not small:
            from playwright.sync_api import sync_playwright

            playwright = stack.enter_context(sync_playwright())
            browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        title = "The page: median and slowest of five thresholds on the effect, under the FDR"
        heading(title, "rows", "collection", "server", "in Chromium", "opening")
        for size in (1000,) if small else (60_000, 10**6):
            z, effect = simulated(size)
            for name, collection in closures(z):
                closure, seen = ct.Closure(collection), ["", ""]
                expected = [
                    closure.reject(ct.FDP(), within=np.abs(effect) >= t) for t in THRESHOLDS
                ]
                if browser is not None:
                    opening, times = in_the_browser(browser, closure, effect, expected)
                    seen = [summary(times), duration(opening)]
                row(f"{size:,}", name, summary(on_the_server(closure, effect, expected)), *seen)


if __name__ == "__main__":
    main()
