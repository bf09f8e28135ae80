"""The figure of `--plot`."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from types import ModuleType
from typing import IO, Any

from closedtesting.cli.findings import Findings
from closedtesting.ecollections.evidence import from_logs
from closedtesting.errors import ClosedTestingError, InputError
from closedtesting.extras import require
from closedtesting.metrics import FWER
from closedtesting.phrases import shortened

_MOST_PANELS, _MOST_INTERVALS = 16, 25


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


def write_figure(
    results: Mapping[str | None, Findings], by: str | None, file: IO[bytes], form: str
) -> None:
    """One panel for each family, drawn without a display."""
    if not 0 < len(results) <= _MOST_PANELS:
        raise InputError(
            f"--plot draws from 1 to {_MOST_PANELS} groups, and there are {len(results):,}: choose "
            "among them with --where, or drop --plot"
        )
    panels = [
        (name and shortened(f"{by} = {name}"), partial(_draw, findings))
        for name, findings in results.items()
    ]
    write_panels(panels, file, form)


@drawing()
def write_panels(
    panels: Sequence[tuple[str | None, Callable[[Any], None]]], file: IO[bytes], form: str
) -> None:
    """A grid in which each function draws a panel, under its title."""
    columns = math.ceil(math.sqrt(len(panels)))
    rows = math.ceil(len(panels) / columns)
    figure = require("matplotlib.figure", "plot").Figure(
        figsize=(7 * columns, 4.5 * rows), layout="constrained"
    )
    for place, (title, draw) in enumerate(panels, start=1):
        panel = figure.add_subplot(rows, columns, place)
        draw(panel)
        if title is not None:
            panel.set_title(f"{title}\n{panel.get_title()}".strip(), parse_math=False)
    figure.savefig(file, format=form, dpi=150)


def _draw(findings: Findings, panel: Any) -> None:
    plotting, analysis = require("closedtesting.plotting", "plot"), findings.analysis
    if findings.intervals is not None:
        label = analysis.effect_name or "estimate"
        plotting.forest(findings.intervals, top=_MOST_INTERVALS, effect_label=label, ax=panel)
        return
    # That picture marks what the FWER allows among all rows, and so answers no other question.
    is_plain = analysis.metric == FWER() and analysis.within is None and analysis.effect is None
    graphs = require("closedtesting.plotting.graphs", "plot")
    if (graph := analysis.graph) is not None and is_plain and analysis.size <= graphs.GRAPH_LIMIT:
        values = from_logs(analysis.values) if analysis.log else analysis.values
        graphs.graph(
            dict(zip(analysis.ids, values.tolist(), strict=True)),
            analysis.alpha,
            weights=graph.weights,
            transitions=graph.transitions,
            kind=analysis.kind,
            ax=panel,
        )
        return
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
