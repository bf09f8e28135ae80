"""Weights, from whatever holds them to one checked number for each member of a family."""

from typing import Any

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.inputs.family import Family, printable
from closedtesting.inputs.labels import SHARED, UNKNOWN, LabelIndex
from closedtesting.inputs.subsets import label_index
from closedtesting.inputs.values import Kind, Values, read_values
from closedtesting.numerics.arrays import FloatArray, IntArray, read_only

# Beyond this ratio, the product of a weight and an e-value can vanish beside the others.
WIDEST_SPAN = 1e200


@attrs.frozen(eq=False)
class Weights:
    """Numbers that have been read but not yet matched to a family. NaN marks a missing one."""

    values: FloatArray
    labels: Any
    name: str

    @classmethod
    def read(cls, weights: Values, name: str = "weight", allow_zero: bool = False) -> "Weights":
        """Refuse a number that is infinite or negative, or 0 unless `allow_zero`."""
        values, family = read_values(weights, Kind(name, -np.inf, np.inf, np.nan, ""), "count")
        wrong = np.flatnonzero(np.isinf(values) | (values < 0 if allow_zero else values <= 0))
        if wrong.size:
            raise InputError(
                f"the {name} {_place(family, wrong[0])} is {float(values[wrong[0]])!r}: {name}s "
                f"must be finite and {'at least' if allow_zero else 'above'} 0"
            )
        return cls(values, family.labels, name)

    def own_family(self) -> Family:
        """The family that has just these weights, in this order."""
        return Family(self.values.size, self.values.size, self.labels)

    def per_member(self, family: Family) -> FloatArray:
        """One number for each member. Those that `n` adds come last; omitted slots need none."""
        values = self.values if self.labels is None else self._by_label(family)
        if values.size != max(family.slots, family.size):
            raise self._miscounted(family)
        values = values if family.kept is None else values[family.kept]
        missing = family.slots_of(np.flatnonzero(np.isnan(values)))
        if missing.size:
            raise InputError(
                f"the {self.name} {_place(family, missing[0])} is missing ({missing.size:,} in "
                "all): give one to every hypothesis of the family"
            )
        return read_only(values)

    def _by_label(self, family: Family) -> FloatArray:
        if self.labels is family.labels:
            return self.values
        index = LabelIndex(self.labels)
        if family.labels is None:
            if index.keys != list(range(self.values.size)):
                raise InputError(
                    f"the {self.name}s have labels, but the hypotheses have none to align them "
                    f"with: label the values too, or pass the {self.name}s as a list, in order"
                )
            return self.values
        keys = label_index(family).keys
        if index.keys[: len(keys)] == keys:
            return self.values
        places = index.find(keys)
        uses = np.bincount(places[places >= 0], minlength=self.values.size)
        shared = np.flatnonzero((places == SHARED) | (np.append(uses, 0)[places.clip(-1)] > 1))
        if shared.size:
            raise InputError(
                f"the label {printable(repr(keys[shared[0]]))} is repeated, so the {self.name}s "
                "cannot be aligned by label: pass them as a list, in the order of the values"
            )
        return self._gathered(places, np.flatnonzero(uses == 0), family)

    def _gathered(self, places: IntArray, unused: IntArray, family: Family) -> FloatArray:
        if unused.size and family.size <= family.slots:
            raise InputError(
                f"the {self.name} {_place(self.own_family(), unused[0])} belongs to no hypothesis "
                f"({unused.size:,} in all): give {self.name}s for the labels of the values alone"
            )
        with_gap = np.append(self.values, np.nan)
        return with_gap[np.append(np.where(places == UNKNOWN, self.values.size, places), unused)]

    def _miscounted(self, family: Family) -> InputError:
        given = f"there are {self.values.size:,} {self.name}s"
        if family.size <= family.slots:
            return InputError(f"{given} for {family.slots:,} values: give one each")
        # A stand-in taken from the weights that were given would depend on which values were.
        return InputError(
            f"{given} for a family of n = {family.size:,}: those without a value count too, so "
            f"give all {family.size:,}, by label or with those of the {family.slots:,} values first"
        )


def read_weights(
    weights: Values, family: Family, *, allow_zero: bool = False, name: str = "weight"
) -> FloatArray:
    """A locked array with one weight for each member of `family`. Labels are aligned."""
    return Weights.read(weights, name, allow_zero).per_member(family)


def relative(weights: FloatArray) -> FloatArray:
    """Positive `weights` over the largest, so that equal ones are exactly 1."""
    least, largest = float(weights.min(initial=np.inf)), float(weights.max(initial=0.0))
    if largest / WIDEST_SPAN > least:
        raise InputError(
            f"the weights run from {least:g} to {largest:g}, further apart than the limit of "
            f"{WIDEST_SPAN:g} times: raise the smallest"
        )
    return read_only(weights / largest)


def _place(family: Family, slot: int) -> str:
    if family.labels is None or slot >= family.slots:
        return f"at position {slot}"
    return f"of {printable(repr(family.labels_at(np.array([slot]))[0]))}"
