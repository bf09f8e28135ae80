"""A set's profile against what a metric demands."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from closedtesting.errors import InputError, LimitError
from closedtesting.inputs.options import DEFAULT_ALPHA, check_alpha
from closedtesting.inputs.subsets import Subset
from closedtesting.metrics import (
    ErrorMetric,
    TrueDiscoveries,
    check_metric,
    is_count,
    losses_by_count,
)
from closedtesting.numerics.arrays import FloatArray
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.plotting import canvas
from closedtesting.results import Discoveries
from closedtesting.solver.closure import Closure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def profile(
    closure: Closure,
    subset: Subset | Discoveries,
    metric: ErrorMetric,
    alpha: float = DEFAULT_ALPHA,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the profile w(r) of a set against the e-value F(r, k)/α that a count metric demands.

    The set is a candidate exactly when the profile is nowhere below the demand. The title gives
    the verdict, and a ring marks the r that decides the level. Where w(r) is out of reach, as on a
    large `MinPCollection`, it draws the least w from r on, which gives the same verdict.

    Parameters
    ----------
    closure : Closure
    subset : mask, positions, labels or Discoveries
    metric : CountMetric
    alpha : float
    ax : Axes, optional

    Returns
    -------
    Axes
        Its y coordinates are the base-10 logarithms of the e-values.

    Examples
    --------
    >>> import closedtesting as ct
    >>> from matplotlib.figure import Figure
    >>> closure = ct.Closure(ct.MeanCollection([30, 30, 0]))
    >>> profile(closure, [0], ct.FDP(), ax=Figure().subplots()).get_title()
    'Not a candidate: its level is 0.0666667'
    """
    canvas.check_closure(closure)
    alpha = check_alpha(alpha, check_metric(metric).max_level)
    if not is_count(metric):
        raise InputError(
            f"{type(metric).__name__} is not a count metric, so a profile does not decide it: "
            "call closure.check for the verdict"
        )
    subset = list(subset) if isinstance(subset, Iterator) else subset
    try:
        weakest, against = closure.profile(subset), "r"
    except LimitError:
        weakest, against = _least_from_each_count(closure, subset), "r or more"
    size = weakest.size - 1
    losses = losses_by_count(metric, size)
    levels = ratio(losses, weakest)
    tightest = int(levels.argmax())

    # With no loss at r = 0 there is no demand, and w(0) would only stretch the axis.
    first = int(size > 0 and losses[0] == 0)
    # A step stands for a range of r, with its least evidence and its greatest demand.
    starts = np.union1d(canvas.spread(size), np.clip([0, tightest, tightest + 1], first, size))
    have = canvas.decades(np.minimum.reduceat(weakest, starts))
    need = canvas.decades(np.maximum.reduceat(losses, starts)) - np.log10(alpha)

    ax = canvas.axes(ax)
    limits = canvas.decade_axis(ax, np.append(have, need), "e-value")
    have, need = have.clip(*limits), need.clip(*limits)
    labels = f"weakest evidence against {against}", f"demand of {metric.name} at α = {alpha:g}"
    shape = {"markersize": 4} if size <= canvas.FEW else {"marker": "", "drawstyle": "steps-post"}
    for index, (heights, label) in enumerate(zip((have, need), labels, strict=True)):
        ax.plot(starts, heights, label=canvas.literal(label), **canvas.style(index, **shape))
    if levels[tightest] > 0:
        height, label = have[starts == tightest], f"tightest: r = {tightest:,}"
        ax.plot(tightest, height, "o", color=canvas.INK, fillstyle="none", ms=11, label=label)
    canvas.count_axis(ax, first, size, f"r, the number of nulls in the set of {size:,}")
    verdict = "A candidate" if levels[tightest] <= relaxed(alpha) else "Not a candidate"
    ax.set_title(f"{verdict}: its level is {levels[tightest]:.6g}")
    canvas.legend(ax)
    return ax


def _least_from_each_count(closure: Closure, subset: Subset) -> FloatArray:
    """For r = 0 … k, the least E_A with r or more members in the set. It never falls."""
    size = closure.check(subset, TrueDiscoveries(0)).size or 0

    def least(false: int) -> float:
        return float(ratio(1.0, closure.level(subset, TrueDiscoveries(size - false + 1))))

    weakest = np.full(size + 1, least(0))
    weakest[size] = least(size)
    spans = [(0, size)]
    while spans:
        low, high = spans.pop()
        if weakest[low] == weakest[high]:
            weakest[low:high] = weakest[low]
        elif high - low > 1:
            middle = (low + high) // 2
            weakest[middle] = least(middle)
            spans += [(low, middle), (middle, high)]
    return weakest
