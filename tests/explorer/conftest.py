"""A real Chromium. With CLOSEDTESTING_REQUIRE_BROWSER=1 its absence is a failure, not a skip."""

import os
import shutil
import subprocess
import sys

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE = 60_000  # milliseconds; only a failing test waits this long


@pytest.fixture(scope="module")
def chromium():
    give_up = pytest.fail if os.environ.get("CLOSEDTESTING_REQUIRE_BROWSER") == "1" else pytest.skip
    path = next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        give_up(f"no Chromium: none of {', '.join(NAMES)} is on the PATH")
    try:
        from playwright.sync_api import expect, sync_playwright
    except ImportError:
        give_up("no Playwright: install the 'test' extra")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS, timeout=PATIENCE)


@pytest.fixture
def tab(chromium):
    """A laptop's window. Afterwards, no script has failed and no request has left loopback."""
    context = chromium.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(PATIENCE)
    page, faults, addresses = context.new_page(), [], []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    page.on("request", lambda request: addresses.append(request.url))
    page.on("websocket", lambda socket: addresses.append(socket.url))
    yield page
    context.close()
    local = ("http://127.0.0.1:", "ws://127.0.0.1:", "data:")
    assert [address for address in addresses if not address.startswith(local)] == []
    assert faults == []


@pytest.fixture
def command():
    """Starts `closedtesting explore`, and gives its process and the address that it prints."""
    processes = []

    def start(*words):
        # A test runner in the background may have SIGINT ignored, which a child inherits.
        code = "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
        code += "from closedtesting.cli import main; sys.exit(main())"
        line = [sys.executable, "-c", code, "explore", *words, "--no-browser"]
        process = subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        processes.append(process)
        printed = process.stdout.readline()
        assert "http://127.0.0.1:" in printed, process.stderr.read()
        return process, printed.split()[-1]

    yield start
    for process in processes:
        with process:
            process.kill()
