"""What a column's name says of its role."""

import enum
import functools
import re
import unicodedata
from typing import NamedTuple


class Role(enum.Enum):
    """What a column is to the tests in the table."""

    ID = "id"
    GROUP = "group"
    EFFECT = "effect"
    STATISTIC = "statistic"
    RAW = "raw evidence"
    ADJUSTED = "adjusted evidence"
    OTHER = "other"

    @property
    def is_result(self) -> bool:
        """Whether such a column comes from the data that are being tested."""
        return self not in (Role.ID, Role.GROUP, Role.OTHER)


class Meaning(NamedTuple):
    """A role; and for evidence, or what resembles it, a kind and a scale."""

    role: Role = Role.OTHER
    kind: str | None = None
    #: None is a logarithm that does not say its base.
    scale: str | None = "linear"
    #: Whether the name says that and nothing more.
    usual: bool = False
    #: Whether the name has other uses, so that the cells have to bear it out.
    tentative: bool = False
    #: What the column holds, if it only resembles p-values.
    flaw: str = ""


LEAST = "the least of several p-values"
REVERSED = "1 − p or a posterior probability"
#: Labels or marks that say how a test came out.
VERDICT = Meaning(Role.STATISTIC, usual=True)

# The most specific first: a table of variants also names each one's gene.
GENE_NAMES = ("geneid", "ensemblgeneid", "ensembl", "gene", "genename", "genesymbol", "symbol")
ID_NAMES = (
    *("id", "ids", "identifier", "hypothesis", "hypothesisid", "snp", "snpid", "rsid", "rs"),
    *("variantid", "variant", "markername", "markerid", "marker", "probeid", "probesetid"),
    *("probe", "targetid", "transcriptid", "transcript", "featureid", "feature", "cpg", "cpgid"),
    *("cpgsite", "ilmnid", "probename", "probeset", "peakid", "isoformid", "eventid", "sgrna"),
    *GENE_NAMES,
    *("proteinid", "protein", "name", "names", "label", "term", "pathway", "endpoint"),
    *("outcome", "variable", "comparison", "contrast", "site", "genes", "rownames", "rowname"),
    "indexlevel0",
)
GROUP_NAMES = {
    *("test", "term", "variable", "covariate", "contrast", "comparison", "outcome", "phenotype"),
    *("trait", "cluster", "celltype", "group", "tissue", "metadata"),
}
CHROMOSOME_NAMES = {
    "chr",
    "chrom",
    "chromosome",
    "seqnames",
    "seqname",
    "contig",
    "scaffold",
    "chrname",
}
POSITION_NAMES = {
    "pos",
    "position",
    "bp",
    "ps",
    "genpos",
    "basepairlocation",
    "start",
    "chromstart",
}

_P = r"(?:p|pvals?|pvalues?)"
_E = r"(?:e|evals?|evalues?)"
_RAW = r"(?:raw|unadj|unadjusted|unc|uncorr|uncorrected|nominal)"
_MINUS = r"(?:neg|negative|minus|m|n)"
_TAIL = r"(?:[tzf]|chi(?:sq|2)?)"
_ADJUSTED = (
    r"(?<!un)adj|(?<!un)ajust|(?<!un)corrected|fdr|fwer|bonf|qval|sidak|hochberg|benjamini|hommel"
    r"|yekutieli|tukey|scheff|dunnett"
)
_EFFECTS = (
    r"(?:log|ln|abs)?(?:2|10)?(?:l?2?fc|change|beta|eff|effect|effectsize|coeff?|coefficient"
    r"|est|estimate|slope|(?:mean)?diff(?:erence)?|delta\w*|dpsi|a?[ohr]r|irr|odds|oddsratio|ratio"
    r"|n?es|corr?|correlation|rho|cohens?d?|hedges|eta|np2|ges|s?md|(?:up)?lift|enrichment"
    r"|auc|cles|ci|conf|lower|upper|lwr|upr|[lu]cl|(?:[lu]|min|max)95)s?\d*"
)
_VAGUE_EFFECTS = (
    r"[bdgmr]|r2|rsq|tau|fold|h2|fst|pve|omega(?:2|sq)?|richfactor|morans?|vip|dif|rg|at[et]|lda"
    r"|pillai|cramers?|importance|amplitude|reduction"
)
# Beside a word of the design, these mostly name no effect: hours, estimated counts, an age band.
_EVERYDAY, _DESIGN = {"hr", "est", "ratio", "lower", "upper"}, r"time|age|status|counts?|missing|gc"
_STATISTICS = (
    r"[tzfwu]?stat(?:istic)?s?|[tzf](?:val|value|score|ratio)s?|chi(?:2|sq|square|squared)?|wald"
    r"|lrt?|lod|(?:log|l)?bf(?:10)?|bayes|se|stde(?:rr)?|(?:std|standard)error|pip|posterior|pp"
    r"|postprob|pep|ppde|deviance|rank|(?:sum|mean)(?:sq|square|ofsquares)"
)
_LEAST_WORDS = r"min|minimum|least|lowest|smallest|best|top|lead"
# Beside these, a lone p is a probability of another sort.
_CHANCES = (
    r"post|posterior|causal|inclusion|direction|rope"
    r"|better|worse|beats?|wins?|superior\w*|success|benefit|harm|improve\w*|h[0-4]|null|de|[gl]t"
)
# P(B>A) and P(fit), but not the tails P(>F) and P(T<=t), nor the tests P(perm) and P(R).
_EVENT = re.compile(
    rf"[\w)] *[<>≤≥=]+ *(?!=|\|?{_TAIL}\b)[-\w]"
    rf"|^p\((?!\W|[tzfr]\b|chi|perm|mc|boot|wald|lrt|exact|trend|inter|one|two|[12])\w+\)",
    re.IGNORECASE,
)


def _evidence(kind: str, scale: str | None) -> Meaning:
    return Meaning(Role.RAW, kind, scale, usual=True)


# Whole names, normalised. They count for less with a trait or a contrast beside them.
_EVIDENCE_NAMES = [
    (rf"{_MINUS}?log10{_P}", _evidence("p", "neglog10")),
    (rf"{_MINUS}ln{_P}", _evidence("p", "neglog")),
    (rf"{_MINUS}?log{_P}", _evidence("p", None)),
    (rf"ln{_P}", _evidence("p", "log")),
    (rf"ln{_E}", _evidence("e", "log")),
    (rf"log10{_E}", _evidence("e", "log10")),
    (rf"log{_E}", _evidence("e", None)),
    (rf"{_RAW}?{_P}|{_P}{_RAW}|pwert|valeurp|valorp|pvalor", _evidence("p", "linear")),
    # As R, SAS and Stata write it, also once the signs have become dots.
    (rf"(?:p>|pr>|prob>?)\|?{_TAIL}\|?|sig2tailed", _evidence("p", "linear")),
    (_E, _evidence("e", "linear")),
]
# GEMMA, BOLT-LMM, PLINK and FastQTL write these beside other p-values.
_PREFERRED = {"pwald", "pboltlmm", "unadj", "npval", "bpval"}
# Each pattern is for one to three words of a name in a row, or after ^ for all of it. The first
# that matches decides.
_NAMES = {
    r"^(?:pcorr|svalue|lfsr|emp2|q)|e?bh|p?holm|fwe": Meaning(Role.ADJUSTED, "p"),
    r"(?:neg)?log(?:10)?q": Meaning(Role.ADJUSTED, "p"),
    rf"{_P}|pval\w+|(?:{_RAW}|chisq|wald|lrt|perm|emp){_P}": Meaning(Role.RAW, "p"),
    r"^(?:p(?:obs|perm|emp|boot|trend)|emp1|(?:we|wi|kw|glm)ep)": Meaning(Role.RAW, "p"),
    r"sig(?:nificance)?level": Meaning(),
    r"sig|significance": Meaning(Role.RAW, "p", tentative=True),
    r"evalues?": Meaning(Role.RAW, "e"),
    r"signif\w*|reject(?:ed)?|regulat(?:ion|ed)|^(?:is)?deg?|diffexpressed": VERDICT,
    r"q": Meaning(Role.ADJUSTED, "p", tentative=True),
    r"alleles?|prior|info|imputation|neff|eff(?:n|len|length)|^(?:mean|avg)beta": Meaning(),
    _STATISTICS: Meaning(Role.STATISTIC),
    rf"^\w*(?:log2?fc|foldchange)\w*|{_EFFECTS}|direction|sign": Meaning(Role.EFFECT),
    _VAGUE_EFFECTS: Meaning(Role.EFFECT, tentative=True),
    r"[fhtuvwz]|x2|scores?|pd|prob|power|overlap": Meaning(Role.STATISTIC, tentative=True),
}
#: The words of a name that say what sort of evidence it is, and not of which test.
_EVIDENCE_WORD = re.compile(
    rf"{_MINUS}?(?:log|log10|ln)?(?:{_P}|q|{_RAW})?|val|value|bh|by|holm|storey"
    rf"|.*(?:{_ADJUSTED}).*"
)


@functools.lru_cache(maxsize=2**16)
def normalised(name: str) -> str:
    """`name` without case, spaces and joining marks. Separators stay: ",p" is not "p"."""
    text = unicodedata.normalize("NFKC", name).casefold().strip(" \t'\"#")
    return re.sub(r"[ \r\n._()\[\]\-‐–−]", "", re.sub(r"^[-−–] *(?=l)", "neg", text))


def words(name: str) -> list[str]:
    """The words of `name` in lower case, also where only a capital parts them."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name[:200]))
    return re.findall(r"[^\W_]+", spaced.casefold())


def tags(name: str) -> set[str]:
    """The words that say of which test a column is: "high" in "high_p.adj"."""
    return {word for word in words(name) if not _EVIDENCE_WORD.fullmatch(word)}


@functools.lru_cache(maxsize=2**16)
def meaning(name: str) -> Meaning:
    """What a column called `name` holds."""
    key = normalised(name)
    if key in _PREFERRED or re.fullmatch(r"pr (?:[tzf]|chi ?(?:sq)?)", " ".join(words(name))):
        return _evidence("p", "linear")
    for pattern, named in _EVIDENCE_NAMES:
        if re.fullmatch(pattern, key):
            return named
    if key in GROUP_NAMES or key in ID_NAMES:
        return Meaning(Role.GROUP if key in GROUP_NAMES else Role.ID, usual=True)
    parts = words(re.sub(r"(?<![^\W_])[-−–] *(?=l[no])", " neg", name, flags=re.IGNORECASE))
    runs = ["".join(parts[at : at + size]) for size in (3, 2, 1) for at in range(len(parts))]

    def has(pattern: str) -> bool:
        return any(map(_compiled(pattern).fullmatch, [f"^{key}", *runs]))

    named = next((named for pattern, named in _NAMES.items() if has(pattern)), Meaning())
    if named.role is Role.EFFECT and len(parts) == 2 and _EVERYDAY & set(parts) and has(_DESIGN):
        named = named._replace(tentative=True)
    is_log = re.search(r"log(?!rank|istic|it|y|ic)", key) or has("ln|lg")
    scale = "neglog10" if re.match(rf"{_MINUS}log10", key) else None if is_log else "linear"
    # "Adjusted OR" and "adjusted_for" are about covariates.
    is_other = named.role is Role.EFFECT or has("for|model|method|covariates")
    if re.search(_ADJUSTED, key) and (named.kind or not is_other):
        return Meaning(Role.ADJUSTED, None if "evalue" in key else "p", scale)
    if named.role is not Role.ADJUSTED:
        for pattern, found in _EVIDENCE_NAMES[:-1]:
            if has(pattern) and (found.scale != "linear" or not named.kind):
                named, scale = found._replace(usual=False), found.scale
                break
    one_minus = r"(?:^\W*|\()(?:1 ?[-−–]|x1\.|1m|(?:1|one)[ _]?minus)[ _(]*"
    if re.search(rf"{one_minus}{_P}(?![^\W_])", name.casefold()):
        return Meaning(Role.STATISTIC, "p", scale, flaw=REVERSED)
    if has(rf"min{_P}") or (named[:2] == (Role.RAW, "p") and has(_LEAST_WORDS)):
        return Meaning(Role.STATISTIC, "p", scale, flaw=LEAST)
    is_vague = has("pr?|prob") and not has(rf"pval\w*|{_RAW}") and scale == "linear"
    if is_vague and has("hat|prop|proportion|freq|frequency|prior"):
        return Meaning()
    if is_vague and (has(_CHANCES) or _EVENT.search(name)):
        return Meaning(Role.STATISTIC, "p", flaw=REVERSED)
    if named[:2] == (Role.RAW, "p"):
        if has(r"het|heterogeneity|hwe|threshold|cutoff|old|q"):
            return Meaning(Role.OTHER, "p", scale)  # of a side test, or of none
        named = named._replace(tentative=named.tentative or is_vague)
    return named._replace(scale=scale)


@functools.cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern.replace("^", r"\^"))


def is_usual(name: str, kind: str | None) -> bool:
    """Whether `name` is a usual one for values of `kind`; for None, for e-values or p-values."""
    if kind in ("z", "t"):
        pattern = rf"{kind}(?:val|value|score|stat|statistic|ratio)?s?|stat|statistic"
        return re.fullmatch(pattern, normalised(name)) is not None
    named = meaning(name)
    return named.role is Role.RAW and named.usual and kind in (None, named.kind)


def names_a_list(name: str) -> bool:
    """Whether each cell under `name` is a list of ids, as under "Gene IDs"."""
    lists = {"ids", "genes", "symbols", "names", "members", "list", "proteins", "accessions"}
    return not lists.isdisjoint(words(name)[-1:])


def names_a_label(name: str) -> bool:
    """Whether a column is, by its name alone, an id or an annotation that no experiment changes."""
    places = {*CHROMOSOME_NAMES, *POSITION_NAMES, "end", "stop", "length", "width", "strand"}
    return normalised(name) in {*ID_NAMES, *places}
