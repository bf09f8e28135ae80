import doctest
import functools
import re
import shlex
import shutil
from pathlib import Path

import pytest
from cli.samples import E_REJECTED, E_TABLE, EVALUES, IDS, P_REJECTED, P_TABLE, PVALUES

import closedtesting as ct
from closedtesting.methods.table import METHODS

ROOT = Path(__file__).parents[2]


def test_the_reports_in_the_docs_are_what_the_command_prints(cli):
    shutil.copytree(ROOT / "docs/examples", "docs/examples")
    page = (ROOT / "docs/command.md").read_text(encoding="utf-8")
    shown = re.findall(r"^```console\n\$ closedtesting (.*?)\n(.*?)^```", page, re.M | re.S)
    assert len(shown) >= 4
    for command, expected in shown:
        outcome = cli(*shlex.split(command))
        assert outcome.err == ""
        assert doctest.OutputChecker().check_output(expected, outcome.out, doctest.ELLIPSIS), (
            outcome.out
        )


@pytest.mark.parametrize(
    ("content", "options", "method", "size", "rejected"),
    [
        (E_TABLE, [], "closed eBH", 7, E_REJECTED),
        (P_TABLE, [], "closed BY", 6, P_REJECTED),
        ("\n".join(map(str, EVALUES)), ["--kind", "e"], "closed eBH", 7, list("25471")),
        ("id,log_e\na,750\nb,800\nc,0\nd,-900\n", ["--scale", "log"], "closed eBH", 4, ["b", "a"]),
        ("ID LOG10P\nrs1 350\nrs2 0.3\nrs3 400\n", [], "closed BY", 3, ["rs3", "rs1"]),
        ("id,p\na,<0.001\nb,< 2.2e-16\nc,0.4\nd,>0.05\n", [], "closed BY", 4, ["b", "a"]),
        ("id,evalue\n", [], "closed eBH", 0, []),
        ("id,p\na,NA\n", [], "closed BY", 0, []),
    ],
)
def test_json_has_the_promised_fields(cli, content, options, method, size, rejected):
    found = cli.json(content, *options)
    assert (found["method"], found["hypotheses"], found["rejected"]) == (method, size, rejected)
    assert (found["count"], found["alpha"], found["metric"]) == (len(rejected), 0.05, "FDR")


@pytest.mark.parametrize("name", [name for name in METHODS if not METHODS[name].resampled])
def test_each_method_is_the_procedure_of_that_name(cli, name):
    special = {
        "closed-by-per-size": functools.partial(ct.closed_by, calibration="per-size"),
        "randomized-closed-ebh": functools.partial(ct.randomized_closed_ebh, rng=3),
        "simes": ct.hommel,
        "simes-robust": lambda p: ct.Closure(ct.SimesCollection(p, 0.05, robust=True)).reject(
            ct.FWER()
        ),
    }
    procedure = special.get(name) or getattr(ct, name.replace("-", "_"))
    content, values = (E_TABLE, EVALUES) if METHODS[name].kind == "e" else (P_TABLE, PVALUES)
    seed = ["--seed", "3"] * name.startswith("randomized")
    found, expected = cli.json(content, "--method", name, *seed), procedure(values)
    assert found["rejected"] == [IDS[row] for row in expected.indices]
    assert (found["method"], found["metric"]) == (expected.method, expected.metric.name)


@pytest.mark.parametrize(
    ("text", "metric", "alpha"),
    [
        ("FWER", ct.FWER(), 0.05),
        ("kfwer:3", ct.KFWER(3), 0.05),
        ("fdx:.3", ct.FDX(0.3), 0.05),
        ("pfer", ct.PFER(), 2),
    ],
)
def test_each_metric_is_the_one_of_that_name(cli, text, metric, alpha):
    found = cli.json(E_TABLE, "--metric", text, "--alpha", alpha)
    expected = ct.Closure(ct.MeanCollection(EVALUES)).reject(metric, alpha)
    assert (found["metric"], found["count"]) == (metric.name, expected.count)


@pytest.mark.parametrize(
    ("options", "size", "count", "notice"),
    [
        ([], 1, 1, "left 1 missing value out of K"),
        (["--missing", "count"], 2, 0, "counted 1 missing value in K"),
        (["--n", "1e1"], 10, 0, "counted 1 missing value in K"),
        (["--method", "closed-compound-ebh"], 2, 0, "fixed K"),
        (["--method", "closed-product-ebh", "--missing", "count"], 2, 0, "can find nothing"),
    ],
)
def test_missing_values_change_k_as_asked(cli, options, size, count, notice):
    found = cli.json("id,e\na,30\nb,NA\n", *options)
    assert (found["hypotheses"], found["count"], found["missing"]) == (size, count, 1)
    assert notice in found["notices"]


@pytest.mark.parametrize("method", ["closed-by", "closed-by-per-size", "by", "closed-su"])
def test_pvalues_below_a_float_are_listed_in_their_true_order(cli, method):
    found = cli.json("id,p\na,1e-350\nb,0.5\nc,1e-400\nd,0\n", "--method", method)
    assert found["rejected"] == ["d", "c", "a"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (E_TABLE, "--alpha 5", "0.05"),
        (E_TABLE, "--alpha nan", "--alpha"),
        (E_TABLE, "--alpha 0,1", "--alpha"),
        (E_TABLE, "--metric kfwer", "kfwer:2"),
        (E_TABLE, "--metric fdx:2", "gamma"),
        (E_TABLE, "--method by", "by is for p-values"),
        (E_TABLE, "--method ebh --metric fwer", "only the FDR"),
        (E_TABLE, "--method e-holm --metric fdr", "only the FWER"),
        (E_TABLE, "--method ebh --adjusted", "no --adjusted values: use one of closed-ebh"),
        (E_TABLE, "--method randomized-closed-ebh", "--seed"),
        (E_TABLE, "--seed 1", "--seed"),
        (E_TABLE, "--n 3", "7 rows"),
        (E_TABLE, "--encoding hex", "encoding"),
        (E_TABLE, "--colour", "--colour"),
        (E_TABLE + "g8,\n", "--missing error", "line 9, column 'evalue' is missing"),
        (P_TABLE, "--metric pfer --alpha 2", "at most 1"),
    ],
)
def test_options_that_mean_nothing_are_refused(cli, content, options, message):
    assert message in cli.refusal(content, *options.split())


def test_adjusted_levels_of_pvalues_say_whose_they_are(cli):
    found = cli.json(P_TABLE + "g7,NA\n", "--adjusted")
    *levels, last = found["adjusted"]
    assert last is None
    assert {IDS[row] for row, level in enumerate(levels) if level <= 0.05} == set(P_REJECTED)
    assert "built for α = 0.05" in found["notes"][-1]
    assert "built for α = 0.05" in cli.on(P_TABLE, "--adjusted").out
    assert "built for" not in cli.on(E_TABLE, "--adjusted").out


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ("closed-bh", "closed-bh"),
        ("bh", "bh"),
        ("by", "by"),
        ("simes", "hommel"),
        ("simes --metric fdr", "hommel"),
    ],
)
def test_adjusted_pvalues_hold_at_every_alpha(cli, options, name):
    expected = ct.adjust_pvalues(PVALUES, name, n=8).tolist()
    for alpha in (0.01, 0.1):
        found = cli.json(
            P_TABLE, "--adjusted", "--n", 8, "--alpha", alpha, "--method", *options.split()
        )
        assert found["adjusted"] == expected
        assert set(found["rejected"]) == {IDS[i] for i, p in enumerate(expected) if p <= alpha}
        assert "hold at every α" in found["notes"][-1]


def test_under_another_metric_the_adjusted_values_are_levels_of_that_metric(cli):
    found = cli.json(P_TABLE, "--adjusted", "--method", "closed-bh", "--metric", "fwer")
    assert sum(level <= 0.05 for level in found["adjusted"]) == found["count"]
    assert "built for α" in found["notes"][-1]
    assert "--method simes" in found["notices"]


def test_the_help_and_the_docs_say_what_each_method_assumes(cli):
    shown = [line.replace("*", "").split() for line in cli("run", "--help").out.splitlines()]
    page = (ROOT / "docs/command.md").read_text(encoding="utf-8")
    rows = re.findall(
        r"^\| `([\w-]+)` \| ([ep]-values|samples) \| (.+?) \| (.+?) \|", page, re.MULTILINE
    )
    assert {name: rest for name, *rest in rows} == {
        name: [method.takes, method.assumes, "closure" if method.collection else "rule"]
        for name, method in METHODS.items()
    }
    for name, method in METHODS.items():
        assert [name, method.takes, *method.assumes.split()] in shown


def test_the_2_fwer_is_left_to_the_json_and_to_those_who_ask(cli):
    assert "2-FWER" not in cli.on(E_TABLE).out
    assert "2-FWER" in cli.json(E_TABLE)["other_metrics"]
    assert "2-FWER" in cli.json(E_TABLE, "--metric", "kfwer:2")["notes"][0]


def test_json_is_strict_at_infinity(cli):
    content = "id,e\na,Inf\nb,0\n"
    assert cli.json(content, "--metric", "pfer", "--adjusted")["adjusted"] == [0, "Infinity"]
    assert cli.json(content, "--set", "b", command="check", status=1)["level"] == "Infinity"


def test_control_characters_do_not_reach_the_terminal(cli):
    content = 'id,e\n"\x1b[2Ja\u202e\nb",400\n\x9bc,0\n\x9bc,x\n'
    shown = cli.on(content.replace(",x", ",0"))
    assert r"\x1b[2Ja\u202e\nb" in shown.out
    assert (shown.out + shown.err + cli.refusal(content)).replace("\n", "").isprintable()


def test_a_long_list_is_cut_short(cli):
    out = cli.on("e\n" + "1000\n" * 50).out
    assert out.count("1000") == 20
    assert "and 30 more" in out


def test_check_accepts_what_run_rejects(cli):
    found = cli.json(E_TABLE, "--set", ", ".join(sorted(E_REJECTED)), command="check")
    assert (found["candidate"], found["rejected"], found["witness"]) == (True, E_REJECTED, None)


def test_a_set_that_is_no_candidate_rejects_nothing_and_names_its_witness(cli):
    content = "id,e\nx,NA\na,30\nb,30\nc,0\n"
    found = cli.json(content, "--set", "a", "--output", "out.csv", command="check", status=1)
    assert (found["count"], found["rejected"], found["set"]) == (0, [], ["a"])
    assert (found["witness"], found["level"]) == (["a", "c"], pytest.approx(1 / 15))
    assert "{a, c}" in found["explanation"]
    assert "TRUE" not in Path("out.csv").read_text()
    assert "NOT a candidate" in cli.on(content, "--set", "a", command="check").out


def test_a_witness_may_hold_members_that_have_no_row(cli):
    found = cli.json("id,e\na,30\n", "--set", "a", "--n", 3, command="check", status=1)
    assert found["witness"] == ["a"]
    assert "{a, and 2 more}" in found["explanation"]
    found = cli.json("id,e\na,30\n", "--set", "a", "--n", "5e9", command="check", status=1)
    assert "{a} (with 4,999,999,999 more" in found["explanation"]


def test_a_set_is_named_by_ids_as_people_save_them(cli):
    content = 'id,e\n"a, b",400\nZu\u0308rich,300\n2,0\n'
    Path("set.txt").write_bytes('"a, b"\r\n\r\nZürich\r\n'.encode("utf-16"))
    for option in (["--set-file", "set.txt"], ["--set", 'Zürich,"a, b"']):
        assert cli.json(content, *option, command="check")["count"] == 2
    assert cli.json("e\n0\n400\n", "--set", "2", command="check")["rejected"] == ["2"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--set z", "'z', which is not among the ids"),
        ("--set a,a", "more than once"),
        ("--set b", "the id of 2 rows"),
        ("--set c", "missing"),
        ("--set ,", "empty"),
        ("--set a --set b", "twice"),
        ("--set a --method ebh", "needs a closure"),
        ("--set-file absent", "absent: No such file"),
        ("", "--set"),
    ],
)
def test_a_set_that_names_no_clear_rows_is_refused(cli, options, message):
    content = "id,e\na,400\nb,3\nb,4\nc,NA\n"
    assert message in cli.refusal(content, *options.split(), command="check")


def test_the_roles_of_the_columns_are_shown_when_asked(cli):
    assert "roles" not in cli.json(E_TABLE)
    roles = cli.json(E_TABLE, "--roles")["roles"]
    assert [each["column"] for each in roles] == ["id", "evalue"]
    assert f"  evalue  {roles[1]['role']}\n" in cli.on(E_TABLE, "--roles").out
