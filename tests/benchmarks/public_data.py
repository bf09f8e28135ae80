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

import closedtesting as ct
from closedtesting.methods.table import METHODS

ALPHA = 0.05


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
    sets = data_sets(parser.parse_args().folder)
    for p in sets.values():
        assert np.array_equal(ct.bh(p, ALPHA).mask, stats.false_discovery_control(p) <= ALPHA)
    heading(f"Discoveries (and the bound) at α = {ALPHA}", "Method", "Rate", "Needs", *sets)
    row("hypotheses, K", "", "", *(f"{p.size:,}" for p in sets.values()))
    names = "bh closed-bh closed-su by closed-by closed-by-per-size closed-ebh simes simes-robust"
    for name in names.split():
        method = METHODS[name]
        found = (cells(name, p) for p in sets.values())
        title = method.title + (" on `from_pvalues(p)`" if method.kind == "e" else "")
        row(title.replace("Hommel", "Simes"), method.metric.name, method.assumes, *found)


if __name__ == "__main__":
    main()
