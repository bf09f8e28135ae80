"""What a simulation returns."""

import csv
import types
from typing import Any

import attrs

from closedtesting.errors import InputError
from closedtesting.extras import require
from closedtesting.inputs.options import check_choice, check_number
from closedtesting.phrases import counted, defused
from closedtesting.results.display import for_stdout

_SHOWN_LINES = 30


@attrs.frozen
class Estimate:
    """The average of one metric over the trials of one procedure at one null share.

    Attributes
    ----------
    null_share : float
        The number of nulls over K.
    procedure, metric : str
    mean, standard_error : float

    Examples
    --------
    >>> print(Estimate(0.5, "eBH", "power", 0.639, 0.0025))
    0.6390 ± 0.0025
    """

    null_share: float
    procedure: str
    metric: str
    mean: float
    standard_error: float

    def __str__(self) -> str:
        return for_stdout(f"{self.mean:.4f} ± {self.standard_error:.4f}")


@attrs.frozen(repr=False)
class Table:
    """The estimates of one study, and the settings that reproduce them.

    Attributes
    ----------
    rows : tuple of Estimate
        By null share, then procedure, then metric.
    title : str
    size : int
    alpha : float
    trials, seed : int
    error_rates : tuple of str
        The metrics that were given as an `ErrorMetric`. The figure draws α beside these.

    Examples
    --------
    >>> from closedtesting.simulation import ebh_study, simulate
    >>> simulate(ebh_study(), 10).to_csv().splitlines()[0]
    'null_share,procedure,metric,mean,standard_error,size,alpha,trials,seed'
    """

    rows: tuple[Estimate, ...]
    title: str
    size: int
    alpha: float
    trials: int
    seed: int
    error_rates: tuple[str, ...]

    @property
    def null_shares(self) -> tuple[float, ...]:
        """The null shares that were simulated, in rising order."""
        return tuple(dict.fromkeys(row.null_share for row in self.rows))

    @property
    def procedures(self) -> tuple[str, ...]:
        """The names of the procedures."""
        return tuple(dict.fromkeys(row.procedure for row in self.rows))

    @property
    def metrics(self) -> tuple[str, ...]:
        """The names of the metrics."""
        return tuple(dict.fromkeys(row.metric for row in self.rows))

    def at(self, null_share: float, procedure: str, metric: str) -> Estimate:
        """One estimate. `null_share` is rounded to a whole number of nulls, as in the study."""
        check_choice(procedure, "procedure", self.procedures)
        check_choice(metric, "metric", self.metrics)
        share = round(check_number(null_share, "null_share") * self.size, 0) / self.size
        for row in self.rows:
            if (row.null_share, row.procedure, row.metric) == (share, procedure, metric):
                return row
        known = ", ".join(f"{share:g}" for share in self.null_shares)
        raise InputError(f"the null share {null_share} was not simulated: choose one of {known}")

    def _records(self) -> list[dict[str, Any]]:
        names = ("size", "alpha", "trials", "seed")
        settings = {name: getattr(self, name) for name in names}
        return [attrs.asdict(row) | settings for row in self.rows]

    def to_csv(self) -> str:
        """The text of a CSV file with one line per estimate, at full precision.

        A name that a spreadsheet would run as a formula gets an apostrophe before it.
        """
        lines: list[str] = []
        records = self._records()
        for record in records:
            record.update({name: defused(record[name]) for name in ("procedure", "metric")})
        # With CR LF as its line end the writer quotes names that hold either; LF replaces it.
        writer = csv.DictWriter(types.SimpleNamespace(write=lines.append), list(records[0]))
        writer.writeheader()
        writer.writerows(records)
        return "".join(line[:-2] + "\n" for line in lines)

    def to_frame(self) -> Any:
        """A pandas DataFrame with the columns of the CSV file."""
        return require("pandas", "pandas").DataFrame(self._records())

    def __repr__(self) -> str:
        estimates: dict[tuple[float, str], list[str]] = {}
        for row in self.rows:
            estimates.setdefault((row.null_share, row.procedure), []).append(str(row))
        body = [(f"{share:g}", name, *found) for (share, name), found in estimates.items()]
        cells = [("null share", "procedure", *self.metrics), *body[:_SHOWN_LINES]]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
        if len(body) > _SHOWN_LINES:
            more = counted(len(body) - _SHOWN_LINES, "more line is", "more lines are")
            lines.append(f"{more} not shown.")
        return for_stdout("\n".join([headline(self), *lines]))


def headline(table: Table) -> str:
    """The title and the settings, in one line."""
    settings = f"K = {table.size:,}, α = {table.alpha:g}, {table.trials:,} trials"
    return f"{table.title}: {settings}, seed {table.seed}"
