"""The page's HTML. It is written by templates that escape every value."""

from typing import Any

import attrs
import jinja2

from closedtesting.explorer import downloads, rows, words
from closedtesting.explorer.answer import Answer
from closedtesting.explorer.choice import OWN, RATES, Choice, View
from closedtesting.explorer.repeat import Script
from closedtesting.explorer.selection import in_full
from closedtesting.explorer.study import Study

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("closedtesting.explorer", "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)
_TEMPLATES.filters.update(
    count="{:,}".format,
    in_full=in_full,
    sentence=words.sentence,
    unbroken=lambda text: text.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"),
)


def document(study: Study) -> str:
    """The page, with its controls and no answer."""
    first, rates = Choice.first(study), [(name, name, rate) for name, rate in RATES.items()]
    if first.metric == OWN:
        rates.insert(0, (OWN, study.metric.name, "the expected loss"))
    start = {"key": study.fingerprint, "choice": attrs.asdict(first), "view": attrs.asdict(View())}
    return _TEMPLATES.get_template("page.html").render(
        study=study,
        start=start,
        rates=rates,
        figures=downloads.FIGURES,
        from_python=isinstance(study.recipe, Script),
    )


def panel(name: str, *arguments: Any) -> str:
    """One of the macros of panels.html."""
    return str(getattr(_TEMPLATES.get_template("panels.html").module, name)(*arguments))


def of_answer(answer: Answer) -> dict[str, str]:
    """The panels that put an answer in words, by the ids of their places on the page."""
    said, verdict, found = answer.verdict, words.verdict(answer), words.discoveries(answer)
    undecided = said is None or isinstance(said, str) or answer.size == 0
    state = "open" if undecided else "valid" if said else "refused"
    panels = {
        "answer": panel("answer", answer, state, words),
        "summary": panel("summary", state, verdict.headline, found.headline),
    }
    if isinstance(answer.found, str):
        return panels | {"command": "", "report": ""}
    methods = words.methods(answer, answer.found)
    return panels | {"command": panel("command", answer), "report": panel("report", methods)}


def of_problem(message: str, trace: str) -> dict[str, str]:
    """The same panels, when there is no answer."""
    summary = panel("summary", "refused", "No answer yet", words.sentence(message))
    problem = panel("problem", message, trace)
    return {"answer": problem, "summary": summary, "command": "", "report": ""}


def of_listing(
    study: Study, answer: Answer | None, listing: rows.Listing, query: str
) -> dict[str, str]:
    """The table, and the line on what a search found."""
    layers = rows.layers(study, answer)
    shown = [
        (rows.Row.at(study, row), next((layer for layer in layers if layer.mask[row]), None))
        for row in listing.rows.tolist()
    ]
    return {
        "rows": panel("table", study, shown, listing.caption),
        "sought": panel("sought", shown, listing.marked.size) if query.strip() else "",
    }
