"""Rows that repeat a test or an id, and what that says of the family."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray
from closedtesting.phrases import counted, listing, quoted
from closedtesting.tables.cells import is_number
from closedtesting.tables.columns import titles
from closedtesting.tables.evidence import Evidence
from closedtesting.tables.filtered import weakest_pvalue
from closedtesting.tables.id_columns import subject_columns
from closedtesting.tables.pairs import are_sides, diagonal, has_unit_diagonal, is_self_pair
from closedtesting.tables.selection import Selection

# Fewer repeats than this share of the rows are accidents, such as two probes of one gene.
SYSTEMATIC = 0.1
_NEARLY_ALL = 0.9
_IDS_COMPARED, _ROWS_COMPARED, _COLUMNS_COMPARED = 50, 5000, 40
_COLUMNS_PAIRED = 6
_PROBES = 10
# A variable's correlation with itself has a p-value below this, however few the observations.
_CERTAIN = 1e-6
_TERM = re.compile(r"[^\W_]+")


def spare_rows(
    evidence: Evidence, groups: IntArray, two_sided: bool
) -> tuple[BoolArray, list[str]]:
    """The rows that repeat another's test or test a variable against itself; and notices."""
    selection, header = evidence.origin.selection, evidence.header
    roles, pair = selection.roles, selection.pair
    spare, notices = np.zeros(len(evidence), np.bool_), list[str]()
    values = _rounded(evidence, two_sided)
    ids = evidence.origin.ids
    is_joined = not pair and len(ids) == 1 and has_unit_diagonal(roles, tuple(ids))
    has_diagonal = is_joined or (bool(pair) and diagonal(roles, pair).any())
    if not has_diagonal and not _come_in_twos(values):
        return spare, notices
    finest = sorted(ids, key=lambda column: -len(set(roles.cells(column))))[:1]
    if not (about := pair or (ids if is_joined else subject_columns(roles)) or finest):
        return spare, notices
    keys, sides = _tests(evidence, about, len(pair))
    keys += groups if groups.size else 0
    # Of two rows, the one to keep is the one that may be chosen, and else the one in order.
    rank = (sides > 0) + (0 if evidence.within is None else 2 * ~evidence.within)
    is_self = sides == 0 if has_diagonal or pair else spare.copy()
    tests = np.flatnonzero(~is_self)
    spare[tests] = _second_of_two(keys[tests], values[tests], rank[tests])
    if doubles := int(np.count_nonzero(spare)):
        same = titles(header, about) + " in either order" * bool(pair)
        notices.append(
            f"each test stands in two rows, with the same value and the same {same}, and counts "
            f"once: left out {counted(doubles, 'row')}"
        )
    if is_self.any() and (doubles or is_joined or _has_no_direction(selection, keys, sides)):
        own = evidence.take(np.flatnonzero(is_self))
        known = own.values[~np.isnan(own.values)]
        if np.unique(known).size <= 1 or weakest_pvalue(own) < _CERTAIN:
            spare |= is_self
            notices.append(
                f"left out {counted(len(own), 'row')} in which "
                + (f"columns {titles(header, pair)} compare" if pair else "the id compares")
                + " a variable with itself"
            )
    return spare, notices


def _has_no_direction(selection: Selection, keys: IntArray, sides: IntArray) -> bool:
    """A cell type may signal to itself, but then both orders of a pair are tests as well."""
    roles, pair = selection.roles, selection.pair
    is_triangle = sides.any() and not np.intersect1d(keys[sides < 0], keys[sides > 0]).size
    is_alike = are_sides(*(roles.header[column] for column in pair))
    return bool(is_triangle and is_alike) or has_unit_diagonal(roles, pair)


def _come_in_twos(values: IntArray) -> bool:
    """Whether nearly every value occurs an even number of times. A few clear most tables."""
    probes = values[:: 1 + len(values) // _PROBES]
    if 2 * sum(np.count_nonzero(values == value) > 1 for value in probes) <= probes.size:
        return False
    is_even = np.unique(values, return_counts=True)[1] % 2 == 0
    return bool(is_even.size > 2 and is_even.mean() > _NEARLY_ALL)


def _rounded(evidence: Evidence, two_sided: bool) -> IntArray:
    """A code for the first eight digits of each value, since two computations may differ after."""
    values: FloatArray = evidence.values if evidence.logs is None else evidence.logs
    is_unsigned = two_sided and evidence.kind in "zt"
    codes: IntArray = (np.abs(values) if is_unsigned else values).view(np.int64) + 2**24
    codes >>= 25
    return codes


def _tests(evidence: Evidence, about: Sequence[int], paired: int) -> tuple[IntArray, IntArray]:
    """A hash of what each row tests, in which A - B is B - A; and the order of its two sides."""
    keys, sides, seen = [], [], dict[str, int]()
    for block in evidence.origin.cells(about, evidence.rows):
        for row in zip(*block, strict=True):
            keys.append(hash(tuple(sorted(_TERM.findall(" ".join(row))))))
            places = [seen.setdefault(label, len(seen)) for label in row[:paired]]
            sides.append(places[0] - places[1] if places else not is_self_pair(row[0]))
    return np.array(keys, np.int64), np.array(sides, np.int64)


def _second_of_two(keys: IntArray, values: IntArray, rank: IntArray) -> BoolArray:
    """Half of the rows that share a key and a value, if nearly all rows and values come so."""
    order = np.lexsort((rank, values, keys))
    is_new = np.ones(len(order), np.bool_)
    is_new[1:] = (np.diff(keys[order]) != 0) | (np.diff(values[order]) != 0)
    starts = np.flatnonzero(is_new)
    sizes = np.diff(starts, append=len(order))
    is_even = np.repeat(sizes % 2 == 0, sizes)
    second = np.zeros(len(order), np.bool_)
    if _come_in_twos(values) and is_even.mean() > _NEARLY_ALL:
        second[order] = is_even & (np.arange(len(order)) >= np.repeat(starts + sizes // 2, sizes))
    return second


def check_repeats(families: Sequence[Evidence]) -> tuple[list[str], list[str]]:
    """A notice of ids that repeat within a family; or a caveat, if a column explains them."""
    repeats = ((family, family.ids.repeated()) for family in families)
    family, repeated = max(repeats, key=lambda found: found[1].size)
    if not repeated.size:
        return [], []
    example = f"such as {quoted(family.ids[repeated[0]])}"
    if repeated.size >= SYSTEMATIC * len(family) and (found := _explanation(family, repeated)):
        column, kinds = next(iter(found.items()))
        name = family.header[column] or str(column + 1)
        tell = f"column{'s' * (len(found) > 1)} {titles(family.header, list(found))} tell"
        return [], [
            f"Ids are repeated, {example}, and {tell}{'s' * (len(found) == 1)} their rows apart: "
            f"{listing(map(quoted, kinds), 4)}. All these rows were tested as one family, and the "
            f"guarantee holds for no one kind alone. Use --where {quoted(f'{name}={kinds[0]}')} "
            f"for one kind, or --by {quoted(name)} for a family of each. If one family is meant, "
            "repeat --id for the columns that name a row together."
        ]
    return [
        f"some ids are repeated, {example}; each row is a hypothesis of its own, and --id chooses "
        "another column, or several"
    ], []


def _explanation(family: Evidence, repeated: IntArray) -> dict[int, list[str]]:
    """One column or two that differ among the rows of each id, with their few labels."""
    names = family.ids.take(repeated[:: 1 + repeated.size // _IDS_COMPARED])
    rows = family.rows
    found = family.ids.find(dict.fromkeys(names))
    share = _ROWS_COMPARED // len(found)
    kin = [rows[found[name][:share]].tolist() for name in sorted(found, key=lambda n: found[n][0])]
    cells = _cells(family, sorted(row for group in kin for row in group))
    kinds = {column: list(dict.fromkeys(labels.values())) for column, labels in cells.items()}
    varied = [column for column in kinds if len(kinds[column]) > 1]
    varied.sort(key=lambda column: (all(map(is_number, kinds[column])), len(kinds[column])))
    for columns in [*zip(varied), *itertools.combinations(varied[:_COLUMNS_PAIRED], 2)]:
        labels = [{tuple(cells[c][row] for c in columns) for row in group} for group in kin]
        parted = sum(len(own) == len(group) for own, group in zip(labels, kin, strict=True))
        recurs = len(kin) == 1 or 3 * len(set().union(*labels)) <= 2 * sum(map(len, kin))
        if parted >= 0.9 * len(kin) and recurs:
            return {column: kinds[column] for column in columns}
    return {}


def _cells(family: Evidence, rows: list[int]) -> dict[int, dict[int, str]]:
    """For the columns that could hold labels, the cells of some rows of the input."""
    origin = family.origin
    columns = [
        column
        for column in range(len(family.header))
        if column not in (origin.value, *origin.ids)
        and not _is_measured(origin.selection.roles.cells(column))
        and not origin.selection.roles.of(column).kind
    ][:_COLUMNS_COMPARED]
    blocks = list(origin.cells(columns, np.array(rows))) if columns else []
    return {
        column: dict(zip(rows, (cell for block in blocks for cell in block[place]), strict=True))
        for place, column in enumerate(columns)
    }


def _is_measured(cells: list[str]) -> bool:
    """Whether a column holds many fractions of more than two digits, which label nothing."""
    long = (is_number(cell) and re.search(r"[.,]\d{3}|\d[eE]-", cell) for cell in cells)
    return 4 * len(set(cells)) > len(cells) and any(long)
