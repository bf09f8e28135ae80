"""One method on one family, with every condition that the options add to its guarantee."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from closedtesting import tables
from closedtesting.analysis.columns import follows, read_weights
from closedtesting.analysis.plan import AnalysisPlan
from closedtesting.errors import LimitError
from closedtesting.methods.adjust import adjust_pvalues
from closedtesting.methods.table import METHODS
from closedtesting.metrics import FDP
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray
from closedtesting.phrases import shortened
from closedtesting.results import Bounds, Discoveries, Verdict
from closedtesting.results.verdict import standing
from closedtesting.solver.closure import USUAL_METRICS, Closure
from closedtesting.tables import Evidence

_WITNESSES_LISTED = 10


class Analysis:
    """A plan carried out on one family. Positions are the rows of `reading`.

    Attributes
    ----------
    values, kind, log
        What the method is given: the column as it was read, or the logs of e-values made from it.
    size, missing : int
        K, and the number of rows with no value.
    within : ndarray of bool or None
        The rows among which discoveries are chosen.
    notes : list of str
        What casts doubt on the guarantee.
    """

    def __init__(
        self, plan: AnalysisPlan, reading: Evidence, within: BoolArray | None = None
    ) -> None:
        self.plan, self.reading, self.within = plan, reading, within
        self.alpha, self.metric, self.ids = plan.alpha, plan.metric, reading.ids
        self.effect_name, self.conditions = plan.effect, plan.within
        self.effect = None if plan.effect is None else reading.numbers[plan.effect]
        self.method = plan.method_for(reading.kind)
        self.converted = plan.conversion.applies_to(reading.kind)
        self.values = plan.conversion.log_evalues(reading) if self.converted else reading.values
        self.kind, self.log = self.method.kind, self.converted or reading.log
        self.notes = list(reading.caveats)

        #: What the command said of the table while reading it, for the page to repeat.
        self.notices: list[str] = []

        counts = plan.counts_missing(self.method)
        self.missing = int(np.count_nonzero(np.isnan(self.values)))
        self.size = plan.n or len(reading) - (0 if counts else self.missing)
        self._options: dict[str, Any] = {"nan_policy": "count" if counts else "omit", "n": plan.n}
        if self.log:
            self._options["log"] = True
        self.weights = None
        if plan.weights is not None:
            members = ~np.isnan(self.values) | counts
            self.weights = self._options["weights"] = read_weights(reading, plan.weights, members)
            if follows(self.weights, self.values):
                self.notes.append(
                    "The weights are in the same order as the evidence, or its reverse. If they "
                    "were computed from it, the guarantee does not hold."
                )
        # Nothing but a method's own set may be far quicker to find than its closure.
        self._is_direct = self.method.collection is None or (
            self.method.shortcut is not None
            and within is None
            and plan.metric == self.method.metric
        )

    @cached_property
    def closure(self) -> Closure:
        """The closure. The plan refuses a threshold rule wherever one is needed."""
        return self.method.closure(self.values, self.alpha, **self._options)

    @property
    def title(self) -> str:
        """What the method is called."""
        weighted = self.method.weighted if self.weights is not None else None
        return (weighted or self.method).title

    @property
    def eligible(self) -> int:
        """The number of rows that have a value and pass the filter."""
        present = ~np.isnan(self.values)
        return int(np.count_nonzero(present if self.within is None else present & self.within))

    def discoveries(self) -> Discoveries:
        """What the method rejects."""
        if not self._is_direct:
            return self.closure.reject(self.metric, self.alpha, within=self.within)
        draw = {"rng": self.plan.seed} if self.method.randomized else {}
        return self.method.run(self.values, self.alpha, **self._options, **draw)

    def unfiltered(self) -> Discoveries | None:
        """What the method rejects without `within`, if there is that filter."""
        return None if self.within is None else self.closure.reject(self.metric, self.alpha)

    def classical(self) -> Discoveries | None:
        """What the classical procedure rejects at the same α and with the same weights.

        Under a filter there is none: the part of its set that passes has no guarantee.
        """
        if self.method.classical is None or self.alpha > 1 or self.within is not None:
            return None
        return METHODS[self.method.classical].run(self.values, self.alpha, **self._options)

    def other_metrics(self) -> list[Discoveries]:
        """The usual other metrics on the same closure, under the same filter."""
        if self._is_direct or self.alpha > 1:
            return []
        found = []
        for metric in USUAL_METRICS:
            try:
                if metric != self.metric:
                    found.append(self.closure.reject(metric, self.alpha, within=self.within))
            except LimitError:  # an extra must not cost the answer that was asked for
                continue
        return found

    @property
    def adjusts_pvalues(self) -> bool:
        """Whether `adjusted` gives adjusted p-values, which hold at every α."""
        # Simes's closure rejects the same set under the FDR as under its own FWER.
        return self.method.adjustment is not None and self.metric in (self.method.metric, FDP())

    def adjusted(self, progress: bool = False) -> FloatArray:
        """For each row, the smallest α at which it is rejected."""
        if not self.adjusts_pvalues:
            return self.closure.adjusted(self.metric)
        name = str(self.method.adjustment)
        return np.asarray(adjust_pvalues(self.values, name, progress=progress, **self._options))

    def bounds(self, sets: dict[str, list[str]]) -> Bounds:
        """For sets of ids, the true discoveries among their members that pass the filter."""
        matched, within = tables.match_sets(sets, self.reading), self.within
        chosen: dict[Hashable, IntArray] = {
            name: found.rows if within is None else found.rows[within[found.rows]]
            for name, found in matched.items()
        }
        bounds = self.closure.bounds(chosen, self.alpha)
        rows = (
            attrs.evolve(row, absent=len(found.absent))
            for row, found in zip(bounds, matched.values(), strict=True)
        )
        return attrs.evolve(bounds, rows=tuple(rows))

    @property
    def fixed(self) -> list[str]:
        """What the options did to the family and its values, in sentences."""
        return self.plan.steps(self.reading.kind)

    def assumption(self, result: Discoveries | Bounds | Verdict) -> str:
        """The library's conditions for `result`, and those that only the options know of."""
        return ", and that ".join([result.assumption, *self.plan.conditions(self.reading.kind)])

    def guarantee(self, result: Discoveries | Bounds) -> str:
        """The guarantee of `result`, with every condition."""
        return attrs.evolve(result, assumption=self.assumption(result)).guarantee

    def explanation(self, verdict: Verdict) -> str:
        """The reason for `verdict`, with ids for positions and with every condition."""
        witness, why = verdict.witness, verdict.violation
        if witness is not None and why is not None and witness.size < why.nulls:
            # The verdict counts the added members that it leaves out, so let it count them all.
            verdict = attrs.evolve(verdict, witness=self.in_table(witness))
        if not verdict or verdict.size is None:
            return verdict.explain(self._listed)
        first = standing(verdict.size, True, verdict.metric, verdict.alpha, verdict.level)
        return f"{first} That holds provided that {self.assumption(verdict)}."

    def in_table(self, members: IntArray) -> IntArray:
        """Without the members that `n` added, which have no row."""
        return members[members < len(self.reading)]

    def _listed(self, witness: IntArray) -> str:
        names = list(map(shortened, self.ids.take(self.in_table(witness)[:_WITNESSES_LISTED])))
        if more := len(witness) - len(names):
            names.append(f"and {more:,} more" if names else f"{more:,} without a row")
        return "{" + ", ".join(names) + "}"
