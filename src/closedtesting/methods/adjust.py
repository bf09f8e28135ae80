"""Adjusted p-values that hold at every α."""

import sys
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from closedtesting.ecollections.bh import check_products
from closedtesting.errors import LimitError
from closedtesting.inputs.family import is_pandas
from closedtesting.inputs.options import check_choice
from closedtesting.inputs.values import PVALUE, NanPolicy, Values, read_listed
from closedtesting.numerics.arrays import FloatArray, quiet, suffix_minimum
from closedtesting.numerics.closed_bh import bh_levels, closed_levels
from closedtesting.numerics.harmonic import harmonic_numbers
from closedtesting.numerics.simes import hommel_levels
from closedtesting.numerics.tolerance import NOISE
from closedtesting.progress import track
from closedtesting.ranking import strongest_first

# The most p-values that closed BH adjusts. Its time grows with their square.
CLOSED_BH_LIMIT = 200_000

# Lowering a level by this much undoes rounding, so that ``<= alpha`` holds on a threshold. The
# whole tolerance would show beside other packages' values.
_SHADE = 1 - 2.0**-47


def _cleaned(levels: FloatArray) -> FloatArray:
    """Rising levels, shaded and capped. Those that differ by rounding alone become equal."""
    apart = levels < np.append(levels[1:], np.inf) * _SHADE**0.25
    levels = suffix_minimum(np.where(apart, levels, np.inf))
    return np.where(levels * (1 + NOISE) >= 1, 1.0, levels * _SHADE)


def _closed_bh(rising: FloatArray, size: int, progress: bool) -> FloatArray:
    if rising.size > CLOSED_BH_LIMIT:
        raise LimitError(
            f"closed BH adjusts up to {CLOSED_BH_LIMIT:,} p-values, and there are "
            f"{rising.size:,}: run closed BH at the level that you need, or take BH's adjusted "
            "p-values, which are never smaller"
        )
    check_products(size, rising.size)
    return closed_levels(rising, size, partial(track, title="Adjusting", show=progress))


# From the sorted p-values, K and `progress` to, for each k, a level at which k are rejected.
_LEVELS: dict[str, Callable[[FloatArray, int, bool], FloatArray]] = {
    "closed-bh": _closed_bh,
    "bh": lambda rising, size, _: bh_levels(rising, size),
    "by": lambda rising, size, _: bh_levels(rising, size) * harmonic_numbers(size),
    "hommel": lambda rising, size, _: hommel_levels(rising, size, robust=False),
    "hommel-robust": lambda rising, size, _: hommel_levels(rising, size, robust=True),
}


@quiet
def adjust_pvalues(
    pvalues: Values,
    method: str = "bh",
    *,
    nan_policy: NanPolicy = "raise",
    n: int | None = None,
    progress: bool = False,
) -> Any:
    """For each hypothesis, the smallest α at which `method` rejects it, capped at 1.

    For any α below 1, ``adjust_pvalues(p, method) <= alpha`` is the procedure at α. Fix that α
    before seeing the data. This stands in for SciPy's `false_discovery_control` and R's `p.adjust`.

    Parameters
    ----------
    pvalues : array_like, Series or dict
    method : {"bh", "closed-bh", "by", "hommel", "hommel-robust"}
        In upper or lower case. The first three control the FDR, and the last two the FWER. "by" and
        "hommel-robust" allow any dependence; the others need independence or positive dependence.
    nan_policy, n
        As for `MeanCollection`. R's `p.adjust` treats missing values as "omit" does.
    progress : bool
        Whether "closed-bh" shows a bar. Its time grows as K², and it takes up to 200,000 p-values.

    Returns
    -------
    ndarray, Series or dict
        In input order, with the input's labels, and NaN where it was missing. Closed BH can reject
        some of several equal p-values and not the rest. The first in the input then go first.

    Examples
    --------
    >>> p = [0.001, 0.002, 0.003, 0.045, 0.5]
    >>> adjust_pvalues(p, "bh").round(4).tolist()
    [0.005, 0.005, 0.005, 0.0562, 0.5]
    >>> adjust_pvalues(p, "closed-bh").round(4).tolist()
    [0.005, 0.005, 0.005, 0.0405, 0.2]
    """
    name = method.lower() if isinstance(method, str) else method
    check_choice(name, "method", tuple(_LEVELS))
    values, family = read_listed(pvalues, PVALUE, nan_policy, n)
    given = family.per_slot(values, np.nan)
    order = strongest_first(np.fmax(-given, -np.inf))[: family.rejectable]
    levels = suffix_minimum(_LEVELS[name](given[order], family.hypotheses, progress))
    adjusted = np.full(given.size, np.nan)
    adjusted[order] = _cleaned(levels)
    if is_pandas(family.labels, "Index"):
        return sys.modules["pandas"].Series(adjusted, index=family.labels)
    if isinstance(pvalues, Mapping):
        return dict(zip(family.labels, adjusted.tolist(), strict=True))
    return adjusted
