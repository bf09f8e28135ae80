import gzip

import pytest
from table_samples import E_TABLE, EVALUES, IDS, PVALUES, pairs, read, table, values

from closedtesting import InputError, LimitError
from closedtesting.tables import limits
from closedtesting.tables.formats import source

CLEAN = list(zip(IDS, EVALUES, strict=True))
SEMICOLONS = table("ID;E-Value", "{id};{value}").replace(".", ",")

SAME_TABLE = {
    "utf-8 with a mark": E_TABLE.encode("utf-8-sig"),
    "utf-16": E_TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": E_TABLE.encode("utf-16-be"),
    "utf-32": E_TABLE.encode("utf-32"),
    "old Mac line ends": E_TABLE.replace("\n", "\r"),
    "doubled carriage returns": E_TABLE.replace("\n", "\r\r\n"),
    "no last line end": E_TABLE.rstrip(),
    "DOS end of file": E_TABLE + "\x1a",
    "decimal commas": SEMICOLONS,
    "European export": "\ufeffTrial run;\n;\n" + SEMICOLONS + ";\n;\n",
    "quoted decimal commas": table("id,e", '{id},"{value}"').replace(".", ","),
    "pipes": E_TABLE.replace(",", "|"),
    "padding": table("   SNP      E ", "{id:>6} {value:>6} "),
    "tabs that align": table("id\t\tevalue", "{id}\t{value}"),
    "spaces after commas": E_TABLE.replace(",", ", "),
    "quotes": table('"id","evalue"', '"{id}","{value}"'),
    "declared separator": "sep=;\n" + SEMICOLONS,
    "code fence": f"```csv\n{E_TABLE}```\n",
    "comments": "# made on 3 May, by hand\n" + E_TABLE.replace("g4", "# checked, 2\ng4"),
    "many comments": "##contig=<ID=1>\n" * 3000 + E_TABLE,
    "commented header": table("#CHROM\tID\tE", "1\t{id}\t{value}"),
    "NumPy's header": table("# id evalue", "{id} {value}"),
    "a title that is a column name": "E-values\nSamples,12\n\n" + E_TABLE,
    "details that name a correction": "Method,FDR\nAlpha,0.05\n\n" + E_TABLE,
    "group names": table("Gene,Test\nid,evalue", "{id},{value}"),
    "units": table("id,dose,evalue\n,(mg),-", "{id},3,{value}"),
    "types": table("id,dose,evalue\n<chr>,<int>,<dbl>", "{id},3,{value}"),
    "types in a comment": table("dose,id,evalue\n#!{Type}E,T,E\n#!{C:Day}1,,", "3,{id},{value}"),
    "a list of ids left off": table("id,evalue,Gene IDs", "{id},{value}").replace("400", "400,11"),
    "empty rows": E_TABLE.replace("g3", "\n  \n,\ng3"),
    "trailing separators": table("id,evalue", "{id},{value},"),
    "years as names": table("id,2023,2024,evalue", "{id},1,2,{value}"),
    "R's write.table": table("logFC\tevalue", "{id}\t0.001\t{value}"),
    "R's write.table with spaces": table('"logFC" "evalue"', '"{id}" 0.001 {value}'),
    "R's write.table with commas": table('"evalue"', '"{id}",{value}'),
    "R's write.csv": table('"","logFC","evalue"', '"{id}",0.001,{value}'),
    "a note of two lines": table("id,note,evalue", '{id},"one,\ntwo",{value}'),
    "remarks left off": table("id,evalue,note", "{id},{value}").replace("400", "400,look"),
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_an_ordinary_file_reads_like_the_clean_one(form):
    assert pairs(SAME_TABLE[form]) == CLEAN


@pytest.mark.parametrize("form", ["utf-16", "old Mac line ends", "European export"])
def test_a_chunk_may_end_anywhere(form, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 7)
    assert pairs(SAME_TABLE[form]) == CLEAN


@pytest.mark.parametrize(
    "content",
    [
        table("", "{value}"),
        table("", "{value}").replace(".", ","),
        table("evalue", "{value}").replace(".", ","),
        table("Scores of week 12", "{value}"),
        table("", "{id} {value}"),
        table("", "{id};{value}").replace(".", ","),
        ",0\n" + "".join(f"{row},{value}\n" for row, value in enumerate(EVALUES)),
    ],
)
def test_the_first_value_is_data_when_no_header_names_the_column(content):
    assert values(content, kind="e") == EVALUES


def test_a_commented_header_needs_no_usual_name():
    assert pairs("# made in May\n#region\tscore\na\t3\n", kind="e", id="region") == [("a", 3)]


def test_a_pandas_index_is_not_the_whole_part_of_a_decimal():
    assert pairs(",evalue\n0,14\n1,400\n") == [("0", 14), ("1", 400)]


def test_an_id_that_is_a_column_name_does_not_start_the_table():
    assert values(",gene,pvalue\n0,E,0.5\n1,NA,0.25\n2,P,\n3,NA,1\n") == [0.5, 0.25, None, 1]
    assert values("id,p\ne,0.5\np,0.25\n") == [0.5, 0.25]


def test_a_first_row_with_a_p_in_its_id_and_no_value_is_no_header():
    assert values("name,class,p\np-cresol,phenol,\nurea,amide,0.5\n") == [None, 0.5]


def test_ids_stay_as_typed():
    names = ["007", "1e5", "NA", "1-Mar", "#4", "a  b", "1.0"]
    assert list(read("id,p\n" + "".join(f"{name},0.5\n" for name in names)).ids) == names


def test_a_missing_value_in_a_single_column_keeps_its_row():
    assert values('p\n0.5\n""\n#N/A\n0.25\n') == [0.5, None, None, 0.25]
    assert values("NA\n0.25\n", kind="p") == [None, 0.25]


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        ("p\n0.5\n\n0.25\n", "empty lines"),
        ("id,p\na,0.5\n# b,0.1\n", "skipped comments"),
        ("id,p\na,0.5\n#b,0.1\n", "read as data"),
        ("id,p\na,0.5\nb,0.0", "cut off"),
        ("Title\nid,p\na,0.5\n", "skipped 1 line"),
        ("id,p\na,0.5\na,0.25\n", "repeated, such as 'a'"),
        ("id,p\na,0.5\nb,0.25\nTotal,0.01\n", "'Total', was read as a hypothesis"),
        ("id,p\na,.000\n", "of 0 as exact"),
    ],
)
def test_a_doubtful_reading_gets_a_notice(content, notice):
    assert notice in " ".join(read(content).notices)


def test_a_clean_file_gets_no_notice():
    assert read(E_TABLE).notices == []


def test_western_text_is_recognised_however_late_it_comes(monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 32)
    evidence = read((E_TABLE + "Besançon,2\nÅrhus,3\n").encode("cp1252"))
    assert list(evidence.ids)[-2:] == ["Besançon", "Århus"]
    assert "Windows-1252" in evidence.notices[0]


@pytest.mark.parametrize(
    ("name", "encoding"), [("Москва", "cp1251"), ("北京", "gbk"), ("トウキョウ", "cp932")]
)
def test_other_code_pages_must_be_named(name, encoding):
    content = f"id,p\n{name},0.5\n".encode(encoding)
    with pytest.raises(InputError, match=r"line 2 .* --encoding"):
        read(content)
    assert pairs(content, encoding=encoding) == [(name, 0.5)]


@pytest.mark.parametrize(
    ("content", "message", "hints", "expected"),
    [
        ("0\n0.5\n0.25\n", "--header", {"header": 1}, [0.5, 0.25]),
        ("0\n0.5\n0.25\n", "--header", {"header": 0}, [0, 0.5, 0.25]),
        ("e\n1,14\n2,400\n", "--delimiter comma", {"delimiter": ","}, [14, 400]),
        ("e\n1,14\n2,400\n", "--decimal", {"decimal": ","}, [1.14, 2.4]),
        ('"e"\n"1" 130\n"2" 400\n', "--delimiter space", {"delimiter": " "}, [130, 400]),
        ("101,14\n205,40\n", "--delimiter comma", {"delimiter": ",", "column": "2"}, [14, 40]),
        ("a,3\nb,4\nid,e\nc,5\n", "above the header", {"header": 3}, [5]),
        ("mean,e,padj\na,9,3,\nb,8,5,\n", "row name.*--id", {"id": "mean"}, [9, 8]),
    ],
)
def test_a_file_with_two_readings_is_refused_until_an_option_settles_it(
    content, message, hints, expected
):
    with pytest.raises(InputError, match=message):
        read(content, kind="e")
    assert values(content, kind="e", **hints) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("# nothing\n", "only comments"),
        ("city,e\nBonn,14,5\nOslo,2,5\n", "line 2 .* decimal comma"),
        ("id,e\na,3.5,8\nb,2.5,9\n", "row names"),
        ("id,e\na,3\nb,4,5\nc,6\n", "line 3.* 3 cells"),
        ("id,fc,e,se\na,1,3,2\nb,4,2\nc,1,6,2\n", "line 3.* 3 cells"),
        ("id e note\na 3 x\nb 4\nc 6 y\n", "line 3.* 2 cells"),
        ("id,e,note\na,3,x\nb,45,y\nc,6", "line 4.* cut off"),
        ('id,e,note\na,3,x\nb,4,"cut', "quote .* line 3"),
        ('id,e,note\na,3,"\nb,4,x\nc,5,"\nd,6,y\n', "quote .* line 2"),
        ('id\tx\te\na\t"\t3\nb\t"\t40\n' + "c\tx\t1\n" * 20, "quote .* line 2"),
        ('id x e\na " 3\nb " 40\n' + "c x 1\n" * 20, "quote .* line 2"),
        ('id,x,e\na,",\nb,",40\n' + "c,x,1\n" * 20, "quote .* line 2"),
        ('id,note,e\na,"x\ny",3\nb,z,oops\n', "line 4, column 'e': 'oops'"),
        ("14x\n400\n3\n", "line 1.* '14x'"),
        ("id,e\na,3\nb,4\0\n", "line 3 .* NUL"),
        (E_TABLE.encode("utf-16")[:-1], "cut off"),
        (E_TABLE + "Total,622.25\n", "total"),
        (E_TABLE + "Sum,622.25\nMean,88.9\n", "total"),
        (E_TABLE + ",622\n", "total"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content, kind="e")


def test_r_row_names_do_not_shift_fold_changes_into_the_pvalues():
    content = table("log2FoldChange\tpvalue\tpadj", "{id}\t0.001\t{value}\t1", [*PVALUES, "NA"])
    assert values(content) == [*PVALUES, None]


def test_line_numbers_hold_across_blocks():
    with pytest.raises(InputError, match="line 5,003, "):
        read("id,p\n\n" + "a,0.5\n" * 5000 + "b,x\n")


def test_limits_are_refused_by_name(monkeypatch):
    with pytest.raises(LimitError, match=r"line 2 .* 1,000,000 characters"):
        read("id,p\n" + "a" * 1_000_001 + ",0.5\n")
    monkeypatch.setattr(limits, "LINES_ABOVE_HEADER", 10)
    with pytest.raises(LimitError, match="no table begins"):
        read("\n" * 20 + E_TABLE)
    monkeypatch.setattr(limits, "ROWS", 7)
    assert len(values(E_TABLE)) == 7
    with pytest.raises(LimitError, match="7 rows"):
        read(E_TABLE + "g8,1\n")


def test_a_limit_is_met_before_any_cell_is_read(monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 200_000)
    for pack in (bytes, gzip.compress):
        with pytest.raises(LimitError, match="200,000 rows"):
            read(pack(b"p\n0.5\n0.5\nbroken\n" + b"1\n" * 300_000))
