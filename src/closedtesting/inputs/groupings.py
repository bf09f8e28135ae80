"""A grouping, from named subsets or from one label per hypothesis, to the members of each group."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Set
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from closedtesting.errors import InputError
from closedtesting.inputs.containers import as_list, computed, labels_of
from closedtesting.inputs.family import Family, printable
from closedtesting.inputs.labels import SHARED, UNKNOWN, LabelIndex, as_keys
from closedtesting.inputs.records import record
from closedtesting.inputs.subsets import Subset, in_same_order, label_index, read_slots
from closedtesting.numerics.arrays import IntArray, read_only

Groups = Mapping[Any, Subset] | ArrayLike | Iterable[Any]

_FORMS = (
    'a grouping must map each name to its members, as {"name": [0, 3]} does, or give one label '
    "for each hypothesis"
)


@record("grouping")
@attrs.frozen(eq=False)
class Grouping:
    """Named groups of a family's members. They may overlap, and may be empty.

    Group j is ``members[offsets[j]:offsets[j + 1]]``: sorted, distinct, and all with a value.
    Iteration and indexing give those arrays.
    """

    names: tuple[Hashable, ...]
    members: IntArray
    offsets: IntArray
    unknown: IntArray  # for each group, its distinct entries that name no hypothesis
    missing: IntArray  # for each group, its hypotheses whose value is missing

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, group: int) -> IntArray:
        return self.members[self.offsets[group] : self.offsets[group + 1]]

    def __iter__(self) -> Iterator[IntArray]:
        return map(self.__getitem__, range(len(self)))

    @property
    def sizes(self) -> IntArray:
        """The number of members of each group."""
        return np.diff(self.offsets)

    @property
    def owners(self) -> IntArray:
        """The group of each entry of `members`."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @property
    def overlaps(self) -> bool:
        """Whether a member is in several groups."""
        return bool(np.bincount(self.members).max(initial=0) > 1)


def read_grouping(groups: Groups, family: Family, *, strict: bool) -> Grouping:
    """The groups in order of first appearance, without the hypotheses whose value is missing.

    Repeats count once, and a label that several hypotheses have stands for them all. An entry that
    names no hypothesis is refused if `strict`, and counted otherwise. A `Grouping` has been read
    already, for this family.
    """
    if isinstance(groups, Grouping):
        return groups
    groups = computed(groups)
    if isinstance(groups, str | bytes | Set) or not (
        isinstance(groups, Iterable) or hasattr(groups, "items")
    ):
        raise InputError(f"{_FORMS}, not {printable(repr(groups))}")
    if not hasattr(groups, "items"):
        entries = family.flattened(groups, "the grouping")
        return _from_labels(as_list(entries), labels_of(entries), family, strict)
    pairs = list(groups.items())
    keys, values = [key for key, _ in pairs], [value for _, value in pairs]
    if _are_labels(keys, values, family):
        return _from_labels(values, keys, family, strict)
    return _from_subsets(keys, values, family, strict)


def check_some_known(grouping: Grouping, given: Any, family: Family) -> None:
    """Refuse sets of which no member is in the family: all their bounds would be 0."""
    if not grouping.unknown.any() or grouping.members.size or grouping.missing.any():
        return
    # Integer labels that were read as positions have drawn a warning, which names the remedy.
    if family.labels is not None and hasattr(given, "items"):
        sets = [
            as_list(each)
            for _, each in given.items()
            if isinstance(each, list | tuple | np.ndarray)
        ]
        if any((label_index(family).find(members) != UNKNOWN).any() for members in sets):
            return
    raise InputError(
        "no member of any set is in the family, whose first hypotheses are "
        f"{family.show(np.arange(min(family.slots, 3)))}: name the members of the sets as the "
        "hypotheses are named"
    )


def _are_labels(keys: list[Any], values: list[Any], family: Family) -> bool:
    """Whether a mapping leads from hypotheses to their groups, and not the other way."""
    kinds = set(map(type, values))
    texts = {kind for kind in kinds if issubclass(kind, str)}
    if not values or any(
        issubclass(kind, Iterable) or hasattr(kind, "as_subset") for kind in kinds - texts
    ):
        return False
    index = LabelIndex(range(family.slots)) if family.labels is None else label_index(family)
    slots = index.find_all(as_keys(keys))[0]
    named = np.unique(slots[slots != UNKNOWN])
    if np.count_nonzero(family.members_at(named) >= 0) == family.rejectable > 0:
        return True
    # One text is also a subset, of the hypothesis with that label.
    are_subsets = kinds == texts and bool((index.find(values) != UNKNOWN).any())
    return named.size > 0 and not are_subsets


def _from_subsets(names: list[Any], subsets: list[Any], family: Family, strict: bool) -> Grouping:
    slots, unknown = [], np.zeros(len(names), dtype=np.int64)
    for group, (name, subset) in enumerate(zip(names, subsets, strict=True)):
        try:
            found, unknown[group] = read_slots(subset, family, strict=strict)
        except InputError as error:
            raise InputError(f"in the set {name!r}: {error}") from error
        slots.append(found)
    owners = np.repeat(np.arange(len(names)), list(map(len, slots)))
    return _gathered(names, owners, np.concatenate([owners[:0], *slots]), unknown, family)


def _from_labels(entries: list[Any], labels: Any, family: Family, strict: bool) -> Grouping:
    numbers: dict[Any, int] = {None: -1}
    try:
        owners = np.array(
            [numbers.setdefault(key, len(numbers) - 1) for key in as_keys(entries)], dtype=np.int64
        )
    except TypeError:
        raise InputError(f"{_FORMS}: a list of subsets has no names") from None
    names = list(numbers)[1:]
    if labels is None or in_same_order(labels, family):
        if len(entries) not in (family.slots, family.hypotheses):
            raise InputError(
                f"{_FORMS}, with None for no group: there are {len(entries):,} labels for "
                f"{family.slots:,} hypotheses"
            )
        slots = np.arange(len(entries))
    else:
        slots, places = _aligned(as_keys(as_list(labels)), family, strict)
        owners = owners[places]
    grouped, known = owners >= 0, slots != UNKNOWN
    unknown = np.bincount(owners[grouped & ~known], minlength=len(names))
    return _gathered(names, owners[grouped & known], slots[grouped & known], unknown, family)


def _aligned(keys: list[Any], family: Family, strict: bool) -> tuple[IntArray, IntArray]:
    """The slots that `keys` name, and the place in `keys` of each."""
    if family.labels is None:
        raise InputError(
            "the grouping has labels, but the hypotheses have none to align it with: label the "
            "values too, or pass the grouping as a list, in order"
        )
    index, repeated = label_index(family), LabelIndex(keys).find(keys) == SHARED
    # A hypothesis that is listed twice is in two groups, unless its label does not single it out.
    unclear = repeated if strict else repeated & (index.find(keys) == SHARED)
    if unclear.any():
        raise InputError(
            f"the label {printable(repr(keys[int(unclear.argmax())]))} is repeated, so the "
            "grouping cannot be aligned by label: pass it as a list, in the order of the values, "
            "or map each name to its members"
        )
    slots, places = index.find_all(keys)
    if strict:
        _check_complete(keys, slots, places, family)
    return slots, places


def _check_complete(keys: list[Any], slots: IntArray, places: IntArray, family: Family) -> None:
    unknown = places[slots == UNKNOWN]
    if unknown.size:
        raise InputError(
            f"the group of {printable(repr(keys[unknown[0]]))} belongs to no hypothesis "
            f"({unknown.size:,} in all): give groups for the labels of the values alone"
        )
    left = np.flatnonzero(np.bincount(slots, minlength=family.slots) == 0)
    left = left[family.members_at(left) >= 0]
    if left.size:
        raise InputError(
            f"the grouping has no entry for {family.show(left)}: give one to every hypothesis, "
            "with None for no group"
        )


def _gathered(
    names: list[Any], owners: IntArray, slots: IntArray, unknown: IntArray, family: Family
) -> Grouping:
    width = int(slots.max(initial=0)) + 1
    pairs = np.sort(owners * width + slots)
    owners, slots = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], width)
    # Beyond the slots lie the hypotheses that `n` adds, which have no value.
    members, listed = np.full(slots.size, -1), slots < family.slots
    members[listed] = family.members_at(slots[listed])
    present = members >= 0
    offsets = owners[present].searchsorted(np.arange(len(names) + 1))
    missing = np.bincount(owners[~present], minlength=len(names))
    return Grouping(tuple(names), *map(read_only, (members[present], offsets, unknown, missing)))
