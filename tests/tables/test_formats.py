import bz2
import datetime
import gzip
import io
import lzma
import pickle
import re
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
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
    saved,
    values,
    workbook,
    zipped,
)

from closedtesting import InputError, LimitError, tables
from closedtesting.tables import limits
from closedtesting.tables.formats import source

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


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress, gzip.compress])
@pytest.mark.parametrize("chunk", [16, 2**18])
def test_no_later_stream_is_dropped(pack, chunk, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", chunk)
    first, second = pack(E_TABLE[:16].encode()), pack(E_TABLE[16:].encode())
    assert pairs(first + bytes(40) + second + bytes(4)) == CLEAN
    with pytest.raises(InputError, match="damaged"):
        read(first + b"?" + second[1:])


def rewritten(book, old, new):
    archive = zipfile.ZipFile(io.BytesIO(book))
    return zipped({name: re.sub(old, new, archive.read(name)) for name in archive.namelist()})


def test_formulas_that_were_never_calculated_are_not_zero():
    def book(*results):
        saved = iter(results)
        sheet = workbook(s=[["id", "p"], ["a", "=A1"], ["b", "=A2"]])
        return rewritten(sheet, rb"<v ?/>|<v></v>", lambda _: b"<v>%b</v>" % next(saved))

    def resaved(content):
        return rewritten(content, b'fullCalcOnLoad="1"', b"")

    for content in (book(b"0", b"0"), book(b"0", b"0.5"), resaved(book(b"0", b"0"))):
        with pytest.raises(InputError, match=r"row 2.* formula"):
            read(content)
    assert values(resaved(book(b"0", b"0.5"))) == [0, 0.5]


def test_strict_open_xml_is_read():
    pattern = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006"
    assert pairs(rewritten(workbook(s=ROWS), pattern, rb"purl.oclc.org/ooxml/\1")) == CLEAN


def test_shared_strings_are_read_as_a_spreadsheet_shows_them():
    texts = ["<t>a_x0020_b</t>", "<t>_x005F_x0020_</t>", "<t>x005F_y</t>"]
    texts += ["<r><rPr/><t>c</t></r><r><t>d</t></r><rPh><t>guide</t></rPh>"]
    book = workbook(s=[["id", "p"], *([1000 + n, 1] for n in range(4))])
    book = rewritten(book, rb't="n"><v>100(\d)', rb't="s"><v>\1')
    link = b'<Relationship Id="x" Type="a/sharedStrings" Target="s.xml"/></Relationships>'
    archive = zipfile.ZipFile(io.BytesIO(rewritten(book, b"</Relationships>", link)))
    members = {name: archive.read(name) for name in archive.namelist()}
    members["xl/s.xml"] = '<sst xmlns="a">' + "".join(f"<si>{t}</si>" for t in texts) + "</sst>"
    assert list(read(zipped(members)).ids) == ["a b", "_x0020_", "x005F_y", "cd"]


def test_cells_are_read_as_their_format_shows_them():
    book = openpyxl.Workbook()
    for row in [("id", "p"), (7, 0.5), (datetime.date(2024, 3, 1), 1), (True, "#N/A")]:
        book.active.append(row)
    book.active["A2"].number_format = book.active["XFD2"].number_format = "000"
    content = saved(book.save)
    assert pairs(content) == [("007", 0.5), ("2024-03-01", 1), ("TRUE", None)]
    assert read(content).header == ["id", "p"]


def test_a_hidden_sheet_is_read_only_if_no_visible_one_holds_the_table():
    def hiding(**sheets):
        return rewritten(workbook(**sheets), rb'(name="data"[^>]*)"visible"', rb'\1"hidden"')

    assert pairs(hiding(cover=[["Read me"]], data=ROWS)) == CLEAN
    assert "hidden sheet 'data'" in read(hiding(cover=[], data=ROWS)).notices[0]
    assert values(hiding(shown=ROWS[:2], data=ROWS)) == [14]


@pytest.mark.parametrize(
    ("index", "ids"),
    [
        (pd.RangeIndex(2, name="id"), ["0", "1"]),
        (pd.RangeIndex(10, 14, 2), ["10", "12"]),
        (pd.RangeIndex(2), ["1", "2"]),
        (pd.Index(["x", "y"], name="locus"), ["x", "y"]),
        (pd.MultiIndex.from_tuples([(1, 5), (1, 9)], names=["chr", "pos"]), ["1:5", "1:9"]),
    ],
)
def test_the_index_of_pandas_names_the_rows(index, ids):
    assert list(read(pd.DataFrame({"p": [0.5, 1]}, index).to_parquet()).ids) == ids


def test_a_parquet_column_that_python_cannot_hold_is_no_obstacle():
    far = pa.array([2**40], pa.timestamp("s"))
    nested = pa.ListArray.from_arrays([0, 1], far)
    record = pa.array([{"a": "x", "b": ["y"]}])
    label = pa.array(["k"]).dictionary_encode()
    content = parquet(id=label, p=[0.5], far=far, nested=nested, record=record, null=[None])
    assert pairs(content) == [("k", 0.5)]


@pytest.mark.parametrize(
    "columns",
    [
        {"p": np.ones(500_000)},
        {"id": ["x" * 5000] * 400, "p": np.ones(400)},
        {"id": [["x" * 5000]] * 400, "p": np.ones(400)},
    ],
    ids=["rows", "text", "lists"],
)
def test_parquet_that_unpacks_out_of_proportion_is_refused(columns, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    monkeypatch.setattr(limits, "UNPACKED_RATIO", 50)
    with pytest.raises(LimitError, match="unpacks"):
        read(parquet(**columns))


@pytest.mark.filterwarnings("ignore:Stored array in format 3.0")
def test_the_fields_of_an_array_may_have_any_name():
    array = np.array([("a", 0.5)], dtype=[("遺伝子", "U1"), ("p", "f8")])
    assert pairs(npy(array), id="遺伝子") == [("a", 0.5)]


def test_one_column_of_a_wide_matrix_costs_less_than_the_matrix(tmp_path):
    matrix = np.ones((2000, 1500))
    np.save(tmp_path / "wide.npy", matrix)
    tracemalloc.start()
    try:
        assert len(tables.read(tmp_path / "wide.npy", column=7, kind="p")) == 2000
        assert tracemalloc.get_traced_memory()[1] < matrix.nbytes
    finally:
        tracemalloc.stop()
