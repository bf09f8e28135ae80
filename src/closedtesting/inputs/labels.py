"""Labels: the mark that says that a subset holds them, and the way from one to its slot."""

import numbers
import sys
from collections.abc import Hashable, Iterable
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np

from closedtesting.errors import InputError
from closedtesting.inputs.containers import as_list, computed
from closedtesting.numerics.arrays import IntArray

UNKNOWN = -1
SHARED = -2


class Labels(tuple[Hashable, ...]):
    """A subset given by labels, also when they are integers. Plain integers are positions.

    It is a tuple, and its slices and sums are `Labels` again. Where the hypotheses have no labels,
    each is labelled by its position.

    Parameters
    ----------
    ids : iterable
        Keys of the dict, or entries of the index, that the values came with.

    Examples
    --------
    >>> import closedtesting as ct
    >>> closure = ct.Closure(ct.MeanCollection({7157: 900, 672: 500, 1: 0.1}))
    >>> closure.true_discoveries(Labels([672, 7157]))
    2
    """

    __slots__ = ()

    def __new__(cls, ids: Iterable[Any] = ()) -> "Labels":
        if not isinstance(ids, Iterable) or getattr(ids, "ndim", 1) != 1:
            raise InputError("Labels takes a list of labels, such as Labels([7157]) for one")
        return super().__new__(cls, [ids] if isinstance(ids, str) else as_list(computed(ids)))

    def __getitem__(self, key: Any) -> Any:
        found = super().__getitem__(key)
        return Labels(found) if isinstance(key, slice) else found

    def __add__(self, other: Any) -> "Labels":
        return Labels((*self, *other)) if isinstance(other, tuple) else NotImplemented

    def __radd__(self, other: Any) -> "Labels":
        return Labels((*other, *self)) if isinstance(other, tuple) else NotImplemented


def as_keys(labels: list[Any]) -> list[Any]:
    """`labels` with None for every kind of missing label, since NaN equals nothing."""
    return labels if set(map(type, labels)) <= {str, int} else list(map(_key, labels))


def _key(label: Any) -> Any:
    if isinstance(label, tuple):
        return tuple(map(_key, label))
    absent = label is getattr(sys.modules.get("pandas"), "NA", None)
    return None if absent or (isinstance(label, Hashable) and label != label) else label


class LabelIndex:
    """The slot of each label. Its tables are built when they are first needed."""

    def __init__(self, labels: Any) -> None:
        self.keys = as_keys(as_list(labels))

    @cached_property
    def rivals_positions(self) -> bool:
        """Whether an integer can name one slot as a label and another as a position."""
        kinds = set(map(type, self.keys)) - {bool}
        numeric = any(issubclass(kind, numbers.Real) for kind in kinds)
        return numeric and self.keys != list(range(len(self.keys)))

    @cached_property
    def _slots(self) -> dict[Any, int]:
        slots: dict[Any, int] = {}
        for slot, key in enumerate(self.keys):
            slots[key] = SHARED if key in slots else slot
        return slots

    @cached_property
    def _spelled(self) -> dict[str, int]:
        return {
            str(key): slot for key, slot in self._slots.items() if not isinstance(key, str | None)
        }

    @cached_property
    def _sharers(self) -> dict[Any, list[int]]:
        sharers: dict[Any, list[int]] = {}
        for slot, key in enumerate(self.keys):
            if self._slots[key] == SHARED:
                sharers.setdefault(key, []).append(slot)
        return {str(key): slots for key, slots in sharers.items()} | sharers

    def find_all(self, keys: list[Any]) -> tuple[IntArray, IntArray]:
        """Every slot that has one of `keys`, or `UNKNOWN`; and the place in `keys` of each."""
        slots, places = self.find(keys), np.arange(len(keys))
        shared = slots == SHARED
        if not shared.any():
            return slots, places
        sharers = [self._sharers[keys[place]] for place in places[shared].tolist()]
        repeated = np.repeat(places[shared], list(map(len, sharers)))
        return np.concatenate([slots[~shared], *sharers]), np.append(places[~shared], repeated)

    def find(self, keys: list[Any]) -> IntArray:
        """The slot of each key, or `UNKNOWN`, or `SHARED`. Any label may be written as text."""
        try:
            slots = np.fromiter(map(self._slots.get, keys, repeat(UNKNOWN)), np.int64, len(keys))
        except TypeError as error:
            raise InputError(
                f"something that is not a label is used as one ({error}): pass one flat list"
            ) from None
        for place in np.flatnonzero(slots == UNKNOWN).tolist():
            slots[place] = self._spelled.get(keys[place], UNKNOWN)
        return slots
