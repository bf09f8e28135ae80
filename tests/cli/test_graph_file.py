"""Holm's procedure, with weights or with a graph from a file."""

from pathlib import Path

import pandas as pd
import pytest

import closedtesting as ct

TRIAL = "id,pvalue,w\na,0.004,3\nb,0.014,1\nc,0.005,1\nd,0.06,1\n"
GRAPH = "id,weight,a,b,c,d\na,0.5,0,0.5,0.5,0\nb,0.5,0.5,0,0,0.5\nc,0,0,1,0,0\nd,0,1,0,0,0\n"
# By hand: a at 1/2; then b has 3/4 and c 1/4; b's 0.01867 comes before c's 0.02, and d is last.
ADJUSTED = [0.008, 0.014 / 0.75, 0.014 / 0.75, 0.06]
GIVEN = ("--graph", "graph", "--alpha", "0.025")


@pytest.fixture(autouse=True)
def _graph(cli):
    Path("graph").write_text(GRAPH)


@pytest.mark.parametrize(
    "graph",
    [
        GRAPH,
        "d,Weight,c,b,a,name\n,0,,1,,c\n1/2,50%,,,1/2,b\n-,0,-,-,1,d\n,1/2,1-0.5,.5,,a\n",
        "Our protocol\n\n" + GRAPH.replace(",", ";").replace(".", ",").removeprefix("id"),
    ],
)
def test_a_graph_is_aligned_by_label(cli, graph):
    Path("graph").write_text(graph)
    found = cli.json(TRIAL, *GIVEN, "--adjusted")
    assert (found["method"], found["metric"]) == ("graphical Holm", "FWER")
    assert set(found["rejected"]) == set("abc")
    assert found["adjusted"] == pytest.approx(ADJUSTED)


def test_weights_make_weighted_holm(cli):
    found = cli.json(TRIAL, "--method", "holm", "--weights", "w", "--adjusted")
    assert found["method"] == "weighted Holm"
    assert found["adjusted"] == pytest.approx([0.008, 0.028, 0.015, 0.06])


def test_a_missing_value_stays_in_the_graph(cli):
    found = cli.json(TRIAL.replace("0.004", "NA"), "--graph", "graph")
    assert (found["hypotheses"], found["rejected"]) == (4, ["b"])


def test_evalues_take_the_same_graph(cli):
    evalues, graph = {"a": 60, "b": 18, "c": 45, "d": 30}, pd.read_csv("graph", index_col=0)
    closure = ct.Closure(ct.GraphCollection(evalues, graph.pop("weight"), graph))
    content = pd.Series(evalues, name="evalue").to_csv()
    for words, metric in [([], ct.FWER()), (["--metric", "fdr"], ct.FDP())]:
        found = cli.json(content, "--graph", "graph", *words)
        assert found["rejected"] == list(closure.reject(metric).labels) != []


def test_each_group_has_the_graph_in_its_own_order(cli):
    table = pd.read_csv(cli.on(TRIAL) and "input")
    content = pd.concat([table.assign(site="x"), table[::-1].assign(site="y")]).to_csv(index=False)
    groups = cli.json(content, *GIVEN, "--by", "site", "--adjusted")["groups"]
    assert groups["y"]["adjusted"][::-1] == pytest.approx(ADJUSTED)


def test_the_plot_is_the_graph(cli):
    assert cli.on(TRIAL, *GIVEN, "--plot", "a.svg").status == 0
    assert "weight 0.5" in Path("a.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (GRAPH.replace("\nd,", "\ne,"), "a row for 'e', and the family has no such id"),
        (GRAPH.replace("c,d", "c,e"), "a column for 'e'"),
        (GRAPH.replace("d,0,1,0,0,0\n", ""), "no row for 1 hypothesis of the family, 'd'"),
        (GRAPH + "d,0,1,0,0,0\n", "'d' has more than one row"),
        (GRAPH.replace("weight", "x"), "no single column 'weight'"),
        (GRAPH.replace("c,0,0,1", "c,0,0,-1"), "line 4, column 'b': '-1' is no share"),
        (GRAPH.replace("c,0,0,1", "c,NA,0,1"), "column 'weight': 'NA' is no share"),
        (GRAPH.replace("c,0,0,1", "c,0.1,0,1"), "graph: the starting weights sum to 1.1"),
        (GRAPH.replace("c,0,0,1", "c,0,1,1"), "from {c} sum to 2"),
    ],
)
def test_a_faulty_graph_is_refused_by_name(cli, graph, message):
    Path("graph").write_text(graph)
    assert message in cli.refusal(TRIAL, *GIVEN)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--method bh", "bh takes no --graph"),
        ("--weights w", "--weights does not go with --graph"),
        ("--n 9", "--n does not go"),
        ("--missing omit", "--missing omit does not go"),
        ("--id w", "on several rows"),
        ("--output graph", "it is the input"),
    ],
)
def test_options_that_do_not_fit_a_graph_are_refused(cli, words, message):
    assert message in cli.refusal(TRIAL, *GIVEN, *words.split())
