"""How a collection declares a structure, and how the solver finds it.

Structures are found by their type and never by a name, so that no attribute of a user's class can
be mistaken for one.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from closedtesting.ecollections.structures import Structure
from closedtesting.errors import InputError

_Kind = TypeVar("_Kind", bound=Structure)
_Method = TypeVar("_Method", bound=Callable[..., Any])

_MARK = "__closedtesting_declares__"


def declares(kind: type[Structure]) -> Callable[[_Method], _Method]:
    """Mark a method of an `ECollection`, of any name, as the one that returns a `kind`.

    The method takes no argument, and may return None if the structure does not hold for its data.
    A subclass that changes `evalue` inherits no declaration.

    Parameters
    ----------
    kind : {Ratio, PossibleSets, Singles, DiscoveryBound, SizeSearch, Notes}

    Examples
    --------
    >>> import closedtesting as ct
    >>> class Pilot(ct.MeanCollection):
    ...     @declares(ct.Notes)
    ...     def caution(self):
    ...         return ct.Notes(("These are pilot data.",))
    >>> ct.Closure(Pilot([60, 39, 11])).reject(ct.FDP()).notes
    ('These are pilot data.',)
    """
    if not (isinstance(kind, type) and issubclass(kind, Structure)):
        raise InputError(
            f"declares takes a kind of structure, as in @declares(Ratio), not {kind!r}"
        )

    def mark(method: _Method) -> _Method:
        setattr(method, _MARK, kind)
        return method

    return mark


def outdated_bases(owner: Any) -> set[type]:
    """The bases of a collection's class that were written for another formula than its `evalue`."""
    return {
        ancestor
        for base in owner.__mro__[1:]
        if hasattr(base, "offers")
        and (formula := getattr(base, "evalue", owner.evalue)) is not owner.evalue
        and not getattr(formula, "__isabstractmethod__", False)
        for ancestor in base.__mro__
    }


@functools.lru_cache(maxsize=1024)
def _declarations(owner: type) -> dict[type[Structure], Callable[..., Any]]:
    outdated = outdated_bases(owner)
    found: dict[type[Structure], Callable[..., Any]] = {}
    for base in reversed(owner.__mro__):
        for method in filter(inspect.isfunction, vars(base).values()):
            kind = getattr(method, _MARK, None)
            if kind is not None and not (kind.tied_to_evalue and base in outdated):
                found[kind] = method
    return found


def declared(collection: object, kind: type[_Kind]) -> _Kind | None:
    """The structure of this `kind` that `collection` declares, if any."""
    method = _declarations(owner := type(collection)).get(kind)  # type: ignore[arg-type]
    if method is None or (structure := method(collection)) is None:
        return None
    if isinstance(structure, kind):
        return structure
    raise InputError(
        f"{owner.__name__}.{getattr(method, '__name__', method)} declares a "
        f"{kind.__name__}, and returned a {type(structure).__name__}: return one, or None"
    )
