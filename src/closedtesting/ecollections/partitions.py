"""Which pairs of groups can be equal together. Equality is transitive, so not every set can."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from closedtesting.errors import InputError, LimitError
from closedtesting.inputs.containers import as_list
from closedtesting.inputs.family import printable
from closedtesting.inputs.pairs import Pair, spelled_pairs
from closedtesting.numerics.arrays import BoolArray, runs

# Twelve groups have this many partitions, and thirteen have 28 million.
GROUP_LIMIT, ROW_LIMIT = 12, 4_213_597

# No more pairs than this have so few possible sets.
_MOST_PAIRS = 100
# Columns in a wrong order spoil a good share of the rows, so a sample shows it.
_SAMPLED_ROWS = 4096
_WAY_OUT = "leave the collection unrestricted, which is valid too"

Edges = list[tuple[int, int]]


def numbered(pairs: list[Pair]) -> tuple[Edges, int]:
    """The pairs with each group as a number, in order of first appearance; and how many groups."""
    numbers = {name: place for place, name in enumerate(dict.fromkeys(itertools.chain(*pairs)))}
    return [(numbers[first], numbers[second]) for first, second in pairs], len(numbers)


def all_pairs(groups: int) -> Edges:
    """In the order of `itertools.combinations`."""
    _check_groups(groups)
    return list(itertools.combinations(range(groups), 2))


def _check_groups(groups: int) -> None:
    if groups > GROUP_LIMIT:
        raise LimitError(
            f"pairwise lists every partition, for up to {GROUP_LIMIT} groups, and there are "
            f"{groups:,}: {_WAY_OUT}"
        )


def possible_sets(edges: Edges, groups: int, limit: int = ROW_LIMIT) -> BoolArray:
    """One row for each set of the pairs that can be the equal ones."""
    if len(edges) < math.comb(groups, 2):
        return _pair_by_pair(edges, groups, limit)
    _check_groups(groups)
    # Each group joins one of the classes so far, or starts the next.
    classes = np.zeros((1, 1), dtype=np.int8)
    for _ in range(groups - 1):
        choices = classes.max(axis=0).astype(np.int64) + 2
        joined = runs(np.zeros_like(choices), choices).astype(np.int8)
        classes = np.vstack([classes.repeat(choices, axis=1), joined])
    return _equal(classes, edges)


def _equal(classes: Any, edges: Edges) -> BoolArray:
    return np.ascontiguousarray(np.transpose([classes[u] == classes[v] for u, v in edges]))


def _pair_by_pair(edges: Edges, groups: int, limit: int) -> BoolArray:
    """Each pair stays apart, or joins its classes unless that joins an earlier pair that did."""
    too_many = LimitError(
        f"these {len(edges):,} pairs of {groups:,} groups have more possible sets than the limit "
        f"of {limit:,}: {_WAY_OUT}"
    )
    if len(edges) > _MOST_PAIRS:
        raise too_many
    # The pairs of a spanning forest can be equal in any combination.
    parts = np.unique(_classes(np.ones((1, len(edges)), dtype=bool), edges, groups)).size
    if 2 ** (groups - parts) > limit:
        raise too_many
    classes = np.arange(groups, dtype=np.uint8)[:, None]
    for place, (u, v) in enumerate(edges):
        free = classes[u] != classes[v]
        joined = np.where(classes == classes[v], classes[u], classes)
        for first, second in edges[:place]:
            free &= (joined[first] != joined[second]) | (classes[first] == classes[second])
        if free.size + np.count_nonzero(free) > limit:
            raise too_many
        classes = np.hstack([joined.compress(free, axis=1), classes])
    return _equal(classes, edges)


def _classes(rows: BoolArray, edges: Edges, groups: int) -> Any:
    """By group and row, a number that the groups which the row makes equal have in common."""
    classes = np.arange(groups, dtype=np.uint8)[:, None].repeat(len(rows), axis=1)
    for equal, (u, v) in zip(rows.T, edges, strict=True):
        classes = np.where(equal & (classes == classes[v]), classes[u], classes)
    return classes


def _are_transitive(rows: BoolArray, edges: Edges, groups: int) -> bool:
    return np.array_equal(_equal(_classes(rows, edges, groups), edges), rows)


def check_order(possible: BoolArray, labels: Any) -> None:
    """Refuse the matrix of `pairwise` if `labels` name other pairs, or another order.

    It goes by the content, so that it also knows a copy, a stored matrix or a choice of its rows.
    """
    if labels is None or not 1 < len(labels) <= possible.shape[1] <= _MOST_PAIRS:
        return
    pairs = spelled_pairs(as_list(labels))
    if pairs is None or not _is_of_other_pairs(possible, pairs):
        return
    first = ", ".join(printable(repr(pair), 60) for pair in pairs[:3])
    raise InputError(
        "the hypotheses are labelled as pairs, which are other ones or in another order than the "
        "columns of possible, so the wrong sets would be ruled out: give pairwise the pairs in "
        f"the order of the values, as in pairwise([{first}, ...])"
    )


def _is_of_other_pairs(possible: BoolArray, pairs: list[Pair]) -> bool:
    """Whether the matrix came from `pairwise`, and not for these `pairs` in this order."""
    edges, groups = numbered(pairs)
    # The members that `n` adds come last, and have no labels.
    whole = len(pairs) == possible.shape[1]
    if not (whole and len(edges) == math.comb(groups, 2)) and _is_of_all_pairs(possible):
        # Labels such as "a1" and "b2" cross two factors, and name no pairs.
        first, second = (
            {str(name).isdigit() for name in side} for side in zip(*pairs, strict=True)
        )
        if first.isdisjoint(second):
            return False
        return not _holds_every_set(possible[:, : len(pairs)], edges, groups)
    if not whole:
        return False
    rows = possible
    if len(rows) > _SAMPLED_ROWS:
        rows = rows[np.random.default_rng(0).integers(len(rows), size=_SAMPLED_ROWS)]
    return not _are_transitive(rows, edges, groups) and _is_pairwise(possible, rows, edges, groups)


def _is_of_all_pairs(possible: BoolArray) -> bool:
    """Whether the matrix is `pairwise` of some count."""
    groups = (1 + math.isqrt(1 + 8 * possible.shape[1])) // 2
    if math.comb(groups, 2) != possible.shape[1] or groups > GROUP_LIMIT:
        return False
    edges = all_pairs(groups)
    if not _are_transitive(possible[:_SAMPLED_ROWS], edges, groups):
        return False
    return len(possible) == len(possible_sets(edges, groups))


def _holds_every_set(possible: BoolArray, edges: Edges, groups: int) -> bool:
    """Whether each set that these pairs allow is a row."""
    try:
        ours = possible_sets(edges, groups, len(possible))
    except LimitError:
        return False
    return bool(np.isin(row_keys(ours), row_keys(possible)).all())


def row_keys(masks: BoolArray) -> NDArray[np.bytes_]:
    """Each row as one value that can be sorted and looked up."""
    packed = np.ascontiguousarray(np.packbits(masks, axis=1))
    return packed.view(f"S{packed.shape[1]}").ravel()


def _is_pairwise(possible: BoolArray, rows: BoolArray, edges: Edges, groups: int) -> bool:
    """Whether the matrix is that of these pairs in some order, and not a logic of the user's."""
    complete = len(edges) == math.comb(groups, 2)
    if complete and _are_transitive(rows, list(itertools.combinations(range(groups), 2)), groups):
        return True
    try:
        ours = possible_sets(edges, groups, len(possible))
    except LimitError:
        return False
    expected, found = (np.bincount(np.count_nonzero(each, axis=1)) for each in (ours, possible))
    return np.array_equal(expected, found)
