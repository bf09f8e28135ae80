"""What the page is about: everything that was fixed before it opened."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import attrs
import numpy as np

from closedtesting.explorer.repeat import Command, Script
from closedtesting.explorer.selection import Column, Rows, Selection
from closedtesting.metrics import ErrorMetric
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.plotting import canvas, points
from closedtesting.ranking import strongest_first
from closedtesting.results import Bounds, Discoveries
from closedtesting.solver.closure import Closure


class Drawn(NamedTuple):
    """The evidence as `plotting` takes it."""

    values: FloatArray
    kind: Literal["e", "p"]
    log: bool = False

    def strength(self) -> FloatArray:
        """log₁₀ e, or −log₁₀ p."""
        logs = self.values / math.log(10) if self.log else canvas.decades(self.values)
        return -logs if self.kind == "p" else logs


@attrs.frozen(slots=False, eq=False, kw_only=True)
class Study:
    """A closure with its table. Each array has one entry per row, which is a slot of the family."""

    closure: Closure
    title: str
    fixed: Sequence[str]  # sentences on what was fixed in advance
    ids: Sequence[str]
    id_name: str = "id"
    evidence: Column  # as the user has it, for thresholds and the table
    drawn: Drawn
    effect: Column | None = None
    sets: Mapping[str, Sequence[str]] = attrs.field(factory=dict)
    recipe: Command | Script = attrs.field(factory=Script)
    # A table can add conditions that its closure does not know.
    guarantee: Callable[[Discoveries], str] = lambda found: found.guarantee
    assumption: Callable[[Bounds], str] = lambda bounds: bounds.assumption
    notes: Sequence[str] = ()
    # Where the page starts.
    metric: ErrorMetric
    alpha: float
    selection: Selection = attrs.field(factory=Selection)

    @property
    def alpha_is_fixed(self) -> bool:
        """Whether the collection was built for one α."""
        return self.closure.collection.built_for is not None

    @cached_property
    def order(self) -> IntArray:
        """The rows that have a value, strongest first."""
        strength = self.drawn.strength()
        present = np.flatnonzero(~np.isnan(strength))
        return present[strongest_first(strength[present])]

    @property
    def log_ranks(self) -> bool:
        """Whether the points stand at the logarithms of their ranks."""
        return self.effect is None and self.order.size > canvas.FEW

    @cached_property
    def rows(self) -> Rows:
        """What a selection is made from."""
        if self.effect is not None:
            x = points.pinned(self.effect.values)
        else:
            x = np.full(len(self.ids), np.nan)
            x[self.order] = np.arange(1, self.order.size + 1)
        y = points.pinned(self.drawn.strength())
        return Rows(self.ids, np.log10(x) if self.log_ranks else x, y, self.sets)
