"""What a study is: data, procedures and metrics."""

from collections.abc import Iterable, Mapping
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
from closedtesting.inputs.pickling import Stored
from closedtesting.metrics import FDP, ErrorMetric, check_metric
from closedtesting.numerics.arrays import BoolArray, FloatArray
from closedtesting.simulation.parts import Batched, Function, options_of
from closedtesting.simulation.varying import Grid, read_grid

Metric: TypeAlias = ErrorMetric | Function

NULL_SHARES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
_SHARE_BESIDE_OTHERS = (0.8,)


def power(nulls: BoolArray, rejected: BoolArray) -> FloatArray:
    """The share of the non-nulls that is rejected, over the last axis; 0 if there are none.

    Parameters
    ----------
    nulls, rejected : ndarray of bool

    Returns
    -------
    ndarray
        One share for each row of the masks.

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


def _takes_family_size(procedure: Function) -> bool:
    module = getattr(getattr(procedure, "func", procedure), "__module__", None) or ""
    return module.startswith("closedtesting.methods.") and "n" in options_of(procedure)


def _read_size(size: int) -> int:
    return check_count(size, "size", 1)


def _read_alpha(alpha: float) -> float:
    # The upper limit depends on the metrics.
    return check_alpha(alpha, np.inf)


@attrs.frozen(getstate_setstate=False)
class Study(Stored):
    """Procedures to compare on the same simulated data, at each null share and setting.

    Parameters
    ----------
    generator : callable
        ``generator(rng, nulls)`` gives one trial: one number per hypothesis, or a `Trial` with
        data of any kind. `nulls` is a boolean mask with the non-nulls last, and `rng` must be the
        only source of randomness.
    procedures : dict
        From a name to a function of ``(data, alpha)`` that returns `Discoveries` or a boolean
        mask, or anything if every metric is `OfResult`. One that has a parameter named `rng` is
        given a seeded generator.
    metrics : dict, optional
        From a name to an `ErrorMetric`, to an `OfResult`, or to a function of
        ``(nulls, rejected)`` that returns a finite number of at least 0. By default, the FDR and
        the power.
    size : int
        K, the number of hypotheses.
    alpha : float
        At most 1, unless one of the metrics is `PFER`.
    vary : dict, optional
        From a parameter's name to its values, of which every combination is run. Each value goes,
        by name, to the generator, procedures and metrics that have such a parameter. "size" and
        "alpha" also replace the study's own. Give values that are not numbers or text in a dict,
        under the names that the table should show.
    null_shares : sequence of float
        Each is rounded to a whole number of nulls. By default 0.1, 0.2, … 0.9, and with `vary`
        only 0.8.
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
    vary: Grid = attrs.field(default=None, converter=read_grid, kw_only=True)
    null_shares: tuple[float, ...] = attrs.field(
        default=attrs.Factory(lambda s: _SHARE_BESIDE_OTHERS if s.vary else NULL_SHARES, True),
        converter=_read_shares,
        kw_only=True,
    )
    title: str = attrs.field(default="Simulation", kw_only=True)

    def __attrs_post_init__(self) -> None:
        check_callable(self.generator, "the generator")
        rates = [metric for metric in self.metrics.values() if isinstance(metric, ErrorMetric)]
        for alpha in self.vary.get("alpha", {None: self.alpha}).values():
            check_alpha(alpha, max((metric.max_level for metric in rates), default=1.0))
        for name in self.vary.keys() & {"size", "alpha"}:
            if any(label != value for label, value in self.vary[name].items()):
                raise InputError(f"vary must give {name!r} a plain list of numbers")
        for size in self.vary.get("size", ()):
            check_count(size, "size", 1)
        if "n" in self.vary and any(map(_takes_family_size, self.procedures.values())):
            raise InputError(
                "the package's procedures would take a varied n for the size of the family: call "
                'it "samples", say, or pass it on in a procedure of your own'
            )
        parts = (self.generator, *self.procedures.values(), *self.metrics.values())
        for name in self.vary.keys() - {"size", "alpha"}.union(*map(options_of, parts)):
            raise InputError(
                f"nothing takes the varied parameter {name!r}: add it, by that name, after the "
                f"first two parameters of a function, as in generator(rng, nulls, {name})"
            )
