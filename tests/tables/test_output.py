import csv
import datetime
import errno
import gzip
import os
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from table_samples import E_TABLE, EVALUES, parquet, save, table, values

import closedtesting as ct
from closedtesting import tables
from closedtesting.tables.writing import excel
from closedtesting.tables.writing.files import check_output

MIXED = 'id,e,code,dose,note\n007,400,01,1.5,"a,b"\n8,NA,02,NA,=1+1\n9,0.25,03,-2,\n'
TYPED = [
    ("id", "e", "code", "dose", "note", "rejected"),
    ("007", 400, "01", 1.5, "a,b", True),
    ("8", None, "02", None, "=1+1", False),
    ("9", 0.25, "03", -2, "", False),
]


def rows_of(path, delimiter=","):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.reader(file, delimiter=delimiter))


def test_every_row_is_kept_in_order_with_its_result(cli):
    cli.on("Title\n" + E_TABLE + "\ng8,NA\n", "--adjusted", "--output", "out.tsv")
    header, *rows = rows_of("out.tsv", "\t")
    levels = ct.Closure(ct.MeanCollection(EVALUES)).adjusted(ct.FDP()).tolist()
    assert header == ["id", "evalue", "rejected", "adjusted"]
    assert [",".join(row[:2]) for row in rows[:-1]] == E_TABLE.splitlines()[1:]
    assert [row[2] == "TRUE" for row in rows[:-1]] == [level <= 0.05 for level in levels]
    assert [float(row[3]) for row in rows[:-1]] == levels
    assert rows[-1] == ["g8", "NA", "FALSE", "NA"]


@pytest.mark.parametrize("name", ["out.csv", "out.csv.gz", "out.xlsx", "out.parquet"])
def test_results_stay_beside_their_rows_across_blocks(cli, name):
    content = "id,e\n" + "".join(f"h{n},{1e9 if n % 1000 == 7 else 1}\n" for n in range(2100))
    cli.on(content, "--output", name)
    cli("run", name, "--output", "again.csv")
    header, *rows = rows_of("again.csv")
    assert header == ["id", "e", "rejected", "rejected_2"]
    assert [row[0] for row in rows if row[2].upper() == "TRUE"] == ["h7", "h1007", "h2007"]
    assert all(row[2].upper() == row[3] for row in rows)


def test_a_european_table_stays_european(cli):
    cli.on("id;e\nÅrhus;40,0\n".encode("cp1252"), "--adjusted", "--output", "out.csv")
    assert (
        Path("out.csv").read_text("utf-8").startswith("\ufeffid;e;rejected;adjusted\nÅrhus;40,0;")
    )
    assert float(rows_of("out.csv", ";")[1][3].replace(",", ".")) == pytest.approx(0.025)


def test_absent_names_are_filled_in(cli):
    cli.on(table("evalue", "{id}\t{value}"), "--output", "r.csv")
    cli.on("400\n1\n", "--kind", "e", "--output", "bare.csv.gz")
    assert rows_of("r.csv")[:2] == [["", "evalue", "rejected"], ["g1", "14", "TRUE"]]
    assert (
        gzip.decompress(Path("bare.csv.gz").read_bytes()) == b"evalue,rejected\n400,TRUE\n1,FALSE\n"
    )


@pytest.mark.parametrize(
    ("cell", "defused"),
    [
        *((cell, True) for cell in ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =A1", "\tx", "-x"]),
        *((cell, False) for cell in ["-1.5", "+3", "-1e-5", "-Inf", "-0,5", "+", "-", "a\rb"]),
    ],
)
def test_a_formula_stays_text_unless_verbatim(cli, cell, defused):
    content = f'id,e,note\na,3,"{cell}"\n'
    cli.on(content, "--output", "safe.csv")
    cli.on(content, "--output", "raw.csv", "--verbatim")
    assert rows_of("safe.csv")[1][2] == "'" * defused + cell
    assert rows_of("raw.csv")[1][2] == cell


def test_a_workbook_has_numbers_as_numbers_and_text_as_text(cli):
    cli.on(MIXED + "\x1b[1m,Inf,04,1,x\n", "--output", "out.xlsx")
    sheet = openpyxl.load_workbook("out.xlsx").active
    assert list(sheet.values)[:3] == TYPED[:3]
    assert (sheet["E3"].data_type, sheet["A5"].value, sheet["B5"].value) == (
        "s",
        "_x001B_[1m",
        "Inf",
    )


def test_parquet_has_numbers_as_numbers_and_text_as_text(cli):
    cli.on(MIXED, "--output", "out.parquet")
    assert [tuple(row.values()) for row in pq.read_table("out.parquet").to_pylist()] == TYPED[1:]
    cli.on("id,p\na,<0.001\nb,1e-400\n", "--output", "out.parquet")
    assert pq.read_table("out.parquet")["p"].to_pylist() == ["<0.001", "1e-400"]


def test_parquet_keeps_the_types_of_parquet(cli):
    given = pa.table({"id": [1], "e": pa.array([40], pa.float32()), "day": [datetime.date.min]})
    pq.write_table(given, "in.parquet")
    cli("run", "in.parquet", "--output", "out.parquet")
    assert pq.read_table("out.parquet") == given.append_column("rejected", pa.array([True]))


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_the_input_is_never_replaced(cli, link):
    Path("in.csv").write_text(E_TABLE)
    link("in.csv", "other.csv")
    for name in ("in.csv", "./in.csv", "other.csv"):
        assert "it is the input" in cli("run", "in.csv", "--output", name).err
    assert Path("in.csv").read_text() == E_TABLE


@pytest.mark.parametrize(
    ("option", "name", "message"),
    [
        ("--output", "out.doc", ".csv, .tsv"),
        ("--plot", "out.csv", ".png"),
        ("--output", "nowhere/out.csv", "folder does not exist"),
    ],
)
def test_a_bad_target_is_refused_before_the_input_is_read(cli, option, name, message):
    assert message in cli.refusal("", option, name)


@pytest.mark.parametrize(
    ("failure", "status"), [(OSError(errno.ENOSPC, "No space left"), 2), (KeyboardInterrupt(), 130)]
)
def test_a_failure_while_writing_leaves_the_old_file_and_no_other(
    cli, monkeypatch, failure, status
):
    def fail(_):
        raise failure

    Path("out.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    outcome = cli.on(E_TABLE, "--output", "out.csv")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (status, "", 1)
    assert (sorted(os.listdir()), Path("out.csv").read_text()) == (["input", "out.csv"], "old")


def test_a_table_too_large_for_a_sheet_is_refused(cli, monkeypatch):
    assert "32,767" in cli.refusal(f"id,e\n{'a' * 40_000},1\n", "--output", "out.xlsx")
    monkeypatch.setattr(excel, "SHEET_ROWS", 7)
    assert ".parquet" in cli.refusal(E_TABLE, "--output", "out.xlsx")
    assert os.listdir() == ["input"]


@pytest.mark.parametrize(
    ("content", "name", "start"),
    [("id,ln_e\na,800\nb,NA\nc,0\n", "a.png", b"\x89PNG"), ("id,p\n", "a.pdf", b"%PDF")],
)
def test_the_figure_is_written_in_the_format_of_its_name(cli, content, name, start):
    assert cli.on(content, "--plot", name).status == 0
    assert Path(name).read_bytes().startswith(start)


def copied(name, *contents, columns=None, **options):
    """Write the table with new columns, in the current folder."""
    with tables.opened(save(".", *contents), **options) as evidence:
        tables.write(tables.annotated(evidence, columns or {}), name)
        return evidence


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["out.xlsx", "out.parquet", "out.csv"])
def test_no_cell_changes_on_its_way_out_and_back(folder, name):
    columns = {
        "id": ["Col_x0020_A", "_x005F_x0041_ \x01"],
        "p": ["0.30000000000000004", "1.2345678901234567e-08"],
        "icd9": ["008.45", "250.01"],
        "version": ["1.10", "2.30"],
        "clone": ["9E10", "4E10"],
        "phone": ["+44123", "5"],
        "big": ["1.7976931348623157e+308", "1.5"],
        "note": ["a\r\nb", "x005F_y"],
    }
    copied(name, pd.DataFrame(columns).to_csv(index=False))
    texts = tables.read(name, texts=list(columns)).texts
    assert {column: list(cells) for column, cells in texts.items()} == columns


def test_other_readers_see_the_same_workbook(folder):
    copied("out.xlsx", "id,p,fc\nCol_x0020_A,0.30000000000000004,1.10\nb,1.10e-1,-0.50\n")
    rows = list(openpyxl.load_workbook("out.xlsx").active.values)
    assert rows[1:] == [("Col_x0020_A", 0.30000000000000004, 1.1), ("b", 0.11, -0.5)]


def test_our_own_missing_values_are_read_again(folder):
    copied("out.csv", "id,p\na,--\nb,-nan\nc,0.5\n")
    assert (
        values(Path("out.csv").read_bytes()) == values("p\n'--\n'-nan\n0.5\n") == [None, None, 0.5]
    )


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "out.parquet"])
@pytest.mark.parametrize("typed", [False, True])
def test_rows_outside_the_family_are_kept_with_no_result(folder, name, typed):
    contents = ["id,arm,p\na,x,0.5\nb,y,0.25\n", "p;arm;id\n0,75;y;c\n0,125;x;d\n"]
    if typed:
        contents = [
            parquet(id=["a", "b"], arm=["x", "y"], p=[0.5, 0.25]),
            parquet(id=["c", "d"], arm=["y", "x"], p=[0.75, 0.125]),
        ]
    copied(name, *contents, where="arm=x", columns={"rejected": np.array([False, True])})
    frame = {"csv": pd.read_csv, "xlsx": pd.read_excel, "parquet": pd.read_parquet}[name[4:]](name)
    assert frame.id.tolist() == list("abcd")
    assert tables.read(name).values.tolist() == [0.5, 0.25, 0.75, 0.125]
    assert [None if pd.isna(cell) else cell for cell in frame.rejected] == [False, None, None, True]


def test_the_index_and_the_partitions_of_parquet_are_written(folder):
    pd.DataFrame({"p": [0.5], "arm": ["x"]}).to_parquet("parts", partition_cols=["arm"])
    with tables.opened("parts") as evidence:
        tables.write(tables.annotated(evidence, {"rejected": [True]}), "out.parquet")
    assert pq.read_table("out.parquet").to_pylist() == [{"p": 0.5, "arm": "x", "rejected": True}]
    with pytest.raises(ct.InputError, match="part of the input"):
        check_output("parts/out.parquet", ["parts"])
    copied("out.parquet", pd.DataFrame({"p": [0.5]}, pd.RangeIndex(7, 8, name="id")).to_parquet())
    assert list(tables.read("out.parquet").ids) == ["7"]


@pytest.mark.parametrize("name", ["new.tsv", "new.xlsx", "new.parquet"])
def test_a_new_table_has_the_same_formats_and_guard(folder, name):
    tables.write({"id": ["=A1", "007"], "size": np.array([3, 4]), "p": [1, np.nan]}, name)
    evidence = tables.read(name, numbers="size")
    assert list(evidence.ids) == ["'=A1" if name == "new.tsv" else "=A1", "007"]
    assert evidence.numbers["size"].tolist() == [3, 4]
    np.testing.assert_equal(evidence.values, [1, np.nan])


def test_columns_of_the_wrong_length_and_a_changed_input_are_refused(folder):
    with pytest.raises(ct.InputError, match="7 values"):
        copied("out.csv", E_TABLE, columns={"rejected": [True]})
    with tables.opened("part0") as evidence:
        Path("part0").write_text(E_TABLE + "g8,1\n")
        with pytest.raises(ct.InputError, match="changed"):
            tables.write(tables.annotated(evidence, {}), "out.csv")
    assert os.listdir() == ["part0"]
