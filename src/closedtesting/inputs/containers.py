"""Other libraries' containers, read without importing those libraries."""

import sys
from collections.abc import Iterator, Mapping, Sequence, Sized, ValuesView
from typing import Any

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.extras import require
from closedtesting.inputs.records import record
from closedtesting.numerics.arrays import FloatArray, IntArray


@record("labelled")
@attrs.frozen(eq=False)
class Labelled:
    """A Series without pandas, for handing values back to a constructor. `labels` may be None."""

    values: FloatArray
    labels: Any

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> FloatArray:
        return np.array(self.values, dtype)


@record("entries")
@attrs.frozen(eq=False)
class Entries:
    """A sparse matrix without SciPy, for the same purpose: its entries, row by row."""

    rows: IntArray
    columns: IntArray
    values: FloatArray

    @classmethod
    def of_rows(cls, rows: Sequence[tuple[IntArray, FloatArray]]) -> "Entries":
        """From the columns and the values of each row."""
        places = np.repeat(np.arange(len(rows)), [columns.size for columns, _ in rows] or 0)
        columns = np.concatenate([places[:0], *(row[0] for row in rows)])
        return cls(places, columns, np.concatenate([np.empty(0), *(row[1] for row in rows)]))


def is_a(value: object, module: str, *class_names: str) -> bool:
    """Whether `value` is of one of these classes. Nothing is, until `module` has been imported."""
    loaded = sys.modules.get(module)
    return loaded is not None and any(isinstance(value, getattr(loaded, n)) for n in class_names)


def computed(container: Any) -> Any:
    """What a lazy container stands for. NumPy's own conversion would drop a mask or an index."""
    if type(container) is np.ndarray:
        return container
    if is_a(container, "polars", "LazyFrame"):
        return container.collect()
    return container.compute() if hasattr(type(container), "__dask_graph__") else container


def labels_of(container: Any) -> Any:
    """A tuple or a pandas Index with a label for each entry, or None."""
    if isinstance(container, Labelled):
        return container.labels
    if is_a(container, "pandas", "Series"):
        return container.index
    if is_a(container, "xarray", "DataArray"):
        return container.indexes.get(container.dims[0]) if container.ndim == 1 else None
    return tuple(container) if isinstance(container, Mapping) else None


def as_matrix(container: Any, name: str) -> Any:
    """`container`, as a DataFrame if it is a matrix with labels, so that none is dropped."""
    container = computed(container)
    if is_a(container, "xarray", "DataArray") and container.indexes and container.ndim <= 2:
        return container.to_pandas()
    arrow = is_a(container, "pyarrow", "Table", "RecordBatch")
    if arrow or is_a(container, "polars", "DataFrame"):
        names, array = container.schema.names if arrow else container.columns, as_array(container)
        return require("pandas", "pandas").DataFrame(array, columns=names, dtype=array.dtype)
    if isinstance(container, Iterator | ValuesView):
        container = list(container)
    if isinstance(container, Sequence) and _has_labelled(container):
        raise InputError(
            f"the rows of {name} have labels, which a list does not align: pass "
            "pandas.DataFrame(rows), or rows without labels to go by position"
        )
    return container


def _has_labelled(rows: Sequence[Any]) -> bool:
    sized = {kind for kind in set(map(type, rows)) if issubclass(kind, Sized)}
    return bool(sized) and any(labels_of(row) is not None for row in rows)


def as_list(container: Any) -> list[Any]:
    """The entries of a one-dimensional container, as Python objects."""
    if is_a(container, "xarray", "DataArray"):
        container = container.to_numpy()
    if isinstance(container, np.ndarray) and container.dtype.kind in "mM":
        return list(container)  # `tolist` turns nanoseconds into integers
    for method in ("to_pylist", "tolist", "to_list"):
        if hasattr(container, method):
            return list(getattr(container, method)())
    return list(container)


def as_array(container: Any) -> Any:
    """An array in which whatever was missing is NaN, None or masked, and each entry keeps its type.

    A table is converted column by column. Its own conversion casts all to one type, which turns
    dates and flags into numbers, and a gap among integers into the largest float.
    """
    container = computed(container)
    if is_a(container, "pyarrow", "Array", "ChunkedArray"):
        return _from_arrow(container)
    if not (columns := _columns(container)):
        return np.asanyarray(container)
    arrays = list(map(as_array, columns))
    kinds = {array.dtype.kind for array in arrays}
    if all(array.ndim == 1 for array in arrays) and (kinds <= set("fiu") or kinds == {"b"}):
        return np.array(arrays).T
    return np.array([np.fromiter(as_list(array), object, len(array)) for array in arrays]).T


def _columns(table: Any) -> list[Any]:
    """The columns of a table whose own conversion cannot be trusted; else nothing."""
    if is_a(table, "pyarrow", "Table", "RecordBatch"):
        return list(table.columns)
    if is_a(table, "polars", "Series") and hasattr(table.dtype, "fields"):
        table = table.struct.unnest()
    if is_a(table, "polars", "DataFrame"):
        types = set(table.dtypes)
        alike = len(types) == 1 and types.pop().is_float()
        return [] if alike else list(table.get_columns())
    if is_a(table, "pandas", "DataFrame"):
        alike = all(isinstance(each, np.dtype) and each.kind in "fiu" for each in set(table.dtypes))
        return [] if alike else [column for _, column in table.items()]
    return []


def _from_arrow(column: Any) -> Any:
    # Arrow's conversion of an encoded column can give a null another row's value.
    types = sys.modules["pyarrow"].types
    if types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if types.is_floating(column.type) or types.is_integer(column.type):
        return np.asarray(column)
    return np.fromiter(column.to_pylist(), dtype=object, count=len(column))
