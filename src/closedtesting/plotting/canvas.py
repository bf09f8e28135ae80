"""What the pictures share: axes, styles, scales and thinning."""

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

# Okabe and Ito's colours. Dashes and markers repeat the distinction for print in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)), (0, (2.5, 2.5)))
_MARKERS = ("o", "s", "D", "^", "v", "P", "X")

_WIDE = 16  # beyond this many powers of ten, the far ones are drawn closer together
_FARTHEST = 1e100  # Matplotlib's arithmetic overflows on limits near the largest float


def style(index: int, **more: Any) -> dict[str, Any]:
    """The colour, dashes and marker of the `index`-th series, with `more` options."""
    choices = {"color": _COLOURS, "linestyle": _DASHES, "marker": _MARKERS}
    return {name: options[index % len(options)] for name, options in choices.items()} | more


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


def decade_axis(ax: "Axes", logs: FloatArray, label: str) -> tuple[float, float]:
    """Set the y axis to show the numbers with these base-10 `logs`, and 1.

    Matplotlib's own logarithmic axis has no place for 0, ∞ or 10⁴⁰⁰. This one is ticked in powers
    of ten, with one more row for 0 and for ∞ if they occur. Clip `logs` to the returned pair.
    """
    finite = logs[np.isfinite(logs)].clip(-_FARTHEST, _FARTHEST)
    low, high = np.floor(finite.min(initial=0.0)), np.ceil(finite.max(initial=0.0))
    low -= low == high
    forward, back = (_squeeze, _unsqueeze) if high - low > _WIDE else (np.positive, np.positive)
    start, stop = forward(np.array([low, high]))
    gap = (stop - start) / 9
    if high - low > _WIDE:
        ax.set_yscale("function", functions=(forward, back))
        ladder = np.outer(10.0 ** np.arange(100), [1, 3]).ravel()
        rungs = ladder[np.unique(forward(ladder) // (0.6 * gap), return_index=True)[1]]
        rungs = rungs[forward(rungs) >= 0.6 * gap]
        ticks = np.concatenate([-rungs, [0], rungs])
    else:
        step = 1 if high - low <= _WIDE / 2 else 2
        ticks = step * np.arange(low // step, high // step + 1)
    names = {tick: _power(tick) for tick in ticks if low <= tick <= high}
    if (logs == -np.inf).any():
        start -= gap
        names[back(start)] = "0"
    if (logs == np.inf).any():
        stop += gap
        names[back(stop)] = "∞"
    ax.set_yticks(sorted(names), [names[tick] for tick in sorted(names)])
    ax.set_ylim(back(start - gap / 3), back(stop + gap / 3))
    ax.set_ylabel(label)
    return float(back(start)), float(back(stop))


def _squeeze(logs: Any) -> Any:
    return np.arcsinh(logs / 2)


def _unsqueeze(heights: Any) -> Any:
    with np.errstate(over="ignore"):
        return 2 * np.sinh(heights)


def _power(exponent: float) -> str:
    return f"{10**exponent:g}" if abs(exponent) <= 2 else f"$10^{{{exponent:g}}}$"


def legend(ax: "Axes") -> None:
    """Add a legend where it hides least, if anything is labelled."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="best", fontsize="small", handlelength=3, framealpha=0.9, edgecolor="none")
