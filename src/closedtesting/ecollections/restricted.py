"""Hypotheses that logic ties together, so that only some sets of them can be the nulls."""

import itertools
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import override

from closedtesting.ecollections.base import (
    ECollection,
    SizedCollection,
    checked_evalue,
    checked_evalues,
    family_of,
    origin_of,
)
from closedtesting.ecollections.declarations import declares
from closedtesting.ecollections.structures import PossibleSets
from closedtesting.errors import InputError, LimitError
from closedtesting.inputs.alignment import places_of
from closedtesting.inputs.containers import as_matrix
from closedtesting.inputs.family import Family, is_pandas
from closedtesting.inputs.options import check_count
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask, read_only, runs

# Twelve groups have 4.2 million partitions, and thirteen have 28 million.
GROUP_LIMIT = 12


class RestrictedCollection(SizedCollection):
    """E_A of `collection` if A can be the set of all true nulls, and ∞ if logic rules that out.

    Only the possible sets are tabulated, so their number limits the size, and not K.

    Parameters
    ----------
    collection : ECollection
    possible : boolean matrix
        One possible set of nulls in each row, with one column for each hypothesis. It must list
        every one: see `pairwise`. The columns of a DataFrame are aligned by label.

    Examples
    --------
    >>> import closedtesting as ct
    >>> pairs = ct.MeanCollection([130, 25, 25, 1, 1, 1])
    >>> restricted = RestrictedCollection(pairs, pairwise(4))
    >>> [ct.Closure(each).reject(ct.FDP()).count for each in (pairs, restricted)]
    [1, 3]
    """

    def __init__(self, collection: ECollection, possible: ArrayLike) -> None:
        masks = _read_possible(possible, family_of(collection))
        RestrictedCollection.__rebuild__(self, collection, masks)

    def __rebuild__(self, collection: ECollection, possible: BoolArray) -> None:
        """Here `possible` has one column for each member."""
        origin = origin_of(collection)
        self._adopt(origin.family, origin.given)
        self.collection, self.built_for = collection, collection.built_for
        self._possible = read_only(possible)
        if type(self).evalue is RestrictedCollection.evalue:
            self.assumption = (
                f"{collection.assumption}, and that the true nulls are one of the possible sets"
            )

    @cached_property
    def _sorted_keys(self) -> NDArray[np.bytes_]:
        return np.sort(_keys(self._possible))

    def _are_possible(self, masks: BoolArray) -> BoolArray:
        keys, known = _keys(masks), self._sorted_keys
        found: BoolArray = known.take(known.searchsorted(keys), mode="clip") == keys
        return found

    @override
    def evalue(self, subset: IntArray) -> float:
        possible = self._are_possible(as_mask(subset, self.size)[None])[0]
        return checked_evalue(self.collection, subset) if possible else np.inf

    @override
    def evalue_of_masks(self, masks: BoolArray) -> FloatArray:
        evalues, possible = np.full(len(masks), np.inf), self._are_possible(masks)
        if possible.any():
            evalues[possible] = checked_evalues(self.collection, masks[possible])
        return evalues

    @declares(PossibleSets)
    def _table(self) -> PossibleSets:
        return PossibleSets(self._possible, self.collection)


def _keys(masks: BoolArray) -> NDArray[np.bytes_]:
    packed = np.ascontiguousarray(np.packbits(masks, axis=1))
    return packed.view(f"S{packed.shape[1]}").ravel()


def _read_possible(possible: Any, family: Family) -> BoolArray:
    possible = as_matrix(possible, "possible")
    try:
        matrix = np.array(possible)
    except ValueError:
        matrix = np.empty(0)
    width = max(family.slots, family.size)
    if matrix.ndim != 2 or matrix.shape[1] != width or not len(matrix):
        raise InputError(
            f"possible has shape {matrix.shape}: give a row for each set that could be the true "
            f"nulls, with True or False for each of the {width:,} hypotheses"
        )
    if np.ma.is_masked(possible) or (matrix.dtype != bool and not np.isin(matrix, (0, 1)).all()):
        raise InputError("possible must hold only True and False: a row is a mask, not positions")
    matrix = matrix.astype(bool, copy=False)
    if is_pandas(possible, "DataFrame"):
        return matrix[:, places_of(possible.columns, family, "column")]
    # Which hypotheses are null does not depend on which have a value.
    return matrix if family.kept is None else matrix[:, family.kept]


def pairwise(groups: int) -> BoolArray:
    """The possible sets of nulls when each hypothesis says that two of the `groups` are equal.

    If A equals B and B equals C, then A equals C. So there is one row for each way to part the
    groups into classes of equal ones. The columns are the pairs, in the order of
    ``itertools.combinations(range(groups), 2)``. It is not for one-sided nulls, or for nulls with
    a margin, which are not transitive in this way.

    Examples
    --------
    >>> pairwise(3).astype(int).tolist()
    [[1, 1, 1], [1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]]
    """
    groups = check_count(groups, "groups", 2)
    if groups > GROUP_LIMIT:
        raise LimitError(
            f"pairwise lists every partition, for up to {GROUP_LIMIT} groups, and there are "
            f"{groups:,}: leave the collection unrestricted, which is valid too"
        )
    # Each group joins one of the classes so far, or starts the next.
    classes = np.zeros((1, 1), dtype=np.int8)
    for _ in range(groups - 1):
        choices = classes.max(axis=0).astype(np.int64) + 2
        joined = runs(np.zeros_like(choices), choices).astype(np.int8)
        classes = np.vstack([classes.repeat(choices, axis=1), joined])
    equal = [first == second for first, second in itertools.combinations(classes, 2)]
    return np.ascontiguousarray(np.transpose(equal))
