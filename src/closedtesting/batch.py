"""Many families at once: one per row of a matrix, with a boolean mask of the same shape back."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from closedtesting.errors import InputError
from closedtesting.inputs.options import DEFAULT_ALPHA, check_alpha
from closedtesting.inputs.values import EVALUE, as_floats, check_range
from closedtesting.methods import procedures
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, quiet
from closedtesting.numerics.tolerance import relaxed
from closedtesting.results import Discoveries

__all__ = ["adaptive_ebh", "closed_ebh", "ebh"]

_CHUNK = 1 << 15  # values at a time: small enough for the cache, and for the keys in `_Rows`
_WIDE = 2048  # from here on, one call per row is as fast


def ebh(evalues: ArrayLike, alpha: float = DEFAULT_ALPHA) -> BoolArray:
    """`closedtesting.ebh` on each row.

    Parameters
    ----------
    evalues : array_like
        A matrix with one family in each row, and no missing value.
    alpha : float

    Returns
    -------
    ndarray of bool
        True for each discovery, in the shape of `evalues`.

    Examples
    --------
    >>> ebh([[60, 39, 11], [2, 1, 0]]).tolist()
    [[True, True, False], [False, False, False]]
    """
    return _by_row(evalues, alpha, _ebh_counts, procedures.ebh)


def adaptive_ebh(evalues: ArrayLike, alpha: float = DEFAULT_ALPHA) -> BoolArray:
    """`closedtesting.adaptive_ebh` on each row.

    Parameters
    ----------
    evalues : array_like
        A matrix with one family in each row, and no missing value.
    alpha : float

    Returns
    -------
    ndarray of bool
        True for each discovery, in the shape of `evalues`.

    Examples
    --------
    >>> adaptive_ebh([[45, 25, 0], [2, 1, 0]]).sum(axis=1).tolist()
    [2, 0]
    """
    return _by_row(evalues, alpha, _adaptive_counts, procedures.adaptive_ebh)


def closed_ebh(evalues: ArrayLike, alpha: float = DEFAULT_ALPHA) -> BoolArray:
    """`closedtesting.closed_ebh` on each row.

    Parameters
    ----------
    evalues : array_like
        A matrix with one family in each row, and no missing value.
    alpha : float

    Returns
    -------
    ndarray of bool
        True for each discovery, in the shape of `evalues`.

    Examples
    --------
    >>> closed_ebh([[60, 39, 11], [2, 1, 0]]).sum(axis=1).tolist()
    [3, 0]
    """
    return _by_row(evalues, alpha, _closed_counts, procedures.closed_ebh)


@quiet
def _by_row(
    evalues: ArrayLike,
    alpha: float,
    counts_of: Callable[[FloatArray], IntArray],
    single: Callable[[FloatArray, float], Discoveries],
) -> BoolArray:
    alpha, matrix = check_alpha(alpha), _read_matrix(evalues)
    rows, size = matrix.shape
    mask = np.zeros(matrix.shape, dtype=bool)
    if size >= _WIDE:
        for row in range(rows):
            mask[row] = single(matrix[row], alpha).mask
    elif size:
        for start in range(0, rows, _CHUNK // size):
            part = slice(start, start + _CHUNK // size)
            ascending = np.sort(matrix[part], axis=1)
            # In units of 1/α. A value of K meets every demand alone, so larger ones are cut.
            counts = counts_of(np.minimum(ascending * relaxed(alpha), 2.0 * size))
            mask[part] = _top(matrix[part], ascending, counts)
    return mask


def _read_matrix(evalues: ArrayLike) -> FloatArray:
    matrix = as_floats(evalues, EVALUE)
    if matrix.ndim != 2:
        raise InputError(
            f"the e-values have shape {matrix.shape}, not two dimensions: "
            "pass a matrix with one family per row"
        )
    if not check_range(matrix, EVALUE):
        row, column = np.argwhere(np.isnan(matrix))[0]
        raise InputError(
            f"the e-value at position ({row}, {column}) is missing: write 0 to count it with no "
            'evidence, or pass that row alone with nan_policy="omit"'
        )
    return matrix


def _top(matrix: FloatArray, ascending: FloatArray, counts: IntArray) -> BoolArray:
    """The `counts` largest of each row, equal values in input order."""
    weakest = ascending[np.arange(counts.size), -counts][:, None]
    mask: BoolArray = (matrix >= weakest) & (counts > 0)[:, None]
    split = np.flatnonzero(mask.sum(axis=1) > counts)
    tied, stronger = matrix[split] == weakest[split], matrix[split] > weakest[split]
    room = (counts[split] - stronger.sum(axis=1))[:, None]
    mask[split] = stronger | (tied & (tied.cumsum(axis=1) <= room))
    return mask


def _ebh_counts(ascending: FloatArray, fewer: int = 0) -> IntArray:
    size = ascending.shape[1]
    passes = ascending * np.arange(size, 0, -1) >= size - fewer
    counts: IntArray = np.where(passes.any(axis=1), size - passes.argmax(axis=1), 0)
    return counts


def _adaptive_counts(ascending: FloatArray) -> IntArray:
    counts: IntArray = _ebh_counts(ascending, fewer=1) * (ascending.mean(axis=1) >= 1)
    return counts


class _Rows:
    """The test of one (k, r) in any row, for e-values in units of 1/α."""

    def __init__(self, ascending: FloatArray) -> None:
        rows, self.size = ascending.shape
        # Each row has a leading 0, so that one flat index serves both arrays.
        padded = np.concatenate([np.zeros((rows, 1)), ascending], axis=1)
        self._sums = padded.cumsum(axis=1).ravel()
        # No demand exceeds 1, so capping at 1 and adding 2 per row sorts all rows as one.
        self._keys = (np.minimum(padded, 1) + 2 * np.arange(rows)[:, None]).ravel()

    def slack(self, rows: IntArray, sizes: IntArray, false: IntArray) -> FloatArray:
        """The least E_A's distance above r/k, in proportion; negative if (k, r) is violated."""
        need, first = false / sizes, rows * (self.size + 1)
        outside = first + (self.size - sizes)
        below = np.minimum(self._keys.searchsorted(need + 2 * rows) - 1, outside)
        totals = self._sums[outside + false] - self._sums[outside] + self._sums[below]
        slack: FloatArray = totals / (need * (false + below - first)) - 1
        return slack


def _closed_counts(ascending: FloatArray) -> IntArray:
    """The sieve, in step over all rows. The eBH count is a floor."""
    table, size = _Rows(ascending), ascending.shape[1]
    counts = _ebh_counts(ascending)
    # Every (row, k) still in question, by row and then by falling k. The sets A of one member and
    # of all K go first.
    tops = np.arange(size, 0, -1)
    possible = (ascending * tops >= 1) & (tops > counts[:, None])
    rows, places = np.nonzero(possible & (ascending.mean(axis=1) >= 1 / size)[:, None])
    sizes = size - places
    while rows.size:
        heads = np.flatnonzero(np.diff(rows, prepend=-1))
        row, top = rows[heads], sizes[heads]
        false = np.minimum(np.arange(1, top.max() + 1), top[:, None])
        slack = table.slack(row[:, None], top[:, None], false)
        worst = slack.argmin(axis=1)
        passed = slack[np.arange(row.size), worst] >= 0
        counts[row[passed]] = top[passed]

        group = np.arange(row.size).repeat(np.diff(heads, append=rows.size))
        keep = ~passed[group] & (sizes < top[group])
        rows, sizes, group = rows[keep], sizes[keep], group[keep]
        worst = np.minimum(worst + 1, top)
        keep = table.slack(rows, sizes, -(-worst[group] * sizes // top[group])) >= 0
        rows, sizes, group = rows[keep], sizes[keep], group[keep]
        keep = table.slack(rows, sizes, np.minimum(worst[group], sizes)) >= 0
        rows, sizes = rows[keep], sizes[keep]
    return counts
