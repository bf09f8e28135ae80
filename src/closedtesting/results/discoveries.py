"""A set of discoveries."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from closedtesting.extras import require
from closedtesting.inputs.family import SHOWN, Family, printable
from closedtesting.inputs.pickling import Stored
from closedtesting.inputs.records import record
from closedtesting.metrics import KFWER, ErrorMetric, promise, wording
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, read_only
from closedtesting.ranking import strongest_first
from closedtesting.results.display import SAME_ARRAY, for_stdout, html_table


@record("source")
class Source(NamedTuple):
    """What a result keeps of its collection."""

    family: Family
    scores: FloatArray  # one per member, larger being stronger
    given: tuple[str, FloatArray] | None


@attrs.frozen(repr=False, slots=False)
class Discoveries(Stored):
    """A set of discoveries, and the terms on which it is valid.

    Attributes
    ----------
    mask : ndarray of bool
        True for each discovery, in input order.
    count : int
    alpha : float
    metric : ErrorMetric
    route : {"fast", "search", "enumerate", "threshold"}
        Which kind of algorithm answered. "fast" is one that uses the collection's structure, and
        does not say that the set is proved largest: `optimal` does.
    splits_tie : bool
        Whether input order decided between hypotheses with equal evidence.
    method : str
    assumption : str
        Every condition on which the guarantee rests.
    upper_bound : int
        No set that the query allows is larger and passes. It is `count` unless a search stopped.

    Examples
    --------
    >>> import closedtesting as ct
    >>> found = ct.closed_ebh({"a": 11, "b": 60, "c": 0.5}, alpha=0.1)
    >>> found.count, found.labels, found.mask.tolist()
    (2, ('b', 'a'), [True, True, False])
    """

    mask: BoolArray = attrs.field(eq=SAME_ARRAY, hash=False)
    count: int
    alpha: float
    metric: ErrorMetric
    route: str
    splits_tie: bool
    method: str
    assumption: str
    _source: Source = attrs.field(eq=False)
    upper_bound: int = attrs.field(
        default=attrs.Factory(lambda found: found.count, takes_self=True), kw_only=True
    )
    _remarks: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    _first_wording: bool = attrs.field(default=False, kw_only=True, eq=False)

    @property
    def optimal(self) -> bool:
        """Whether the set is proved to be a largest one."""
        return self.count >= self.upper_bound

    def as_subset(self) -> tuple[BoolArray, Any]:
        """The `mask`, and the label of each of its entries, or None if the input had no labels."""
        return self.mask, self._source.family.labels

    @cached_property
    def indices(self) -> IntArray:
        """The positions of the discoveries, strongest first."""
        family, scores, _ = self._source
        members = np.flatnonzero(self.mask if family.kept is None else self.mask[family.kept])
        return read_only(family.slots_of(members[strongest_first(scores[members])]))

    @property
    def labels(self) -> tuple[Hashable, ...]:
        """The labels of the discoveries, strongest first; their positions if there are none."""
        return self._source.family.labels_at(self.indices)

    @property
    def hypotheses(self) -> int:
        """K, the size of the family."""
        return self._source.family.hypotheses

    @property
    def missing(self) -> int:
        """The number of missing values in the input."""
        return self._source.family.missing

    @property
    def guarantee(self) -> str:
        """The guarantee, in a sentence."""
        return f"{promise(self.metric, self.alpha)}, provided that {self.assumption}."

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of this set should know."""
        tie = "The set splits hypotheses with equal evidence; the first in input order are in it."
        notes = (tie * self.splits_tie, caveat_of(self), *remarks_on(self, "The set"))
        return tuple(filter(None, notes))

    def _values(self) -> dict[str, FloatArray]:
        family, _, given = self._source
        return {} if given is None else {given[0]: family.per_slot(given[1], np.nan)}

    def to_frame(self) -> Any:
        """A pandas DataFrame with one row per hypothesis, in input order, and `rejected`."""
        labels = self._source.family.labels
        columns = {name.replace("-", "").replace(" ", "_"): v for name, v in self._values().items()}
        return require("pandas", "pandas").DataFrame(
            {**columns, "rejected": self.mask},
            index=list(labels) if isinstance(labels, tuple) else labels,
        )

    def _headline(self) -> str:
        found = f"{self.count:,} of {self.hypotheses:,} rejected"
        unproved = "" if self.optimal else " (the best that a search found)"
        return f"{self.method}: {found}, {self.metric.name} at α = {self.alpha:g}{unproved}"

    def __repr__(self) -> str:
        return for_stdout("\n".join([self._headline(), listing(self), self.guarantee, *self.notes]))

    def _repr_html_(self) -> str:
        shown, values = self.indices[:SHOWN], self._values()
        rows = [
            (rank, printable(label), *(f"{column[slot]:.6g}" for column in values.values()))
            for rank, (slot, label) in enumerate(
                zip(shown, self._source.family.labels_at(shown), strict=True), start=1
            )
        ]
        rest = self.count - SHOWN
        more = [f"{rest:,} more {'is' if rest == 1 else 'are'} not shown."] if rest > 0 else []
        foot = " ".join([*more, self.guarantee, *self.notes])
        return html_table(self._headline(), ["rank", "hypothesis", *values], rows, foot)


@attrs.frozen(repr=False, slots=False)
class RandomizedDiscoveries(Discoveries):
    """`Discoveries` that hold one more than closed eBH's if ``draw <= chance``.

    Attributes
    ----------
    draw : float
        The uniform number U.
    chance : float
        The probability of the extra discovery, given the data.

    Examples
    --------
    >>> import closedtesting as ct
    >>> found = ct.randomized_closed_ebh([20, 0], rng=2)
    >>> found.chance, found.count == (found.draw <= found.chance)
    (0.5, True)
    """

    draw: float
    chance: float

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of this set should know."""
        drawn = f"One extra discovery had chance {self.chance:.4g}; the draw was {self.draw:.4g}."
        return (*super().notes, drawn)


def listing(found: Discoveries) -> str:
    """The strongest discoveries by name, in braces."""
    return found._source.family.show(found.indices)  # noqa: SLF001 (this module's own)


def caveat_of(found: Discoveries) -> str | None:
    """What readers overlook about the metric. A result that version 0.1 stored keeps its words."""
    metric, caveat = found.metric, wording(found.metric).caveat
    if caveat and isinstance(metric, KFWER) and found._first_wording:  # noqa: SLF001
        k = metric.k
        return f"Under {k}-FWER any {k - 1} of the hypotheses pass, whatever their evidence."
    return caveat


def remarks_on(found: Discoveries, subject: str) -> list[str]:
    """That `found`, called `subject`, may not be the largest; and its collection's notes."""
    unproved = (
        f"{subject} is valid, but not proved to be the largest: one of up to "
        f"{found.upper_bound:,} may exist."
    )
    return [unproved] * (not found.optimal) + list(found._remarks)  # noqa: SLF001
