"""What `run` or `check` found in one family."""

from typing import Any

import attrs
import numpy as np

from closedtesting.analysis import Analysis
from closedtesting.metrics import wording
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.results import Discoveries, Verdict
from closedtesting.results.intervals import Intervals
from closedtesting.results.signs import DirectionalDiscoveries


@attrs.frozen(eq=False)
class Findings:
    """Everything that the report, the JSON and the files are made from."""

    analysis: Analysis
    #: What the method rejects, also when the question was about another set.
    found: Discoveries
    #: The discoveries, or the set that was checked, strongest first.
    rows: IntArray
    adjusted: FloatArray | None
    classical: Discoveries | None = None
    unfiltered: Discoveries | None = None
    others: list[Discoveries] = attrs.Factory(list)
    verdict: Verdict | None = None
    #: Those of `rows`, in the same order.
    intervals: Intervals | None = None

    @property
    def signs(self) -> IntArray | None:
        """For each row of the family: 1, −1, or 0 if it is no discovery."""
        return self.found.signs if isinstance(self.found, DirectionalDiscoveries) else None

    @property
    def columns(self) -> dict[str, Any]:
        """What else was asked for about each row of the family, under its name in `--output`."""
        columns: dict[str, Any] = {"adjusted": self.adjusted, "sign": self.signs}
        if (found := self.intervals) is not None:
            ends = {"lower": found.lower, "upper": found.upper}
            if self.analysis.effect is None:
                ends = {"estimate": found.estimates} | ends
            for name, values in ends.items():
                columns[name] = np.full(len(self.analysis.reading), np.nan)
                columns[name][self.rows] = values
        return {name: values for name, values in columns.items() if values is not None}

    @property
    def rejected(self) -> IntArray:
        """The rows that may be reported. A set that is no candidate rejects nothing."""
        return self.rows if self.verdict is None or self.verdict else self.rows[:0]

    @property
    def notes(self) -> list[str]:
        """What a reader of these results should know."""
        analysis, is_run = self.analysis, self.verdict is None
        own = self.found.notes if is_run else [wording(self.found.metric).caveat]
        notes = [*analysis.notes, *filter(None, own)]
        if self.intervals is not None:
            notes += self.intervals.notes
        if self.adjusted is not None and analysis.adjusts_pvalues:
            notes.append("The adjusted values are adjusted p-values, which hold at every α.")
        has_levels = not is_run or (self.adjusted is not None and not analysis.adjusts_pvalues)
        if has_levels and (alpha := analysis.closure.collection.built_for):
            notes.append(
                f"Levels belong to the collection built for α = {alpha:g}. They are not adjusted "
                "p-values for another α, at which a new run can reject a different set."
            )
        return notes
