import bz2
import csv
import gzip
import io
import tempfile
import unicodedata
from unittest import mock

from hypothesis import example, given, settings
from hypothesis import strategies as st
from table_samples import E_TABLE, pairs, read

from closedtesting import ClosedTestingError
from closedtesting.tables.formats import source
from closedtesting.tables.formats.table import Hints, Table
from closedtesting.tables.formats.text import TextTable

NAMES = st.text("abEPxé19 ,;|'\"=-.", min_size=1, max_size=8).map(lambda text: f"g{text}".strip())
NOTES = st.sampled_from(["", "ok", "a, b", "a;b", 'say "no"', "two\nlines", "1.5x", "p", "ß\t"])
NUMBERS = st.none() | st.floats(1e-300, 1e300) | st.floats(0.001, 1e7) | st.integers(0, 10**7)


@st.composite
def saved_tables(draw):
    """A table as bytes in some dialect, and the ids and values in it."""
    rows = draw(st.lists(st.tuples(NAMES, NUMBERS), max_size=12, unique_by=lambda row: row[0]))
    rows.insert(draw(st.integers(0, len(rows))), ("proof", 0.25))  # it shows the decimal mark
    delimiter = draw(st.sampled_from(",;\t| "))
    marks = str.maketrans(",.", draw(st.sampled_from([",.", ".,", "'.", "\u00a0,"])))
    style = draw(st.sampled_from(["{!r}", "{:,}", "{:.17E}"]))
    missing = draw(st.sampled_from(["NA", "NaN", ".", "#N/A"] + [""] * (delimiter != " ")))
    order = draw(st.permutations(range(4)))
    header = [draw(st.sampled_from(["id", "Gene"])), draw(st.sampled_from(["e", "E-value"]))]
    grid = [[*header, "note", "padj"]]
    for name, value in rows:
        text = style.format(value) if value is not None and value < 1e15 else repr(value)
        cell = missing if value is None else text.translate(marks)
        grid.append([name, cell, draw(NOTES) or "-" * (delimiter == " "), "1"])
    grid = [[row[column] for column in order] for row in grid]
    ends_filled = all(row[-1] for row in grid)  # else it could be a separator too many
    if order[0] == 0 and delimiter != "," and ends_filled and draw(st.booleans()):
        grid[0] = grid[0][1:]  # as R writes row names
    for _ in range(draw(st.integers(0, 2))):
        grid.insert(draw(st.integers(0, len(grid))), [])

    end = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    file = io.StringIO()
    file.write(draw(st.sampled_from(["", f"# a comment{end}", f"Results of week 12{end}{end}"])))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    for row in grid:
        line = io.StringIO()
        csv.writer(line, delimiter=delimiter, quoting=quoting).writerow(row)
        file.write(line.getvalue().removesuffix("\r\n") + end)
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"]))
    pack = draw(st.sampled_from([bytes, gzip.compress, bz2.compress]))
    return pack(file.getvalue().encode(encoding)), rows


@settings(max_examples=3 * settings().max_examples)
@given(saved_tables())
@example((b"note|id|padj|e\n|proof|1|0,25\n", [("proof", 0.25)]))
@example((b"id padj e\nproof 1 0,25\n", [("proof", 0.25)]))
def test_a_random_table_in_a_random_dialect_reads_back(case):
    content, rows = case
    assert pairs(content) == rows


PIECES = st.sampled_from(
    [
        *(b",", b";", b"\t", b" ", b"\n", b"\n", b"\r", b'"', b"#", b"-", b".", b"<", b"sep="),
        *(b"id", b"p", b"e", b"padj", b"0", b"1", b"0.5", b"1,234", b"1e999", b"NA", b"inf"),
        *(b"\xff\xfe", b"\xef\xbb\xbf", b"\xe9", b"\x1f\x8b", b"PK\x03\x04", b"\x93NUMPY"),
        b"PAR1\x15",
    ]
)
SPOILT = st.tuples(st.integers(0, len(E_TABLE)), st.binary(max_size=3)).map(
    lambda edit: E_TABLE[: edit[0]].encode() + edit[1] + E_TABLE[edit[0] + 1 :].encode()
)
HINTS = st.fixed_dictionaries(
    {},
    optional={"kind": st.just("e"), "header": st.integers(0, 2), "column": st.sampled_from("2e")},
)


@settings(max_examples=8 * settings().max_examples)
@given(st.binary() | st.lists(PIECES, max_size=30).map(b"".join) | SPOILT, HINTS)
def test_random_bytes_give_a_result_or_the_readers_own_error(content, hints):
    try:
        evidence = read(content, **hints)
    except ClosedTestingError as error:
        sound = all(c.isprintable() or unicodedata.category(c) == "Zs" for c in str(error))
    else:
        sound = len(evidence.ids) == len(evidence.values)
    assert sound


ODD_CELLS = ["", " ", " a", '"a"', '""', '"a,b"', '"a b"', '"a""b"', '"', 'a"b', '"a" ', '"x\ny"']
ODD_CELLS += ["#", "# a", "é", "\u00a0", "value", '"value"', "a\r", "a\tb", "```"]


@settings(max_examples=2 * settings().max_examples)
@given(
    st.sampled_from(",\t "),
    st.sampled_from(["\n", "\r\n"]),
    st.integers(1, 3),
    st.dictionaries(st.integers(9, 35), st.sampled_from(ODD_CELLS), max_size=4),
    st.sampled_from([9, 25, 1000]),
)
def test_the_quick_pass_gives_what_the_careful_one_does(delimiter, end, width, odd, chunk):
    rows = [["value", "note", "id"][:width]]
    rows += [[odd.get(3 * row + column, f"{row}") for column in range(width)] for row in range(12)]

    def outcome(slices):
        try:
            with tempfile.TemporaryFile() as file, mock.patch.object(source, "CHUNK_BYTES", chunk):
                file.write("".join(delimiter.join(row) + end for row in rows).encode())
                table = TextTable(source.Source(file), Hints(header=1, delimiter=delimiter))
                last = len(table.header) - 1
                parts = list(slices(table, {last}, set()))
        except ClosedTestingError as error:
            return str(error)
        cells = [cell.strip() for part in parts for cell in part.texts[last]]
        return [line for part in parts for line in part.lines], cells, table.notices

    assert outcome(TextTable.slices) == outcome(Table.slices)
