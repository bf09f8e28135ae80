"""From what the user points at to a mask. It sees every row, whether that is drawn or not."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.extras import require
from closedtesting.numerics.arrays import BoolArray, FloatArray
from closedtesting.phrases import counted, listing, quoted, shortened


def composed(name: str) -> str:
    """An id as the command compares it: accents match however they are written."""
    return unicodedata.normalize("NFC", name)


@attrs.frozen(slots=False, eq=False)
class Rows:
    """Each row's id and its place in the picture. `y` is NaN where the value is missing."""

    ids: Sequence[str]
    x: FloatArray
    y: FloatArray
    sets: Mapping[str, Sequence[str]]

    @cached_property
    def present(self) -> BoolArray:
        """The rows that have a value."""
        return ~np.isnan(self.y)

    @cached_property
    def _keys(self) -> list[str]:
        return list(map(composed, self.ids))

    @cached_property
    def _known(self) -> frozenset[str]:
        return frozenset(self._keys)

    def __contains__(self, name: str) -> bool:
        return composed(name) in self._known

    def named(self, names: Sequence[str]) -> BoolArray:
        """Every row that has one of these ids."""
        return np.fromiter(map(set(map(composed, names)).__contains__, self._keys), bool)


class Part(NamedTuple):
    """One way of selecting, worked out."""

    mask: BoolArray
    words: str  # what follows "the hypotheses"
    conditions: tuple[str, ...] | None = None  # the same for --within, if it can be said there
    notice: str | None = None


class Form(NamedTuple):
    """One kind of threshold."""

    operator: str
    absolute: bool = False

    def label(self, name: str) -> str:
        """Such as "|logFC| ≥"."""
        shown = shortened(name, 24)
        return f"{f'|{shown}|' if self.absolute else shown} {'≥' if self.operator == '>=' else '≤'}"


AT_LEAST, AT_MOST, IN_SIZE = Form(">="), Form("<="), Form(">=", absolute=True)


@attrs.frozen(eq=False)
class Column:
    """Numbers that the table shows, and that thresholds apply to."""

    name: str
    values: FloatArray
    forms: tuple[Form, ...] = (IN_SIZE, AT_LEAST, AT_MOST)
    reference: str | None = None  # what --within calls it, if the file holds these very numbers


def read_number(text: str, name: str) -> float:
    """A finite number that was typed into the field called `name`."""
    try:
        number = float(text.replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be a number, such as 0.05 or 1e-4, not {quoted(text)}")
    return number


@attrs.frozen
class Threshold:
    """A bound on a column, as it was typed."""

    column: Column
    form: Form
    text: str

    def part(self) -> Part:
        """The rows that meet it. A missing number meets none."""
        column, form = self.column, self.form
        bound = read_number(self.text, f"The threshold on {shortened(column.name)}")
        numbers = np.abs(column.values) if form.absolute else column.values
        mask = numbers >= bound if form.operator == ">=" else numbers <= bound
        digits = repr(bound).removesuffix(".0")
        subject = f"abs({column.reference})" if form.absolute else column.reference
        conditions = None if column.reference is None else (f"{subject}{form.operator}{digits}",)
        return Part(mask, f"with {form.label(column.name)} {digits}", conditions)


@attrs.frozen
class Region:
    """The corners of a box or a lasso, in the picture's coordinates."""

    xs: tuple[float, ...]
    ys: tuple[float, ...]
    is_box: bool = False

    @classmethod
    def box(cls, x0: float, x1: float, y0: float, y1: float) -> "Region":
        """An upright rectangle, with its edges."""
        return cls((x0, x1, x1, x0), (y0, y0, y1, y1), is_box=True)

    def holds(self, x: FloatArray, y: FloatArray) -> BoolArray:
        """Which points lie inside."""
        mask = (x >= min(self.xs)) & (x <= max(self.xs)) & (y >= min(self.ys)) & (y <= max(self.ys))
        if not self.is_box:
            outline = require("matplotlib.path", "explore").Path(np.c_[self.xs, self.ys])
            mask[mask] = outline.contains_points(np.c_[x[mask], y[mask]])
        return mask


@attrs.frozen
class Selection:
    """The rows that meet every one of its parts. With no part, nothing is selected."""

    given: Part | None = attrs.field(default=None, eq=id)  # from --within, or `within=`
    regions: tuple[Region, ...] = ()  # a row may lie in any of them
    thresholds: tuple[Threshold, ...] = ()
    set_name: str | None = None
    pasted: str = ""

    def parts(self, rows: Rows) -> Iterator[Part]:
        """Each way of selecting that is in use."""
        if self.given is not None:
            yield self.given
        for threshold in self.thresholds:
            yield threshold.part()
        if self.set_name is not None:
            yield _by_id(rows.sets[self.set_name], rows, f"in the set {shortened(self.set_name)}")
        if names := _split(self.pasted, rows):
            yield _by_id(names, rows, f"in a list of {counted(len(set(names)), 'id')}")
        if self.regions:
            inside = np.any([region.holds(rows.x, rows.y) for region in self.regions], axis=0)
            where = "a region" if len(self.regions) == 1 else f"{len(self.regions)} regions"
            yield Part(inside, f"in {where} drawn on the plot")


def _split(text: str, rows: Rows) -> list[str]:
    """Part at lines, then at commas, then at spaces, but never within an id of the table."""
    names = text.splitlines()
    for separator in (r"[,;\t]", r"\s+"):
        names = [
            piece
            for name in map(str.strip, names)
            if name
            for piece in ([name] if name in rows else re.split(separator, name))
        ]
    return [name if name in rows else name.strip("\"'") for name in names]


def _by_id(names: Sequence[str], rows: Rows, words: str) -> Part:
    absent = [name for name in dict.fromkeys(names) if name not in rows]
    notice = f"The table lacks {counted(len(absent), 'id')}: {listing(map(quoted, absent), 3)}."
    return Part(rows.named(names), words, notice=notice if absent else None)
