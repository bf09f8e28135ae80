"""The options that say what to compute, and the combinations of them that mean nothing."""

import re
from collections.abc import Callable

import attrs

from closedtesting.analysis.conversion import Conversion
from closedtesting.errors import InputError
from closedtesting.inputs.options import DEFAULT_ALPHA, check_alpha
from closedtesting.methods.table import DEFAULT_METHODS, METHODS, Method
from closedtesting.metrics import FDP, FDX, FWER, KFWER, PFER, ErrorMetric
from closedtesting.phrases import harmless, quoted

_METRICS: dict[str, Callable[..., ErrorMetric]] = {
    "fdr": FDP,
    "fwer": FWER,
    "pfer": PFER,
    r"kfwer:(\d{1,12})": lambda k: KFWER(int(k)),
    r"fdx:(\d*\.?\d+(?:e-?\d+)?)": lambda gamma: FDX(float(gamma)),
}


def choose_metric(text: str | None, method: str | None) -> ErrorMetric:
    """The metric that `text` names; without one, the method's own."""
    if text is None:
        return FDP() if method is None else METHODS[method].metric
    for pattern, build in _METRICS.items():
        if found := re.fullmatch(pattern, text.lower()):
            return build(*found.groups())
    raise InputError(
        f"there is no metric {quoted(text)}: give --metric fdr, fwer, pfer, kfwer:K (such as "
        "kfwer:2) or fdx:G (such as fdx:0.1)"
    )


def _methods_where(holds: Callable[[Method], object]) -> str:
    return ", ".join(name for name, method in METHODS.items() if holds(method))


@attrs.frozen(kw_only=True)
class AnalysisPlan:
    """What the user asks for. It is checked as far as it can be before any file is read."""

    alpha: float = DEFAULT_ALPHA
    metric: ErrorMetric = attrs.field(factory=FDP)
    method: str | None = None
    missing: str = "omit"
    n: int | None = None
    seed: int | None = None
    conversion: Conversion = attrs.field(factory=Conversion)
    #: Names of columns.
    weights: str | None = None
    effect: str | None = None
    by: str | None = None
    #: Conditions on the rows, as the user wrote them.
    where: tuple[str, ...] = ()
    within: tuple[str, ...] = ()
    within_file: str | None = None
    adjusted: bool = False
    #: The name of the command, if it asks about sets that the user chooses.
    about_sets: str | None = None

    def __attrs_post_init__(self) -> None:
        check_alpha(self.alpha, self.metric.max_level, "--alpha")
        method = None if self.method is None else METHODS[self.method]
        if (self.seed is not None) != bool(method and method.randomized):
            raise InputError(
                f"--seed and --method {_methods_where(lambda m: m.randomized)} go together: give "
                "both or neither, and fix the seed before seeing the data"
            )
        if self.adjusted and self.filter_option:
            raise InputError(
                f"--adjusted does not go with {self.filter_option}: its values are for the whole "
                "family, and a filter on them has no guarantee; give one of the two"
            )
        if self.adjusted and self.weights is not None and self.metric != FWER():
            raise InputError(
                "with --weights a larger α need not keep every discovery, so no single level "
                "describes a row: drop --adjusted, or use --metric fwer, for which one does"
            )
        if self.weights is not None and self.n is not None:
            raise InputError(
                "--weights needs a weight for every member of the family, and those that --n adds "
                "have none: give the whole table, or drop --weights"
            )
        if method is not None:
            self._check_method(method)

    @property
    def filter_option(self) -> str | None:
        """The option that restricts the discoveries, if one does."""
        return "--within" if self.within else self.within_file and "--within-file"

    @property
    def number_columns(self) -> list[str]:
        """The columns to read beside the evidence."""
        named = (self.weights, self.effect, self.conversion.df)
        return [name for name in named if isinstance(name, str)]

    def counts_missing(self, method: Method) -> bool:
        """Whether a row with no value is a member of the family."""
        return self.missing == "count" or self.n is not None or method.fixes_size

    def steps(self, kind: str) -> list[str]:
        """What is done to the rows and to values of this kind, in sentences."""
        sentences = []
        if self.where:
            sentences.append(f"Only the rows with {self._chosen} are tested.")
        if self.conversion.applies_to(kind):
            sentences.append(self.conversion.description(kind))
        if self.weights is not None:
            sentences.append(f"The weights are from column {quoted(self.weights)}.")
        return sentences

    def conditions(self, kind: str) -> list[str]:
        """What the guarantee needs of those steps, each to follow "provided that"."""
        terms = self.conversion.conditions(kind) if self.conversion.applies_to(kind) else []
        if self.where:
            terms.append(f"the choice of rows by {self._chosen} does not depend on the evidence")
        if self.by is not None:
            terms.append(f"the grouping by {quoted(self.by)} does not depend on the evidence")
        return terms

    @property
    def _chosen(self) -> str:
        return harmless(" and ".join(self.where))

    def _check_method(self, method: Method) -> None:
        closures = _methods_where(lambda m: m.kind == method.kind and not m.only)
        if method.only and self.metric != method.metric:
            raise InputError(
                f"{self.method} controls only the {method.metric.name}: use one of {closures}"
            )
        if method.collection is not None:
            return
        if asked := self.about_sets or self.filter_option:
            raise InputError(
                f"{asked} needs a closure, and {self.method} is none: use one of {closures}"
            )
        if self.adjusted and method.adjustment is None:
            others = _methods_where(
                lambda m: m.kind == method.kind and (m.collection or m.adjustment)
            )
            raise InputError(f"{self.method} gives no --adjusted values: use one of {others}")

    def method_for(self, kind: str) -> Method:
        """The method, once it is known what `kind` of values the table holds."""
        self.conversion.check(kind)
        taken = "e" if self.conversion.applies_to(kind) else kind
        name = self.method or DEFAULT_METHODS[taken]
        method = METHODS[name]
        calibrate = ", or pass --calibrate to make e-values" * (taken == "p")
        if method.kind != taken:
            held = "the column holds" if taken == kind else "the column is turned into"
            raise InputError(
                f"{name} is for {method.kind}-values, and {held} {taken}-values: use one of "
                f"{_methods_where(lambda m: m.kind == taken)}{calibrate}"
            )
        if taken == "p" and self.alpha > 1:
            raise InputError(
                "a method for p-values is built for an α of at most 1, also under PFER: lower "
                f"--alpha{calibrate}"
            )
        if self.weights is not None and method.weighted is None:
            raise InputError(
                f"{name} takes no --weights: they are for {_methods_where(lambda m: m.weighted)}"
                + ", which take p-values after --calibrate" * (taken == "p")
            )
        return method
