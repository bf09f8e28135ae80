"""Each column has one role, and the evidence, the family and the ids follow from the roles."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from table_samples import read

from closedtesting import InputError

SIZE = 40
RNG = np.random.default_rng(3)
Z = RNG.normal(size=SIZE) + np.resize([4, 0, 0, -4, 0], SIZE)
P = 2 * stats.norm.sf(np.abs(Z))
NOISE = RNG.uniform(1, 9, SIZE)
GENES = [f"g{row}" for row in range(SIZE)]


def bh(pvalues):
    return multipletests(pvalues, method="fdr_bh")[1]


def csv(columns, rows=slice(None), rounding="%.5g"):
    return pd.DataFrame(columns).iloc[rows].to_csv(index=False, float_format=rounding)


def test_the_roles_are_shown():
    columns = {"": GENES, "arm": ["a", "b"] * 20, "baseMean": NOISE, "log2FC": Z, "stat": Z}
    evidence = read(csv({**columns, "pvalue": P, "padj": bh(P), "call": P < 0.05}))
    assert evidence.roles == [
        *[("1", "id"), ("arm", "group"), ("baseMean", "other"), ("log2FC", "effect")],
        *[("stat", "statistic"), ("pvalue", "raw evidence"), ("padj", "adjusted evidence")],
        ("call", "statistic"),
    ]
    assert evidence.id_name == "id"


@pytest.mark.parametrize(
    "name",
    [
        "effect",
        "lfc_age",
        "se_age",
        "HR",
        "exp(coef)",
        "IncLevelDifference",
        "diff.btw",
        "deltaPSI",
        "avg_diff",
        "NES",
        "hedges",
        "t.ratio",
        "CHISQ.Y1",
        "Estimate",
        "conf.low",
        "BF10",
        "q_age",
        "p_age",
        "min_p",
        "1-p",
        "W_age",
        "d_icv",
    ],
)
def test_a_result_cannot_choose_the_family_unless_it_was_fixed(name):
    # The numbers have nothing to do with the p-values, as those of another contrast.
    text = csv({"id": GENES, name: NOISE / 10 - 0.3 * (name[0] in "Wd"), "pvalue": P})
    with pytest.raises(InputError, match=r"use --within.*--fixed"):
        read(text, where=f"{name}>0.2")
    with pytest.raises(InputError, match="--fixed"):
        read(text, by=name)
    assert len(read(text, where=f"{name}>0.2", fixed=name)) < SIZE


@pytest.mark.parametrize(
    ("name", "cells", "condition"),
    [
        ("treated", Z * NOISE**0.3, "abs(treated)>1"),
        ("rel", np.exp(Z * NOISE**0.3 / 4), "rel>1"),
        ("F", Z**2, "F>1"),
        ("diff_age", P < 0.01, "diff_age=TRUE"),
        ("threshold", np.where(P < 0.01, "yes", "no"), "threshold=yes"),
        ("status", np.select([Z > 2, Z < -2], ["Up", "Down"], "NotSig"), "status=Up"),
        ("Direction", np.where(Z > 0, "+-+", "-?-"), "Direction=+-+"),
        ("p.adj.signif", np.where(P < 0.01, "**", "ns"), "p.adj.signif!=ns"),
        ("sig", (P < 0.05) * 1, "sig=1"),
    ],
)
def test_a_result_is_also_known_by_its_cells(name, cells, condition):
    with pytest.raises(InputError, match="--within"):
        read(csv({"id": GENES, name: cells, "pvalue": P}), where=condition)


@pytest.mark.parametrize(
    ("name", "cells", "condition"),
    [
        *((name, NOISE + np.abs(Z), ">3") for name in ("baseMean", "logCPM", "rab.all", "N_eff")),
        *((name, NOISE / 10, ">0.3") for name in ("effect_allele_frequency", "Rsq", "P_HWE")),
        *((name, NOISE, ">3") for name in ("quality_score", "eff_length")),
        ("AveExpr", NOISE + np.abs(Z) - 4, ">0"),
        ("t", np.resize([0, 6, 12], SIZE), ">0"),
        ("effect_allele", ["A", "T"] * 20, "=A"),
        ("Effect", ["trt", "block"] * 20, "=trt"),
        ("coef", ["age", "sex"] * 20, "=age"),
        ("strand", ["+", "-"] * 20, "=+"),
        ("coding", [True, False] * 20, "=TRUE"),
        ("Adjustment", ["none", "age"] * 20, "=age"),
    ],
)
def test_the_design_and_mean_expression_may_choose_it(name, cells, condition):
    assert len(read(csv({"id": GENES, name: cells, "pvalue": P}), where=name + condition)) < SIZE


def test_both_directions_of_every_test_are_a_design():
    tails = np.c_[stats.norm.sf(Z), stats.norm.cdf(Z)].ravel()
    text = csv({"id": np.repeat(GENES, 2), "direction": ["up", "down"] * SIZE, "p": tails})
    assert len(read(text, where="direction=up")) == SIZE


def test_the_evidence_was_never_fixed_in_advance():
    with pytest.raises(InputError, match="--fixed names the column of the values"):
        read(csv({"id": GENES, "p": P}), where="p<0.5", fixed="p")


@pytest.mark.parametrize("rows", [slice(4), slice(None)])
@pytest.mark.parametrize(
    "columns",
    [
        {"-log10(padj)": -np.log10(bh(P))},
        {"-log10(q)": -np.log10(bh(P))},
        {"FDR": bh(P), "-log10(p)": -np.log10(bh(P))},
        {"adj.P.Val": bh(P), "neg_log10_pval": -np.log10(bh(P)).round(2)},
        *({name: 1 - P} for name in ("1-p", "1 - pvalue", "one_minus_p")),
        *(
            {name: stats.norm.cdf(Z)}
            for name in ("P(B>A)", "Pr(beta > 0)", "p_direction", "P(win)", "p_B_beats_A")
        ),
    ],
    ids=lambda columns: "+".join(columns),
)
def test_what_only_resembles_raw_pvalues_is_not_taken(columns, rows):
    for kind in (None, "p"):
        with pytest.raises(InputError, match="--column"):
            read(csv({"id": GENES, **columns}, rows), kind=kind)
    assert read(csv({"id": GENES, **columns, "p_lrt": P}, rows)).column == "p_lrt"


@pytest.mark.parametrize(("name", "values"), [("p", 1 - P), ("P.B.A.", stats.norm.cdf(Z))])
def test_values_that_grow_with_the_effect_are_not_taken(name, values):
    with pytest.raises(InputError, match="posterior"):
        read(csv({"id": GENES, "lift": Z, name: values}))


def test_one_sided_pvalues_are_taken():
    for name, values in (("p", stats.norm.cdf(Z)), ("p_less", stats.norm.cdf(Z))):
        assert read(csv({"id": GENES, "z": Z, name: values})).caveats == []


def test_the_wrong_end_needs_both_options_and_gets_a_caveat():
    text = csv({"id": GENES, "1-p": P})
    with pytest.raises(InputError, match="--kind p"):
        read(text, column="1-p")
    assert "does not hold" in read(text, column="1-p", kind="p").caveats[0]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((name, P) for name in ("Sig.", "Asymp. Sig. (2-sided)", "Probt", "ProbF", "pobs")),
        *((name, P) for name in ("Pr > |t|", "P>chi2", "P(T<=t) two-tail", "P(perm)", "we.ep")),
        *((name, -np.log10(P)) for name in ("LOG10P.Y1", "bmi_mlog10p", "height -log10(p)")),
        *((name, -np.log(P)) for name in ("-ln(p)", "neg_ln_pvalue")),
    ],
)
def test_usual_names_are_known(name, values):
    evidence = read(csv({"id": GENES, "n": NOISE, name: values}, rounding=None))
    assert evidence.values == pytest.approx(P)


def test_a_scale_reads_minus_the_natural_logarithm():
    text = csv({"id": GENES, "logP": -np.log(P)}, rounding=None)
    assert read(text, scale="neglog").values == pytest.approx(P)


@pytest.mark.parametrize("rows", [1, 3])
@pytest.mark.parametrize("logs", [-np.log10(P), np.log(P).round(1)])
def test_a_short_table_may_have_pvalues_beside_their_logarithms(logs, rows):
    assert read(csv({"id": GENES, "logP": logs, "p": P}, slice(rows))).column == "p"


def test_a_pvalue_of_zero_is_a_caveat_unless_it_is_an_underflow():
    assert "exactly 0" in read("id,p\na,0\nb,0.01\nc,0.6\n").caveats[0]
    assert "exactly 0" in read("id,p\na,0.000\nb,0.010\nc,0.600\n").all_caveats()[0]
    assert read("id,p\na,0\nb,1e-250\nc,0.6\n").all_caveats() == []
    groups = read("id,arm,p\na,x,0\nb,x,0.6\na,y,0.1\nb,y,0.7\n", by="arm").groups
    assert [len(group.all_caveats()) for group in groups.values()] == [1, 0]


def correlations(names, columns, diagonal=0.0, labels=str):
    pvalues = dict(zip(itertools.combinations(range(names), 2), itertools.cycle(P), strict=False))
    rows = [
        (labels(f"v{i}"), labels(f"v{j}"), diagonal if i == j else pvalues[min(i, j), max(i, j)])
        for i, j in itertools.product(range(names), repeat=2)
        if i != j or diagonal is not None
    ]
    return pd.DataFrame(rows, columns=[*columns, "p"])


@pytest.mark.parametrize("diagonal", [0.0, 1e-200, 1.0, np.nan, None])
@pytest.mark.parametrize("columns", [("Var1", "Var2"), ("row", "column"), ("(I) arm", "(J) arm")])
def test_each_pair_counts_once_and_no_variable_meets_itself(columns, diagonal):
    frame = correlations(5, columns, diagonal)
    evidence = read(csv(frame))
    assert list(evidence.ids) == [f"v{i}:v{j}" for i, j in itertools.combinations(range(5), 2)]
    assert evidence.values == pytest.approx(P[:10], rel=1e-4)
    assert evidence.all_caveats() == []
    assert len(read(csv(frame.sort_values("p")), id="none")) == 10


def test_pairs_in_other_shapes():
    frame = correlations(5, ("var1", "var2"))
    assert len(read(csv(frame.query("var1 <= var2")))) == 10
    assert list(read(csv(frame), where="var1=v2").ids) == ["v0", "v1", "v3", "v4"]
    assert {len(group) for group in read(csv(frame), by="var1").groups.values()} == {4}
    both = pd.concat([frame.assign(sex="f"), frame.assign(sex="m", p=frame.p / 3)])
    assert {len(group) for group in read(csv(both), by="sex").groups.values()} == {10}
    assert len(read(csv(both))) == 20
    apart = frame.query("var1 != var2")
    assert len(read(csv({"contrast": apart.var1 + " - " + apart.var2, "p": apart.p}))) == 10
    coded = correlations(4, ("(I) dose", "(J) dose"), None, lambda name: name[1])
    assert read(csv(coded)).ids[:] == ["0:1", "0:2", "0:3", "1:2", "1:3", "2:3"]
    assert len(read(csv(correlations(25, ("a", "b"))))) == 300


def test_pairs_with_a_direction_are_all_hypotheses():
    frame = correlations(5, ("source", "target")).assign(p=P[:25])
    assert len(read(csv(frame))) == 25


@pytest.mark.parametrize("ids", [{}, {"": [*GENES, *(f"{gene}.1" for gene in GENES)]}])
def test_a_test_that_is_written_for_both_groups_counts_once(ids):
    columns = {"cluster": np.repeat([0, 1], SIZE), "gene": GENES * 2, "logFC": [*Z, *-Z]}
    text = csv({**ids, **columns, "p": [*P, *P * (1 + 1e-14)]}, rounding=None)
    evidence = read(text)
    assert (list(evidence.ids), evidence.caveats) == (GENES, [])
    assert "counts once" in evidence.notices[0]
    assert read(text, within="logFC>0").within.all()
    assert [len(group) for group in read(text, by="cluster").groups.values()] == [SIZE, SIZE]


def test_equal_values_alone_drop_no_row():
    assert len(read(csv({"id": GENES, "p": np.repeat(P[:20], 2)}))) == SIZE
    coarse = np.where(np.arange(2 * SIZE) < 5, 0.01, 1)
    assert len(read(csv({"id": GENES * 2, "arm": np.repeat(["a", "b"], SIZE), "p": coarse}))) == 80


SHARED = [f"G{row // 4}" for row in range(SIZE)]
SITES = [f"s{row}_x" for row in range(SIZE)]
PLACES = {"chr": 1 + np.arange(SIZE) // 20, "pos": 100 + np.arange(SIZE)}


@pytest.mark.parametrize(
    ("columns", "options", "chosen"),
    [
        (
            {"outcome": ["a", "b"] * 20, "predictor": np.repeat(GENES[:20], 2)},
            {"by": "outcome"},
            "predictor",
        ),
        ({"term": "x", "n": NOISE, "analyte": GENES}, {"by": "term"}, "analyte"),
        ({"Gene": SHARED, "n": NOISE, "Site_code": SITES}, {}, "Site_code"),
        ({"Gene": GENES, "site_code": [f"cg{row:08}" for row in range(SIZE)]}, {}, "site_code"),
        ({"Gene": SHARED, **PLACES}, {}, ["chr", "pos"]),
        ({**PLACES, "A1": "A", "gene": GENES}, {}, ["chr", "pos"]),
        ({"GENE": GENES, "CHR": 1, "START": PLACES["pos"]}, {}, "GENE"),
        ({**PLACES, "rsid": "#NA"}, {}, ["chr", "pos"]),
        ({"": range(1, SIZE + 1), **PLACES}, {}, ["chr", "pos"]),
        ({"id": range(SIZE, 0, -1), "symbol": GENES}, {}, "symbol"),
        ({"id": range(SIZE), "note": SITES}, {}, "id"),
        ({"No.": range(1, SIZE + 1), "Compound": GENES}, {}, "Compound"),
        ({"gene_id": np.arange(SIZE) * 7 + 2, "symbol": GENES}, {}, "gene_id"),
        ({"ID": range(SIZE), "GeneID": GENES, "IncLevelDifference": Z}, {}, "ID"),
        ({"gene": SHARED, "contrast": list("abcd") * 10, "key": SITES}, {}, "gene"),
        ({"0_n": GENES, "0_p": P, "1_n": GENES[::-1], "1_p": P}, {"column": "1_p"}, "1_n"),
        (
            {"locus": GENES, "a_top": SITES, "a_p": P, "b_top": SITES, "b_p": P},
            {"column": "b_p"},
            "locus",
        ),
        ({"Effect": "trt", "trt": list("AABBCCDDEE") * 4, "_trt": SITES}, {}, ["trt", "_trt"]),
    ],
)
def test_the_ids_name_the_hypotheses(columns, options, chosen):
    values = {} if "column" in options else {"pvalue": P}
    assert read(csv({**columns, **values}), **options).id_column == chosen


@pytest.mark.parametrize("gap", [3, 390])
def test_a_variant_with_no_id_is_named_by_its_place(gap):
    names = [f"rs{row}" if row != gap else "." for row in range(400)]
    evidence = read(csv({"CHR": 2, "BP": range(1000, 1400), "SNP": names, "P": np.resize(P, 400)}))
    assert evidence.ids[gap - 1 : gap + 1] == [f"rs{gap - 1}", f"2:{1000 + gap}"]


def test_a_gene_may_show_only_further_down_that_it_is_shared():
    columns = {"gene": [f"g{row % 350}" for row in range(700)], "p": RNG.random(700)}
    assert read(csv({**columns, "assay": [f"a{row}" for row in range(700)]})).id_column == "assay"


STRONG = 10.0 ** -np.linspace(2, 7, 6)


def test_another_contrasts_adjustment_is_no_sign():
    columns = {"id": GENES[:6], "a_vs_c_p.val": STRONG, "b_vs_c_p.adj": STRONG * 500}
    assert len(read(csv(columns))) == 6
    with pytest.raises(InputError, match="--n 500"):
        read(csv(columns).replace("b_vs", "a_vs"))


@pytest.mark.parametrize("method", ["fdr_bh", "bonferroni", "holm"])
def test_an_adjustment_pooled_over_groups_or_contrasts_is_no_sign(method):
    pooled = [*STRONG, *P[:12]]
    adjusted = multipletests(pooled, method=method)[1]
    text = csv({"id": GENES[:6] * 3, "arm": np.repeat(list("abc"), 6), "p": pooled, "q": adjusted})
    assert len(read(text, by="arm").groups["a"]) == len(read(text, where="arm=a")) == 6
    wide = {f"p_{name}": pooled[6 * n : 6 * n + 6] for n, name in enumerate("abc")}
    assert len(read(csv({"id": GENES[:6], **wide, "padj_a": adjusted[:6]}), column="p_a")) == 6


@pytest.mark.parametrize(
    "labels",
    [
        {"contrast": [f"{a} - {b}" for a, b in itertools.combinations("ABCD", 2)]},
        {"contrast": GENES[:6], "Adjustment": "Scheffe"},
    ],
)
def test_scheffes_adjustment_is_no_sign(labels):
    t = np.linspace(3, 7, 6)
    columns = {"p": 2 * stats.t.sf(t, 36), "adj.p": stats.f.sf(t**2 / 3, 3, 36)}
    assert len(read(csv({**labels, **columns}))) == 6


def test_a_few_more_tests_in_the_adjustment_are_no_cut():
    for extra in ([1e-9, 1e-4], [0.5, 0.9]):
        pvalues = [*STRONG, 0.18]
        text = csv({"id": GENES[:7], "p": pvalues, "fdr": bh([*pvalues, *extra])[:7]})
        assert len(read(text)) == 7
