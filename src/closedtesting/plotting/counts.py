"""The number of discoveries against the level."""

import contextlib
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from closedtesting.errors import InputError, NoCandidateError
from closedtesting.inputs.options import check_alpha
from closedtesting.metrics import FDP, FDX, FWER, ErrorMetric, check_metric
from closedtesting.numerics.arrays import FloatArray
from closedtesting.plotting import canvas
from closedtesting.solver.closure import Closure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_METRICS = (FDP(), FDX(0.1), FWER())
_LEVELS = tuple(step / 400 for step in range(1, 81))


def discoveries(
    closure: Closure,
    metrics: Iterable[ErrorMetric] | ErrorMetric = _METRICS,
    *,
    alphas: Iterable[float] = _LEVELS,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the number of discoveries against α, one line per metric.

    Each count is that of `Closure.reject`, and is held until the next level, where it can only be
    larger. There is no line where no set is a candidate.

    Parameters
    ----------
    closure : Closure
    metrics : sequence of ErrorMetric
        By default FDR, FDX(0.1) and FWER.
    alphas : sequence of float
        By default 0.0025, 0.005, … 0.2. The level that the collection was built for is added.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import closedtesting as ct
    >>> from matplotlib.figure import Figure
    >>> closure = ct.Closure(ct.MeanCollection([60, 39, 11]))
    >>> ax = discoveries(closure, [ct.FWER()], alphas=[0.05, 0.1], ax=Figure().subplots())
    >>> ax.lines[0].get_ydata().tolist()
    [2.0, 3.0]
    """
    canvas.check_closure(closure)
    chosen = [check_metric(m) for m in (metrics if isinstance(metrics, Iterable) else [metrics])]
    highest = min((metric.max_level for metric in chosen), default=1.0)
    given = alphas if isinstance(alphas, Iterable) else ()
    levels = {check_alpha(alpha, highest, "each of alphas") for alpha in given}
    if not levels or not chosen:
        raise InputError(
            "there is nothing to draw: pass a list of metrics, such as [FDP()], and a list of "
            "alphas, such as [0.01, 0.05, 0.1]"
        )
    built_for = closure.collection.built_for
    marked = [built_for] if built_for is not None and built_for <= highest else []
    grid = np.array(sorted(levels.union(marked)))
    methods, counts = zip(*(_curve(closure, metric, grid) for metric in chosen), strict=True)

    ax = canvas.axes(ax)
    every = max(grid.size // 6, 1)
    styles = canvas.method_styles(methods)
    for index, (metric, row, look) in enumerate(zip(chosen, counts, styles, strict=True)):
        look["markevery"] = (index * every // len(chosen), every)
        ax.plot(grid, row, drawstyle="steps-post", label=canvas.literal(metric.name), **look)
    for level in marked:
        ax.axvline(level, color=canvas.GREY, linewidth=0.8, label=f"built for α = {level:g}")
    if grid[-1] >= 100 * grid[0]:
        ax.set_xscale("log")
    else:
        ax.locator_params(axis="x", nbins=5)
    most = np.nanmax(np.append(counts, 1))
    canvas.whole_ticks(ax.yaxis)
    ax.set(xlabel="level α", ylabel="discoveries", ylim=(-0.03 * most, 1.05 * most))
    canvas.legend(ax)
    return ax


def _curve(closure: Closure, metric: ErrorMetric, levels: FloatArray) -> tuple[str, FloatArray]:
    """The method's name, and its count at each level."""
    method, counts = "", np.full(levels.size, np.nan)
    for place, alpha in enumerate(levels):
        with contextlib.suppress(NoCandidateError):
            found = closure.reject(metric, alpha)
            method, counts[place] = found.method, found.count
    return method, counts
