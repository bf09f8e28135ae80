"""What is known of particular programs' tables. The rest of the reader goes by general rules."""

from typing import NamedTuple


class Tool(NamedTuple):
    """The column names of one program. Case, spaces and joining marks do not matter."""

    name: str
    #: Its names for raw p-values, z statistics and t statistics.
    p: tuple[str, ...] = ()
    z: tuple[str, ...] = ()
    t: tuple[str, ...] = ()
    #: Its names for adjusted values, where the words do not say so.
    adjusted: tuple[str, ...] = ()
    #: Any one of these shows that a table is this program's; "a & b" needs both columns. The
    #: fields below hold only then, and only of the first such program.
    marks: tuple[str, ...] = ()
    #: Whether its E-value is an expected number of chance matches, which is small when strong.
    aligns: bool = False
    #: The columns that hold the least of many p-values, and the one that corrects for that.
    least: tuple[str, ...] = ()
    corrected: str = ""
    #: The columns that may name the hypotheses.
    id: tuple[str, ...] = ()


TOOLS = (
    Tool("statsmodels and Stata", p=("P>|t|", "P>|z|", "P>F", "P>chi", "P>chisq")),
    Tool("SPSS", p=("Sig. (2-tailed)",)),
    Tool("pingouin", adjusted=("p-corr",)),
    Tool("broom", z=("statistic",), t=("statistic",)),
    Tool("DESeq2", z=("stat",), adjusted=("svalue",)),
    Tool("ashr", adjusted=("lfsr",)),
    Tool("PLINK", p=("UNADJ",), z=("STAT",), t=("STAT",)),
    Tool("GEMMA", p=("p_wald",)),
    Tool("BOLT-LMM", p=("P_BOLT_LMM",)),
    # Each row is one variant's own test, beside its gene's summary.
    Tool("GTEx's pairs", marks=("min_pval_nominal",)),
    Tool(
        "tensorQTL or FastQTL",
        marks=("num_var", "beta_shape1", "pval_beta"),
        least=("pval_nominal", "pval_true_df"),
        corrected="pval_beta",
        id=("phenotype_id", "gene_id"),
    ),
    Tool(
        "FastQTL",
        p=("npval", "bpval"),
        marks=("bpval",),
        least=("npval",),
        corrected="bpval",
        id=("pid",),
    ),
    Tool(
        "the eQTL Catalogue",
        marks=("n_variants & p_beta",),
        least=("pvalue",),
        corrected="p_beta",
        id=("molecular_trait_id",),
    ),
    Tool(
        "QTLtools",
        marks=("adj_beta_pval", "adj_emp_pval"),
        least=("nom_pval",),
        corrected="adj_beta_pval",
        id=("phe_id",),
    ),
    Tool(
        "BLAST or DIAMOND",
        marks=("bitscore", "pident", "qseqid", "sseqid", "% identity", "Query Cover", "Max Score"),
        aligns=True,
    ),
    Tool("MMseqs2 or Foldseek", marks=("fident", "alnlen", "qstart", "bits"), aligns=True),
    Tool("a sequence search", marks=("query & subject", "query & target", "qcov"), aligns=True),
    Tool("KofamScan", marks=("thrshld",), aligns=True),
    Tool("HMMER", marks=("query name", "i-Evalue", "c-Evalue", "hmm_from", "hmm_acc"), aligns=True),
    Tool("eggNOG-mapper", marks=("seed_ortholog",), aligns=True),
    Tool("InterProScan", marks=("signature_accession",), aligns=True),
    Tool("CD-Search", marks=("PSSM-ID",), aligns=True),
    Tool("the MEME suite", marks=("motif_alt_ID", "Query_consensus"), aligns=True),
    Tool("MS-GF+ or X!Tandem", marks=("SpecEValue", "hyperscore"), aligns=True),
)
