"""The widgets on the left, and the selection, metric and level that they stand for."""

from collections.abc import Callable
from typing import Any

import attrs
from bokeh import layouts
from bokeh.models import Row, widgets

from closedtesting.errors import InputError
from closedtesting.explorer import markup
from closedtesting.explorer.repeat import USUAL_KINDS
from closedtesting.explorer.selection import Column, Region, Selection, Threshold, read_number
from closedtesting.explorer.study import Study
from closedtesting.metrics import FDP, FDX, FWER, KFWER, PFER, ErrorMetric
from closedtesting.phrases import shortened

# Each with what it holds at α or below.
_METRICS = {
    "FDR": "the expected share of false discoveries",
    "FWER": "the chance of any false discovery",
    "k-FWER": "the chance of k or more false discoveries",
    "FDX": "the chance that more than a share γ is false",
    "PFER": "the expected number of false discoveries",
}
_OWN = "own"
_HOW = (
    "Drag a box or a lasso on the plot; Shift adds another. Whatever you fill in below "
    "narrows the selection."
)
_WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (3, 0)}
_STYLE = """
label, .bk-input, .bk-btn { font: 13px/1.4 system-ui, sans-serif; }
textarea.bk-input { padding-top: 6px; }
"""
_LONGEST_PASTE = 10_000_000  # characters; the websocket takes 20 MB


def text_panel(name: str | None = None, text: str = "", margin: Any = 0) -> widgets.Div:
    """A place for HTML from `markup`."""
    return widgets.Div(
        text=text,
        name=name,
        disable_math=True,
        sizing_mode="stretch_width",
        margin=margin,
        stylesheets=[markup.source("panels.css")],
    )


def widget(kind: Any, name: str, **settings: Any) -> Any:
    """A widget in the page's style."""
    return kind(name=name, css_classes=[name], stylesheets=[_STYLE], **{**_WIDE, **settings})


def _fixed(width: int) -> dict[str, Any]:
    return {"sizing_mode": None, "width": width}


def _side_by_side(*fields: Any) -> Row:
    """A row that fills its column."""
    return layouts.row(*fields, sizing_mode="stretch_width", spacing=6)


class Controls:
    """It calls `on_change` whenever what it stands for may have changed."""

    def __init__(self, study: Study, on_change: Callable[[], None]) -> None:
        self._study, self._on_change = study, on_change
        self._pointed = study.selection  # the parts that no widget holds
        self._thresholds: list[tuple[Column, Any, Any]] = []
        self.layout = layouts.column(
            *self._guarantee(), *self._selectors(), sizing_mode="stretch_width", name="controls"
        )

    def _field(self, kind: Any, name: str, watched: str = "value", **settings: Any) -> Any:
        field = widget(kind, name, **settings)
        field.on_change(watched, lambda attr, old, new: self._changed())
        return field

    def _guarantee(self) -> list[Any]:
        study, first = self._study, self._study.metric
        options, start = [(name, name) for name in _METRICS], _OWN
        if type(first) in USUAL_KINDS:
            start = "k-FWER" if isinstance(first, KFWER) else first.name.partition("(")[0]
        else:
            options.insert(0, (_OWN, shortened(first.name)))
        self._metric = self._field(
            widgets.Select, "metric", title="Error rate", options=options, value=start
        )
        k = first.k if isinstance(first, KFWER) else 2
        gamma = first.gamma if isinstance(first, FDX) else 0.1
        self._k = self._field(widgets.TextInput, "k", title="k", value=str(k), **_fixed(54))
        self._gamma = self._field(
            widgets.TextInput, "gamma", title="γ", value=repr(gamma), **_fixed(54)
        )
        self._alpha = self._field(
            widgets.TextInput,
            "alpha",
            title="α (fixed)" if study.alpha_is_fixed else "Level α",
            value=repr(study.alpha),
            disabled=study.alpha_is_fixed,
            **_fixed(64),
        )
        self._meaning = text_panel()
        self._explain_metric()
        return [
            text_panel(text="<h2>Control</h2>"),
            _side_by_side(self._metric, self._k, self._gamma, self._alpha),
            self._meaning,
        ]

    def _selectors(self) -> list[Any]:
        study, how = self._study, "<h2>Select</h2>" + markup.panel("aside", _HOW)
        shown: list[Any] = [text_panel(text=how, margin=(16, 0, 4, 0))]
        for name, column in (("effect", study.effect), ("evidence", study.evidence)):
            if column is not None:
                options = [(str(n), form.label(column.name)) for n, form in enumerate(column.forms)]
                form = self._field(widgets.Select, f"{name}-form", options=options, value="0")
                bound = self._field(widgets.TextInput, name, placeholder="any", **_fixed(80))
                self._thresholds.append((column, form, bound))
                shown.append(_side_by_side(form, bound))
        sets = [(str(place), shortened(name)) for place, name in enumerate(study.sets)]
        self._set = self._field(
            widgets.Select, "set", title="Named set", options=[("", "any"), *sets], value=""
        )
        self._set.visible = bool(sets)
        self._pasted = self._field(
            widgets.TextAreaInput,
            "ids",
            "value_input",
            title="Ids",
            placeholder="paste a list",
            rows=3,
            max_length=_LONGEST_PASTE,
            resizable=False,
        )
        clear = widget(widgets.Button, "clear", label="Clear the selection", margin=(8, 0, 0, 0))
        clear.on_click(self._clear)
        return [*shown, self._set, self._pasted, clear]

    def _explain_metric(self) -> None:
        chosen = self._metric.value
        self._k.visible, self._gamma.visible = chosen == "k-FWER", chosen == "FDX"
        meaning = _METRICS.get(chosen, "the expected loss")
        self._meaning.text = markup.panel("aside", f"Keeps {meaning} at α or below.")

    def _changed(self) -> None:
        self._explain_metric()
        self._on_change()

    def _clear(self) -> None:
        self._pointed = Selection()
        self._pasted.value_input = ""
        for field in (self._set, self._pasted, *(bound for *_, bound in self._thresholds)):
            field.value = ""
        self._on_change()

    def draw(self, region: Region, adding: bool) -> None:
        """Take a region from the plot, beside the earlier ones or in their place."""
        earlier = self._pointed.regions if adding else ()
        self._pointed = attrs.evolve(self._pointed, regions=(*earlier, region))
        self._on_change()

    def selection(self) -> Selection:
        """What is selected."""
        return attrs.evolve(
            self._pointed,
            thresholds=tuple(
                Threshold(column, column.forms[int(form.value)], bound.value)
                for column, form, bound in self._thresholds
                if bound.value.strip()
            ),
            set_name=list(self._study.sets)[int(self._set.value)] if self._set.value else None,
            pasted=self._pasted.value_input,
        )

    def metric(self) -> ErrorMetric:
        """The error rate."""
        chosen = self._metric.value
        if chosen == "k-FWER":
            if not (k := read_number(self._k.value, "k")).is_integer():
                raise InputError(f"k must be a whole number, such as 2, not {k:g}")
            return KFWER(int(k))
        if chosen == "FDX":
            return FDX(read_number(self._gamma.value, "γ"))
        return {"FDR": FDP(), "FWER": FWER(), "PFER": PFER(), _OWN: self._study.metric}[chosen]

    def alpha(self) -> float:
        """The level."""
        return read_number(self._alpha.value, "α")
