"""How the K members of a family relate to the slots of the user's input."""

from collections.abc import Hashable, Iterable
from typing import Any, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from closedtesting.errors import InputError
from closedtesting.inputs.containers import as_list, is_a
from closedtesting.inputs.labels import Labels
from closedtesting.inputs.records import record
from closedtesting.numerics.arrays import BoolArray, IntArray

_Scalar = TypeVar("_Scalar", bound=np.generic)

SHOWN = 10


def is_pandas(value: object, class_name: str) -> bool:
    """Whether `value` is of this pandas class, without importing pandas."""
    return is_a(value, "pandas", class_name)


def printable(label: object, width: int = 40) -> str:
    """A label as short text with no control character."""
    text = str(label)
    text = text if text.isprintable() else ascii(text)[1:-1]
    return text if len(text) <= width else text[: width - 1] + "…"


@record("family")
@attrs.frozen(eq=False)
class Family:
    """The solver works on members 0 … K − 1; users speak of slots, the positions of their input.

    The two differ when missing values are omitted (`kept`), or when `n` adds members after the
    last slot.
    """

    size: int
    slots: int
    labels: Any = None  # a tuple or a pandas Index, one label per slot
    kept: IntArray | None = None  # the slot of each member
    absent: BoolArray | None = None  # the members that have no value, and are never rejected
    missing: int = 0
    unlisted: int = 0  # further members with no value, which no array holds
    shape: tuple[int, ...] | None = None  # of the image whose entries, in C order, are the slots

    def __getstate__(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A user's class that restores itself holds its family whole, with the fields of its day.
        Family.__init__(self, **state)

    @property
    def hypotheses(self) -> int:
        """K."""
        return self.size + self.unlisted

    @classmethod
    def of_size(
        cls,
        size: int,
        labels: Iterable[Hashable] | None = None,
        shape: tuple[int, ...] | None = None,
    ) -> "Family":
        """A family in which every slot is a member."""
        if labels is None:
            return cls(size, size, shape=shape)
        names: Any = labels if is_pandas(labels, "Index") else tuple(as_list(labels))
        if len(names) != size:
            raise InputError(f"there are {len(names)} labels for {size} hypotheses: give one each")
        return cls(size, size, names, shape=shape)

    def flattened(self, entries: Any, name: str) -> Any:
        """`entries` in one dimension. Only an array of the image's shape may have more."""
        shape = tuple(getattr(entries, "shape", (0,)))
        if len(shape) == 1:
            return entries
        if shape != self.shape:
            image = f", or the image's shape {self.shape}" if len(self.shape or ()) > 1 else ""
            raise InputError(f"{name} has shape {shape}: pass one dimension{image}")
        return np.asanyarray(entries).ravel()

    @property
    def rejectable(self) -> int:
        """The number of members that have a value."""
        return self.slots - self.missing

    def slots_of(self, members: IntArray) -> IntArray:
        """The positions of `members` in the user's input."""
        return members if self.kept is None else self.kept[members]

    def members_at(self, slots: IntArray) -> IntArray:
        """The member in each of `slots`, or −1 where the value is missing."""
        if self.kept is None:
            return slots if self.absent is None else np.where(self.absent[slots], -1, slots)
        members = self.kept.searchsorted(slots)
        return np.where(self.kept.searchsorted(slots, side="right") > members, members, -1)

    def widen(self, values: NDArray[_Scalar], fill: object) -> NDArray[_Scalar]:
        """Put omitted slots back into the last axis, holding `fill`."""
        if self.kept is None:
            return values
        wide = np.full((*values.shape[:-1], self.slots), fill, dtype=values.dtype)
        wide[..., self.kept] = values
        return wide

    def per_slot(self, values: NDArray[_Scalar], fill: object) -> NDArray[_Scalar]:
        """One value per slot from one per member, with `fill` where the input was missing."""
        if self.absent is not None:
            values = np.where(self.absent, values.dtype.type(fill), values)[: self.slots]
        return self.widen(values, fill)

    def labels_at(self, slots: IntArray) -> Labels:
        """The labels of `slots`; a slot with no label stands for itself."""
        if self.labels is None:
            return Labels(slots)
        if is_pandas(self.labels, "Index") and slots.max(initial=0) < self.slots:
            return Labels(self.labels[slots])
        return Labels(self.labels[slot] if slot < self.slots else slot for slot in slots.tolist())

    def show(self, slots: IntArray) -> str:
        """`slots` by name, cut short when there are many."""
        names = [printable(label) for label in self.labels_at(slots[:SHOWN])]
        if slots.size > SHOWN:
            names.append(f"… {slots.size - SHOWN:,} more")
        return "{" + ", ".join(names) + "}"
