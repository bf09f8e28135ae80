"""The forest plot: an interval for each selected effect."""

from typing import TYPE_CHECKING

import numpy as np

from closedtesting.errors import InputError
from closedtesting.inputs.family import printable
from closedtesting.inputs.options import check_count
from closedtesting.plotting import canvas, points
from closedtesting.results.intervals import Intervals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMED = 60  # beyond this many rows, their names would overlap
_ROW_HEIGHT = 0.19  # inches


def forest(
    intervals: Intervals,
    *,
    top: int | None = 30,
    effect_label: str = "effect",
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw each interval with its estimate, the largest estimate on top.

    An interval that covers 0 has a hollow marker, and an infinite one has arrows.

    Parameters
    ----------
    intervals : Intervals
        What `closedtesting.intervals` returns.
    top : int or None
        Draw at most this many: those furthest from 0 in standard errors. None draws all. The
        guarantee is for the whole selection, so the title says when some are left out.
    effect_label : str
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import closedtesting as ct
    >>> from matplotlib.figure import Figure
    >>> found = ct.intervals({"a": -4.4, "b": 5.2, "c": 0.3}, 1, ["a", "b"])
    >>> [name.get_text() for name in forest(found, ax=Figure().subplots()).get_yticklabels()]
    ['b', 'a']
    """
    if not isinstance(intervals, Intervals):
        raise InputError(
            f"this picture needs Intervals, not a {type(intervals).__name__}: "
            "pass intervals(estimates, standard_errors, selected)"
        )
    slots = intervals.indices[: None if top is None else check_count(top, "top", 1)]
    order = np.argsort(-intervals.estimates[slots], kind="stable")
    labels, slots, rows = intervals.labels, slots[order], np.arange(slots.size)
    ends = np.array([intervals.lower[slots], intervals.estimates[slots], intervals.upper[slots]])
    lower, centres, upper = points.pinned(ends)

    is_new, ax = ax is None, canvas.axes(ax)
    named = slots.size <= _NAMED
    if is_new and named:
        ax.figure.set_figheight(1.4 + _ROW_HEIGHT * max(slots.size, 4))  # type: ignore[union-attr]
    colour = canvas.COLOURS["closed eBH"]
    ax.axvline(0, color=canvas.GREY, linewidth=0.8)
    ax.hlines(rows, lower, upper, color=colour, linewidth=1.3 if named else 0.5)
    covers = (lower <= 0) & (upper >= 0)
    for chosen, face in ((~covers, colour), (covers, "white")):
        size = 4.5 if named else 2
        ax.plot(centres[chosen], rows[chosen], "o", color=colour, mfc=face, markersize=size)
    for drawn, true, arrow in ((lower, ends[0], "<"), (upper, ends[2], ">")):
        ax.plot(drawn[np.isinf(true)], rows[np.isinf(true)], arrow, color=colour, markersize=5)

    names = [canvas.literal(printable(labels[place])) for place in order[: _NAMED * named]]
    ax.set_yticks(rows[: len(names)], names, fontsize="small")
    ax.set(xlabel=canvas.literal(str(effect_label)), ylim=(max(slots.size, 1) - 0.4, -0.6))
    some = "" if slots.size == intervals.count else f"The strongest {slots.size:,} of "
    ax.set_title(
        f"{some}{intervals.count:,} selected, false coverage rate at α = {intervals.alpha:g}",
        fontsize="medium",
    )
    return ax
