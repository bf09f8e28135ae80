"""Each metric against the null share."""

import math
from typing import TYPE_CHECKING

from closedtesting.errors import InputError
from closedtesting.extras import require
from closedtesting.plotting.canvas import INK, literal, method_styles
from closedtesting.simulation.table import Table, headline

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = 3


def plot(table: Table) -> "Figure":
    """A figure with one panel per metric and one line per procedure. It needs the "plot" extra.

    The bars reach two standard errors each way. No window is opened: call `savefig`.

    Parameters
    ----------
    table : Table

    Examples
    --------
    >>> from closedtesting.simulation import ebh_study, simulate
    >>> [panel.get_ylabel() for panel in plot(simulate(ebh_study(), 10)).axes]
    ['FDR', 'power']
    """
    if not isinstance(table, Table):
        raise InputError(f"plot takes the Table that simulate returns, not {type(table).__name__}")
    columns = min(len(table.metrics), _COLUMNS)
    rows = math.ceil(len(table.metrics) / columns)
    figure: Figure = require("matplotlib.figure", "plot").Figure(
        figsize=(max(4.5 * columns, 7), 3.2 * rows + 0.8), dpi=120, layout="constrained"
    )
    for place, metric in enumerate(table.metrics, start=1):
        _draw_panel(figure.add_subplot(rows, columns, place), table, metric)
    figure.suptitle(literal(headline(table)))
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=min(len(table.procedures), 4),
        frameon=False,
        handlelength=3.5,
    )
    return figure


def _draw_panel(panel: "Axes", table: Table, metric: str) -> None:
    styles = method_styles(table.procedures, markerfacecolor="none", linewidth=1.3)
    for procedure, style in zip(table.procedures, styles, strict=True):
        line = [row for row in table.rows if (row.procedure, row.metric) == (procedure, metric)]
        panel.errorbar(
            [row.null_share for row in line],
            [row.mean for row in line],
            [2 * row.standard_error for row in line],
            label=literal(procedure),
            **style,
        )
    if metric in table.error_rates:
        panel.axhline(table.alpha, color=INK, linewidth=0.8)
        panel.annotate(
            f"α = {table.alpha:g}",
            (0.02, table.alpha),
            xycoords=panel.get_yaxis_transform(),
            xytext=(0, -3),
            textcoords="offset points",
            verticalalignment="top",
        )
    panel.set(xlabel="null share", ylabel=literal(metric))
    panel.set_ylim(0, panel.get_ylim()[1] * 1.03)
    panel.grid(color="0.92")
    panel.spines[["top", "right"]].set_visible(False)
