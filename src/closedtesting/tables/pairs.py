"""Tables in which each row compares two things of one sort, such as two variables or arms."""

import itertools
import re

import numpy as np

from closedtesting.tables.formats.table import SAMPLE_ROWS
from closedtesting.tables.names import Role, normalised, words
from closedtesting.tables.roles import Columns, Roles

# Two names that differ only in such marks, or not at all, are the sides of a pair.
_SIDES = re.compile(r"^(?:[ij] |[12] )|(?: ?[0-2]|\b[abxyij])$")
_LEVELS = r"|group|var|level|trt|treatment|cluster|dose|condition"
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
        is_coded = re.fullmatch(_LEVELS, _stem(header[column])) and "".join(cells).isdecimal()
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


def has_unit_diagonal(roles: Roles, pair: Columns) -> bool:
    """Whether an effect is 1 wherever the two sides are the same, as a correlation is."""
    same = np.array([*map(str.__eq__, *map(roles.cells, pair))], np.bool_)
    effects = roles.named(Role.EFFECT)[:_COMPARED] if same.any() else []
    return any(np.allclose(roles.numbers(column)[same], 1) for column in effects)
