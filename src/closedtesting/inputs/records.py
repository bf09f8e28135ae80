"""Private bundles of inputs, which a pickle holds as plain dicts and so need not name."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

_Class = TypeVar("_Class", bound=type)

_TAG = "closedtesting record"
_NAMES: dict[type, str] = {}
_CLASSES: dict[str, type] = {}


def record(name: str) -> Callable[[_Class], _Class]:
    """Let an attrs class or a named tuple be stored as its fields, under a `name` that is final.

    The class may then move or be renamed, and may gain fields that have defaults.
    """

    def register(kind: _Class) -> _Class:
        _NAMES[kind], _CLASSES[name] = name, kind
        return kind

    return register


@functools.lru_cache(maxsize=1024)
def parameters(function: Callable[..., Any]) -> tuple[str, ...]:
    """The names of the parameters, but for `self`."""
    return tuple(name for name in inspect.signature(function).parameters if name != "self")


def field(holder: object, name: str) -> Any:
    """The attribute in which `holder` keeps its argument `name`."""
    return getattr(holder, name if hasattr(holder, name) else f"_{name}")


def locked(value: Any) -> Any:
    """`value`, read-only again if it is an array: a pickle forgets that."""
    if isinstance(value, np.ndarray):
        value.setflags(write=False)
    return value


def plain(value: Any) -> Any:
    """`value` with a dict for each record, also for one inside a record or a dict."""
    kind: type = type(value)
    if kind in _NAMES:
        fields = {name: plain(field(value, name)) for name in parameters(kind)}
        return {_TAG: _NAMES[kind], **fields}
    return {key: plain(item) for key, item in value.items()} if kind is dict else value


def restored(value: Any) -> Any:
    """The inverse of `plain`."""
    if type(value) is not dict:
        return value
    fields = {key: restored(item) for key, item in value.items()}
    if _TAG not in fields:
        return fields
    kind = _CLASSES[fields.pop(_TAG)]
    return kind(**{name: locked(item) for name, item in fields.items()})
