"""A matrix and its sample sheet give what the library gives, however they are laid out."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import closedtesting as ct
from closedtesting import resampling
from closedtesting.cli import loading
from closedtesting.cli.parser import build_parser

SHEET = pd.DataFrame(
    {
        "sample": [f"s{number}" for number in range(1, 17)],
        "arm": list("ABABABABABABABCC"),
        "batch": list("xxxxxxyyyyyyyyyy"),
    }
)
A, B = (SHEET["sample"][SHEET.arm == arm].tolist() for arm in "AB")
MATRIX = pd.DataFrame(
    np.random.default_rng(0).normal(size=(40, 16)),
    pd.Index([f"g{number}" for number in range(40)], name="gene"),
    SHEET["sample"].tolist(),
)
MATRIX.loc[MATRIX.index[:14], A] += np.linspace(4, 1, 14)[:, None]
MATRIX = MATRIX.round(2)
TEXT = MATRIX.to_csv()
GIVEN = ("--samples", "sheet", "--contrast", "arm=A,B")
SEEDED = (*GIVEN, "--seed", "7")


def draws_of(matrix=MATRIX, **options):
    return resampling.two_sample(matrix[A].T, matrix[B].T, **{"rng": 7} | options)


EXPECTED = list(ct.resampled_bh(draws_of()).labels)


@pytest.fixture(autouse=True)
def _sheet(cli):
    SHEET.to_csv("sheet", index=False)


@pytest.mark.parametrize(
    ("words", "options", "procedure"),
    [
        ("", {}, ct.resampled_bh),
        (
            "--strata batch --draws 199",
            {"strata": list("xxxyyyy" * 2), "draws": 199},
            ct.resampled_bh,
        ),
        (
            "--welch --alternative greater",
            {"equal_var": False, "alternative": "greater"},
            ct.resampled_bh,
        ),
        ("--method westfall-young", {}, ct.westfall_young),
        (
            "--method resampled-simes",
            {},
            lambda draws: ct.Closure(ct.ResampledSimesCollection(draws, 0.05)).reject(ct.FWER()),
        ),
    ],
)
def test_a_seed_gives_the_librarys_result(cli, words, options, procedure):
    found, draws = cli.json(TEXT, *SEEDED, *words.split()), draws_of(**options)
    expected = procedure(draws)
    assert 0 < expected.count < 40
    assert (found["rejected"], found["method"]) == (list(expected.labels), expected.method)
    assert (found["guarantee"], found["seed"], found["draws"]) == (
        expected.guarantee,
        7,
        draws.count,
    )
    assert found["samples"]["groups"] == {"A": A, "B": B}


def test_a_new_seed_is_reported_and_repeats_the_run(cli):
    first = cli.json(TEXT, *GIVEN)
    assert cli.json(TEXT, *GIVEN, "--seed", first["seed"]) == first
    assert "999 relabellings, seed 7." in cli.on(TEXT, *SEEDED).out


def test_the_page_gets_the_closure_and_a_command_with_the_seed_that_was_used(cli):
    Path("input").write_text(TEXT)
    arguments = build_parser().parse_args(["explore", "input", *GIVEN, "--strata", "batch"])
    with loading.analysed(arguments) as analysis:
        found = analysis.closure.reject(ct.FDP())
    again = json.loads(cli(*loading.repeat(arguments)[1:], "--json").out)
    assert (again["rejected"], again["seed"]) == (
        analysis.ids.take(found.indices),
        analysis.draws.seed,
    )
    assert (again["guarantee"], analysis.effect_name) == (found.guarantee, "difference")


def test_the_two_columns_serve_filters_the_output_and_the_plot(cli):
    files = ["--output", "out.csv", "--plot", "a.png"]
    found = cli.json(TEXT, *SEEDED, "--within", "difference>2.5", "--within", "pvalue<0.01", *files)
    table, draws = pd.read_csv("out.csv", index_col="gene"), draws_of()
    assert list(table) == ["difference", "pvalue", "rejected"]
    assert np.allclose(table.difference, MATRIX[A].mean(axis=1) - MATRIX[B].mean(axis=1))
    assert np.allclose(table.pvalue, stats.ttest_ind(MATRIX[A].T, MATRIX[B].T).pvalue)
    within = (draws.effects > 2.5) & (draws.pvalues < 0.01)
    expected = ct.Closure(ct.ResampledCollection(draws, 0.05)).reject(ct.FDP(), within=within)
    assert 0 < expected.count < len(EXPECTED)
    assert set(found["rejected"]) == set(table.index[table.rejected]) == set(expected.labels)
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_check_bounds_and_adjusted_are_the_librarys(cli):
    assert cli.json(TEXT, *SEEDED, "--set", ",".join(EXPECTED), command="check")["candidate"]
    assert not cli.json(TEXT, *SEEDED, "--set", "g39", command="check", status=1)["candidate"]
    Path("s.gmt").write_text("\t".join(["all", "", *MATRIX.index]) + "\n")
    bound = cli.json(TEXT, *SEEDED, "--sets", "s.gmt", command="bounds")["sets"][0]
    closure = ct.Closure(ct.ResampledSimesCollection(draws_of(), 0.05))
    assert bound["true_discoveries"] == closure.true_discoveries(range(40)) > 0
    adjusted = cli.json(TEXT, *SEEDED, "--method", "westfall-young", "--adjusted")["adjusted"]
    assert adjusted == ct.adjust_pvalues(draws_of(), "westfall-young").tolist()


def test_each_family_is_calibrated_on_its_own_rows(cli):
    content = MATRIX.assign(kind=["u", "v"] * 20).to_csv()
    groups = cli.json(content, *SEEDED, "--by", "kind")["groups"]
    for name, rows in {"u": MATRIX[::2], "v": MATRIX[1::2]}.items():
        expected = list(ct.resampled_bh(draws_of(rows)).labels)
        assert groups[name]["rejected"] == expected
        assert cli.json(content, *SEEDED, "--where", f"kind={name}")["rejected"] == expected


def test_other_methods_take_the_t_tests_and_say_what_those_need(cli):
    found = cli.json(TEXT, *GIVEN, "--method", "bh")
    assert found["rejected"] == list(ct.bh(draws_of().pvalues).labels)
    assert "near enough to normal" in found["guarantee"]
    assert cli.json(TEXT, *GIVEN, "--calibrate")["method"] == "closed eBH"


LAYOUTS = {
    "R's unnamed column": lambda: MATRIX.rename_axis(None).to_csv("m"),
    "R's short header": lambda: MATRIX.to_csv("m", sep="\t", index_label=False),
    "decimal commas": lambda: MATRIX.to_csv("m", sep=";", decimal=","),
    "annotations": lambda: MATRIX.assign(Chr=3, Length=range(40), about="a, b").to_csv("m"),
    "GCT": lambda: Path("m").write_text("#1.2\n40\t16\n" + MATRIX.to_csv(sep="\t")),
    "gzip": lambda: MATRIX.to_csv("m", compression="gzip"),
    "Parquet": lambda: MATRIX.to_parquet("m"),
    "xlsx": lambda: MATRIX.to_excel("m.xlsx", startrow=2) or Path("m.xlsx").rename("m"),
    "shuffled sheet": lambda: MATRIX.to_csv("m") or SHEET.iloc[::-1, ::-1].to_csv("sheet"),
    "titled sheet": lambda: (
        MATRIX.to_csv("m") or Path("sheet").write_text("Our samples\n\n" + SHEET.to_csv(sep=";"))
    ),
    "numbered samples": lambda: (
        MATRIX.set_axis(range(101, 117), axis=1).to_csv("m")
        or SHEET.assign(sample=range(101, 117)).to_csv("sheet", index=False)
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_layout_does_not_matter(cli, layout):
    LAYOUTS[layout]()
    outcome = cli("run", "m", *SEEDED, "--json")
    assert outcome.status == 0, outcome.err
    assert json.loads(outcome.out)["rejected"] == EXPECTED


def test_both_may_be_worksheets_of_one_workbook(cli):
    with pd.ExcelWriter("both.xlsx") as book:
        MATRIX.add_prefix("P-").to_excel(book, sheet_name="data")
        SHEET.assign(sample="P-" + SHEET["sample"]).to_excel(book, sheet_name="about")
    outcome = cli("run", "both.xlsx", "--samples", "both.xlsx", *SEEDED[2:], "--json")
    assert outcome.status == 0, outcome.err
    assert json.loads(outcome.out)["rejected"] == EXPECTED


def test_a_row_that_only_codes_the_groups_is_pointed_out(cli):
    matrix = MATRIX.copy()
    matrix.loc["g30"] = (SHEET.arm == "A").to_numpy(float)
    found = cli.json(matrix.to_csv(), *SEEDED)
    assert "no spread within the groups in 1 row, such as 'g30'" in found["notices"]
    assert (found["rejected"], found["notes"]) == (
        list(ct.resampled_bh(draws_of(matrix)).labels),
        [],
    )


def test_a_column_of_numbers_must_be_a_sample_or_be_named(cli):
    content = MATRIX.assign(gc=np.linspace(0.3, 0.6, 40), code=range(500, 540)).to_csv()
    assert "no row for 2 columns of numbers, 'gc', 'code'" in cli.refusal(content, *SEEDED)
    found = cli.json(content, *SEEDED, "--annotation", "gc", "--id", "19")
    assert found["rejected"] == [str(500 + int(name[1:])) for name in EXPECTED]


@pytest.mark.parametrize(("value", "word"), [(np.nan, "missing"), (-np.inf, "infinite")])
def test_a_missing_value_is_refused_until_its_handling_is_chosen(cli, value, word):
    matrix = MATRIX.copy()
    matrix.loc["g2", "s4"] = matrix.loc["g1", "s16"] = value
    message = cli.refusal(matrix.to_csv(), *SEEDED)
    assert f"'g2' in the sample 's4' is {word} (1 such row)" in message
    for policy, size in {"omit": 39, "count": 40}.items():
        found = cli.json(matrix.to_csv(), *SEEDED, "--missing", policy)
        expected = ct.resampled_bh(draws_of(matrix, nan_policy=policy))
        assert (found["rejected"], found["hypotheses"]) == (list(expected.labels), size)


@pytest.mark.parametrize(
    ("matrix", "sheet", "message"),
    [
        (MATRIX.drop(columns="s3"), SHEET, "no column for 1 sample of sheet, 's3'"),
        (MATRIX, SHEET.drop(2), "no row for 1 column of numbers, 's3'"),
        (MATRIX.add_prefix("out/").add_suffix(".bam"), SHEET, "the matrix has 'out/s1.bam'"),
        (MATRIX[[*MATRIX, "s3"]], SHEET, "'s3' is repeated, in 2 columns"),
        (MATRIX, SHEET.iloc[[*range(16), 2]], "'s3' is repeated, on lines 4 and 18"),
        (MATRIX.T, SHEET, "looks transposed"),
        (MATRIX[:0], SHEET, "no rows"),
        (MATRIX.assign(s3=np.nan), SHEET, "most often in the sample 's3'"),
        (MATRIX.assign(s3="high"), SHEET, "line 2, column 's3': 'high' is not a number"),
        (MATRIX, SHEET.replace("B", "b"), "no sample is in the group 'B'"),
        (MATRIX, SHEET.assign(arm=["B", *"A" * 15]), "'B' of column 'arm' is too small"),
        (MATRIX, SHEET.assign(arm=[*"AABB", *"C" * 12]), "only 6 relabellings"),
        (MATRIX, SHEET.rename(columns={"arm": "x"}), "no column 'arm'"),
        (MATRIX, SHEET[["arm"]], "only the groups"),
    ],
)
def test_files_that_do_not_fit_are_refused_by_name(cli, matrix, sheet, message):
    sheet.to_csv("sheet", index=False)
    assert message in cli.refusal(matrix.to_csv(), *GIVEN)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--draws 10", "at least 19"),
        ("--draws 0", "--draws is 0"),
        ("--strata arm", "nothing to permute"),
        ("--strata site", "no column 'site'"),
        ("--where difference>1", "use --within"),
        ("--by pvalue", "use --within"),
        ("--n 100", "--n does not go with resampled-bh"),
        ("--kind z", "--kind is for a table of statistics"),
        ("--method bh --seed 1", "--seed does not go with a method that permutes nothing"),
        ("--calibrate --strata batch", "--strata does not go with"),
        ("--id s1", "the column of a sample"),
        ("--output sheet", "it is the input"),
    ],
)
def test_options_that_do_not_fit_a_matrix_are_refused(cli, words, message):
    assert message in cli.refusal(TEXT, *GIVEN, *words.split())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--samples sheet", "add --contrast"),
        ("--contrast arm=A,B", "with --samples"),
        ("--method westfall-young", "add --samples"),
        ("--samples sheet --contrast A,B", "group=treated,control"),
        ("--samples sheet --contrast arm=A,A", "'A' twice"),
    ],
)
def test_half_a_contrast_is_refused(cli, words, message):
    assert message in cli.refusal(TEXT, *words.split())
