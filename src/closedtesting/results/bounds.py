"""Bounds on the true discoveries in many named sets."""

from collections.abc import Hashable, Iterator
from typing import Any

import attrs

from closedtesting.extras import require
from closedtesting.inputs.family import printable
from closedtesting.inputs.pickling import Stored
from closedtesting.phrases import counted
from closedtesting.results.display import for_stdout, html_table, text_table

_SHOWN = 20
_HEADER = ("name", "size", "true_discoveries", "absent")


@attrs.frozen
class BoundsRow:
    """One set's bound.

    Attributes
    ----------
    name : hashable
    size : int
        The members that the family has a value for.
    true_discoveries : int
        At least this many of them are not null.
    absent : int
        The members that the family lacks, or whose value is missing.

    Examples
    --------
    >>> import closedtesting as ct
    >>> ct.Closure(ct.MeanCollection([90, 60, 0.5])).bounds({"all": [0, 1, 2]})[0].true_discoveries
    2
    """

    name: Hashable
    size: int
    true_discoveries: int
    absent: int


@attrs.frozen(repr=False, getstate_setstate=False)
class Bounds(Stored):
    """A `BoundsRow` for each set, in the order given. They all hold together.

    Attributes
    ----------
    alpha : float
    rows : tuple of BoundsRow
    assumption : str
        Every condition on which the guarantee rests.

    Examples
    --------
    >>> import closedtesting as ct
    >>> closure = ct.Closure(ct.MeanCollection({"a": 90, "b": 60, "c": 0.5}))
    >>> closure.bounds({"first": ["a", "b", "z"]})[0]
    BoundsRow(name='first', size=2, true_discoveries=2, absent=1)
    """

    alpha: float
    rows: tuple[BoundsRow, ...]
    assumption: str
    _remarks: tuple[str, ...] = attrs.field(default=(), kw_only=True)

    def __iter__(self) -> Iterator[BoundsRow]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int) -> BoundsRow:
        return self.rows[index]

    @property
    def guarantee(self) -> str:
        """The guarantee, in a sentence."""
        return (
            f"The chance that any of these bounds is wrong is at most {self.alpha:g}, provided "
            f"that {self.assumption}."
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of these bounds should know."""
        absent = sum(row.absent for row in self.rows)
        members = counted(absent, "member of the sets has", "members of the sets have")
        lacking = (
            f"{members} no value in the family, and {'is' if absent == 1 else 'are'} left out."
        )
        return (lacking,) * bool(absent) + self._remarks

    def to_frame(self) -> Any:
        """A pandas DataFrame with one row per set."""
        rows = [attrs.astuple(row, recurse=False) for row in self.rows]
        return require("pandas", "pandas").DataFrame(rows, columns=_HEADER)

    def _cells(self) -> list[tuple[str, ...]]:
        return [
            (printable(row.name), f"{row.size:,}", f"{row.true_discoveries:,}", f"{row.absent:,}")
            for row in self.rows[:_SHOWN]
        ]

    def _foot(self) -> list[str]:
        more = [f"… and {len(self) - _SHOWN:,} more."] if len(self) > _SHOWN else []
        return [*more, self.guarantee, *self.notes]

    def __repr__(self) -> str:
        lines = text_table(_HEADER, self._cells())
        return for_stdout("\n".join([*lines, *self._foot()]))

    def _repr_html_(self) -> str:
        caption = f"True discoveries at α = {self.alpha:g}"
        return html_table(caption, _HEADER, self._cells(), " ".join(self._foot()))
