"""What a tab is told. Each request carries its whole choice, so tabs cannot disturb each other."""

import functools
import threading
import traceback
from collections.abc import Callable
from typing import Any

import attrs

from closedtesting.errors import ClosedTestingError
from closedtesting.explorer import downloads, markup, rows
from closedtesting.explorer.answer import Answer, answer
from closedtesting.explorer.choice import Choice, View
from closedtesting.explorer.picture import picture
from closedtesting.explorer.study import Study
from closedtesting.results import Discoveries


def _choice(given: Any) -> Choice:
    return given if isinstance(given, Choice) else Choice(**given)


def _view(given: Any) -> View:
    return given if isinstance(given, View) else View(**given)


@attrs.frozen
class Request:
    """All that a tab keeps."""

    choice: Choice = attrs.field(converter=_choice)
    view: View = attrs.field(default=View(), converter=_view)
    #: When the user last changed the choice, by the browser's clock; 0 if the tab was only opened.
    changed: int = attrs.field(default=0, validator=attrs.validators.instance_of(int))


class Page:
    """Answers requests from any thread, and asks the closure one thing at a time.

    Attributes
    ----------
    discoveries : Discoveries or None
        Those of the choice that was changed last, once they are known. It is all that is kept.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        self.discoveries: Discoveries | None = None
        self._newest: tuple[int, Choice | None] = (-1, None)
        self._asking, self._noting = threading.Lock(), threading.Lock()
        # A search, a zoom and a download all come with the choice that was just answered.
        self._answer = functools.lru_cache(maxsize=8)(functools.partial(answer, study))

    def reply(
        self, request: Request, is_awaited: Callable[[], bool] = lambda: True
    ) -> dict[str, Any] | None:
        """All that the tab is to show; or None if it gave up while others had their turn."""
        with self._noting:
            if request.changed > self._newest[0]:
                self._newest, self.discoveries = (request.changed, request.choice), None
        with self._asking:
            if not is_awaited():
                return None
            said: Answer | None
            try:
                said = self._answer(request.choice)
                panels = markup.of_answer(said)
            except Exception as error:  # a user's own collection or metric may raise anything
                trace = "" if isinstance(error, ClosedTestingError) else traceback.format_exc()
                said, panels = None, markup.of_problem(cause(error), trace)
            found = None if said is None or isinstance(said.found, str) else said.found
            with self._noting:
                if is_newest := request.choice == self._newest[1]:
                    self.discoveries = found
            listing = rows.listing(self.study, said, request.view.query)
            shown = picture(self.study, said, request.view.window, listing.marked)
        panels |= markup.of_listing(self.study, said, listing, request.view.query)
        return {
            "panels": panels | {"key": markup.panel("legend", shown)},
            "picture": shown.for_canvas(),
            "colour": None if said is None else said.colour,
            "has_set": found is not None,
            "selection_file": None if said is None or found is None else said.selection_file,
            "is_newest": is_newest,
        }

    def file(self, kind: str, request: Request) -> downloads.File:
        """A download for the choice of `request`."""
        with self._asking:
            return downloads.file(kind, self._answer(request.choice), request.choice, request.view)


def cause(error: Exception) -> str:
    """Why there is no answer, for the user."""
    if isinstance(error, ClosedTestingError):
        return str(error)
    return f"the computation raised {type(error).__name__}: {error}".removesuffix(": ")
