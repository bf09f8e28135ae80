"""Which column is to be read for which purpose."""

import attrs

from closedtesting.errors import InputError
from closedtesting.phrases import quoted
from closedtesting.tables.columns import ValueColumn, choose_values, column_title, look_up
from closedtesting.tables.conditions import Condition
from closedtesting.tables.formats.table import Hints, Row, Table
from closedtesting.tables.id_columns import choose_ids, choose_subjects
from closedtesting.tables.names import is_adjusted_p, is_result, meaning, words
from closedtesting.tables.options import Request
from closedtesting.tables.trends import mirrors

_MOST_ADJUSTED = 3


@attrs.frozen
class Plan:
    """The columns in use, by their place in the header."""

    value: ValueColumn
    ids: tuple[int, ...]
    #: What the rows are about, if the ids are distinct by construction and so hide its repeats.
    subjects: tuple[int, ...]
    where: list[tuple[Condition, int]]
    within: list[tuple[Condition, int]]
    by: int | None
    numbers: dict[str, int]
    texts: dict[str, int]
    #: Adjusted p-values with their scales. They show how large the family was when they were made.
    adjusted: dict[int, str]

    @property
    def as_numbers(self) -> set[int]:
        """The columns that must hold numbers."""
        compared = {column for test, column in self.where + self.within if test.is_numeric}
        return {self.value.place, *self.numbers.values(), *compared}

    @property
    def as_texts(self) -> set[int]:
        """The columns that are needed as they are written."""
        compared = {column for test, column in self.where + self.within if not test.is_numeric}
        groups = [] if self.by is None else [self.by]
        return {*self.ids, *self.subjects, *self.texts.values(), *compared, *groups}


def make_plan(table: Table, hints: Hints, request: Request) -> Plan:
    """Find every column that the options name, and choose the others."""
    header, sample = table.header, table.sample()
    value = choose_values(header, sample, hints)
    where = [(test, look_up(header, test.column, "--where")) for test in request.where]
    by = None if request.by is None else look_up(header, request.by, "--by")
    for test, column in where:
        is_restated = test.is_numeric and mirrors(sample, value.place, column)
        if column == value.place or is_result(header[column]) or is_restated:
            raise InputError(
                f"--where {quoted(test.text)} would choose the family by its results, which voids "
                "the guarantee: use --within, which may depend on them"
            )
        meets = test.mask([row[column] for row in sample])
        sample = [row for row, kept in zip(sample, meets, strict=True) if kept] or sample
    if by is not None and (by == value.place or is_result(header[by])):
        raise InputError(
            f"--by {column_title(header, by)} would form the families by their results, which "
            "voids the guarantee: name a column that was fixed in advance"
        )
    ids = choose_ids(table, sample, value.place, hints)
    return Plan(
        value,
        ids,
        choose_subjects(header, sample, ids),
        where,
        [(test, look_up(header, test.column, "--within")) for test in request.within],
        by,
        {name: look_up(header, name) for name in request.numbers},
        {name: look_up(header, name) for name in request.texts},
        _adjusted_columns(header, value),
    )


def _adjusted_columns(header: Row, value: ValueColumn) -> dict[int, str]:
    """Those whose names have most in common with the values' come first."""
    if value.kind != "p":
        return {}
    said = set(words(header[value.place]))
    columns = [
        (column, scale)
        for column, name in enumerate(header)
        if column != value.place and is_adjusted_p(name) and (scale := meaning(name).scale)
    ]
    columns.sort(key=lambda found: -len(said.intersection(words(header[found[0]]))))
    return dict(columns[:_MOST_ADJUSTED])
