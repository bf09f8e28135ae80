"""A real browser. With CLOSEDTESTING_REQUIRE_BROWSER=1 its absence is a failure, not a skip.

It is Chromium, or with CLOSEDTESTING_BROWSER=firefox the system's Firefox. Playwright drives that
by WebDriver BiDi, for which their versions must agree: Firefox 153 takes Playwright 1.61, not 1.66.
"""

import json
import os
import shutil
import subprocess
import sys
import time

import pytest

BROWSER = os.environ.get("CLOSEDTESTING_BROWSER", "chromium")
NAMES = {
    "chromium": ("chromium", "chromium-browser", "google-chrome"),
    "firefox": ("firefox", "firefox-esr"),
}
LAUNCH = {
    "chromium": {
        "args": [
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]
    },
    "firefox": {
        "channel": "moz-firefox",
        "firefox_user_prefs": {
            "network.dns.disabled": True,
            "network.captive-portal-service.enabled": False,
            "network.connectivity-service.enabled": False,
            "app.update.enabled": False,
        },
    },
}
PATIENCE = 60_000  # milliseconds; only a failing test waits this long
COLOURS = """pixels => {
    const pen = document.querySelector("canvas").getContext("2d")
    return pixels.map(([x, y]) => [...pen.getImageData(x, y, 1, 1).data])
}"""


class Tab:
    """Playwright's page, with what a user does on ours."""

    def __init__(self, page, downloads):
        self.page, self._downloads = page, downloads

    def __getattr__(self, name):
        return getattr(self.page, name)

    def expect(self, selector):
        from playwright.sync_api import expect

        return expect(self.page.locator(selector))

    def settle(self):
        self.page.wait_for_selector("body[aria-busy=false][data-state=current]")

    def visit(self, url):
        self.page.goto(url)
        self.settle()

    def enter(self, name, text):
        self.page.fill(f"[name={name}]", text)
        self.page.keyboard.press("Enter")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def pick(self, value):
        self.page.click(f".switch label:has([value={value}])")

    def _in_chart(self, points):
        frame = json.loads(self.page.get_attribute("#chart", "data-frame"))
        left, right, bottom, top = frame["ends"]
        return [
            [
                frame["left"] + frame["width"] * (x - left) / (right - left),
                frame["top"] + frame["height"] * (top - y) / (top - bottom),
            ]
            for x, y in points
        ]

    def _on_screen(self, points):
        self.page.locator("#chart").scroll_into_view_if_needed()
        box = self.page.locator("#chart").bounding_box()
        return [(box["x"] + x, box["y"] + y) for x, y in self._in_chart(points)]

    def point_at(self, x, y):
        self.page.mouse.move(*self._on_screen([(x, y)])[0])

    def drag(self, *points):
        first, *rest = self._on_screen(points)
        self.page.mouse.move(*first)
        self.page.mouse.down()
        for pixel in rest:
            self.page.mouse.move(*pixel)
        self.page.mouse.up()

    def colours(self, points):
        """What the plot shows at these coordinates, or None where it is blank."""
        seen = self.page.evaluate(COLOURS, self._in_chart(points))
        return [f"#{r:02X}{g:02X}{b:02X}" if opacity > 127 else None for r, g, b, opacity in seen]

    def download(self, name):
        """Click once, and give the file that arrives, under the name that the browser gave it."""
        if BROWSER == "chromium":
            with self.page.expect_download() as started:
                self.press(name)
            started.value.save_as(path := self._downloads / started.value.suggested_filename)
            return path
        # Playwright is not told of Firefox's downloads from memory.
        for earlier in self._downloads.iterdir():
            earlier.unlink()
        self.press(name)
        deadline = time.monotonic() + PATIENCE / 1000
        while time.monotonic() < deadline:
            files = list(self._downloads.iterdir())
            if len(files) == 1 and files[0].suffix != ".part" and files[0].stat().st_size:
                return files[0]
            time.sleep(0.05)
        pytest.fail(f"no file came from {name}")


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    give_up = pytest.fail if os.environ.get("CLOSEDTESTING_REQUIRE_BROWSER") == "1" else pytest.skip
    path = next(filter(None, map(shutil.which, NAMES[BROWSER])), None)
    if path is None:
        give_up(f"no browser: none of {', '.join(NAMES[BROWSER])} is on the PATH")
    try:
        from playwright.sync_api import expect, sync_playwright
    except ImportError:
        give_up("no Playwright: install the 'test' extra")
    expect.set_options(timeout=PATIENCE)
    downloads = tmp_path_factory.mktemp("downloads")
    with sync_playwright() as playwright:
        options = {"executable_path": path, "timeout": PATIENCE, "downloads_path": downloads}
        started = getattr(playwright, BROWSER).launch(**options, **LAUNCH[BROWSER])
        yield started, downloads
        started.close()


@pytest.fixture
def new_tab(browser):
    """Tabs of a laptop's window. Afterwards, no script has failed and nothing has left loopback."""
    started, downloads = browser
    context = started.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(PATIENCE)
    faults, addresses = [], []

    def open_tab():
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Security" in line.text and faults.append(line.text))
        page.on("request", lambda request: addresses.append(request.url))
        return Tab(page, downloads)

    yield open_tab
    context.close()
    local = ("http://127.0.0.1:", "blob:http://127.0.0.1:", "data:")
    assert [address for address in addresses if not address.startswith(local)] == []
    assert faults == []


@pytest.fixture
def tab(new_tab):
    return new_tab()


@pytest.fixture
def command():
    """Starts `closedtesting explore`, and gives its process and the address that it prints."""
    processes = []

    def start(*words, **options):
        # A test runner in the background may have SIGINT ignored, which a child inherits.
        code = "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
        code += "from closedtesting.cli import main; sys.exit(main())"
        line = [sys.executable, "-c", code, "explore", *words, "--no-browser"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        process = subprocess.Popen(line, **pipes, **options)
        processes.append(process)
        printed = process.stdout.readline()
        assert "http://127.0.0.1:" in printed, process.stderr.read()
        return process, printed.split()[-1]

    yield start
    for process in processes:
        with process:
            process.kill()
