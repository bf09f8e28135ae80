"""What the pictures share: axes, styles, scales and thinning."""

import itertools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from closedtesting.errors import InputError
from closedtesting.extras import require
from closedtesting.inputs.family import printable
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.solver.closure import Closure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FEW = 100  # up to here, each point gets a marker and counts get a linear axis
POINTS = 2000  # a thinned curve has at most this many, which is more than a page has pixels
INK, GREY = "#222222", "#777777"

# From the palettes of Okabe and Ito and of Paul Tol, which are made for colour-blind readers.
# Methods that are usually drawn together are far apart.
COLOURS = {
    "closed eBH": "#0072B2",
    "eBH": "#D55E00",
    "e-Holm": "#009E73",
    "adaptive eBH": "#E69F00",
    "closed compound eBH": "#56B4E9",
    "closed product eBH": "#225555",
    "boosted closed eBH": "#222255",
    "randomized closed eBH": "#33BBEE",
    "weighted closed eBH": "#3355CC",
    "weighted eBH": "#993404",
    "weighted e-Holm": "#66AA44",
    "closed BY": "#332288",
    "closed BY (per size)": "#6699CC",
    "BY": "#CC6677",
    "adaptive BY": "#999933",
    "closed Su": "#004488",
    "Su": "#EE7733",
    "closed BH": "#117733",
    "BH": "#882255",
    "Hommel": "#44AA99",
    "robust Hommel": "#778899",
    "Holm": "#228833",
    "weighted Holm": "#77AA33",
    "graphical Holm": "#336600",
    "resampled BH": "#0077BB",
    "resampled Simes": "#55AA88",
    "graphical closure": "#446688",
    "Westfall–Young": "#009988",
    "directional closed eBH": "#4477AA",
    "monitor": "#1965B0",
}
_OTHER_COLOURS = ("#AA4499", "#555555", "#997700", "#0099BB", "#CC3311", "#663333")
# Dashes and markers repeat the distinction for print in grey.
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)), (0, (2.5, 2.5)), (0, (9, 3)))
_MARKERS = ("o", "s", "D", "^", "v", "P", "X")

_WIDE = 16  # beyond this many powers of ten, the far ones are drawn closer together
_TICKS = 10
FARTHEST = 1e100  # Matplotlib's arithmetic overflows on limits near the largest float


def style(index: int, **more: Any) -> dict[str, Any]:
    """The colour, dashes and marker of the `index`-th series. The colour is no method's."""
    choices = {"color": _OTHER_COLOURS, "linestyle": _DASHES, "marker": _MARKERS}
    return {name: options[index % len(options)] for name, options in choices.items()} | more


def method_styles(methods: Iterable[str], **more: Any) -> list[dict[str, Any]]:
    """One `style` per series, in the colour that its method has in every figure."""
    others = itertools.cycle(_OTHER_COLOURS)
    return [
        style(index, color=COLOURS.get(method) or next(others), **more)
        for index, method in enumerate(methods)
    ]


def axes(ax: "Axes | None") -> "Axes":
    """`ax`, or the axes of a new figure."""
    if ax is None:
        new: Axes = require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
        new.spines[["top", "right"]].set_visible(False)
        return new
    single = isinstance(ax, require("matplotlib.axes", "plot").Axes)
    if not single:
        raise InputError(
            f"ax must be one Matplotlib Axes, not a {type(ax).__name__}: "
            "pass the ax of `figure, ax = plt.subplots()`, or None for a new figure"
        )
    return ax


def check_closure(closure: object) -> None:
    """Refuse what is not a `Closure`."""
    if not isinstance(closure, Closure):
        raise InputError(
            f"this picture needs a Closure, not a {type(closure).__name__}: "
            "pass Closure(MeanCollection(evalues)), say"
        )


def literal(text: str) -> str:
    """`text` for a label: Matplotlib reads $ as mathematics, and hides what starts with _."""
    return printable(text, 100).replace("$", r"\$").lstrip("_")


def spread(last: int, most: int = POINTS) -> IntArray:
    """All of 1 … `last`, or at most `most` of them that are even on a logarithmic axis."""
    if last <= most:
        return np.arange(1, last + 1)
    return np.unique(np.geomspace(1, last, most).round().astype(np.int64))


def whole_ticks(axis: Any) -> None:
    """Tick a linear axis of counts at whole numbers."""
    ticker = require("matplotlib.ticker", "plot")
    axis.set_major_locator(
        ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    )
    axis.set_major_formatter("{x:,.0f}")


def count_axis(ax: "Axes", first: int, last: int, label: str) -> None:
    """Set the x axis to the counts from `first`, which is 0 or 1, to `last`."""
    ax.set_xlabel(label)
    if last <= FEW:
        whole_ticks(ax.xaxis)
        ax.set_xlim(first - 0.8, max(last, first) + 0.8)
    elif first:
        ax.set_xscale("log")
        ax.set_xlim(0.4, last * 1.3)
    else:
        ax.set_xscale("symlog", linthresh=1, linscale=0.4)
        ax.set_xlim(-0.4, last * 1.3)


def decades(values: FloatArray) -> FloatArray:
    """Base-10 logarithms, with −∞ for 0."""
    with np.errstate(divide="ignore"):
        return np.log10(values)


def decade_axis(ax: "Axes", logs: FloatArray, label: str, wide: int = _WIDE) -> tuple[float, float]:
    """Set the y axis to show the numbers with these base-10 `logs`, and 1.

    Matplotlib's own logarithmic axis has no place for 0, ∞ or 10⁴⁰⁰. This one has evenly spaced
    ticks that enclose the values, and one more row for 0 and for ∞ if they occur. Over more than
    `wide` powers of ten, each tick beyond 100 is a power of the last. Clip `logs` to the returned
    pair.
    """
    finite = logs[np.isfinite(logs)].clip(-FARTHEST, FARTHEST)
    ends = np.array([finite.min(initial=0.0), finite.max(initial=0.0)])
    squeezed = ends[1] - ends[0] > wide
    forward, back = (_squeeze, _unsqueeze) if squeezed else (np.positive, np.positive)
    if squeezed:
        ax.set_yscale("function", functions=(forward, back))
    low, high = forward(ends)
    step = next(size for size in (1, 2, 3, 5, 10, 20, 50, 100) if high - low <= size * _TICKS)
    start, stop = step * np.floor(low / step), step * np.ceil(high / step)
    start -= start == stop
    names = {tick: _power(tick) for tick in back(np.arange(start, stop + 1, step))}
    gap = min(step, (stop - start) / 5)
    if (logs == -np.inf).any():
        start -= gap
        names[back(start)] = "0"
    if (logs == np.inf).any():
        stop += gap
        names[back(stop)] = "∞"
    ax.set_yticks(sorted(names), [names[tick] for tick in sorted(names)])
    ax.set_ylim(back(start - gap / 4), back(stop + gap / 4))
    ax.set_ylabel(f"{label} (compressed scale)" if squeezed else label)
    return float(back(start)), float(back(stop))


def _squeeze(logs: Any) -> Any:
    """0, 1, 2, 4, 8, 16 … go to 0, 1, 2, 3, 4, 5 …"""
    size = np.abs(logs)
    return np.sign(logs) * np.minimum(size, 1 + np.log2(np.maximum(size, 2)))


def _unsqueeze(heights: Any) -> Any:
    size = np.abs(heights)
    with np.errstate(over="ignore"):
        return np.sign(heights) * np.where(size > 2, np.exp2(size - 1), size)


def _power(exponent: float) -> str:
    return f"{10**exponent:g}" if abs(exponent) <= 2 else f"$10^{{{exponent:g}}}$"


def legend(ax: "Axes", **more: Any) -> None:
    """Add a legend where it hides least, if anything is labelled."""
    look = {"fontsize": "small", "handlelength": 3, "framealpha": 0.9, "edgecolor": "none"}
    if ax.get_legend_handles_labels()[0]:
        ax.legend(**{"loc": "best", **look, **more})
