import pytest
from table_samples import read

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
