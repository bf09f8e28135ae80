"""E-values from 2 × 2 tables."""

import math
from typing import Any

import numpy as np

from closedtesting.errors import InputError
from closedtesting.evalues.arguments import (
    Argument,
    match,
    read,
    read_setting,
)
from closedtesting.evalues.hypergeometric import table_logs
from closedtesting.inputs.family import printable
from closedtesting.inputs.options import Alternative, direction
from closedtesting.inputs.values import Kind, Values
from closedtesting.numerics.arrays import BoolArray, FloatArray

_COUNT = Kind("count", 0, 1e12, 0, "counts are whole numbers from 0 to 10¹²")
_ODDS_RATIO = Kind("odds ratio", 1e-50, 1e50, 2, "an odds ratio is finite and above 0, such as 2")


def from_counts(
    successes_a: Values,
    total_a: Values,
    successes_b: Values,
    total_b: Values,
    *,
    odds_ratio: Values,
    alternative: Alternative = "two-sided",
    log: bool = False,
) -> Any:
    """E-values from 2 × 2 tables: Fisher's noncentral hypergeometric mass over the central one.

    Each is an e-value if the two counts of successes are independent and binomial with the same
    chance, or whenever Fisher's exact test is valid. For "greater" the null also holds a lower
    chance in group a, and for "less" a higher one. Fix `odds_ratio`, `alternative` and the totals
    before seeing the successes: this e-value may not be watched as the counts grow.

    The time for a table grows with the square root of its counts, which may be up to 10¹².

    Parameters
    ----------
    successes_a, total_a, successes_b, total_b : whole number, array_like, Series or dict
    odds_ratio : float, or one per hypothesis
        How many times a real effect is expected to multiply or divide the odds. For "two-sided"
        and "less", 2 and 0.5 mean the same.
    alternative : {"two-sided", "greater", "less"}
        "greater" is for a higher chance in group a. A two-sided e-value is the average of the
        other two.
    log : bool
        Return the natural logarithms.

    Returns
    -------
    The e-values, with the shape and the labels of the input. NaN stays NaN. A table with an empty
    group, no successes or no failures gets 1.

    Examples
    --------
    >>> from_counts([60, 33], 200, 30, 200, odds_ratio=2).round(2).tolist()
    [255.83, 0.07]
    """
    sign = direction(alternative)
    model, values = match(
        read(successes_a, _COUNT, "successes_a"),
        read(total_a, _COUNT, "total_a"),
        read(successes_b, _COUNT, "successes_b"),
        read(total_b, _COUNT, "total_b"),
        read_setting(odds_ratio, _ODDS_RATIO, "odds_ratio"),
    )
    a, in_a, b, in_b, ratio = np.broadcast_arrays(*values)
    for group, successes, total in (("a", a, in_a), ("b", b, in_b)):
        for name, count in ((f"successes_{group}", successes), (f"total_{group}", total)):
            _refuse(model, count % 1 > 0, name, count, "give whole counts, not rates")
        rule = f"that is above total_{group}, which counts the successes and the failures together"
        _refuse(model, successes > total, f"successes_{group}", successes, rule)
    _refuse(
        model, ratio == 1, "odds_ratio", ratio, "that is the null; give a real effect, such as 2"
    )
    rule = 'that is a lower chance in group a, so pass alternative="less", or a ratio above 1'
    _refuse(model, (ratio < 1) & (sign > 0), "odds_ratio", ratio, rule)

    known = ~np.isnan(a + in_a + b + in_b + ratio)
    cells = np.array([a, in_a - a, b, in_b - b])[:, known]
    step = np.abs(np.log(ratio[known]))
    sides = [table_logs(cells, side * step) for side in ([sign] if sign else [1, -1])]
    logs = np.full(a.shape, np.nan)
    logs[known] = np.logaddexp.reduce(sides) - math.log(len(sides))
    return model.evalues(logs, log)


def _refuse(model: Argument, wrong: BoolArray, name: str, values: FloatArray, rule: str) -> None:
    if wrong.any():
        first = np.argwhere(wrong)[0].tolist()
        place = f" at position {', '.join(map(str, first))}" if first else ""
        named = bool(model.axes) and model.axes[0] is not None
        label = f" ({printable(model.axes[0][first[0]])})" if named else ""
        raise InputError(f"{name}{place}{label} is {values[tuple(first)]:.15g}: {rule}")
