"""The installed wheel serves the page, with nothing but its `explore` extra."""

import http.client
import json
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

command = [Path(sys.executable).with_name("closedtesting"), "explore", "expression.csv"]
options = ["--effect", "logFC", "--no-browser"]
with subprocess.Popen([*command, *options], stdout=subprocess.PIPE, text=True) as page:
    try:
        address = urlsplit(page.stdout.readline().split()[-1])

        def fetch(path, body=None):
            connection = http.client.HTTPConnection(address.netloc, timeout=60)
            connection.request("GET" if body is None else "POST", address.path + path, body)
            response = connection.getresponse()
            assert response.status == 200, (path, response.status)
            return response.read()

        # The page holds the choice that a tab starts with, and names the files that it needs.
        document = fetch("").decode()
        start = json.loads(re.search(r'id="start">(.*?)</script>', document)[1])
        request = json.dumps({"choice": start["choice"]})
        files = re.findall(r'"(static/[\w.]+)"', document)
        assert len(files) == 3, files
        assert all(map(fetch, files))
        # Closed BY has 301 discoveries.
        assert "301 discoveries" in json.loads(fetch("answer", request))["panels"]["answer"]
        assert len(fetch("file/csv", request).splitlines()) == 1 + 301
        assert fetch("file/png", request).startswith(b"\x89PNG")
    finally:
        page.terminate()
