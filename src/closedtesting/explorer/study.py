"""What the page is about: everything that was fixed before it opened."""

import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import attrs
import numpy as np

from closedtesting.explorer.repeat import Command, Script
from closedtesting.explorer.selection import Column, Names, Part
from closedtesting.metrics import ErrorMetric
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray
from closedtesting.phrases import counted
from closedtesting.plotting import canvas, points
from closedtesting.ranking import strongest_first
from closedtesting.results import Bounds, Discoveries
from closedtesting.solver.closure import Closure


class Drawn(NamedTuple):
    """The evidence that gives each point its height."""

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
    assumption: Callable[[Discoveries | Bounds], str] = lambda result: result.assumption
    notes: Sequence[str] = ()  # what casts doubt on the guarantee
    notices: Sequence[str] = ()  # what else the user may not expect of the table
    # Where the page starts.
    metric: ErrorMetric
    alpha: float
    given: Part | None = None  # from --within, or `within=`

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

    @property
    def columns(self) -> list[Column]:
        """The numbers that are shown beside an id."""
        return [column for column in (self.effect, self.evidence) if column is not None]

    @cached_property
    def names(self) -> Names:
        """The way from ids to rows."""
        return Names(self.ids)

    @cached_property
    def set_menu(self) -> dict[str, str]:
        """The names of the sets, by the values of their entries in the menu."""
        return {str(place): name for place, name in enumerate(self.sets)}

    @cached_property
    def x(self) -> FloatArray:
        """Where each row stands across the picture: at its effect, or else its rank."""
        if self.effect is not None:
            return points.pinned(self.effect.values)
        ranks = np.full(len(self.ids), np.nan)
        ranks[self.order] = np.arange(1, self.order.size + 1)
        return np.log10(ranks) if self.log_ranks else ranks

    @cached_property
    def y(self) -> FloatArray:
        """Each row's height in the picture, or NaN if its value is missing."""
        return points.pinned(self.drawn.strength())

    @cached_property
    def present(self) -> BoolArray:
        """The rows that have a value."""
        return ~np.isnan(self.y)

    @cached_property
    def fingerprint(self) -> str:
        """It differs between studies to which one choice could mean different things.

        It leaves out the method, so that a choice outlives a restart with new random draws.
        """
        start = (self.metric.name, self.alpha, self.alpha_is_fixed, self.given and self.given.words)
        digest = hashlib.sha256(ascii((self.title, list(self.sets), start)).encode())
        for numbers in (self.x, self.y):
            digest.update(numbers.tobytes())
        return digest.hexdigest()


def absent_members(size: int, rows: int, missing: int) -> list[str]:
    """Sentences on a family of `size`, of whose table of `rows` some are `missing` their value."""
    counts_missing, sentences = size >= rows, []
    if missing:
        fate = "counted in the family, with no evidence" if counts_missing else "left out"
        sentences.append(
            f"{counted(missing, 'row with no value was', 'rows with no value were')} {fate}."
        )
    if size > rows:
        sentences.append(
            f"The table lists {rows:,} of the family, and the other {size - rows:,} count as "
            "having no evidence."
        )
    return sentences
