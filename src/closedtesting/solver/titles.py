"""The usual names of closures. The table of methods fills this in, so the solver needs no list."""

from collections.abc import Mapping

from closedtesting.ecollections.base import ECollection
from closedtesting.metrics import FWER, ErrorMetric, is_count, is_familywise

_Titles = list[tuple[Mapping[str, object], str]]

_TITLES: dict[type[ECollection], dict[object, _Titles]] = {}


def formula_of(metric: ErrorMetric) -> object:
    """What tells the metrics of named methods apart, none of which has a parameter."""
    if not is_count(metric):
        return None
    return FWER.of_counts if is_familywise(metric) else type(metric).of_counts


def entitle(
    kind: type[ECollection], settings: Mapping[str, object], metric: ErrorMetric, title: str
) -> None:
    """Name the closure, under `metric`, of a `kind` whose attributes are these `settings`."""
    _TITLES.setdefault(kind, {}).setdefault(formula_of(metric), []).append((settings, title))


def title_of(collection: ECollection, metric: ErrorMetric) -> str:
    """What results call this closure. A subclass with another `evalue` is another method."""
    owner = kind = type(collection)
    if kind not in _TITLES:
        kind = next((base for base in owner.__mro__ if base in _TITLES), ECollection)
    if kind.evalue is owner.evalue:
        for settings, title in _TITLES[kind].get(formula_of(metric), ()):
            if not settings or all(getattr(collection, k) == v for k, v in settings.items()):
                return title
    return f"closure of {owner.__name__}"
