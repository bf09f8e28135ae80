"""What version 0.1 printed and wrote still opens, and means the same.

The files in released/ are its output on p.csv and e.csv.
"""

import functools
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

FOLDER = Path(__file__).parent / "released"
parsed = functools.partial(json.loads, parse_float=lambda text: round(float(text), 12))
REPORTS = list(map(parsed, (FOLDER / "reports.jsonl").read_text("utf-8").splitlines()))
SENTENCES = {"guarantee", "explanation", "notes"}


@pytest.fixture(autouse=True)
def _in_a_copy(cli):
    shutil.copytree(FOLDER, cli.folder, dirs_exist_ok=True)


@pytest.mark.parametrize("report", REPORTS, ids=lambda report: report["command"])
def test_every_released_key_keeps_its_value(cli, report):
    outcome = cli(*report["command"].split(), "--json")
    now, then = parsed(outcome.out), report["printed"]
    assert outcome.status == report["status"]
    for key in then.keys() - SENTENCES:
        assert now[key] == then[key], key
    assert now["guarantee"].startswith(then["guarantee"].removesuffix("."))
    assert len(now["notes"]) == len(then["notes"])
    assert (
        now.get("explanation", "").partition(". ")[0]
        == then.get("explanation", "").partition(". ")[0]
    )


@pytest.mark.parametrize(
    "name", ["p-out.csv", "p-out.xlsx", "p-out.parquet", "e-out.csv", "e-out.tsv.gz"]
)
def test_a_released_output_table_reads_as_its_input_does(cli, name):
    again, first = (cli("run", file, "--adjusted", "--json") for file in (name, f"{name[0]}.csv"))
    assert (again.status, again.out) == (0, first.out)


@pytest.mark.parametrize("kind", "pe")
def test_the_output_table_is_the_released_one(cli, kind):
    cli("run", f"{kind}.csv", "--adjusted", "--output", "new.csv")
    assert Path("new.csv").read_bytes() == Path(f"{kind}-out.csv").read_bytes()


@pytest.mark.parametrize("ending", ["xlsx", "parquet"])
def test_the_typed_output_tables_hold_the_released_cells(cli, ending):
    cli("run", "p.csv", "--adjusted", "--output", f"new.{ending}")
    read = pd.read_excel if ending == "xlsx" else pd.read_parquet
    pd.testing.assert_frame_equal(read(f"new.{ending}"), read(f"p-out.{ending}"))
