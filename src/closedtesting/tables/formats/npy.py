"""NumPy's .npy files."""

import math
from collections.abc import Iterator, Set
from typing import Any

import numpy as np
from typing_extensions import override

from closedtesting.errors import InputError
from closedtesting.tables import limits
from closedtesting.tables.cells import as_texts, as_written
from closedtesting.tables.formats.source import Source, foreign_reader
from closedtesting.tables.formats.table import Block, Cells, Slice, Table, block_rows


class NumpyTable(Table):
    """A .npy file: a vector, a matrix of columns, or a structured array. Nothing is unpickled."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        source.file.seek(0)
        with foreign_reader(".npy"):
            array = self._mapped()
        self._count = len(array)
        if array.dtype.names and array.ndim == 1:
            self.header = list(array.dtype.names)
            self._columns = [array[name] for name in self.header]
        else:
            self._columns = [array] if array.ndim == 1 else list(array.T)
            self.header = [""] * len(self._columns)

    def _mapped(self) -> Any:
        file: Any = self.source.file
        npy: Any = np.lib.format
        version, _ = npy.read_magic(file)
        read_header = npy.read_array_header_1_0 if version == 1 else npy.read_array_header_2_0
        shape, by_column, dtype = read_header(file, max_header_size=limits.LINE_LENGTH)
        if version == 3 and dtype.names:  # the same as version 2, but for names in UTF-8
            dtype.names = [name.encode("latin-1").decode() for name in dtype.names]
        if dtype.hasobject:
            raise InputError(
                "the array holds pickled objects, which are never loaded: save it with "
                "np.save(path, np.asarray(values, dtype=float))"
            )
        if len(shape) not in (1, 2) or (len(shape) == 2 and not 0 < shape[1] <= 10_000):
            raise InputError(
                f"the array has shape {shape}: save a vector with one value for each hypothesis"
            )
        limits.check_rows(shape[0])
        self.source.budget().spend(math.prod(shape) * _size(dtype))
        if not shape[0]:
            return np.empty(shape, dtype)
        order: Any = "F" if by_column else "C"
        return np.asarray(np.memmap(file, dtype, "r", file.tell(), shape, order))

    @override
    def blocks(self) -> Iterator[Block]:
        for lines, texts, _ in self.slices(set(range(len(self.header))), set()):
            yield Block.of_columns(lines, [texts[column] for column in sorted(texts)])

    @override
    def slices(self, texts: Set[int], numbers: Set[int]) -> Iterator[Slice]:
        step = block_rows(len(texts | numbers))
        for start in range(0, self._count, step):
            part = slice(start, start + step)
            yield Slice(
                range(1, self._count + 1)[part],
                {column: _texts(self._columns[column][part]) for column in texts},
                {column: _numbers(self._columns[column][part]) for column in numbers},
            )

    @override
    def share_read(self, rows: int) -> float:
        return rows / max(self._count, 1)


def _size(dtype: Any) -> int:
    """What a value takes once it is read. Lists and fields that are empty take no room on disk."""
    if dtype.names is not None:
        return limits.VALUE_BYTES + sum(_size(dtype[name]) for name in dtype.names)
    if dtype.shape:
        count: int = math.prod(max(length, 1) for length in dtype.shape)
        return count * (limits.OBJECT_BYTES * len(dtype.shape) + _size(dtype.base))
    return max(int(dtype.itemsize), limits.VALUE_BYTES)


def _texts(values: Any) -> list[str]:
    return as_texts((as_written(values) if values.dtype.kind == "f" else values).tolist())


def _numbers(values: Any) -> Cells:
    if values.ndim == 1 and values.dtype.kind in "fiu" and values.itemsize <= 8:
        return np.array(values, dtype=f"f{values.itemsize if values.dtype.kind == 'f' else 8}")
    return _texts(values)
