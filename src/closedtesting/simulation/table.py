"""What a simulation returns."""

import csv
import types
from collections.abc import Mapping
from typing import Any

import attrs

from closedtesting.errors import InputError
from closedtesting.extras import require
from closedtesting.inputs.options import check_choice, check_number
from closedtesting.phrases import counted, defused
from closedtesting.results.display import for_stdout
from closedtesting.simulation.varying import Label, shown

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


@attrs.frozen
class VariedEstimate(Estimate):
    """An `Estimate` of a study that varies more than the null share.

    Attributes
    ----------
    settings : dict
        The value of each varied parameter, or its name if it was given one. Where "size" is among
        them, `null_share` is the share that was asked for, before rounding.

    Examples
    --------
    >>> import attrs
    >>> from closedtesting.simulation import ebh_study, simulate
    >>> simulate(attrs.evolve(ebh_study(), vary={"size": [10, 20]}), 2).rows[0].settings
    {'size': 10}
    """

    settings: Mapping[str, Label] = attrs.field(hash=False)


def settings_at(row: Estimate) -> Mapping[str, Label]:
    """The varied parameters of `row`, if it has any."""
    return row.settings if isinstance(row, VariedEstimate) else {}


@attrs.frozen(repr=False)
class Table:
    """The estimates of one study, and the settings that reproduce them.

    Attributes
    ----------
    rows : tuple of Estimate
        By setting, then null share, then procedure, then metric.
    title : str
    size : int
    alpha : float
        The study's own. Where `size` or `alpha` is varied, each row has its value.
    trials, seed : int
    error_rates : tuple of str
        The metrics that were given as an `ErrorMetric`, or marked as rates. The figure draws α
        beside these.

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

    @property
    def varied(self) -> dict[str, tuple[Label, ...]]:
        """The values that were simulated of each varied parameter."""
        every = list(map(settings_at, self.rows))
        return {name: tuple(dict.fromkeys(one[name] for one in every)) for name in every[0]}

    def at(self, null_share: float, procedure: str, metric: str, **settings: Label) -> Estimate:
        """One estimate.

        Parameters
        ----------
        null_share : float
            It is rounded to a whole number of nulls, as in the study.
        procedure, metric : str
        **settings
            The value of each varied parameter.

        Returns
        -------
        Estimate
        """
        check_choice(procedure, "procedure", self.procedures)
        check_choice(metric, "metric", self.metrics)
        varied = self.varied
        for name in settings.keys() - varied.keys():
            raise InputError(f"{name} was not varied in this study: leave it out")
        for name, labels in varied.items():
            if name not in settings or settings[name] not in labels:
                raise InputError(f"{name} was varied: pass {name}= one of {list(labels)}")
        size = int(settings.get("size") or self.size)
        nulls = round(check_number(null_share, "null_share") * size, 0)
        for row in self.rows:
            if (round(row.null_share * size), row.procedure, row.metric, settings_at(row)) == (
                (nulls, procedure, metric, settings)
            ):
                return row
        known = ", ".join(f"{share:g}" for share in self.null_shares)
        raise InputError(f"the null share {null_share} was not simulated: choose one of {known}")

    def _records(self) -> list[dict[str, Any]]:
        own = {name: getattr(self, name) for name in ("size", "alpha", "trials", "seed")}
        names = attrs.fields_dict(Estimate)
        return [
            {**{name: getattr(row, name) for name in names}, **own, **settings_at(row)}
            for row in self.rows
        ]

    def to_csv(self) -> str:
        """The text of a CSV file with one line per estimate, at full precision.

        A name that a spreadsheet would run as a formula gets an apostrophe before it.
        """
        lines: list[str] = []
        records = [
            {defused(name): defused(v) if isinstance(v, str) else v for name, v in record.items()}
            for record in self._records()
        ]
        # With CR LF as its line end the writer quotes names that hold either; LF replaces it.
        writer = csv.DictWriter(types.SimpleNamespace(write=lines.append), list(records[0]))
        writer.writeheader()
        writer.writerows(records)
        return "".join(line[:-2] + "\n" for line in lines)

    def to_frame(self) -> Any:
        """A pandas DataFrame with the columns of the CSV file."""
        return require("pandas", "pandas").DataFrame(self._records())

    def __repr__(self) -> str:
        estimates: dict[tuple[Any, ...], list[str]] = {}
        for row in self.rows:
            key = (*settings_at(row).values(), row.null_share, row.procedure)
            estimates.setdefault(key, []).append(str(row))
        body = [(*map(shown, key), *found) for key, found in estimates.items()]
        cells = [(*self.varied, "null share", "procedure", *self.metrics), *body[:_SHOWN_LINES]]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
        if len(body) > _SHOWN_LINES:
            more = counted(len(body) - _SHOWN_LINES, "more line is", "more lines are")
            lines.append(f"{more} not shown.")
        return for_stdout("\n".join([headline(self), *lines]))


def headline(table: Table) -> str:
    """The title and the settings, in one line."""
    own = {"size": f"K = {table.size:,}", "alpha": f"α = {table.alpha:g}"}
    fixed = [text for name, text in own.items() if name not in table.varied]
    return f"{table.title}: " + ", ".join(
        [*fixed, f"{table.trials:,} trials", f"seed {table.seed}"]
    )
