"""`--signs`, `--intervals`, and a shift for each row."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import closedtesting as ct
from closedtesting.evalues import from_t, from_z

TABLE = pd.DataFrame(
    {
        "z": [5.5, -4.8, 0.0, 4.4, -0.7, -6.1, 3.9, np.nan],
        "se": [0.5, 2, 1, 0.25, 1, 1, 4, np.nan],
        "hope": [3, 4, 2, 5, 3, 2, 1, np.nan],
    },
    pd.Index(list("abcdefgh"), name="id"),
)
TABLE["beta"] = TABLE.z * TABLE.se
TEXT, OMIT = TABLE.to_csv(), {"nan_policy": "omit"}
Z = ("--kind", "z", "--column", "z")


def test_signs_are_the_librarys(cli):
    sides = [from_z(TABLE.z, alternative=side) for side in ("greater", "less")]
    for words, within in [([], None), (["--within", "abs(beta)>2"], TABLE.beta.abs() > 2)]:
        found = cli.json(TEXT, *Z, "--signs", "--output", "out.csv", *words)
        expected = ct.directional_ebh(*sides, within=within, **OMIT)
        assert found["rejected"] == list(expected.labels)
        assert found["signs"] == np.sign(TABLE.z[found["rejected"]]).tolist()
        assert pd.read_csv("out.csv")["sign"].tolist() == expected.signs.tolist()
        assert (found["classical"], found["other_metrics"]) == (None, {})
        assert "sign is wrong" in found["guarantee"]
    assert "3 up and 2 down" in cli.on(TEXT, *Z, "--signs").out


@pytest.mark.parametrize(
    "words", ["--effect beta", "--standard-error se", "--effect beta --standard-error se"]
)
def test_intervals_are_the_librarys_from_either_column(cli, words):
    found = cli.json(TEXT, *Z, "--intervals", *words.split(), "--output", "out.csv")
    expected = ct.intervals(TABLE.beta, TABLE.se, found["rejected"], **OMIT)
    ends, written = expected.to_frame(), pd.read_csv("out.csv")
    assert found["count"] == 5
    assert found["intervals"]["guarantee"] == expected.guarantee
    for end in ("lower", "upper"):
        assert found["intervals"][end] == pytest.approx(ends[end][found["rejected"]].tolist())
        assert np.allclose(written[end], ends[end], equal_nan=True)


def test_a_shift_for_each_row_serves_evalues_and_intervals(cli):
    words = ["--kind", "t", "--column", "z", "--df", "30", "--shift", "hope", "--n", "10"]
    found = cli.json(TEXT, *words, "--intervals", "--effect", "beta", "--plot", "a.svg")
    whole = {"n": 10, "nan_policy": "count"}
    expected = ct.closed_ebh(from_t(TABLE.z, 30, shift=TABLE.hope), **whole)
    assert found["rejected"] == list(expected.labels) != []
    ends = ct.intervals(TABLE.beta, TABLE.se, expected, shift=TABLE.hope, df=30, **whole)
    assert found["intervals"]["lower"] == pytest.approx(ends.lower[expected.indices].tolist())
    assert "the shift in column 'hope'" in found["guarantee"]
    assert "false coverage rate" in Path("a.svg").read_text("utf-8")


def test_intervals_may_be_none_infinite_or_of_rows_with_one_id(cli):
    words = ["--intervals", "--standard-error", "se"]
    assert cli.json(TEXT, *Z, *words, "--alpha", "1e-9")["intervals"]["lower"] == []
    assert len(cli.json(TEXT, *Z, *words, "--id", "hope")["intervals"]["lower"]) == 5
    few = ["--kind", "t", "--df", "1", "--metric", "kfwer:2"]
    assert cli.json("t,se\n9,1\n", *few, *words)["intervals"]["lower"] == ["-Infinity"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--signs --alternative less", "--signs tests both directions"),
        ("--signs --metric fwer", "--metric does not go with --signs"),
        ("--signs --method ebh", "--method ebh does not go with --signs"),
        ("--signs --weights hope", "--weights does not go with --signs"),
        ("--signs --adjusted", "--adjusted does not go with --signs"),
        ("--intervals", "--effect"),
        ("--standard-error se", "is for --intervals"),
        ("--intervals --standard-error beta", "column 'beta' has -9.6 for 'b'"),
        ("--intervals --effect se", "not the estimate that was tested"),
        ("--intervals --effect beta --standard-error hope", "is not the statistic"),
        ("--shift z", "voids the guarantee"),
        ("--shift beta", "voids the guarantee"),
        ("--shift beta --fixed beta", "column 'beta' has -9.6 for 'b'"),
    ],
)
def test_what_cannot_hold_is_refused(cli, words, message):
    assert message in cli.refusal(TEXT, *Z, *words.split())


@pytest.mark.parametrize("words", ["--signs", "--intervals --effect b"])
def test_pvalues_have_neither_signs_nor_intervals(cli, words):
    assert "is for --kind z" in cli.refusal("p,b\n0.01,2\n", "--calibrate", *words.split())
