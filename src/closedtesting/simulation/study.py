"""What a study is: data, procedures and metrics."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.inputs.options import (
    DEFAULT_ALPHA,
    check_alpha,
    check_callable,
    check_count,
    check_number,
)
from closedtesting.metrics import FDP, ErrorMetric, check_metric
from closedtesting.numerics.arrays import BoolArray, FloatArray

Function: TypeAlias = Callable[..., Any]
Metric: TypeAlias = ErrorMetric | Function

NULL_SHARES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


@attrs.frozen
class Batched:
    """Marks a generator, procedure or metric that takes many trials at once, one per row.

    Its arrays, in and out, have one more leading axis than those of the plain form.

    Parameters
    ----------
    function : callable

    Examples
    --------
    >>> from closedtesting import batch
    >>> Batched(batch.ebh)([[60, 39, 11], [2, 1, 0]], 0.05).sum(axis=1).tolist()
    [2, 0]
    """

    function: Function

    def __attrs_post_init__(self) -> None:
        check_callable(self.function, "the argument of Batched")

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.function(*arguments, **options)


def power(nulls: BoolArray, rejected: BoolArray) -> FloatArray:
    """The share of the non-nulls that is rejected, over the last axis; 0 if there are none.

    Examples
    --------
    >>> float(power(np.array([True, False, False]), np.array([True, True, False])))
    0.5
    """
    signals = np.logical_not(nulls)
    share: FloatArray = (signals & rejected).sum(axis=-1) / np.maximum(signals.sum(axis=-1), 1)
    return share


def _check_names(items: Any, name: str, example: str) -> None:
    if not isinstance(items, Mapping) or not items or not all(isinstance(k, str) for k in items):
        raise InputError(f"{name} must be a dict with at least one name in it, such as {example}")


def _read_procedures(procedures: Mapping[str, Function]) -> Mapping[str, Function]:
    _check_names(procedures, "procedures", '{"closed eBH": closedtesting.closed_ebh}')
    for name, procedure in procedures.items():
        check_callable(procedure, f"the procedure {name!r}")
    return dict(procedures)


def _read_metrics(metrics: Mapping[str, Metric]) -> Mapping[str, Metric]:
    _check_names(metrics, "metrics", '{"FDR": closedtesting.FDP()}')
    for name, metric in metrics.items():
        if isinstance(metric, type):
            check_metric(metric)
        if not isinstance(metric, ErrorMetric) and not callable(metric):
            raise InputError(
                f"the metric {name!r} is {metric!r}: pass an ErrorMetric, such as FDP(), "
                "or a function of (nulls, rejected)"
            )
    return dict(metrics)


def _read_shares(null_shares: Iterable[float]) -> tuple[float, ...]:
    listed = null_shares if isinstance(null_shares, Iterable) else ()
    shares = tuple(check_number(share, "each null share") for share in listed)
    if not shares or not all(0 <= share <= 1 for share in shares):
        raise InputError(
            f"null_shares must list numbers from 0 to 1, such as [0.5, 0.9], not {null_shares!r}"
        )
    return shares


def _read_size(size: int) -> int:
    return check_count(size, "size", 1)


def _read_alpha(alpha: float) -> float:
    # The upper limit depends on the metrics.
    return check_alpha(alpha, np.inf)


@attrs.frozen
class Study:
    """Procedures to compare on the same simulated data, at each of several null shares.

    Parameters
    ----------
    generator : callable
        ``generator(rng, nulls)`` gives one number per hypothesis for one trial. `nulls` is a
        boolean mask with the non-nulls last, and `rng` must be the only source of randomness.
    procedures : dict
        From a name to a function of ``(values, alpha)`` that returns `Discoveries` or a boolean
        mask. One that has a parameter named `rng` is given a seeded generator.
    metrics : dict, optional
        From a name to an `ErrorMetric`, or to a function of ``(nulls, rejected)`` that returns a
        finite number of at least 0. By default, the FDR and the power.
    size : int
        K, the number of hypotheses.
    alpha : float
        At most 1, unless one of the metrics is `PFER`.
    null_shares : sequence of float
        Each is rounded to a whole number of nulls. By default 0.1, 0.2, … 0.9.
    title : str

    Examples
    --------
    >>> import closedtesting as ct
    >>> def generator(rng, nulls):
    ...     return rng.exponential(np.where(nulls, 1, 100))
    >>> list(Study(generator, {"eBH": ct.ebh}, size=20).metrics)
    ['FDR', 'power']
    """

    generator: Function
    procedures: Mapping[str, Function] = attrs.field(converter=_read_procedures)
    metrics: Mapping[str, Metric] = attrs.field(
        default={"FDR": FDP(), "power": Batched(power)}, converter=_read_metrics
    )
    size: int = attrs.field(default=100, converter=_read_size, kw_only=True)
    alpha: float = attrs.field(default=DEFAULT_ALPHA, converter=_read_alpha, kw_only=True)
    null_shares: tuple[float, ...] = attrs.field(
        default=NULL_SHARES, converter=_read_shares, kw_only=True
    )
    title: str = attrs.field(default="Simulation", kw_only=True)

    def __attrs_post_init__(self) -> None:
        check_callable(self.generator, "the generator")
        rates = [metric for metric in self.metrics.values() if isinstance(metric, ErrorMetric)]
        check_alpha(self.alpha, max((metric.max_level for metric in rates), default=1.0))
