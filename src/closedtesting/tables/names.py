"""What a column's name says about its content."""

import re
import unicodedata
from typing import NamedTuple

_P = r"p|pvals?|pvalues?"
_E = r"e|evals?|evalues?"
_OTHER_P = (
    rf"(?:raw|unadj|unadjusted|uncorrected|nominal)(?:{_P})|(?:{_P})(?:raw|unc|unadj|nominal)"
    r"|unadj|pwald|pboltlmm|pwert|valeurp|valorp|pvalor|sig2tailed"
    r"|(?:pr|p|prob)>(?:\|[tz]\||f|chi|chisq)"
)

# Over a normalised name. A scale of None is a logarithm that does not say its base.
_VALUE_NAMES: list[tuple[str, str, str | None]] = [
    (_E, "e", "linear"),
    (rf"ln(?:{_E})", "e", "log"),
    (rf"log10(?:{_E})", "e", "log10"),
    (rf"log(?:{_E})", "e", None),
    (rf"{_P}|{_OTHER_P}", "p", "linear"),
    (rf"ln(?:{_P})", "p", "log"),
    (rf"(?:neg|minus|m|n|)log10(?:{_P})", "p", "neglog10"),
    (rf"(?:neg|minus|m|n|)log(?:{_P})", "p", None),
]
_ADJUSTED = re.compile(
    r"(?<!un)adj|(?<!un)corrected|fdr|fwer|bonf|qval|sidak|hochberg|hommel|yekutieli"
    r"|^(?:q|pcorr|svalue|lfsr)$"
)
_ADJUSTED_WORDS = {"bh", "holm", "fwe"}

# The most specific first: a table of variants also names each one's gene.
ID_NAMES = (
    *("id", "ids", "identifier", "hypothesis", "hypothesisid", "snp", "snpid", "rsid", "rs"),
    *("variantid", "variant", "markername", "markerid", "marker", "probeid", "probesetid"),
    *("probe", "targetid", "transcriptid", "transcript", "featureid", "feature", "geneid"),
    *("ensemblgeneid", "ensembl", "gene", "genes", "genename", "genesymbol", "symbol"),
    *("proteinid", "protein", "name", "names", "label", "term", "pathway", "endpoint"),
    *("outcome", "variable", "comparison", "contrast", "site", "rownames", "rowname"),
    "indexlevel0",
)


class Meaning(NamedTuple):
    """The kind and scale that a name suggests, and whether it is one of the usual names."""

    kind: str | None
    scale: str | None
    usual: bool = False
    adjusted: bool = False


def normalised(name: str) -> str:
    """`name` without case, spaces and joining marks. Separators stay: ",p" is not "p"."""
    text = unicodedata.normalize("NFKC", name).casefold().strip(" \t'\"#")
    return re.sub(r"[ \r\n._()\[\]\-‐–−]", "", re.sub(r"^[-−–] *(?=l)", "neg", text))


def meaning(name: str) -> Meaning:
    """What a column called `name` holds."""
    key = normalised(name)
    for pattern, kind, scale in _VALUE_NAMES:
        if re.fullmatch(pattern, key):
            return Meaning(kind, scale, usual=True)
    words = set(re.findall(r"[a-z]+", name.casefold()))
    is_log = re.search(r"log(?!rank|istic|it|y|ic)", key) or words & {"ln", "lg"}
    scale = None if is_log else "linear"
    if _ADJUSTED.search(key) or words & _ADJUSTED_WORDS:
        return Meaning(None if "evalue" in key else "p", scale, adjusted=True)
    if re.search(r"(?<![a-z])p[ ._-]?val", name.casefold()):
        return Meaning("p", scale)
    return Meaning("e" if re.search(r"(?<![a-z])e[ ._-]?value", name.casefold()) else None, scale)
