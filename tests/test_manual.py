"""The manual covers what the package exports, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import closedtesting as ct

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def names_in_code(page):
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", prose(page)))))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets]


@pytest.mark.parametrize(
    ("module", "pages"),
    [
        (ct, "reference.md"),
        (ct.batch, "reference.md"),
        (ct.evalues, "guides/evalues.md guides/claims.md"),
        (ct.explorer, "guides/explore.md"),
        (ct.plotting, "plotting.md"),
        (ct.resampling, "guides/samples.md"),
        (ct.simulation, "simulation.md"),
        (ct.tables, "tables.md"),
        (ct.testing, "testing.md"),
    ],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_every_exported_name_is_on_its_page(module, pages):
    named = (names_in_code(ROOT / "docs" / page) for page in pages.split())
    assert set(module.__all__).difference(*named) == set()


def test_the_reference_has_every_query():
    queries = {name for name in dir(ct.Closure) if not name.startswith("_")}
    assert queries - names_in_code(ROOT / "docs/reference.md") == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_anchors_lead_to_headings(page):
    broken = [(to.name, mark) for to, mark in links(page) if mark and mark not in anchors(to)]
    assert broken == []


def test_the_readme_links_to_every_page():
    linked = {target for target, _ in links(ROOT / "README.md")}
    assert [page.name for page in PAGES if page.resolve() not in linked] == ["README.md"]
