"""The check of a metric."""

import numpy as np

from closedtesting import metrics
from closedtesting.ecollections.mean import MeanCollection
from closedtesting.ecollections.symmetric import SymmetricCollection
from closedtesting.errors import InputError, LimitError
from closedtesting.inputs.options import Seed, check_count, check_rng
from closedtesting.metrics import CountMetric, ErrorMetric, LinearMetric, is_count
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray
from closedtesting.testing.builds import example_evalues
from closedtesting.testing.definition import KIT_LIMIT, Definition, all_masks
from closedtesting.testing.failure import ConformanceError, Question, check_batch, show
from closedtesting.testing.queries import check_queries
from closedtesting.testing.report import Report

_COUNTS = (*range(201), 1_000, 10_000, 100_000, 1_000_000)
_SINGLY = 12
_SETS = 32
_ALONE = "asked one at a time"


def check_metric(metric: ErrorMetric, size: int | None = None, *, rng: Seed = 0) -> None:
    """Check that a metric's loss is well formed, and that closures answer for it as defined.

    The loss must be at least 0, and the same in a batch as one at a time. That of a `CountMetric`
    must not fall as the false discoveries grow: every count is tried in sets of up to 200, and
    of 10³, 10⁴, 10⁵ and 10⁶. The costs of a `LinearMetric` must be finite, at least 0, the same
    when asked again, and add up to its loss.

    Parameters
    ----------
    metric : ErrorMetric
    size : int, optional
        The number of hypotheses. A metric that is no `CountMetric` needs it. It is at most 12,
        except for a `LinearMetric`, of which beyond 12 only the costs are checked.
    rng : int or Generator

    Raises
    ------
    ConformanceError
        With the first counterexample to each requirement that fails, smallest sets first.

    Examples
    --------
    >>> import closedtesting as ct
    >>> class ExactlyOne(ct.CountMetric):
    ...     def of_counts(self, false, size):
    ...         return (false == 1) * 1.0
    >>> check_metric(ExactlyOne())
    Traceback (most recent call last):
    closedtesting.testing.failure.ConformanceError: ExactlyOne: of_counts falls from 1 to 0 ...
    """
    name, generator = type(metrics.check_metric(metric)).__name__, check_rng(rng)
    if size is None and not is_count(metric):
        raise InputError(f"{name} is not a count metric: pass size, its number of hypotheses")
    size = 6 if size is None else check_count(size, "size", 1)
    if size > KIT_LIMIT and not isinstance(metric, LinearMetric):
        raise LimitError(
            f"the kit tries every set, up to K = {KIT_LIMIT}, and size is {size:,}: "
            "check the same metric on fewer hypotheses"
        )
    report = Report()
    with report.about(name):
        if isinstance(metric, LinearMetric):
            _check_costs(metric, size, generator, report)
        if is_count(metric):
            _check_counts(metric, report)
        elif size <= KIT_LIMIT and not any(report):
            report.passes("loss", _check_loss, metric, size, generator)
        if size <= KIT_LIMIT and not any(report):
            evalues = example_evalues(size, generator)
            # The two take different routes through the solver.
            for collection in (MeanCollection(evalues), SymmetricCollection(evalues, np.min)):
                with report.about(f"on {type(collection).__name__} of {show(evalues)}"):
                    check_queries(Definition(collection), [metric], generator, report)
    report.conclude()


def _check_counts(metric: CountMetric, report: Report) -> None:
    def of_counts(false: IntArray, size: IntArray) -> FloatArray:
        # As in the solver, the formula may work in place, or give one number for all.
        losses = metric.of_counts(false.copy(), size.copy())
        return np.full(false.shape, losses) if np.ndim(losses) == 0 else losses

    def ask(false: IntArray, size: IntArray) -> Question:
        return Question("of_counts", of_counts, false, size)

    def check_batches() -> None:
        sizes, false = np.tril_indices(_SINGLY + 1)
        singly = [ask(false[[i]], sizes[[i]]).numbers(1)[0] for i in range(false.size)]
        check_batch(lambda part: ask(false[part], sizes[part]), np.array(singly), _ALONE)

    def losses_of(size: int) -> FloatArray:
        question = ask(np.arange(size + 1), np.full(size + 1, size))
        try:
            return question.numbers(size + 1)
        except ConformanceError:
            for count in np.flatnonzero(~(np.asarray(question.answer) >= 0))[:1]:
                ask(np.array([count]), np.array([size])).numbers(1)
            raise

    report.passes("of_counts", check_batches)
    for size in _COUNTS:
        if (losses := report.attempt("of_counts", losses_of, size)) is not None:
            report.passes("the rise of of_counts", _check_rise, losses)


def _check_rise(losses: FloatArray) -> None:
    for count in np.flatnonzero(losses[1:] < losses[:-1])[:1]:
        raise ConformanceError(
            f"of_counts falls from {show(losses[count])} to {show(losses[count + 1])} as false "
            f"goes from {count} to {count + 1} at size {losses.size - 1}; a loss that falls must "
            "subclass ErrorMetric"
        )


def _check_costs(
    metric: LinearMetric, size: int, rng: "np.random.Generator", report: Report
) -> None:
    if size <= KIT_LIMIT:
        sets = sorted(all_masks(size), key=np.count_nonzero)
    else:
        counts = np.unique([0, *np.geomspace(1, size, _SETS).round()])
        sets = [rng.permutation(size) < count for count in counts]

    def costs_of(rejected: BoolArray) -> FloatArray:
        question = Question("costs", metric.costs, rejected)
        if np.isinf(costs := question.numbers(size)).any():
            raise question.wrong(f"is {show(costs)}, but a cost must be finite")
        return costs

    def check_sums(rejected: BoolArray, costs: FloatArray) -> None:
        for nulls in (rng.random(size) < 0.5, np.ones(size, dtype=bool)):
            question = Question("loss", metric.loss, nulls, rejected)
            question.expect(costs[nulls].sum(), "as the sum of the costs")

    def check_again(rejected: BoolArray, costs: FloatArray) -> None:
        Question("costs", metric.costs, rejected).expect(costs, "in an earlier call")

    table = [report.attempt("costs", costs_of, rejected) for rejected in sets]
    for rejected, costs in zip(sets, table, strict=True):
        if costs is not None and report.passes("costs, asked again", check_again, rejected, costs):
            report.passes("loss", check_sums, rejected, costs)


def _check_loss(metric: ErrorMetric, size: int, rng: "np.random.Generator") -> None:
    masks = all_masks(size)
    if len(masks) > _SETS:
        masks = masks[np.union1d([0, len(masks) - 1], rng.choice(len(masks), _SETS))]
    masks = masks[np.argsort(masks.sum(axis=1), kind="stable")]
    singly = np.array(
        [[Question("loss", metric.loss, a, r).numbers() for r in masks] for a in masks]
    )

    def compare(nulls: BoolArray, rejected: BoolArray, expected: FloatArray) -> None:
        def loss(*pair: BoolArray) -> FloatArray:
            # As in the solver, a loss that ignores the batch is asked again with both in full.
            losses = metric.loss(*pair)
            return losses if np.ndim(losses) else metric.loss(*np.broadcast_arrays(*pair))

        def ask(part: slice) -> Question:
            return Question(
                "loss", loss, *(m[part] if m.ndim > 1 else m for m in (nulls, rejected))
            )

        check_batch(ask, expected, _ALONE)

    for index, mask in enumerate(masks):
        compare(masks, mask, singly[:, index])
        compare(mask, masks, singly[index])
    compare(masks, masks[::-1], singly[:, ::-1].diagonal())
