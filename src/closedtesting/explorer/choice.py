"""The one value that a tab keeps and sends. All that the page says is a function of it.

Its fields have the names of the page's controls, and hold what was typed there.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import attrs

from closedtesting.errors import InputError
from closedtesting.explorer import regions
from closedtesting.explorer.regions import Stroke
from closedtesting.explorer.repeat import USUAL_KINDS
from closedtesting.explorer.selection import IN_SIZE, Part, in_full, read_number
from closedtesting.explorer.study import Study
from closedtesting.inputs.options import check_alpha
from closedtesting.metrics import FDP, FDX, FWER, KFWER, PFER, ErrorMetric
from closedtesting.phrases import counted, quoted

#: The menu of error rates, each with what it holds at α or below.
RATES = {
    "FDR": "the expected share of false discoveries",
    "FWER": "the chance of any false discovery",
    "k-FWER": "the chance of k or more false discoveries",
    "FDX": "the chance that more than a share γ is false",
    "PFER": "the expected number of false discoveries",
}
OWN = "own"

_TEXT = attrs.validators.instance_of(str)


def _strokes(given: Iterable[Any]) -> tuple[Stroke, ...]:
    return tuple(each if isinstance(each, Stroke) else Stroke(**each) for each in given)


@attrs.frozen(kw_only=True)
class Choice:
    """An error rate, a level, and a selection: the rows that meet every part that is in use."""

    metric: str = attrs.field(default="FDR", validator=attrs.validators.in_((*RATES, OWN)))
    k: str = attrs.field(default="2", validator=_TEXT)
    gamma: str = attrs.field(default="0.1", validator=_TEXT)
    alpha: str = attrs.field(default="0.05", validator=_TEXT)
    given: bool = attrs.field(default=False, validator=attrs.validators.instance_of(bool))
    effect_form: str = attrs.field(default=IN_SIZE, validator=_TEXT)
    effect: str = attrs.field(default="", validator=_TEXT)
    evidence_form: str = attrs.field(default=IN_SIZE, validator=_TEXT)
    evidence: str = attrs.field(default="", validator=_TEXT)
    # The set's place in the menu, since a name can be anything, and look like another.
    named_set: str = attrs.field(default="", validator=_TEXT)
    ids: str = attrs.field(default="", validator=_TEXT)
    strokes: tuple[Stroke, ...] = attrs.field(default=(), converter=_strokes)

    @classmethod
    def first(cls, study: Study) -> "Choice":
        """Where a new tab starts."""
        metric, rate = study.metric, dict[str, Any](metric=OWN)
        if type(metric) in USUAL_KINDS:
            match metric:
                case KFWER(k=k):
                    rate = {"metric": "k-FWER", "k": str(k)}
                case FDX(gamma=gamma):
                    rate = {"metric": "FDX", "gamma": repr(float(gamma))}
                case _:
                    rate = {"metric": metric.name}
        return cls(
            **rate,
            alpha=repr(study.alpha),
            given=study.given is not None,
            evidence_form=study.evidence.forms[0],
        )

    def claim(self, study: Study) -> tuple[ErrorMetric, float]:
        """The metric and the level."""
        metric = self._metric(study)
        alpha = check_alpha(read_number(self.alpha, "α"), metric.max_level, "α")
        if study.alpha_is_fixed and alpha != study.alpha:
            raise InputError(
                f"this collection was built for α = {study.alpha:g}, which cannot change"
            )
        return metric, alpha

    def _metric(self, study: Study) -> ErrorMetric:
        if self.metric == "k-FWER":
            if not (k := read_number(self.k, "k")).is_integer():
                raise InputError(f"k must be a whole number, such as 2, not {k:g}")
            return KFWER(int(k))
        if self.metric == "FDX":
            return FDX(read_number(self.gamma, "γ"))
        return {"FDR": FDP(), "FWER": FWER(), "PFER": PFER(), OWN: study.metric}[self.metric]

    def parts(self, study: Study) -> Iterator[Part]:
        """Each way of selecting that is in use. With none, nothing is selected."""
        if self.given and study.given is not None:
            yield study.given
        for column, form, bound in (
            (study.effect, self.effect_form, self.effect),
            (study.evidence, self.evidence_form, self.evidence),
        ):
            if column is not None and bound.strip():
                if form not in column.forms:
                    raise InputError(f"there is no threshold {quoted(form)}: choose from the menu")
                yield column.threshold(form, bound)
        if self.named_set:
            if (name := study.set_menu.get(self.named_set)) is None:
                raise InputError(f"there is no set {quoted(self.named_set)}: choose from the menu")
            yield study.names.part(study.sets[name], f"in the set {in_full(name)}")
        if names := study.names.split(self.ids):
            yield study.names.part(names, f"in a list of {counted(len(set(names)), 'id')}")
        if self.strokes:
            inside = regions.covered(self.strokes, study.x, study.y)
            yield Part(inside, regions.in_words(self.strokes))


@attrs.frozen(kw_only=True)
class View:
    """What the user looks at. It changes the picture and the table, and never the question."""

    query: str = attrs.field(default="", validator=_TEXT)
    #: Left, right, bottom and top; or nothing, for the whole plot.
    window: tuple[float, ...] = attrs.field(default=(), converter=regions.coordinates)

    def __attrs_post_init__(self) -> None:
        if self.window:
            left, right, bottom, top = self.window
            if not (left < right and bottom < top):
                raise ValueError("a window needs a width and a height")
