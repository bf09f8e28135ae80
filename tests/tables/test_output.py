import csv
import datetime
import errno
import gzip
import os
from pathlib import Path

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from table_samples import E_TABLE, EVALUES, table

import closedtesting as ct
from closedtesting.tables.writing import excel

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
