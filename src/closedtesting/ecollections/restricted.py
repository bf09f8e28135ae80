"""Hypotheses that logic ties together, so that only some sets of them can be the nulls."""

from collections.abc import Iterable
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
from closedtesting.ecollections.declarations import declared, declares
from closedtesting.ecollections.partitions import (
    all_pairs,
    check_order,
    numbered,
    possible_sets,
    row_keys,
)
from closedtesting.ecollections.structures import Notes, PossibleSets
from closedtesting.errors import InputError
from closedtesting.inputs.alignment import places_of
from closedtesting.inputs.containers import as_array, as_matrix
from closedtesting.inputs.family import Family, is_pandas
from closedtesting.inputs.options import check_count
from closedtesting.inputs.pairs import read_pairs
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask, read_only


class RestrictedCollection(SizedCollection):
    """E_A of `collection` if A can be the set of all true nulls, and ∞ if logic rules that out.

    Only the possible sets are tabulated, so their number limits the size, and not K.

    Parameters
    ----------
    collection : ECollection
    possible : boolean matrix
        One possible set of nulls in each row, with one column for each hypothesis. It must list
        every one: see `pairwise`. The columns of a DataFrame are aligned by label.

    Raises
    ------
    InputError
        If the labels are pairs, such as "B-A", "A vs B" or tuples, and `possible` comes from
        `pairwise` for another order of them.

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
        return np.sort(row_keys(self._possible))

    def _are_possible(self, masks: BoolArray) -> BoolArray:
        keys, known = row_keys(masks), self._sorted_keys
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

    @declares(Notes)
    def __notes(self) -> Notes | None:
        return declared(self.collection, Notes)


def _read_possible(possible: Any, family: Family) -> BoolArray:
    possible = as_matrix(possible, "possible")
    try:
        given = as_array(possible)
    except ValueError:
        given = np.empty(0)
    matrix = np.array(given)
    width = max(family.slots, family.size)
    if matrix.ndim != 2 or matrix.shape[1] != width or not len(matrix):
        raise InputError(
            f"possible has shape {matrix.shape}: give a row for each set that could be the true "
            f"nulls, with True or False for each of the {width:,} hypotheses"
        )
    if np.ma.is_masked(given) or not _are_flags(matrix):
        raise InputError("possible must hold only True and False: a row is a mask, not positions")
    matrix = matrix.astype(bool, copy=False)
    if is_pandas(possible, "DataFrame"):
        check_order(matrix, possible.columns)
        return matrix[:, places_of(possible.columns, family, "column")]
    check_order(matrix, family.labels)
    # Which hypotheses are null does not depend on which have a value.
    return matrix if family.kept is None else matrix[:, family.kept]


def _are_flags(matrix: NDArray[Any]) -> bool:
    try:
        return matrix.dtype == bool or bool(np.isin(matrix, (0, 1)).all())
    except TypeError:  # pandas.NA has no truth value
        return False


def pairwise(groups: int | Iterable[Any]) -> BoolArray:
    """The possible sets of nulls when each hypothesis says that two groups are equal.

    If A equals B and B equals C, then A equals C. So there is one row for each way to part the
    groups into classes of equal ones. It is not for one-sided nulls, or for nulls with a margin,
    which are not transitive in this way.

    Parameters
    ----------
    groups : list of pairs, or int
        The pairs that are tested, in the order of the values, as ``[("B", "A"), ("C", "A")]``.
        They may be any of all the pairs. A count stands for all the pairs of that many groups, in
        the order of ``itertools.combinations(range(groups), 2)``: AB, AC, AD, BC, and so on.

    Returns
    -------
    ndarray of bool
        One row for each possible set and one column for each pair, for `RestrictedCollection`.

    Raises
    ------
    LimitError
        If there are more rows than the 4.2 million of all the pairs of 12 groups.

    Examples
    --------
    >>> pairwise(3).astype(int).tolist()
    [[1, 1, 1], [1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]]
    >>> len(pairwise([("B", "A"), ("C", "A"), ("C", "B"), ("D", "A")]))
    10
    """
    single = isinstance(groups, str) or getattr(groups, "shape", None) == ()
    if isinstance(groups, Iterable) and not single:
        return possible_sets(*numbered(read_pairs(groups)))
    count = check_count(groups, "groups", 2)
    return possible_sets(all_pairs(count), count)
