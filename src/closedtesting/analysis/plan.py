"""The options that say what to compute, and the combinations of them that mean nothing."""

import re
from collections.abc import Callable, Mapping

import attrs

from closedtesting.analysis.conversion import Conversion, misplaced
from closedtesting.analysis.samples import TwoGroups
from closedtesting.errors import InputError
from closedtesting.inputs.options import DEFAULT_ALPHA, check_alpha
from closedtesting.methods.table import DEFAULT_METHODS, GRAPH_METHODS, METHODS, Method
from closedtesting.metrics import FDP, FDX, FWER, KFWER, PFER, ErrorMetric
from closedtesting.phrases import harmless, quoted

_METRICS: dict[str, Callable[..., ErrorMetric]] = {
    "fdr": FDP,
    "fwer": FWER,
    "pfer": PFER,
    r"kfwer:(\d{1,12})": lambda k: KFWER(int(k)),
    r"fdx:(\d*\.?\d+(?:e-?\d+)?)": lambda gamma: FDX(float(gamma)),
}


def choose_metric(text: str | None, method: str | None, has_graph: bool = False) -> ErrorMetric:
    """The metric that `text` names; without one, the FWER for a graph, else the method's own."""
    if text is None and has_graph:
        return FWER()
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


def _refuse(options: Mapping[str, object], reason: str) -> None:
    """Refuse the first of `options` that was given."""
    for option, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"{option} does not go with {reason}")


@attrs.frozen(kw_only=True)
class AnalysisPlan:
    """What the user asks for. It is checked as far as it can be before any file is read."""

    alpha: float = DEFAULT_ALPHA
    metric: ErrorMetric = attrs.field(factory=FDP)
    method: str | None = None
    #: If it is not given, missing values are refused in a matrix, and else left out where they can.
    missing: str | None = None
    n: int | None = None
    seed: int | None = None
    conversion: Conversion = attrs.field(factory=Conversion)
    #: The samples to compare, if the table is a matrix.
    samples: TwoGroups | None = None
    #: The path of a testing graph.
    graph: str | None = None
    #: Names of columns.
    weights: str | None = None
    effect: str | None = None
    standard_error: str | None = None
    by: str | None = None
    #: Conditions on the rows, as the user wrote them.
    where: tuple[str, ...] = ()
    within: tuple[str, ...] = ()
    within_file: str | None = None
    adjusted: bool = False
    intervals: bool = False
    roles: bool = False
    progress: bool = False
    #: The name of the command, if it asks about sets that the user chooses.
    about_sets: str | None = None

    def __attrs_post_init__(self) -> None:
        check_alpha(self.alpha, self.metric.max_level, "--alpha")
        method = None if self.method is None else METHODS[self.method]
        self._check_samples(method)
        if (self.seed is not None) != bool(method and (method.randomized or method.resampled)):
            raise InputError(
                f"--seed and --method {_methods_where(lambda m: m.randomized)} go together: give "
                "both or neither, and fix the seed before seeing the data"
            )
        self._check_graph()
        self._check_effects()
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
        named = (self.weights, self.effect, self.standard_error, *self.conversion.columns)
        return [name for name in named if name is not None]

    @property
    def resampled(self) -> bool:
        """Whether the method permutes the samples."""
        return self.method is not None and METHODS[self.method].resampled

    def counts_missing(self, method: Method) -> bool:
        """Whether a row with no value is a member of the family."""
        is_fixed = self.n is not None or self.graph is not None or method.fixes_size
        return self.missing == "count" or is_fixed

    def steps(self, kind: str) -> list[str]:
        """What is done to the rows and to values of this kind, in sentences."""
        sentences = []
        if self.where:
            sentences.append(f"Only the rows with {self._chosen} are tested.")
        if self.conversion.applies_to(kind):
            sentences.append(self.conversion.description(kind))
        if self.weights is not None:
            sentences.append(f"The weights are from column {quoted(self.weights)}.")
        if self.graph is not None:
            sentences.append(f"The graph is from {harmless(self.graph)}.")
        return sentences

    def conditions(self, kind: str) -> list[str]:
        """What the guarantee needs of those steps, each to follow "provided that"."""
        terms = self.conversion.conditions(kind) if self.conversion.applies_to(kind) else []
        if self.samples is not None and not self.resampled:
            spread = "" if self.samples.welch else ", with one variance in both groups"
            terms.append(f"the samples are independent and near enough to normal{spread}")
        return terms + self.family_conditions

    @property
    def family_conditions(self) -> list[str]:
        """Those of the conditions that concern the choice of rows."""
        terms = []
        if self.where:
            terms.append(f"the choice of rows by {self._chosen} does not depend on the evidence")
        if self.by is not None:
            terms.append(f"the grouping by {quoted(self.by)} does not depend on the evidence")
        return terms

    @property
    def _chosen(self) -> str:
        return harmless(" and ".join(self.where))

    def _check_samples(self, method: Method | None) -> None:
        if self.samples is None:
            if self.resampled:
                raise InputError(
                    f"{self.method} permutes the samples, so it takes a matrix with one column for "
                    "each: add --samples SHEET and --contrast COLUMN=A,B, or choose another method"
                )
        elif self.resampled:
            _refuse(
                {"--n": self.n},
                f"{self.method}, which needs the samples of every row: give the whole matrix",
            )
        else:
            seed = None if method and method.randomized else self.seed
            _refuse(
                {"--strata": self.samples.strata, "--draws": self.samples.draws, "--seed": seed},
                "a method that permutes nothing: drop it, or use one of "
                f"{_methods_where(lambda m: m.resampled)}, without --calibrate",
            )

    def _check_graph(self) -> None:
        if self.graph is not None:
            _refuse(
                {
                    "--weights": self.weights,
                    "--n": self.n,
                    "--missing omit": self.missing == "omit",
                },
                "--graph, which lists every hypothesis with its weight: drop it",
            )

    def _check_effects(self) -> None:
        if self.conversion.signs:
            others = {
                f"--method {self.method}": self.method not in (None, "closed-ebh"),
                "--graph": self.graph,
                "--metric": self.metric != FDP(),
                "--weights": self.weights,
                "--adjusted": self.adjusted,
            }
            _refuse(others, "--signs, which is closed eBH under the FDR: give one of the two")
        if self.standard_error is not None and not self.intervals:
            raise InputError("--standard-error is for --intervals: give both or neither")
        if self.intervals and self.effect is None and self.standard_error is None:
            raise InputError(
                "--intervals needs the size of each effect: name the column of the estimates with "
                "--effect, or that of their standard errors with --standard-error"
            )
        if self.intervals and self.alpha > 1:
            raise InputError("--intervals needs an α of at most 1, also under PFER: lower --alpha")

    def _alike(self, method: Method, holds: Callable[[Method], object]) -> str:
        """The methods for the same input as `method`, of which something `holds`."""
        has_samples = self.samples is not None
        return _methods_where(
            lambda m: m.kind == method.kind and (has_samples or not m.resampled) and holds(m)
        )

    def _check_method(self, method: Method) -> None:
        closures = self._alike(method, lambda m: not m.only)
        if self.graph is not None and method.graphical is None:
            raise InputError(
                f"{self.method} takes no --graph: use one of "
                f"{_methods_where(lambda m: m.graphical)}"
            )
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
            others = self._alike(method, lambda m: m.collection or m.adjustment)
            raise InputError(f"{self.method} gives no --adjusted values: use one of {others}")

    def method_for(self, kind: str) -> Method:
        """The method, once it is known what `kind` of values the table holds."""
        self.conversion.check(kind)
        if self.intervals and kind not in ("z", "t"):
            raise misplaced("--intervals", "--kind z and --kind t", kind)
        taken = "e" if self.conversion.applies_to(kind) else kind
        name = self.method or (DEFAULT_METHODS if self.graph is None else GRAPH_METHODS)[taken]
        method = METHODS[name]
        calibrate = ", or pass --calibrate to make e-values" * (taken == "p")
        if method.kind != taken:
            held = "the column holds" if taken == kind else "the column is turned into"
            raise InputError(
                f"{name} is for {method.kind}-values, and {held} {taken}-values: use one of "
                f"{_methods_where(lambda m: m.kind == taken and not m.resampled)}{calibrate}"
            )
        if taken == "p" and self.alpha > 1:
            raise InputError(
                "a method for p-values is built for an α of at most 1, also under PFER: lower "
                f"--alpha{calibrate}"
            )
        if self.weights is not None and method.weighted is None:
            raise InputError(
                f"{name} takes no --weights: they are for {_methods_where(lambda m: m.weighted)}"
                + "; those for e-values take p-values after --calibrate" * (taken == "p")
            )
        return method
