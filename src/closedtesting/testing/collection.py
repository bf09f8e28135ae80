"""The check of a collection."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from closedtesting import metrics as known
from closedtesting.ecollections.base import ECollection, family_of
from closedtesting.errors import InputError, LimitError
from closedtesting.inputs.options import Seed, check_count, check_rng
from closedtesting.numerics.arrays import FloatArray
from closedtesting.testing.builds import build_from, check_extremes, example_evalues
from closedtesting.testing.definition import KIT_LIMIT
from closedtesting.testing.hooks import check_hooks, tabulated
from closedtesting.testing.queries import QUERY, check_queries
from closedtesting.testing.report import Report
from closedtesting.testing.structures import check_structures

_METRICS = (
    known.FDP(),
    known.FWER(),
    known.KFWER(2),
    known.PFER(),
    known.FDX(0.3),
    known.TrueDiscoveries(2),
)
_LARGEST = 7


def check_collection(
    collection: ECollection | Callable[[FloatArray], ECollection],
    *,
    metrics: Iterable[known.ErrorMetric] = _METRICS,
    examples: int = 28,
    sizes: Iterable[int] | None = None,
    rng: Seed = 0,
) -> tuple[str, ...]:
    """Check every shortcut of a collection, and its closure's answers, against `evalue` alone.

    This says nothing on whether the e-values are valid: see `check_expectation`.

    Parameters
    ----------
    collection : ECollection or callable
        A collection of at most 12 hypotheses, or a function that builds one from an array of
        e-values. The function is tried on 1 to 7 finite e-values, fewest first, then beside a huge
        value, and then at larger `sizes`.
    metrics : sequence of ErrorMetric
        Those under which the closure is questioned. By default, one of each built-in kind.
    examples : int
        How many collections the function builds from 1 to 7 e-values.
    sizes : sequence of int, optional
        The numbers of e-values for spot checks; the function must take each. By default they rise
        to 2,500, pass over what it refuses, and stop once a check takes 500,000 calls of
        functions, or 32 MB on at most 31 hypotheses. The clock has no say.
    rng : int or Generator

    Returns
    -------
    tuple of str
        The hooks that were offered, and so checked. Every declared structure is checked as well.

    Raises
    ------
    ConformanceError
        With the first counterexample to each part that fails, smallest sets first. What rests on
        such a part is not tried: the queries rest on all the shortcuts.

    Examples
    --------
    >>> import closedtesting as ct
    >>> check_collection(ct.SymmetricCollection([60, 39, 11], np.min))
    ('ranking', 'profile', 'witness')
    """
    if not isinstance(metrics, Iterable):
        raise InputError(f"metrics must be a list of metrics, not {metrics!r}")
    chosen, generator = [known.check_metric(metric) for metric in metrics], check_rng(rng)
    if not isinstance(sizes, Iterable | None):
        raise InputError(f"sizes must be a list of counts, such as [1000], not {sizes!r}")
    larger = None if sizes is None else [check_count(size, "each of sizes", 1) for size in sizes]
    if larger and isinstance(collection, ECollection):
        raise InputError("sizes needs a function that builds a collection from e-values: pass one")
    hooks: dict[str, None] = {}
    declares, report = False, Report()
    cases = _cases(collection, check_count(examples, "examples", 1), generator, report)
    for case, subject in cases:
        if family_of(case).size > KIT_LIMIT:
            raise LimitError(
                f"the kit tries every set, up to K = {KIT_LIMIT}, and K is {case.size:,}: pass a "
                "smaller collection, or a function that builds one from an array of e-values"
            )
        with report.about(subject):
            if (truth := report.attempt("evalue", tabulated, case)) is None:
                continue
            hooks |= dict.fromkeys(check_hooks(truth, report))
            declares |= bool(check_structures(truth.sample(), generator, report))
            if all(part.startswith(QUERY) for part in report):
                check_queries(truth, chosen, generator, report)
    if not isinstance(collection, ECollection) and (hooks or declares):
        check_extremes(collection, larger, generator, report)
    report.conclude()
    return tuple(hooks)


def _cases(
    source: object, examples: int, rng: "np.random.Generator", report: Report
) -> Iterator[tuple[ECollection, str]]:
    if isinstance(source, ECollection):
        yield source, type(source).__name__
        return
    if not callable(source):
        raise InputError(
            "pass an ECollection, or a function that builds one from an array of e-values, "
            f"not a {type(source).__name__}"
        )
    for index in range(1, examples + 1):
        evalues = example_evalues(-(-index * _LARGEST // examples), rng)
        if (built := report.attempt("build", build_from, source, evalues)) is not None:
            yield built
