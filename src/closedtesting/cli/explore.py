"""`explore`. The explorer is imported late, so that the other commands start sooner."""

import argparse
import contextlib
import warnings
from typing import TYPE_CHECKING

from closedtesting.analysis.groups import match_ids
from closedtesting.cli.loading import analysed, repeat
from closedtesting.cli.options import Once
from closedtesting.cli.terminal import notify, say
from closedtesting.methods.table import METHODS
from closedtesting.tables.set_files import load_sets

if TYPE_CHECKING:
    from closedtesting.explorer.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options that `run` lacks."""
    add = parser.add_argument_group("the page").add_argument
    add("--sets", action=Once, metavar="FILE", help="named sets: a GMT file, or two columns")
    add("--port", type=int, default=0, metavar="N", help="the port, by default a free one")
    add("--no-browser", action="store_true", help="only print the address")


def run(arguments: argparse.Namespace) -> int:
    """Serve the page. Ctrl-C is the way to end, and no failure."""
    from closedtesting.explorer import opening

    opening.check_serving(arguments.port)
    # `main` would hold warnings back until the end, and undoes this then.
    warnings.showwarning = lambda message, *_, **__: notify(str(message))
    study = read_study(arguments)
    with contextlib.suppress(KeyboardInterrupt), opening.serve(study, arguments.port) as server:
        say(opening.announcement(server))
        if not arguments.no_browser:
            opening.open_browser(server)
        server.wait()
    return 0


def read_study(arguments: argparse.Namespace) -> "Study":
    """What the page is about."""
    from closedtesting.explorer.of_table import study_of_table

    sets, notices = dict[str, list[str]](), list[str]()
    with warnings.catch_warnings(record=True) as caught, analysed(arguments) as analysis:
        if arguments.sets:
            sets, notices = load_sets(arguments.sets, arguments.encoding, analysis.reading.ids)
        match_ids([member for ids in sets.values() for member in ids], analysis.reading, "--sets")
        _ = analysis.closure  # building it may warn
    notices += [str(warning.message) for warning in caught]
    for notice in notices:
        notify(notice)
    options, method = vars(arguments).copy(), analysis.method
    if method.only:
        # The page can switch the metric, and `run` then wants this closure's general name.
        options["method"] = next(n for n, m in METHODS.items() if m.collection is method.collection)
    words = [repeat(argparse.Namespace(**options | more)) for more in ({}, {"id": ["none"]})]
    inputs = [*arguments.files, *filter(None, (arguments.samples, arguments.graph))]
    return study_of_table(
        analysis, sets, words[0], words[1], arguments.encoding, inputs, analysis.notices + notices
    )
