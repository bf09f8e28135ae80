"""The few programs whose columns mean something else than their names say."""

from typing import NamedTuple

from closedtesting.tables.names import normalised


class Tool(NamedTuple):
    """The column names of one program, normalised."""

    name: str
    #: Any one of these shows that a table is this program's; "a&b" needs both columns.
    marks: str = ""
    #: Whether its E-value is an expected number of chance matches, which is small when strong.
    aligns: bool = False
    #: The columns that hold the least of many p-values, and the one that corrects for that.
    least: str = ""
    corrected: str = ""
    #: The columns that may name the hypotheses, and those that are results.
    id: str = ""
    results: str = ""


TOOLS = (
    # Each row is one variant's own test, beside its gene's summary.
    Tool("GTEx's pairs", "minpvalnominal"),
    Tool(
        "tensorQTL or FastQTL",
        "numvar betashape1 pvalbeta",
        least="pvalnominal pvaltruedf",
        corrected="pval_beta",
        id="phenotypeid geneid",
    ),
    Tool("FastQTL", "bpval", least="npval", corrected="bpval", id="pid"),
    Tool("the eQTL Catalogue", "nvariants&pbeta", False, "pvalue", "p_beta", "moleculartraitid"),
    Tool("QTLtools", "adjbetapval adjemppval", False, "nompval", "adj_beta_pval", "pheid"),
    Tool("rMATS", "incleveldifference", id="id"),
    Tool("NEBULA", "seintercept&geneid", id="gene"),
    Tool("an over-representation test", "generatio studycount", results="count studycount"),
    Tool("BLAST or DIAMOND", "bitscore pident qseqid sseqid %identity querycover maxscore", True),
    Tool("MMseqs2 or Foldseek", "fident alnlen qstart bits", aligns=True),
    Tool("a sequence search", "query&subject query&target qcov", aligns=True),
    Tool("KofamScan", "thrshld", aligns=True),
    Tool("HMMER", "queryname ievalue cevalue hmmfrom hmmacc", aligns=True),
    Tool("eggNOG-mapper", "seedortholog", aligns=True),
    Tool("InterProScan", "signatureaccession", aligns=True),
    Tool("CD-Search", "pssmid", aligns=True),
    Tool("the MEME suite", "motifaltid queryconsensus", aligns=True),
    Tool("MS-GF+ or X!Tandem", "specevalue hyperscore", aligns=True),
)


def tool_of(header: list[str]) -> Tool:
    """The first program of which `header` has a mark."""
    keys = set(map(normalised, header))
    marked = (t for t in TOOLS if any(keys.issuperset(m.split("&")) for m in t.marks.split()))
    return next(marked, Tool(""))
