"""One block of trials: the unit of work that goes to an executor."""

import inspect
from typing import Any

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.inputs.answers import check_answer, check_answers
from closedtesting.metrics import ErrorMetric
from closedtesting.numerics.arrays import BoolArray, FloatArray, read_only
from closedtesting.phrases import counted
from closedtesting.results import Discoveries
from closedtesting.simulation.study import Batched, Function, Metric, Study

_DATA, _PROCEDURES = range(2)


@attrs.frozen
class Block:
    """Trials whose random numbers depend on these fields alone, never on who runs them."""

    seed: int
    nulls: int
    first: int
    trials: int

    def rng(self, stream: int) -> "np.random.Generator":
        """A new generator at the start of one of the block's streams."""
        key = (self.nulls, self.first, stream)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))


@attrs.frozen(eq=False)
class Moments:
    """For each procedure and metric, the mean of some trials and their squared deviations' sum."""

    trials: int
    mean: FloatArray
    squares: FloatArray

    def merge(self, other: "Moments") -> "Moments":
        """The moments of both sets of trials together."""
        trials, shift = self.trials + other.trials, other.mean - self.mean
        weight = other.trials / trials
        squares = self.squares + other.squares + shift**2 * (self.trials * weight)
        return Moments(trials, self.mean + shift * weight, squares)

    @property
    def standard_error(self) -> FloatArray:
        """The standard error of `mean`."""
        return np.sqrt(self.squares / (self.trials * (self.trials - 1)))


def run_block(study: Study, block: Block) -> Moments:
    """Draw the block's data, and score every procedure on it."""
    # Every array that a user's function sees is locked, so none can change what the next one sees.
    nulls = read_only(np.tile(np.arange(study.size) < block.nulls, (block.trials, 1)))
    values = read_only(_draw(study.generator, block.rng(_DATA), nulls))
    scores = np.empty((len(study.procedures), len(study.metrics), block.trials))
    for row, (name, procedure) in enumerate(study.procedures.items()):
        options = {"rng": block.rng(_PROCEDURES)} if _takes_rng(procedure) else {}
        rejected = read_only(_reject(name, procedure, values, study.alpha, options))
        scores[row] = [_score(*metric, nulls, rejected) for metric in study.metrics.items()]
    mean = scores.mean(axis=-1)
    return Moments(block.trials, mean, np.square(scores - mean[..., None]).sum(axis=-1))


def _takes_rng(function: Function) -> bool:
    if isinstance(function, Batched):
        return _takes_rng(function.function)
    try:
        return "rng" in inspect.signature(function).parameters
    except (TypeError, ValueError):  # compiled functions may have no signature
        return False


def _as_array(answer: Any, shape: tuple[int, ...], kinds: str, source: str, remedy: str) -> Any:
    """A copy of `answer`, refused unless it has this shape and one of these kinds of dtype."""
    try:
        array = np.array(answer)
    except ValueError:  # ragged
        array = np.array(None)
    if np.ma.is_masked(answer):
        found = "masked values"
    elif array.shape == shape and array.dtype.kind in kinds:
        return array
    elif array.ndim:
        found = f"{array.dtype} values of shape {array.shape}"
    else:
        found = "None" if answer is None else f"a {type(answer).__name__}"
    raise InputError(f"{source} returned {found}: it must return {remedy} of shape {shape}")


def _draw(generator: Function, rng: "np.random.Generator", nulls: BoolArray) -> FloatArray:
    def call(mask: BoolArray) -> Any:
        return _as_array(generator(rng, mask), mask.shape, "fiu", "the generator", "numbers")

    values = call(nulls) if isinstance(generator, Batched) else [call(row) for row in nulls]
    return np.asarray(values, dtype=np.float64)


def _reject(
    name: str, procedure: Function, values: FloatArray, alpha: float, options: dict[str, Any]
) -> BoolArray:
    batched, source = isinstance(procedure, Batched), f"the procedure {name!r}"
    remedy = "a boolean mask" if batched else "Discoveries or a boolean mask"

    def call(given: FloatArray) -> Any:
        try:
            found = procedure(given, alpha, **options)
        except InputError as error:
            raise InputError(f"{source} refused its input: {error}") from error
        mask = found.mask if isinstance(found, Discoveries) else found
        return _as_array(mask, given.shape, "b", source, remedy)

    return np.asarray(call(values) if batched else [call(row) for row in values])


def _score(name: str, metric: Metric, nulls: BoolArray, rejected: BoolArray) -> FloatArray:
    source = f"the metric {name!r}"

    def trial(row: int) -> str:
        found = counted(rejected[row].sum(), "discovery", "discoveries")
        return f"a trial with {counted(nulls[row].sum(), 'null')} and {found}"

    if isinstance(metric, ErrorMetric | Batched):
        function = metric.loss if isinstance(metric, ErrorMetric) else metric
        scores = check_answers(function(nulls, rejected), (len(nulls),), source, trial)
    else:
        answers = enumerate(map(metric, nulls, rejected))
        scores = np.array([check_answer(answer, source, trial, row) for row, answer in answers])
    if np.isinf(scores).any():
        raise InputError(
            f"{source} returned inf for {trial(int(scores.argmax()))}: "
            "it must return a finite number, or it has no average"
        )
    return scores
