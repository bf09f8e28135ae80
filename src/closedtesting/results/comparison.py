"""Several metrics on one closure."""

from collections.abc import Iterator
from typing import Any

import attrs

from closedtesting.extras import require
from closedtesting.metrics import ErrorMetric, wording
from closedtesting.results.discoveries import Discoveries, caveat_of, listing, remarks_on
from closedtesting.results.display import for_stdout, html_table


@attrs.frozen
class ComparisonRow:
    """One metric's discoveries.

    Attributes
    ----------
    metric : ErrorMetric
    discoveries : Discoveries or None
        None if no set is a candidate.

    Examples
    --------
    >>> import closedtesting as ct
    >>> row = ct.Closure(ct.MeanCollection([60, 39, 11])).compare()[1]
    >>> row.metric.name, row.count
    ('FWER', 2)
    """

    metric: ErrorMetric
    discoveries: Discoveries | None

    @property
    def count(self) -> int | None:
        """The number of discoveries, or None."""
        return None if self.discoveries is None else self.discoveries.count


@attrs.frozen(repr=False)
class Comparison:
    """Every metric's discoveries from one closure. Iterating gives a `ComparisonRow` for each.

    Attributes
    ----------
    alpha : float
    rows : tuple of ComparisonRow
    assumption : str
        Every condition on which the rows rest.

    Examples
    --------
    >>> import closedtesting as ct
    >>> comparison = ct.Closure(ct.MeanCollection([60, 39, 11])).compare()
    >>> {row.metric.name: row.count for row in comparison}
    {'FDR': 3, 'FWER': 2, '2-FWER': 3, 'PFER': 1, 'FDX(0.1)': 2}
    """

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
        """A pandas DataFrame with one row per metric; `optimal` is whether its count is proved."""
        rows = [
            (row.metric.name, row.count, found and found.labels, not found or found.optimal)
            for row in self.rows
            for found in [row.discoveries]
        ]
        frame = require("pandas", "pandas").DataFrame(rows, columns=[*self._HEADER, "optimal"])
        return frame.astype({"count": "Int64"})

    def _cells(self) -> Iterator[tuple[str, str, str]]:
        for row in self.rows:
            if (found := row.discoveries) is None:
                yield row.metric.name, "none", "no set is a candidate"
            else:
                yield row.metric.name, f"{found.count:,}", listing(found)

    def _foot(self) -> list[str]:
        caveats = dict.fromkeys(
            caveat_of(row.discoveries) if row.discoveries else wording(row.metric).caveat
            for row in self.rows
        )
        holds = (
            f"Any one row may be reported at α = {self.alpha:g}, provided that {self.assumption}."
        )
        remarks = dict.fromkeys(
            remark
            for row in self.rows
            if row.discoveries
            for remark in remarks_on(row.discoveries, f"The set for {row.metric.name}")
        )
        return [holds, *filter(None, caveats), *remarks]

    def __repr__(self) -> str:
        cells = [self._HEADER, *self._cells()]
        left, right = (max(len(row[column]) for row in cells) for column in (0, 1))
        lines = [f"{name:<{left}}  {count:>{right}}  {found}" for name, count, found in cells]
        return for_stdout("\n".join([*lines, *self._foot()]))

    def _repr_html_(self) -> str:
        caption = f"Discoveries at α = {self.alpha:g}"
        return html_table(caption, self._HEADER, self._cells(), " ".join(self._foot()))
