"""The ways of selecting rows by their numbers and their ids."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.numerics.arrays import BoolArray, FloatArray
from closedtesting.phrases import quoted, shortened

_LONGEST_NAME = 1000


def in_full(name: str) -> str:
    """A user's name for something, uncut at any sensible length: long names differ at the end."""
    return shortened(name, _LONGEST_NAME)


def composed(name: str) -> str:
    """An id as the command compares it: accents match however they are written."""
    return unicodedata.normalize("NFC", name)


def read_number(text: str, name: str) -> float:
    """A finite number that was typed into the field called `name`."""
    try:
        number = float(text.replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be a number, such as 0.05 or 1e-4, not {quoted(text)}")
    return number


def digits(number: float) -> str:
    """A number that was typed, with no digit lost."""
    return repr(number).removesuffix(".0")


class Part(NamedTuple):
    """One way of selecting, worked out."""

    mask: BoolArray
    words: str  # what follows "the hypotheses"
    conditions: tuple[str, ...] | None = None  # the same for --within, if it can be said there
    unknown: Sequence[str] = ()  # the ids that no row has


AT_LEAST, AT_MOST, IN_SIZE = "≥", "≤", "abs ≥"


@attrs.frozen(eq=False)
class Column:
    """Numbers that the table shows, and that thresholds apply to."""

    name: str
    values: FloatArray
    forms: tuple[str, ...] = (IN_SIZE, AT_LEAST, AT_MOST)
    reference: str | None = None  # what --within calls it, if the file holds these very numbers
    beyond_floats: Mapping[int, str] = attrs.field(factory=dict)  # such as 1e-400, by row

    def shown(self, row: int) -> str:
        """A row's number, to six digits."""
        value = self.values[row]
        return self.beyond_floats.get(row, "–" if math.isnan(value) else f"{value:.6g}")

    def cells(self, rows: list[int]) -> list[float | str]:
        """The numbers of these rows, for a file."""
        return [self.beyond_floats.get(row, float(self.values[row])) for row in rows]

    def threshold(self, form: str, text: str) -> Part:
        """The rows that meet a bound, as it was typed. A missing number meets none."""
        name, subject, numbers = in_full(self.name), self.reference, self.values
        bound = read_number(text, f"the threshold on {name}")
        if form == IN_SIZE:
            name, subject, numbers = f"|{name}|", f"abs({subject})", np.abs(numbers)
        mask, operator = (numbers <= bound, "<=") if form == AT_MOST else (numbers >= bound, ">=")
        conditions = None if self.reference is None else (f"{subject}{operator}{digits(bound)}",)
        return Part(mask, f"with {name} {form[-1]} {digits(bound)}", conditions)


@attrs.frozen(slots=False, eq=False)
class Names:
    """Finds rows by their ids."""

    ids: Sequence[str]

    @cached_property
    def _keys(self) -> list[str]:
        return list(map(composed, self.ids))

    @cached_property
    def _known(self) -> frozenset[str]:
        return frozenset(self._keys)

    @cached_property
    def _folded(self) -> list[str]:
        return [key.casefold() for key in self._keys]

    def __contains__(self, name: str) -> bool:
        return composed(name) in self._known

    def split(self, text: str) -> list[str]:
        """Part at lines, then at commas, then at spaces, but never within an id of the table."""
        names = text.splitlines()
        for separator in (r"[,;\t]", r"\s+"):
            names = [
                piece
                for name in map(str.strip, names)
                if name
                for piece in ([name] if name in self else re.split(separator, name))
            ]
        return [name if name in self else name.strip("\"'") for name in names]

    def part(self, names: Sequence[str], words: str) -> Part:
        """Every row that has one of these ids."""
        mask = np.fromiter(map(set(map(composed, names)).__contains__, self._keys), bool)
        return Part(mask, words, unknown=[n for n in dict.fromkeys(names) if n not in self])

    def search(self, query: str) -> tuple[BoolArray, BoolArray]:
        """The rows that `query` names, alone or in a list, and those whose ids hold it.

        Case is ignored, unless it tells ids apart.
        """
        whole = composed(query.strip())
        folded = whole.casefold()
        holding = np.fromiter((folded in key for key in self._folded), bool)
        names = [whole] if holding.any() else self.split(whole)
        loose = {name.casefold() for name in names if name not in self}
        alike = np.fromiter(map(loose.__contains__, self._folded), bool)
        return self.part(names, "").mask | alike, holding
