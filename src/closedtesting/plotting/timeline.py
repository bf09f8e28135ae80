"""A monitor's discoveries over time."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from closedtesting.errors import InputError
from closedtesting.extras import require
from closedtesting.inputs.containers import as_list
from closedtesting.inputs.family import printable
from closedtesting.monitoring import Monitor
from closedtesting.numerics.arrays import IntArray
from closedtesting.phrases import counted
from closedtesting.plotting import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def announcements(
    monitor: Monitor, *, times: Iterable[Any] | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw how many discoveries a monitor had announced after each update.

    If it announced some on arrival and some later, a second line counts the first kind.

    Parameters
    ----------
    monitor : Monitor
    times : sequence, optional
        A number, a date or a name for each update, in order. By default they count from 1.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import closedtesting as ct
    >>> from matplotlib.figure import Figure
    >>> monitor = ct.Monitor(0.1, horizon=4)
    >>> _ = monitor.update({"a": 25, "b": 0.4}), monitor.update({"c": 90})
    >>> announcements(monitor, ax=Figure().subplots()).lines[0].get_ydata().tolist()
    [0, 2]
    """
    if not isinstance(monitor, Monitor):
        raise InputError(f"this picture needs a Monitor, not a {type(monitor).__name__}")
    updates, announced = monitor.updates, monitor.announced
    moments = None if times is None else _read_times(times, updates)
    named = moments is not None and any(isinstance(moment, str) for moment in moments)
    series = {"announced": announced[announced > 0]}
    if 0 < (prompt := announced[announced == monitor.arrived]).size < series["announced"].size:
        series["of those, on arrival"] = prompt

    ax = canvas.axes(ax)
    for index, (name, events) in enumerate(series.items()):
        steps = _steps(events, updates)
        at = steps if moments is None or named else [moments[step - 1] for step in steps]
        look = canvas.style(index, label=name, markevery=[-1] if updates else None)
        ax.plot(at, np.sort(events).searchsorted(steps, "right"), drawstyle="steps-post", **look)
    if moments is None or named:
        canvas.whole_ticks(ax.xaxis)
    if moments is not None:
        _label_times(ax, moments, named)
    most = max(series["announced"].size, 1)
    canvas.whole_ticks(ax.yaxis)
    ax.set(
        xlabel="update" if moments is None else "time",
        ylabel=f"discoveries among {counted(announced.size, 'hypothesis', 'hypotheses')}",
        ylim=(-0.03 * most, 1.05 * most),
    )
    canvas.legend(ax, loc="upper left", title=f"FDR at α = {monitor.alpha:g}")
    return ax


def _read_times(times: Any, updates: int) -> list[Any]:
    moments = as_list(times) if isinstance(times, Iterable) and not isinstance(times, str) else []
    if len(moments) != updates:
        raise InputError(
            f"there are {counted(len(moments), 'time')} for {counted(updates, 'update')}: give "
            "one for each update"
        )
    if all(isinstance(moment, str) for moment in moments):
        return moments
    for place, (before, moment) in enumerate(zip(moments[:1] + moments, moments, strict=False)):
        try:
            ordered = bool(before <= moment)
        except TypeError:
            ordered = False
        if not ordered:
            raise InputError(
                f"the time at position {place} is {printable(moment)}, which is missing or out of "
                "order: give the time of each update, from the first to the last"
            )
    return moments


def _steps(events: IntArray, updates: int) -> IntArray:
    """The first and the last update, and those between with an event, thinned if they are many."""
    steps = np.unique(np.append(events, np.array([1, updates] if updates else [], dtype=np.int64)))
    if steps.size > canvas.POINTS:
        steps = steps[np.linspace(0, steps.size - 1, canvas.POINTS).round().astype(np.int64)]
    return steps


def _label_times(ax: "Axes", moments: list[Any], named: bool) -> None:
    if named:
        names: dict[float, Any] = dict(enumerate(moments, start=1))
        ax.locator_params(axis="x", nbins=5)
        ax.xaxis.set_major_formatter(lambda x, _: canvas.literal(printable(names.get(x, ""), 20)))
        return
    dates, locator = require("matplotlib.dates", "plot"), ax.xaxis.get_major_locator()
    if isinstance(locator, dates.AutoDateLocator):
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
