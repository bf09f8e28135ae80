"""What the queries return. Results are frozen, pickle, and print short at any K."""

import html
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from closedtesting.extras import require
from closedtesting.inputs.family import SHOWN, Family, printable
from closedtesting.metrics import ErrorMetric, wording
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, read_only
from closedtesting.ranking import strongest_first

_SAME_ARRAY = attrs.cmp_using(eq=np.array_equal, require_same_type=False)


class Source(NamedTuple):
    """What a result keeps of its collection."""

    family: Family
    scores: FloatArray  # one per member, larger being stronger
    given: tuple[str, FloatArray] | None


def _table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]], foot: str) -> str:
    def line(tag: str, cells: Iterable[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(str(c))}</{tag}>" for c in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return (
        f"<table><caption>{html.escape(caption)}</caption><thead>{line('th', header)}</thead>"
        f"<tbody>{body}</tbody></table><p>{html.escape(foot)}</p>"
    )


@attrs.frozen(repr=False, slots=False)
class Discoveries:
    """A set of discoveries, and the terms on which it is valid.

    Attributes
    ----------
    mask : ndarray of bool
        True for each discovery, in input order.
    count : int
    alpha : float
    metric : ErrorMetric
    route : {"fast", "enumerate", "threshold"}
    splits_tie : bool
        Whether input order decided between hypotheses with equal evidence.
    method : str
    assumption : str

    Examples
    --------
    >>> import closedtesting as ct
    >>> found = ct.closed_ebh({"a": 11, "b": 60, "c": 0.5}, alpha=0.1)
    >>> found.count, found.labels, found.mask.tolist()
    (2, ('b', 'a'), [True, True, False])
    """

    mask: BoolArray = attrs.field(eq=_SAME_ARRAY, hash=False)
    count: int
    alpha: float
    metric: ErrorMetric
    route: str
    splits_tie: bool
    method: str
    assumption: str
    _source: Source = attrs.field(eq=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        read_only(self.mask)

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
        return self._source.family.size

    @property
    def missing(self) -> int:
        """The number of missing values in the input."""
        return self._source.family.missing

    @property
    def guarantee(self) -> str:
        """The guarantee, in a sentence."""
        rate = wording(self.metric).rate
        return f"The {rate} is at most {self.alpha:g}, provided that {self.assumption}."

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of this set should know."""
        tie = "The set splits hypotheses with equal evidence; the first in input order are in it."
        caveat = wording(self.metric).caveat
        return tuple(note for note in (tie if self.splits_tie else None, caveat) if note)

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
        return f"{self.method}: {found}, {self.metric.name} at α = {self.alpha:g}"

    def __repr__(self) -> str:
        listed = self._source.family.show(self.indices)
        return "\n".join([self._headline(), listed, self.guarantee, *self.notes])

    def _repr_html_(self) -> str:
        shown, values = self.indices[:SHOWN], self._values()
        rows = [
            (rank, printable(label), *(f"{column[slot]:.6g}" for column in values.values()))
            for rank, (slot, label) in enumerate(
                zip(shown, self._source.family.labels_at(shown), strict=True), start=1
            )
        ]
        more = [f"{self.count - SHOWN:,} more are not shown."] if self.count > SHOWN else []
        foot = " ".join([*more, self.guarantee, *self.notes])
        return _table(self._headline(), ["rank", "hypothesis", *values], rows, foot)


@attrs.frozen(repr=False, slots=False)
class RandomizedDiscoveries(Discoveries):
    """`Discoveries` that hold one more than closed eBH's if ``draw <= chance``.

    Attributes
    ----------
    draw : float
        The uniform number U.
    chance : float
        The probability of the extra discovery, given the data.
    """

    draw: float
    chance: float

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of this set should know."""
        drawn = f"One extra discovery had chance {self.chance:.4g}; the draw was {self.draw:.4g}."
        return (*super().notes, drawn)


@attrs.frozen(repr=False)
class Verdict:
    """Whether a set is a candidate. It is true or false, and prints its reason.

    Attributes
    ----------
    accepted : bool
    level : float
        The smallest α at which the set is a candidate.
    alpha : float
    metric : ErrorMetric
    witness : ndarray of int or None
        For a false verdict, the positions of an intersection whose e-value is too small.
    explanation : str
    assumption : str

    Examples
    --------
    >>> import closedtesting as ct
    >>> verdict = ct.Closure(ct.MeanCollection([30, 30, 0])).check([0], ct.FDP())
    >>> bool(verdict), verdict.witness.tolist()
    (False, [0, 2])
    """

    accepted: bool
    level: float
    alpha: float
    metric: ErrorMetric
    witness: IntArray | None = attrs.field(eq=_SAME_ARRAY, hash=False)
    explanation: str
    assumption: str

    def __bool__(self) -> bool:
        return self.accepted

    def __repr__(self) -> str:
        return self.explanation

    def _repr_html_(self) -> str:
        row = ("yes" if self else "no", self.metric.name, f"{self.alpha:g}", f"{self.level:.6g}")
        return _table("Verdict", ("candidate", "metric", "α", "level"), [row], self.explanation)


@attrs.frozen
class ComparisonRow:
    """One metric's discoveries; None if no set is a candidate."""

    metric: ErrorMetric
    discoveries: Discoveries | None

    @property
    def count(self) -> int | None:
        """The number of discoveries, or None."""
        return None if self.discoveries is None else self.discoveries.count


@attrs.frozen(repr=False)
class Comparison:
    """Every metric's discoveries from one closure. Iterating gives a `ComparisonRow` for each."""

    alpha: float
    rows: tuple[ComparisonRow, ...]
    assumption: str

    _HEADER = ("metric", "count", "discoveries")

    def __iter__(self) -> Iterator[ComparisonRow]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int) -> ComparisonRow:
        return self.rows[index]

    def to_frame(self) -> Any:
        """A pandas DataFrame with one row per metric."""
        rows = [
            (row.metric.name, row.count, row.discoveries and row.discoveries.labels)
            for row in self.rows
        ]
        frame = require("pandas", "pandas").DataFrame(rows, columns=self._HEADER)
        return frame.astype({"count": "Int64"})

    def _cells(self) -> Iterator[tuple[str, str, str]]:
        for row in self.rows:
            if (found := row.discoveries) is None:
                yield row.metric.name, "none", "no set is a candidate"
            else:
                yield row.metric.name, f"{found.count:,}", found._source.family.show(found.indices)

    def _foot(self) -> list[str]:
        caveats = dict.fromkeys(wording(row.metric).caveat for row in self.rows)
        holds = (
            f"Any one row may be reported at α = {self.alpha:g}, provided that {self.assumption}."
        )
        return [holds, *filter(None, caveats)]

    def __repr__(self) -> str:
        cells = [self._HEADER, *self._cells()]
        left, right = (max(len(row[column]) for row in cells) for column in (0, 1))
        lines = [f"{name:<{left}}  {count:>{right}}  {found}" for name, count, found in cells]
        return "\n".join([*lines, *self._foot()])

    def _repr_html_(self) -> str:
        caption = f"Discoveries at α = {self.alpha:g}"
        return _table(caption, self._HEADER, self._cells(), " ".join(self._foot()))
