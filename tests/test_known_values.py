"""Worked values: small ones from the definition, published p-values, and large simulated ones."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import shapes

import closedtesting as ct

METRICS = [ct.FDP(), ct.FWER(), ct.KFWER(2), ct.PFER(), ct.FDX(0.25)]

# E-values; α; eBH's count; the largest candidate for each of METRICS under the mean, the product
# and the compound collection; the mean's FDP level of each top set; its true discoveries in all.
SMALL = [
    (
        [60, 39, 11],
        0.05,
        2,
        [3, 2, 3, 1, 2],
        [3, 2, 3, 2, 2],
        [2, 1, 2, 1, 1],
        "2/71 3/110 1/33",
        2,
    ),
    ([20, 20, 20], 0.05, 3, [3, 3, 3, 1, 3], [3, 3, 3, 3, 3], [3, 0, 1, 0, 0], "1/20 1/20 1/20", 3),
    ([60, 10, 10], 0.05, 1, [2, 1, 2, 1, 1], [3, 1, 3, 1, 1], [1, 1, 2, 1, 1], "3/80 1/20 1/15", 1),
    ([30, 30, 0], 0.05, 2, [2, 0, 2, 0, 0], [0, 0, 1, 0, 0], [2, 0, 2, 0, 0], "1/15 1/20 inf", 1),
    (
        [400, 130, 45.5, 30, 14, 2.5, 0.25],
        0.05,
        2,
        [5, 2, 3, 2, 2],
        [4, 2, 5, 2, 5],
        [2, 1, 3, 1, 1],
        "24/1969 10/707 16/747 10/369 12/335 4/33 4/7",
        2,
    ),
    ([2, 1, 0], 0.1, 0, [0, 0, 1, 0, 0], [0, 0, 1, 0, 0], [0, 0, 1, 0, 0], "1 1 inf", 0),
]


@pytest.mark.parametrize("method", ["fast", "enumerate"])
@pytest.mark.parametrize("case", SMALL, ids=lambda case: str(case[0]))
def test_small_cases(case, method):
    evalues, alpha, ebh, *largest, levels, true = case
    assert ct.ebh(evalues, alpha).count == ebh
    kinds = (ct.MeanCollection, ct.ProductCollection, ct.CompoundCollection)
    closures = [ct.Closure(kind(evalues), method=method) for kind in kinds]
    assert [[row.count for row in c.compare(alpha, METRICS)] for c in closures] == largest
    expected = [np.inf if level == "inf" else float(Fraction(level)) for level in levels.split()]
    found = [closures[0].level(range(k + 1), ct.FDP()) for k in range(len(evalues))]
    assert found == pytest.approx(expected, rel=1e-12)
    assert closures[0].true_discoveries(range(len(evalues)), alpha) == true


@pytest.mark.parametrize(("alpha", "counts"), [(0.05, [3, 3, 3]), (0.1, [3, 4, 5])])
def test_the_apsac_trial(alpha, counts):
    file = Path(__file__).parent.parent / "docs" / "examples" / "apsac.csv"
    p = np.loadtxt(file, delimiter=",", skiprows=2, usecols=1)
    per_size = ct.closed_by(p, alpha, calibration="per-size")
    assert [ct.by(p, alpha).count, ct.closed_by(p, alpha).count, per_size.count] == counts


@pytest.mark.parametrize(("size", "null_share"), shapes.KNOWN_COUNTS)
def test_large_cases(size, null_share):
    evalues = shapes.gaussian(size, null_share)
    counts = ct.ebh(evalues, 0.1).count, ct.closed_ebh(evalues, 0.1).count
    assert counts == shapes.KNOWN_COUNTS[size, null_share]
