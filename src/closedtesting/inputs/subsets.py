"""A subset, from a mask, positions or labels to sorted members."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from closedtesting.errors import InputError
from closedtesting.inputs.family import Family, is_pandas, printable
from closedtesting.numerics.arrays import BoolArray, IntArray, read_only

Subset = ArrayLike | Iterable[Any]

_REPEATED = -1


def read_subset(subset: Subset, family: Family) -> IntArray:
    """The members that `subset` names, sorted."""
    slots = np.sort(_slots(subset, family))
    repeated = slots[1:][slots[1:] == slots[:-1]]
    if repeated.size:
        raise InputError(
            f"the subset holds {_name(repeated[0], family)} more than once: list each member "
            "once, and write a mask with True and False, not 1 and 0"
        )
    if not family.missing:
        return read_only(slots)
    members = family.per_slot(np.arange(family.size), -1)[slots]
    if (members < 0).any():
        raise InputError(
            f"the subset holds {_name(slots[members.argmin()], family)}, whose value is missing "
            "and which is never rejected: take it out of the subset"
        )
    return read_only(members)


def _slots(subset: Any, family: Family) -> IntArray:
    if isinstance(subset, str):
        return _from_labels([subset], family)
    if isinstance(subset, Mapping) or not isinstance(subset, Iterable):
        raise InputError(
            "a subset is a boolean mask, or a list of positions or of labels, "
            f"not {printable(repr(subset))}"
        )
    if len(shape := getattr(subset, "shape", (0,))) != 1:
        raise InputError(f"the subset has shape {shape}: pass one dimension")
    if isinstance(subset, np.ndarray) and type(subset) is np.ndarray:
        if subset.dtype.kind == "b":
            return _from_mask(subset, family)
        if subset.dtype.kind in "iu":
            return _from_positions(subset, family)
    items = subset.tolist() if hasattr(subset, "tolist") else list(subset)
    types = set(map(type, items))
    flags = types & {bool, np.bool_}
    if flags and flags != types:
        raise InputError("the subset mixes True or False with other values: fill the mask's gaps")
    if flags:
        mask = np.array(items, dtype=bool)
        aligned = is_pandas(subset, "Series")
        return _align(mask, subset.index, family) if aligned else _from_mask(mask, family)
    from_index = is_pandas(subset, "Index") and family.labels is not None
    if not from_index and all(issubclass(kind, numbers.Integral) for kind in types):
        return _from_positions(np.array(items), family)
    return _from_labels(items, family)


def _from_mask(mask: BoolArray, family: Family) -> IntArray:
    if mask.size != family.slots:
        raise InputError(
            f"the mask has {mask.size:,} entries for {family.slots:,} hypotheses: give one each"
        )
    return np.flatnonzero(mask)


def _from_positions(positions: Any, family: Family) -> IntArray:
    outside = positions[(positions < 0) | (positions >= family.slots)]
    if outside.size:
        hint = "; write a label that is a number as a string" if family.labels is not None else ""
        raise InputError(
            f"the subset holds position {outside[0]}, but there are {family.slots:,} hypotheses, "
            f"counted from 0{hint}"
        )
    return np.asarray(positions, dtype=np.int64)


def _from_labels(names: list[Any], family: Family) -> IntArray:
    if family.labels is None:
        stranger = next(name for name in names if not isinstance(name, numbers.Integral))
        raise InputError(
            f"the subset holds {printable(repr(stranger))}, but the hypotheses have no labels: "
            "pass integer positions, or give the values as a dict or a Series"
        )
    slots: dict[Any, int] = {}
    for slot, label in enumerate(family.labels):
        slots[label] = _REPEATED if label in slots else slot
    spelled = {str(label): slot for label, slot in slots.items() if not isinstance(label, str)}
    slots = spelled | slots
    found = np.empty(len(names), dtype=np.int64)
    for place, name in enumerate(names):
        try:
            found[place] = slots[name]
        except (KeyError, TypeError):
            raise InputError(
                f"the subset holds {printable(repr(name))}, which is not a label of any hypothesis"
            ) from None
        if found[place] == _REPEATED:
            raise InputError(
                f"the label {printable(repr(name))} belongs to several hypotheses: pass positions"
            )
    return found


def _align(mask: BoolArray, index: Any, family: Family) -> IntArray:
    labels = range(family.slots) if family.labels is None else family.labels
    if index.tolist() == list(labels):
        return np.flatnonzero(mask)
    if family.labels is None:
        raise InputError(
            "the mask is a Series with labels, but the hypotheses have none to align it with: "
            "give the values as a Series too, or pass mask.to_numpy() to go by position"
        )
    slots = _from_labels(index.tolist(), family)
    uneven = np.flatnonzero(np.bincount(slots, minlength=family.slots) != 1)
    if uneven.size:
        raise InputError(f"the mask must have exactly one entry for {_name(uneven[0], family)}")
    return slots[mask]


def _name(slot: int, family: Family) -> str:
    return f"position {slot}" if family.labels is None else printable(repr(family.labels[slot]))
