"""Which column is read for which purpose."""

import attrs

from closedtesting.errors import InputError
from closedtesting.phrases import quoted
from closedtesting.tables.columns import column_title, look_up
from closedtesting.tables.conditions import Condition
from closedtesting.tables.formats.table import Hints, Table
from closedtesting.tables.id_columns import IdColumns, choose_ids
from closedtesting.tables.names import Role, tags
from closedtesting.tables.options import Request
from closedtesting.tables.pairs import find_pair
from closedtesting.tables.relations import never_falls
from closedtesting.tables.roles import Columns, Roles
from closedtesting.tables.value_column import ValueColumn, choose_values

_MOST_ADJUSTED = 3


@attrs.frozen
class Selection:
    """The columns in use, by their place in the header."""

    roles: Roles
    value: ValueColumn
    names: IdColumns
    #: The two sides of a comparison, if each row is one.
    pair: Columns
    fixed: set[int]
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
        groups, names = [] if self.by is None else [self.by], self.names
        places = names.locus * names.has_gaps
        return {*names.ids, *names.subjects, *places, *self.texts.values(), *compared, *groups}

    def role(self, column: int) -> Role:
        """What a column is taken for, with what the options say of it."""
        if column == self.value.place:
            return Role.STATISTIC if self.value.kind in ("z", "t") else Role.RAW
        if column in self.names.ids or column == self.by:
            return Role.GROUP if column == self.by else Role.ID
        role = self.roles.beside(self.value.strength(self.roles), column)
        return Role.OTHER if column in self.fixed and role.is_result else role


def select(table: Table, hints: Hints, request: Request) -> Selection:
    """Find every column that the options name, and choose the others."""
    header = table.header
    roles = family = Roles(header, table.sample())
    value = choose_values(roles, hints)
    fixed = {look_up(header, name, "--fixed") for name in request.fixed}
    if value.place in fixed:
        raise InputError("--fixed names the column of the values, which are results: drop it")

    def refuse_results(column: int, fault: str, remedy: str) -> None:
        role = family.beside(value.strength(family), column)
        if column == value.place or (role.is_result and column not in fixed):
            held = f"; column {column_title(header, column)} has the role '{role.value}'"
            way_out = f"{held}, so if it was fixed before the data were seen, say so with --fixed"
            raise InputError(
                f"{fault} results, which voids the guarantee: {remedy}"
                + way_out * (column != value.place)
            )

    where = [(test, look_up(header, test.column, "--where")) for test in request.where]
    by = None if request.by is None else look_up(header, request.by, "--by")
    for test, column in where:
        fault = f"--where {quoted(test.text)} would choose the family by its"
        refuse_results(column, fault, "use --within, which may depend on them")
        meets = test.mask(family.cells(column))
        kept = [row for row, is_kept in zip(family.sample, meets, strict=True) if is_kept]
        family = Roles(header, kept or family.sample)
    if by is not None:
        fault = f"--by {column_title(header, by)} would form the families by their"
        refuse_results(by, fault, "name a column that was fixed in advance")
    # Within a family these columns are constant.
    same = [c for test, c in where if test.sign == "=" and len(family.sample) > 1]
    same += [] if by is None else [by]
    pair = find_pair(roles)
    return Selection(
        roles,
        value,
        choose_ids(family, value.place, hints.id, table.index, tuple(same), pair),
        pair,
        fixed,
        where,
        [(test, look_up(header, test.column, "--within")) for test in request.within],
        by,
        {name: look_up(header, name) for name in request.numbers},
        {name: look_up(header, name) for name in request.texts},
        _adjusted_columns(roles, value) if value.kind == "p" else {},
    )


def _adjusted_columns(roles: Roles, value: ValueColumn) -> dict[int, str]:
    """Those that were made from the values, and not from another contrast's."""
    own = tags(roles.header[value.place])
    others = [tags(roles.header[column]) for column in roles.named(Role.RAW)]
    found = {}
    for column in roles.named(Role.ADJUSTED):
        named, said = roles.of(column), tags(roles.header[column])
        is_foreign = (said - own and own - said) or any(said & o > said & own for o in others)
        # Other words may name the test and the method, and another contrast has another order.
        sign = 1 if named.scale == "linear" or named.scale in ("log", "log10") else -1
        if is_foreign and never_falls(-value.strength(roles), sign * roles.numbers(column)):
            is_foreign = False
        if column != value.place and named.kind == "p" and named.scale and not is_foreign:
            found[column] = named.scale
        if len(found) == _MOST_ADJUSTED:
            break
    return found
