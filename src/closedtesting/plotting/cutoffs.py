"""The sorted evidence, with each method's cut-off."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal

import numpy as np

from closedtesting.errors import InputError
from closedtesting.inputs.options import check_choice
from closedtesting.inputs.values import EVALUE, LOG_EVALUE, PVALUE, Values, read_values
from closedtesting.numerics.arrays import BoolArray, FloatArray
from closedtesting.plotting import canvas
from closedtesting.ranking import strongest_first
from closedtesting.results import Discoveries

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def evidence(
    values: Values,
    results: Iterable[Discoveries] | Discoveries,
    *,
    kind: Literal["e", "p"] = "e",
    log: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the values from strongest to weakest, and where each result cuts them off.

    Parameters
    ----------
    values : array_like, Series or dict
        What the results were computed from. Missing values are left out.
    results : sequence of Discoveries
        Each is a line just after its last discovery. One that is not the strongest values has no
        cut-off, so its discoveries are marked instead.
    kind : {"e", "p"}
    log : bool
        Whether the e-values are natural logarithms.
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
    check_choice(kind, "kind", ("e", "p"))
    if log and kind == "p":
        raise InputError("log=True is for e-values: pass the p-values themselves")
    numbers, family = read_values(
        values, PVALUE if kind == "p" else LOG_EVALUE if log else EVALUE, "omit"
    )
    found = list(results) if isinstance(results, Iterable) else [results]
    masks = [_mask(result, family.widen(numbers, np.nan)) for result in found]
    scores = -numbers if kind == "p" else numbers

    ax = canvas.axes(ax)
    ranked = np.sort(numbers) if kind == "p" else np.sort(numbers)[::-1]
    logs = ranked / math.log(10) if log else canvas.decades(ranked)
    heights = logs.clip(*canvas.decade_axis(ax, logs, f"{kind}-value"))
    if kind == "p":
        ax.invert_yaxis()
    missing = f" ({family.missing:,} missing, not shown)" if family.missing else ""
    canvas.count_axis(ax, 1, numbers.size, f"rank, strongest first{missing}")

    if numbers.size <= canvas.FEW:
        ax.plot(np.arange(1, numbers.size + 1), heights, "o", color=canvas.INK, markersize=4)
    else:
        cuts = np.array([result.count for result in found if result.count], dtype=np.int64)
        ranks = np.union1d(canvas.spread(numbers.size), cuts)
        # Each step has the height of its weakest member.
        ax.plot(ranks, heights[ranks - 1], drawstyle="steps-pre", color=canvas.INK)

    for index, (result, mask) in enumerate(zip(found, masks, strict=True)):
        label = f"{result.method}: {result.count:,} ({result.metric.name}, α = {result.alpha:g})"
        look = canvas.style(index, label=canvas.literal(label))
        if scores[mask].min(initial=np.inf) >= scores[~mask].max(initial=-np.inf):
            # Markers at different heights keep equal cut-offs apart.
            stops = [0, (index + 1) / (len(found) + 1), 1]
            cut = [result.count + 0.5] * 3
            ax.plot(cut, stops, transform=ax.get_xaxis_transform(), markevery=[1], mfc="w", **look)
        else:
            places = np.flatnonzero(mask[strongest_first(scores)])
            places = places[canvas.spread(places.size, canvas.FEW) - 1]
            look |= {"linestyle": "none", "fillstyle": "none", "markersize": 8 + 2 * index}
            ax.plot(places + 1, heights[places], **look)
    canvas.legend(ax)
    return ax


def _mask(result: object, values: FloatArray) -> BoolArray:
    """The discoveries among the values that are not missing."""
    if not isinstance(result, Discoveries):
        raise InputError(
            f"the results must be Discoveries, not {type(result).__name__}: "
            "pass [closed_ebh(evalues), ebh(evalues)], say"
        )
    remedy = "pass the values that it was computed from"
    if result.mask.size != values.size:
        raise InputError(
            f"{result.method} is about {result.mask.size:,} values, not {values.size:,}: {remedy}"
        )
    absent = np.isnan(values)
    if result.mask[absent].any():
        raise InputError(f"{result.method} rejects a hypothesis whose value is missing: {remedy}")
    return result.mask[~absent]
