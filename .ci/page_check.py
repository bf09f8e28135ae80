"""The installed wheel serves the page, with nothing but its `explore` extra."""

import http.client
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

command = [Path(sys.executable).with_name("closedtesting"), "explore", "expression.csv"]
options = ["--effect", "logFC", "--no-browser"]
with subprocess.Popen([*command, *options], stdout=subprocess.PIPE, text=True) as page:
    try:
        address = urlsplit(page.stdout.readline().split()[-1])

        def get(path):
            connection = http.client.HTTPConnection(address.netloc, timeout=60)
            connection.request("GET", address.path + path)
            response = connection.getresponse()
            assert response.status == 200, (path, response.status)
            return response.read()

        assert b'id="answer"' in get("")
        assert b"Bokeh" in get("static/js/bokeh.min.js")
        # Opening the page made its first answer: closed BY's 301 discoveries.
        assert len(get("files/1/discoveries.csv").splitlines()) == 1 + 301
        assert get("files/1/figure.png").startswith(b"\x89PNG")
    finally:
        page.terminate()
