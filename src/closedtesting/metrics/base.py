"""The abstract metric."""

import abc
import functools
from typing import ClassVar, NamedTuple

from closedtesting.errors import InputError
from closedtesting.inputs.pickling import Stored
from closedtesting.numerics.arrays import BoolArray, FloatArray


class ErrorMetric(Stored, abc.ABC):
    """A loss whose expectation is to be held at α. Subclasses define `loss`.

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


def check_metric(metric: object) -> ErrorMetric:
    """Refuse what is not an instance of `ErrorMetric`."""
    if isinstance(metric, ErrorMetric):
        return metric
    hint = f"call it: {metric.__name__}(...)" if isinstance(metric, type) else "pass FDP(), say"
    raise InputError(f"the metric must be an instance of ErrorMetric, not {metric!r}; {hint}")
