"""What the text of one cell means: a number, a bound, or a missing value."""

import decimal
import math
import re
import unicodedata
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from closedtesting.numerics.arrays import FloatArray

MISSING = frozenset(
    {"", ".", "-", "--", "–", "—", "?"}
    | {"na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "+nan", "na_real_"}
    | {"null", "none", "missing", "\\n"}
    | {"'--", "'-nan", "'+nan"}  # behind a guard against formulas
)
#: The same as they are usually written, for a quick look at many cells.
MISSING_SPELLINGS = frozenset(
    spelling for word in MISSING for spelling in (word, word.upper(), word.title(), "NaN")
)
SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#NV|#{3,}$")

_SPACES = str.maketrans("\u00a0\u2007\u202f", "   ", "\u200b\u2060")
_BOUND = re.compile(r"([<>≤≥])=? *")
_STARS = re.compile(r"(?<=\d) ?(?:[*∗†‡]{1,4}|\(\*{1,4}\)| \.| n\.?s\.?)$", re.IGNORECASE)
_INFINITY = re.compile(r"([+-]?)(?:inf|infinity|∞)", re.IGNORECASE)
_PLAIN = re.compile(r"-?\d+(?:\.\d+)?(?:e-\d+)?", re.ASCII)
_DIGIT = re.compile(r"[\d∞]|inf", re.IGNORECASE)


def _grammar(mark: str, thousands: str) -> re.Pattern[str]:
    # Groups of two before the last are the Indian way: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{thousands} '’])(?:\d{{2,3}}(?P=group))*\d{{3}}"
    return re.compile(
        rf"[+-]?(?:{grouped}(?:[{mark}]\d*)?|(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?)",
        re.ASCII,
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


class Number(NamedTuple):
    """A cell's number in Python's spelling, and how it was written."""

    digits: str
    bound: str = ""
    thousands: str = ""
    #: Whether a mark of significance follows it.
    starred: bool = False


def as_texts(values: list[object]) -> list[str]:
    """The cells of a format that has types, as text."""
    return [
        ""
        if value is None
        else value.decode(errors="backslashreplace")
        if isinstance(value, bytes)
        else str(value)
        for value in values
    ]


def as_written(values: NDArray[Any]) -> FloatArray:
    """Floats of less precision as their shortest decimals: 0.7, and not 0.699999988."""
    wide = values.astype(np.float64)
    if values.itemsize >= 8:
        return wide
    exact, precision = wide, np.finfo(values.dtype).precision
    with np.errstate(all="ignore"):
        power = np.floor(np.log10(np.abs(exact))) + 1
        for digits in range(precision + 3, precision - 1, -1):
            up, down = (10.0 ** np.maximum(sign * (digits - power), 0) for sign in (1, -1))
            short = np.rint(exact * up / down) / up * down
            wide = np.where(short.astype(values.dtype) == values, short, wide)
        is_subnormal = np.abs(exact) < np.finfo(values.dtype).tiny
        # Powers of ten are exact only up to the 22nd.
        far = np.isfinite(power) & ((power < -12) | (power > 22) | is_subnormal)
    wide[far] = values[far].astype(str).astype(np.float64)
    return wide


def plain_spaces(text: str) -> str:
    """`text` with ordinary spaces for no-break ones, and without those that have no width."""
    return text.translate(_SPACES)


def is_missing(cell: str) -> bool:
    """Whether `cell` is a usual spelling of a missing value."""
    return cell.strip().lower() in MISSING


def parse(cell: str, mark: str) -> Number | None:
    """The number in `cell`, given the decimal mark; None if it holds none."""
    text = cell.strip()
    if not text.isascii():
        text = "".join(map(_plain_character, text))
    bound = ""
    if found := _BOUND.match(text):
        bound, text = "<" if found[1] in "<≤" else ">", text[found.end() :]
    stars = 0
    if not text[-1:].isdigit():
        text, stars = _STARS.subn("", text)
    if found := _GRAMMARS[mark].fullmatch(text):
        thousands = found["group"] or ""
        return Number(text.replace(thousands, "").replace(mark, "."), bound, thousands, stars > 0)
    if found := _INFINITY.fullmatch(text):
        return Number(found[1] + "inf", bound)
    return None


def _plain_character(character: str) -> str:
    # Not NFKC as a whole, which would turn 10⁵ into 105.
    if unicodedata.decomposition(character).startswith(("<wide>", "<noBreak>", "<compat> 0020")):
        return unicodedata.normalize("NFKC", character)
    return "-" if character in "−–" else character


def is_number(cell: str) -> bool:
    """Whether `cell` is a number under either decimal mark."""
    is_plain = _PLAIN.fullmatch(cell)
    return bool(is_plain or (_DIGIT.search(cell) and (parse(cell, ".") or parse(cell, ","))))


def is_datum(cell: str) -> bool:
    """Whether `cell` is visibly a value, and so no column name, title or comment."""
    text = cell.strip()
    return bool(text and (is_number(text) or is_missing(text) or SPREADSHEET_ERROR.match(text)))


def decisive_mark(cell: str) -> str | None:
    """The decimal mark, if `cell` is a number under only one: 0,25 and 1,234.5, but not 1,234."""
    point, comma = parse(cell, "."), parse(cell, ",")
    if bool(point) == bool(comma):
        return None
    return "." if point else ","


def sign_and_log(digits: str) -> tuple[int, float]:
    """The sign of a number and the natural log of its size, also beyond the range of a float."""
    mantissa, _, exponent = digits.lower().partition("e")
    number = decimal.Decimal(mantissa)
    if number.is_zero():
        return 0, -math.inf
    sign = -1 if number.is_signed() else 1
    if number.is_infinite():
        return sign, math.inf
    shift = number.adjusted()
    leading = float(f"{mantissa.lstrip('+-')}e{-shift}")
    return sign, math.log(leading) + (shift + float(exponent or 0)) * math.log(10)
