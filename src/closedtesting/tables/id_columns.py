"""Which columns name the rows."""

import re
from typing import NamedTuple

from closedtesting.errors import InputError
from closedtesting.tables.columns import look_up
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
from closedtesting.tables.roles import Columns, Roles

#: What `--id` takes to number the rows.
NO_ID = "none"

_LIST = re.compile(r"\w[;,/|] ?\w")
_LISTS = r"\w*gene(?:s|ids?|names|symbols)|symbols|members"
_INDEX = r"|x|v1|unnamed:\d|index|idx|row|rownum(?:ber)?|n[or]|sno|serial|obs|rank|1"
_ID_WORDS = {"id", "name", "symbol", "accession", "identifier"}
_CODE = re.compile(r"\w\S*")
_PROBE = re.compile(r"(?:cg|ILMN_)\d+|\w+_at")
_VARIANT = re.compile(r"rs\d+")
_COMPARED = 48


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
        return bool(re.search("gene|symbol|^ensembl$", normalised(header[columns[0]])))

    def gaps(columns: Columns) -> int:
        return len(roles.sample) - len(roles.present(columns[0])) if len(columns) == 1 else 0

    def names_rows(columns: Columns) -> bool:
        if gaps(columns) and is_gene(columns):
            return False
        return roles.is_distinct(*columns, *by) or (
            bool(gaps(columns) and locus)
            and roles.count(columns) + gaps(columns) > len(roles.sample)
        )

    def fitting(choices: list[Columns]) -> list[Columns]:
        rest = (c if c == locus else tuple(x for x in c if x not in by) for c in choices)
        return [c for c in rest if c and value not in c and not _names_no_row(roles, c)]

    own = _own_ids(roles, value)
    if index and not own and value not in index and roles.is_distinct(*index):
        return IdColumns(index)
    labels = [c for c in range(len(header))[:_COMPARED] if roles.holds_labels(c)]
    likely = own or _candidates(roles, value, labels, locus, pair)
    counter = [(0,)] if _has_index(roles) and value else []
    choices, further = fitting(likely), fitting([pair, *((c,) for c in labels if c not in pair)])
    groups = [(c,) for c in roles.named(Role.GROUP) if meaning(header[c]).usual]
    # Of names that repeat, a kind of row says least, and a gene less than a place.
    repeating = sorted(choices, key=lambda c: (c in groups, c != locus or not is_gene(choices[0])))
    best = next(iter(repeating), ())
    codes = [c for c in further if all(map(_CODE.fullmatch, roles.cells(c[0]))) and names_rows(c)]
    if not best:
        choices = [c for c in further if (likely or counter or by or len(c) > 1) and names_rows(c)]
    elif is_gene(best) or gaps(best) > 1:
        # In a long table the gene repeats too, and a column such as TEST says why.
        is_shared = roles.count(best) <= 0.9 * len(roles.sample)
        if is_shared and not any(roles.is_distinct(*best, *group) for group in [by, *groups]):
            choices += codes
    elif meaning(header[best[0]]).role is not Role.ID and not own:
        crossed = (c for c in further if c not in groups and roles.is_distinct(*best, *c, *by))
        repeating.insert(0, max([best, *crossed], key=lambda c: roles.count(c)))
        choices += [pair] * (pair in further)
    distinct = [*filter(names_rows, choices)]
    if any(gaps(c) < 2 and c[0] in _usual_ids(roles) and not is_gene(c) for c in distinct):
        distinct = [c for c in distinct if gaps(c) < 2]
    if not (ids := next(iter(distinct + repeating + counter), ())):
        return IdColumns((), _subjects(roles, ()))
    finer = next((c for c in distinct + codes if is_gene(ids) and not is_gene(c)), ())
    place = locus if len(ids) == 1 and ids[0] not in locus else ()
    return IdColumns(ids, _subjects(roles, ids), finer, place, gaps(ids) > (0 if place else 1))


def _candidates(
    roles: Roles, value: int, labels: list[int], locus: Columns, pair: Columns
) -> list[Columns]:
    """The likely ids, in order. Of two that are distinct, the first is the more specific."""
    header, keys = roles.header, list(map(normalised, roles.header))
    usual, known = _usual_ids(roles), roles.tool.id.split()
    counting = [c for c in usual if _counts(roles, c) and keys[c] not in known]
    probes = [(c,) for c in labels if all(map(_PROBE.fullmatch, roles.cells(c)))]
    variants: list[Columns] = [(c,) for c in labels if all(map(_VARIANT.fullmatch, roles.cells(c)))]
    variants += [locus] * any(map(roles.holds_alleles, labels))

    likely: list[Columns] = [(0,)] if _has_index(roles) and roles.is_text(0) else []
    for column in usual:
        if keys[column] in GENE_NAMES and keys[column] not in known:
            # After its gene, a variant may only be that gene's best.
            likely += [*probes, *(found for found in variants if found and found[0] < column)]
        likely += [pair if column in pair else (column,)] * (column not in counting)
    first = int(bool(re.fullmatch(_INDEX, keys[0]) and any(header) and 0 not in labels))
    if first in labels and first not in locus and not _has_other_values(roles, first, value):
        likely.append(pair if first in pair else (first,))
    suffixed = (c for c in labels if c not in pair and _ID_WORDS & set(words(header[c])[-1:]))
    likely += [*((c,) for c in [*filter(roles.is_distinct, suffixed), *counting]), locus]
    # Numbers in an index may be those of genes.
    likely += [(0,)] * (_has_index(roles) and not _counts(roles, 0) and not pair)
    return [columns for columns in likely if columns]


def _has_index(roles: Roles) -> bool:
    """R's row names and pandas' index have no name."""
    return not roles.header[0] and any(roles.header) and any(roles.cells(0))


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
        is_common = roles.holds_labels(0) and roles.is_distinct(0) and 0 not in mine
        if not is_common or _has_other_values(roles, 0, value):
            own = [c for c in mine if roles.holds_labels(c) and roles.is_distinct(c)]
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
