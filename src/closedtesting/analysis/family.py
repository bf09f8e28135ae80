"""One method on one family, with every condition that the options add to its guarantee."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from closedtesting.analysis.columns import follows, read_weights
from closedtesting.analysis.plan import AnalysisPlan
from closedtesting.analysis.samples import Samples
from closedtesting.errors import LimitError
from closedtesting.methods.adjust import adjust_pvalues
from closedtesting.methods.signs import directional_ebh
from closedtesting.methods.table import METHODS
from closedtesting.metrics import FDP
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray
from closedtesting.phrases import shortened
from closedtesting.results import Bounds, Discoveries, Verdict
from closedtesting.results.verdict import standing
from closedtesting.solver.closure import USUAL_METRICS, Closure
from closedtesting.tables import Evidence
from closedtesting.tables.design.graph import Graph
from closedtesting.tables.formats.source import naming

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
    samples, draws, graph
        The matrix behind the p-values, its permutations and the testing graph; else None.
    """

    def __init__(
        self,
        plan: AnalysisPlan,
        reading: Evidence,
        within: BoolArray | None = None,
        samples: Samples | None = None,
        graph: Graph | None = None,
    ) -> None:
        self.plan, self.reading, self.within = plan, reading, within
        self.samples, self.graph = samples, graph
        self.alpha, self.metric, self.ids = plan.alpha, plan.metric, reading.ids
        self.effect_name, self.conditions = plan.effect, plan.within
        self.effect = None if plan.effect is None else reading.numbers[plan.effect]
        self.method = plan.method_for(reading.kind)
        self.converted = plan.conversion.applies_to(reading.kind)
        self.values = plan.conversion.log_evalues(reading) if self.converted else reading.values
        self.kind, self.log = self.method.kind, self.converted or reading.log
        self.notes = reading.all_caveats()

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
        # The method as it is run, what it is given, and its keywords.
        self._variant = (self.weights is not None and self.method.weighted) or self.method
        self._given: Any = self.values
        self._keywords = self._options
        self.draws = samples.draws(reading) if samples and self.method.resampled else None
        if self.draws is not None:
            self._given, self._keywords = self.draws, {"progress": plan.progress}
        if graph is not None:
            self._adopt(graph)
        # Nothing but a method's own set may be far quicker to find than its closure.
        self._is_direct = self.method.collection is None or (
            self.method.shortcut is not None
            and within is None
            and plan.metric == self.method.metric
        )

    def _adopt(self, graph: Graph) -> None:
        """Give the method its graph, and the ids by which to speak of it."""
        assert self.method.graphical is not None
        self._variant = self.method.graphical
        self._given = dict(zip(self.ids, self.values.tolist(), strict=True))
        self._keywords = {name: v for name, v in self._options.items() if name != "n"}
        self._keywords |= {"weights": graph.weights, "transitions": graph.transitions}
        with naming(str(self.plan.graph)):
            _ = self.closure

    @cached_property
    def closure(self) -> Closure:
        """The closure. The plan refuses a threshold rule wherever one is needed."""
        return self._variant.closure(self._given, self.alpha, **self._keywords)

    @property
    def title(self) -> str:
        """What the method is called."""
        return self._variant.title

    @property
    def eligible(self) -> int:
        """The number of rows that have a value and pass the filter."""
        present = ~np.isnan(self.values)
        return int(np.count_nonzero(present if self.within is None else present & self.within))

    def discoveries(self) -> Discoveries:
        """What the method rejects."""
        if not self._is_direct:
            return self._largest(self.within)
        draw = {"rng": self.plan.seed} if self.method.randomized else {}
        return self.method.run(self.values, self.alpha, **self._options, **draw)

    def _largest(self, within: BoolArray | None) -> Discoveries:
        if self.plan.conversion.signs:
            greater, less = self._sides
            return directional_ebh(greater, less, self.alpha, within=within, **self._options)
        found = self.closure.reject(self.metric, self.alpha, within=within)
        return found if self.graph is None else attrs.evolve(found, method=self.title)

    @cached_property
    def _sides(self) -> list[FloatArray]:
        return [self.plan.conversion.log_evalues(self.reading, s) for s in ("greater", "less")]

    def unfiltered(self) -> Discoveries | None:
        """What the method rejects without `within`, if there is that filter."""
        return None if self.within is None else self._largest(None)

    def classical(self) -> Discoveries | None:
        """What the classical procedure rejects at the same α and with the same weights.

        Under a filter there is none: the part of its set that passes has no guarantee. Nor do
        its signs have one.
        """
        name = self._variant.classical
        if name is None or self.alpha > 1 or self.within is not None or self.plan.conversion.signs:
            return None
        return METHODS[name].run(self.values, self.alpha, **self._options)

    def other_metrics(self) -> list[Discoveries]:
        """The usual other metrics on the same closure, under the same filter."""
        # With a graph or weighted p-values, each would take an enumeration.
        is_slow = self.graph is not None or (self.weights is not None and self.kind == "p")
        if self._is_direct or self.alpha > 1 or is_slow or self.plan.conversion.signs:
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

    def adjusted(self) -> FloatArray:
        """For each row, the smallest α at which it is rejected."""
        if not self.adjusts_pvalues:
            return self.closure.adjusted(self.metric)
        given = self.values if self.draws is None else self.draws
        keywords: dict[str, Any] = self._keywords | {"progress": self.plan.progress}
        return np.asarray(adjust_pvalues(given, str(self.method.adjustment), **keywords))

    @property
    def fixed(self) -> list[str]:
        """What the options did to the family and its values, in sentences."""
        compared = [] if self.samples is None else self.samples.steps(self.method.resampled)
        return compared + self.plan.steps(self.reading.kind)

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
