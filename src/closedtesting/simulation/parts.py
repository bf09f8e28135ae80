"""The marks that say how a study's functions are called, and what they return."""

import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

import attrs

from closedtesting.inputs.options import check_callable

Function: TypeAlias = Callable[..., Any]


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


@attrs.frozen
class OfResult:
    """Marks a metric that sees a trial's truth and whatever the procedure returned.

    Parameters
    ----------
    function : callable
        ``function(truth, result)`` gives a finite number. The truth is that of the `Trial`, and
        else the mask of the nulls.
    is_rate : bool
        Whether its mean should be at most α. The figure then draws α beside it.

    Examples
    --------
    >>> import closedtesting as ct
    >>> proved = OfResult(lambda truth, result: result.optimal)
    >>> proved(None, ct.closed_ebh([60, 39, 11]))
    True
    """

    function: Function
    is_rate: bool = attrs.field(default=False, kw_only=True)

    def __attrs_post_init__(self) -> None:
        check_callable(self.function, "the argument of OfResult")

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.function(*arguments, **options)


@attrs.frozen(eq=False)
class Trial:
    """What a generator returns when its data are not one number per hypothesis, or have a truth.

    Parameters
    ----------
    data : object
        Each procedure's first argument: a matrix, a pair of samples, a stream, or anything else.
    truth : object, optional
        The first argument of each `OfResult` metric, such as the effects. By default, the nulls.
    nulls : array_like of bool, optional
        The true nulls, if they are not those that the generator was given: in another order, say,
        or one for each group. The procedures' discoveries must have the same length.

    Examples
    --------
    >>> import numpy as np
    >>> def generator(rng, nulls):
    ...     effects = np.where(nulls, 0, 0.5)
    ...     return Trial(effects + rng.standard_normal((30, nulls.size)), truth=effects)
    >>> generator(np.random.default_rng(0), np.array([True, False])).data.shape
    (30, 2)
    """

    data: Any
    truth: Any = None
    nulls: Any = None


def options_of(function: object) -> set[str]:
    """The parameters that a study's `function` has after its first two, and takes by name."""
    if isinstance(function, Batched | OfResult):
        return options_of(function.function)
    try:
        parameters = list(inspect.signature(function).parameters.values())  # type: ignore[arg-type]
    except (TypeError, ValueError):  # compiled functions may have no signature
        return set()
    return {
        parameter.name
        for place, parameter in enumerate(parameters)
        if parameter.kind is parameter.KEYWORD_ONLY
        or (parameter.kind is parameter.POSITIONAL_OR_KEYWORD and place >= 2)
    }
