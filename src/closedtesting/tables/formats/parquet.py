"""Parquet files."""

import contextlib
from collections.abc import Iterator, Sequence, Set
from typing import Any

import numpy as np
from typing_extensions import override

from closedtesting.extras import require
from closedtesting.tables import limits
from closedtesting.tables.cells import as_texts, as_written
from closedtesting.tables.formats.source import Source, foreign_reader
from closedtesting.tables.formats.table import Block, Cells, Slice, Table, block_rows

# Text that shares its beginning with the row above has no size until it is unpacked.
_PREFIX_ENCODING, _PREFIX_BATCH_BYTES = "DELTA_BYTE_ARRAY", 2**28
_NO_DICTIONARY = {_PREFIX_ENCODING, "DELTA_LENGTH_BYTE_ARRAY"}
_LONG_COLUMN = 50_000


class ParquetTable(Table):
    """A Parquet file, of which only the columns in use are unpacked.

    After the stored columns come those of the folder's partition, and pandas' index where that
    is a range, which pandas keeps in the metadata alone.
    """

    def __init__(self, source: Source, partition: dict[str, str] | None) -> None:
        super().__init__(source)
        self._parquet = require("pyarrow.parquet", "parquet")
        with foreign_reader("Parquet"):
            file = self._parquet.ParquetFile(source.file)
            self._metadata, self._schema = file.metadata, file.schema_arrow
            self._count: int = file.metadata.num_rows
            self.header = list(self._schema.names)
        limits.check_rows(self._count)
        # The columns that are not stored: a text for all rows, or a number for each.
        self._implied: list[str | range] = []
        for name, value in (partition or {}).items():
            self._imply(name, value)
        self.index = tuple(self._pandas_index(is_alone=partition is None))

    def _imply(self, name: str, values: str | range) -> None:
        if name not in self.header:
            self.header.append(name)
            self._implied.append(values)

    def _pandas_index(self, *, is_alone: bool) -> list[int]:
        """An index that only counts from 0, or that sorting left behind, names nothing."""
        names = []
        with contextlib.suppress(AttributeError, LookupError, TypeError, ValueError):
            for level in self._schema.pandas_metadata["index_columns"]:
                if isinstance(level, str):
                    is_number = "int" in str(self._schema.field(level).type)
                    if not (is_number and level.startswith("__index_level_")):
                        names.append(level)
                    continue
                values = range(level["start"], level["stop"], level["step"])
                is_shifted = is_alone and values != range(self._count)
                if len(values) == self._count and (level["name"] or is_shifted):
                    name = str(level["name"] or "__index_level_0__")
                    self._imply(name, values)
                    names += [name] if level["name"] else []
        return [self.header.index(name) for name in names]

    def full_schema(self) -> Any:
        """Arrow's schema of all columns, stored or not."""
        arrow, schema = require("pyarrow", "parquet"), self._schema
        for name, values in zip(self.header[len(schema) :], self._implied, strict=True):
            kind = arrow.string() if isinstance(values, str) else arrow.int64()
            # Otherwise pandas would have its index twice.
            schema = schema.append(arrow.field(name, kind)).remove_metadata()
        return schema

    def batches(self, columns: Sequence[int]) -> Iterator[tuple[range, list[Any]]]:
        """Arrow's own arrays for `columns`, a few rows at a time, with the rows' numbers."""
        arrow, stored = require("pyarrow", "parquet"), len(self._schema)
        names = [self.header[column] for column in columns if column < stored] or self.header[:1]
        # A name that repeats, or that is also the path of a nested field, picks no one column.
        by_name = len(set(self.header)) == len(self.header) and "." not in "".join(names)
        start, budget = 0, self.source.budget()
        with foreign_reader("Parquet"):
            file, step = self._reader(set(names) if by_name else None, block_rows(len(columns)))
            for batch in file.iter_batches(
                step, columns=names if by_name else None, use_threads=False
            ):
                # A number in each cell is no growth, however well a constant column packs.
                budget.spend(sum(max(_unpacked_size(a) - 16 * len(a), 0) for a in batch.columns))
                rows, arrays = slice(start, start + batch.num_rows), []
                for column in columns:
                    if column < stored:
                        array = batch.column(self.header[column] if by_name else column)
                        arrays.append(_as_type(array, self._schema.field(column).type))
                    elif isinstance(values := self._implied[column - stored], str):
                        arrays.append(arrow.repeat(values, batch.num_rows))
                    else:
                        arrays.append(arrow.array(values[rows], arrow.int64()))
                yield range(rows.start + 1, rows.stop + 1), arrays
                start = rows.stop

    def _reader(self, names: set[str] | None, step: int) -> tuple[Any, int]:
        """A reader and a number of rows, with which no batch grows before it can be measured."""
        metadata, declared, texts = self._metadata, self.source.budget(), []
        groups = list(map(metadata.row_group, range(metadata.num_row_groups)))
        for place in range(metadata.num_columns):
            leaf = metadata.schema.column(place)
            if names is not None and leaf.path.partition(".")[0] not in names:
                continue
            chunks = [group.column(place) for group in groups]
            sizes = [chunk.total_uncompressed_size for chunk in chunks]
            declared.spend(sum(sizes))
            values = sum(chunk.num_values for chunk in chunks)
            self.source.budget().spend(values * max(leaf.length, limits.VALUE_BYTES))
            encodings = {encoding for chunk in chunks for encoding in chunk.encodings}
            if _PREFIX_ENCODING in encodings:
                step = min(step, 1 + _PREFIX_BATCH_BYTES // max(*sizes, 1))
            is_text = leaf.physical_type == "BYTE_ARRAY" and not encodings & _NO_DICTIONARY
            if is_text and not _is_spelled_out(chunks):
                texts.append(leaf.path)
        file = self._parquet.ParquetFile(self.source.file, metadata=metadata, read_dictionary=texts)
        return file, step

    @override
    def blocks(self) -> Iterator[Block]:
        for lines, arrays in self.batches(range(len(self.header))):
            yield Block.of_columns(lines, list(map(_texts, arrays)))

    @override
    def slices(self, texts: Set[int], numbers: Set[int]) -> Iterator[Slice]:
        columns = sorted(texts | numbers)
        for lines, arrays in self.batches(columns):
            named = dict(zip(columns, arrays, strict=True))
            yield Slice(
                lines,
                {column: _texts(named[column]) for column in texts},
                {column: _numbers(named[column]) for column in numbers},
            )

    @override
    def share_read(self, rows: int) -> float:
        return rows / max(self._count, 1)


def _is_spelled_out(chunks: list[Any]) -> bool:
    """Whether a long column stores a text for each row, so that a dictionary would only be slow."""
    values = sum(chunk.num_values for chunk in chunks)
    stored = sum(chunk.total_compressed_size for chunk in chunks)
    spelled = sum(chunk.total_uncompressed_size for chunk in chunks)
    return values > _LONG_COLUMN and stored > values / 4 and spelled > 5 * values


def _as_type(array: Any, wanted: Any) -> Any:
    """Undo a reading as a dictionary. Arrow cannot cast one to a view, or within a view."""
    if array.type == wanted:
        return array
    with contextlib.suppress(NotImplementedError):
        return (array.dictionary_decode() if hasattr(array, "dictionary") else array).cast(wanted)
    return require("pyarrow", "parquet").array(array.to_pylist(), wanted)


def _unpacked_size(array: Any) -> int:
    """The bytes of an array once every row has its own copy of its text."""
    if hasattr(array, "dictionary"):
        compute = require("pyarrow.compute", "parquet")
        with contextlib.suppress(NotImplementedError):
            lengths = compute.binary_length(array.dictionary)
            return int(compute.sum(lengths.take(array.indices)).as_py() or 0)
    elif hasattr(array, "values"):
        return _unpacked_size(array.values)
    elif array.type.num_fields:
        return sum(map(_unpacked_size, array.flatten()))
    return int(array.nbytes)


def _numbers(array: Any) -> Cells:
    if str(array.type) not in ("double", "float", "halffloat"):
        return _texts(array)
    kind = f"f{array.type.bit_width // 8}"
    if array.null_count:
        return np.array(array.to_pylist(), dtype=kind)
    # Arrow's own to_numpy would import pandas.
    return np.frombuffer(array.buffers()[1], kind, array.offset + len(array))[array.offset :].copy()


def _texts(array: Any) -> list[str]:
    """Python has no nanoseconds and no year 10000, and Arrow can spell both."""
    if str(array.type) in ("float", "halffloat"):
        spelled = as_texts(as_written(np.asarray(_numbers(array))).tolist())
        return ["" if text == "nan" else text for text in spelled]
    with contextlib.suppress(Exception):
        values: list[Any] = array.to_pylist()
        is_text = (
            str(array.type) in ("string", "large_string", "string_view") and not array.null_count
        )
        return values if is_text else as_texts(values)
    with contextlib.suppress(Exception):
        return as_texts(array.cast("string").to_pylist())
    return [" ".join(array[row : row + 1].to_string().split()) for row in range(len(array))]
