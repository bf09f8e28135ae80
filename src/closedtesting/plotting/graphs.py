"""A testing graph, with its rejections."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from closedtesting.ecollections.bonferroni import BonferroniCollection
from closedtesting.ecollections.graph import GraphCollection
from closedtesting.errors import InputError, LimitError
from closedtesting.extras import require
from closedtesting.inputs.alignment import places_of
from closedtesting.inputs.family import Family, printable
from closedtesting.inputs.graphs import read_drawn
from closedtesting.inputs.options import DEFAULT_ALPHA, check_choice
from closedtesting.inputs.values import EVALUE, PVALUE, SCORE, Values, as_floats, read_values
from closedtesting.metrics import FWER
from closedtesting.numerics.arrays import FloatArray
from closedtesting.plotting import canvas
from closedtesting.solver.closure import Closure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GRAPH_LIMIT = 30
_LABELLED = 30  # the most edges that show their share
_FAINT = 1e-3  # an edge below this is dashed
_REJECTED = {"facecolor": "#BBDDF2", "edgecolor": "#004488", "linewidth": 2.2}
_STANDING = {"facecolor": "white", "edgecolor": canvas.GREY, "linewidth": 1.0}


def graph(
    values: Values,
    alpha: float = DEFAULT_ALPHA,
    *,
    weights: Values | None = None,
    transitions: Any = None,
    kind: Literal["p", "e"] = "p",
    positions: Any = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a testing graph as it was planned, and mark what it rejects under the FWER.

    Each box gives a hypothesis's starting weight and its value, and each arrow the share of the
    weight that it passes on. An arrow is dark if it leaves a rejected hypothesis, and dashed if its
    share is below 0.001. It draws up to 30 hypotheses, and the shares of up to 30 arrows.

    Parameters
    ----------
    values : array_like, Series or dict
        A missing value stays in the graph, with no evidence.
    alpha : float
    weights, transitions : optional
        As for `holm`. Without transitions, it draws the graph that Holm's procedure amounts to.
    kind : {"p", "e"}
        P-values are tested as by `holm`, and e-values as by `GraphCollection`.
    positions : dict or array_like, optional
        An (x, y) for each hypothesis. By default those that start with weight come first, and
        then those that they pass it to.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> plan = dict(weights=[1, 0], transitions=[[0, 1], [0, 0]])
    >>> graph(dict(first=0.03, second=0.2), 0.05, **plan, ax=Figure().subplots()).get_title()
    '1 of 2 rejected, FWER at α = 0.05'
    """
    check_choice(kind, "kind", ("p", "e"))
    numbers, family = read_values(values, PVALUE if kind == "p" else EVALUE, "count")
    if not 0 < family.size <= GRAPH_LIMIT:
        raise LimitError(
            f"a picture of a graph shows 1 to {GRAPH_LIMIT} hypotheses, and there are "
            f"{family.size:,}: report the adjusted p-values in a table"
        )
    start, shares = read_drawn(weights, transitions, family)
    numbers = family.per_slot(numbers, np.nan)
    collection = (
        BonferroniCollection(numbers, alpha, weights=start, transitions=shares, nan_policy="count")
        if kind == "p"
        else GraphCollection(numbers, start, shares, nan_policy="count")
    )
    found = Closure(collection).reject(FWER(), alpha)
    places = _layout(start, shares) if positions is None else _read_places(positions, family)

    ax = canvas.axes(ax)
    size = "small" if family.size <= 12 else "xx-small"
    boxes = []
    for node, label in enumerate(family.labels_at(np.arange(family.size))):
        value = "missing" if np.isnan(numbers[node]) else f"= {numbers[node]:.3g}"
        name = canvas.literal(printable(label, 24))
        text = f"{name}\nweight {_share(start[node])}\n{kind} {value}"
        look = {"boxstyle": "round,pad=0.5", **(_REJECTED if found.mask[node] else _STANDING)}
        x, y = places[node]
        boxes.append(ax.text(x, y, text, ha="center", va="center", fontsize=size, bbox=look))
    _draw_edges(ax, places, shares, boxes, found.mask)

    ax.update_datalim(np.vstack([places - 0.35, places + 0.35]))
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    ax.set_title(f"{found.count} of {family.size} rejected, FWER at α = {found.alpha:g}")
    patch = require("matplotlib.patches", "plot").Patch
    keys = [patch(label="rejected", **_REJECTED), patch(label="not rejected", **_STANDING)]
    ax.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False)
    return ax


def _share(share: float) -> str:
    """Three digits, but a share that is nearly 1 does not pass for 1."""
    return f"1 − {1 - share:.2g}" if 1e-15 < 1 - share < _FAINT else f"{share:.3g}"


def _layout(start: FloatArray, shares: FloatArray) -> FloatArray:
    """Rows by the steps that weight takes to arrive; columns if that is wider; or else a ring."""
    depth, reached = np.zeros(start.size, dtype=np.int64), start > 0
    while not reached.all():
        depth += ~reached
        following = shares[reached].any(axis=0) & ~reached
        reached = reached | (following if following.any() else True)
    depth -= depth.min()
    if not depth.any() and start.size > 2:
        angles = np.pi / 2 - 2 * np.pi * np.arange(start.size) / start.size
        return _apart(np.column_stack([np.cos(angles), np.sin(angles)]))
    widths = np.bincount(depth)
    rank = np.array([np.count_nonzero(depth[:node] == row) for node, row in enumerate(depth)])
    across = rank - (widths[depth] - 1) / 2
    if widths.max() == 1:
        # A sequence winds, so that its boxes keep their distance.
        length = max(int(np.ceil(np.sqrt(start.size))), 3)
        row, column = np.divmod(depth, length)
        return np.column_stack([np.where(row % 2, length - 1 - column, column), -0.8 * row])
    sideways = widths.size > widths.max()
    return np.column_stack([depth, -0.8 * across] if sideways else [across, -0.8 * depth])


def _apart(places: FloatArray) -> FloatArray:
    """`places`, scaled so that the nearest two are 1 apart."""
    distances = np.linalg.norm(places[:, None] - places, axis=2)[np.triu_indices(len(places), 1)]
    if (distances == 0).any():
        raise InputError("two hypotheses have the same position: give each its own")
    scaled: FloatArray = places / (distances.min() if distances.size else 1)
    return scaled


def _read_places(positions: Any, family: Family) -> FloatArray:
    places = as_floats(positions, SCORE)
    if places.shape != (family.size, 2) or not np.isfinite(places).all():
        raise InputError(f"positions must give a finite (x, y) for each of the {family.size}")
    labels = tuple(positions) if hasattr(positions, "keys") else None
    labels = getattr(positions, "index", None) if hasattr(positions, "columns") else labels
    return _apart(places if labels is None else places[places_of(labels, family, "position")])


def _draw_edges(
    ax: "Axes", places: FloatArray, shares: FloatArray, boxes: list[Any], rejected: Any
) -> None:
    arrow = require("matplotlib.patches", "plot").FancyArrowPatch
    for source, target in np.argwhere(shares > 0):
        share, colour = shares[source, target], canvas.INK if rejected[source] else "#999999"
        bend, curve = _curve(places, source, target, mutual=shares[target, source] > 0)
        ax.add_artist(
            arrow(
                places[source],
                places[target],
                connectionstyle=f"arc3,rad={bend}",
                patchA=boxes[source].get_bbox_patch(),
                patchB=boxes[target].get_bbox_patch(),
                arrowstyle="-|>",
                mutation_scale=14,
                color=colour,
                linestyle="--" if share < _FAINT else "-",
                zorder=4,  # after the boxes, whose outlines are known once they are drawn
            )
        )
        ax.update_datalim(curve)
        if np.count_nonzero(shares) <= _LABELLED:
            # Long edges cross at their middles, and short ones have no other room.
            long = np.linalg.norm(places[target] - places[source]) > 1.2
            x, y = curve[7 if long else 10]
            look = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            ax.text(
                x, y, _share(share), ha="center", va="center", size="small", bbox=look, zorder=5
            )


def _curve(places: FloatArray, source: int, target: int, mutual: bool) -> tuple[float, FloatArray]:
    """The least bend at which an edge keeps clear of the other boxes, and 21 points along it."""
    first, last = places[source], places[target]
    others, along = np.delete(places, [source, target], axis=0), np.linspace(0, 1, 21)[:, None]
    curves = []
    for bend in (0.15, 0.3, 0.45) if mutual else (0.0, 0.2, -0.2, 0.4, -0.4):
        control = (first + last) / 2 + bend * (last - first)[::-1] * (1, -1)
        curve = (1 - along) ** 2 * first + 2 * along * (1 - along) * control + along**2 * last
        room = np.linalg.norm(curve[:, None] - others, axis=2).min(initial=0.35)
        curves.append((room, bend, curve))
    return max(curves, key=lambda each: each[0])[1:]
