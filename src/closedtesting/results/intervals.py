"""Confidence intervals for effects that were chosen after seeing the data."""

from collections.abc import Hashable
from typing import Any

import attrs
import numpy as np

from closedtesting.extras import require
from closedtesting.inputs.family import SHOWN, Family, printable
from closedtesting.inputs.pickling import Stored
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, read_only
from closedtesting.phrases import counted
from closedtesting.results.display import SAME_ARRAY, for_stdout, html_table, text_table

_HEADER = ("hypothesis", "estimate", "lower", "upper")
_SAME_NUMBERS = attrs.cmp_using(
    eq=lambda ours, theirs: np.array_equal(ours, theirs, equal_nan=True), require_same_type=False
)


@attrs.frozen(repr=False, slots=False)
class Intervals(Stored):
    """An interval for each selected effect, and the terms on which they hold.

    Attributes
    ----------
    estimates, lower, upper : ndarray
        In input order. The ends are NaN where the effect was not selected, and infinite where the
        degrees of freedom are too few to bound it.
    indices : ndarray of int
        The positions of the selected effects, those furthest from 0 in standard errors first.
    alpha : float
    assumption : str
        Every condition on which the guarantee rests.

    Examples
    --------
    >>> import closedtesting as ct
    >>> found = ct.intervals({"a": 5.0, "b": 0.2}, 1, ["a"])
    >>> found.labels, found.lower.round(2).tolist()
    (('a',), [1.72, nan])
    """

    estimates: FloatArray = attrs.field(eq=_SAME_NUMBERS, hash=False)
    lower: FloatArray = attrs.field(eq=_SAME_NUMBERS, hash=False)
    upper: FloatArray = attrs.field(eq=_SAME_NUMBERS, hash=False)
    indices: IntArray = attrs.field(eq=SAME_ARRAY, hash=False)
    alpha: float
    assumption: str
    _family: Family = attrs.field(eq=False)

    def __attrs_post_init__(self) -> None:
        for array in (self.estimates, self.lower, self.upper, self.indices):
            read_only(array)

    @property
    def mask(self) -> BoolArray:
        """True for each selected effect, in input order."""
        return ~np.isnan(self.lower)

    @property
    def count(self) -> int:
        """The number of intervals."""
        return self.indices.size

    @property
    def labels(self) -> tuple[Hashable, ...]:
        """The labels of `indices`; the positions themselves if there are none."""
        return self._family.labels_at(self.indices)

    @property
    def hypotheses(self) -> int:
        """K, the number of effects that the selection was made from."""
        return self._family.hypotheses

    @property
    def guarantee(self) -> str:
        """The guarantee, in a sentence."""
        return (
            "The expected share of these intervals that miss their effect is at most "
            f"{self.alpha:g}, however they were selected, provided that {self.assumption}."
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of these intervals should know."""
        notes = []
        if unbounded := int(np.isinf(self.lower).sum()):
            notes.append(
                f"{counted(unbounded, 'interval is', 'intervals are')} infinite: at this level, "
                "the degrees of freedom are too few for the shift."
            )
        if covering := int(((self.lower <= 0) & (self.upper >= 0)).sum()):
            notes.append(
                f"{counted(covering, 'interval covers', 'intervals cover')} 0. That can happen "
                "to a discovery, since the intervals have a guarantee of their own."
            )
        return tuple(notes)

    def to_frame(self) -> Any:
        """A pandas DataFrame with one row per effect, in input order.

        Returns
        -------
        DataFrame
            With the columns `estimate`, `lower`, `upper` and `selected`.
        """
        labels = self._family.labels
        columns = dict(zip(_HEADER[1:], (self.estimates, self.lower, self.upper), strict=True))
        return require("pandas", "pandas").DataFrame(
            {**columns, "selected": self.mask},
            index=list(labels) if isinstance(labels, tuple) else labels,
        )

    def _headline(self) -> str:
        chosen = f"{self.count:,} of {counted(self.hypotheses, 'effect')}"
        return f"Intervals for {chosen}, false coverage rate at α = {self.alpha:g}"

    def _cells(self) -> list[tuple[str, ...]]:
        shown, columns = self.indices[:SHOWN], (self.estimates, self.lower, self.upper)
        return [
            (printable(label), *(f"{column[slot]:.6g}" for column in columns))
            for slot, label in zip(shown, self._family.labels_at(shown), strict=True)
        ]

    def _foot(self) -> list[str]:
        more = [f"… and {self.count - SHOWN:,} more."] if self.count > SHOWN else []
        return [*more, self.guarantee, *self.notes]

    def __repr__(self) -> str:
        lines = text_table(_HEADER, self._cells())
        return for_stdout("\n".join([self._headline(), *lines, *self._foot()]))

    def _repr_html_(self) -> str:
        return html_table(self._headline(), _HEADER, self._cells(), " ".join(self._foot()))
