"""The check of a collection."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from closedtesting import metrics as known
from closedtesting.ecollections.base import ECollection, family_of
from closedtesting.errors import InputError, LimitError
from closedtesting.inputs.options import Seed, check_count, check_rng
from closedtesting.numerics.arrays import FloatArray
from closedtesting.testing.definition import KIT_LIMIT, Definition
from closedtesting.testing.failure import Question, about, show
from closedtesting.testing.hooks import check_hooks
from closedtesting.testing.queries import Queries

_METRICS = (
    known.FDP(),
    known.FWER(),
    known.KFWER(2),
    known.PFER(),
    known.FDX(0.3),
    known.TrueDiscoveries(2),
)
_ROUND = (0, 0.2, 0.5, 1, 2, 5, 10, 20, 40, 60, 100, 400)
_LARGEST = 7


def example_evalues(size: int, rng: "np.random.Generator") -> FloatArray:
    """Finite e-values with zeros, ties, and round numbers that land on thresholds."""
    others = np.exp(rng.normal(rng.uniform(0, 4), 2, size)).round(2)
    values = np.where(rng.random(size) < 0.5, rng.choice(_ROUND, size), others)
    return np.where(rng.random(size) < 0.2, values[0], values)


def check_collection(
    collection: ECollection | Callable[[FloatArray], ECollection],
    *,
    metrics: Iterable[known.ErrorMetric] = _METRICS,
    examples: int = 28,
    rng: Seed = 0,
) -> tuple[str, ...]:
    """Check every hook of a collection, and its closure's answers, against `evalue` alone.

    This says nothing on whether the e-values are valid: see `check_expectation`.

    Parameters
    ----------
    collection : ECollection or callable
        A collection of at most 12 hypotheses, or a function that builds one from an array of
        e-values. The function is tried on 1 to 7 finite e-values, fewest first.
    metrics : sequence of ErrorMetric
        Those under which the closure is questioned. By default, one of each built-in kind.
    examples : int
        How many collections the function builds.
    rng : int or Generator

    Returns
    -------
    tuple of str
        The hooks that were offered, and so checked.

    Raises
    ------
    ConformanceError
        With the first counterexample, smallest sets first.

    Examples
    --------
    >>> import closedtesting as ct
    >>> check_collection(ct.SymmetricCollection([60, 39, 11], np.min))
    ('ranking', 'profile', 'witness')
    """
    if not isinstance(metrics, Iterable):
        raise InputError(f"metrics must be a list of metrics, not {metrics!r}")
    chosen, generator = [known.check_metric(metric) for metric in metrics], check_rng(rng)
    checked: dict[str, None] = {}
    for case, subject in _cases(collection, check_count(examples, "examples", 1), generator):
        if family_of(case).size > KIT_LIMIT:
            raise LimitError(
                f"the kit tries every set, up to K = {KIT_LIMIT}, and K is {case.size:,}: pass a "
                "smaller collection, or a function that builds one from an array of e-values"
            )
        with about(subject):
            truth = Definition(case)
            checked |= dict.fromkeys(check_hooks(truth))
            Queries(truth, generator).check(chosen)
    return tuple(checked)


def _cases(
    source: object, examples: int, rng: "np.random.Generator"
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
        built = Question("build", lambda e: source(e.copy()), evalues).answer
        yield built, f"{type(built).__name__} built from {show(evalues)}"
