"""Pairs of groups: as a user lists them, and as labels such as "B-A" spell them."""

import itertools
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any

import numpy as np

from closedtesting.errors import InputError
from closedtesting.inputs.containers import as_list
from closedtesting.inputs.family import printable

Pair = tuple[Hashable, Hashable]

_LONGEST_SEPARATOR = 12


def read_pairs(pairs: Iterable[Any]) -> list[Pair]:
    """Distinct pairs of distinct groups, in the order given."""
    if isinstance(pairs, Set) and not hasattr(pairs, "mapping"):
        raise InputError("the pairs are a set, which has no order: list them as the values are")
    table = getattr(pairs, "ndim", 1) == 2
    listed = np.asarray(pairs, dtype=object).tolist() if table else as_list(pairs)
    if not listed:
        raise InputError('there are no pairs: list them, as in [("B", "A"), ("C", "A")]')
    found: dict[frozenset[Hashable], Pair] = {}
    for entry in listed:
        shown = printable(repr(entry))
        if (pair := _as_pair(entry)) is None:
            raise InputError(
                f'{shown} is not a pair of groups: write each as ("B", "A"), in the order of the '
                "values"
            )
        if pair[0] == pair[1]:
            raise InputError(f"the pair {shown} compares a group with itself: leave it out")
        if frozenset(pair) in found:
            raise InputError(
                f"the pair {shown} is listed twice, in either order: each hypothesis must say that "
                "two groups are equal, so one-sided tests cannot be restricted in this way"
            )
        found[frozenset(pair)] = pair
    return list(found.values())


def _as_pair(entry: Any) -> Pair | None:
    if isinstance(entry, str | bytes | Mapping) or not isinstance(entry, Iterable):
        return None
    sides = as_list(entry)
    named = all(isinstance(side, Hashable) and side is not None for side in sides)
    return (sides[0], sides[1]) if named and len(sides) == 2 else None


def spelled_pairs(labels: list[Any]) -> list[Pair] | None:
    """The pairs that `labels` name, or None. Of several readings, that with the fewest groups.

    It is a guess, good enough to refuse a mistake and never used to compute.
    """
    if all(pairs := list(map(_as_pair, labels))):
        readings = [[pair for pair in pairs if pair]]
    else:
        texts = list(map(str, labels))
        forms = {tuple(texts): None, tuple(_trimmed(texts)): None}
        readings = [_split(form, mark) for form in forms for mark in _separators(form)]
    proper = [
        pairs
        for pairs in readings
        if len({frozenset(pair) for pair in pairs if pair[0] != pair[1]}) == len(labels)
    ]
    return min(proper, key=lambda pairs: len(set().union(*pairs)), default=None)


def _trimmed(texts: list[str]) -> list[str]:
    """Without what all begin and end with, as in "dose: B - A == 0"."""
    start, end = _common_start(texts), _common_start([text[::-1] for text in texts])
    return [text[start : len(text) - end] for text in texts]


def _common_start(texts: list[str]) -> int:
    letters = map(set, zip(*texts, strict=False))
    return len(list(itertools.takewhile(lambda column: len(column) == 1, letters)))


def _separators(texts: tuple[str, ...]) -> list[str]:
    """What all the texts hold, the longest first. The last is empty, as in "AB"."""
    first, lengths = min(texts, key=len), range(_LONGEST_SEPARATOR, -1, -1)
    marks = (first[at : at + size] for size in lengths for at in range(1, len(first) - size))
    return [mark for mark in dict.fromkeys(marks) if all(mark in text for text in texts)]


def _split(texts: tuple[str, ...], mark: str) -> list[Pair]:
    """Where a name holds the separator too, the true cut is that whose sides recur."""
    cuts = [
        [
            (text[:at].strip(), text[at + len(mark) :].strip())
            for at in range(1, len(text) - len(mark))
            if text.startswith(mark, at)
        ]
        for text in texts
    ]
    uses = Counter(side for ways in cuts for side in {side for way in ways for side in way})
    return [max(ways, key=lambda way: sorted(map(uses.__getitem__, way))) for ways in cuts if ways]
