"""Which columns of text may be stored as numbers, in a format that has types."""

import math
import re
import sys

from closedtesting.tables import cells
from closedtesting.tables.writing.output import Output

# What a number would lose: the zeros of 007 and 008.45, a sign, the letter of 9E10, and digits
# past a spreadsheet's 15.
_CODE = re.compile(r"[+-]?0\d.*|\+\d+|\d+[eE]\d+|-?\d{16,}|\d+\.")
# 1.10 may be a version, unless its column has a cell that no code looks like.
_PADDED = re.compile(r"\d+\.\d0")
_MEASURED = re.compile(r"-|0?\.|\d+\.\d{3}|.*[eE][-+]")


def column_types(output: Output) -> list[type]:
    """For each column of the input: int or float where no cell would change by it, else str."""
    if output.evidence is None:
        return []
    origin = output.evidence.origin
    traits: list[set[str]] = [
        {"text"} if c in origin.ids else set() for c in range(len(output.header))
    ]
    for rows, mark, _ in output.blocks("Scanning"):
        for column, texts in enumerate(zip(*rows, strict=True)):
            for text in set(texts):
                if "text" in traits[column]:
                    break
                if not cells.is_missing(text):
                    traits[column].add(_trait(text, mark, column == origin.value))
    return list(map(_type, traits))


def _trait(text: str, mark: str, is_evidence: bool) -> str:
    number = cells.parse(text, mark)
    # Only of the evidence is it known that it holds no codes, and that 1,234 passes a thousand.
    if number is None or number.bound or number.starred:
        return "text"
    digits = number.digits
    if not is_evidence and (number.thousands or _CODE.fullmatch(digits)):
        return "text"
    if not is_evidence and digits.lstrip("-").isdecimal():
        return "whole"
    is_held = sys.float_info.min <= abs(float(digits)) < math.inf
    if not is_held and math.isfinite(cells.sign_and_log(digits)[1]):
        return "text"
    if is_evidence or _MEASURED.match(digits):
        return "measured"
    return "padded" if _PADDED.fullmatch(digits) else "fraction"


def _type(traits: set[str]) -> type:
    if not traits or "text" in traits or ("padded" in traits and "measured" not in traits):
        return str
    return int if traits == {"whole"} else float


def typed(text: str, kind: type, mark: str) -> str | float | None:
    """A cell as the type of its column."""
    if kind is str:
        return text
    number = cells.parse(text, mark)
    return None if number is None else kind(number.digits)
