"""The README's command builds the site offline, with a page for each name and examples that run."""

import doctest
import html
import inspect
import os
import re
import shlex
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import main

import closedtesting

building = True


def stay_offline(event, _):
    if building and event in ("socket.connect", "socket.getaddrinfo"):
        raise RuntimeError("building the site must not need the network")


readme = Path("README.md").read_text(encoding="utf-8")
arguments = shlex.split(re.search(r"(?m)/sphinx-build (.+)$", readme)[1])
assert "-W" in arguments, arguments
sys.addaudithook(stay_offline)
assert main(["-q", *arguments]) == 0
building = False

site = Path(arguments[-1]).resolve()
assert (site / "index.html").exists()
for page in site.rglob("*.html"):
    text = page.read_text(encoding="utf-8")
    assert not re.search(r'<(script|link|img)\b[^>]*="(https?:)?//', text), page

searched = (site / "searchindex.js").read_text(encoding="utf-8")
# Every module that can be reached from the top is public.
top = {*closedtesting.__all__, *closedtesting._EDGES}  # noqa: SLF001
modules = filter(inspect.ismodule, (getattr(closedtesting, name) for name in sorted(top)))
os.environ["MPLBACKEND"] = "Agg"
runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
with tempfile.TemporaryDirectory() as folder:
    (Path(folder) / "docs").symlink_to(Path("docs").resolve())
    os.chdir(folder)
    for module in (closedtesting, *modules):
        for name in module.__all__:
            if inspect.ismodule(getattr(module, name)):
                continue
            full = f"{module.__name__}.{name}"
            kind = "classes" if inspect.isclass(getattr(module, name)) else "functions"
            assert f'/{kind}/{full}"' in searched, full
            text = (site / "docs/api" / kind / f"{full}.html").read_text(encoding="utf-8")
            blocks = re.findall(r"(?s)<pre>(.*?)</pre>", text)
            shown = "\n".join(html.unescape(re.sub(r"<[^>]+>", "", block)) for block in blocks)
            # As a reader who copies the page would run it: with nothing imported.
            example = doctest.DocTestParser().get_doctest(shown, {"__name__": "a"}, full, full, 0)
            assert runner.run(example).attempted, f"{full} shows no example"
    os.chdir(site)
assert runner.failures == 0
