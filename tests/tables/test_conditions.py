import numpy as np
import pytest

from closedtesting import InputError
from closedtesting.tables import Condition

NUMBERS = np.array([-2, -1, 0.5, 1, np.nan])


@pytest.mark.parametrize(
    ("text", "column", "met"),
    [
        ("log2FoldChange>0.5", "log2FoldChange", [1]),
        ("abs(logFC)>=1", "logFC", [-2, -1, 1]),
        (" |log FC| ≥ 2 ", "log FC", [-2]),
        ("Pr(>|t|)<-1e0", "Pr(>|t|)", [-2]),
        ("abs(log2(a/b))=1", "log2(a/b)", [-1, 1]),
        ("'P>|t|' <= -1", "P>|t|", [-2, -1]),
        ("Cohen's d==1", "Cohen's d", [1]),
        ("x!=1", "x", [-2, -1, 0.5]),
    ],
)
def test_a_condition_on_numbers(text, column, met):
    condition = Condition.parse(text)
    assert (condition.column, NUMBERS[condition.mask(NUMBERS)].tolist()) == (column, met)


@pytest.mark.parametrize(
    ("text", "met"),
    [
        ("x=ADD", [" ADD "]),
        ("x=1", ["1", "1.0"]),
        ("x=1.1", ["1.1"]),
        ("x=TRUE", ["True"]),
        ("x=a>b", ["a>b"]),
        ("x='<5'", ["<5"]),
        ("x=", [""]),
    ],
)
def test_a_condition_on_text(text, met):
    cells = np.array(
        [" ADD ", "add", "1", "1.0", "01", "1.1", "1.10", "True", "a>b", "<5", ""], object
    )
    mask = Condition.parse(text).mask(list(cells))
    assert cells[mask].tolist() == met
    assert (Condition.parse(text.replace("=", "!=")).mask(list(cells)) == ~mask).all()


@pytest.mark.parametrize(
    "text", ["", "logFC", ">1", "x>", "x=>1", "x>1,000", "x>nan", "x>1 and y<2", "x>print(1)"]
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match=r"no condition|not a number"):
        Condition.parse(text)
