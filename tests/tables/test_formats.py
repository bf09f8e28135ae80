import bz2
import gzip
import lzma
import pickle

import numpy as np
import pytest
from table_samples import (
    E_TABLE,
    EVALUES,
    IDS,
    edited,
    npy,
    pairs,
    parquet,
    read,
    values,
    workbook,
    zipped,
)

from closedtesting import InputError, LimitError
from closedtesting.tables import limits

CLEAN = list(zip(IDS, EVALUES, strict=True))
ROWS = [("id", "evalue"), *CLEAN]


FORMS = {
    "gzip": gzip.compress(E_TABLE.encode()),
    "gzip in blocks": gzip.compress(E_TABLE[:20].encode()) + gzip.compress(E_TABLE[20:].encode()),
    "bzip2": bz2.compress(E_TABLE.encode()),
    "xz": lzma.compress(E_TABLE.encode()),
    "zip": zipped({"a.csv": E_TABLE, "__MACOSX/._a.csv": "x"}),
    "xlsx": workbook(notes=[["Read me"]], data=[["Title"], [], *ROWS]),
    "parquet": parquet(id=IDS, evalue=EVALUES),
    "parquet in gzip": gzip.compress(parquet(id=IDS, evalue=list(map(str, EVALUES)))),
    "structured npy": npy(np.array(CLEAN, dtype=[("id", "U2"), ("evalue", ">f8")])),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_format_is_recognised_by_its_content(form):
    assert pairs(FORMS[form]) == CLEAN


@pytest.mark.parametrize("form", FORMS)
def test_a_file_that_is_cut_off_is_refused(form):
    with pytest.raises(InputError, match="cut off"):
        read(FORMS[form][:-5])


def test_arrays_and_typed_columns_keep_their_values():
    assert values(npy(np.array([1, 20])), kind="e") == [1, 20]
    assert values(npy(np.array([0.5, np.nan], np.float32)), kind="p") == [0.5, None]
    assert values(npy(np.empty(0)), kind="p") == []
    assert values(npy(np.array([[1.0, 2], [3, 4]], order="F")), kind="e", column="2") == [2, 4]
    assert pairs(parquet(id=[7, 8], p=[None, 0.5])) == [("7", None), ("8", 0.5)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy(np.array([{}], dtype=object)), "pickled"),
        (pickle.dumps([1.0]), "pickle"),
        (npy(np.ones((2, 2, 2))), "shape"),
        (npy(np.array([True])), "'True' is not a number"),
        (npy(np.array([1.0, -2.0])), "row 2, column 1: '-2.0'"),
        (zipped({"a.csv": E_TABLE, "b.csv": E_TABLE}), "'a.csv', 'b.csv'"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "xls"),
        (bytes(range(256)) * 8, "binary"),
        (workbook(s=[["id", "e"], ["a", "=1+1"]]), "row 2, column 'e': '=1.1' is a formula"),
        (workbook(s=[["id", "e"], ["a", "0,25"], ["b", 1.234]]), "row 3.* '1.234'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_trusted_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content, kind="e")


def test_between_two_tables_the_sheet_must_be_named():
    book = workbook(first=ROWS, second=ROWS[:2])
    with pytest.raises(InputError, match="'first', 'second' with --sheet"):
        read(book)
    assert values(book, sheet="Second") == values(book, sheet="2") == [14]
    with pytest.raises(InputError, match="no sheet 'third'"):
        read(book, sheet="third")
    with pytest.raises(InputError, match="--sheet"):
        read(E_TABLE, sheet="first")


def test_a_formula_is_read_by_its_saved_result():
    book = workbook(s=[["id", "e"], ["a", 3], ["b", "=1+1"], ["c", 4]])
    assert values(edited(book, rb"<v ?/>|<v></v>", b"<v>2</v>")) == [3, 2, 4]


def test_a_sheet_that_understates_its_size_is_read_whole():
    assert pairs(edited(workbook(s=ROWS), b"A1:B8", b"A1:B3")) == CLEAN


def test_an_unnamed_last_column_of_a_sheet_does_not_shift_the_header():
    assert values(workbook(s=[["x", "e"], ["a", 3, 50], ["b", 4, 60]])) == [3, 4]


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_a_file_that_unpacks_out_of_proportion_is_refused(pack, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    with pytest.raises(LimitError, match="unpacks"):
        read(pack(b"e\n" + b"1\n" * 500_000))
