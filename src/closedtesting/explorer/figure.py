"""The page's picture as a file, drawn by Matplotlib."""

import io
import textwrap
from collections.abc import Sequence

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from closedtesting.explorer.picture import Picture
from closedtesting.explorer.regions import Stroke
from closedtesting.plotting import canvas

MARK = "#CC3311"
_POINTS_PER_PIXEL = 0.65


def drawn(picture: Picture, strokes: Sequence[Stroke], caption: str) -> Figure:
    """The `picture` with the outlines of what was drawn on it, above its legend and `caption`."""
    figure = Figure((7, 5.5), layout="constrained")
    ax = figure.add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    for shown, axis in ((ax.xaxis, picture.across), (ax.yaxis, picture.up)):
        shown.set_ticks([at for at, _ in axis.ticks], [text for _, text in axis.ticks])
        shown.set_label_text(axis.title)
    ax.set(xlim=picture.across[:2], ylim=picture.up[:2])
    for stroke in strokes:
        if stroke.xs:
            dashes = "--" if stroke.action == "add" else ":"
            ax.fill(*stroke.outline(), fill=False, edgecolor=canvas.GREY, linestyle=dashes, lw=0.8)
    for points in picture.layers:
        ax.plot(
            picture.study.x[points.drawn],
            picture.study.y[points.drawn],
            "o",
            markersize=points.size * _POINTS_PER_PIXEL,
            markerfacecolor=points.fill,
            markeredgecolor=points.edge or "none",
            markeredgewidth=0.3 if points.edge == "white" else 0.6,
            label=points.legend,
        )
    _mark(ax, picture)
    ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        reverse=True,
        frameon=False,
        fontsize="small",
        handletextpad=0,
        markerscale=1.3,
    )
    foot = textwrap.fill(" ".join([caption, *picture.notes]), 100, max_lines=8)
    figure.supxlabel(foot, x=0.01, ha="left", fontsize=7.5, color="#444444")
    return figure


def _mark(ax: Axes, picture: Picture) -> None:
    for x, y, label, label_x, label_y in picture.marks:
        ax.plot(x, y, "D", transform=ax.transAxes, color=MARK, fillstyle="none", markersize=8)
        if label:
            ax.plot((x, label_x), (y, label_y), transform=ax.transAxes, color=MARK, linewidth=0.6)
            ax.text(
                label_x,
                label_y,
                label,
                transform=ax.transAxes,
                ha="left" if label_x > x else "right",
                va="center",
                fontsize="small",
                bbox={"facecolor": "#FFFFFFE0", "edgecolor": MARK, "linewidth": 0.6, "pad": 2},
            )


def file(picture: Picture, strokes: Sequence[Stroke], caption: str, form: str) -> bytes:
    """`drawn`, as PNG, PDF or SVG."""
    buffer = io.BytesIO()
    # Users' names must not be read as TeX, whatever their settings ask for.
    with matplotlib.rc_context({"text.usetex": False, "text.parse_math": False}):
        drawn(picture, strokes, caption).savefig(buffer, format=form, dpi=200)
    return buffer.getvalue()
