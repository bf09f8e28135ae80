"""The table of docs/which-method.md: what each method finds on public p-values.

    apt-get download r-bioc-multtest r-bioc-qvalue
    for package in r-bioc-*.deb; do dpkg -x "$package" unpacked; done
    python tests/benchmarks/public_data.py unpacked

It needs the "test" and "peers" extras, and no R. Any folder that holds the Bioconductor packages
multtest and qvalue will do. The page credits the data.
"""

import argparse
import warnings
from pathlib import Path

import eclosure
import numpy as np
import rdata
from measure import heading, row
from scipy import stats
from statsmodels.stats.multitest import multipletests

import closedtesting as ct
from closedtesting.methods.table import METHODS

ALPHA = 0.05
SEEDS = range(1, 11)


def read(folder, name):
    file = next(Path(folder).rglob(name), None)
    if file is None:
        raise SystemExit(f"there is no {name} under {folder}: see --help")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unknown encoding")
        return rdata.read_rda(file)


def data_sets(folder):
    peer, golub = Path(eclosure.__file__).parent / "data", read(folder, "golub.RData")
    expression, myeloid = np.asarray(golub["golub"]), golub["golub.cl"] == 1
    return {
        "APSAC": np.loadtxt(peer / "pvalues" / "apsac.csv", skiprows=1),
        "Golub": stats.ttest_ind(expression[:, myeloid], expression[:, ~myeloid], axis=1).pvalue,
        "Hedenfalk": np.asarray(read(folder, "hedenfalk.RData")["hedenfalk"]["p"]),
        "van de Vijver": np.asarray(read(peer, "pvalues_tutorial.RData")["ps"]),
    }


def draws_of(folder):
    """For the data that come with samples or with permutations, `Draws` for each seed."""
    golub, hedenfalk = read(folder, "golub.RData"), read(folder, "hedenfalk.RData")["hedenfalk"]
    samples, myeloid = np.asarray(golub["golub"]).T, golub["golub.cl"] == 1
    # Its p-values are the shares of all the permuted statistics that are at least as large.
    permuted = np.asarray(hedenfalk["stat0"]).T
    shares = 1 - np.sort(permuted, axis=None).searchsorted(permuted) / permuted.size
    groups = samples[myeloid], samples[~myeloid]
    return {
        "Golub": [ct.resampling.two_sample(*groups, rng=seed) for seed in SEEDS],
        "Hedenfalk": [ct.resampling.from_pvalues(np.asarray(hedenfalk["p"]), shares)],
    }


def span(counts):
    return " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))


def resampled_cells(method, draws, **options):
    """`cells`, from the least to the most over the seeds."""
    closures = [method.closure(each, ALPHA, **options) for each in draws]
    counts = [closure.reject(method.metric, ALPHA).count for closure in closures]
    bounds = [closure.true_discoveries(draws[0].pvalues <= 1, ALPHA) for closure in closures]
    return f"{span(counts)} ({span(bounds)})"


def filtered(golub):
    """The lists that may be cut down to Golub's large differences and keep their FDR."""
    heading("Golub, with a difference above 0.5", "Method", "Discoveries")
    within = np.abs(golub[0].effects) > 0.5
    for title, collections in {
        "closed eBH on `from_pvalues(p)`": [
            ct.MeanCollection(ct.evalues.from_pvalues(golub[0].pvalues))
        ],
        "resampled BH": [ct.ResampledCollection(draws, ALPHA) for draws in golub],
    }.items():
        found = [ct.Closure(each).reject(ct.FDP(), ALPHA, within=within) for each in collections]
        row(title, span([each.count for each in found]))


def cells(name, p):
    """The discoveries of a method, and the bound on all true discoveries if it has a closure."""
    method = METHODS[name]
    values = ct.evalues.from_pvalues(p) if method.kind == "e" else p
    count = f"{method.run(values, ALPHA).count:,}"
    if method.collection is None:
        return count
    return f"{count} ({method.closure(values, ALPHA).true_discoveries(p <= 1, ALPHA):,})"


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", help="where multtest and qvalue are unpacked")
    folder = parser.parse_args().folder
    sets, draws = data_sets(folder), draws_of(folder)
    for p in sets.values():
        assert np.array_equal(ct.bh(p, ALPHA).mask, stats.false_discovery_control(p) <= ALPHA)
    heading(f"Discoveries (and the bound) at α = {ALPHA}", "Method", "Rate", "Needs", *sets)
    row("hypotheses, K", "", "", *(f"{p.size:,}" for p in sets.values()))
    adaptive = (f"{multipletests(p, ALPHA, 'fdr_tsbky')[0].sum():,}" for p in sets.values())
    row("adaptive BH, two-stage, from statsmodels", "FDR", "independence", *adaptive)
    names = "bh closed-bh closed-su by closed-by closed-by-per-size closed-ebh simes simes-robust"
    for name in names.split():
        method = METHODS[name]
        found = (cells(name, p) for p in sets.values())
        title = method.title + (" on `from_pvalues(p)`" if method.kind == "e" else "")
        row(title.replace("Hommel", "Simes"), method.metric.name, method.assumes, *found)
    for name, options in (
        ("resampled-bh", {}),
        ("resampled-simes", {}),
        ("resampled-simes", {"offset": 0}),
        ("westfall-young", {}),
    ):
        method = METHODS[name]
        found = (resampled_cells(method, draws[k], **options) if k in draws else "" for k in sets)
        row(method.title + ", offset 0" * bool(options), method.metric.name, method.assumes, *found)
    filtered(draws["Golub"])


if __name__ == "__main__":
    main()
