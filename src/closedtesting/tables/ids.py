"""The names of the rows."""

import bisect
import itertools
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import overload

import numpy as np
from numpy.typing import NDArray

from closedtesting.numerics.arrays import IntArray
from closedtesting.tables.cells import plain_spaces
from closedtesting.tables.formats.table import BLOCK_ROWS


def unnamed(row: int) -> str:
    """What stands for an empty id."""
    return f"row {row + 1}"


class Ids(Sequence[str]):
    """One text per row, packed so that ten million cost little more than their characters."""

    def __init__(self) -> None:
        self._texts: list[str | None] = []
        self._offsets: list[NDArray[np.uint32]] = []
        self._hashes: list[IntArray] = []
        self._starts = [0]

    def __len__(self) -> int:
        return self._starts[-1]

    def __repr__(self) -> str:
        return f"Ids([{', '.join(map(repr, self[:5]))}{', ...' * (len(self) > 5)}])"

    def add(self, ids: list[str]) -> None:
        """Add rows with these ids."""
        self._starts.append(len(self) + len(ids))
        text = "\0".join([*ids, ""])
        ends = np.flatnonzero(np.frombuffer(text.encode("ascii", "replace"), np.uint8) == 0) + 1
        if len(ends) != len(ids):  # an id holds the mark that ends each
            ends = np.cumsum([len(name) + 1 for name in ids])
        self._texts.append(text)
        self._offsets.append(np.append(0, ends).astype(np.uint32))
        self._hashes.append(np.fromiter(map(hash, ids), np.int64, len(ids)))

    def add_numbered(self, count: int) -> None:
        """Add rows whose ids are their places, from 1."""
        self._starts.append(len(self) + count)
        self._texts.append(None)
        self._offsets.append(np.empty(0, np.uint32))

    @overload
    def __getitem__(self, row: int) -> str: ...
    @overload
    def __getitem__(self, row: slice) -> list[str]: ...
    def __getitem__(self, row: int | slice) -> str | list[str]:
        if isinstance(row, slice):
            return [self[place] for place in range(len(self))[row]]
        row = range(len(self))[row]
        block = bisect.bisect_right(self._starts, row) - 1
        text, offsets, place = self._texts[block], self._offsets[block], row - self._starts[block]
        return str(row + 1) if text is None else text[offsets[place] : offsets[place + 1] - 1]

    def __iter__(self) -> Iterator[str]:
        return itertools.chain.from_iterable(map(self._block, range(len(self._texts))))

    def _block(self, block: int) -> list[str]:
        if (text := self._texts[block]) is None:
            return list(map(str, range(self._starts[block] + 1, self._starts[block + 1] + 1)))
        offsets = self._offsets[block].tolist()
        return [text[start : end - 1] for start, end in itertools.pairwise(offsets)]

    def take(self, rows: IntArray) -> list[str]:
        """The ids of `rows`."""
        return [self[row] for row in rows.tolist()]

    def subset(self, rows: IntArray) -> "Ids":
        """The ids of `rows`, packed."""
        ids = Ids()
        for start in range(0, len(rows), BLOCK_ROWS):
            ids.add(self.take(rows[start : start + BLOCK_ROWS]))
        return ids

    def repeated(self) -> IntArray:
        """The rows that share their id with another, as far as a hash of 64 bits can tell."""
        hashes = np.concatenate([np.empty(0, np.int64), *self._hashes])
        ordered = np.sort(hashes)
        shared = ordered[1:][ordered[1:] == ordered[:-1]]
        return np.flatnonzero(np.isin(hashes, shared)) if shared.size else shared

    def find(self, wanted: Iterable[str]) -> dict[str, list[int]]:
        """The rows that have each id, in one pass. Accents and spaces match in any form."""
        keys = {text: _composed(text) for text in set(wanted)}
        rows: dict[str, list[int]] = {key: [] for key in keys.values()}
        hashes = np.sort(np.fromiter(map(hash, [*rows, ""]), np.int64))
        for block, (start, end) in enumerate(itertools.pairwise(self._starts)):
            named: Iterable[tuple[int, str]]
            if (text := self._texts[block]) is not None and text.isascii():
                own = self._hashes[block]
                near = np.flatnonzero(hashes.take(hashes.searchsorted(own), mode="clip") == own)
                named = zip((start + near).tolist(), self.take(start + near), strict=True)
            else:
                named = zip(range(start, end), map(_composed, self._block(block)), strict=True)
            for row, name in named:
                if name in rows:
                    rows[name].append(row)
        return {text: rows[key] for text, key in keys.items()}


def _composed(text: str) -> str:
    return text if text.isascii() else plain_spaces(unicodedata.normalize("NFC", text))
