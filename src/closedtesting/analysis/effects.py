"""Intervals for the effects behind z and t statistics."""

from collections import Counter
from typing import Any

import attrs
import numpy as np

from closedtesting.analysis.columns import checked_column
from closedtesting.analysis.family import Analysis
from closedtesting.errors import InputError
from closedtesting.methods.coverage import intervals
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.phrases import counted, quoted
from closedtesting.results.intervals import Intervals

# How far, in the median, rounding may part a statistic from its estimate over its standard error.
_ROUNDING = 0.1
_SAME_SCALE = "name columns on the scale of the test, such as the log of an odds ratio"


def selected_intervals(analysis: Analysis, rows: IntArray) -> Intervals:
    """An interval for each of `rows`, in their order and under their ids."""
    reading, plan = analysis.reading, analysis.plan
    estimates, errors = _estimates_and_errors(analysis, rows)
    ids = reading.ids.take(rows)
    counts = Counter(ids)
    labels = [
        name if counts[name] == 1 else f"{name} (row {row + 1})"
        for name, row in zip(ids, reading.rows[rows].tolist(), strict=True)
    ]
    settings: dict[str, Any] = {
        name: values[rows] if isinstance(values, np.ndarray) else values
        for name, values in plan.conversion.per_row(reading).items()
    }
    found = intervals(
        dict(zip(labels, estimates.tolist(), strict=True)),
        errors,
        np.arange(rows.size),
        analysis.alpha,
        n=analysis.size,
        **settings,
    )
    terms = [found.assumption, *plan.family_conditions]
    if analysis.missing and not plan.counts_missing(analysis.method):
        left_out = counted(analysis.missing, "effect")
        terms.append(f"being missing says nothing about the estimates ({left_out} left out)")
    return attrs.evolve(found, assumption=", and that ".join(terms))


@np.errstate(all="ignore")  # 0/0 is no fault in a row that gets no interval
def _estimates_and_errors(analysis: Analysis, rows: IntArray) -> tuple[FloatArray, FloatArray]:
    """For `rows`. Whichever of the two the table lacks follows from the statistic."""
    reading, plan = analysis.reading, analysis.plan
    statistics, present = reading.values, ~np.isnan(reading.values)
    estimates = errors = None
    if plan.effect is not None:
        rule = "--intervals needs a finite estimate beside every statistic"
        estimates = checked_column(reading, plan.effect, present, np.isfinite, rule)
        for row in np.flatnonzero(estimates * statistics < 0)[:1].tolist():
            raise InputError(
                f"column {quoted(plan.effect)} has {estimates[row]:g} for "
                f"{quoted(reading.ids[row])}, whose statistic is {statistics[row]:g}, so it is not "
                f"the estimate that was tested: {_SAME_SCALE}"
            )
    if plan.standard_error is not None:
        rule = "--standard-error needs a finite number above 0 beside every statistic"
        errors = checked_column(
            reading, plan.standard_error, present, lambda se: (se > 0) & np.isfinite(se), rule
        )
    if errors is None:
        assert estimates is not None
        errors = estimates / statistics
    elif estimates is None:
        estimates = errors * statistics
    else:
        _check_agreement(analysis, estimates / errors)
    for row in rows[~((errors > 0) & np.isfinite(errors) & np.isfinite(estimates))[rows]][:1]:
        raise InputError(
            f"for {quoted(reading.ids[int(row)])}, the statistic {statistics[row]:g} gives the "
            f"estimate {estimates[row]:g} a standard error of {errors[row]:g}: name both columns, "
            "with --effect and --standard-error"
        )
    return estimates[rows], errors[rows]


def _check_agreement(analysis: Analysis, quotients: FloatArray) -> None:
    statistics, plan = analysis.reading.values, analysis.plan
    telling = np.isfinite(statistics) & (np.abs(statistics) > 1)
    if telling.any() and np.median(np.abs(quotients / statistics - 1)[telling]) > _ROUNDING:
        raise InputError(
            f"column {quoted(str(plan.effect))} over column {quoted(str(plan.standard_error))} is "
            f"not the statistic: {_SAME_SCALE}, or give only one of --effect and --standard-error"
        )
