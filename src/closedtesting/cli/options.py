"""The options that say what to read and how to test it, in the groups that `--help` shows."""

import argparse
import re
from collections.abc import Callable
from typing import Any

from closedtesting.analysis.conversion import ALTERNATIVES
from closedtesting.analysis.samples import DEFAULT_DRAWS
from closedtesting.evalues.statistics import DEFAULT_SHIFT
from closedtesting.inputs.options import DEFAULT_ALPHA
from closedtesting.methods.table import METHODS
from closedtesting.tables.columns import KINDS, SCALES
from closedtesting.tables.formats.text import DELIMITERS
from closedtesting.tables.numbers import MARKS

Add = Callable[..., object]

_MAKING = "making e-values: fix these before you see the results"

#: What the options that only some commands have come to in the others.
ABSENT: dict[str, object] = {
    **dict.fromkeys(("adjusted", "signs", "intervals", "roles", "welch"), False),
    **dict.fromkeys(("method", "by", "n", "missing", "weights", "graph")),
    **dict.fromkeys(("samples", "contrast", "strata", "draws", "annotation")),
    **dict.fromkeys(("metric", "seed", "within", "within_file", "effect", "output", "plot")),
    **dict.fromkeys(("set_file", "sets", "standard_error")),
}


class Once(argparse.Action):
    """A second one would silently replace the first, and be taken for both together."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option: str | None = None) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"{option} is given twice: give it once")
        setattr(namespace, self.dest, values)


def add_table_options(parser: argparse.ArgumentParser, command: str) -> None:
    """Declare the files and the options of a command that tests a table."""
    _add_files(parser, "FILE")
    for title, declare in (
        ("the family and the method: fix these before you see the results", _add_family),
        ("a matrix of samples: fix these before you see the results", _add_samples),
        (_MAKING, _add_conversion),
        ("the claim", _add_claim),
        ("reading", _add_reading),
        ("results", _add_results),
    ):
        declare(parser.add_argument_group(title).add_argument, command)


def add_log_options(parser: argparse.ArgumentParser) -> None:
    """Declare those of the same that a log has a use for."""
    _add_files(parser, "LOG")
    add = parser.add_argument_group("the family and the level").add_argument
    add("--alpha", type=float, default=DEFAULT_ALPHA, metavar="A", help="the FDR (%(default)s)")
    _add_rows(add)
    for title, declare in (
        (_MAKING, _add_conversion),
        ("reading", _add_reading),
        ("results", _add_results),
    ):
        declare(parser.add_argument_group(title).add_argument, "monitor")


def _add_files(parser: argparse.ArgumentParser, name: str) -> None:
    parser.set_defaults(**ABSENT)
    parser.add_argument(
        "files",
        nargs="+",
        metavar=name,
        help="delimited text, xlsx, Parquet or .npy, also compressed; - for standard input. "
        "Several files are one family",
    )


def _add_rows(add: Add) -> None:
    add(
        "--where",
        action="append",
        metavar="CONDITION",
        help="test only the rows that meet it, as in TEST=ADD. It must NOT depend on the results; "
        "for a filter that does, use --within. It can be repeated",
    )
    add(
        "--fixed",
        action="append",
        metavar="COLUMN",
        help="this column was fixed before the data were seen, though it looks like a result; "
        "--where, --by, --weights and --shift may then use it. It can be repeated",
    )


def _add_family(add: Add, command: str) -> None:
    add("--method", type=str.lower, choices=METHODS, metavar="NAME", help="see the list below")
    _add_rows(add)
    by = "one family for each value of this column; each group has its own guarantee"
    shown = command in ("run", "bounds")
    add("--by", action=Once, metavar="COLUMN", help=by if shown else argparse.SUPPRESS)
    add("--n", type=whole, help="the size of the whole family, if the table holds only part of it")
    add(
        "--missing",
        choices=("omit", "count", "error"),
        help="leave missing values out of the family (the default), count them with no evidence, "
        "or stop",
    )
    add(
        "--weights",
        action=Once,
        metavar="COLUMN",
        help="priorities above 0, for e-values or holm: a larger weight is easier to reject",
    )
    add(
        "--graph",
        action=Once,
        metavar="FILE",
        help="a testing graph: a row for each hypothesis, with its id, its starting 'weight', and "
        "under each other id the share that it passes on",
    )
    add(
        "--seed",
        type=whole,
        metavar="S",
        help="the seed of a randomized method, or of the permutations (by default a new one, which "
        "is reported)",
    )


def _add_samples(add: Add, _: str) -> None:
    add(
        "--samples",
        action=Once,
        metavar="SHEET",
        help="a table with one row for each sample. FILE is then a matrix with one column for "
        "each, and its rows get a 'difference' and a 'pvalue'",
    )
    add(
        "--contrast",
        action=Once,
        metavar="COLUMN=A,B",
        help="the two groups of the sheet to compare; the difference is A minus B",
    )
    add(
        "--strata",
        action=Once,
        metavar="COLUMN",
        help="permute only within each value of this column of the sheet, such as the batch",
    )
    add("--draws", type=whole, metavar="N", help=f"the number of permutations ({DEFAULT_DRAWS})")
    add("--welch", action="store_true", help="use Welch's t-test in place of Student's")
    add(
        "--annotation",
        action="append",
        metavar="COLUMN",
        help="a column of numbers in the matrix that is no sample. It can be repeated",
    )


def _add_conversion(add: Add, _: str) -> None:
    add("--calibrate", action="store_true", help="turn p-values into e-values")
    add("--df", type=_number_or_name, metavar="N|COLUMN", help="degrees of freedom, for --kind t")
    add(
        "--shift",
        type=_number_or_name,
        metavar="D|COLUMN",
        help=f"the z that a real effect should give ({DEFAULT_SHIFT}), for --calibrate and for "
        "--kind z or t",
    )
    add(
        "--alternative",
        type=str.lower,
        choices=ALTERNATIVES,
        help="the sign of a real effect, for --kind z or t and for --samples (two-sided)",
    )


def _add_claim(add: Add, command: str) -> None:
    add(
        "--alpha",
        type=float,
        default=DEFAULT_ALPHA,
        metavar="A",
        help="the level (%(default)s); with a method for p-values, fix it in advance",
    )
    if command != "bounds":
        add("--metric", help="the error rate: fdr (the default), fwer, pfer, kfwer:K or fdx:G")
    if command == "run":
        add(
            "--signs",
            action="store_true",
            help="give each discovery a sign, and count a wrong one as false; for --kind z or t",
        )
        add(
            "--intervals",
            action="store_true",
            help="give each discovery an interval, with the false coverage rate held; for --kind z "
            "or t, with --effect or --standard-error",
        )
        add("--standard-error", metavar="COLUMN", help="the standard errors, for --intervals")
    if command == "check":
        return
    add(
        "--within",
        action="append",
        metavar="CONDITION",
        help="choose only among the rows that meet it, as in 'abs(logFC)>=1'. Unlike --where it "
        "leaves the family whole, so it MAY depend on the results. It can be repeated",
    )
    add(
        "--within-file",
        action=Once,
        metavar="FILE",
        help="choose only among these ids, one on each line",
    )


def _add_reading(add: Add, command: str) -> None:
    add("--column", metavar="NAME", help="the column of the values, by name or number")
    add(
        "--kind",
        type=str.lower,
        choices=KINDS,
        help="e-values, p-values, or z or t statistics, which are turned into e-values",
    )
    add(
        "--scale",
        type=str.lower,
        choices=SCALES,
        help="log is the natural logarithm, and neglog is -ln p",
    )
    add(
        "--id",
        action="append",
        metavar="NAME",
        help="the column of the ids, or none to number the rows. Repeat it to join columns",
    )
    add("--sheet", metavar="NAME", help="the worksheet, by name or number")
    add("--header", metavar="LINE", help="the line of the header, or none")
    add("--delimiter", metavar="NAME", help=", ".join(DELIMITERS))
    add("--decimal", metavar="MARK", help=" or ".join(MARKS))
    add("--encoding", metavar="NAME", help="such as cp1251, gbk or cp932")
    if command in ("run", "check", "bounds"):
        add("--roles", action="store_true", help="show what each column was taken for")


def _add_results(add: Add, command: str) -> None:
    if command not in ("bounds", "monitor"):
        add("--effect", metavar="COLUMN", help="an effect, such as logFC, for a volcano plot")
    if command == "explore":
        return
    written = {"bounds": "the bounds", "monitor": "a row for each hypothesis"}.get(
        command, "your table with a column 'rejected'"
    )
    add("--output", metavar="FILE", help=f"write {written}, as .csv, .tsv, .xlsx or .parquet")
    if command == "bounds":
        add(
            "--over-sets",
            action="store_true",
            help="give --output the report's column 'rejected': the sets that may be reported, "
            "with the FDR held over sets",
        )
    add("--verbatim", action="store_true", help="do not put ' before cells that look like formulas")
    add("--json", action="store_true", help="print one JSON object in place of the report")
    if command in ("run", "check"):
        add("--adjusted", action="store_true", help="give each row the least α that rejects it")
    if command != "bounds":
        add("--plot", metavar="FILE", help="draw the discoveries, as .png, .pdf or .svg")


def whole(text: str) -> int:
    """Digits, perhaps in groups as our messages print them, or a form such as 2.5e9."""
    if re.fullmatch(r"\d{1,40}|\d{1,3}(,\d{3}){1,12}", text):
        return int(text.replace(",", ""))
    if found := re.fullmatch(r"(\d{1,9})(?:\.(\d{1,20}))?[eE]\+?(\d\d?)", text):
        decimals = (found[2] or "").rstrip("0")
        if len(decimals) <= int(found[3]):
            return int(found[1] + decimals.ljust(int(found[3]), "0"))
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 0")


def _number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
