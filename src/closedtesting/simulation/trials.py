"""One block of trials: the unit of work that goes to an executor."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.inputs.answers import check_answer, check_answers
from closedtesting.inputs.family import printable
from closedtesting.metrics import ErrorMetric
from closedtesting.numerics.arrays import BoolArray, FloatArray, read_only
from closedtesting.phrases import counted
from closedtesting.results import Discoveries
from closedtesting.results.intervals import Intervals
from closedtesting.simulation.parts import Batched, Function, OfResult, Trial, options_of
from closedtesting.simulation.study import Metric, Study
from closedtesting.simulation.varying import Label

_DATA, _PROCEDURES = range(2)


@attrs.frozen
class Cell:
    """One setting of the varied parameters, at one null share."""

    settings: Mapping[str, Label]
    size: int
    nulls: int
    share: float  # as the table gives it


@attrs.frozen
class Block:
    """Trials whose random numbers depend on these fields alone, never on who runs them."""

    seed: int
    cell: Cell
    first: int
    trials: int

    def rng(self, stream: int) -> "np.random.Generator":
        """A new generator at the start of one of the block's streams."""
        key = (self.cell.nulls, self.first, stream)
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


class _Drawn(NamedTuple):
    """A block's trials. Each field has one entry per trial."""

    data: Any
    truths: Any
    nulls: BoolArray


def run_block(study: Study, block: Block) -> Moments:
    """Draw the block's data, and score every procedure on it."""
    cell = block.cell
    values = {name: study.vary[name][label] for name, label in cell.settings.items()}
    # Every array that a user's function sees is locked, so none can change what the next one sees.
    nulls = read_only(np.tile(np.arange(cell.size) < cell.nulls, (block.trials, 1)))
    drawn = _draw(_bound(study.generator, values), block.rng(_DATA), nulls)
    metrics = {name: _bound(metric, values) for name, metric in study.metrics.items()}
    scores = np.empty((len(study.procedures), len(metrics), block.trials))
    for row, (name, procedure) in enumerate(study.procedures.items()):
        bound = _bound(procedure, values | {"rng": block.rng(_PROCEDURES)})
        scores[row] = _scores(name, bound, values.get("alpha", study.alpha), drawn, metrics)
    mean = scores.mean(axis=-1)
    return Moments(block.trials, mean, np.square(scores - mean[..., None]).sum(axis=-1))


def _bound(part: Any, values: Mapping[str, Any]) -> Any:
    """`part`, given those of `values` that it names."""
    if not (named := {name: values[name] for name in options_of(part) & values.keys()}):
        return part
    if isinstance(part, Batched | OfResult):
        return attrs.evolve(part, function=functools.partial(part.function, **named))
    return functools.partial(part, **named)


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
    raise InputError(f"{source} returned {found}: it must return {remedy.format(shape)}")


def _locked(data: Any) -> Any:
    """`data`, with a locked copy of each array, also inside plain tuples, lists and dicts."""
    if isinstance(data, np.ndarray):
        return read_only(data.copy())
    if type(data) is dict:
        return {key: _locked(part) for key, part in data.items()}
    return type(data)(map(_locked, data)) if type(data) in (tuple, list) else data


def _draw(generator: Function, rng: "np.random.Generator", nulls: BoolArray) -> _Drawn:
    def call(mask: BoolArray) -> _Drawn:
        answer = generator(rng, mask)
        if not isinstance(answer, Trial):
            remedy = "numbers of shape {}, or else Trial(data) for data of any kind"
            numbers = _as_array(answer, mask.shape, "fiu", "the generator", remedy)
            return _Drawn(read_only(numbers.astype(np.float64, copy=False)), mask, mask)
        if answer.nulls is not None:
            shape = (*mask.shape[:-1], *np.shape(answer.nulls)[-1:])
            remedy = "its nulls as a boolean mask of shape {}"
            mask = read_only(_as_array(answer.nulls, shape, "b", "the generator", remedy))
        truth = mask if answer.truth is None else _locked(answer.truth)
        return _Drawn(_locked(answer.data), truth, mask)

    if isinstance(generator, Batched):
        drawn = call(nulls)
        if not all(np.shape(part)[:1] == (len(nulls),) for part in drawn):
            raise InputError(
                f"a Batched generator's Trial must hold arrays of {len(nulls)} rows, one per trial"
            )
        return drawn
    data, truths, masks = zip(*map(call, nulls), strict=True)
    return _Drawn(
        data, truths, _stacked(masks, "the nulls of a Trial must be a mask of one length")
    )


def _stacked(rows: Sequence[Any], rule: str) -> Any:
    """One locked array with a row per trial."""
    if isinstance(rows, np.ndarray):
        return rows
    shapes = {row.shape if isinstance(row, np.ndarray) else () for row in rows}
    if len(shapes) > 1 or () in shapes:
        raise InputError(f"{rule} in every trial")
    return read_only(np.array(rows))


def _scores(
    name: str, procedure: Function, alpha: float, drawn: _Drawn, metrics: Mapping[str, Metric]
) -> list[Sequence[float] | FloatArray]:
    """For each metric, the procedure's score in each trial."""
    batched, source = isinstance(procedure, Batched), f"the procedure {name!r}"
    seeing: dict[str, list[float]] = {k: [] for k, m in metrics.items() if isinstance(m, OfResult)}
    remedy = f"{'' if batched else 'Discoveries or '}a boolean mask of shape {{}}"

    def call(given: Any, truths: Sequence[Any], shape: tuple[int, ...]) -> Any:
        try:
            found = procedure(given, alpha)
        except InputError as error:
            raise InputError(f"{source} refused its input: {error}") from error
        # A result is scored at once, so that none is kept, nor changed by the next call.
        for key, scores in seeing.items():
            if batched and not (hasattr(found, "__len__") and len(found) == len(truths)):
                raise InputError(f"{source} is Batched, so it must return one result per trial")
            for truth, result in zip(truths, found if batched else [found], strict=True):
                scores.append(_finite(metrics[key](truth, result), key))  # type: ignore[operator]
        if len(seeing) == len(metrics):
            return False
        mask = found.mask if isinstance(found, Discoveries | Intervals) else found
        return _as_array(mask, shape, "b", source, remedy)

    if batched:
        rule = f"{source} is Batched, so the data must be an array of one shape"
        masks = call(_stacked(drawn.data, rule), drawn.truths, drawn.nulls.shape)
    else:
        masks = [call(data, [truth], row.shape) for data, truth, row in zip(*drawn, strict=True)]
    rejected = read_only(np.asarray(masks))
    return [
        seeing[key] if key in seeing else _score(key, metric, drawn.nulls, rejected)
        for key, metric in metrics.items()
    ]


def _finite(answer: Any, name: str) -> float:
    is_number = np.ndim(answer) == 0 and np.asarray(answer).dtype.kind in "biuf"
    if not (is_number and math.isfinite(answer)):
        raise InputError(
            f"the metric {name!r} returned {printable(answer)}: it must return a finite number, "
            "or it has no average"
        )
    return float(answer)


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
