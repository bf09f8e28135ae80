"""Metrics that depend only on how many discoveries there are and how many are false."""

import abc
import math
from typing import ClassVar, TypeGuard

import attrs
import numpy as np
from typing_extensions import override

from closedtesting.errors import InputError
from closedtesting.inputs.answers import check_answers
from closedtesting.inputs.options import check_count, check_number
from closedtesting.metrics.base import ErrorMetric, Wording, ignores_unlisted, parts_of, wording
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray


class CountMetric(ErrorMetric):
    """A loss that depends only on how many discoveries there are and how many are false.

    Subclasses define `of_counts`, which must not fall as `false` grows. That is all that the fast
    routes need.

    Examples
    --------
    >>> class SquaredFDP(CountMetric):
    ...     def of_counts(self, false, size):
    ...         return (false / np.maximum(size, 1)) ** 2
    >>> SquaredFDP().of_counts(np.array([0, 1, 2]), np.array([2, 2, 2]))
    array([0.  , 0.25, 1.  ])
    """

    @abc.abstractmethod
    def of_counts(self, false: IntArray, size: IntArray) -> FloatArray:
        """The loss of `false` nulls among `size` discoveries, elementwise. `size` may be 0."""

    @override
    def loss(self, nulls: BoolArray, rejected: BoolArray) -> FloatArray:
        false, size = np.broadcast_arrays(
            np.logical_and(nulls, rejected).sum(axis=-1), np.sum(rejected, axis=-1)
        )
        return self.of_counts(false, size)


@attrs.frozen
class FDP(CountMetric):
    """The false discovery proportion, whose expectation is the FDR.

    With r false among k discoveries, the loss is r / k, and 0 if there are none.

    Examples
    --------
    >>> import closedtesting as ct
    >>> ct.Closure(ct.MeanCollection([60, 39, 11])).reject(FDP(), alpha=0.05).count
    3
    """

    @override
    def of_counts(self, false: IntArray, size: IntArray) -> FloatArray:
        return false / np.maximum(size, 1)


@attrs.frozen
class FWER(CountMetric):
    """The familywise error: whether any discovery is false.

    Its expectation is the chance of any false discovery.

    Examples
    --------
    >>> import closedtesting as ct
    >>> ct.Closure(ct.MeanCollection([60, 39, 11])).reject(FWER(), alpha=0.05).count
    2
    """

    @override
    def of_counts(self, false: IntArray, size: IntArray) -> FloatArray:
        return np.greater_equal(false, 1).astype(float)


def _check_k(k: int) -> int:
    return check_count(k, "k", 1)


@attrs.frozen
class KFWER(CountMetric):
    """Whether `k` or more discoveries are false. Any k − 1 hypotheses are a candidate.

    Parameters
    ----------
    k : int
        At least 1, which gives the FWER.

    Examples
    --------
    >>> import closedtesting as ct
    >>> ct.Closure(ct.MeanCollection([60, 39, 11])).reject(KFWER(2), alpha=0.05).count
    3
    """

    k: int = attrs.field(converter=_check_k)

    @override
    def of_counts(self, false: IntArray, size: IntArray) -> FloatArray:
        return np.greater_equal(false, self.k).astype(float)


@attrs.frozen
class PFER(CountMetric):
    """The number of false discoveries. Its α may exceed 1.

    Examples
    --------
    >>> import closedtesting as ct
    >>> ct.Closure(ct.MeanCollection([60, 39, 11])).reject(PFER(), alpha=0.5).count
    3
    """

    max_level: ClassVar[float] = math.inf

    @override
    def of_counts(self, false: IntArray, size: IntArray) -> FloatArray:
        return np.multiply(false, 1.0)


def _check_gamma(gamma: float) -> float:
    share = check_number(gamma, "gamma")
    if not 0 <= share < 1:
        raise InputError(f"gamma must be at least 0 and below 1, such as 0.1, not {gamma}")
    return share


@attrs.frozen
class FDX(CountMetric):
    """False discovery exceedance: whether more than a share `gamma` of the discoveries is false.

    Parameters
    ----------
    gamma : float
        At least 0, and below 1.

    Examples
    --------
    >>> import closedtesting as ct
    >>> ct.Closure(ct.MeanCollection([60, 39, 11])).reject(FDX(0.1), alpha=0.05).count
    2
    """

    gamma: float = attrs.field(converter=_check_gamma)

    @override
    def of_counts(self, false: IntArray, size: IntArray) -> FloatArray:
        # Dividing keeps 29 / 100 equal to 0.29; multiplying does not.
        return (false / np.maximum(size, 1) > self.gamma).astype(float)


def _check_d(d: int) -> int:
    return check_count(d, "d")


@attrs.frozen
class TrueDiscoveries(CountMetric):
    """Whether fewer than `d` discoveries are true. For d ≥ 1 the empty set has a loss.

    Parameters
    ----------
    d : int
        The number of true discoveries that the set is claimed to hold.

    Examples
    --------
    >>> import closedtesting as ct
    >>> closure = ct.Closure(ct.MeanCollection([60, 39, 11]))
    >>> bool(closure.check([0, 1, 2], TrueDiscoveries(2), alpha=0.05))
    True
    """

    d: int = attrs.field(converter=_check_d)

    @override
    def of_counts(self, false: IntArray, size: IntArray) -> FloatArray:
        return (np.subtract(size, false) < self.d).astype(float)


_BUILTIN = {kind.of_counts for kind in (FDP, FWER, KFWER, PFER, FDX, TrueDiscoveries)}


# The solver's shortcuts ask these, which go by the formula and not by the class: a subclass
# that changes the formula inherits nothing that is known about its parent.


def is_count(metric: ErrorMetric) -> TypeGuard[CountMetric]:
    """Whether the loss is `of_counts`."""
    if type(metric).loss is CountMetric.loss:
        return True
    return bool(parts := parts_of(metric)) and all(is_count(part.metric) for part in parts)


def is_builtin(metric: ErrorMetric) -> bool:
    """Whether the loss is one of ours: valid, rising in `false`, and never rising in `size`."""
    if type(metric).loss is CountMetric.loss:
        return type(metric).of_counts in _BUILTIN  # type: ignore[attr-defined]
    return bool(parts := parts_of(metric)) and all(is_builtin(part.metric) for part in parts)


def is_proportional(metric: ErrorMetric) -> bool:
    """Whether the loss is known to be proportional to `false`."""
    return is_count(metric) and type(metric).of_counts in (FDP.of_counts, PFER.of_counts)


def is_familywise(metric: ErrorMetric) -> bool:
    """Whether the loss is known to be that of any false discovery."""
    formula = type(metric).of_counts if is_count(metric) else None
    first = isinstance(metric, KFWER) and formula is KFWER.of_counts and metric.k == 1
    return formula is FWER.of_counts or first


def favours_supersets(metric: ErrorMetric) -> bool:
    """Whether every superset of a candidate is known to be one."""
    return is_count(metric) and type(metric).of_counts is TrueDiscoveries.of_counts


ignores_unlisted.register(CountMetric, lambda metric, family: is_count(metric))


@wording.register
def _count_wording(metric: CountMetric) -> Wording:
    match metric if is_builtin(metric) else None:
        case FDP():
            return Wording("FDR", "expected share of false discoveries")
        case FWER() | KFWER(k=1):
            return Wording("FWER", "chance of any false discovery")
        case KFWER(k=k):
            some, false = ("one", "discovery") if k == 2 else (f"{k - 1:,}", "discoveries")
            caveat = (
                f"{k}-FWER tolerates {some} false {false}, so {some} of those reported under it "
                "may have no evidence behind " + ("it." if k == 2 else "them.")
            )
            return Wording(f"{k}-FWER", f"chance of {k} or more false discoveries", caveat)
        case PFER():
            return Wording("PFER", "expected number of false discoveries")
        case FDX(gamma=gamma):
            rate = f"chance that more than a share {gamma:g} of the discoveries is false"
            return Wording(f"FDX({gamma:g})", rate)
        case TrueDiscoveries(d=d):
            rate = f"chance that the set holds fewer than {d} true discoveries"
            caveat = "The claim is about the set as a whole, and about none of its members."
            return Wording(f"true discoveries ≥ {d}", rate, caveat)
    return wording.dispatch(ErrorMetric)(metric)


def count_losses(metric: CountMetric, false: IntArray, size: IntArray | int) -> FloatArray:
    """`metric.of_counts`, with the answers checked unless the formula is ours."""
    if type(metric).of_counts in _BUILTIN or is_builtin(metric):
        return metric.of_counts(false, size)  # type: ignore[arg-type]
    # Copies, so that a formula that works in place cannot harm the search.
    sizes = np.full(false.shape, size)
    answers = metric.of_counts(false.copy(), sizes.copy())
    return check_answers(
        np.broadcast_to(answers, false.shape) if np.ndim(answers) == 0 else answers,
        false.shape,
        f"{type(metric).__name__}.of_counts",
        lambda place: f"a subset with {false.flat[place]} false among {sizes.flat[place]}",
    )


def losses_by_count(metric: CountMetric, size: int) -> FloatArray:
    """F(r, size) for r = 0 … size."""
    return count_losses(metric, np.arange(size + 1), size)


def rising_losses(metric: CountMetric, size: int) -> FloatArray:
    """`losses_by_count`, refused if it falls: a search that relied on it would reject too much."""
    losses = losses_by_count(metric, size)
    if not is_builtin(metric) and (falls := np.flatnonzero(losses[1:] < losses[:-1])).size:
        false = int(falls[0])
        raise InputError(
            f"{type(metric).__name__}.of_counts falls from {losses[false]:g} to "
            f"{losses[false + 1]:g} as the false discoveries among {size} go from {false} to "
            f"{false + 1}: a CountMetric must not fall, so subclass ErrorMetric instead"
        )
    return losses
