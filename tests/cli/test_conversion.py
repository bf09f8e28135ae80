"""--calibrate, --kind z and --kind t test the library's e-values, and say so."""

import pandas as pd
import pytest
from cli.samples import E_TABLE, P_TABLE

import closedtesting as ct
from closedtesting import evalues

FRAME = pd.DataFrame(
    {
        "stat": [5.5, -4.6, 3.9, -3.4, 0.2, 2.9],
        "dof": [30, 60, 8, 100, 5, 40],
        "p": [1e-6, 2e-5, 0.004, 0.001, 0.85, 0.006],
    },
    pd.Index(list("abcdef"), name="id"),
)
TABLE = FRAME.to_csv()
Z, T = "--column stat --kind z", "--column stat --kind t"


@pytest.mark.parametrize(
    ("options", "made", "words"),
    [
        ("--calibrate", evalues.from_pvalues(FRAME.p), "into e-values, with a shift of 3."),
        ("--calibrate --shift 1.5", evalues.from_pvalues(FRAME.p, shift=1.5), "shift of 1.5."),
        (Z, evalues.from_z(FRAME.stat), "z statistics were turned into two-sided e-values"),
        (
            f"{Z} --alternative less --shift 4",
            evalues.from_z(FRAME.stat, alternative="less", shift=4),
            "for a negative effect, with a shift of 4.",
        ),
        (f"{T} --df 12", evalues.from_t(FRAME.stat, 12), "with 12 degrees of freedom"),
        (f"{T} --df dof", evalues.from_t(FRAME.stat, FRAME.dof), "freedom from column 'dof'"),
    ],
)
def test_the_evalues_are_the_librarys(cli, options, made, words):
    found = cli.json(TABLE, *options.split(), "--adjusted")
    assert tuple(found["rejected"]) == ct.closed_ebh(made).labels
    levels = ct.Closure(ct.MeanCollection(made)).adjusted(ct.FDP())
    assert found["adjusted"] == pytest.approx(levels.tolist())
    assert f"the shift of {found['conversion']['shift']:g} " in found["guarantee"]
    assert words in " ".join(cli.on(TABLE, *options.split()).out.split())


def test_a_checked_set_carries_the_conditions_of_the_conversion(cli):
    found = cli.json(TABLE, *Z.split(), "--alternative", "greater", "--set", "a", command="check")
    assert "variance 1 and mean at most 0" in found["explanation"]


@pytest.mark.parametrize(
    "content",
    ["id,p\na,1e-350\nb,1\nc,1e-90000\nd,1e-400\n", "id,LOG10P\na,350\nb,0\nc,9e4\nd,400\n"],
)
def test_calibrated_pvalues_beyond_a_float_keep_their_order(cli, content):
    found = cli.json(content, "--calibrate", "--metric", "fwer")
    assert (found["rejected"], found["notes"]) == (["c", "d", "a"], [])


def test_too_few_degrees_of_freedom_get_a_notice(cli):
    assert "above 46, and a lone" in cli.json(TABLE, *T.split(), "--df", 4)["notices"]
    assert cli.json(TABLE, *T.split(), "--df", "inf")["notices"] == ""


def test_a_row_with_no_statistic_needs_no_degrees_of_freedom(cli):
    found = cli.json(TABLE + "g,NA,0,NA\n", *T.split(), "--df", "dof")
    assert (found["hypotheses"], found["missing"]) == (6, 1)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (E_TABLE, "--calibrate", "--calibrate is for p-values"),
        (P_TABLE, "--shift 2", "--shift is for --calibrate"),
        (P_TABLE, "--calibrate --shift 0", "--shift is 0"),
        (P_TABLE, "--calibrate --shift nan", "--shift is nan"),
        (P_TABLE, "--calibrate --alternative less", "--alternative is for"),
        (P_TABLE, "--calibrate --method closed-by", "turned into e-values"),
        (P_TABLE, "--method closed-ebh", "pass --calibrate"),
        (TABLE, "--weights dof", "after --calibrate"),
        (TABLE, f"{Z} --weights p", "their own evidence"),
        (TABLE, f"{Z} --df 3", "--df is for --kind t"),
        (TABLE, T, "give --df"),
        (TABLE, f"{T} --df 0", "--df is 0"),
        (TABLE + "g,2,NA,0.1\n", f"{T} --df dof", "no value for 'g'"),
    ],
)
def test_a_conversion_that_means_nothing_is_refused(cli, content, options, message):
    assert message in cli.refusal(content, *options.split())
