"""The files that the page offers. Each is made when it is asked for."""

import io
import itertools
from collections.abc import Iterable

from closedtesting import plotting, tables
from closedtesting.errors import InputError
from closedtesting.explorer.answer import Answer
from closedtesting.extras import require
from closedtesting.results import Discoveries

TABLE = "discoveries.csv"
FIGURES = {
    "figure.png": "image/png",
    "figure.pdf": "application/pdf",
    "figure.svg": "image/svg+xml",
}
_KEPT = 64


class Shelf:
    """The latest answers, by number, so that a link gives the answer that stood beside it."""

    def __init__(self) -> None:
        self._answers: dict[int, Answer] = {}
        self._numbers = itertools.count(1)
        self.latest: Discoveries | None = None

    def put(self, answer: Answer) -> int:
        """Keep `answer`, and return its number."""
        number = next(self._numbers)
        self._answers[number] = answer
        self._answers.pop(number - _KEPT, None)
        self.latest = None if isinstance(answer.found, str) else answer.found
        return number

    def file(self, number: int, name: str) -> tuple[bytes, str]:
        """The content of a download, and its media type."""
        answer = self._answers.get(number)
        if answer is not None and not isinstance(answer.found, str):
            if name == TABLE:
                return _table(answer, answer.found), "text/csv; charset=utf-8"
            if name in FIGURES:
                return _figure(answer, answer.found, name.rpartition(".")[2]), FIGURES[name]
            if name == answer.selection_file:
                return answer.study.recipe.file(answer.mask), "application/octet-stream"
        raise InputError("This file is no longer on offer: make the selection again.")


def _table(answer: Answer, found: Discoveries) -> bytes:
    study, rows, buffer = answer.study, found.indices, io.BytesIO()
    columns: dict[str, Iterable[object]] = {
        study.id_name: [study.ids[row] for row in rows.tolist()]
    }
    for column in filter(None, (study.effect, study.evidence)):
        name = column.name
        while name in columns:
            name += "_"
        columns[name] = column.values[rows]
    tables.write(columns, TABLE, file=buffer)
    return buffer.getvalue()


def _figure(answer: Answer, found: Discoveries, form: str) -> bytes:
    (values, kind, log), effect, buffer = answer.study.drawn, answer.study.effect, io.BytesIO()
    # The user's settings may ask for LaTeX, which would read the column names as TeX.
    with require("matplotlib", "explore").rc_context({"text.usetex": False}):
        figure = require("matplotlib.figure", "explore").Figure((7, 5), layout="constrained")
        ax = figure.add_subplot()
        ax.spines[["top", "right"]].set_visible(False)
        if effect is None:
            plotting.evidence(values, found, kind=kind, log=log, ax=ax)
        else:
            selected = answer.mask if answer.parts else None
            plotting.volcano(
                values,
                effect.values,
                found,
                kind=kind,
                log=log,
                effect_label=effect.name,
                selected=selected,
                ax=ax,
            )
        figure.savefig(buffer, format=form, dpi=200)
    return buffer.getvalue()
