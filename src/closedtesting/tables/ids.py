"""The names of the rows."""

import bisect
import itertools
import unicodedata
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from closedtesting.numerics.arrays import IntArray


def unnamed(row: int) -> str:
    """What stands for an empty id."""
    return f"row {row + 1}"


class Ids:
    """One text per row, packed so that ten million cost little more than their characters.

    Without an id column the rows are numbered from 1, and an empty id becomes "row 7".
    """

    def __init__(self) -> None:
        self._texts: list[str | None] = []
        self._offsets: list[NDArray[np.uint32]] = []
        self._starts = [0]

    def __len__(self) -> int:
        return self._starts[-1]

    def extend(self, ids: list[str] | None, count: int) -> None:
        """Add `count` rows, with these ids or with none."""
        start = len(self)
        self._starts.append(start + count)
        ids = [] if ids is None else list(map(str.strip, ids))
        if not all(ids):
            ids = [text or unnamed(row) for row, text in enumerate(ids, start)]
        self._texts.append("".join(ids) or None)
        lengths = np.fromiter(itertools.chain([0], map(len, ids)), np.uint32, len(ids) + 1)
        self._offsets.append(lengths.cumsum(dtype=np.uint32))

    def __getitem__(self, row: int) -> str:
        block = bisect.bisect_right(self._starts, row) - 1
        text, offsets, place = self._texts[block], self._offsets[block], row - self._starts[block]
        return str(row + 1) if text is None else text[offsets[place] : offsets[place + 1]]

    def __iter__(self) -> Iterator[str]:
        return itertools.chain.from_iterable(map(self._block, range(len(self._texts))))

    def _block(self, block: int) -> list[str]:
        if (text := self._texts[block]) is None:
            return list(map(str, range(self._starts[block] + 1, self._starts[block + 1] + 1)))
        return [text[start:end] for start, end in itertools.pairwise(self._offsets[block].tolist())]

    def take(self, rows: IntArray) -> list[str]:
        """The ids of `rows`."""
        return [self[row] for row in rows.tolist()]

    def first_repeated(self) -> str | None:
        """An id that several rows have, if there is one."""
        if not any(self._texts):
            return None
        hashes = np.fromiter(map(hash, self), np.int64, len(self))
        hashes.sort()
        shared = hashes[1:][hashes[1:] == hashes[:-1]]
        if not shared.size:
            return None
        suspects, seen = set(shared.tolist()), set()
        for text in self:
            if text in seen:
                return text
            if hash(text) in suspects:
                seen.add(text)
        return None

    def find(self, wanted: list[str]) -> list[list[int]]:
        """The rows that have each id. Accents match however Unicode composes them."""
        rows: dict[str, list[int]] = {_composed(text): [] for text in wanted}
        for row, text in enumerate(map(_composed, self)):
            if text in rows:
                rows[text].append(row)
        return [rows[_composed(text)] for text in wanted]


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)
