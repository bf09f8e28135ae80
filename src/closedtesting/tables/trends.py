"""What two columns of the leading rows say about each other, whatever their names."""

import math

import numpy as np

from closedtesting.numerics.arrays import FloatArray
from closedtesting.tables.cells import parse
from closedtesting.tables.formats.table import Row

# Beyond this many rows, only a function of a column keeps its order so nearly.
_MIRROR_ROWS, _MIRROR = 20, 0.9


def paired(sample: list[Row], first: int, second: int) -> FloatArray:
    """Two columns as the rows of a matrix, with each pair of numbers once."""
    parsed = ([parse(row[c], ".") or parse(row[c], ",") for c in (first, second)] for row in sample)
    pairs = {(float(x.digits), float(y.digits)) for x, y in parsed if x and y}
    return np.array(list(pairs)).reshape(-1, 2).T


def trend(pairs: FloatArray) -> float:
    """Kendall's correlation, over the rows that differ in the first column."""
    x, y = (np.greater.outer(v, v) * 1 - np.less.outer(v, v) for v in pairs)
    return float((x * y).sum() / max(np.count_nonzero(x), 1))


def mirrors(sample: list[Row], values: int, other: int) -> bool:
    """Whether a column only restates the `values`, as a statistic, a rank or a logarithm does."""
    pairs = paired(sample, values, other)
    is_long = np.unique(pairs[0]).size >= _MIRROR_ROWS
    return is_long and max(abs(trend(pairs)), abs(trend(np.abs(pairs)))) > _MIRROR


def overstates(sample: list[Row], statistics: int, kind: str, pvalues: int) -> bool:
    """Whether z or t statistics are far larger than the p-values beside them allow."""
    sizes, p = np.abs(paired(sample, statistics, pvalues))
    # With one degree of freedom, t has the heaviest tails that it can have.
    heaviest = np.arctan2(1, sizes) * 2 / math.pi
    largest = np.array([math.erfc(z / math.sqrt(2)) for z in sizes]) if kind == "z" else heaviest
    # The margin is for one-sided, rounded and recalibrated p-values. A floor counts only once.
    tails = np.minimum(p, np.abs(1 - p))
    return np.unique(tails[tails**1.5 > 3 * largest]).size > 2
