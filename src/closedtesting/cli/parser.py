"""The subcommands, and their help."""

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from closedtesting import __version__
from closedtesting.cli import commands, explore, monitor, simulate
from closedtesting.cli.layout import table
from closedtesting.cli.loading import default_for_samples
from closedtesting.cli.options import Once, add_table_options
from closedtesting.errors import InputError
from closedtesting.methods.table import DEFAULT_METHODS, METHODS

_EXAMPLES = {
    "run": [
        "results.csv --alpha 0.1",
        "limma.tsv --method closed-bh --adjusted --output annotated.xlsx",
        'limma.tsv --calibrate --within "abs(logFC)>1" --effect logFC --plot a.png',
        "matrix.csv --samples samples.csv --contrast group=treated,control --plot a.png",
        "trial.csv --graph graph.csv --alpha 0.025 --adjusted",
        "effects.csv --kind z --signs --intervals --effect beta --plot forest.png",
        "chr*.glm.linear --where TEST=ADD --json",
    ],
    "check": [
        "results.csv --set TP53,EGFR --alpha 0.1",
        "results.csv --set-file pathway.txt --metric fdx:0.1",
    ],
    "bounds": ["limma.tsv --sets pathways.gmt --method simes --output bounds.csv"],
    "explore": ["limma.tsv --calibrate --effect logFC --sets pathways.gmt"],
    "monitor": ["log.csv --time day --horizon 200 --plot discoveries.png"],
    "simulate": ["--study ebh --trials 200 --output figures"],
}
_STATUSES = """\
exit status:
  0 done; 1 the checked set is no candidate; 2 bad input, or any other failure"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings
        )

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")

    def parse_known_args(self, *given: Any, **named: Any) -> Any:
        """Refuse here what is left over, so that the message leads to this command's help."""
        arguments, rest = super().parse_known_args(*given, **named)
        if rest:
            self.error(f"unrecognized arguments: {' '.join(rest)}")
        return arguments, rest


def build_parser() -> argparse.ArgumentParser:
    """The parser. It leaves the function to call in `handler`."""
    parser = _Parser(
        prog="closedtesting",
        description="Multiple testing with e-values and p-values, by the closure principle.",
        epilog=_examples(*_EXAMPLES),
    )
    parser.add_argument("--version", action="version", version=f"closedtesting {__version__}")
    subcommands = parser.add_subparsers(dest="command", required=True, title="commands")

    def add(name: str, handler: Callable[..., int], summary: str, usage: str) -> Any:
        on_table = usage.startswith("FILE")
        command = subcommands.add_parser(
            name,
            help=summary,
            description=f"{summary.capitalize()}.",
            usage=f"%(prog)s {usage} [options]",
            epilog=(_methods(name) if on_table else "") + _examples(name),
        )
        command.set_defaults(handler=handler)
        if on_table:
            add_table_options(command, name)
        return command

    add("run", commands.run, "find the discoveries in a table", "FILE [FILE ...]")
    chosen = add(
        "check",
        commands.check,
        "test whether a set of your choice may be rejected",
        "FILE [FILE ...] (--set ID,ID,... | --set-file FILE)",
    ).add_mutually_exclusive_group(required=True)
    chosen.add_argument("--set", metavar="ID,ID,...", action=Once, help="the ids in the set")
    chosen.add_argument("--set-file", metavar="FILE", action=Once, help="one id on each line")
    add(
        "bounds",
        commands.bounds,
        "say how many true discoveries each of many sets has at least",
        "FILE [FILE ...] --sets FILE",
    ).add_argument(
        "--sets",
        metavar="FILE",
        action=Once,
        required=True,
        help="GMT, GMX, or a table with a set and a member in each row",
    )
    explore.add_arguments(
        add("explore", explore.run, "choose discoveries in a browser", "FILE [FILE ...]")
    )
    monitor.add_arguments(
        add("monitor", monitor.run, "announce discoveries as experiments arrive", "LOG [LOG ...]")
    )
    simulate.add_arguments(
        add("simulate", simulate.run, "repeat the paper's simulation studies", "--output DIR")
    )
    return parser


def _examples(*names: str) -> str:
    lines = [f"  closedtesting {name} {words}" for name in names for words in _EXAMPLES[name]]
    return "\n".join(["examples:", *lines, "", _STATUSES])


def _methods(command: str) -> str:
    """Only `run` has a use for the methods that are no closures."""
    defaults = [*DEFAULT_METHODS.values(), default_for_samples(command)]
    rows = [
        [name + " *" * (name in defaults), method.takes, method.assumes]
        for name, method in METHODS.items()
        if command == "run" or method.collection is not None
    ]
    columns = [list(column) for column in zip(["name", "takes", "valid under"], *rows, strict=True)]
    return "\n".join(["methods (* the defaults):", *table(columns, len(rows)), "", ""])
