"""The files that the page offers. Each is made from the choice that came with the click."""

import io
import re
from collections.abc import Iterable
from typing import NamedTuple

from closedtesting import tables
from closedtesting.errors import InputError
from closedtesting.explorer import rows, words
from closedtesting.explorer.answer import Answer
from closedtesting.explorer.choice import Choice, View
from closedtesting.explorer.picture import picture
from closedtesting.results import Discoveries

FIGURES = {"png": "image/png", "pdf": "application/pdf", "svg": "image/svg+xml"}
KINDS = ("csv", *FIGURES, "selection")
# Spreadsheets garble these in a file that does not declare its encoding.
_PLAINLY = str.maketrans({"α": "alpha", "≥": ">=", "≤": "<="})


class File(NamedTuple):
    """What is sent. With a `name`, the browser saves it."""

    content: bytes
    media: str
    name: str | None = None


def file(kind: str, answer: Answer, choice: Choice, view: View) -> File:
    """The download of one of the `KINDS`."""
    study, found = answer.study, answer.found
    if isinstance(found, str):
        raise InputError(found)
    if kind == "selection":
        if answer.selection_file is None:
            raise InputError("this choice is repeated without a file")
        content = study.recipe.file(answer.mask)
        return File(content, "application/octet-stream", answer.selection_file)
    claim = re.sub(r"[^\w.]+", "-", f"{answer.metric.name:.30} {answer.alpha!r}", flags=re.ASCII)
    name = f"{found.count}-of-{answer.size}-{claim.strip('-')}-{answer.tag}.{kind}"
    if kind == "csv":
        return File(_table(answer, found), "text/csv; charset=utf-8", f"discoveries-{name}")
    from closedtesting.explorer import figure  # slow to import, and seldom needed

    shown = picture(study, answer, view.window, rows.listing(study, answer, view.query).marked)
    content = figure.file(shown, choice.strokes, words.choice(answer), kind)
    return File(content, FIGURES[kind], f"figure-{name}")


def _table(answer: Answer, found: Discoveries) -> bytes:
    study, listed, buffer = answer.study, found.indices.tolist(), io.BytesIO()
    wanted: list[tuple[str, Iterable[object]]] = [
        (study.id_name, [study.ids[row] for row in listed]),
        *((column.name, column.cells(listed)) for column in study.columns),
        ("choice", [words.choice(answer).translate(_PLAINLY)] * found.count),
    ]
    columns: dict[str, Iterable[object]] = {}
    for name, cells in wanted:
        while name in columns:
            name += "_"
        columns[name] = cells
    tables.write(columns, ".csv", file=buffer)
    return buffer.getvalue()
