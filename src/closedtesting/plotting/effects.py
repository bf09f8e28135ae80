"""The volcano plot: evidence against effect."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from closedtesting.inputs.subsets import Subset, read_subset
from closedtesting.inputs.values import Values
from closedtesting.numerics.arrays import IntArray, as_mask
from closedtesting.plotting import canvas, points
from closedtesting.results import Discoveries

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDE = 80  # readers expect a volcano's usual shape, so it is compressed only when it must be
_OVERLAYS = ("+", "x", "1", "2", "3", "4")


def volcano(
    values: Values,
    effect: Values,
    results: Iterable[Discoveries] | Discoveries,
    *,
    kind: Literal["e", "p"] = points.UNLESS_TOLD,
    log: bool = False,
    effect_label: str = "effect",
    selected: Subset | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the evidence against the effect, with each result's discoveries marked.

    Parameters
    ----------
    values : array_like, Series or dict
        What the results were computed from.
    effect : array_like, Series or dict
        One number per value, such as a log fold change. It goes by label if both have labels.
    results : Discoveries, or a sequence of them
        The first is drawn as dots. Each other one is a line through its weakest discovery, or
        crosses if it is not the strongest values.
    kind : {"e", "p"}
        Whether `values` are e-values or p-values. If it is left out, they are p-values when a
        result took them for those, or when none exceeds 1 and the results find the small ones.
    log : bool
        Whether the e-values are natural logarithms. They are, if the results took them for those.
    effect_label : str
    selected : mask, positions or labels, optional
        What the first result was chosen `within`. The members that it leaves out get rings.
    ax : Axes, optional

    Returns
    -------
    Axes
        Its y coordinates are the base-10 logarithms of the values.

    Examples
    --------
    >>> import closedtesting as ct
    >>> from matplotlib.figure import Figure
    >>> e = [90, 70, 0.2]
    >>> ax = volcano(e, [1.8, -2.1, 0.1], ct.closed_ebh(e), ax=Figure().subplots())
    >>> ax.get_legend_handles_labels()[1]
    ['closed eBH: 2 (FDR, α = 0.05)']
    """
    logs, family, found, masks, kind = points.read_points(values, results, kind, log)
    effects = points.read_effect(effect, family)
    rejected = masks[0] if found else np.zeros(logs.size, dtype=bool)
    passed_over = np.zeros(logs.size, dtype=bool)
    if selected is not None:
        passed_over = (
            as_mask(read_subset(selected, family), logs.size) & ~rejected & ~np.isnan(logs)
        )

    ax = canvas.axes(ax)
    x, heights = points.pinned(effects), points.evidence_axis(ax, logs, kind, wide=_WIDE)
    strength, known = -heights if kind == "p" else heights, ~np.isnan(effects + 0 * heights)
    size = 5.0 if logs.size <= canvas.FEW else 3.5

    layers = [~rejected & ~passed_over, passed_over, *masks]
    others, ringed, *marked = points.thinned((mask & known for mask in layers), x, strength)

    def draw(rows: IntArray, marker: str, **look: Any) -> None:
        ax.plot(x[rows], heights[rows], marker, **{"markersize": size, "mew": 0.6, **look})

    draw(others, "o", color=points.PALE, markersize=0.75 * size, mew=0)
    if selected is not None:
        label = f"selected, but no discovery: {np.count_nonzero(passed_over):,}"
        draw(ringed, "o", color=canvas.INK, fillstyle="none", label=label)
    styles = canvas.method_styles(result.method for result in found)
    for index, (result, look) in enumerate(zip(found, styles, strict=True)):
        mask, named = masks[index], {"color": look["color"], "label": points.caption(result)}
        weakest = strength[mask].min(initial=np.inf)
        if index and result.count and not (strength[~mask] >= weakest).any():
            level = -weakest if kind == "p" else weakest
            ax.axhline(level, linestyle=look["linestyle"], linewidth=1.1, **named)
        else:
            draw(marked[index], _OVERLAYS[(index - 1) % len(_OVERLAYS)] if index else "o", **named)

    hidden = logs.size - np.count_nonzero(known)
    aside = f" ({hidden:,} missing, not shown)" if hidden else ""
    ax.set_xlabel(canvas.literal(str(effect_label)) + aside)
    if x[known].min(initial=0) < 0 < x[known].max(initial=0):
        ax.set_xlim(np.array([-1.05, 1.05]) * np.abs(x[known]).max())
    # The top of a volcano is empty in the middle.
    canvas.legend(ax, loc="upper center", handlelength=2, markerscale=1.4)
    return ax
