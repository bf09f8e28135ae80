import math

import pytest
from table_samples import pairs, read

from closedtesting import InputError


@pytest.mark.parametrize(
    ("header", "row", "value", "kind", "scale", "label"),
    [
        ("gene,baseMean,pvalue,padj", "a,3,0.5,1", 2, "p", "linear", 0),
        (",logFC,P.Value,adj.P.Val", "a,3,0.5,1", 2, "p", "linear", 0),
        ("logFC,PValue,FDR,Symbol", "3,0.5,1,a", 1, "p", "linear", 3),
        ("CHR,SNP,BP,P,P_HWE", "1,rs1,7,0.5,0.1", 3, "p", "linear", 1),
        ("CHROM,GENPOS,ID,LOG10P", "1,10,rs1,3", 3, "p", "neglog10", 2),
        ("term,Estimate,Pr(>|t|)", "a,3,0.5", 2, "p", "linear", 0),
        ("x,-log10(p)", "a,3", 1, "p", "neglog10", 0),
        ("gene,rsid,p_val,p_val_adj,sig", "a,rs1,0.5,1,0", 2, "p", "linear", 1),
        (",city,E VALUE", "0,Bonn,3", 2, "e", "linear", 1),
        ("dose,log10_e,remark", "2,3,fine", 1, "e", "log10", None),
        ("id,ln(e)", ",3", 1, "e", "log", None),
    ],
)
def test_usual_names_settle_the_columns(header, row, value, kind, scale, label):
    found = read(f"{header}\n{row}\n")
    assert (found.origin.value, found.kind, found.scale) == (value, kind, scale)
    assert found.origin.ids == (() if label is None else (label,))


@pytest.mark.parametrize(
    "name", ["padj", "FDR", "q-value", "adj.P.Val", "p_BH", "pvalue_corrected", "Bonferroni"]
)
@pytest.mark.parametrize("kind", [None, "p"])
def test_an_adjusted_column_is_never_taken_unasked(name, kind):
    content = f"gene,{name}\na,0.001\nb,0.4\n"
    with pytest.raises(InputError, match=f"'{name}' is already adjusted"):
        read(content, kind=kind)
    assert "adjusted already" in read(content, column=name).notices[0]


@pytest.mark.parametrize(
    ("content", "hints", "message"),
    [
        ("0.5\n0.25\n", {}, "--kind"),
        ("id,score\na,500\n", {}, "--column and --kind"),
        ("id,score\na,500\n", {"column": "score"}, "--kind"),
        ("id,evalue,pvalue\na,50,0.001\n", {}, "'evalue', 'pvalue' .* --column"),
        ("id,p,p\na,0.5,0.1\n", {"column": "p"}, r"2 \('p'\), 3 \('p'\)"),
        ("id,pvalue\na,0.5\n", {"kind": "e"}, "usual name for e-values"),
        ("id,x,y\na,0.5,2\n", {"kind": "e"}, "--column"),
        ("id,pvalue_het\na,0.5\n", {}, "one of 'pvalue_het' with --column"),
        ("id,log_e\na,5\n", {}, "--scale"),
        ("id,logFC\na,0.5\n", {"kind": "p"}, "--scale"),
        ("id,e\na,5\n", {"scale": "neglog10"}, "for p-values"),
        ("id,e\na,5\n", {"column": "f"}, "no column 'f'.* 'id', 'e'"),
        ("id,e\na,5\n", {"id": "e"}, "--id"),
        ("qseqid,evalue,bitscore\na,1e-50,200\n", {}, "BLAST"),
    ],
)
def test_what_the_names_leave_open_is_never_guessed(content, hints, message):
    with pytest.raises(InputError, match=message):
        read(content, **hints)


@pytest.mark.parametrize(
    ("hints", "value", "label"),
    [
        ({"kind": "p"}, 2, 0),
        ({"column": "EVALUE", "id": "other"}, 1, 3),
        ({"column": "3", "id": "none"}, 2, None),
    ],
)
def test_options_choose_between_columns(hints, value, label):
    found = read("id,evalue,pvalue,other\na,50,0.001,b\n", **hints).origin
    assert (found.value, found.ids) == (value, () if label is None else (label,))


@pytest.mark.parametrize(
    "name", ["p_lrt", "p.case", "neg|p-value", "Wald P", "rawPValue", "NOM p-val", "Pval_ACAT"]
)
def test_a_pvalue_column_is_known_by_its_words(name):
    evidence = read(f"id\tp53\t{name}\tFDR\na\t0.1\t0.5\t1\n")
    assert (evidence.column, evidence.kind, list(evidence.ids)) == (name, "p", ["a"])


@pytest.mark.parametrize("name", ["p_hat", "posterior_p", "P_HWE", "pval_threshold", "min_p", "P1"])
def test_other_numbers_with_a_p_are_not_taken_unasked(name):
    with pytest.raises(InputError, match="--column"):
        read(f"id,{name}\na,0.5\n")


def test_the_other_likely_columns_are_named():
    assert "such as 'p_lrt', 'p_score'" in read("rs,p_wald,p_lrt,p_score\na,1,1,1\n").notices[0]


def test_a_least_pvalue_is_refused_unasked_and_qualified_if_asked_for():
    content = "variant_id,phenotype_id,num_var,pval_nominal,pval_beta\nv,g,4000,0.001,0.6\n"
    with pytest.raises(InputError, match="--column pval_beta"):
        read(content)
    assert "does not hold" in read(content, column="pval_nominal").caveats[0]
    assert pairs(content, column="pval_beta") == [("g", 0.6)]
    assert pairs("variant_id,phenotype_id,pval_nominal\nv,g,0.001\n") == [("v", 0.001)]
    assert read("id,best_p\na,0.5\n", column="best_p").caveats


def test_alignment_evalues_are_known_by_a_mark_or_by_their_direction():
    def hits(name, numbers):
        rows = zip("abcdef", [1e-90, 1e-40, 1e-8, 0.4, 6, 900], numbers, strict=True)
        return f"hit,E-value,{name}\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows)

    rising = [0.001, 0.01, 0.1, 0.2, 0.5, 0.9]
    for content in (hits("Query Cover", rising), hits("Score", rising[::-1]), hits("p", rising)):
        with pytest.raises(InputError, match="--kind e"):
            read(content, column="E-value")
        assert read(content, kind="e").column == "E-value"
    for content in (hits("score", rising), hits("p", rising[::-1])):
        assert read(content, column="E-value").kind == "e"


def test_statistics_are_read_with_their_sign_and_only_when_asked_for():
    content = "gene,logFC,t,z_score,P.Value\na,1,-2.5,-Inf,0.5\n"
    assert [pairs(content, kind=kind) for kind in (None, "t", "z")] == [
        [("a", 0.5)],
        [("a", -2.5)],
        [("a", -math.inf)],
    ]
    with pytest.raises(InputError, match="not a plain number"):
        read("z\n>8\n", kind="z")


@pytest.mark.parametrize(
    ("content", "options", "ids"),
    [
        (",0_names,0_pvals,1_names,1_pvals\n0,b,1,a,1\n", {"column": "1_pvals"}, ["a"]),
        ("gene,p,gene,p\nb,1,a,1\n", {"column": 4}, ["a"]),
        ("p,gene,p.1,gene.1\n1,b,1,a\n", {"column": "p.1"}, ["a"]),
        ("gene,p_x,p_y\na,1,1\n", {"column": "p_y"}, ["a"]),
        ("x_hit,x_p,y_hit,y_p\nb,1,a,1\n", {"column": "y_p"}, ["1"]),
        ("Term,p,Genes\na,1,X\nb,1,Y\n", {}, ["a", "b"]),
        ("Description,p,geneID\na,1,X/Y\nb,1,Y/Z\n", {}, ["a", "b"]),
        ("chrom,region,p\nc1,a,1\nc1,b,1\nc1,c,1\n", {}, ["a", "b", "c"]),
        ("contrast,p\nx,1\nx,1\nx,1\n", {}, ["1", "2", "3"]),
        ("chr,pos,p\n1,07,1\nX,7,1\n", {"id": ["chr", 2]}, ["1:07", "X:7"]),
    ],
)
def test_the_ids_are_those_of_the_values(content, options, ids):
    assert list(read(content, **options).ids) == ids


def test_a_header_may_be_very_wide():
    names = [f"s{number}" for number in range(3000)]
    with pytest.raises(InputError, match="'s11' and 2,988 more"):
        read(",".join(names) + "\n" + "1," * 2999 + "1\n")
