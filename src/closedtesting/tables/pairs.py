"""Tables in which each row compares two things of one sort, such as two variables or arms."""

import itertools
import re

import numpy as np

from closedtesting.numerics.arrays import BoolArray
from closedtesting.tables.formats.table import SAMPLE_ROWS
from closedtesting.tables.names import Role, normalised, words
from closedtesting.tables.roles import Columns, Roles

# Two names that differ only in such marks, or not at all, are the sides of a pair.
_SIDES = re.compile(r"^(?:[ij] |[12] )|(?: ?[0-2]|\b[abxyij])$")
_LEVELS = r"|group|var|level|trt|treatment|cluster|dose|condition"
_NODES = r"node|roi|region|parcel|channel|item|variable|feature|gene|trait|sample|id"
_TWICE = re.compile(r"(.{1,80})(?: ?[-–_:/~|,]{1,2} ?|[ _]vs?\.?[ _])\1")
_COMPARED = 12


def are_sides(first: str, second: str) -> bool:
    """Whether two names are alike, as var1 and var2, or "(I) dose" and "(J) dose"."""
    return _stem(first) == _stem(second)


def _stem(name: str) -> str:
    return _SIDES.sub("", " ".join(words(name))).strip()


def find_pair(roles: Roles) -> Columns:
    """Two columns that each hold one side of a comparison, from the same stock of labels."""
    header = roles.header

    def is_side(column: int) -> bool:
        cells = roles.cells(column)
        stem = _stem(header[column])
        is_named = re.fullmatch(_LEVELS, stem) or (
            roles.of(column).role in (Role.ID, Role.OTHER)
            and list(map(_stem, header[:_COMPARED])).count(stem) == 2
            and re.fullmatch(_NODES, stem)
        )
        is_coded = (is_named or stem in ("row", "col", "column")) and "".join(cells).isdecimal()
        is_fixed = len(set(cells)) == 1 and len(cells) < SAMPLE_ROWS
        is_allele = roles.holds_alleles(column) or re.search(
            "allele|chr|strand", normalised(header[column])
        )
        return bool(is_coded or roles.holds_labels(column)) and not (is_fixed or is_allele)

    columns = [c for c in range(len(header))[:_COMPARED] if header[c] and is_side(c)]
    for pair in itertools.combinations(columns, 2):
        first, second = (set(roles.present(column)) for column in pair)
        same = sum(map(str.__eq__, *map(roles.cells, pair)))
        overlaps = 3 * len(first & second) >= min(len(first), len(second)) > 0
        is_alike = overlaps or are_sides(*(header[column] for column in pair))
        is_varied = 3 * same <= 2 * len(roles.sample) and not all(map(roles.is_distinct, pair))
        # Sorted by p-value, a large matrix begins with its diagonal.
        if is_alike and len(first | second) > 2 and (is_varied or has_unit_diagonal(roles, pair)):
            return pair
    return ()


def is_self_pair(label: str) -> bool:
    """Whether one label names a thing twice, as "v1-v1" and "age vs age" do."""
    return _TWICE.fullmatch(label.strip()) is not None


def diagonal(roles: Roles, columns: Columns) -> BoolArray:
    """Which leading rows have the same thing on both sides, which one column or two may hold."""
    same = str.__eq__ if len(columns) == 2 else is_self_pair
    return np.array([*map(same, *map(roles.cells, columns))], np.bool_)


def has_unit_diagonal(roles: Roles, columns: Columns) -> bool:
    """Whether an effect is 1 wherever the two sides are the same, as a correlation is."""
    same = diagonal(roles, columns)
    effects = roles.named(Role.EFFECT)[:_COMPARED] if same.any() else []
    return any(np.allclose(roles.numbers(column)[same], 1) for column in effects)
