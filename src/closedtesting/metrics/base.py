"""The abstract metric."""

import abc
import functools
from typing import ClassVar, NamedTuple

from closedtesting.errors import InputError
from closedtesting.inputs.family import Family
from closedtesting.inputs.pickling import Stored
from closedtesting.numerics.arrays import BoolArray, FloatArray


class ErrorMetric(Stored, abc.ABC):
    """A loss whose expectation is to be held at α. Subclasses define `loss`.

    F_A(R) is the loss of rejecting R if the nulls are A. Under a metric of which nothing more is
    known, one set is tested by enumeration, up to K = 24, and the largest is proved up to K = 16.
    A `CountMetric` or a `LinearMetric` goes further.

    Examples
    --------
    >>> import numpy as np
    >>> class FalsePrimary(ErrorMetric):
    ...     primary = np.array([True, True, False])
    ...     def loss(self, nulls, rejected):
    ...         return (nulls & rejected & self.primary).any(axis=-1) * 1.0
    >>> float(FalsePrimary().loss(np.array([True, False, False]), np.array([True, True, False])))
    1.0
    """

    #: The highest meaningful α. A metric whose loss can exceed 1 may raise it.
    max_level: ClassVar[float] = 1.0

    @abc.abstractmethod
    def loss(self, nulls: BoolArray, rejected: BoolArray) -> FloatArray:
        """The non-negative loss, for masks over the last axis that broadcast over the others."""

    @property
    def name(self) -> str:
        """What results call this error rate."""
        return wording(self).name


class Wording(NamedTuple):
    """How results speak of a metric."""

    name: str
    rate: str
    caveat: str | None = None


@functools.singledispatch
def wording(metric: ErrorMetric) -> Wording:
    """The name of the error rate, what it measures, and what readers overlook about it."""
    return Wording(type(metric).__name__, "expected loss")


class Part(NamedTuple):
    """One of several metrics that hold at once, and its level as a multiple of α."""

    metric: ErrorMetric
    share: float


@functools.singledispatch
def parts_of(metric: ErrorMetric) -> tuple[Part, ...]:
    """The parts, if the loss is the largest of theirs over their shares. They have none in turn."""
    return ()


def promise(metric: ErrorMetric, alpha: float) -> str:
    """What holds at `alpha`, to open a sentence. It names each rate and its level."""
    if not (parts := parts_of(metric)):
        return f"The {wording(metric).rate} is at most {alpha:g}"
    each = (f"{m.name} (the {wording(m).rate}) is at most {alpha * s:g}" for m, s in parts)
    return "The " + ", and the ".join(each)


@functools.singledispatch
def aligned(metric: ErrorMetric, family: Family) -> ErrorMetric:
    """The metric to compute with on this family, with what it holds by label put in order."""
    return metric


@functools.singledispatch
def ignores_unlisted(metric: ErrorMetric, family: Family) -> bool:
    """Whether the loss is known not to depend on the members that `n` adds."""
    return False


def check_metric(metric: object) -> ErrorMetric:
    """Refuse what is not an instance of `ErrorMetric`."""
    if isinstance(metric, ErrorMetric):
        return metric
    hint = f"call it: {metric.__name__}(...)" if isinstance(metric, type) else "pass FDP(), say"
    raise InputError(f"the metric must be an instance of ErrorMetric, not {metric!r}; {hint}")
