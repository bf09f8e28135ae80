"""What the library says about one selection, metric and level."""

from collections.abc import Callable
from typing import TypeVar

import attrs
import numpy as np

from closedtesting.errors import InputError, LimitError, NoCandidateError
from closedtesting.explorer.selection import Part, Selection
from closedtesting.explorer.study import Study
from closedtesting.inputs.options import check_alpha
from closedtesting.metrics import ErrorMetric
from closedtesting.numerics.arrays import BoolArray
from closedtesting.phrases import counted
from closedtesting.plotting.canvas import method_styles
from closedtesting.results import Discoveries, Verdict

_Result = TypeVar("_Result")


@attrs.frozen(eq=False)
class Answer:
    """Three queries. One that the library refuses holds the reason, as text, and spares the rest.

    With nothing selected there are no `parts` and no `verdict`, and `mask` is the whole family.
    """

    study: Study
    metric: ErrorMetric
    alpha: float
    parts: tuple[Part, ...]
    mask: BoolArray
    notices: tuple[str, ...]
    verdict: Verdict | str | None
    found: Discoveries | str
    bound: int | str

    @property
    def size(self) -> int:
        """The number of rows in the selection."""
        return int(np.count_nonzero(self.mask))

    @property
    def rejected(self) -> BoolArray:
        """The rows of the valid set; none if there is no such set."""
        return np.zeros_like(self.mask) if isinstance(self.found, str) else self.found.mask

    @property
    def passed_over(self) -> BoolArray:
        """The rows that are selected, and not in the valid set."""
        return self.mask & ~self.rejected if self.parts else np.zeros_like(self.mask)

    @property
    def colour(self) -> str:
        """The colour that the method has in every figure."""
        method = "" if isinstance(self.found, str) else self.found.method
        return str(method_styles([method])[0]["color"])

    @property
    def repeat(self) -> str:
        """The command or call that gives `found` again."""
        return self.study.recipe.text(self.metric, self.alpha, self.parts, self.mask)

    @property
    def selection_file(self) -> str | None:
        """The name of the file that `repeat` reads, if any."""
        return self.study.recipe.file_name(self.parts, self.mask)


def answer(study: Study, selection: Selection, metric: ErrorMetric, alpha: float) -> Answer:
    """Ask the closure. A selection or level that means nothing raises `InputError`."""
    alpha, closure = check_alpha(alpha, metric.max_level, "α"), study.closure
    if study.alpha_is_fixed and alpha != study.alpha:
        raise InputError(f"this collection was built for α = {study.alpha:g}, which cannot change")
    parts, present = tuple(selection.parts(study.rows)), study.rows.present
    chosen = np.all([part.mask for part in parts], axis=0) if parts else present
    mask, notices = chosen & present, [part.notice for part in parts if part.notice]
    if missing := np.count_nonzero(chosen & ~present):
        notices.append(f"The selection leaves out {counted(int(missing), 'row')} with no value.")
    return Answer(
        study,
        metric,
        alpha,
        parts,
        mask,
        tuple(notices),
        _attempt(lambda: closure.check(mask, metric, alpha)) if parts else None,
        _attempt(lambda: closure.reject(metric, alpha, within=mask if parts else None)),
        _attempt(lambda: closure.true_discoveries(mask, alpha))
        if alpha < 1
        else "a confidence of 1 − α needs an α below 1",
    )


def _attempt(query: Callable[[], _Result]) -> _Result | str:
    try:
        return query()
    except (InputError, LimitError, NoCandidateError) as error:
        return str(error)
