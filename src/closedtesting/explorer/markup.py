"""The page's HTML. It is written by templates that escape every value."""

from collections.abc import Sequence
from typing import Any

import jinja2
import numpy as np

from closedtesting.explorer import downloads, words
from closedtesting.explorer.answer import Answer
from closedtesting.numerics.arrays import IntArray
from closedtesting.phrases import counted, shortened

TABLE_ROWS = 100

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("closedtesting.explorer", "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)
_TEMPLATES.filters.update(
    count="{:,}".format,
    number=lambda value: "" if np.isnan(value) else f"{value:.4g}",
    shortened=shortened,
    unbroken=lambda text: text.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"),
)


def source(name: str) -> str:
    """A file among the templates, as it is."""
    assert _TEMPLATES.loader is not None
    return _TEMPLATES.loader.get_source(_TEMPLATES, name)[0]


def panel(name: str, *arguments: Any) -> str:
    """One of the macros of panels.html."""
    return str(getattr(_TEMPLATES.get_template("panels.html").module, name)(*arguments))


def answer_panel(answer: Answer) -> str:
    """The verdict, the valid set, the bound and the guarantee."""
    said = answer.verdict
    undecided = said is None or isinstance(said, str) or answer.size == 0
    return panel(
        "answer",
        answer,
        "open" if undecided else "valid" if said else "refused",
        words.selection(answer) if answer.parts else None,
        words.verdict(answer),
        words.discoveries(answer),
        words.bound(answer),
        words.guarantee(answer),
    )


def legend(answer: Answer, notes: Sequence[str]) -> str:
    """What the three kinds of point are, and how many there are of each."""
    counts = [int(np.count_nonzero(mask)) for mask in (answer.rejected, answer.passed_over)]
    return panel("legend", answer, *counts, answer.study.order.size - sum(counts), notes)


def report(answer: Answer, address: str) -> str:
    """The downloads under `address`, the methods text and the command."""
    if isinstance(answer.found, str):
        return ""
    methods = words.methods(answer, answer.found)
    return panel("report", answer, address, downloads.TABLE, list(downloads.FIGURES), methods)


def table(answer: Answer, query: str) -> str:
    """The first of the `matching` rows."""
    study = answer.study
    rows = matching(answer, query)
    columns = [column for column in (study.effect, study.evidence) if column is not None]
    rejected, passed_over = answer.rejected, answer.passed_over
    shown = [
        (study.ids[row], [c.values[row] for c in columns], rejected[row], passed_over[row])
        for row in rows[:TABLE_ROWS].tolist()
    ]
    kind = "matching row" if query.strip() else "selected row" if answer.parts else "row"
    part = f"The first {len(shown)} of " if rows.size > len(shown) else ""
    caption = f"{part}{counted(rows.size, kind)}."
    return panel("table", answer, [column.name for column in columns], shown, caption)


def matching(answer: Answer, query: str) -> IntArray:
    """The rows of the whole table whose ids hold `query` in any case, or without one the selection.

    The discoveries come first, and then the strongest.
    """
    study, query = answer.study, query.strip().casefold()
    wanted = answer.mask
    if query:
        wanted = np.fromiter((query in name.casefold() for name in study.ids), bool, len(study.ids))
    rows = np.concatenate([study.order, np.flatnonzero(~study.rows.present)])
    rows = rows[wanted[rows]]
    rejected = answer.rejected[rows]
    return np.concatenate([rows[rejected], rows[~rejected]])
