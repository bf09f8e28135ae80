"""What a column's name says about its content."""

import functools
import re
import unicodedata
from typing import NamedTuple

from closedtesting.tables.tools import TOOLS, Tool

_P = r"p|pvals?|pvalues?"
_E = r"e|evals?|evalues?"
_RAW = r"raw|unadj|unadjusted|unc|uncorr|uncorrected|nominal"

# Over a normalised name. A scale of None is a logarithm that does not say its base.
_VALUE_NAMES: list[tuple[str, str, str | None]] = [
    (_E, "e", "linear"),
    (rf"ln(?:{_E})", "e", "log"),
    (rf"log10(?:{_E})", "e", "log10"),
    (rf"log(?:{_E})", "e", None),
    (rf"(?:{_RAW})?(?:{_P})|(?:{_P})(?:{_RAW})|pwert|valeurp|valorp|pvalor", "p", "linear"),
    (rf"ln(?:{_P})", "p", "log"),
    (rf"(?:neg|minus|m|n|)log10(?:{_P})", "p", "neglog10"),
    (rf"(?:neg|minus|m|n|)log(?:{_P})", "p", None),
]
_ADJUSTED = re.compile(
    r"(?<!un)adj|(?<!un)corrected|fdr|fwer|bonf|qval|sidak|hochberg|benjamini|hommel|yekutieli|^q$"
)
_ADJUSTED_WORDS = {"bh", "holm", "fwe"}
# As R and JMP write it, also once the signs have become dots: Pr(>|t|), Pr...t.., Prob>ChiSq.
_TAIL = re.compile(r"pr(?:ob)? (?:[tzf]|chi(?: ?sq)?)")
_P_WORD = re.compile(r"(?<![a-z])p[ ._-]?val")
_E_WORD = re.compile(r"(?<![a-z])e[ ._-]?value")
# Beside these, a lone p is a proportion or a probability of another sort.
_NOT_A_TEST = {
    *("hat", "prop", "proportion", "freq", "frequency"),
    *("post", "posterior", "prior", "causal", "inclusion"),
}
# A p-value of something other than the row's own hypothesis.
_ASIDE = {"het", "heterogeneity", "hwe", "threshold", "cutoff", "old"}
_LEAST = {"min", "minimum", "least", "lowest", "smallest", "best", "top", "lead"}
_OTHERWISE_ADJUSTED = {"for", "r", "r2", "rsq", "model", "method", "covariates"}
_EFFECT = re.compile(
    r".*(?:log2?fc|foldchange).*|l?fc|beta|(?:log)?(?:or|oddsratio)|estimate|effectsize|slope|nes"
    r"|coef|sig|(?:is)?significant|rejected"
)
_LISTS = {"ids", "genes", "symbols", "names", "members", "list", "proteins", "accessions"}

# The most specific first: a table of variants also names each one's gene.
ID_NAMES = (
    *("id", "ids", "identifier", "hypothesis", "hypothesisid", "snp", "snpid", "rsid", "rs"),
    *("variantid", "variant", "markername", "markerid", "marker", "probeid", "probesetid"),
    *("probe", "targetid", "transcriptid", "transcript", "featureid", "feature", "geneid"),
    *("ensemblgeneid", "ensembl", "gene", "genename", "genesymbol", "symbol"),
    *("proteinid", "protein", "name", "names", "label", "term", "pathway", "endpoint"),
    *("outcome", "variable", "comparison", "contrast", "site", "genes", "rownames", "rowname"),
    "indexlevel0",
)
#: Columns that say of which kind a row is, if their labels recur.
KIND_NAMES = {
    *("test", "term", "variable", "covariate", "contrast", "comparison", "outcome", "phenotype"),
    *("trait", "cluster", "celltype"),
}
CHROMOSOME_NAMES = {"chr", "chrom", "chromosome", "seqnames", "seqname", "contig"}
POSITION_NAMES = {"pos", "position", "bp", "genpos", "basepairlocation", "start", "chromstart"}


class Meaning(NamedTuple):
    """The kind and scale that a name suggests."""

    kind: str | None
    scale: str | None
    #: Whether the name says that and nothing more.
    usual: bool = False
    adjusted: bool = False
    #: Whether the values are each the least of several p-values, and so no p-values.
    least: bool = False
    #: Whether they belong to a side test, or are thresholds.
    aside: bool = False

    @property
    def likely(self) -> bool:
        """Whether the column may be taken for raw p-values where no name is a usual one."""
        return self.kind == "p" and not (self.adjusted or self.least or self.aside)


@functools.lru_cache(maxsize=2**16)
def normalised(name: str) -> str:
    """`name` without case, spaces and joining marks. Separators stay: ",p" is not "p"."""
    text = unicodedata.normalize("NFKC", name).casefold().strip(" \t'\"#")
    return re.sub(r"[ \r\n._()\[\]\-‐–−]", "", re.sub(r"^[-−–] *(?=l)", "neg", text))


def words(name: str) -> list[str]:
    """The words of `name` in lower case, also where only a capital parts them."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W_]+", spaced.casefold())


def _of_tools(field: str) -> set[str]:
    return {normalised(name) for tool in TOOLS for name in getattr(tool, field)}


_TOOL_NAMES = {field: _of_tools(field) for field in ("p", "z", "t", "adjusted")}


@functools.lru_cache(maxsize=2**16)
def meaning(name: str) -> Meaning:
    """What a column called `name` holds."""
    key, spelled = normalised(name), " ".join(words(name))
    if key in _TOOL_NAMES["p"] or _TAIL.fullmatch(spelled):
        return Meaning("p", "linear", usual=True)
    for pattern, kind, scale in _VALUE_NAMES:
        if re.fullmatch(pattern, key):
            return Meaning(kind, scale, usual=True)
    spelled = re.sub(rf"\bmin(?=(?:{_P})\b)", "min ", spelled)
    parts = {*spelled.split(), *re.findall(r"[a-z]+", spelled)} - {"p"}
    is_log = re.search(r"log(?!rank|istic|it|y|ic)", key) or parts & {"ln", "lg"}
    scale = None if is_log else "linear"
    if re.match(r"(?:neg|minus)log10", key):
        scale = "neglog10"
    if _ADJUSTED.search(key) or parts & _ADJUSTED_WORDS or key in _TOOL_NAMES["adjusted"]:
        return Meaning(None if "evalue" in key else "p", scale, adjusted=True)
    if _P_WORD.search(spelled) or ("p" in spelled.split() and not parts & _NOT_A_TEST):
        return Meaning("p", scale, least=bool(parts & _LEAST), aside=bool(parts & _ASIDE))
    return Meaning("e" if _E_WORD.search(spelled) else None, scale)


def is_usual(name: str, kind: str | None) -> bool:
    """Whether `name` is a usual one for values of `kind`; for None, for e-values or p-values."""
    if kind in ("z", "t"):
        key = normalised(name)
        pattern = rf"{kind}(?:val|value|score|stat|statistic|ratio)?s?"
        return key in _TOOL_NAMES[kind] or re.fullmatch(pattern, key) is not None
    return meaning(name).usual and kind in (None, meaning(name).kind)


def is_adjusted_p(name: str) -> bool:
    """Whether `name` is one for adjusted p-values, which "adjusted_for" and "Adj R2" are not."""
    named = meaning(name)
    return named.adjusted and named.kind == "p" and _OTHERWISE_ADJUSTED.isdisjoint(words(name))


def is_result(name: str) -> bool:
    """Whether a column is, by its name, a result of the test: evidence, an effect or a verdict."""
    # A lone t or z is as often a time or a coordinate.
    is_statistic = (is_usual(name, "z") or is_usual(name, "t")) and len(name) > 1
    is_effect = _EFFECT.fullmatch(normalised(name)) is not None
    return meaning(name).usual or is_adjusted_p(name) or is_statistic or is_effect


def names_a_list(name: str) -> bool:
    """Whether each cell under `name` is a list of ids, as under "Gene IDs"."""
    return not _LISTS.isdisjoint(words(name)[-1:])


def names_a_label(name: str) -> bool:
    """Whether a column is, by its name alone, an id or an annotation that no experiment changes."""
    places = {*CHROMOSOME_NAMES, *POSITION_NAMES, "end", "stop", "length", "width", "strand"}
    return normalised(name) in {*ID_NAMES, *places}


def tool_of(header: list[str]) -> Tool:
    """The program that wrote a table, as far as that bears on its reading."""
    keys = set(map(normalised, header))
    marked = (
        tool
        for tool in TOOLS
        if any(keys.issuperset(map(normalised, mark.split("&"))) for mark in tool.marks)
    )
    return next(marked, Tool(""))
