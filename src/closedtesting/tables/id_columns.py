"""Which columns name the rows."""

import itertools
import re
from typing import NamedTuple

from closedtesting.errors import InputError
from closedtesting.tables.cells import is_missing
from closedtesting.tables.columns import look_up
from closedtesting.tables.formats.table import SAMPLE_ROWS
from closedtesting.tables.names import (
    CHROMOSOME_NAMES,
    GENE_NAMES,
    ID_NAMES,
    POSITION_NAMES,
    Role,
    meaning,
    normalised,
    tags,
    words,
)
from closedtesting.tables.roles import Roles

#: What `--id` takes to number the rows.
NO_ID = "none"
Columns = tuple[int, ...]

_LIST = re.compile(r"\w[;,/|] ?\w")
_LISTS = r"\w*gene(?:s|ids?|names|symbols)|symbols|members"
_INDEX = r"|x|v1|unnamed:\d|index|idx|row|rownum(?:ber)?|n[or]|sno|serial|obs|rank|1"
_ID_WORDS = {"id", "name", "symbol", "accession", "identifier"}
_CODE = re.compile(r"(?=.*\d)[\w.:|+-]+")
_PROBE = re.compile(r"(?:cg|rs|ILMN_)\d+|\w+_at")
_BASES = re.compile(r"[ACGT]+|[acgt]")
# Two names that differ only in such marks, or not at all, are the sides of a pair.
_SIDES = re.compile(r"^(?:[ij] |[12] )|(?: ?[0-2]|\b[abxyij])$")
_LEVELS = r"|group|var|level|trt|treatment|cluster|dose|condition"
_COMPARED = 12


class IdColumns(NamedTuple):
    """The columns that name the rows, and others that say what the rows are about."""

    ids: Columns
    #: What would repeat under a column such as TEST, if the `ids` are distinct by construction.
    subjects: Columns = ()
    #: What stands in for the `ids` if the later rows show that many share one, or that some have
    #: none; and whether the leading rows have shown the latter.
    finer: Columns = ()
    locus: Columns = ()
    has_gaps: bool = False


def choose_ids(
    roles: Roles, value: int, asked: tuple[str, ...], index: Columns, by: Columns, pair: Columns
) -> IdColumns:
    """The columns that `--id` names, else the likeliest; none if the rows are to be numbered.

    `index` is what the file itself calls the names of its rows.
    """
    header, locus = roles.header, _locus(roles)
    if asked == (NO_ID,) and NO_ID not in header:
        return IdColumns((), _subjects(roles, ()))
    if asked:
        ids = tuple(dict.fromkeys(look_up(header, name, "--id") for name in asked))
        if value in ids:
            raise InputError("--id names the column of the values: choose another")
        return IdColumns(ids, _subjects(roles, ids))

    def is_gene(columns: Columns) -> bool:
        return len(columns) == 1 and _names_genes(header[columns[0]])

    def names_rows(columns: Columns) -> bool:
        if len(columns) == 1 and len(roles.present(columns[0])) < len(roles.sample):
            present = roles.present(columns[0])
            if is_gene(columns) or locus:
                return not is_gene(columns) and len(set(present)) == len(present)
        return roles.is_distinct(*columns, *by)

    def fitting(choices: list[Columns]) -> list[Columns]:
        rest = (c if c == locus else tuple(x for x in c if x not in by) for c in choices)
        return [c for c in rest if c and value not in c and not _names_no_row(roles, c)]

    own = _own_ids(roles, value)
    if index and not own and value not in index and roles.is_distinct(*index):
        return IdColumns(index)
    likely, further, counters = _candidates(roles, value, locus, pair)
    choices = fitting(own or likely)
    groups = [c for c in roles.named(Role.GROUP) if meaning(header[c]).usual]
    # In a long table the best name repeats, and a column such as TEST says why.
    is_long = any(roles.is_distinct(*c, g) for c in choices[:1] for g in groups if g not in c)
    if (own or likely or counters) and not choices:
        choices = [c for c in fitting(further) if names_rows(c)]
    elif choices and is_gene(choices[0]) and not (is_long and not names_rows(choices[0])):
        codes = (c for c in fitting(further) if all(map(_CODE.fullmatch, roles.cells(c[0]))))
        choices += filter(names_rows, codes)
    distinct = [*filter(names_rows, choices)]
    # Of those that repeat, a gene and a kind of row say least.
    repeating = sorted(
        choices,
        key=lambda c: (c[0] in groups and len(c) == 1, c != locus or not is_gene(choices[0])),
    )
    ids = next(iter(distinct + repeating + counters), ())
    finer = [c for c in distinct if is_gene(ids) and not is_gene(c)]
    has_place = len(ids) == 1 and locus and ids[0] not in locus
    return IdColumns(
        ids,
        _subjects(roles, ids),
        next(iter(finer), ()),
        locus if has_place else (),
        bool(has_place) and len(roles.present(ids[0])) < len(roles.sample),
    )


def _candidates(roles: Roles, value: int, locus: Columns, pair: Columns) -> list[list[Columns]]:
    """The likely ids in order, the other columns of labels, and the one that only counts rows."""
    header, keys = roles.header, list(map(normalised, roles.header))
    labels = [c for c in range(len(header))[: 4 * _COMPARED] if _holds_labels(roles, c)]
    usual = _usual_ids(roles)
    counting = [c for c in usual if _counts(roles, c) and keys[c] not in roles.tool.id.split()]
    genes = [c for c in usual if keys[c] in GENE_NAMES and keys[c] not in roles.tool.id.split()]
    # R's row names and pandas' index have no name.
    has_index = not header[0] and any(header) and any(roles.cells(0))
    is_index = re.fullmatch(_INDEX, keys[0]) and any(header) and not roles.is_text(0)
    first = int(bool(is_index) and len(header) > 1)
    probes = [(c,) for c in labels if all(map(_PROBE.fullmatch, roles.cells(c)))]
    has_alleles = any(all(map(_BASES.fullmatch, roles.cells(c))) for c in labels)

    likely: list[Columns] = [(0,)] if has_index and roles.is_text(0) else []
    for column in usual:
        if column in genes:
            likely += [*probes, locus if has_alleles else ()]
        likely += [pair if column in pair else (column,)] * (column not in counting)
    is_free = first not in locus and not _has_other_values(roles, first, value)
    if first in labels and is_free:
        likely.append(pair if first in pair else (first,))
    likely += [(0,)] * (has_index and not _counts(roles, 0))
    likely += [
        (c,) for c in labels if _ID_WORDS.intersection(words(header[c])[-1:]) and c not in pair
    ]
    likely += [*((c,) for c in counting), locus, pair]
    return [[c for c in likely if c], [(c,) for c in labels], [(0,)] * (has_index and value != 0)]


def _holds_labels(roles: Roles, column: int) -> bool:
    return roles.is_text(column) and roles.of(column).role in (Role.ID, Role.GROUP)


def _names_genes(name: str) -> bool:
    return re.search("gene|symbol|^ensembl$", normalised(name)) is not None


def _usual_ids(roles: Roles) -> list[int]:
    """The columns that have a usual name for ids and are not empty, the likeliest first."""
    keys = list(map(normalised, roles.header))
    known = [keys.index(name) for name in (*roles.tool.id.split(), *ID_NAMES) if name in keys]
    return [column for column in known if not roles.sample or roles.present(column)]


def _counts(roles: Roles, column: int) -> bool:
    """Whether a column numbers the rows from 0 or 1, in any order."""
    cells, size = set(roles.cells(column)), len(roles.sample)
    return size > 2 and any(cells == set(map(str, range(n, n + size))) for n in (0, 1))


def _locus(roles: Roles) -> Columns:
    """The columns of the chromosome and the position, if there are both."""
    keys = [re.sub(r"(?:hg|b|grch)\d\d$", "", normalised(name)) for name in roles.header]
    found = [
        [column for column, key in enumerate(keys) if key in names]
        for names in (CHROMOSOME_NAMES, POSITION_NAMES)
    ]
    return tuple(columns[0] for columns in found) if all(found) else ()


def _names_no_row(roles: Roles, columns: Columns) -> bool:
    """Whether a column is a constant, or lists each row's genes."""
    cells = roles.cells(columns[-1])
    if len(columns) == 1 and len(cells) > 2 and len(set(cells)) == 1:
        return True
    lists = sum(_LIST.search(cell) is not None for cell in cells)
    return 2 * lists > len(cells) and bool(
        re.fullmatch(_LISTS, normalised(roles.header[columns[0]]))
    )


def subject_columns(roles: Roles) -> Columns:
    """What the rows are about, whether or not it tells them apart."""
    named = (c for c in _usual_ids(roles) if meaning(roles.header[c]).role is Role.ID)
    fitting = (c for c in named if not _names_no_row(roles, (c,)) and not _counts(roles, c))
    return tuple(fitting)[:1] or _locus(roles)


def _subjects(roles: Roles, ids: Columns) -> Columns:
    """Row numbers never repeat, and R makes its row names distinct."""
    recurs = any(meaning(roles.header[column]).usual for column in roles.named(Role.GROUP))
    return subject_columns(roles) if recurs and not any(roles.header[c] for c in ids) else ()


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
        is_allele = all(map(_BASES.fullmatch, cells)) or "allele" in normalised(header[column])
        return bool(is_coded or _holds_labels(roles, column)) and not (is_fixed or is_allele)

    columns = [c for c in range(len(header))[:_COMPARED] if header[c] and is_side(c)]
    for pair in itertools.combinations(columns, 2):
        first, second = map(roles.cells, pair)
        shared = {cell for cell in set(first) & set(second) if not is_missing(cell)}
        same = sum(one == other for one, other in zip(first, second, strict=True))
        is_alike = are_sides(*(header[column] for column in pair))
        overlaps = shared and 3 * len(shared) >= min(len(set(first)), len(set(second)))
        is_repeating = not all(map(roles.is_distinct, pair))
        is_diagonal = same == SAMPLE_ROWS  # sorted by p-value, a large matrix begins with it
        if (is_alike and is_diagonal) or (
            is_repeating and 3 * same <= 2 * len(first) and (is_alike or overlaps)
        ):
            return pair
    return ()


def _peers(roles: Roles, value: int) -> list[int]:
    """The columns of the same kind of evidence as `value`, with itself."""
    like = meaning(roles.header[value])[:3]
    return [c for c, name in enumerate(roles.header) if c == value or meaning(name)[:3] == like]


def _own_ids(roles: Roles, value: int) -> list[Columns]:
    """Where tables stand side by side, each in its own order: the id columns of this one."""
    header, peers = roles.header, _peers(roles, value)
    if len(peers) == 1:
        return []
    stems: dict[str, list[tuple[int, set[str]]]] = {}
    for column, name in enumerate(header):
        if (found := _stem_and_tag(name)) and not meaning(name).kind:
            stems.setdefault(found[0], []).append((column, found[1]))
    own, said = [], set(words(header[value]))
    for stem in sorted(stems, key=ID_NAMES.index):
        columns = [column for column, _ in stems[stem]]
        tagged = [column for column, tag in stems[stem] if tag and said >= tag]
        order = [column in peers for column in sorted(columns + peers)]
        if len(columns) == len(peers) and len(tagged) != 1:
            own += [columns[peers.index(value)]] if len(set(order[::2])) == 1 else []
        elif len(columns) > 1:
            own += tagged[:1]
    if not stems and len(roles.sample) > 1 and (tag := tags(header[value])):
        # Under any name, as "1_n" with "1_p", unless a column without a tag names all the rows.
        mine = [c for c, name in enumerate(header) if tag <= set(words(name)) and c != value]
        is_common = _holds_labels(roles, 0) and roles.is_distinct(0) and 0 not in mine
        if not is_common or _has_other_values(roles, 0, value):
            own = [c for c in mine if _holds_labels(roles, c) and roles.is_distinct(c)]
    return [(column,) for column in own]


def _stem_and_tag(name: str) -> tuple[str, set[str]] | None:
    """A usual name for ids within `name`, and the other words: "names" and "1" in "1_names"."""
    parts = words(name)[:8]
    for size in (3, 2, 1):
        for start in range(len(parts) - size + 1):
            if (stem := "".join(parts[start : start + size])) in ID_NAMES:
                return stem, {*parts[:start], *parts[start + size :]}
    return None


def _has_other_values(roles: Roles, column: int, value: int) -> bool:
    """Whether a column is tagged like another column of values, as "a_hit" is like "a_p"."""
    said = words(roles.header[column])
    foreign = set(said) - set(words(roles.header[value]))
    return len(said) > 1 and any(foreign & tags(roles.header[c]) for c in roles.named(Role.RAW))
