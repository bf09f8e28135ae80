import gzip

import pytest
from table_samples import parquet, read, save, workbook

from closedtesting import InputError, tables
from closedtesting.tables.sets import find_rows, split_ids

SETS = {"DNA repair": ["a", "b"], "growth": ["c"]}
ROWS = [(name, member) for name, members in SETS.items() for member in members]
GMT = 'DNA repair\t"5 prime\ta\tb\ta\t\r\n\ngrowth\t\tc\n'
FILES = {
    "gmt": GMT,
    "gmt in gzip": gzip.compress(GMT.encode("utf-16")),
    "pairs": "DNA repair,a\ngrowth,c\nDNA repair,b\n",
    "header": '# made by hand\n"term";"gene"\n"DNA repair";a\nDNA repair;b\ngrowth;c\n',
    "members first": "gene\tpathway\na\tDNA repair\nb\tDNA repair\nz\t\nc\tgrowth\n",
    "xlsx": workbook(s=[("gs_name", "gene_symbol"), *ROWS]),
    "parquet": parquet(x=[name for name, _ in ROWS], y=[member for _, member in ROWS]),
}


@pytest.mark.parametrize("form", FILES)
def test_sets_are_read_in_each_form(form, tmp_path):
    assert tables.read_sets(*save(tmp_path, FILES[form])) == SETS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no sets"),
        ("a\nb\n", "line 1 has 1 cell"),
        ("s,a,0.5\ns,b,0.1\n", "line 1 has 3 cells"),
        ("s\ta\t0.5\ns\tb\t0.1\n", "line 2, 's', repeats the name"),
    ],
)
def test_a_file_that_holds_no_sets_is_refused(content, message, tmp_path):
    with pytest.raises(InputError, match=f"part0: .*{message}"):
        tables.read_sets(*save(tmp_path, content))


def test_a_set_has_every_row_of_its_ids_and_lists_the_others():
    evidence = read("id,p\né,0.5\nb,NA\nc,0.1\nc,0.2\n")
    matched = tables.match_sets({"s": ["c", "e\u0301", "b", "z", "c"], "none": []}, evidence)
    assert (matched["s"].rows.tolist(), matched["s"].absent) == ([0, 2, 3], ["b", "z"])
    assert matched["none"].rows.tolist() == []


def test_a_list_of_ids_gives_its_rows_strongest_first(tmp_path):
    evidence = read('id,z\na,1\n"b,c",-3\nd,2\n', kind="z")
    listed = tables.read_ids(*save(tmp_path, '# mine\na\n"b,c"\n\nd\n'))
    assert listed == split_ids('a, "b,c",d')
    assert find_rows(listed, evidence).tolist() == [1, 2, 0]
