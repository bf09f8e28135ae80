"""What the plot shows. The page's canvas and the downloaded figure both draw this one value."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from matplotlib.ticker import MaxNLocator

from closedtesting.explorer import rows
from closedtesting.explorer.answer import Answer
from closedtesting.explorer.regions import between
from closedtesting.explorer.study import Study
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.phrases import counted, shortened
from closedtesting.plotting import canvas, points

_GRID = 10_000  # places are sent as whole shares of this, which is finer than any screen
_MOST_LABELS = 8
_LABEL_WIDTH, _LABEL_HEIGHT = 0.3, 0.05  # as shares of the picture


class Axis(NamedTuple):
    """The part of an axis that is in view."""

    low: float
    high: float
    title: str
    ticks: Sequence[tuple[float, str]]

    def shares(self, numbers: FloatArray) -> FloatArray:
        """How far along it the `numbers` lie, from 0 to 1."""
        return (numbers - self.low) / (self.high - self.low)


class Points(NamedTuple):
    """A layer, the rows of it that are drawn, and their look. Sizes are in a screen's pixels."""

    layer: rows.Layer
    drawn: IntArray
    size: float
    fill: str
    edge: str | None

    @property
    def legend(self) -> str:
        """It counts every row of the layer, drawn or not."""
        return f"{self.layer.legend}: {np.count_nonzero(self.layer.mask):,}"


class Mark(NamedTuple):
    """A row that a search found, and where its label stands. Places are shares of the picture."""

    x: float
    y: float
    label: str
    label_x: float
    label_y: float


@attrs.frozen(eq=False)
class Picture:
    """Up to three layers of points, which differ in shape and darkness as well as in colour."""

    study: Study
    across: Axis
    up: Axis
    layers: Sequence[Points]
    marks: Sequence[Mark]
    notes: Sequence[str]

    def for_canvas(self) -> dict[str, Any]:
        """As `chart.js` takes it."""

        def places(axis: Axis, numbers: FloatArray) -> Any:
            return np.rint(_GRID * axis.shares(numbers)).astype(int).tolist()

        layers = [
            {
                "result": layer.result,
                "rows": drawn.tolist(),
                "xs": places(self.across, self.study.x[drawn]),
                "ys": places(self.up, self.study.y[drawn]),
                "look": {"size": size, "fill": fill, "edge": edge},
            }
            for layer, drawn, size, fill, edge in self.layers
        ]
        axes = {"across": self.across._asdict(), "up": self.up._asdict()}
        return {**axes, "grid": _GRID, "layers": layers, "marks": [m._asdict() for m in self.marks]}


def picture(
    study: Study, answer: Answer | None, window: Sequence[float], marked: IntArray
) -> Picture:
    """The `answer`, or with None the bare points; all of them, or those in `window`."""
    x, y = study.x, study.y
    drawable = ~np.isnan(x + y)
    left, right, bottom, top = window or (
        *_limits(x[drawable], centred=study.effect is not None),
        *_limits(y[drawable]),
    )
    height = "−log₁₀ p-value" if study.drawn.kind == "p" else "log₁₀ e-value"
    across, up = _across(study, left, right), Axis(bottom, top, height, _ticks(bottom, top))
    seen = between(x, (left, right)) & between(y, (bottom, top))

    layers, size = rows.layers(study, answer), 10 if x.size <= canvas.FEW else 6
    thinned = points.thinned((layer.mask & seen for layer in layers), x, y)
    looks = {
        "others": (0.7 * size, points.PALE, None),
        "passed_over": (size, "white", canvas.INK),
        "rejected": (size + 1, canvas.INK if answer is None else answer.colour, "white"),
    }
    missing, unseen = int(np.sum(~drawable)), int(np.sum(drawable[marked] & ~seen[marked]))
    notes = {
        f"Not drawn: {counted(missing, 'row')} with a missing value.": missing,
        f"Outside this view: {counted(unseen, 'row')} that the search found.": unseen,
        "Crowded points are thinned, and all are counted.": sum(map(len, thinned)) < seen.sum(),
        "Infinite values, as for p = 0, stand just beyond the others.": _has_pinned(study),
    }
    return Picture(
        study,
        across,
        up,
        [
            Points(layer, drawn, *looks[layer.name])
            for layer, drawn in zip(layers, thinned, strict=True)
        ],
        _marks(study, marked[seen[marked]], across, up),
        [note for note, applies in notes.items() if applies],
    )


def _has_pinned(study: Study) -> bool:
    effects = [] if study.effect is None else [study.effect.values]
    return any(np.isinf(numbers).any() for numbers in (study.drawn.strength(), *effects))


def _limits(numbers: FloatArray, centred: bool = False) -> tuple[float, float]:
    low, high = (float(numbers.min()), float(numbers.max())) if numbers.size else (0.0, 1.0)
    if centred and low < 0 < high:
        low, high = min(low, -high), max(high, -low)
    margin = 0.05 * (high - low) or max(abs(high), 1.0)
    return low - margin, high + margin


def _across(study: Study, low: float, high: float) -> Axis:
    if study.effect is not None:
        return Axis(low, high, shortened(study.effect.name), _ticks(low, high))
    title = "rank, strongest first"
    if not study.log_ranks:
        return Axis(low, high, title, _ticks(max(low, 1), max(high, 1), whole=True))
    first, last = (10 ** min(max(end, 0), 12) for end in (low, high))
    ranks: list[float] = [
        m * 10**k for k in range(12) for m in (1, 3) if first <= m * 10**k <= last
    ]
    if len(ranks) < 3:
        ranks = [rank for rank, _ in _ticks(first, last, whole=True)]
    return Axis(low, high, title, [(math.log10(rank), f"{rank:,.0f}") for rank in ranks])


def _ticks(low: float, high: float, whole: bool = False) -> list[tuple[float, str]]:
    locator = MaxNLocator(9, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1)
    ticks = [float(tick) + 0.0 for tick in locator.tick_values(low, high) if low <= tick <= high]
    return [(tick, f"{tick:,.12g}".replace("-", "−")) for tick in ticks]


def _marks(study: Study, marked: IntArray, across: Axis, up: Axis) -> list[Mark]:
    """Labels stand above their points, and move towards the middle until they cover no other."""
    marks: list[Mark] = []
    places = across.shares(study.x[marked]).tolist(), up.shares(study.y[marked]).tolist()
    for row, x, y in zip(marked.tolist(), *places, strict=True):
        label = shortened(study.ids[row], 30) * (marked.size <= _MOST_LABELS)
        step = math.copysign(_LABEL_HEIGHT, 0.5 - y)
        label_x, label_y = x + math.copysign(0.04, 0.5 - x), y + math.copysign(step, 0.9 - y)
        while label and any(
            abs(label_x - other.label_x) < _LABEL_WIDTH
            and abs(label_y - other.label_y) < 0.99 * _LABEL_HEIGHT
            for other in marks
        ):
            label_y += step / 4
        marks.append(Mark(x, y, label, label_x, label_y))
    return marks
