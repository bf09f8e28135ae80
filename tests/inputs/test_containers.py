"""A value that is missing stays missing, whatever holds it."""

import datetime

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
import xarray as xr

import closedtesting as ct

MASKED = np.ma.array([30.0, 999, 12], mask=[0, 1, 0])
ARROW = pa.array([30.0, None, 12])
ENCODED = pa.chunked_array([ARROW]).dictionary_encode()


class OnDisk:
    """Like a netCDF variable, it is read into a masked array."""

    def __array__(self, dtype=None, copy=None):
        return MASKED


COLUMNS = {
    "Arrow": ARROW,
    "Arrow, dictionary": ARROW.dictionary_encode(),
    "Arrow, dictionary in a chunk": ENCODED,
    "Arrow, dictionaries in two chunks": pa.chunked_array(
        [ARROW[:2].dictionary_encode(), ARROW[2:].dictionary_encode()]
    ),
    "Arrow, null in the dictionary": ARROW.dictionary_encode(null_encoding="encode"),
    "Arrow, run ends": pa.chunked_array([pc.run_end_encode(ARROW)]),
    "Arrow, integers": pa.chunked_array([[30], [None, 12]]),
    "Arrow, decimals": pa.array([30, None, 12], pa.decimal128(5, 1)),
    "pandas, on Arrow": pd.Series(pd.arrays.ArrowExtensionArray(ENCODED)),
    "pandas, categorical": pd.Series([30, None, 12], dtype="category"),
    "pandas, nullable": pd.array([30, None, 12], dtype="Int64"),
    "dask": da.from_array(MASKED, chunks=2),
    "xarray": xr.DataArray(MASKED),
    "xarray, on dask": xr.DataArray(da.from_array(MASKED, chunks=2)),
    "masked on reading": OnDisk(),
}


@pytest.mark.parametrize("values", COLUMNS.values(), ids=COLUMNS)
def test_a_gap_takes_no_value(values):
    found = ct.closed_ebh(values, nan_policy="omit")
    assert (found.mask.tolist(), found.missing) == ([True, False, True], 1)


@pytest.mark.parametrize(
    ("matrix", "place"),
    [
        ([MASKED, MASKED], "0, 1"),
        ([[1, 2, 3], ENCODED], "1, 1"),
        (da.stack([da.from_array(MASKED)] * 2), "0, 1"),
        (pa.table({"a": [1, 2, 3], "b": ENCODED}), "1, 1"),
    ],
)
def test_nor_does_a_gap_in_a_matrix(matrix, place):
    with pytest.raises(ct.InputError, match=rf"position \({place}\) is missing"):
        ct.batch.ebh(matrix)


def _pandas(column, dtype):
    return pd.DataFrame({"a": pd.Series(column, dtype=dtype), "b": [0, 1, 0]})


GAP = [0, None, 1]
TABLES = {
    **{kind: _pandas(GAP, kind) for kind in ("Int8", "Float32", "Sparse[float]", "int8[pyarrow]")},
    "categorical": _pandas(pd.Categorical(GAP), "category"),
    "dask": dd.from_pandas(_pandas(pd.Categorical(GAP), "category"), npartitions=2),
    "polars": pl.DataFrame({"a": GAP, "b": [0, 1, 0]}),
    "polars, lazy": pl.LazyFrame({"a": GAP, "b": [0.0, 1, 0]}),
    "polars, decimals": pl.DataFrame({"a": pl.Series(GAP, dtype=pl.Decimal), "b": [0, 1, 0]}),
    "Arrow": pa.table({"a": pa.array(GAP).dictionary_encode(), "b": [0, 1, 0]}),
    "masked": np.ma.array([[0, 0], [9, 1], [1, 0]], mask=[[0, 0], [1, 0], [0, 0]]),
}


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_a_gap_in_one_column_of_a_table_stays_a_gap(table):
    expected = ct.evalues.from_z([[0, 0], [np.nan, 1], [1, 0]])
    np.testing.assert_array_equal(ct.evalues.from_z(table), expected)
    with pytest.raises(ct.InputError, match=r"position \(1, 0\) is missing"):
        ct.batch.ebh(table)


@pytest.mark.parametrize(
    "table", [pd.DataFrame, pl.DataFrame, pa.table, lambda data: pl.DataFrame(data).to_struct()]
)
@pytest.mark.parametrize(
    "entry",
    [True, "7", datetime.date(2020, 1, 1), datetime.datetime(2020, 1, 1), datetime.timedelta(1)],
)
@pytest.mark.parametrize("read", [ct.evalues.from_z, ct.batch.ebh])
def test_a_column_of_another_type_is_not_read_as_numbers(table, entry, read):
    with pytest.raises(ct.InputError, match=r"position \(0, 1\).* not a real number"):
        read(table({"a": [1.5, 2], "b": [entry, entry]}))


def test_a_gap_among_the_possible_sets_is_refused():
    for flags in (pd.Categorical([1, None]), pd.array([True, None])):
        with pytest.raises(ct.InputError, match="only True and False"):
            ct.RestrictedCollection(ct.MeanCollection([1, 2]), pd.DataFrame({0: flags, 1: [1, 0]}))


def test_a_masked_answer_is_refused():
    def function(masks):
        return np.ma.array(np.full(len(masks), 99.0), mask=True)

    with pytest.raises(ct.InputError, match="returned nan"):
        ct.Closure(ct.CustomCollection(2, function, vectorized=True)).reject(ct.FDP())


def test_a_symmetric_matrix_is_sent_to_one_triangle():
    upper = np.triu(np.random.default_rng(0).random((20, 20)), 1)
    values = upper + upper.T
    with pytest.raises(ct.InputError, match="one triangle") as error:
        ct.by(values)
    assert "ravel" not in str(error.value)
    advice = str(error.value).partition("one triangle: ")[2].partition(";")[0]
    found = ct.by(eval(advice, {"np": np, "values": values}))
    assert (found.hypotheses, found.count) == (190, 0)
