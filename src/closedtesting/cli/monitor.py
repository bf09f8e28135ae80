"""`monitor`: replay a log of e-values, and say what was announced when."""

import argparse
import json
from typing import Any

from closedtesting import tables
from closedtesting.analysis.conversion import NOUNS
from closedtesting.analysis.stream import Replay, read_log, replay
from closedtesting.analysis.times import on_an_axis
from closedtesting.cli import fields, options, targets
from closedtesting.cli.figure import write_panels
from closedtesting.cli.layout import page, table, wrapped
from closedtesting.cli.loading import inputs, read_plan, reading_options
from closedtesting.cli.terminal import notify, say
from closedtesting.errors import InputError
from closedtesting.extras import require
from closedtesting.monitoring import Monitor
from closedtesting.phrases import counted, quoted, shortened
from closedtesting.tables.columns import titles

_LISTED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options of the subcommand."""
    options.add_log_options(parser)
    add = parser.add_argument_group("the stream: keep these the same from run to run").add_argument
    add(
        "--time",
        action=options.Once,
        metavar="COLUMN",
        help="rows with the same time are one update; by default each row is one",
    )
    add(
        "--horizon",
        type=options.whole,
        metavar="N",
        help="the most hypotheses that will ever arrive; knowing it finds more",
    )
    add("--sequential", action="store_true", help="ids come again, with the values of e-processes")
    add("--on-arrival", action="store_true", help="decide each hypothesis when its value comes")


def run(arguments: argparse.Namespace) -> int:
    """Report every discovery so far. The log is the only state."""
    plan = read_plan(arguments)
    if arguments.horizon == 0:
        raise InputError("--horizon is 0: give the most hypotheses that will ever arrive")
    monitor = Monitor(
        plan.alpha,
        horizon=arguments.horizon,
        revisit=not arguments.on_arrival,
        sequential=arguments.sequential,
    )
    targets.check(arguments, inputs(arguments))
    reading = reading_options(arguments) | {"numbers": plan.number_columns}
    done = replay(
        plan, read_log(arguments.files, arguments.time, monitor.sequential, **reading), monitor
    )

    def draw(panel: Any) -> None:
        times = None if done.log.time_column is None else on_an_axis(list(map(str, done.log.times)))
        timeline = require("closedtesting.plotting.timeline", "plot")
        timeline.announcements(monitor, times=times, ax=panel)

    with targets.figure(arguments.plot, lambda *to: write_panels([(None, draw)], *to)):
        if arguments.output is not None:
            tables.write(done.columns(), arguments.output, verbatim=arguments.verbatim)
    for notice in done.log.notices:
        notify(notice)
    say(json.dumps(_fields(done), allow_nan=False) if arguments.json else _report(done))
    return 0


def _fields(done: Replay) -> fields.Fields:
    monitor, log, columns, order = done.monitor, done.log, done.columns(), done.order
    return {
        "count": len(order),
        "rejected": [columns["id"][place] for place in order],
        "arrived": [columns["arrived"][place] for place in order],
        "announced": [columns["announced"][place] for place in order],
        "hypotheses": len(columns["id"]),
        "updates": monitor.updates,
        "alpha": monitor.alpha,
        "metric": done.discoveries.metric.name,
        "method": done.discoveries.method,
        "guarantee": done.discoveries.guarantee,
        "notes": done.notes,
        "horizon": monitor.horizon,
        "sequential": monitor.sequential,
        "on_arrival": not monitor.revisit,
        "time": log.time_column,
        "kind": log.reading.kind,
        "column": log.reading.column,
        "where": done.plan.where,
        "conversion": fields.of_conversion(done.plan, log.reading.kind),
    }


def _report(done: Replay) -> str:
    monitor, log, columns, order = done.monitor, done.log, done.columns(), done.order
    reading, size = log.reading, len(columns["id"])
    ids = f"ids from column {titles(reading.header, log.id_columns)}"
    clock = "row" if log.time_column is None else f"time in column {quoted(log.time_column)}"
    read = (
        f"Read {counted(len(reading), NOUNS[reading.kind])} from column {reading.column_title}, "
        f"with {ids if log.id_columns else 'rows numbered from 1'}; "
        f"{counted(monitor.updates, 'update')}, one for each {clock}."
    )
    horizon = "no horizon" if monitor.horizon is None else f"a horizon of {monitor.horizon:,}"
    headline = (
        f"The monitor has announced {len(order):,} of {size:,} (FDR at α = {monitor.alpha:g}, with "
        f"{horizon}){', the latest first:' if order else '.'}"
    )
    shown, when = order[::-1][:_LISTED], "row " * (log.time_column is None)
    listing = [
        [shortened(log.id_name), *(shortened(columns["id"][place]) for place in shown)],
        ["e-value", *(f"{columns['evalue'][place]:.6g}" for place in shown)],
        *(
            [name, *(shortened(f"{when}{columns[name][place]}") for place in shown)]
            for name in ("arrived", "announced")
        ),
    ]
    closing = [done.discoveries.guarantee, *done.notes]
    if log.time_column is not None and log.times:
        closing.append(
            f"Rows with a time after {shortened(str(log.times[-1]))} will withdraw nothing. A row "
            "with that same time would join its update, so add the rows of one time together."
        )
    return page(
        [
            wrapped([read, *done.plan.steps(reading.kind)]),
            wrapped([headline]) + table(listing, len(order)),
            wrapped(closing),
        ]
    )
