"""A sample sheet, and the two groups in it that are compared."""

import csv

import attrs

from closedtesting.errors import InputError
from closedtesting.phrases import counted, harmless, listing, quoted
from closedtesting.tables.cells import is_missing, is_number
from closedtesting.tables.columns import column_title, look_up
from closedtesting.tables.conditions import Condition, lookalikes
from closedtesting.tables.design.held import HeldTable, as_name, read_whole
from closedtesting.tables.formats.source import naming, shown_path
from closedtesting.tables.formats.table import Row

_FEWEST_IN_A_GROUP = 2


@attrs.frozen
class Contrast:
    """The samples that have `first` in a column of the sheet, against those that have `second`."""

    column: str
    first: str
    second: str

    @classmethod
    def parse(cls, text: str) -> "Contrast":
        """From COLUMN=A,B. A group whose name holds a comma goes in double quotes."""
        column, _, rest = text.partition("=")
        groups = list(
            map(as_name, next(csv.reader([rest.replace("\n", " ")], skipinitialspace=True)))
        )
        if not column.strip() or len(groups) != 2 or not all(groups):
            raise InputError(
                f"--contrast {quoted(text)} does not name a column of the sample sheet and two "
                "groups in it: write it as in group=treated,control"
            )
        return cls(as_name(column), *groups)

    def __str__(self) -> str:
        return f"{harmless(self.column)} {quoted(self.first)} against {quoted(self.second)}"


@attrs.frozen(eq=False)
class Sheet:
    """What a sample sheet says of each of its rows."""

    path: str
    table: HeldTable
    #: The columns that may hold the names of the samples. Only the matrix can tell which does.
    naming_columns: list[int]
    #: The rows of the contrast's two groups.
    first: list[int]
    second: list[int]
    strata: Row | None
    notices: list[str]

    @property
    def possible_names(self) -> set[str]:
        """Every cell that may be the name of a sample."""
        return {cell for column in self.naming_columns for cell in self.table.columns[column]}

    def names(self, header: Row) -> Row:
        """Each row's sample, from the column that has most in common with a matrix's `header`."""
        table, known = self.table, set(header)
        column = max(self.naming_columns, key=lambda c: len(known.intersection(table.columns[c])))
        with naming(self.path):
            seen: dict[str, int] = {}
            for line, name in zip(table.lines, table.columns[column], strict=True):
                if not name:
                    raise InputError(
                        f"{table.unit} {line:,} names no sample in column "
                        f"{column_title(table.header, column)}: fill it in, or delete the row"
                    )
                if seen.setdefault(name, line) != line:
                    raise InputError(
                        f"the sample {quoted(name)} is repeated, on {table.unit}s {seen[name]:,} "
                        f"and {line:,}: give each sample one row"
                    )
        return table.columns[column]


def read_sheet(path: str, contrast: Contrast, strata: str | None, encoding: str | None) -> Sheet:
    """The sheet at `path`, with two groups of at least two samples each."""
    table = read_whole(path, [contrast.column], encoding)
    with naming(path):
        column = look_up(table.header, contrast.column, "--contrast")
        first, second = (_group(table, column, name) for name in (contrast.first, contrast.second))
        if first == second:
            raise InputError(f"--contrast names {quoted(contrast.first)} twice: name two groups")
        layers = None if strata is None else _strata(table, strata, first, second)
        naming_columns = _naming_columns(table, column)
    notices = list(table.notices.values())
    if pair := lookalikes(table.columns[column]):
        notices.append(
            f"--contrast tells {quoted(pair[0])} from {quoted(pair[1])}; if they mean the same, "
            "spell them alike"
        )
    notices = [f"{shown_path(path)}: {notice}" for notice in notices]
    return Sheet(path, table, naming_columns, first, second, layers, notices)


def _group(table: HeldTable, column: int, name: str) -> list[int]:
    cells, title = table.columns[column], column_title(table.header, column)
    rows = Condition(name, title, "=", name, False).mask(cells).nonzero()[0].tolist()
    if not rows:
        raise InputError(
            f"no sample is in the group {quoted(name)} of column {title}: give --contrast two of "
            f"{listing(map(quoted, dict.fromkeys(filter(None, cells))), 8) or 'its values'}"
        )
    if len(rows) < _FEWEST_IN_A_GROUP:
        raise InputError(
            f"the group {quoted(name)} of column {title} is too small: it has "
            f"{counted(len(rows), 'sample')}, and a t-test needs at least {_FEWEST_IN_A_GROUP}"
        )
    return list(rows)


def _strata(table: HeldTable, name: str, first: list[int], second: list[int]) -> Row:
    column = look_up(table.header, name, "--strata")
    cells, title = table.columns[column], column_title(table.header, column)
    for row in sorted(first + second):
        if is_missing(cells[row]):
            raise InputError(
                f"{table.unit} {table.lines[row]:,}, which begins {quoted(table.columns[0][row])}, "
                f"has no stratum in column {title}: fill it in, or drop --strata"
            )
    if {cells[row] for row in first}.isdisjoint(cells[row] for row in second):
        raise InputError(
            f"no stratum in column {title} has samples of both groups, so --strata leaves nothing "
            "to permute: name a column such as the batch or the patient"
        )
    return cells


def _naming_columns(table: HeldTable, groups: int) -> list[int]:
    """The columns whose cells are mostly distinct, the likeliest to hold the names first."""
    others = [column for column in range(len(table.header)) if column != groups]
    if not others:
        raise InputError(
            "the sample sheet has only the groups: add a column with each sample's name, as the "
            "header of the matrix has it"
        )
    fitting = [c for c in others if 2 * len(set(table.columns[c])) > len(table.lines)]
    # An age or a dose could be met again among the counts of a matrix, and pass for its header.
    texts = [column for column in fitting if not all(map(is_number, table.columns[column]))]
    named = [column for column in fitting if "sample" in table.header[column].lower()]
    first = [column for column in fitting[:1] if table.header[column]]
    return list(dict.fromkeys(named + texts + first if texts else fitting)) or others[:1]
