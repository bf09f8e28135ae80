"""How a collection declares a structure, and how the solver finds it.

Structures are found by their type and never by a name, so that no attribute of a user's class can
be mistaken for one.
"""

import functools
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
    kind : {Ratio, PossibleSets, Singles, DiscoveryBound, SizeSearch, Proposals, Notes, AdjustedBy}
        Or a subclass of one, which then stands for it.

    Returns
    -------
    callable
        The decorator.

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


def _kind_of(attribute: object) -> type[Structure] | None:
    """What a method declares, also from beneath `property`, `staticmethod` or a cache."""
    inner = (getattr(attribute, name, None) for name in ("fget", "func", "__func__"))
    marks = (getattr(each, _MARK, None) for each in (attribute, *inner))
    return next((kind for kind in marks if isinstance(kind, type)), None)


@functools.lru_cache(maxsize=1024)
def _declarations(owner: type) -> dict[type, tuple[str, Any]]:
    outdated = outdated_bases(owner)
    found: dict[type, tuple[str, Any]] = {}
    for base in reversed(owner.__mro__):
        for name, method in vars(base).items():
            kind = _kind_of(method) if hasattr(type(method), "__get__") else None
            if kind is not None and not (kind.tied_to_evalue and base in outdated):
                found.update(dict.fromkeys(kind.__mro__, (name, method)))
    return found


def declared(collection: object, kind: type[_Kind]) -> _Kind | None:
    """The structure of this `kind` that `collection` declares, if any."""
    owner: type = type(collection)
    if (declaration := _declarations(owner).get(kind)) is None:
        return None
    name, method = declaration
    structure = method.__get__(collection, owner)
    if callable(structure) and not isinstance(structure, Structure):
        structure = structure()
    if structure is None or isinstance(structure, kind):
        return structure
    raise InputError(
        f"{owner.__name__}.{name} declares a {kind.__name__}, and returned a "
        f"{type(structure).__name__}: return one, or None"
    )
