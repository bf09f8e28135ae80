"""The figure of `--plot`."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from types import ModuleType
from typing import IO, Any

from closedtesting.cli.findings import Findings
from closedtesting.errors import ClosedTestingError, InputError
from closedtesting.extras import require
from closedtesting.phrases import shortened

_MOST_PANELS = 16


def load_matplotlib(extra: str = "plot") -> ModuleType:
    """Matplotlib, with its figures."""
    require("matplotlib.figure", extra)
    return require("matplotlib", extra)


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
    results: Mapping[str | None, Findings], by: str | None, file: IO[bytes], form: str
) -> None:
    """One panel for each family, drawn without a display."""
    if not 0 < len(results) <= _MOST_PANELS:
        raise InputError(
            f"--plot draws from 1 to {_MOST_PANELS} groups, and there are {len(results):,}: choose "
            "among them with --where, or drop --plot"
        )
    columns = math.ceil(math.sqrt(len(results)))
    rows = math.ceil(len(results) / columns)
    figure = require("matplotlib.figure", "plot").Figure(
        figsize=(7 * columns, 4.5 * rows), layout="constrained"
    )
    for place, (name, findings) in enumerate(results.items(), start=1):
        panel = figure.add_subplot(rows, columns, place)
        _draw(findings, panel)
        if name is not None:
            panel.set_title(shortened(f"{by} = {name}"), parse_math=False)
    figure.savefig(file, format=form, dpi=150)


def _draw(findings: Findings, panel: Any) -> None:
    plotting, analysis = require("closedtesting.plotting", "plot"), findings.analysis
    results = [result for result in (findings.found, findings.classical) if result is not None]
    # Calibrated p-values are drawn as the user has them.
    if analysis.reading.kind == "p":
        values, options = analysis.reading.values, {"kind": "p", "ax": panel}
    else:
        values, options = analysis.values, {"log": analysis.log, "ax": panel}
    if analysis.effect is None:
        plotting.evidence(values, results, **options)
    else:
        options |= {"effect_label": analysis.effect_name, "selected": analysis.within}
        plotting.volcano(values, analysis.effect, results, **options)
