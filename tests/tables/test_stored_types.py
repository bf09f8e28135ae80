"""Typed values keep their meaning on the way in and out, and no small file grows without limit."""

import datetime
import io
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from table_samples import edited, npy, pairs, parquet, read, save, saved, workbook, zipped

from closedtesting import InputError, LimitError, tables
from closedtesting.tables import limits
from closedtesting.tables.cells import as_written

BOOK = workbook(s=[["id", "p"], ["a", 0.5]])


def members(book):
    archive = zipfile.ZipFile(io.BytesIO(book))
    return {name: archive.read(name) for name in archive.namelist()}


def written(table, ending=".csv"):
    return saved(lambda file: tables.write(table, ending, file=file))


@pytest.mark.skipif(int(pa.__version__.split(".")[0]) < 21, reason="older Parquet has no views")
def test_views_in_parquet_are_read_and_copied(tmp_path):
    text = pa.string_view()
    columns = {
        "id": pa.array(["a", "b"], text),
        "p": [0.5, 1],
        "tags": pa.array([["x"], None], pa.large_list(text)),
        "runs": pa.array([["x"], []], pa.list_view(pa.string())),
        "record": pa.array([{"k": "x"}, None], pa.struct([("k", text)])),
        "raw": pa.array([b"x", None], pa.binary_view()),
    }
    with tables.opened(save(tmp_path, parquet(**columns))) as evidence:
        output = tables.annotated(evidence, {})
        assert list(evidence.ids) == ["a", "b"]
        assert pq.read_table(io.BytesIO(written(output, ".parquet"))) == pa.table(columns)
        assert written(output).splitlines()[1].startswith(b"a,0.5,['x'],['x']")


SINGLE = np.array([("a", 0.7, 0.05), ("b", 0.6, 0.9)], [("id", "U1"), ("fc", "f4"), ("p", "f4")])


@pytest.mark.parametrize(
    "content",
    [npy(SINGLE), parquet(**{name: SINGLE[name].copy() for name in SINGLE.dtype.names})],
    ids=["npy", "parquet"],
)
def test_single_precision_is_compared_and_written_as_it_was_typed(content, tmp_path):
    for condition in ("fc>=0.7", "fc=0.7", "p<=0.05"):
        assert read(content, within=condition).within.tolist() == [True, False]
    with tables.opened(save(tmp_path, content), numbers="fc") as evidence:
        assert evidence.numbers["fc"].tolist() == [0.7, 0.6]
        assert written(tables.annotated(evidence, {})).split()[1] == b"a,0.7,0.05"


@pytest.mark.parametrize("kind", ["f2", "f4"])
def test_the_shortest_decimals_are_those_that_numpy_prints(kind):
    values = np.frombuffer(np.random.default_rng(0).bytes(40_000), kind)
    values = values[~np.isnan(values)]
    assert np.array_equal(as_written(values).astype(kind), values)
    assert np.mean(as_written(values) == values.astype(str).astype(float)) > 0.999


def test_the_main_part_of_a_workbook_may_have_any_name():
    moved = {
        name.replace("workbook", "book2"): content.replace(b"workbook.xml", b"book2.xml")
        for name, content in members(BOOK).items()
    }
    assert pairs(zipped(moved)) == [("a", 0.5)]
    with pytest.raises(InputError, match="not xlsx"):
        read(zipped(moved | {"xl/book2.xml": "<document/>"}))


def with_rows(rows):
    return edited(BOOK, b"</sheetData>", rows + b"</sheetData>")


def with_shared_string(rows):
    parts = members(with_rows(rows))
    link = b'<Relationship Id="x" Type="a/sharedStrings" Target="s.xml"/></Relationships>'
    links = "xl/_rels/workbook.xml.rels"
    parts[links] = parts[links].replace(b"</Relationships>", link)
    return zipped(parts | {"xl/s.xml": f'<sst xmlns="a"><si><t>{"x" * 9000}</t></si></sst>'})


def understated(method):
    def save(file):
        with zipfile.ZipFile(file, "w", method) as archive:
            archive.writestr("a.csv", "p\n" + "0.5\n" * 300_000)
            archive.filelist[0].file_size = 100

    return saved(save)


GROWING = {
    "bzip2": lambda: understated(zipfile.ZIP_BZIP2),
    "entity": lambda: edited(BOOK, b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'),
    "namespace": lambda: with_rows(b'<row xmlns:a="' + b"x" * 400 + b'"/>'),
    "nesting": lambda: with_rows(b"<a>" * 30_000 + b"</a>" * 30_000),
    "shared string": lambda: with_shared_string(b'<row><c t="s"><v>0</v></c></row>' * 200),
    "last column": lambda: with_rows(b'<row><c r="XFD1"><v>1</v></c></row>' * 200),
    "empty field": lambda: npy(np.zeros(1, [("p", "f8"), ("x", "f8", (200, 200, 0))])),
    "packed twice": lambda: zipped({"a.zip": zipped({"a.csv": "p\n" + "0.5\n" * 300_000})}),
    "columns": lambda: "p" + ",x" * limits.COLUMNS + "\n",
}


@pytest.mark.parametrize("kind", GROWING)
def test_whatever_is_produced_counts_towards_the_limit(kind, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 500_000)
    assert pairs(BOOK) == [("a", 0.5)]
    with pytest.raises(LimitError, match="limit"):
        read(GROWING[kind]())


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_zip_archive_may_use_any_method(method):
    def save(file):
        with zipfile.ZipFile(file, "w", method) as archive:
            archive.writestr("a.csv", "id,p\n" + "a,0.5\n" * 3000)

    assert len(read(saved(save))) == 3000


NOON = datetime.datetime(2024, 3, 1, 12, 30)


@pytest.mark.parametrize(
    ("column", "first"),
    [
        (pd.array([True, None], "boolean"), True),
        (pd.Series([2**60 + 1, None], dtype="Int64"), 2**60 + 1),
        (pd.Series([0.7, None], dtype="Float32"), 0.7),
        (pd.Series(["a", None], dtype="string"), "a"),
        (pd.Series(["a", None], dtype="category"), "a"),
        ([True, pd.NA], True),
        (np.ma.array([3, 4], mask=[False, True]), 3),
        (list(np.ma.array([0.5, 4], mask=[False, True])), 0.5),
        (np.array([0.7, np.nan], "f4"), 0.7),
        (np.array([NOON, None], "M8[ns]"), "2024-03-01 12:30:00"),
        (np.array(["2024-03-01", "NaT"], "M8[D]"), "2024-03-01"),
        (np.array([90 * 10**9, "NaT"], "m8[ns]"), "0:01:30"),
        (pd.Series([NOON, None]), "2024-03-01 12:30:00"),
        (pd.Series([NOON, None]).dt.tz_localize("UTC"), "2024-03-01 12:30:00+00:00"),
        (pa.array([True, None]), True),
        (pa.chunked_array([["a"], [None]], pa.string()), "a"),
        (pa.array([0.7, None], pa.float32()), 0.7),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_new_column_keeps_its_values_and_its_gaps(column, first):
    assert written({"x": column}).decode().splitlines()[1:] == [
        "TRUE" if first is True else str(first),
        "NA",
    ]
    stored = pq.read_table(io.BytesIO(written({"x": column}, ".parquet")))
    assert stored["x"].to_pylist() == [first, None]
