"""Tables in the layouts of real programs, with simulated values."""

import gzip
import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from table_samples import parquet, read, save

from closedtesting import InputError, LimitError
from closedtesting.tables import limits

SIZE = 400
Z = np.random.default_rng(0).normal(size=SIZE) + 4 * (np.arange(SIZE) % 7 == 0)
P = 2 * stats.norm.sf(np.abs(Z))
Q = multipletests(P, method="fdr_bh")[1]
GENES = [f"g{row}" for row in range(SIZE)]


def csv(columns, rows=slice(None), rounding="%.6g"):
    return pd.DataFrame(columns).iloc[rows].to_csv(index=False, float_format=rounding)


@pytest.mark.parametrize("name", ["Pr...t..", "Pr..Chisq.", "pr_z", "Pr(>F)", "Prob>ChiSq"])
def test_a_tail_probability_is_known_however_its_signs_were_mangled(name):
    assert read(csv({"gene": GENES, "PRT": Z, name: P, "fdr": Q})).column == name


def test_pvalues_beside_their_own_logarithms_are_one_reading():
    assert read(csv({"id": GENES, "mlogp": -np.log10(P), "pval": P})).column == "pval"
    with pytest.raises(InputError, match="could each be the evidence"):
        read(csv({"id": GENES, "LOG10P": -np.log10(P), "p": P[::-1]}))


def test_a_posterior_probability_is_no_pvalue():
    with pytest.raises(InputError, match="--column"):
        read(csv({"id": GENES, "P(causal)": P}))


@pytest.mark.parametrize("beside", [("query", "target"), ("hit", "qcov"), ("KO", "thrshld")])
def test_evalues_of_a_search_are_refused_without_a_score(beside):
    with pytest.raises(InputError, match="--kind e"):
        read(csv({**dict.fromkeys(beside, GENES), "evalue": P**20}))


def test_evalues_that_look_like_chance_matches_get_a_notice():
    assert "BLAST" in read(csv({"query": GENES, "evalue": P**40})).notices[0]
    assert not read(csv({"query": GENES, "evalue": np.exp(7 * Z - 24.5)})).notices


@pytest.mark.parametrize(
    ("least", "corrected", "gene", "beside"),
    [
        ("pvalue", "p_beta", "molecular_trait_id", "n_variants"),
        ("npval", "bpval", "pid", "nvar"),
        ("pval_nominal", "pval_beta", "gene_id", "num_var"),
    ],
)
def test_a_table_of_best_variants_is_about_its_genes(least, corrected, gene, beside):
    variants = [f"rs{row}" for row in range(SIZE)]
    text = csv({gene: GENES, beside: 90, "variant_id": variants, least: P / 90, corrected: P})
    with pytest.raises(InputError, match=corrected):
        read(text)
    evidence = read(text, column=corrected)
    assert (evidence.kind, evidence.id_column, evidence.caveats) == ("p", gene, [])


def test_a_variants_own_pvalue_is_not_the_least_of_its_gene():
    columns = {"variant_id": GENES, "pval_nominal": P, "min_pval_nominal": 1e-9, "pval_beta": 1e-6}
    assert read(csv(columns)).column == "pval_nominal"


def test_a_least_pvalue_is_known_without_a_mark_between_its_words():
    assert "least of several" in read(csv({"id": GENES, "minp": P}), column="minp").caveats[0]


@pytest.mark.parametrize("order", [slice(None), np.argsort(P)])
@pytest.mark.parametrize(("kind", "statistic"), [("z", Z**2), ("z", 30 * Z), ("t", 300 * Z)])
def test_a_statistic_that_the_pvalues_contradict_gets_a_caveat(kind, statistic, order):
    text = csv({"id": GENES, "stat": statistic, "pvalue": P}, order)
    assert "'stat' is too large" in read(text, kind=kind).caveats[0]


@pytest.mark.parametrize(
    ("kind", "pvalues"),
    [
        ("z", P),
        ("z", P.round(2)),
        ("z", stats.norm.sf(Z)),
        ("z", np.maximum(P, 1e-3)),
        ("t", 2 * stats.t.sf(np.abs(Z), 1)),
    ],
)
def test_a_statistic_that_fits_the_pvalues_gets_none(kind, pvalues):
    assert read(csv({"id": GENES, "stat": Z, "pvalue": pvalues}), kind=kind).caveats == []


@pytest.mark.parametrize("restated", [Z, Z**2, Z**2 / 2 - 4, stats.rankdata(P)])
def test_where_refuses_a_column_that_restates_the_evidence(restated):
    text = csv({"id": GENES, "B": restated, "depth": np.abs(Z) + 3 * P[::-1], "p": P})
    with pytest.raises(InputError, match="use --within"):
        read(text, where="B>2")
    assert len(read(text, where="depth>0")) == SIZE


@pytest.mark.parametrize("options", [{"where": "arm!=a & n>1"}, {"within": "arm=A"}])
def test_a_label_that_no_row_has_gets_a_notice(options):
    (notice,) = read("id,arm,p\nx,a,0.1\ny,b,0.6\n", **options).notices
    assert notice.startswith("no row has")
    assert notice.endswith("holds 'a', 'b'")


def test_an_adjusted_column_on_a_log_scale_shows_the_family():
    columns = {"name": GENES, "-log10(pvalue)": -np.log10(P), "-log10(qvalue)": -np.log10(Q)}
    with pytest.raises(InputError, match=f"--n {SIZE};"):
        read(csv(columns, Q < 0.05))


@pytest.mark.parametrize("method", ["fdr_bh", "fdr_by", "bonferroni", "sidak", "holm-sidak"])
@pytest.mark.parametrize("rounding", ["%.1f", "%.3g"])
def test_rounded_logarithms_of_a_whole_table_show_no_larger_family(method, rounding):
    for pvalues in (P, P[:35:7]):
        logs = [rounding % log for log in -np.log10(pvalues)]
        adjusted = multipletests(pvalues, method=method)[1]
        caveats = read(csv({"LOG10P": logs, "padj": adjusted})).caveats
        assert not any("adjusted" in caveat for caveat in caveats)


@pytest.mark.parametrize("method", ["sidak", "holm-sidak"])
def test_sidaks_adjustment_is_no_sign(method):
    for start in range(0, 120, 12):
        pvalues = P[start : start + 12]
        columns = {"p": pvalues, "padj": multipletests(pvalues, method=method)[1]}
        assert read(csv(columns, rounding="%.3f")).caveats == []


@pytest.mark.parametrize(
    ("columns", "named"),
    [
        (
            {"#CHROM": 1, "POS": np.arange(SIZE) // 2, "ID": ".", "TEST": ["ADD", "AGE"] * 200},
            "TEST",
        ),
        (
            {"": GENES, "cluster": np.arange(SIZE) // 350, "gene": GENES[:350] + GENES[:50]},
            "cluster",
        ),
        ({"metabolite": np.repeat(GENES[:200], 2), "term": ["arm", "age"] * 200}, "term"),
    ],
)
def test_rows_of_several_kinds_are_seen_whatever_the_ids(columns, named):
    text = csv({**columns, "P": P})
    assert f"--by '{named}'" in read(text).caveats[0]
    assert read(text, by=named).caveats == []


def test_two_columns_may_tell_the_rows_apart_together():
    kinds = {"mask": ["lof", "lof", "mis", "mis"] * 100, "max_MAF": [0.001, 0.0001] * 200}
    (caveat,) = read(csv({"gene": np.repeat(GENES[:100], 4), **kinds, "p": P})).caveats
    assert "columns 'mask', 'max_MAF' tell their rows apart" in caveat


def test_a_label_of_each_gene_is_no_kind_of_row():
    assert (
        read(csv({"": GENES, "cluster": np.arange(SIZE) % 3, "gene": GENES, "p": P})).caveats == []
    )


@pytest.mark.parametrize("run", [100, SIZE])
def test_a_chromosome_names_a_row_only_with_its_position(run):
    chromosomes = [f"chr{1 + row // run}" for row in range(SIZE)]
    evidence = read(csv({"seqnames": chromosomes, "start": range(5, SIZE + 5), "p": P}))
    assert evidence.ids[:2] == ["chr1:5", "chr1:6"]


@pytest.mark.parametrize("line", [b"\n", b"\r\n", b" ,\n"])
def test_a_flood_of_empty_lines_is_refused_before_it_is_read(monkeypatch, line):
    monkeypatch.setattr(limits, "EMPTY_LINES", 1000)
    assert len(read(b"id,p\n" + (b"a,0.5\n" + line) * 2000)) == 2000
    with pytest.raises(LimitError, match="1,000 empty lines"):
        read(gzip.compress(b"id,p\na,0.5\n" + line * 2000))


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_floats_in_parquet_are_read_exactly_across_batches(kind):
    pvalues = np.tile(P, 12).astype(kind)
    assert np.array_equal(read(parquet(p=pa.array(pvalues))).values, pvalues)


def test_a_run_on_text_imports_no_other_format(tmp_path):
    code = (
        "import sys; from closedtesting.cli import main; main(['run', sys.argv[1]]); "
        "print([m for m in sys.modules if m.endswith(('.parquet', '.excel', '.workbook', '.npy'))])"
    )
    (path,) = save(tmp_path, "id,p\na,0.5\n")
    assert subprocess.check_output([sys.executable, "-c", code, path]).split()[-1] == b"[]"
