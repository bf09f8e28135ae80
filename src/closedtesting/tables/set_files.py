"""Files of named sets, with a set in each row, in each column, or one member in each row.

Where the layout does not show which cells are the members, the ids of the table do.
"""

import contextlib
import csv
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator

from closedtesting.errors import InputError
from closedtesting.phrases import counted, quoted
from closedtesting.tables import limits, options
from closedtesting.tables.cells import is_missing, is_number, plain_spaces
from closedtesting.tables.conditions import lookalikes
from closedtesting.tables.formats.by_content import table_in
from closedtesting.tables.formats.decoding import Decoder
from closedtesting.tables.formats.records import SEPARATOR_LINE, Record, filled_width, is_comment
from closedtesting.tables.formats.source import naming, open_source
from closedtesting.tables.formats.table import Hints, Row
from closedtesting.tables.ids import Ids
from closedtesting.tables.names import ID_NAMES, normalised
from closedtesting.tables.sets import unquoted

Sets = dict[str, list[str]]
#: The share of some cells that are ids of the table.
_Known = Callable[[Iterable[str]], float]

_SET_NAME = re.compile(
    r"(?:gene|go|kegg)?(?:set|term|pathway|gs|go|group|category|module|signature|region|cluster)s?"
    r"(?:name|id)?"
)
_MEMBER_NAME = re.compile("|".join(ID_NAMES) + r"|members?|(?:entrez|ensembl|hgnc|ncbi)\w*")
_SET_ID = re.compile(r"(?:GO|HP|DOID):\d+|R-[A-Z]{3}-\d+|(?:hsa|mmu|map|ko)\d{5}|HALLMARK_\w+")
_SYMBOL = re.compile(r"[A-Z][A-Za-z\d-]{1,7}")
_TOP = 20


def read_sets(
    path: str | os.PathLike[str], encoding: str | None = None, *, ids: Iterable[str] | None = None
) -> Sets:
    r"""Read named sets of ids.

    Parameters
    ----------
    path : path
        A GMT file, in which a line has a name, a description and the members; a GMX file, which
        has them in columns; or a table with a set's name and one member in each row.
    encoding : str, optional
        As the command's flag.
    ids : sequence of str, optional
        The ids of the hypotheses. They show which cells are members where the file does not.

    Returns
    -------
    dict of str to list of str

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "sets.csv")
    ...     _ = path.write_text("set,gene\nrepair,TP53\nrepair,ATM\ngrowth,EGFR\n")
    ...     read_sets(path)
    {'repair': ['TP53', 'ATM'], 'growth': ['EGFR']}
    """
    return load_sets(path, encoding, ids)[0]


def load_sets(
    path: str | os.PathLike[str], encoding: str | None, ids: Iterable[str] | None
) -> tuple[Sets, list[str]]:
    """As `read_sets`, with a notice of each reading that the user may not expect."""
    path, notices = os.fspath(path), list[str]()
    if not isinstance(family := ids, Ids):
        family = Ids()
        family.add([] if ids is None else list(map(str, ids)))
    with naming(path), contextlib.ExitStack() as stack:
        rows, delimiter = _rows(path, options.encoding(encoding), stack)
        if not rows:
            raise InputError("the file holds no sets: check how it was exported")
        found = family.find(cell for _, cells in rows for cell in cells) if len(family) else {}

        def known(cells: Iterable[str]) -> float:
            filled = set(cells) - {""}
            return sum(bool(found.get(cell)) for cell in filled) / max(len(filled), 1)

        sets = _sets(rows, os.path.basename(path).lower(), delimiter, known, notices)
    if len(family) and not known(itertools.chain.from_iterable(sets.values())):
        listed = {name: re.split(r" *[,;/| ] *", " ".join(cells)) for name, cells in sets.items()}
        if any(family.find(itertools.chain.from_iterable(listed.values())).values()):
            sets = listed
    if pair := lookalikes(sets):
        notices.append(f"{quoted(pair[0])} and {quoted(pair[1])} were read as two sets")
    members = {name: list(dict.fromkeys(filter(None, cells))) for name, cells in sets.items()}
    return members, [f"in the file of sets, {notice}" for notice in notices]


def _rows(
    path: str, encoding: str | None, stack: contextlib.ExitStack
) -> tuple[list[Record], str | None]:
    """The rows that are not empty, and the delimiter of a text."""
    source, form = open_source(path, stack)
    rows: Iterator[tuple[int, Row]]
    if form == "text":
        source.survey()
        numbered = enumerate(Decoder(source, encoding, {}).lines(), 1)
        lines = (found for found in numbered if found[1].strip() and not is_comment([found[1]]))
        top = list(itertools.islice(lines, _TOP))
        if declared := top and SEPARATOR_LINE.fullmatch(top[0][1]):
            del top[0]
        delimiter = declared[1] if declared else _delimiter([line for _, line in top])
        rows = ((number, _cells(line, delimiter)) for number, line in itertools.chain(top, lines))
    else:
        table = table_in(source, form, Hints(header=0 if form == "xlsx" else None))
        delimiter = None
        body = (row for block in table.blocks() for row in zip(*block, strict=True))
        rows = itertools.chain([(0, table.header)] * bool(_named_columns(table.header)), body)
    records, budget = [], source.budget()
    for line, row in rows:
        budget.spend(limits.OBJECT_BYTES * (len(row) + 3))
        cells = [(cell if cell.isascii() else plain_spaces(cell)).strip() for cell in row]
        if width := filled_width(cells):
            records.append(Record(line, cells[:width]))
    return records, delimiter


def _delimiter(lines: list[str]) -> str:
    """The first that is in the last lines, since the first may be titles."""
    if any("\t" in line for line in lines):
        return "\t"
    below = lines[len(lines) // 2 :]
    return next((mark for mark in ";,|" if all(mark in line for line in below)), " ")


def _cells(line: str, delimiter: str) -> Row:
    # The descriptions in GMT files have quotes that close nothing.
    if delimiter == "\t":
        return [unquoted(cell.strip()) for cell in line.split("\t")]
    csv.field_size_limit(limits.LINE_LENGTH)
    return next(csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True))


def _sets(
    rows: list[Record], file: str, delimiter: str | None, known: _Known, notices: list[str]
) -> Sets:
    heads = (n for n, row in enumerate(rows[:_TOP]) if _is_header(row.cells, rows[n + 1 : _TOP]))
    head = None if ".gmx" in file else next(heads, None)
    start = _title_rows(rows, known, ".gm" in file) if head is None else head
    if start:
        notices.append(f"skipped {counted(start, 'line')} at the top, taken for titles")
    header, rows = (None, rows[start:]) if head is None else (rows[head].cells, rows[head + 1 :])
    width = max((len(cells) for _, cells in rows), default=0)
    if header and not (len(header) > 2 and width > len(header)):
        columns = _long_columns(rows, *_named_columns(header) or ([0, 1], [1, 0]), known)
        if len(header) > 2:
            name, member = (quoted(header[column]) for column in columns)
            notices.append(f"column {name} names the sets, and {member} their members")
        return _member_in_each_row(rows, columns, len(header))
    if ".gmx" in file or _is_in_columns(rows, known):
        notices += ["each column was read as a set, as in a GMX file"] * (".gmx" not in file)
        has_gap = len(rows) > 1 and rows[1].line > rows[0].line + 1
        if has_gap and not all(map(_is_description, rows[1].cells)):
            rows.insert(1, Record(0, []))  # the descriptions are empty
        turned = enumerate(itertools.zip_longest(*(cells for _, cells in rows), fillvalue=""), 1)
        rows = [Record(place, list(cells)) for place, cells in turned if any(cells)]
        return _set_in_each_row(rows, "column", known, notices)
    names_recur = len(set(_column(rows, 0))) < len(rows)
    if ".gmt" not in file and width <= _TOP:
        shares = [known(_column(rows, column)) for column in range(width)]
        has_one = sum(4 * share > max(shares) for share in shares) == 1
        if width <= 2 or (has_one and (names_recur or shares[0] == max(shares))):
            every = list(range(max(width, 2)))
            columns = _long_columns(rows, every, [1, 0, *every[2:]], known, is_named=False)
            if columns != (0, 1) or width > 2:
                name, member = (str(column + 1) for column in columns)
                notices.append(f"column {name} names the sets, and column {member} their members")
            return _member_in_each_row(rows, columns, max(width, 2))
    if ".gmt" in file or delimiter == "\t" or not (names_recur or delimiter == " "):
        return _set_in_each_row(rows, "line", known, notices)
    return _member_in_each_row(rows, (0, 1), 2)


def _column(rows: list[Record], column: int) -> Row:
    return [cells[column] for _, cells in rows if column < len(cells)]


def _named_columns(header: Row) -> tuple[list[int], list[int]] | None:
    """The columns that may hold the sets' names and their members, if a header has both."""
    keys = list(map(normalised, header[:_TOP]))
    names = [column for column, key in enumerate(keys) if _SET_NAME.fullmatch(key)]
    members = [c for c, key in enumerate(keys) if _MEMBER_NAME.fullmatch(key) and c not in names]
    if len(keys) == 2 and len(members) == 2:
        return [0, 1], [1, 0]
    # Beside "gene", a column "name" or "ID" is about the set.
    members.sort(key=lambda column: keys[column] in ("id", "name", "label"))
    return (names, members) if names and members else None


def _is_header(cells: Row, below: list[Record]) -> bool:
    """Whether a row names the columns, if only that of the members."""
    is_new = not any(set(cells) & set(row) for _, row in below)
    is_pair = len(cells) == 2 and all(len(row) <= 2 for _, row in below) and bool(below)
    keys = filter(_MEMBER_NAME.fullmatch, map(normalised, cells[:2]))
    has_name = any(key.startswith(("gene", "member", "symbol")) for key in keys)
    is_named = _named_columns(cells) and (len(cells) == 2 or is_new)
    return bool(is_named) or (is_pair and is_new and has_name)


def _title_rows(rows: list[Record], known: _Known, is_ragged: bool) -> int:
    """How many rows at the top are single cells, or prose with an empty line below."""
    for place, (line, cells) in enumerate(rows[: 0 if is_ragged else min(3, len(rows) - 1)]):
        is_prose = " " in "".join(cells[1:]) and not known(cells) and len(cells) <= 3
        is_apart = rows[place + 1].line > line + 1 and cells[0] not in _column(rows[place + 1 :], 0)
        if is_prose and is_apart and rows[-1].line - rows[place + 1].line < 1.5 * len(rows):
            return place + 1
    return next((place for place, row in enumerate(rows[:_TOP]) if len(row.cells) > 1), 0)


def _long_columns(
    rows: list[Record], names: list[int], members: list[int], known: _Known, is_named: bool = True
) -> tuple[int, int]:
    """Among these columns, which come in order of preference, that of the sets and the members'."""
    shares = {column: known(_column(rows, column)) for column in members}
    member = next(column for column in members if 4 * shares[column] >= max(shares.values()))
    if not is_named and not shares[member] and all(map(_SET_ID.fullmatch, _column(rows, member))):
        member = 0 if _column(rows, member) else member
    names = [column for column in names if column != member]
    if not is_named:
        first, second = (set(_column(rows, column)) for column in (0, 1))
        if member > 1 and len(first) < len(second) < len(rows) and not any(map(is_number, second)):
            raise InputError(
                "columns 1 and 2 could each name the sets: head the right one set, and that of "
                "the members gene"
            )
        return names[0], member
    # A category holds many sets.
    return max(names, key=lambda column: len(set(_column(rows, column)))), member


def _member_in_each_row(rows: list[Record], columns: tuple[int, int], width: int) -> Sets:
    sets: Sets = {}
    for line, row in rows:
        name, member = (row[column] if column < len(row) else "" for column in columns)
        is_lone = len(row) < 2 and not sets and not columns[0]
        if len(row) > width or is_lone or (not name and not columns[0]):
            raise InputError(
                f"line {line:,} has {counted(len(list(filter(None, row))), 'cell')}: give a set's "
                "name and one member in each row, or a GMT file; further columns need a header "
                "such as set,gene,note"
            )
        if name:
            sets.setdefault(name, []).append(member)
    return sets


def _is_description(cell: str) -> bool:
    return is_missing(cell) or " " in cell or "://" in cell


def _is_in_columns(rows: list[Record], known: _Known) -> bool:
    """Whether names stand above descriptions, or above columns that all hold members."""
    if len(rows) < 3 or len(rows[0].cells) < max(2, *(len(cells) for _, cells in rows)):
        return False
    names, second, third = (cells for _, cells in rows[:3])
    if len(set(names)) < len(names) or names[0] in _column(rows[1:], 0) or known(names):
        return False
    if all(map(_is_description, second)) and not any(map(_is_description, filter(None, third))):
        return True
    firsts = list(filter(None, _column(rows[1:], 0)))
    is_list = len(set(firsts)) > 0.9 * len(firsts)
    return is_list and known(firsts) > 0 and known(_column(rows[1:], 1)) > 0


def _set_in_each_row(rows: list[Record], unit: str, known: _Known, notices: list[str]) -> Sets:
    sets: Sets = {}
    for line, (name, *rest) in rows:
        if name in sets or not name or not rest:
            fault = "repeats the name of a set" if name in sets else "is no set"
            raise InputError(
                f"{unit} {line:,}, {quoted(name)}, {fault}: a GMT file has one line for each set, "
                "with its name, a description and its members between tabs, and a GMX file one "
                "column; a table of sets has two columns, or a header such as set,gene,note"
            )
        sets[name] = rest
    if _lacks_descriptions(sets, known):
        notices.append(
            "no set has a description, so the cell after each name is a member; if those cells "
            "are descriptions, write na in their place"
        )
        return sets
    if (
        known(
            cells[0] for name, cells in sets.items() if cells[0] != name and not is_number(cells[0])
        )
        > 0.5
    ):
        notices.append(
            "the cell after each name was taken for a description, though the table has such ids; "
            "if those are members, put a column of descriptions before them"
        )
    return {name: cells[1:] for name, cells in sets.items()}


def _lacks_descriptions(sets: Sets, known: _Known) -> bool:
    """Whether the cells after the names are of the same stock as the members."""
    members = {cell for cells in sets.values() for cell in cells[1:]}
    # A description may repeat the name, or give the size.
    firsts = [
        cells[0]
        for name, cells in sets.items()
        if not (is_missing(cells[0]) or cells[0] in name or cells[0] == str(len(cells) - 1))
    ]
    if 2 * len(firsts) <= len(sets) or (
        len(firsts) > 1 == len(set(firsts)) and is_number(firsts[0])
    ):
        return False
    if known(members) or known(firsts):
        return 4 * known(firsts) > known(members)
    starts = {(cell[:2], len(cell)) for cell in members}
    alike = sum(cell in members or (cell[:2], len(cell)) in starts for cell in firsts)
    are_symbols = all(map(_SYMBOL.fullmatch, firsts)) and len({cell[0] for cell in firsts}) > 1
    is_upper = "".join([*firsts, *members]).isupper() and len(set(firsts)) == len(firsts)
    return 2 * alike > len(firsts) or (are_symbols and is_upper)
