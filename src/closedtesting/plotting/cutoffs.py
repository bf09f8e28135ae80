"""The sorted evidence, with each method's cut-off."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal

import numpy as np

from closedtesting.inputs.values import Values
from closedtesting.plotting import canvas
from closedtesting.plotting.points import UNLESS_TOLD, caption, evidence_axis, read_points
from closedtesting.ranking import strongest_first
from closedtesting.results import Discoveries

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def evidence(
    values: Values,
    results: Iterable[Discoveries] | Discoveries,
    *,
    kind: Literal["e", "p"] = UNLESS_TOLD,
    log: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the values from strongest to weakest, and where each result cuts them off.

    Parameters
    ----------
    values : array_like, Series or dict
        What the results were computed from. Missing values are left out.
    results : sequence of Discoveries
        Each is a line just after its last discovery. One that is not the strongest values, as
        with weights or `within`, has no cut-off, so its discoveries are marked instead.
    kind : {"e", "p"}
        Whether `values` are e-values or p-values. If it is left out, they are p-values when a
        result took them for those, or when none exceeds 1 and the results find the small ones.
    log : bool
        Whether the e-values are natural logarithms. They are, if the results took them for those.
    ax : Axes, optional

    Returns
    -------
    Axes
        Its y coordinates are the base-10 logarithms of the values.

    Examples
    --------
    >>> import closedtesting as ct
    >>> from matplotlib.figure import Figure
    >>> e = [60, 39, 11]
    >>> ax = evidence(e, [ct.closed_ebh(e), ct.ebh(e)], ax=Figure().subplots())
    >>> ax.get_legend_handles_labels()[1]
    ['closed eBH: 3 (FDR, α = 0.05)', 'eBH: 2 (FDR, α = 0.05)']
    """
    logs, _, found, masks, kind = read_points(values, results, kind, log)
    present = ~np.isnan(logs)
    scores = -logs[present] if kind == "p" else logs[present]
    order = strongest_first(scores)

    ax = canvas.axes(ax)
    heights = evidence_axis(ax, logs[present][order], kind)
    missing = logs.size - order.size
    aside = f" ({missing:,} missing, not shown)" if missing else ""
    canvas.count_axis(ax, 1, order.size, f"rank, strongest first{aside}")

    if order.size <= canvas.FEW:
        ax.plot(np.arange(1, order.size + 1), heights, "o", color=canvas.INK, markersize=4)
    else:
        cuts = np.array([result.count for result in found if result.count], dtype=np.int64)
        ranks = np.union1d(canvas.spread(order.size), cuts)
        # Each step has the height of its weakest member.
        ax.plot(ranks, heights[ranks - 1], drawstyle="steps-pre", color=canvas.INK)

    styles = canvas.method_styles(result.method for result in found)
    for index, (result, look) in enumerate(zip(found, styles, strict=True)):
        mask, label = masks[index][present], caption(result)
        if scores[mask].min(initial=np.inf) >= scores[~mask].max(initial=-np.inf):
            # A marker would look like a value. Later lines are thinner, so equal cut-offs show.
            look |= {"marker": "", "linewidth": max(2.2 - 0.4 * index, 1), "zorder": 1.5}
            ax.axvline(result.count + 0.5, label=label, **look)
        else:
            places = np.flatnonzero(mask[order])
            places = places[canvas.spread(places.size, canvas.FEW) - 1]
            look |= {"linestyle": "none", "fillstyle": "none", "markersize": 8 + 2 * index}
            some = "" if places.size == result.count else f", {places.size} marked"
            ax.plot(places + 1, heights[places], label=f"{label}{some}", **look)
    canvas.legend(ax)
    return ax
