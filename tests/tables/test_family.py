"""The rows that are read are the family that the user means."""

import gzip
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from table_samples import pairs, parquet, read, save, workbook

from closedtesting import InputError, tables

ROUNDINGS = [None, "%.6g", "%.3g", "%.2e", "%.1e", "%.4f", "%.2f"]
COVARIATES = "ID,TEST,N,BETA,P\n" + "".join(
    f"rs{snp},{test},{900 + snp},0.{snp}234,{p}\n"
    for snp in (1, 2, 3)
    for test, p in (("ADD", snp / 4), ("AGE", 1e-9))
)


def simulated(size, seed=0, signal=0.2):
    rng = np.random.default_rng(seed)
    z = rng.normal(size=size) + 4 * (rng.random(size) < signal)
    frame = pd.DataFrame(
        {"gene": [f"g{row}" for row in range(size)], "logFC": z * rng.random(size)}
    )
    return frame.assign(pvalue=2 * stats.norm.sf(np.abs(z))), rng


def with_adjusted(frame, method, tested=True):
    kept = frame.pvalue.notna() & tested
    return frame.assign(
        padj=pd.Series(multipletests(frame.pvalue[kept], method=method)[1], frame.index[kept])
    )


def text_of(frame, rounding=None):
    return frame.to_csv(index=False, float_format=rounding, na_rep="NA")


def deseq2(size, seed):
    """Outliers have no p-value, and genes of low count no adjusted one."""
    frame, rng = simulated(size, seed)
    frame.loc[rng.random(size) < 0.1, "pvalue"] = np.nan
    return with_adjusted(frame, "fdr_bh", rng.random(size) < 0.7)


def limma(size, seed):
    frame = with_adjusted(simulated(size, seed, signal=0.5)[0], "fdr_bh").sort_values("pvalue")
    return frame.rename(columns={"gene": "", "pvalue": "P.Value", "padj": "adj.P.Val"})


def gwas(size, seed):
    frame, rng = simulated(size, seed, signal=0.01)
    frame.loc[rng.random(size) < 0.02, "pvalue"] = np.nan
    methods = {"BONF": "bonferroni", "HOLM": "holm", "FDR_BY": "fdr_by"}
    columns = {name: with_adjusted(frame, method).padj for name, method in methods.items()}
    return frame.assign(**columns).rename(columns={"gene": "SNP", "logFC": "BETA", "pvalue": "P"})


@pytest.mark.parametrize("make", [deseq2, limma, gwas])
@pytest.mark.parametrize("size", [12, 1500])
def test_a_whole_table_gets_neither_refusal_nor_caveat(make, size):
    frame = make(size, seed=size)
    for rounding in ROUNDINGS:
        evidence = read(text_of(frame, rounding))
        assert (len(evidence), evidence.caveats) == (size, []), rounding


@pytest.mark.parametrize("method", ["bonferroni", "fdr_bh", "fdr_by", "holm", "sidak", "hommel"])
def test_a_whole_table_of_strong_results_is_not_refused(method):
    for size in (2, 4, 40):
        frame = with_adjusted(simulated(size, size, signal=1)[0], method)
        assert all("adjusted" not in caveat for caveat in read(text_of(frame)).caveats)


@pytest.mark.parametrize("method", ["bonferroni", "fdr_bh"])
@pytest.mark.parametrize(("rounding", "size"), [(None, "2,000"), ("%.3g", "(1,99.|2,00.)")])
def test_only_the_significant_rows_are_refused_until_n_settles_it(method, rounding, size):
    frame = with_adjusted(simulated(2000)[0], method).query("padj < 0.05")
    content = text_of(frame, rounding)
    with pytest.raises(InputError, match=f"about {size} hyp.* --n .*--n {len(frame)}$"):
        read(content)
    assert read(content, n=2000).caveats == []
    assert "chosen in advance" in read(content, n=len(frame)).caveats[0]


def test_a_second_filter_on_the_effect_does_not_hide_the_first():
    frame = with_adjusted(simulated(2000)[0], "fdr_bh").query("padj < 0.05 and logFC > 2")
    with pytest.raises(InputError, match="at least"):
        read(text_of(frame))


def test_one_sign_alone_is_a_caveat():
    frame = with_adjusted(simulated(2000)[0], "bonferroni")
    [cut] = read(text_of(frame.query("pvalue < 0.01").drop(columns="padj"))).caveats
    [larger] = read(text_of(frame[:500])).caveats
    assert "only the significant rows" in cut
    assert "about 2,000 hypotheses, but the table counts 500" in larger


@pytest.mark.parametrize(("name", "kind"), [("e", None), ("ln_e", None), ("z", "z")])
def test_other_kinds_of_evidence_can_look_cut_off(name, kind):
    assert read(f"{name}\n" + "30\n" * 6, kind=kind).caveats
    assert not read(f"{name}\n" + "30\n" * 6 + "0.5\n", kind=kind).caveats


def test_an_adjustment_over_all_groups_is_no_sign():
    frame = with_adjusted(simulated(600)[0], "bonferroni").assign(arm=["a", "b"] * 300)
    assert read(text_of(frame), where="arm=a").caveats == []
    assert [group.caveats for group in read(text_of(frame), by="arm").groups.values()] == [[], []]


def test_each_group_is_held_to_its_own_size():
    frames = [
        with_adjusted(simulated(300, seed)[0], "bonferroni").assign(cluster=seed)
        for seed in range(9)
    ]
    content = text_of(pd.concat(frames).query("pvalue < 0.01"))
    with pytest.raises(InputError, match=r"the group '0' .* about 300"):
        read(content, by="cluster")
    assert len(read(content, by="cluster", n=300).groups) == 9


def test_a_column_that_explains_repeated_ids_is_named():
    [caveat] = read(COVARIATES).caveats
    assert "--where 'TEST=ADD'" in caveat
    assert "--by 'TEST'" in caveat
    for options in ({"where": "TEST=ADD"}, {"by": "TEST"}, {"id": ["ID", "TEST"]}):
        evidence = read(COVARIATES, **options)
        assert evidence.caveats == evidence.notices == []


def test_the_explanation_may_lie_far_down_or_in_another_file():
    parts = ["id,arm,p\n" + "".join(f"g{n},{arm},0.5\n" for n in range(400)) for arm in "ab"]
    assert "'arm' tells their rows apart: 'a', 'b'" in read(*parts).caveats[0]


def test_where_reads_only_the_family():
    content = COVARIATES + "rs4,AGE,1,1,broken\n"
    assert pairs(content, where="TEST=ADD") == [("rs1", 0.25), ("rs2", 0.5), ("rs3", 0.75)]
    evidence = read(content, where=["TEST!=AGE", "N>901"], id="none", numbers="BETA", texts="ID")
    assert (list(evidence.ids), evidence.rows.tolist(), evidence.input_rows) == (
        ["3", "5"],
        [2, 4],
        7,
    )
    assert evidence.numbers["BETA"].tolist() == [0.2234, 0.3234]
    assert list(evidence.texts["ID"]) == ["rs2", "rs3"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "TEST=add"}, "no row meets.* holds 'ADD', 'AGE'"),
        ({"where": "P<0.05"}, "--within"),
        ({"where": "5<0.05"}, "--within"),
        ({"where": "abs(BETA)>0.2"}, "--within"),
        ({"by": "P"}, "fixed in advance"),
        ({"where": "kind=ADD"}, "no column 'kind'"),
        ({"within": "TEST>1"}, "line 2, column 'TEST': 'ADD' is not a number"),
        ({"n": -1}, "whole number"),
        ({"kind": "q"}, "not one of e, p, z, t"),
    ],
)
def test_a_family_that_cannot_be_meant_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        read(COVARIATES, **options)


@pytest.mark.parametrize("typo", ["add", "ADD.", "ＡＤＤ"])
@pytest.mark.parametrize("options", [{"where": "TEST=ADD"}, {"by": "TEST"}])
def test_a_label_that_may_be_misspelt_gets_a_notice(typo, options):
    [notice] = read(COVARIATES.replace("rs2,ADD", f"rs2,{typo}"), **options).notices
    assert f"tells 'ADD' from '{typo}'" in notice


def test_groups_keep_their_places_and_their_further_columns():
    evidence = read(COVARIATES, by="TEST", where="ID!=rs1", within="N>=903", numbers="N")
    age = evidence.groups["AGE"]
    assert list(evidence.groups) == ["ADD", "AGE"]
    assert (age.positions.tolist(), age.rows.tolist(), list(age.ids)) == (
        [1, 3],
        [3, 5],
        ["rs2", "rs3"],
    )
    assert (age.within.tolist(), age.numbers["N"].tolist()) == ([False, True], [902, 903])


WHOLE = [("a", 0.5), ("b", 0.25), ("c", 0.75)]


@pytest.mark.parametrize(
    "second",
    [
        "id,p\nc,0.75\n",
        "p;id\n0,75;c\n",
        gzip.compress(b"id\tp\nc\t0.75\n"),
        parquet(p=[0.75], id=["c"]),
        workbook(s=[["id", "p"], ["c", 0.75]]),
    ],
    ids=["same", "other order", "gzip", "parquet", "xlsx"],
)
def test_several_files_are_one_family(second):
    assert pairs("id,p\na,0.5\nb,0.25\n", "id,p\n", second) == WHOLE


def test_what_is_said_of_a_later_file_names_it():
    evidence = read("id,p\na,0.5\n", "Title\nid,p\nb,NA\nc,1e-400\n")
    assert "part1: skipped 1 line" in evidence.notices[0]
    assert "part1, line 3" in evidence.first_missing
    assert evidence.shown(2) == "1e-400"
    with pytest.raises(InputError, match=r"part1: its columns differ .*part0, in 'p', 'pval'"):
        read("id,p\na,0.5\n", "id,pval\nb,0.5\n")


def test_no_file_counts_twice(tmp_path):
    [path] = save(tmp_path, "id,p\na,0.5\n")
    os.link(path, tmp_path / "other")
    with pytest.raises(InputError, match="count twice"):
        tables.read([path, tmp_path / "other"])


def test_a_family_may_span_more_files_than_can_be_open(tmp_path):
    resource = pytest.importorskip("resource")
    paths = save(tmp_path, *(f"id,p\ng{number},0.5\n" for number in range(150)))
    before = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (100, before[1]))
    try:
        assert len(tables.read(paths)) == 150
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, before)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id,p", "{},{}"),
        ("#id\tp", "{}\t{}"),
        ('"p"', '"{}" {}'),
        (",p", "{},{}"),
        ("id , p ", "{} , {} "),
    ],
)
def test_files_that_were_joined_with_their_headers_are_one_family(header, row):
    lines = [
        header,
        row.format(*WHOLE[0]),
        row.format(*WHOLE[1]),
        header,
        row.format(*WHOLE[2]),
        "",
    ]
    assert pairs("\n".join(lines)) == WHOLE
    assert "header comes again" in read("\n".join(lines)).notices[-1]


@pytest.mark.parametrize("mark", ["", "#"])
@pytest.mark.parametrize("second", ["id,arm,p,af", "arm,id,af,p", "id,p,af,arm"])
def test_a_joined_table_with_other_columns_is_refused(mark, second):
    with pytest.raises(InputError, match="line 3 begins a table with other columns"):
        read(f"{mark}id,arm,af,p\na,x,0.1,0.5\n{mark}{second}\nb,x,0.5,0.001\n", where="arm=x")


def test_a_parquet_folder_is_read_whole_with_its_partitions(tmp_path):
    frame = pd.DataFrame(
        {"id": list("abcd"), "p": [0.5, 0.25, 0.75, 1], "arm": ["x/1", "y", "y", None]}
    )
    frame.to_parquet(tmp_path, partition_cols=["arm"])
    (tmp_path / "_SUCCESS").touch()
    groups = tables.read(tmp_path, by="arm").groups
    assert {name: list(g.ids) for name, g in groups.items()} == {
        "x/1": ["a"],
        "y": ["b", "c"],
        "NA": ["d"],
    }


def test_the_parts_of_one_frame_agree_on_their_columns(tmp_path):
    frame = pd.DataFrame({"p": [0.5, 0.25, 0.75]})
    assert pairs(frame[:1].to_parquet(), frame[1:].to_parquet()) == [
        ("1", 0.5),
        ("2", 0.25),
        ("3", 0.75),
    ]


@pytest.mark.parametrize(
    ("name", "message"),
    [(".hidden", "holds no table"), ("a.csv", r"name every file"), ("_delta_log", "old versions")],
)
def test_another_folder_is_refused(tmp_path, name, message):
    Path(tmp_path, name).write_text("p\n0.5\n")
    with pytest.raises(InputError, match=message):
        tables.read(tmp_path)
