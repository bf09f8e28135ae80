"""A subset, from a mask, positions, labels or discoveries to sorted members."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Protocol
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from closedtesting.errors import InputError
from closedtesting.inputs.caution import warn
from closedtesting.inputs.containers import as_list, computed, labels_of
from closedtesting.inputs.family import Family, is_pandas, printable
from closedtesting.inputs.labels import SHARED, UNKNOWN, LabelIndex, Labels, as_keys
from closedtesting.numerics.arrays import BoolArray, IntArray, read_only


class Chosen(Protocol):
    """A set that was chosen from a family of its own, as `Discoveries` is."""

    def as_subset(self) -> tuple[BoolArray, Any]:
        """A mask over the slots of that family, and its labels or None."""


Subset = ArrayLike | Iterable[Any] | Chosen

# Kept beside the families and not in them, because results pickle their family.
_INDEXES: WeakKeyDictionary[Family, LabelIndex] = WeakKeyDictionary()


def label_index(family: Family) -> LabelIndex:
    """The index of a family that has labels. It is built once."""
    if family not in _INDEXES:
        _INDEXES[family] = LabelIndex(family.labels)
    return _INDEXES[family]


def in_same_order(labels: Any, family: Family) -> bool:
    """Whether `labels` are those of the family's slots. With none, a slot is its own label."""
    if labels is family.labels:
        return True
    ours = list(range(family.slots)) if family.labels is None else label_index(family).keys
    return as_keys(as_list(labels)) == ours


def read_subset(subset: Subset, family: Family, *, skip_missing: bool = False) -> IntArray:
    """The members that `subset` names, sorted; with `skip_missing`, those that have a value."""
    slots = np.sort(_Reader(family, strict=True).read(subset).slots)
    repeated = slots[1:][slots[1:] == slots[:-1]]
    if repeated.size:
        raise InputError(
            f"the subset holds {_name(repeated[0], family)} more than once: list each member "
            "once, and write a mask with True and False, not 1 and 0"
        )
    if not family.missing:
        return read_only(slots)
    members = family.members_at(slots)
    if not skip_missing and (members < 0).any():
        raise InputError(
            f"the subset holds {_name(slots[members.argmin()], family)}, whose value is missing "
            "and which is never rejected: take it out of the subset"
        )
    return read_only(members[members >= 0])


def read_slots(subset: Subset, family: Family, *, strict: bool) -> tuple[IntArray, int]:
    """The slots of a group, in any order and with repeats, and how many entries name none.

    A label that several hypotheses have stands for them all.
    """
    return _Reader(family, strict, sharing=True).read(subset)


class _Found(NamedTuple):
    slots: IntArray
    unknown: int = 0  # the distinct entries that name no slot


class _Reader(NamedTuple):
    """Finds slots. An entry that names none is refused if `strict`, and counted otherwise."""

    family: Family
    strict: bool
    sharing: bool = False  # whether a label may stand for several slots

    def read(self, subset: Any) -> _Found:
        if type(subset) is np.ndarray and subset.ndim == 1 and subset.dtype.kind in "biu":
            return self._mask(subset) if subset.dtype.kind == "b" else self._integers(subset)
        if hasattr(type(subset), "as_subset"):
            return self._chosen(*subset.as_subset())
        if isinstance(subset, str | Labels):
            return self._labels(list(Labels(subset)))
        subset = computed(subset)
        if isinstance(subset, Mapping) or not isinstance(subset, Iterable):
            raise InputError(
                "a subset is a boolean mask, or a list of positions or of labels, "
                f"not {printable(repr(subset))}"
            )
        if (flat := self.family.flattened(subset, "the subset")) is not subset:
            return self._image(flat)
        items = as_list(subset)
        types = set(map(type, items))
        flags = types & {bool, np.bool_}
        if flags and flags != types:
            raise InputError(
                "the subset mixes True or False with other values: fill the mask's gaps"
            )
        if flags:
            mask, labels = np.array(items, dtype=bool), labels_of(subset)
            return self._mask(mask) if labels is None else self._labelled_mask(mask, labels)
        if not is_pandas(subset, "Index") and _are_integers(types):
            return self._integers(np.array(items))
        return self._labels(items)

    def _image(self, flat: Any) -> _Found:
        if flat.dtype.kind != "b":
            raise InputError(
                f"the subset has the image's shape, but holds {flat.dtype} values: pass a mask "
                "of True and False, such as clusters == 1"
            )
        return self.read(flat)

    def _mask(self, mask: BoolArray) -> _Found:
        if mask.size != self.family.slots:
            raise InputError(
                f"the mask has {mask.size:,} entries for {self.family.slots:,} hypotheses: "
                "give one each"
            )
        return _Found(np.flatnonzero(mask))

    def _integers(self, integers: Any) -> _Found:
        if integers.size == self.family.slots > 2 and 0 <= integers.min() <= integers.max() <= 1:
            raise InputError(
                "the subset holds 0 or 1 more than once, and has one entry for each hypothesis: "
                "write a mask with True and False, not 1 and 0"
            )
        found = self._positions(integers)
        self._warn_if_labels_differ(integers, found.slots)
        return found

    def _positions(self, positions: Any) -> _Found:
        inside = (positions >= 0) & (positions < self.family.slots)
        if inside.all():
            return _Found(np.asarray(positions, dtype=np.int64))
        if self.strict:
            hint = "" if self.family.labels is None else "; if these are labels, pass Labels(ids)"
            raise InputError(
                f"the subset holds position {positions[~inside][0]}, but there are "
                f"{self.family.slots:,} hypotheses, counted from 0{hint}"
            )
        return _Found(positions[inside].astype(np.int64), len(set(positions[~inside].tolist())))

    def _warn_if_labels_differ(self, integers: Any, slots: IntArray) -> None:
        if self.family.labels is None:
            return
        # Positions out of range are passed over where the reading is not strict, and may be labels.
        if slots.size == integers.size and not label_index(self.family).rivals_positions:
            return
        named = label_index(self.family).find(integers.tolist())
        known = named != UNKNOWN
        readable = known.all() if self.strict else known.any()
        if readable and set(named[known].tolist()) != set(slots.tolist()):
            warn(
                "the subset is read as positions, but the hypotheses have integer labels, by which "
                "it would be another set: pass Labels(ids) for labels, or a mask for positions"
            )

    def _labels(self, names: list[Any]) -> _Found:
        if self.family.labels is None:
            for name in names:
                if not _are_integers([type(name)]):
                    raise InputError(
                        f"the subset holds {printable(repr(name))}, but the hypotheses have no "
                        "labels: pass integer positions, or give the values as a dict or a Series"
                    )
            return self._positions(np.array(names))
        keys = as_keys(names)
        if self.sharing:
            slots, places = label_index(self.family).find_all(keys)
        else:
            slots, places = label_index(self.family).find(keys), np.arange(len(keys))
        self._check(slots, places, names)
        unknown = {keys[place] for place in places[slots == UNKNOWN].tolist()}
        return _Found(slots[slots != UNKNOWN], len(unknown))

    def _check(self, slots: IntArray, places: IntArray, names: list[Any]) -> None:
        if self.strict and UNKNOWN in slots:
            name = printable(repr(names[places[np.argmax(slots == UNKNOWN)]]))
            raise InputError(f"the subset holds {name}, which is not a label of any hypothesis")
        if SHARED in slots:
            raise _shared(names[places[slots.argmin()]])

    def _labelled_mask(self, mask: BoolArray, labels: Any) -> _Found:
        if in_same_order(labels, self.family):
            return self._mask(mask)
        if self.family.labels is None:
            raise InputError(
                "the mask has labels, but the hypotheses have none to align it with: give the "
                "values with their labels too, or pass mask.to_numpy() to go by position"
            )
        names = as_list(labels)
        slots = label_index(self.family).find(as_keys(names))
        self._check(slots, np.arange(slots.size), names)
        entries = np.bincount(slots[slots != UNKNOWN], minlength=self.family.slots)
        if (entries != 1).any():
            name = _name(int(np.argmax(entries != 1)), self.family)
            raise InputError(f"the mask must have exactly one entry for {name}")
        return self._labels(as_list(labels[mask]))

    def _chosen(self, mask: BoolArray, labels: Any) -> _Found:
        if labels is None:
            found = self._mask(mask)
            self._warn_if_labels_differ(found.slots, found.slots)
            return found
        if in_same_order(labels, self.family):
            return self._mask(mask)
        if self.family.labels is None:
            found = self._mask(mask)
            warn(
                "the discoveries have labels and these hypotheses have none, so both are taken to "
                "be in the same order: label the hypotheses, or pass discoveries.mask if they are"
            )
            return found
        theirs = LabelIndex(labels)
        names = [theirs.keys[slot] for slot in np.flatnonzero(mask).tolist()]
        if SHARED in (slots := theirs.find(names)):
            raise _shared(names[int(slots.argmin())])
        return self._labels(names)


def _are_integers(types: Iterable[type]) -> bool:
    return all(issubclass(kind, numbers.Integral) for kind in types)


def _shared(label: Any) -> InputError:
    return InputError(
        f"the label {printable(repr(label))} belongs to several hypotheses: pass positions"
    )


def _name(slot: int, family: Family) -> str:
    if family.labels is None:
        return f"position {slot}"
    return printable(repr(family.labels_at(np.array([slot]))[0]))
