"""The plot. Its tools only report a shape, and Python finds the rows in it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh import events, models
from bokeh.plotting import figure

from closedtesting.explorer.answer import Answer
from closedtesting.explorer.selection import Region
from closedtesting.explorer.study import Study
from closedtesting.numerics.arrays import FloatArray
from closedtesting.phrases import shortened
from closedtesting.plotting import canvas, points

_FONT = "system-ui, sans-serif"


class Chart:
    """Three layers of points, which differ in shape and darkness as well as in colour."""

    def __init__(self, study: Study, on_region: Callable[[Region, bool], None]) -> None:
        self._study, self._on_region = study, on_region
        self._answer: Answer | None = None
        self._adding = False
        rows = study.rows
        self._drawable = ~np.isnan(rows.x + rows.y)
        self.missing = int(np.count_nonzero(~self._drawable))
        self.is_thinned = rows.x.size - self.missing > points.CROWD
        self.has_pinned = bool(np.isinf(study.drawn.strength()).any())
        across = _limits(rows.x[self._drawable], centred=study.effect is not None)
        self._window = (*across, *_limits(rows.y[self._drawable]))
        # Bokeh's own annotations leave out much of what it takes.
        self.figure: Any = figure(
            x_range=models.Range1d(start=self._window[0], end=self._window[1]),
            y_range=models.Range1d(start=self._window[2], end=self._window[3]),
            tools=[],
            toolbar_location="above",
            sizing_mode="stretch_both",
            outline_line_color=None,
            name="chart",
            stylesheets=[".bk-Canvas { --highlight-color: transparent; }"],
        )
        self._outlines = models.ColumnDataSource({"xs": [], "ys": []})
        shade = {"fill_color": canvas.INK, "fill_alpha": 0.05, "line_color": canvas.GREY}
        plot: Any = self.figure
        plot.patches("xs", "ys", source=self._outlines, line_dash="dashed", **shade)
        size = 10 if rows.x.size <= canvas.FEW else 6
        looks: dict[str, dict[str, Any]] = {
            "others": {"size": 0.7 * size, "color": points.PALE, "line_color": None},
            "passed_over": {"size": size, "fill_color": "white", "line_color": canvas.INK},
            "rejected": {"size": size + 1, "line_color": "white", "line_width": 0.5},
        }
        self._layers = {
            name: plot.scatter(source=self._source(name), **look) for name, look in looks.items()
        }
        self._label_axes()
        self._add_tools()

    def _source(self, name: str) -> Any:
        return models.ColumnDataSource(self._columns(np.empty(0, dtype=np.int64)), name=name)

    def _columns(self, rows: Any) -> dict[str, Any]:
        study = self._study
        ids = [shortened(study.ids[row]) for row in rows.tolist()]
        return {"x": study.rows.x[rows], "y": study.rows.y[rows], "id": ids}

    def _label_axes(self) -> None:
        study, plot = self._study, self.figure
        across = "rank, strongest first" if study.effect is None else shortened(study.effect.name)
        # A plain string between $$ would be taken for TeX.
        plot.xaxis.axis_label = models.PlainText(text=across)
        plot.yaxis.axis_label = "−log₁₀ p-value" if study.drawn.kind == "p" else "log₁₀ e-value"
        if study.log_ranks:
            names = {math.log10(m * 10**k): f"{m * 10**k:,}" for k in range(9) for m in (1, 3)}
            plot.xaxis.ticker, plot.xaxis.major_label_overrides = list(names), names
        elif study.effect is None:
            plot.xaxis.ticker.min_interval = 1
        for axis in plot.axis:
            axis.update(
                axis_label_text_font=_FONT,
                axis_label_text_font_style="normal",
                axis_label_text_font_size="14px",
                major_label_text_font=_FONT,
                major_label_text_font_size="12px",
                minor_tick_line_color=None,
                major_tick_in=0,
                major_tick_line_color=canvas.GREY,
                axis_line_color=canvas.GREY,
            )
        plot.grid.grid_line_color = "#F0F0F0"

    def _add_tools(self) -> None:
        plot = self.figure
        box = models.BoxSelectTool(renderers=[], description="Select with a box")
        lasso = models.LassoSelectTool(
            renderers=[], continuous=False, description="Select with a lasso"
        )
        plot.add_tools(
            box,
            lasso,
            models.BoxZoomTool(description="Zoom to a box"),
            models.ResetTool(description="Show the whole plot"),
            models.HoverTool(
                renderers=list(self._layers.values()), tooltips="@id", limit=5, visible=False
            ),
        )
        plot.toolbar.update(active_drag=box, logo=None)
        plot.on_event(events.PanStart, self._started)
        plot.on_event(events.SelectionGeometry, self._drawn)
        if self.is_thinned:
            plot.on_event(events.RangesUpdate, self._zoomed)

    def _started(self, event: Any) -> None:
        self._adding = bool(event.modifiers and event.modifiers["shift"])

    def _drawn(self, event: Any) -> None:
        shape = event.geometry
        if event.final and shape["type"] == "rect":
            self._on_region(Region.box(*(shape[k] for k in ("x0", "x1", "y0", "y1"))), self._adding)
        elif event.final and len(shape["x"]) > 2:
            xs, ys = (tuple(map(float, shape[axis])) for axis in "xy")
            self._on_region(Region(xs, ys), self._adding)

    def _zoomed(self, event: Any) -> None:
        self._window = (event.x0, event.x1, event.y0, event.y1)
        self._draw()

    def show(self, answer: Answer | None, regions: tuple[Region, ...]) -> None:
        """Draw an answer, or with None the bare points."""
        self._answer = answer
        self._outlines.data = {"xs": [r.xs for r in regions], "ys": [r.ys for r in regions]}
        if answer is not None:
            self._layers["rejected"].glyph.fill_color = answer.colour
        self._draw()

    def _draw(self) -> None:
        rows, answer = self._study.rows, self._answer
        rejected = passed_over = np.zeros_like(self._drawable)
        if answer is not None:
            rejected, passed_over = answer.rejected, answer.passed_over
        seen = Region.box(*self._window).holds(rows.x, rows.y)
        masks = (mask & seen for mask in (~rejected & ~passed_over, passed_over, rejected))
        thinned = points.thinned(masks, rows.x, rows.y)
        for layer, drawn in zip(self._layers.values(), thinned, strict=True):
            layer.data_source.data = self._columns(drawn)


def _limits(numbers: FloatArray, centred: bool = False) -> tuple[float, float]:
    low, high = (float(numbers.min()), float(numbers.max())) if numbers.size else (0.0, 1.0)
    if centred and low < 0 < high:
        low, high = min(low, -high), max(high, -low)
    margin = 0.05 * (high - low) or max(abs(high), 1.0)
    return low - margin, high + margin
