"""The arguments of the functions that make `Draws`, checked once."""

import math
import numbers
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any, NamedTuple

import attrs
import numpy as np

from closedtesting.errors import InputError, LimitError
from closedtesting.inputs.containers import as_list, as_matrix, computed, labels_of
from closedtesting.inputs.family import Family, is_pandas, printable
from closedtesting.inputs.labels import as_keys
from closedtesting.inputs.options import Seed, check_choice, check_count, check_rng
from closedtesting.inputs.values import Kind, NanPolicy, as_floats
from closedtesting.numerics.arrays import LARGEST_FLOAT, BoolArray, FloatArray, IntArray

DRAWS_LIMIT = 10_000_000
ORIENTATION = "rows are samples and columns are hypotheses"

_VALUE = Kind("value", -math.inf, math.inf, 0, "")


def check_draws(draws: int) -> int:
    """The number of draws that is asked for."""
    if (count := check_count(draws, "draws", 1)) > DRAWS_LIMIT:
        raise LimitError(f"draws is {count:,}, beyond the limit of {DRAWS_LIMIT:,}: ask for fewer")
    return count


def seed_of(rng: Seed) -> int:
    """A whole number that results can name: `rng` itself if it is one, and else drawn from it."""
    generator = check_rng(rng)
    return int(rng) if isinstance(rng, numbers.Integral) else int(generator.integers(2**48))


def name_of(label: object) -> str:
    """A label as an error shows it."""
    return printable(repr(label.item() if isinstance(label, np.generic) else label))


def places_among(labels: Any, wanted: Any, what: str, names: tuple[str, str]) -> IntArray:
    """Where each of `wanted` stands among `labels`. `names` are the arguments that they label."""
    ours, theirs = as_keys(as_list(labels)), as_keys(as_list(wanted))
    if ours == theirs:
        return np.arange(len(ours))
    by_position = "or pass arrays to match them by position"
    for keys, name in zip((ours, theirs), names, strict=True):
        if len(set(keys)) < len(keys):
            twice = Counter(keys).most_common(1)[0][0]
            raise InputError(
                f"the {what} {name_of(twice)} is repeated in {name}: name each once, {by_position}"
            )
    places = {key: place for place, key in enumerate(ours)}
    for keys, others, (has, lacks) in ((theirs, places, names[::-1]), (ours, set(theirs), names)):
        if odd := [key for key in keys if key not in others]:
            raise InputError(
                f"the {what} {name_of(odd[0])} is in {has} but not in {lacks} ({len(odd):,} in "
                f"all): give both the same {what}s, {by_position}"
            )
    return np.array([places[key] for key in theirs], dtype=np.int64)


class Table(NamedTuple):
    """Numbers with one row per sample or draw, and one column per hypothesis."""

    name: str
    values: FloatArray  # perhaps the user's own array, so never written to
    shape: tuple[int, ...]  # of one row, as it was given
    rows: Any = None
    columns: Any = None

    @classmethod
    def read(cls, given: Any, name: str) -> "Table":
        """An array, a DataFrame or a dict of columns. A flat list is one column."""
        given, rows, columns = as_matrix(given, name), None, None
        if is_pandas(given, "DataFrame"):
            rows, columns, values = given.index, given.columns, _frame_values(given, name)
        elif isinstance(given, Mapping):
            columns, values = tuple(given), _dict_values(given, name)
        else:
            rows, values = labels_of(given), _floats(given, name)
        if not values.ndim:
            raise InputError(f"{name} is one number: pass a table in which {ORIENTATION}")
        shape = values.shape[1:] or (1,)
        return cls(name, values.reshape(len(values), math.prod(shape)), shape, rows, columns)

    def like(self, columns: Any, other: str) -> "Table":
        """With the columns in the order of those of `other`, if both have labels."""
        if self.columns is None or columns is None or self.columns is columns:
            return self
        if is_pandas(columns, "Index") and columns.equals(self.columns):
            return self
        places = places_among(self.columns, columns, "column", (self.name, other))
        return self._replace(values=self.values[:, places], columns=columns)

    def row(self, row: int) -> str:
        """A row in words."""
        return f"row {row}" if is_plain(self.rows) else f"sample {name_of(self.rows[row])}"

    def column(self, column: int) -> str:
        """A column in words."""
        if self.columns is not None:
            return f"column {name_of(self.columns[column])}"
        where = tuple(map(int, np.unravel_index(column, self.shape)))
        return f"position {where}" if len(where) > 1 else f"column {column}"


def is_plain(labels: Any) -> bool:
    """Whether `labels` only count from 0, or are None."""
    return labels is None or as_list(labels) == list(range(len(labels)))


def are_names(labels: Any, wanted: list[Any]) -> bool:
    """Whether to match `labels` to `wanted`. 0, 1, … are positions, but beside distinct numbers."""
    numbered = all(isinstance(label, numbers.Integral) for label in wanted)
    return not is_plain(labels) or (numbered and len(set(wanted)) == len(wanted))


def _floats(given: Any, name: str) -> FloatArray:
    if type(given) is np.ndarray and given.dtype.kind in "fiub":
        return given.astype(np.float64, copy=False)
    if hasattr(given, "toarray"):
        raise InputError(f"{name} is a sparse matrix: pass {name}.toarray()")
    try:
        return np.asarray(as_floats(given, _VALUE))
    except InputError as error:
        raise InputError(f"in {name}, {error}") from None


def _frame_values(frame: Any, name: str) -> FloatArray:
    if {kind.kind for kind in set(frame.dtypes)} <= set("fiub"):
        return np.asarray(frame.to_numpy(dtype=np.float64, na_value=np.nan))
    columns = [_floats(part, f"column {name_of(key)} of {name}") for key, part in frame.items()]
    return np.column_stack(columns)


def _dict_values(given: Mapping[Any, Any], name: str) -> FloatArray:
    columns = {key: _floats(given[key], f"column {name_of(key)} of {name}") for key in given}
    first = next(iter(columns.values()), np.empty(0))
    for key, column in columns.items():
        if column.ndim != 1 or column.shape != first.shape:
            raise InputError(
                f"column {name_of(key)} of {name} has shape {column.shape}: in a dict, every "
                "column is a list with one value for each sample"
            )
    return np.column_stack(list(columns.values())) if columns else np.empty((0, 0))


def labelled(tables: list[Table], labels: Iterable[Hashable] | None) -> list[Table]:
    """The `tables`, all with the same columns: `labels`, or else the first that any has."""
    named = next((table for table in tables if table.columns is not None), tables[0])
    size = named.values.shape[1]
    columns = named.columns if labels is None else Family.of_size(size, labels).labels
    return [table.like(named.columns, named.name)._replace(columns=columns) for table in tables]


def family_with(model: Table, missing: BoolArray, nan_policy: NanPolicy) -> Family:
    """The family of the columns of `model`, of which the `missing` have no p-value."""
    size, count = missing.size, int(np.count_nonzero(missing))
    if count == size:
        cause = "every column has a missing value" if size else "it has no column"
        raise InputError(f"there is nothing to test in {model.name}: {cause}")
    family = Family.of_size(size, model.columns, model.shape if len(model.shape) > 1 else None)
    if count and nan_policy == "omit":
        return attrs.evolve(family, size=size - count, kept=np.flatnonzero(~missing), missing=count)
    return attrs.evolve(family, absent=missing, missing=count) if count else family


class Stack(NamedTuple):
    """The rows of several tables, with a column for each member. Nothing is copied until asked."""

    parts: list[FloatArray]
    family: Family

    @property
    def samples(self) -> int:
        """The number of rows."""
        return sum(map(len, self.parts))

    def columns(self, members: slice, absent: float = 0.0) -> FloatArray:
        """A copy of these columns, in which those with a missing value are all `absent`."""
        kept = members if self.family.kept is None else self.family.kept[members]
        # The order in memory decides how sums are rounded, so it must not follow the input's.
        values = np.ascontiguousarray(np.concatenate([part[:, kept] for part in self.parts]))
        if self.family.absent is not None:
            values[:, self.family.absent[members]] = absent
        return values


def read_columns(tables: list[Table], nan_policy: NanPolicy) -> Stack:
    """The `tables` as one, with `nan_policy` applied."""
    check_choice(nan_policy, "nan_policy", ("raise", "omit", "count"))
    missing = ~np.all([np.isfinite(table.values).all(axis=0) for table in tables], axis=0)
    if missing.any() and nan_policy == "raise":
        table = next(table for table in tables if not np.isfinite(table.values).all())
        row, column = map(int, np.argwhere(~np.isfinite(table.values))[0])
        fault = "a missing" if np.isnan(table.values[row, column]) else "an infinite"
        raise InputError(
            f"{table.name} has {fault} value in {table.row(row)}, {table.column(column)} "
            f"({np.count_nonzero(missing):,} of {missing.size:,} columns are incomplete): pass "
            'nan_policy="omit" to leave those columns out of the family, or nan_policy="count" to '
            "keep them in it with no evidence"
        )
    return Stack([table.values for table in tables], family_with(tables[0], missing, nan_policy))


def check_distinct(tables: list[Table], paired: bool) -> None:
    """Refuse a sample that is there twice. If `paired`, the tables may share their names."""
    if all(is_plain(table.rows) for table in tables):
        return
    seen: dict[Any, tuple[Table, int]] = {}
    for table in tables:
        for row, key in enumerate(() if table.rows is None else as_keys(as_list(table.rows))):
            first, place = seen.setdefault(key, (table, row))
            if first is table and place == row:
                continue
            # Row numbers come again when tables are joined, so they alone prove nothing.
            named = not (isinstance(key, numbers.Integral) or (paired and first is not table))
            if named or np.array_equal(first.values[place], table.values[row], equal_nan=True):
                where = table.name if first is table else f"{first.name} and {table.name}"
                raise InputError(
                    f"the sample {name_of(key)} is repeated in {where}: keep one row for each. For "
                    "paired samples, pass the differences to one_sample; if the index does not "
                    "name the samples, drop it"
                )


def per_sample(given: Any, name: str, tables: list[Table]) -> list[Any]:
    """One entry for each row of the `tables`, none missing. Labels are aligned if both have any."""
    given, owners = computed(given), " and ".join(table.name for table in tables)
    if isinstance(given, str | bytes | Set) or not isinstance(given, Iterable):
        raise InputError(
            f"{name} must have one entry for each row of {owners}, not {name_of(given)}"
        )
    if len(shape := getattr(given, "shape", (0,))) != 1:
        raise InputError(f"{name} has shape {shape}: pass one entry for each row of {owners}")
    labels = labels_of(given)
    entries = list(given.values()) if isinstance(given, Mapping) else as_list(given)
    rows = [(table, row) for table in tables for row in range(len(table.values))]
    if len(entries) != len(rows) and len(entries) == tables[0].values.shape[1]:
        raise InputError(
            f"{name} has {len(entries):,} entries, as many as {tables[0].name} has columns, and "
            f"there are {len(rows):,} rows. If {tables[0].name} is transposed, pass "
            f"{tables[0].name}.T: {ORIENTATION}"
        )
    if labels is not None and all(table.rows is not None for table in tables):
        wanted = [label for table in tables for label in as_list(table.rows)]
        if are_names(labels, wanted):
            entries = [entries[i] for i in places_among(labels, wanted, "sample", (name, owners))]
    if len(entries) != len(rows):
        raise InputError(
            f"{name} has {len(entries):,} entries for the {len(rows):,} rows of {owners}: give "
            "one for each"
        )
    for key, (table, row) in zip(as_keys(entries), rows, strict=True):
        if key is None:
            raise InputError(
                f"{name} is missing for {table.row(row)} of {table.name}: give it, or leave that "
                "sample out"
            )
    return entries


def read_strata(strata: Any, tables: list[Table]) -> IntArray:
    """For each row, its stratum as a number from 0, in order of first appearance."""
    if strata is None:
        return np.zeros(sum(len(table.values) for table in tables), dtype=np.int64)
    entries = per_sample(strata, "strata", tables)
    if not all(isinstance(entry, Hashable) for entry in entries):
        raise InputError("strata must have one name for each sample: join several in a tuple")
    codes: dict[Any, int] = {}
    return np.array([codes.setdefault(entry, len(codes)) for entry in entries], dtype=np.int64)


def read_covariate(covariate: Any, table: Table) -> FloatArray:
    """One finite number for each row."""
    entries = per_sample(covariate, "the covariate", [table])
    for row, entry in enumerate(entries):
        number: Any = entry.item() if isinstance(entry, np.number | np.bool_) else entry
        if not (isinstance(entry, numbers.Real | np.bool_) and abs(number) <= LARGEST_FLOAT):
            raise InputError(
                f"the covariate is {name_of(entry)} for {table.row(row)}: it must be a finite "
                "number. For two named groups, use two_sample"
            )
    return np.array(entries, dtype=np.float64)
