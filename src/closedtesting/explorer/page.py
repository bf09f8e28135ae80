"""One open page: it joins the widgets to the answers."""

from bokeh.document import Document
from bokeh.models import widgets

from closedtesting.errors import InputError
from closedtesting.explorer import markup
from closedtesting.explorer.answer import Answer, answer
from closedtesting.explorer.chart import Chart
from closedtesting.explorer.controls import Controls, text_panel, widget
from closedtesting.explorer.downloads import Shelf
from closedtesting.explorer.study import Study
from closedtesting.phrases import counted, shortened


class Page:
    """Fills `document`. Its downloads are put on `shelf`, which is served under `files`."""

    def __init__(self, document: Document, study: Study, shelf: Shelf, files: str) -> None:
        self._document, self._study, self._shelf, self._files = document, study, shelf, files
        self._answer: Answer | None = None
        self._controls = Controls(study, self._ask_soon)
        self._chart = Chart(study, self._controls.draw)
        # The answer is sent last, so that the links are its own by the time that it shows.
        self._panels = {name: text_panel(name) for name in ("legend", "table", "report", "answer")}
        self._query = widget(
            widgets.TextInput, "query", placeholder="Search the ids of the whole table"
        )
        self._query.on_change("value_input", lambda attr, old, new: self._list_rows())
        self._ask()

        document.title = f"{shortened(study.title)} · closedtesting"
        document.template = markup.source("page.html")  # type: ignore[assignment]
        for root in (
            text_panel("header", markup.panel("header", study)),
            self._controls.layout,
            self._chart.figure,
            self._query,
            *self._panels.values(),
        ):
            document.add_root(root)

    def _ask_soon(self) -> None:
        """Mark the answer as stale first, since a search can take seconds. Changes gather."""
        if not self._panels["answer"].css_classes:
            for panel in self._panels.values():
                panel.css_classes = ["stale"]
            self._document.add_next_tick_callback(self._ask)

    def _ask(self) -> None:
        controls, panels = self._controls, self._panels
        selection, self._answer = controls.selection(), None
        texts = dict.fromkeys(panels, "")
        try:
            self._answer = answer(self._study, selection, controls.metric(), controls.alpha())
        except InputError as error:
            texts["answer"] = markup.panel("problem", f"{error}.")
        except Exception as error:
            # A user's own collection or metric may raise anything. The last answer must go.
            texts["answer"] = markup.panel("problem", f"{type(error).__name__}: {error}")
            raise
        else:
            address = f"{self._files}/{self._shelf.put(self._answer)}"
            texts["answer"] = markup.answer_panel(self._answer)
            texts["legend"] = markup.legend(self._answer, self._notes_on_drawing())
            texts["table"] = self._table()
            texts["report"] = markup.report(self._answer, address)
        finally:
            self._chart.show(self._answer, selection.regions)
            for name, panel in panels.items():
                panel.update(text=texts[name], css_classes=[])

    def _table(self) -> str:
        if self._answer is None:
            return ""
        return markup.table(self._answer, self._query.value_input)

    def _list_rows(self) -> None:
        self._panels["table"].text = self._table()

    def _notes_on_drawing(self) -> list[str]:
        chart = self._chart
        missing = f"Not drawn: {counted(chart.missing, 'row')} with a missing value."
        thinned = "Crowded points are thinned until you zoom in. Every row is still counted."
        pinned = "Values at infinity, such as p = 0, stand just beyond the others."
        notes = {missing: chart.missing, thinned: chart.is_thinned, pinned: chart.has_pinned}
        return [note for note, applies in notes.items() if applies]
