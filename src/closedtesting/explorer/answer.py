"""What the library says about one choice."""

import hashlib
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import attrs
import numpy as np

from closedtesting.errors import InputError, LimitError, NoCandidateError
from closedtesting.explorer.choice import Choice
from closedtesting.explorer.selection import Part
from closedtesting.explorer.study import Study
from closedtesting.metrics import ErrorMetric
from closedtesting.numerics.arrays import BoolArray, IntArray
from closedtesting.plotting.canvas import method_styles
from closedtesting.results import Discoveries, Verdict

_Result = TypeVar("_Result")


@attrs.frozen(eq=False)
class Answer:
    """The queries of a choice. One that the library refuses holds the reason, and spares the rest.

    With nothing selected there are no `parts` and no `verdict`, and `mask` is the whole family.
    """

    study: Study
    metric: ErrorMetric
    alpha: float
    parts: tuple[Part, ...]
    mask: BoolArray
    valueless: IntArray  # the rows that were selected, and have no value
    verdict: Verdict | str | None
    found: Discoveries | str
    bound: int | str
    #: If α was changed, the bound at the first α: only that is a confidence bound.
    confident_bound: int | str
    #: The whole table's set, if the user may have typed ids only to look them up.
    whole: Discoveries | str | None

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
    def alpha_was_chosen(self) -> bool:
        """Whether α was changed on the page, and so after seeing the data."""
        return self.alpha != self.study.alpha

    @property
    def tag(self) -> str:
        """A few characters that tell the files of this choice from those of another."""
        claim = ascii((self.study.fingerprint, self.study.fixed, self.metric.name, self.alpha))
        rows = np.packbits([self.mask, self.rejected]).tobytes()
        return hashlib.sha256(claim.encode() + rows).hexdigest()[:6]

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


def answer(study: Study, choice: Choice) -> Answer:
    """Ask the closure. A choice that means nothing raises `InputError`."""
    closure, (metric, alpha) = study.closure, choice.claim(study)
    parts = tuple(choice.parts(study))
    chosen = np.all([part.mask for part in parts], axis=0) if parts else study.present
    mask = chosen & study.present
    found = _attempt(lambda: closure.reject(metric, alpha, within=mask if parts else None))
    bounds = {
        level: _attempt(partial(closure.true_discoveries, mask, level))
        if level < 1
        else "a confidence of 1 − α needs an α below 1"
        for level in {alpha, study.alpha}
    }
    may_surprise = choice.ids.strip() and not isinstance(found, str) and found.count < mask.sum()
    return Answer(
        study,
        metric,
        alpha,
        parts,
        mask,
        np.flatnonzero(chosen & ~study.present),
        _attempt(lambda: closure.check(mask, metric, alpha)) if parts else None,
        found,
        bounds[alpha],
        bounds[study.alpha],
        _attempt(lambda: closure.reject(metric, alpha)) if may_surprise else None,
    )


def _attempt(query: Callable[[], _Result]) -> _Result | str:
    try:
        return query()
    except (InputError, LimitError, NoCandidateError) as error:
        return str(error)
