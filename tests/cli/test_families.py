"""Several files, --where, --by and --n say which rows are tested together."""

import json
from pathlib import Path

import pytest
from matplotlib.image import imread

import closedtesting as ct

ARMS = {"x": {"a": 400, "b": 30, "c": 0.5}, "y": {"a": 0.2, "b": 90, "c": 45, "d": 0}}
TABLE = """\
id,arm,size,e
a,x,2,400
a,y,1,0.2
b,y,3,90
b,x,0,30
c,x,1,0.5
c,y,2,45
d,y,1,0
"""


def test_several_files_are_one_family(cli):
    Path("1.csv").write_text("id,e\na,50\n")
    Path("2.csv").write_text("id,e\nb,0\nc,900\nd,0\n")
    found = json.loads(cli("run", "1.csv", "2.csv", "--json", "--output", "out.csv").out)
    assert (found["hypotheses"], found["rejected"]) == (4, ["c", "a"])
    assert "of 2 files" in cli("run", "1.csv", "2.csv").out
    assert Path("out.csv").read_text().count("TRUE") == 2
    assert "input" in cli("run", "1.csv", "2.csv", "--output", "2.csv").err


def test_where_makes_the_family_and_joins_the_guarantee(cli):
    found = cli.json(TABLE, "--where", "arm=y", "--adjusted")
    assert (found["hypotheses"], found["where"], found["rows"]) == (4, ["arm=y"], [2, 3, 6, 7])
    assert tuple(found["rejected"]) == ct.closed_ebh(ARMS["y"]).labels
    assert "arm=y does not depend on the evidence" in found["guarantee"]
    assert found["guarantee"] in " ".join(cli.on(TABLE, "--where", "arm=y").out.split())


@pytest.mark.parametrize("options", ["", "--n 9", "--within size>0", "--adjusted", "--method ebh"])
def test_each_group_gets_what_it_gets_alone(cli, options):
    groups = cli.json(TABLE, "--by", "arm", *options.split())["groups"]
    assert list(groups) == ["x", "y"]
    for arm, found in groups.items():
        alone = cli.json(TABLE, "--where", f"arm={arm}", *options.split())
        same = alone.keys() - {"where", "guarantee", "notes", "notices"}
        assert {key: found[key] for key in same} == {key: alone[key] for key in same}
        assert "its own guarantee" in found["notes"][-1]


def test_groups_are_reported_with_no_pooled_count_and_written_in_the_order_read(cli):
    outcome = cli.on(TABLE, "--by", "arm", "--output", "out.csv", "--plot", "out.png")
    assert (outcome.out.count("is at most 0.05"), outcome.out.count("own guarantee")) == (2, 1)
    assert "count" not in cli.json(TABLE, "--by", "arm")
    for line in Path("out.csv").read_text().splitlines()[1:]:
        name, arm, *_, rejected = line.split(",")
        assert (rejected == "TRUE") == (name in ct.closed_ebh(ARMS[arm]).labels)
    assert imread("out.png").shape[1] == 2 * 7 * 150


def test_many_groups_are_cut_short_in_the_report_and_not_drawn(cli):
    content = "g,e\n" + "".join(f"g{number},1\n" for number in range(31))
    assert "And 1 more group;" in cli.on(content, "--by", "g").out
    assert "there are 31" in cli.refusal(content, "--by", "g", "--plot", "a.png")
    assert cli.json("g,e\n", "--by", "g")["groups"] == {}


def test_id_can_be_repeated(cli):
    found = cli.json(TABLE, "--id", "arm", "--id", "id")
    assert (found["id_column"], found["rejected"][0]) == (["arm", "id"], "x:a")


@pytest.mark.parametrize("method", ["closed-by", "by", "bh", "ebh", "closed-ebh"])
@pytest.mark.parametrize("size", ["2.5e10", "25,000,000,000"])
def test_a_family_of_billions_needs_no_memory(cli, method, size):
    content = "id,e\na,1e15\nb,1e9\n" if "ebh" in method else "id,p\na,1e-18\nb,1e-9\n"
    found = cli.json(content, "--n", size, "--method", method)
    assert (found["hypotheses"], found["rejected"]) == (25 * 10**9, ["a"])


def test_a_doubt_about_the_family_is_in_the_report_and_the_json(cli):
    content = "id,p\n" + "".join(f"g{number},0.00{number}1\n" for number in range(9))
    (note,) = cli.json(content)["notes"]
    assert "only the significant rows" in note
    assert note in " ".join(cli.on(content).out.split())
    assert note in cli.json(content, "--set", "g8", command="check")["notes"]


def test_missing_values_that_were_left_out_are_a_condition(cli):
    content, condition = "id,e\na,30\nb,\n", "being missing says nothing"
    assert condition in cli.json(content)["guarantee"]
    assert condition in cli.json(content, "--method", "ebh")["guarantee"]
    assert condition in cli.json(content, "--set", "a", command="check")["explanation"]
    assert condition in " ".join(cli.on(content).out.split())
    assert condition not in cli.json(content, "--missing", "count")["guarantee"]


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        ("run", "--by arm --n 3", "the group 'y' has 4 rows"),
        ("run", "--by arm --by id", "twice"),
        ("run", "--where e>1", "--within"),
        ("run", "--n 2.55e1", "whole number"),
        ("check", "--set a --by arm", "--where arm=VALUE"),
        ("check", "--set a --within size>0", "closedtesting check --help"),
    ],
)
def test_a_family_that_is_not_clear_is_refused(cli, command, options, message):
    assert message in cli.refusal(TABLE, *options.split(), command=command)
