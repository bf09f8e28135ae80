"""A value that is missing stays missing, whatever holds it."""

import dask.array as da
import numpy as np
import pandas as pd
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


def test_a_symmetric_matrix_is_sent_to_one_triangle():
    upper = np.triu(np.random.default_rng(0).random((20, 20)), 1)
    values = upper + upper.T
    with pytest.raises(ct.InputError, match="one triangle") as error:
        ct.by(values)
    assert "ravel" not in str(error.value)
    advice = str(error.value).partition("one triangle: ")[2].partition(";")[0]
    found = ct.by(eval(advice, {"np": np, "values": values}))
    assert (found.hypotheses, found.count) == (190, 0)
