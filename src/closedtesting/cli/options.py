"""The command's grammar and its help."""

import argparse
import codecs
import re
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

from closedtesting import __version__
from closedtesting.cli import commands, simulate
from closedtesting.cli.methods import METHODS, methods_where
from closedtesting.errors import InputError
from closedtesting.inputs.options import DEFAULT_ALPHA
from closedtesting.tables.columns import SCALES
from closedtesting.tables.numbers import MARKS
from closedtesting.tables.text import DELIMITERS

_RUN_EXAMPLES = """\
  closedtesting run results.csv --alpha 0.1
  closedtesting run deseq2.tsv --adjusted --output annotated.xlsx
  closedtesting run scores.txt --column log_e --kind e --scale log --metric fwer
  cat gwas.regenie.gz | closedtesting run - --json
"""
_CHECK_EXAMPLES = """\
  closedtesting check results.csv --set TP53,EGFR --alpha 0.1
  closedtesting check results.csv --set-file pathway.txt --metric fdx:0.1
"""
_SIMULATE_EXAMPLES = """\
  closedtesting simulate --study ebh --trials 200 --output figures
"""
_STATUSES = """
exit status:
  0 done; 1 the checked set is no candidate; 2 bad input, or a file cannot be written"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings
        )

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def build_parser() -> argparse.ArgumentParser:
    """The parser. It leaves the function to call in `handler`."""
    parser = _Parser(
        prog="closedtesting",
        description="Multiple testing with e-values and p-values, by the closure principle.",
        epilog=f"examples:\n{_RUN_EXAMPLES}{_CHECK_EXAMPLES}{_SIMULATE_EXAMPLES}{_STATUSES}",
    )
    parser.add_argument("--version", action="version", version=f"closedtesting {__version__}")
    subcommands = parser.add_subparsers(dest="command", required=True, title="commands")

    def add_command(name: str, summary: str, usage: str, examples: str) -> argparse.ArgumentParser:
        return subcommands.add_parser(
            name,
            help=summary,
            description=f"{summary.capitalize()}.",
            usage=f"%(prog)s {usage} [options]",
            epilog=f"examples:\n{examples}{_STATUSES}",
        )

    run = add_command("run", "find the discoveries in a table", "FILE", _RUN_EXAMPLES)
    run.set_defaults(handler=commands.run)
    check = add_command(
        "check",
        "test whether a set of your choice may be rejected",
        "FILE (--set ID,ID,... | --set-file FILE)",
        _CHECK_EXAMPLES,
    )
    check.set_defaults(handler=commands.check)
    chosen = check.add_mutually_exclusive_group(required=True)
    chosen.add_argument("--set", metavar="ID,ID,...", action=_Once, help="the ids in the set")
    chosen.add_argument("--set-file", metavar="FILE", action=_Once, help="one id on each line")
    for command in (run, check):
        command.add_argument(
            "file",
            metavar="FILE",
            help="delimited text, xlsx, Parquet or .npy, also compressed; - for standard input",
        )
        _add_method_options(command.add_argument_group("the test").add_argument)
        _add_reading_options(command.add_argument_group("reading").add_argument)
        _add_output_options(command.add_argument_group("results").add_argument)
    studies = add_command(
        "simulate", "repeat the paper's simulation studies", "--output DIR", _SIMULATE_EXAMPLES
    )
    simulate.add_arguments(studies)
    studies.set_defaults(handler=simulate.run)
    return parser


class _Once(argparse.Action):
    """A second --set would silently replace the first, and be taken for their union."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option: str | None = None) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"{option} is given twice: put the whole set in one")
        setattr(namespace, self.dest, values)


def _add_method_options(add: Callable[..., object]) -> None:
    add("--alpha", type=float, default=DEFAULT_ALPHA, metavar="A", help="the level (%(default)s)")
    add("--metric", help="fdr (the default), fwer, pfer, kfwer:K or fdx:G")
    add(
        "--method",
        type=str.lower,
        choices=METHODS,
        metavar="NAME",
        help=f"for e-values: {methods_where(lambda method: method.kind == 'e')}; for p-values: "
        f"{methods_where(lambda method: method.kind == 'p')}. The first of each is the default",
    )
    add("--seed", type=_whole, metavar="S", help="the seed of randomized-closed-ebh")
    add(
        "--missing",
        choices=("omit", "count", "error"),
        default="omit",
        help="leave missing values out of K (the default), count them with no evidence, or stop",
    )
    add("--n", type=_whole, help="the size of the whole family, if the table holds only part of it")


def _add_reading_options(add: Callable[..., object]) -> None:
    add("--column", metavar="NAME", help="the column of the values, by name or number")
    add("--kind", type=str.lower, choices=("e", "p"), help="e-values or p-values")
    add("--scale", type=str.lower, choices=SCALES, help="log is the natural logarithm")
    add("--id", metavar="NAME", help="the column of the ids, or none to number the rows")
    add("--sheet", metavar="NAME", help="the worksheet, by name or number")
    add("--header", type=_header, metavar="LINE", help="the line of the header, or none")
    add("--delimiter", type=_one_of(DELIMITERS), metavar="NAME", help=", ".join(DELIMITERS))
    add("--decimal", type=_one_of(MARKS), metavar="MARK", help="point or comma")
    add("--encoding", type=_encoding, metavar="NAME", help="such as cp1251, gbk or cp932")


def _add_output_options(add: Callable[..., object]) -> None:
    add("--adjusted", action="store_true", help="give each hypothesis its adjusted level")
    add(
        "--output",
        metavar="FILE",
        help="write your table with a column 'rejected', as .csv, .tsv, .xlsx or .parquet",
    )
    add("--verbatim", action="store_true", help="do not put ' before cells that look like formulas")
    add("--plot", metavar="FILE", help="draw the evidence and the cut-offs, as .png, .pdf or .svg")
    add("--json", action="store_true", help="print one JSON object in place of the report")


def _whole(text: str) -> int:
    if re.fullmatch(r"\d{1,40}", text):
        return int(text)
    if found := re.fullmatch(r"(\d{1,9})[eE]\+?(\d\d?)", text):
        return int(found[1] + "0" * int(found[2]))
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 0")


def _header(text: str) -> int:
    return 0 if text.lower() == "none" else _whole(text)


def _one_of(characters: Mapping[str, str]) -> Callable[[str], str]:
    def character(text: str) -> str:
        name = "tab" if text == r"\t" else text.lower()
        if name not in characters and name not in characters.values():
            raise argparse.ArgumentTypeError(f"{text!r} is not one of {', '.join(characters)}")
        return characters.get(name, name)

    return character


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, UnicodeError):
        raise argparse.ArgumentTypeError(f"{name!r} is not a known text encoding") from None
    return codecs.lookup(name).name
