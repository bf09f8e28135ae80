"""--within, --within-file, --weights and `bounds` give the library's answers."""

import argparse
import json
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest

import closedtesting as ct
from closedtesting import plotting
from closedtesting.cli import loading
from closedtesting.cli.parser import build_parser

FRAME = pd.DataFrame(
    {
        "logFC": [0.2, -1.5, 2.0, 0.1, 1.1, -3.0, 0.4, np.nan],
        "w": [1, 4, 1, 1, 8, 1, 0.5, 0],
        "e": [900, 300, 60, 45, 22, 8, 0.5, np.nan],
    },
    pd.Index(list("abcdefgh"), name="id"),
)
TABLE = FRAME.to_csv()
CLOSURE = ct.Closure(ct.MeanCollection(FRAME.e, nan_policy="omit"))
LARGE = ["--within", "abs(logFC)>1"]
SETS = {"low": ["f", "g"], "=top": ["a", "b", "c", "h", "z"], "none": ["y"]}


def test_within_repairs_what_a_filter_breaks(cli):
    large = FRAME.logFC.abs() > 1
    assert not CLOSURE.check(CLOSURE.reject(ct.FDP()).mask & large.to_numpy(), ct.FDP())
    found = cli.json(TABLE, *LARGE)
    assert tuple(found["rejected"]) == CLOSURE.reject(ct.FDP(), within=large).labels
    assert (found["hypotheses"], found["within"]["size"]) == (7, 4)
    assert (found["optimal"], found["upper_bound"]) == (True, found["count"])
    assert cli.json(TABLE, "--set", ",".join(found["rejected"]), command="check")["candidate"]


def test_every_count_beside_a_filtered_result_has_its_guarantee(cli):
    found = cli.json(TABLE, "--within", "logFC>0", "--within", "logFC>=1")
    assert found["classical"] is None
    within = FRAME.logFC >= 1
    fwer = CLOSURE.reject(ct.FWER(), within=within).count
    assert found["other_metrics"]["FWER"] == fwer < CLOSURE.reject(ct.FWER()).count
    assert "\neBH" not in cli.on(TABLE, *LARGE).out


def test_a_file_of_ids_is_one_more_filter(cli):
    Path("ids").write_text("b\na\nc\nz\n")
    found = cli.json(TABLE, "--within-file", "ids", *LARGE)
    assert tuple(found["rejected"]) == CLOSURE.reject(ct.FDP(), within=["b", "c"]).labels
    assert "1 id with no value in the family, such as 'z'" in found["notices"]
    Path("ids").write_text("")
    assert cli.json(TABLE, "--within-file", "ids")["count"] == 0
    Path("ids").write_text("z\n")
    assert "--id" in cli.refusal(TABLE, "--within-file", "ids")


@pytest.mark.parametrize("method", ["closed-ebh", "ebh", "e-holm"])
def test_weights_are_the_librarys(cli, method):
    rows, procedure = FRAME[:7], getattr(ct, method.replace("-", "_"))
    found, expected = (
        cli.json(TABLE, "--weights", "w", "--method", method),
        procedure(rows.e, weights=rows.w),
    )
    assert (tuple(found["rejected"]), found["method"]) == (expected.labels, expected.method)
    assert "weights" in found["guarantee"]
    if method != "ebh":
        classical = ct.ebh(rows.e, weights=rows.w)
        assert found["classical"] == {"method": classical.method, "count": classical.count}


def test_weights_give_adjusted_levels_for_the_fwer(cli):
    found = cli.json(TABLE, "--weights", "w", "--metric", "fwer", "--adjusted")
    passing = {
        name for name, level in zip("abcdefg", found["adjusted"], strict=False) if level <= 0.05
    }
    assert passing == set(found["rejected"]) != set()


def test_weights_that_follow_the_evidence_are_noted(cli):
    content = "w,e\n" + "".join(f"{number + 1},{number**2}\n" for number in range(12))
    assert "same order as the evidence" in cli.json(content, "--weights", "w")["notes"][0]
    assert cli.json(content + "0.5,50\n", "--weights", "w")["notes"] == []


def test_a_set_that_is_not_proved_largest_says_so(cli, monkeypatch):
    reject = ct.Closure.reject

    def stopped(*given, **named):
        return attrs.evolve(reject(*given, **named), upper_bound=7)

    monkeypatch.setattr(ct.Closure, "reject", stopped)
    found, out = cli.json(TABLE), cli.on(TABLE).out
    assert (found["optimal"], found["upper_bound"]) == (False, 7)
    assert "one of up to 7 may exist" in out
    assert f"at least {found['other_metrics']['FWER']} for FWER" in out


def test_an_effect_makes_the_figure_a_volcano(cli, monkeypatch):
    volcano, drawn = plotting.volcano, []
    monkeypatch.setattr(plotting, "volcano", lambda *a, **k: drawn.append(volcano(*a, **k)))
    assert "-1.5" in cli.on(TABLE, "--effect", "logFC", "--plot", "a.svg", *LARGE).out
    assert [panel.get_xlabel().split()[0] for panel in drawn] == ["logFC"]
    assert Path("a.svg").read_text().startswith("<?xml")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--within logFC>1 --method ebh", "--within needs a closure"),
        ("--within-file input --method ebh", "--within-file needs a closure"),
        ("--within logFC>1 --adjusted", "one of the two"),
        ("--within __import__('os')", "no condition"),
        ("--weights e", "their own evidence"),
        ("--weights 4", "their own evidence"),
        ("--weights logFC", "their own evidence"),
        ("--weights w --missing count", "has 0 for 'h' (1 such row)"),
        ("--weights w --adjusted", "--metric fwer"),
        ("--weights w --n 20", "--n adds"),
        ("--weights w --method closed-product-ebh", "takes no --weights"),
    ],
)
def test_a_choice_that_means_nothing_is_refused(cli, options, message):
    assert message in cli.refusal(TABLE, *options.split())


@pytest.fixture
def sets(cli):
    Path("s.gmt").write_text("".join("\t".join([k, "", *v]) + "\n" for k, v in SETS.items()))
    return ["--sets", "s.gmt"]


def test_bounds_are_the_librarys(cli, sets):
    found = cli.json(TABLE, *sets, "--output", "out.csv", command="bounds")
    expected = CLOSURE.bounds(SETS)
    assert found["sets"] == list(map(attrs.asdict, expected))
    assert (found["guarantee"], found["notes"]) == (expected.guarantee, list(expected.notes))
    assert pd.read_csv("out.csv").equals(expected.to_frame().replace("=top", "'=top"))
    out = cli.on(TABLE, *sets, command="bounds").out
    assert out.index("=top") < out.index("low")


def test_bounds_take_filters_and_groups(cli, sets):
    top = cli.json(TABLE, *sets, *LARGE, command="bounds")["sets"][1]
    assert (top["size"], top["true_discoveries"]) == (2, CLOSURE.true_discoveries(["b", "c"]))
    content = "id,arm,e\na,x,900\nb,x,0\na,y,0\nb,y,0\n"
    found = cli.json(content, *sets, "--by", "arm", "--output", "out.csv", command="bounds")
    assert [group["sets"][1]["true_discoveries"] for group in found["groups"].values()] == [1, 0]
    assert pd.read_csv("out.csv").group.tolist() == list("xxxyyy")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--method ebh", "bounds needs a closure"),
        ("--id none", "no id of --sets"),
        ("--metric fwer", "--metric"),
        ("--output s.gmt", "s.gmt"),
    ],
)
def test_bounds_that_mean_nothing_are_refused(cli, sets, options, message):
    assert message in cli.refusal(TABLE, *sets, *options.split(), command="bounds")


def test_the_words_that_repeat_a_run_give_its_result(cli):
    content = "a,b,w,-log10(p)\nx,1,2,9\ny,1,1,3\nz,2,1,0\n"
    options = ["--column=-log10(p)", "--id", "a", "--id", "b", "--where", "b=1", "--calibrate"]
    options += ["--shift", "2.5", "--weights", "w", "--missing", "count", "--header", "1"]
    first = cli.on(content, *options, "--json").out
    arguments = build_parser().parse_args(["run", "input", *options], argparse.Namespace())
    assert json.loads(cli(*loading.repeat(arguments)[1:], "--json").out) == json.loads(first)
