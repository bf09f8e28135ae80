"""Parquet."""

import itertools
from collections.abc import Iterator
from typing import IO, Any

from closedtesting.extras import require
from closedtesting.tables.formats.parquet import ParquetTable
from closedtesting.tables.formats.table import Row
from closedtesting.tables.meter import progress_bar
from closedtesting.tables.writing.output import Output, Value, claim_name, value_type
from closedtesting.tables.writing.types import column_types, typed

_BLOCKS_PER_ROW_GROUP = 64

_Blocks = Iterator[tuple[list[Any], list[list[Value]]]]


def write_parquet(output: Output, file: IO[bytes]) -> None:
    """Columns from Parquet keep their types; others become numbers where every cell is one."""
    arrow, parquet = require("pyarrow", "parquet"), require("pyarrow.parquet", "parquet")
    known = {bool: arrow.bool_(), int: arrow.int64(), float: arrow.float64(), str: arrow.string()}
    if (schema := _shared_schema(output)) is not None:
        blocks = _copied(output)
    else:
        types = column_types(output)
        fields = zip(_distinct(output.header), types, strict=True)
        schema = arrow.schema([(name, known[kind]) for name, kind in fields])
        blocks = _converted(output, types)
    kinds = list(map(value_type, output.columns.values()))
    for name, kind in zip(output.added, kinds, strict=True):
        schema = schema.append(arrow.field(name, known[kind]))
    batches = (
        arrow.record_batch([*columns, *map(_uniform, added, kinds)], schema=schema)
        for columns, added in blocks
    )
    with parquet.ParquetWriter(file, schema) as writer:
        while group := list(itertools.islice(batches, _BLOCKS_PER_ROW_GROUP)):
            writer.write_table(arrow.Table.from_batches(group))


def _uniform(values: list[Value], kind: type) -> list[Value]:
    return [None if value is None else kind(value) for value in values]


def _shared_schema(output: Output) -> Any:
    """The schema of the input, if every file is Parquet and has it."""
    parts = [] if output.evidence is None else output.evidence.origin.parts
    schemas = [part.table.full_schema() for part in parts if isinstance(part.table, ParquetTable)]
    if not parts or len(schemas) < len(parts) or any(other != schemas[0] for other in schemas):
        return None
    # pandas' metadata describes the index of one file alone.
    return schemas[0] if len(parts) == 1 else schemas[0].remove_metadata()


def _copied(output: Output) -> _Blocks:
    assert output.evidence is not None
    start = 0
    with progress_bar("Writing") as show:
        for part in output.evidence.origin.parts:
            with part.reading() as table:
                assert isinstance(table, ParquetTable)
                for lines, arrays in table.batches(range(len(table.header))):
                    yield arrays, output.values(start, len(lines))
                    start += len(lines)
                    show(start / len(output))


def _converted(output: Output, types: list[type]) -> _Blocks:
    for rows, mark, added in output.blocks():
        columns = zip(zip(*rows, strict=True), types, strict=True)
        yield [[typed(text, kind, mark) for text in texts] for texts, kind in columns], added


def _distinct(header: Row) -> Row:
    """Parquet's readers need a name of its own for each column."""
    taken, counts, names = {name.casefold() for name in header}, dict[str, int](), []
    for number, name in enumerate(header, 1):
        counts[name] = counts.get(name, 0) + 1
        if name and counts[name] == 1:
            names.append(name)
        else:
            names.append(claim_name(f"{name}_{counts[name]}" if name else f"column{number}", taken))
    return names
