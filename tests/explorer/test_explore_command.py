"""`closedtesting explore`: it ends cleanly, and the command on its page repeats the result."""

import json
import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
from html import unescape
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import attrs
import numpy as np
import pandas as pd
import pytest

import closedtesting as ct
from closedtesting.cli import main
from closedtesting.cli.explore import read_study
from closedtesting.cli.parser import build_parser
from closedtesting.explorer import markup
from closedtesting.explorer.answer import answer
from closedtesting.explorer.choice import Choice
from closedtesting.explorer.page import Page, Request
from closedtesting.explorer.regions import Stroke
from closedtesting.explorer.selection import AT_MOST

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
TABLE = pd.read_csv(EXAMPLES / "expression.csv", comment="#")[:400]
TABLE = TABLE.assign(weight=TABLE.index % 3 + 1, arm=np.where(TABLE.index % 5, "a", "b"))
TABLE.loc[[3, 50], "P.Value"] = TABLE.loc[7, "logFC"] = np.nan
AWKWARD = ["PAR1", "# one", '"two"', "3,4", "=5", "\u00e9", "e\u0301", "-x", "", "a\nb"]
SELECTIONS = {
    "start": lambda s: {},
    "effect": lambda s: {"effect": "1.1"},
    "two thresholds": lambda s: {
        "given": False,
        "effect_form": AT_MOST,
        "effect": "-1e-5",
        "evidence": "0.001",
    },
    "box": lambda s: {"given": False, "strokes": [Stroke("add", (0.5, 9), (1, 99))]},
    "lasso": lambda s: {"given": False, "strokes": [Stroke("add", (-9, -1, 2, 0), (20, 1, 3, 20))]},
    "ids": lambda s: {"given": False, "ids": "\n".join(s.ids[::2])},
    "set": lambda s: {"given": False, "named_set": "0"},
    "empty": lambda s: {"strokes": [Stroke("add", (90, 99), (90, 99))]},
}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def study_of(*words):
    return read_study(build_parser().parse_args(["explore", *words]))


def ask(study, **changes):
    return answer(study, attrs.evolve(Choice.first(study), **changes))


def repeated(reply, capsys):
    """Save the page's file, run its command, and give the rows that this rejects, and its JSON."""
    if name := reply.selection_file:
        Path(name).write_bytes(reply.study.recipe.file(reply.mask))
    program, *words = shlex.split(reply.repeat, comments=True)
    assert ("list row numbers" in reply.repeat) == (
        "--id none" in reply.repeat and name is not None
    )
    capsys.readouterr()
    assert (program, main([*words, "--json", "--output", "out.csv"])) == ("closedtesting", 0)
    rejected = pd.read_csv("out.csv")["rejected"].dropna().astype(bool)
    return rejected.tolist(), json.loads(capsys.readouterr().out)


def renamed(ids):
    strongest = TABLE["P.Value"].nsmallest(len(ids)).index
    return TABLE.assign(
        gene=TABLE["gene"].mask(TABLE.index.isin(strongest), pd.Series(ids, strongest))
    )


@pytest.mark.parametrize(
    ("table", "options", "metric"),
    [
        (TABLE, "--alpha 0.1", ct.FDP()),
        (TABLE, "--calibrate --shift 3.5 --within 'abs(logFC)>0.9' --n 500", ct.FDX(0.15)),
        (TABLE, "--calibrate --weights weight --where arm=a --missing count", ct.KFWER(2)),
        (TABLE, "--column t --kind t --df 22 --method e-holm --within-file odd.txt", ct.PFER()),
        (TABLE, "--method simes --id gene --id arm", ct.FWER()),
        (renamed(["SIM0002"] * 9), "--calibrate --id gene --where arm=a", ct.FDP()),
        (TABLE.assign(gene=TABLE.index + 1), "--id none --where arm=a", ct.FDP()),
        (renamed(AWKWARD), "--calibrate --id gene", ct.FDP()),
        (renamed(AWKWARD[5:7]), "--calibrate --id gene", ct.FDP()),
        (renamed(["Ж", "PAR1"]), "--calibrate --encoding cp1251", ct.FDP()),
        (
            TABLE.assign(**{"P.Value": -np.log10(TABLE["P.Value"])}),
            "--column P.Value --scale neglog10",
            ct.FDP(),
        ),
        (
            TABLE.assign(
                **{
                    "P.Value": [
                        f"{p}*" if p > 1e-3 else "<1e-4" if p < 1e-4 else p
                        for p in TABLE["P.Value"]
                    ]
                }
            ),
            "--calibrate",
            ct.FDP(),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_command_on_the_page_repeats_every_kind_of_selection(table, options, metric, capsys):
    table.to_csv("my table.csv", index=False, encoding="cp1251" if "cp1251" in options else "utf-8")
    odd = (
        (table if "none" in options else TABLE)["gene"].astype(str) + ":a" * ("--id arm" in options)
    )[1::2]
    Path("odd.txt").write_text("\n".join(odd))
    Path("sets.gmt").write_text("\t".join(["odd", "", *odd]))
    study = study_of(
        "my table.csv", "--effect", "logFC", "--sets", "sets.gmt", *shlex.split(options)
    )
    study = attrs.evolve(study, metric=metric)
    for name, select in SELECTIONS.items():
        reply = ask(
            study, **select(study), alpha=str(study.alpha if study.alpha_is_fixed else 0.07)
        )
        rejected, report = repeated(reply, capsys)
        assert rejected == reply.rejected.tolist(), name
        assert any(rejected) == (name != "empty"), name
        assert report["guarantee"] == study.guarantee(reply.found), name


@pytest.mark.parametrize(
    "options",
    ["", "--method resampled-simes --strata batch", "--method westfall-young", "--calibrate"],
)
def test_the_page_of_a_matrix_is_repeated_with_the_draws_that_it_used(options, capsys):
    pd.read_csv(EXAMPLES / "matrix.csv", comment="#")[:300].to_csv("matrix.csv", index=False)
    sheet = ["--samples", str(EXAMPLES / "samples.csv"), "--contrast", "group=treated,control"]
    study = study_of("matrix.csv", *sheet, "--alpha", "0.2", *options.split())
    assert "column 'pvalue'" not in " ".join(study.fixed)
    for changes in (
        {"effect": "0.5", "evidence": "0.2", "metric": "FDR"},
        {"strokes": [Stroke("add", (0, 9), (0, 99))], "metric": "FWER"},
    ):
        reply = ask(study, **changes)
        rejected, report = repeated(reply, capsys)
        assert rejected == reply.rejected.tolist()
        assert any(rejected)
        assert report["guarantee"] == study.guarantee(reply.found)  # which names the seed


def test_the_page_of_a_graph_is_repeated(capsys):
    study = study_of(str(EXAMPLES / "trial.csv"), "--graph", str(EXAMPLES / "graph.csv"))
    reply = ask(study, evidence="0.01")
    assert (reply.metric, reply.found.count) == (ct.FWER(), 2)
    assert repeated(reply, capsys)[0] == reply.rejected.tolist()


@pytest.mark.parametrize("name", ["fold > 2", "-log fold", "it's `x`", "abs(x)", "|x|", "a) (b"])
def test_a_threshold_is_repeated_whatever_its_column_is_called(name, capsys):
    TABLE.rename(columns={"logFC": name}).to_csv("table.csv", index=False)
    study = study_of("table.csv", f"--effect={name}", "--calibrate")
    for form in study.effect.forms:
        reply = ask(study, effect_form=form, effect="0.8")
        assert repeated(reply, capsys)[0] == reply.rejected.tolist()


def test_the_example_gives_the_figures_of_the_guide():
    files = [str(EXAMPLES / name) for name in ("expression.csv", "pathways.gmt")]
    study = study_of(files[0], "--calibrate", "--effect", "logFC", "--sets", files[1])
    whole, reply = ask(study), ask(study, effect="1")
    filtered = whole.rejected & reply.mask
    assert (reply.size, reply.found.count, whole.found.count, filtered.sum()) == (
        338,
        263,
        315,
        269,
    )
    assert not study.closure.check(filtered, ct.FDP())
    assert reply.repeat.endswith("--calibrate --metric fdr --alpha 0.05 --within 'abs(logFC)>=1'")
    assert "shift of 3 was chosen before" in markup.of_answer(reply)["answer"]


@pytest.mark.parametrize(
    ("options", "sentences"),
    [
        ("", ["2 rows with no value were left out."]),
        ("--missing count", ["2 rows with no value were counted in the family"]),
        ("--n 1000", ["We tested 1,000", "lists 400 of the family, and the other 600 count"]),
        ("--column padj", ["Column 'padj' seems to be adjusted already"]),
        ("--within abs(logFC)>1 --within t>0", ["Only those with abs(logFC)>1 and with t>0"]),
        ("--calibrate --method closed-product-ebh --n 500", ["the product can find nothing"]),
    ],
)
@pytest.mark.filterwarnings("always::closedtesting.ClosedTestingWarning")
def test_the_page_shows_what_the_options_fixed_and_the_terminal_noted(options, sentences):
    TABLE.assign(padj=TABLE["P.Value"]).to_csv("table.csv", index=False)
    column = ["--column", "P.Value"] * ("--column" not in options)
    document = unescape(markup.document(study_of("table.csv", *column, *options.split())))
    assert [sentence for sentence in sentences if sentence not in document] == []


def test_the_unnamed_first_column_of_r_is_called_id():
    TABLE.set_index("gene").rename_axis(None).to_csv("table.csv")
    study = study_of("table.csv", "--column", "P.Value")
    page, request = Page(study), Request(Choice.first(study))
    assert "<th>id</th>" in page.reply(request)["panels"]["rows"]
    assert page.file("csv", request).content.startswith(b"id,P.Value,choice\nSIM")


def test_a_pvalue_below_the_range_of_floats_keeps_its_size():
    Path("table.csv").write_text("id,pvalue\na,1e-400\nb,0.00025\n")
    study = study_of("table.csv")
    page, request = Page(study), Request(Choice.first(study))
    assert study.y.round(1).tolist() == [400, 3.6]
    assert re.findall('number">([^<]*)</td', page.reply(request)["panels"]["rows"]) == [
        "1e-400",
        "0.00025",
    ]
    assert re.findall(rb"\n(\w,.*?),", page.file("csv", request).content) == [
        b"a,1e-400",
        b"b,0.00025",
    ]


def test_a_piped_table_is_said_to_be_so_whatever_matplotlib_is_told(command):
    with (EXAMPLES / "expression.csv").open() as table:
        _, url = command("-", stdin=table, env=os.environ | {"MPLBACKEND": "unknown"})
    request = json.dumps({"choice": {}}).encode()
    with build_opener(ProxyHandler({})).open(f"{url}answer", request) as response:
        panel = json.load(response)["panels"]["command"]
    first, second = re.sub("<.*?>", "", panel).strip().splitlines()
    assert first.startswith("# A table was piped in.")
    assert second.startswith("closedtesting run - ")
    assert not ask(study_of(str(EXAMPLES / "expression.csv"))).repeat.startswith("#")


def test_from_python_an_unknown_backend_is_named():
    code = "import closedtesting as ct; ct.explorer.explore(ct.Closure(ct.MeanCollection([1])))"
    environment = os.environ | {"MPLBACKEND": "unknown"}
    run = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert b"InputError: Matplotlib does not start, since MPLBACKEND is" in run.stderr


def test_the_example_is_what_its_script_makes(tmp_path):
    script = Path(shutil.copy(EXAMPLES / "make_expression.py", tmp_path))
    exec(compile(script.read_text(), script, "exec"), {"__file__": script})
    for name in ("expression.csv", "pathways.gmt"):
        assert (tmp_path / name).read_text() == (EXAMPLES / name).read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--method by", "needs a closure"),
        ("--by arm", "takes one family"),
        ("--effect nothing", "nothing"),
        ("--sets absent.gmt", "absent.gmt"),
        ("--sets other.gmt", "no id of --sets"),
        ("--port -1", "the port"),
        ("--port {taken}", "it is in use"),
    ],
)
def test_what_cannot_be_served_ends_with_one_line(options, message, capsys):
    TABLE.dropna().to_csv("table.csv", index=False)
    Path("other.gmt").write_text("set\t\tstranger\n")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        words = options.format(taken=listener.getsockname()[1]).split()
        assert main(["explore", "table.csv", "--no-browser", *words]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_a_warning_is_printed_before_the_page_is_served(monkeypatch, capsys):
    def interrupt(server):
        assert "the product can find nothing" in capsys.readouterr().err
        raise KeyboardInterrupt

    monkeypatch.setattr("closedtesting.explorer.opening.open_browser", interrupt)
    Path("e.csv").write_text("id,evalue\na,90\n")
    assert main(["explore", "e.csv", "--method", "closed-product-ebh", "--n", "2"]) == 0


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 0), (signal.SIGTERM, 143)])
def test_a_signal_ends_it_in_silence(command, number, status):
    process, _ = command(EXAMPLES / "apsac.csv")
    process.send_signal(number)
    assert (process.communicate(timeout=60)[1], process.returncode) == ("", status)
