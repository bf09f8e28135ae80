"""Each metric against the null share, or against a varied parameter."""

import math
from typing import TYPE_CHECKING, Any

from closedtesting.errors import InputError
from closedtesting.extras import require
from closedtesting.inputs.options import check_choice
from closedtesting.plotting.canvas import INK, literal, method_styles
from closedtesting.simulation.table import Estimate, Table, headline, settings_at
from closedtesting.simulation.varying import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = 3
_MOST_SETTINGS = 24
_SHARE = "null_share"


def plot(table: Table, *, against: str | None = None) -> "Figure":
    """A figure with one panel per metric and one line per procedure. It needs the "plot" extra.

    The bars reach two standard errors each way. No window is opened: call `savefig`.

    Parameters
    ----------
    table : Table
    against : str, optional
        What the x axis shows: "null_share" or a varied parameter; by default the first of those
        that has several values. Each setting of the others gets its own panels, up to 24.

    Returns
    -------
    Figure

    Examples
    --------
    >>> from closedtesting.simulation import ebh_study, simulate
    >>> [panel.get_ylabel() for panel in plot(simulate(ebh_study(), 10)).axes]
    ['FDR', 'power']
    """
    if not isinstance(table, Table):
        raise InputError(f"plot takes the Table that simulate returns, not {type(table).__name__}")
    values = {_SHARE: table.null_shares, **table.varied}
    several = [name for name in values if len(values[name]) > 1]
    against = next(iter(several), _SHARE) if against is None else against
    check_choice(against, "against", tuple(values))
    others = [name for name in several if name != against]
    groups: dict[tuple[Any, ...], list[Estimate]] = {}
    for row in table.rows:
        groups.setdefault(tuple(_value(row, name) for name in others), []).append(row)
    if len(groups) > _MOST_SETTINGS:
        raise InputError(
            f"{' and '.join(others)} have {len(groups):,} settings, beyond the figure's limit of "
            f"{_MOST_SETTINGS}: choose another `against`, or draw from table.to_frame()"
        )

    columns = len(table.metrics) if others else min(len(table.metrics), _COLUMNS)
    rows = math.ceil(len(groups) * len(table.metrics) / columns)
    figure: Figure = require("matplotlib.figure", "plot").Figure(
        figsize=(max(4.5 * columns, 7), 3.2 * rows + 0.8), dpi=120, layout="constrained"
    )
    for labels, estimates in groups.items():
        title = ", ".join(f"{_named(n)} = {shown(x)}" for n, x in zip(others, labels, strict=True))
        for metric in table.metrics:
            panel = figure.add_subplot(rows, columns, len(figure.axes) + 1)
            _draw_panel(panel, table, [row for row in estimates if row.metric == metric], against)
            panel.set_title(literal(title), fontsize="medium")
    figure.suptitle(literal(headline(table)))
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=min(len(table.procedures), 4),
        frameon=False,
        handlelength=3.5,
    )
    return figure


def _value(row: Estimate, name: str) -> Any:
    return row.null_share if name == _SHARE else settings_at(row)[name]


def _named(name: str) -> str:
    return {_SHARE: "null share", "size": "K", "alpha": "α"}.get(name, name)


def _draw_panel(panel: "Axes", table: Table, rows: list[Estimate], against: str) -> None:
    labels = list(dict.fromkeys(_value(row, against) for row in rows))
    if all(type(label) in (int, float) and math.isfinite(label) for label in labels):
        places = {label: label for label in labels}
    else:
        places = {label: place for place, label in enumerate(labels)}
        panel.set_xticks(range(len(labels)), [literal(shown(label)) for label in labels])
    rows = sorted(rows, key=lambda row: places[_value(row, against)])

    styles = method_styles(table.procedures, markerfacecolor="none", linewidth=1.3)
    for procedure, style in zip(table.procedures, styles, strict=True):
        line = [row for row in rows if row.procedure == procedure]
        panel.errorbar(
            [places[_value(row, against)] for row in line],
            [row.mean for row in line],
            [2 * row.standard_error for row in line],
            label=literal(procedure),
            **style,
        )
    if rows[0].metric in table.error_rates:
        _draw_level(panel, table, rows, against)
    panel.set(xlabel=literal(_named(against)), ylabel=literal(rows[0].metric))
    low, high = panel.get_ylim()
    panel.set_ylim(low if any(row.mean < 0 for row in rows) else 0, max(high, high * 1.03))
    panel.grid(color="0.92")
    panel.spines[["top", "right"]].set_visible(False)


def _draw_level(panel: "Axes", table: Table, rows: list[Estimate], against: str) -> None:
    levels: list[Any] = [settings_at(row).get("alpha", table.alpha) for row in rows]
    if against == "alpha":
        panel.plot(levels, levels, color=INK, linewidth=0.8)
        return
    panel.axhline(levels[0], color=INK, linewidth=0.8)
    panel.annotate(
        f"α = {levels[0]:g}",
        (0.02, levels[0]),
        xycoords=panel.get_yaxis_transform(),
        xytext=(0, -3),
        textcoords="offset points",
        verticalalignment="top",
    )
