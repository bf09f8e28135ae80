"""What is drawn on the plot, and the rows in it. It sees every row, also of a thinned crowd."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal

import attrs
import numpy as np

from closedtesting.numerics.arrays import BoolArray, FloatArray
from closedtesting.phrases import counted


def coordinates(numbers: Iterable[float]) -> tuple[float, ...]:
    """Finite numbers, as a value that can be hashed."""
    finite = tuple(map(float, numbers))
    if not all(map(math.isfinite, finite)):
        raise ValueError("coordinates must be finite")
    return finite


@attrs.frozen
class Stroke:
    """One step of a drawing: a shape that is added or subtracted, or an inversion of all so far.

    The shape is a box between two corners, or else a lasso, in the picture's coordinates.
    """

    action: Literal["add", "subtract", "invert"] = attrs.field(
        validator=attrs.validators.in_(("add", "subtract", "invert"))
    )
    xs: tuple[float, ...] = attrs.field(default=(), converter=coordinates)
    ys: tuple[float, ...] = attrs.field(default=(), converter=coordinates)

    def __attrs_post_init__(self) -> None:
        if len(self.xs) != len(self.ys) or (len(self.xs) < 2) != (self.action == "invert"):
            raise ValueError("a shape needs two corners or more, and an inversion none")

    def outline(self) -> tuple[Sequence[float], Sequence[float]]:
        """Every corner."""
        if len(self.xs) != 2:
            return self.xs, self.ys
        (x0, x1), (y0, y1) = self.xs, self.ys
        return (x0, x1, x1, x0), (y0, y0, y1, y1)

    def holds(self, x: FloatArray, y: FloatArray) -> BoolArray:
        """Which points lie in the shape."""
        mask = between(x, self.xs) & between(y, self.ys)
        if len(self.xs) > 2:
            mask[mask] = _winding(self.xs, self.ys, x[mask], y[mask]) != 0
        return mask


def between(numbers: FloatArray, ends: Sequence[float]) -> BoolArray:
    """Which `numbers` lie within the range of `ends`."""
    return (numbers >= min(ends)) & (numbers <= max(ends))


def _winding(xs: Sequence[float], ys: Sequence[float], x: FloatArray, y: FloatArray) -> FloatArray:
    """How often the closed path goes round each point.

    Counting crossings without their direction, as Matplotlib does, would drop what a lasso that
    runs past its start encloses twice.
    """
    order = np.argsort(y)
    x, y, turns = x[order], y[order], np.zeros(order.size)
    for x0, y0, x1, y1 in zip(xs, ys, [*xs[1:], xs[0]], [*ys[1:], ys[0]], strict=True):
        beside = slice(*y.searchsorted(sorted((y0, y1))))
        if y0 != y1:
            crossing = x0 + (x1 - x0) * ((y[beside] - y0) / (y1 - y0))
            turns[order[beside]] += math.copysign(1, y1 - y0) * (x[beside] < crossing)
    return turns


def covered(strokes: Sequence[Stroke], x: FloatArray, y: FloatArray) -> BoolArray:
    """The points that the strokes leave selected. A first subtraction takes from all of them."""
    mask = np.full(x.size, strokes[0].action == "subtract")
    for stroke in strokes:
        if stroke.action == "invert":
            mask = ~mask
        else:
            mask[stroke.holds(x, y)] = stroke.action == "add"
    return mask


def in_words(strokes: Sequence[Stroke]) -> str:
    """What follows "the hypotheses"."""
    actions = [stroke.action for stroke in strokes]
    shapes = len(actions) - actions.count("invert")
    regions = "a region" if shapes == 1 else counted(shapes, "region")
    if set(actions) == {"add"}:
        return f"in {regions} drawn on the plot"
    if set(actions) == {"subtract"} or actions == ["add"] * shapes + ["invert"]:
        return f"outside {regions} drawn on the plot"
    return f"in an area drawn on the plot in {counted(len(actions), 'step')}"
