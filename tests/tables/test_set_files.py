"""A file of sets gives the same sets however it is laid out or saved."""

import itertools

import pytest
from table_samples import save, workbook

from closedtesting import InputError, tables
from closedtesting.tables.set_files import load_sets

SETS = {"DNA repair": ["TP53", "ATM", "BRCA1"], "growth": ["EGFR", "MYC"], "cycle": ["CDK1", "ATM"]}
IDS = ["TP53", "ATM", "EGFR", "MYC", "CDK1", "KRAS"]
LONG = [(name, member) for name, members in SETS.items() for member in members]
GMT = [(name, "na", *members) for name, members in SETS.items()]
BARE = [(name, *members) for name, members in SETS.items()]


def turned(rows):
    return list(itertools.zip_longest(*rows, fillvalue=""))


def text(rows, delimiter="\t"):
    return "".join(delimiter.join(row) + "\n" for row in rows)


# These need no ids to be understood.
PLAIN = {
    "pairs": LONG,
    "header": [("term", "gene"), *LONG],
    "other header": [("Process", "Gene symbol"), *LONG],
    "third column": [("name", "gene", "term"), *(("x", gene, name) for name, gene in LONG)],
    "category": [("category", "gs_name", "gene"), *(("H", *row) for row in LONG)],
    "no-break space": [("DNA\u00a0repair", "TP53\u00a0"), *LONG[1:]],
    "gmt": GMT,
    "gmt with a header": [("pathway", "description", "genes"), *GMT],
    "no descriptions": BARE,
    "gmx": turned(GMT),
}
BY_IDS = {
    "swapped": [row[::-1] for row in LONG],
    "no header for a third column": [(*row, "a note") for row in LONG],
    "members last": [(name, "a note", gene) for name, gene in LONG],
    "columns": turned(BARE),
    "lists": [(name, "/".join(members)) for name, members in SETS.items()],
}


@pytest.mark.parametrize("layout", [*PLAIN, *BY_IDS])
def test_every_layout_in_every_dialect(layout, tmp_path):
    rows = (PLAIN | BY_IDS)[layout]
    contents = [
        workbook(s=[["Gene sets"], *rows]),
        *(text(rows, mark) for mark in "\t,;"),
        ("sep=;\r\n" + text(rows, ";").replace("\n", "\r\n")).encode("utf-8-sig"),
        ("Gene sets\nSaved in May\n\n" + text(rows)).encode("utf-16"),
        "Gene sets, as saved in May\n\n" + text(rows, ","),
    ]
    for path in save(tmp_path, *contents):
        for ids in [IDS, None][: 1 + (layout in PLAIN)]:
            assert tables.read_sets(path, ids=ids) == SETS, (path.read_bytes(), ids)


@pytest.mark.parametrize("ids", [[*IDS, "2", "3"], None])
@pytest.mark.parametrize(
    "descriptions",
    [("3", "2", "2"), ("WP25", "WP4", "WP179"), ("BP", "BP", "MF"), ("repair", "size", "mitosis")],
)
def test_a_description_is_no_member(descriptions, ids, tmp_path):
    rows = [(name, said, *SETS[name]) for name, said in zip(SETS, descriptions, strict=True)]
    assert load_sets(*save(tmp_path, text(rows)), None, ids) == (SETS, [])


@pytest.mark.parametrize("description", ["", "na", "made by hand"])
def test_a_gmx_file_is_known_by_its_name(description, tmp_path):
    path = tmp_path / "sets.gmx"
    path.write_text(text(turned([(name, description, *SETS[name]) for name in SETS])))
    assert tables.read_sets(path) == SETS


def test_sets_may_be_named_for_genes(tmp_path):
    (path,) = save(tmp_path, "TP53,ATM\nTP53,MYC\nMYC,CDK1\nMYC,EGFR\n")
    assert tables.read_sets(path, ids=IDS) == {"TP53": ["ATM", "MYC"], "MYC": ["CDK1", "EGFR"]}


@pytest.mark.parametrize(
    ("rows", "notice"),
    [
        (BARE, "no set has a description"),
        (BY_IDS["swapped"], "column 2 names the sets"),
        (turned(GMT), "each column was read as a set"),
        ([*LONG, ("Growth", "KRAS")], "'growth' and 'Growth' were read as two sets"),
    ],
)
def test_an_unusual_reading_gets_a_notice(rows, notice, tmp_path):
    assert notice in load_sets(*save(tmp_path, text(rows)), None, IDS)[1][0]


def test_a_third_column_that_nothing_explains_is_refused(tmp_path):
    with pytest.raises(InputError, match="further columns need a header"):
        tables.read_sets(*save(tmp_path, text(BY_IDS["members last"], ",")))
