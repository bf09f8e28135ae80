"""Conditions on rows, such as TEST=ADD and abs(logFC)>=1. They are parsed, never run."""

import operator
import re
import unicodedata
from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import BoolArray, FloatArray
from closedtesting.phrases import quoted
from closedtesting.tables import cells
from closedtesting.tables.numbers import floats_or_nan

_SIGNS = {"==": "=", "≠": "!=", "≤": "<=", "≥": ">="}
_COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
# A sign within quotes or brackets belongs to the name, as in Pr(>|t|).
_TOKEN = re.compile(r"""(?<!\w)(["'`]).*?\1|[()]|(?P<sign>[<>!=]=|[<>=≠≤≥])""")
_ABSOLUTE = re.compile(r"abs *\((.+)\)|\|(.+)\|", re.IGNORECASE)
_WHOLE = re.compile(r"(-?\d+)[.,]0+")


@attrs.frozen
class Condition:
    """A comparison of one column with one value. Make one with ``Condition.parse(text)``.

    Parameters
    ----------
    text, column, sign : str
        The condition as it was written, its column, and one of ``= != < <= > >=``.
    value : float or str
        A number, or for = and != the text of a cell.
    absolute : bool
        Whether the column's absolute value is compared.

    Examples
    --------
    >>> condition = Condition.parse("abs(logFC) >= 1")
    >>> condition.column, condition.mask(np.array([-2.0, 0.5, np.nan])).tolist()
    ('logFC', [True, False, False])
    """

    text: str
    column: str
    sign: str
    value: float | str
    absolute: bool

    @classmethod
    def parse(cls, text: str) -> "Condition":
        """The condition that `text` spells: a column, one of = != < <= > >=, and a value."""
        found = _first_sign(text)
        name = text[: found.start()].strip() if found else ""
        if found is None or not name:
            raise InputError(
                f"{quoted(text)} is no condition: write a column, one of = != < <= > >= and a "
                "value, in quotes for the shell, as in 'TEST=ADD' or 'abs(logFC)>=1'"
            )
        sign, value = _SIGNS.get(found[0], found[0]), text[found.end() :].strip()
        if absolute := _ABSOLUTE.fullmatch(name):
            name = (absolute[1] or absolute[2]).strip()
        if sign in ("=", "!=") and not absolute and not value.startswith(("<", ">", "=")):
            return cls(text, _unquoted(name), sign, _unquoted(value), False)
        number = cells.parse(value, ".")
        if number is None or number.bound or number.thousands or number.starred:
            raise InputError(
                f"in {quoted(text)}, {quoted(value)} is not a number: write one with a decimal "
                "point, and repeat the option for a second condition"
            )
        return cls(text, _unquoted(name), sign, float(number.digits), bool(absolute))

    @property
    def is_numeric(self) -> bool:
        """Whether the column has to be read as numbers."""
        return not isinstance(self.value, str)

    def mask(self, column: FloatArray | Sequence[str]) -> BoolArray:
        """Which values or cells meet the condition. A missing number meets none."""
        if isinstance(self.value, str) and not isinstance(column, np.ndarray):
            wanted = _comparable(self.value)
            equal = {cell for cell in set(column) if _comparable(cell) == wanted}
            found = np.fromiter(map(equal.__contains__, column), np.bool_, len(column))
            return found if self.sign == "=" else ~found
        values = column if isinstance(column, np.ndarray) else floats_or_nan(list(column), ".")
        bar = floats_or_nan([self.value], ".")[0] if isinstance(self.value, str) else self.value
        values = cells.as_written(values) if values.dtype.kind == "f" else values
        holds: BoolArray = _COMPARISONS[self.sign](np.abs(values) if self.absolute else values, bar)
        return holds & ~np.isnan(values)


def lookalikes(labels: Iterable[str]) -> tuple[str, str] | None:
    """Two labels that differ only in case, width, accents, spaces or a closing full stop."""
    seen: dict[str, str] = {}
    for label in labels:
        first = seen.setdefault(loosely(label), label)
        if _comparable(first) != _comparable(label):
            return first, label
    return None


def loosely(label: str) -> str:
    """What a label has in common with its likely misspellings."""
    return re.sub(r"[\s\u0300-\u036f]|\.$", "", unicodedata.normalize("NFKD", label).casefold())


def _first_sign(text: str) -> re.Match[str] | None:
    depth = 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] == "(") - (token[0] == ")")
        if token["sign"] and depth <= 0:
            return token
    return None


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'`" else text


def _comparable(cell: str) -> str:
    """Programs differ on 1 and 1.0, and on TRUE and True. 1.1 and 1.10 may be two codes."""
    text = cells.plain_spaces(unicodedata.normalize("NFC", cell.strip()))
    if text.lower() in ("true", "false"):
        return text.lower()
    return found[1] if (found := _WHOLE.fullmatch(text)) else text
