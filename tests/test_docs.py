"""The examples in the docs and the docstrings run, and print what they show."""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import pytest

import closedtesting
import closedtesting.cli

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^```(python|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
MODULES = [
    module.name
    for module in pkgutil.walk_packages(closedtesting.__path__, "closedtesting.")
    if not module.name.endswith("__main__")
]


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=lambda page: page.name
)
def test_the_code_on_a_page_runs_in_order(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs", tmp_path / "docs", ignore=shutil.ignore_patterns("api"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(text_of(page)):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        session = doctest.DocTestParser().get_doctest(code, {}, page.name, page.name, 0)
        session.globs = names
        assert doctest.DocTestRunner(optionflags=FLAGS).run(session, clear_globs=False).failed == 0


def test_the_readmes_commands_find_what_it_says(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    monkeypatch.chdir(tmp_path)
    readme = text_of(ROOT / "README.md")
    for command in re.findall(r"bin/closedtesting (run .*)", readme):
        assert closedtesting.cli.main(shlex.split(command)) == 0
    printed = " ".join(capsys.readouterr().out.split())
    found, among = re.search(r"finds the (\d+) genes[^.]* the (\d+) that", readme).groups()
    assert "rejects 4 of 15" in printed
    assert re.search(f"rejects {found} of 1,000 .* among the {among} rows", printed)
    assert (tmp_path / "volcano.png").exists()


def test_docstring_examples_print_what_they_show():
    results = [
        doctest.testmod(importlib.import_module(name), optionflags=FLAGS) for name in MODULES
    ]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", BLOCK.sub("", text_of(page)))
    assert [target for target in targets if not (page.parent / target).exists()] == []
