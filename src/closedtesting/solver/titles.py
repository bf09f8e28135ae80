"""The usual names of closures. The table of methods fills this in, so the solver needs no list."""

from collections.abc import Mapping
from typing import NamedTuple

from closedtesting.ecollections.base import ECollection
from closedtesting.metrics import ErrorMetric, is_builtin


class _Title(NamedTuple):
    settings: Mapping[str, object]
    rate: str
    title: str


_TITLES: dict[type[ECollection], list[_Title]] = {}


def entitle(
    kind: type[ECollection], settings: Mapping[str, object], metric: ErrorMetric, title: str
) -> None:
    """Name the closure, under `metric`, of a `kind` whose attributes are these `settings`."""
    _TITLES.setdefault(kind, []).append(_Title(settings, metric.name, title))


def title_of(collection: ECollection, metric: ErrorMetric) -> str:
    """What results call this closure. A subclass with another `evalue` is another method."""
    owner = type(collection)
    kind = next((base for base in owner.__mro__ if base in _TITLES), None)
    if kind is not None and kind.evalue is owner.evalue and is_builtin(metric):
        for settings, rate, title in _TITLES[kind]:
            if rate == metric.name and all(
                getattr(collection, k) == v for k, v in settings.items()
            ):
                return title
    return f"closure of {owner.__name__}"
