import math

import pytest
from table_samples import read, values

from closedtesting import InputError


def column(name, *cells, delimiter="\t"):
    rows = [("id", name), *((f"h{row}", cell) for row, cell in enumerate(cells))]
    return "".join(delimiter.join(row) + "\n" for row in rows)


@pytest.mark.parametrize("cell", ["", "NA", "na", " N/A ", "NaN", "#N/A", ".", "-", "null", "<NA>"])
@pytest.mark.parametrize("other", ["0.5", "0,5", "<0.5"])
def test_the_usual_spellings_are_missing(cell, other):
    assert values(column("p", other, cell)) == [0.5, None]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "2,000", "0.5"], [1234.5, 2000, 0.5]),
        (["2.000", "1.234,5", "1,5E+03"], [2000, 1234.5, 1500]),
        (["1\u00a0234,5", "1\u202f000", "2 000"], [1234.5, 1000, 2000]),
        (["1'234.5", "12,34,567"], [1234.5, 1234567]),
        (["1.234", "14"], [1.234, 14]),
        (["Inf", "+inf", "∞", "Infinity"], [math.inf] * 4),
        (["１２", "1e−2", ".5", "5.", "-0"], [12, 0.01, 0.5, 5, 0]),
        ([">1000", "≥ 20", "<1"], [1000, 20, 0]),
    ],
)
def test_evalues_are_read_as_people_write_them(cells, expected):
    assert values(column("e", *cells)) == expected


def test_a_bound_counts_as_its_weakest_value_on_every_scale():
    content = column("p", "<0.001", "< 2.2e-16", "0.4", ">0.05")
    assert values(content) == [0.001, 2.2e-16, 0.4, 1]
    assert "3 bounds" in read(content).notices[0]
    assert values(column("LOG10P", ">3", "<3")) == pytest.approx([0.001, 1])
    assert values(column("ln_e", ">3", "<3")) == [3, -math.inf]


def test_the_decimal_mark_may_be_proved_far_down():
    assert values(column("e", "1.234", *["7"] * 3000, "0,5"))[0] == 1234


@pytest.mark.parametrize(
    ("content", "point", "comma"),
    [
        (column("e", "1,234", "14"), 1234, 1.234),
        (column("e", "1.234", "14", delimiter=";"), 1.234, 1234),
        ("id\tdose\te\na\t0,5\t1.234\n", 1.234, 1234),
    ],
)
def test_a_mark_that_may_set_off_thousands_must_be_named(content, point, comma):
    with pytest.raises(InputError, match=r"line 2, .* --decimal"):
        read(content)
    assert (values(content, decimal=".")[0], values(content, decimal=",")[0]) == (point, comma)


def test_a_pvalue_has_no_thousands():
    assert values(column("p", "1,000")) == [1]


@pytest.mark.parametrize(
    "cell",
    ["abc", "1_000", "5%", "10⁵", "0x10", "1e", "1,5", "#DIV/0!", "TRUE", "2024-01-02", "3*"],
)
def test_anything_else_is_an_error_with_its_line_column_and_text(cell):
    with pytest.raises(InputError) as caught:
        read(column("e", "0.5", cell))
    assert f"line 3, column 'e': '{cell}'" in str(caught.value)


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("e", "-1"),
        ("e", "-1e-400"),
        ("e", "-Inf"),
        ("p", "1.0001"),
        ("p", "-1e-17"),
        ("p", ">5"),
        ("LOG10P", "-3"),
    ],
)
def test_a_value_out_of_range_is_an_error(name, cell):
    with pytest.raises(InputError, match=f"line 2, column '{name}': '{cell}' is out of range"):
        read(column(name, cell))


def test_evalues_beyond_a_float_become_logs():
    evidence = read(column("e", "1e400", "2.5e-400", "3", "0", "1" + "0" * 500))
    decades = [400, math.log10(2.5) - 400, math.log10(3), -math.inf, 500]
    assert evidence.log
    assert evidence.values / math.log(10) == pytest.approx(decades)
    assert list(map(evidence.shown, range(5))) == ["1e+400", "2.5e-400", "3", "0", "1e+500"]


@pytest.mark.parametrize(
    "content",
    [
        column("p", "1e-350", "5e-324", "1e-400", "1e-350", "1e-310", "0"),
        column("LOG10P", "350", "323.3", "400", "350", "310", "Inf"),
    ],
)
def test_pvalues_below_a_float_keep_their_order_and_their_ties(content):
    p = values(content)
    assert 0 == p[5] < p[2] < p[0] == p[3] < p[1] < p[4] == pytest.approx(1e-310, rel=1e-9, abs=0)


def test_marks_of_significance_are_no_part_of_a_pvalue():
    cells = ["<0.001***", "0.002 **", ".04*", "0.06 .", "0.4 ns", "0.03†"]
    assert values(column("p", *cells)) == [0.001, 0.002, 0.04, 0.06, 0.4, 0.03]
    assert values(column("p", "0,04*")) == [0.04]


@pytest.mark.parametrize(
    ("name", "cell"), [("p", "1.0000000000000002"), ("p", "1.0000001"), ("LOG10P", "-1e-16")]
)
@pytest.mark.parametrize("other", ["NA", "<NA> "])
def test_one_plus_a_rounding_error_is_one(name, cell, other):
    assert values(column(name, cell, other)) == [1, None]


def test_pvalues_below_a_float_keep_their_logs():
    evidence = read(column("p", "0.5", "1e-400", "NA"))
    assert evidence.logs[:2] == pytest.approx([math.log(0.5), -400 * math.log(10)])
    assert (evidence.log, evidence.shown(2)) == (False, "nan")
