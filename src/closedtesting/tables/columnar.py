"""Parquet and NumPy files, whose columns have types."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from typing_extensions import override

from closedtesting.errors import InputError
from closedtesting.extras import require
from closedtesting.tables import limits
from closedtesting.tables.source import Source, foreign_reader
from closedtesting.tables.table import BLOCK_ROWS, Block, Slice, Table


def _texts(values: list[Any]) -> list[str]:
    return [
        ""
        if value is None
        else value.decode(errors="backslashreplace")
        if isinstance(value, bytes)
        else str(value)
        for value in values
    ]


def _block(start: int, columns: list[list[Any]]) -> Block:
    rows = list(map(list, zip(*map(_texts, columns), strict=True)))
    return Block(range(start + 1, start + 1 + len(rows)), rows)


class ParquetTable(Table):
    """A Parquet file, of which only the columns in use are unpacked."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        parquet = require("pyarrow.parquet", "parquet")
        with foreign_reader("Parquet"):
            self._file = parquet.ParquetFile(source.file)
            self.schema = self._file.schema_arrow
            self.header = list(self.schema.names)
            self._count: int = self._file.metadata.num_rows
        limits.check_rows(self._count)

    def batches(self, names: list[str] | None = None) -> Iterator[tuple[int, Any]]:
        """Arrow's own batches of rows, each with the number of rows before it."""
        start = 0
        with foreign_reader("Parquet"):
            for batch in self._file.iter_batches(BLOCK_ROWS, columns=names, use_threads=False):
                yield start, batch
                start += batch.num_rows

    @override
    def blocks(self) -> Iterator[Block]:
        with foreign_reader("Parquet"):
            for start, batch in self.batches():
                yield _block(start, [column.to_pylist() for column in batch.columns])

    @override
    def slices(self, value: int, label: int | None) -> Iterator[Slice]:
        if len(set(self.header)) < len(self.header):
            yield from super().slices(value, label)
            return
        names = [self.header[column] for column in (value, label) if column is not None]
        is_float = str(self.schema.field(value).type) in ("double", "float")
        with foreign_reader("Parquet"):
            for start, batch in self.batches(names):
                values, *ids = (batch.column(name).to_pylist() for name in names)
                yield Slice(
                    range(start + 1, start + 1 + len(values)),
                    np.array(values, dtype=np.float64) if is_float else _texts(values),
                    _texts(ids[0]) if ids else None,
                )

    @override
    def share_read(self, rows: int) -> float:
        return rows / max(self._count, 1)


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
        is_first_version = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, by_column, dtype = read_header(file)
        if dtype.hasobject:
            raise InputError(
                "the array holds pickled objects, which are never loaded: save it with "
                "np.save(path, np.asarray(values, dtype=float))"
            )
        if len(shape) not in (1, 2) or (len(shape) == 2 and not 0 < shape[1] <= 10_000):
            raise InputError(f"the array has shape {shape}: save values.ravel() for one family")
        limits.check_rows(shape[0])
        if not shape[0]:
            return np.empty(shape, dtype)
        order: Any = "F" if by_column else "C"
        return np.asarray(np.memmap(file, dtype, "r", file.tell(), shape, order))

    @override
    def blocks(self) -> Iterator[Block]:
        for start in range(0, self._count, BLOCK_ROWS):
            yield _block(start, [c[start : start + BLOCK_ROWS].tolist() for c in self._columns])

    @override
    def slices(self, value: int, label: int | None) -> Iterator[Slice]:
        column = self._columns[value]
        is_plain = column.ndim == 1 and column.dtype.kind in "fiu" and column.itemsize <= 8
        for start in range(0, self._count, BLOCK_ROWS):
            part = slice(start, start + BLOCK_ROWS)
            values = column[part]
            yield Slice(
                range(start + 1, start + 1 + len(values)),
                values.astype(np.float64) if is_plain else _texts(values.tolist()),
                None if label is None else _texts(self._columns[label][part].tolist()),
            )

    @override
    def share_read(self, rows: int) -> float:
        return rows / max(self._count, 1)
