"""The figure of `--plot`."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from types import ModuleType
from typing import IO

from closedtesting.errors import ClosedTestingError, InputError
from closedtesting.extras import require
from closedtesting.results import Discoveries
from closedtesting.tables.evidence import Evidence


def load_matplotlib(extra: str = "plot") -> ModuleType:
    """Matplotlib, whatever MPLBACKEND holds: files are drawn without a backend."""
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        require("matplotlib.figure", extra)
        return require("matplotlib", extra)
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend


@contextlib.contextmanager
def drawing() -> Iterator[None]:
    """Draw in the user's style, but without LaTeX, for which our labels are not written."""
    matplotlib = load_matplotlib()
    try:
        with matplotlib.rc_context({"text.usetex": False}):
            yield
    except (ClosedTestingError, OSError):
        raise
    except Exception as error:
        raise InputError(
            f"Matplotlib cannot draw the figure ({error}): check its settings in "
            f"{matplotlib.matplotlib_fname()}"
        ) from error


@drawing()
def write_figure(
    evidence: Evidence, results: Sequence[Discoveries], file: IO[bytes], form: str
) -> None:
    """The sorted evidence with each result's cut-off, drawn without a display."""
    figure = require("matplotlib.figure", "plot").Figure(figsize=(7, 4.5), layout="constrained")
    plotting = require("closedtesting.plotting", "plot")
    plotting.evidence(
        evidence.values,
        results,
        kind=evidence.kind,
        log=evidence.log,
        ax=figure.add_subplot(),
    )
    figure.savefig(file, format=form, dpi=150)
