"""The figure of `--plot`."""

from collections.abc import Sequence
from typing import IO

from closedtesting.extras import require
from closedtesting.results import Discoveries
from closedtesting.tables.evidence import Evidence


def write_figure(
    evidence: Evidence, results: Sequence[Discoveries], file: IO[bytes], form: str
) -> None:
    """The sorted evidence with each result's cut-off, drawn without a display."""
    figure = require("matplotlib.figure", "plot").Figure(figsize=(7, 4.5), layout="constrained")
    plotting = require("closedtesting.plotting", "plot")
    plotting.evidence(
        evidence.values,
        results,
        kind=evidence.columns.kind,
        log=evidence.log,
        ax=figure.add_subplot(),
    )
    figure.savefig(file, format=form, dpi=150)
