"""Parquet."""

import itertools
from collections.abc import Iterator
from typing import IO, Any

from closedtesting.extras import require
from closedtesting.tables.columnar import ParquetTable
from closedtesting.tables.meter import progress_bar
from closedtesting.tables.table import Row
from closedtesting.tables.writing.annotated import Annotated, unused_name

_BLOCKS_PER_ROW_GROUP = 64


def write_parquet(table: Annotated, file: IO[bytes]) -> None:
    """Columns from Parquet keep their types; others become numbers where every cell is one."""
    arrow, parquet = require("pyarrow", "parquet"), require("pyarrow.parquet", "parquet")
    source = table.evidence.table
    if isinstance(source, ParquetTable):
        schema, blocks = source.schema, _copied(source)
    else:
        types = table.column_types()
        known = {int: arrow.int64(), float: arrow.float64(), str: arrow.string()}
        fields = zip(_distinct(table.header), types, strict=True)
        schema = arrow.schema([(name, known[kind]) for name, kind in fields])
        blocks = _converted(table, types)
    for name, kind in zip(table.added, (arrow.bool_(), arrow.float64()), strict=False):
        schema = schema.append(arrow.field(name, kind))
    batches = (
        arrow.record_batch([*columns, *table.results(start, len(columns[0]))], schema=schema)
        for start, columns in blocks
    )
    with parquet.ParquetWriter(file, schema) as writer:
        while group := list(itertools.islice(batches, _BLOCKS_PER_ROW_GROUP)):
            writer.write_table(arrow.Table.from_batches(group))
    source.source.check_unchanged()


def _copied(source: ParquetTable) -> Iterator[tuple[int, list[Any]]]:
    with progress_bar("Writing") as show:
        for start, batch in source.batches():
            yield start, batch.columns
            show(source.share_read(start))


def _converted(table: Annotated, types: list[type]) -> Iterator[tuple[int, list[Any]]]:
    for start, rows in table.blocks():
        columns = zip(zip(*rows, strict=True), types, strict=True)
        yield start, [[table.typed(text, kind) for text in texts] for texts, kind in columns]


def _distinct(header: Row) -> Row:
    """Parquet's readers need a name of its own for each column."""
    names: Row = []
    for number, name in enumerate(header, 1):
        wanted = name or f"column{number}"
        names.append(unused_name(wanted, names) if wanted in names else wanted)
    return names
