"""The role of each column: what its name says, as far as its leading cells bear that out.

Every choice and every refusal of a column reads these roles.
"""

import functools
import math
import re
from collections import Counter
from itertools import islice

import numpy as np

from closedtesting.numerics.arrays import FloatArray
from closedtesting.tables.cells import is_datum, is_missing, parse
from closedtesting.tables.formats.table import Row
from closedtesting.tables.names import (
    LEAST,
    REVERSED,
    VERDICT,
    Meaning,
    Role,
    meaning,
    normalised,
    tags,
    words,
)
from closedtesting.tables.relations import is_logarithm, mirrors, rises_both_ways, tracks
from closedtesting.tables.tools import tool_of

Columns = tuple[int, ...]

# Labels that tell an outcome under any name, and those that do under the name of a result.
_OUTCOME = re.compile(
    r"(?:sig\w*\W?)?(?:up|down)(?:\W?reg\w*)?|(?:not?n?\W?)?(?:sig|signif|significant|deg)\.?"
    r"|not\W?de|n\.?s\.?|\*+"
)
_FLAG = re.compile(
    r"true|false|[tfyn]|yes|no|-?[01](?:\.0)?|[-+?]+|pos\w*|neg\w*|(?:in|de)creas\w*"
)
_FIGURES = re.compile(r"[-+−(\[<> ]*\.?\d[-+−–\d\s.,;:/±%*e()\[\]]*")
_BASES = re.compile(r"[ACGT]+|[acgt]")
_CHANCE_OF_ORDER = 0.002
_COMPARED = 40


class Roles:
    """A header and its leading rows. A column is looked at when it is first asked for."""

    def __init__(self, header: Row, sample: list[Row]) -> None:
        self.header, self.sample, self.tool = header, sample, tool_of(header)
        self.cells = functools.cache(self._cells)
        self.numbers = functools.cache(self._numbers)
        #: Whether some cell is neither a number nor missing.
        self.is_text = functools.cache(self._is_text)
        #: What a column holds, without regard to which one is the evidence.
        self.of = functools.cache(self._of)

    def named(self, *roles: Role) -> list[int]:
        """The columns whose names suggest one of these roles, and whose cells agree."""
        # What is named like a posterior probability may prove to be a p-value.
        doubt = REVERSED if Role.RAW in roles else None
        meanings = enumerate(map(meaning, self.header))
        suggested = (c for c, named in meanings if named.role in roles or named.flaw == doubt)
        return [column for column in suggested if self.of(column).role in roles]

    def present(self, column: int) -> list[str]:
        """The cells that are not missing."""
        return [cell for cell in self.cells(column) if not is_missing(cell)]

    def _is_text(self, column: int) -> bool:
        return any(cell and not is_datum(cell) for cell in self.cells(column))

    def holds_labels(self, column: int) -> bool:
        """Whether a column is text that could name or group the rows."""
        return self.is_text(column) and self.of(column).role in (Role.ID, Role.GROUP)

    def holds_alleles(self, column: int) -> bool:
        """Whether every cell is a run of bases."""
        return all(map(_BASES.fullmatch, self.cells(column)))

    def count(self, columns: Columns) -> int:
        """How many different rows these columns have."""
        return len(set(zip(*map(self.cells, columns), strict=True)))

    def is_distinct(self, *columns: int) -> bool:
        """Whether these columns together tell all rows apart."""
        return self.count(columns) == len(self.sample)

    def beside(self, strength: FloatArray, column: int) -> Role:
        """The role of a column, given numbers that are large where the evidence is strong."""
        named, numbers = self.of(column), self.numbers(column)
        if named.role.is_result and (named.kind or not named.tentative):
            return named.role
        # A time or a coordinate called t or z comes in even steps, or beside x and y.
        steps = np.unique(np.diff(np.unique(numbers[np.isfinite(numbers)])).round(9))
        is_axis = steps.size < 2 or {"x", "y"} <= set(map(normalised, self.header))
        if named.role.is_result and not is_axis:
            is_doubtful = (numbers % 1 > 0).any() and ((numbers < 0).any() or len(numbers) < 5)
            if is_doubtful or tracks(strength, numbers, 0.5, 2):
                return named.role
        if mirrors(strength, numbers) or self._splits(strength, column):
            return Role.STATISTIC
        centred = numbers if (numbers <= 0).any() else np.log(numbers)
        if rises_both_ways(strength, centred, 0.3):
            return Role.EFFECT
        return Role.OTHER if named.role.is_result else named.role

    @functools.cached_property
    def _pvalues(self) -> dict[frozenset[str], list[int]]:
        """The columns that are named as p-values, raw or adjusted, by the test that they are of."""
        found: dict[frozenset[str], list[int]] = {}
        for column, name in enumerate(self.header):
            if meaning(name)[1:3] == ("p", "linear"):
                found.setdefault(frozenset(tags(name)), []).append(column)
        return found

    def _cells(self, column: int) -> list[str]:
        return [row[column].strip() for row in self.sample]

    def _numbers(self, column: int) -> FloatArray:
        parsed = (parse(cell, ".") or parse(cell, ",") for cell in self.cells(column))
        return np.array([float(number.digits) if number else math.nan for number in parsed])

    def _of(self, column: int) -> Meaning:
        named, key = meaning(self.header[column]), normalised(self.header[column])
        if key in self.tool.least.split():
            return named._replace(role=Role.STATISTIC, flaw=LEAST)
        if key in self.tool.results.split():
            return Meaning(Role.STATISTIC)
        if key and key == normalised(self.tool.corrected):
            return named._replace(role=Role.RAW)
        if named.flaw == REVERSED and named.scale == "linear" and self._falls_both_ways(column):
            return Meaning(Role.RAW, "p")
        present = self.present(column)
        figures = sum(bool(_FIGURES.fullmatch(cell)) or is_datum(cell) for cell in present)
        is_numeric = 2 * figures >= len(present)
        if named.kind and (is_numeric or named.usual):
            return self._as_evidence(column, named)
        if is_numeric and (named.role.is_result or not named.usual):
            return named
        labels = {cell.lower() for cell in present}
        if self._is_verdict(column, labels) and not self._is_crossed(column):
            return VERDICT
        recurs = len(labels) < len(present) / (1 if named.role is Role.GROUP else 1.5)
        return Meaning(Role.GROUP if recurs else Role.ID)

    def _falls_both_ways(self, column: int) -> bool:
        """Whether it is small beside large effects of either sign, as only a p-value is."""
        effects = map(self.numbers, self.named(Role.EFFECT)[:_COMPARED])
        return any(rises_both_ways(-self.numbers(column), each, 0.5) for each in effects)

    def _is_sig(self, column: int) -> bool:
        """SPSS's name for p-values, and many other programs' for stars or for TRUE and FALSE."""
        return not {"sig", "signif", "significance"}.isdisjoint(words(self.header[column]))

    def _is_verdict(self, column: int, labels: set[str]) -> bool:
        named = meaning(self.header[column])
        if named == VERDICT or self._is_sig(column):
            return True
        is_flag = named.role.is_result and not named.tentative and all(map(_FLAG.fullmatch, labels))
        outcomes = sum(_OUTCOME.fullmatch(label) is not None for label in labels)
        return is_flag or 2 * outcomes >= len(labels) > 0

    def _as_evidence(self, column: int, named: Meaning) -> Meaning:
        numbers = self.numbers(column)
        if named.role is Role.RAW and named.kind == "p" and named.scale != "linear":
            # A volcano plot's "-log10(p)" is often that of the adjusted values.
            own = self._pvalues.get(frozenset(tags(self.header[column])), [])
            near = [*own[:4], *(columns[0] for columns in islice(self._pvalues.values(), 3))]
            sources = {self.of(c).role for c in set(near) if is_logarithm(numbers, self.numbers(c))}
            if Role.ADJUSTED in sources and Role.RAW not in sources:
                return named._replace(role=Role.ADJUSTED)
        elif named.tentative and self.sample:
            if 2 * np.count_nonzero((numbers < 0) | (numbers > 1)) > len(numbers):
                return Meaning(Role.STATISTIC, tentative=True)
            if self._is_sig(column) and all(map(_FLAG.fullmatch, self.present(column))):
                return VERDICT
        return named

    def _is_crossed(self, column: int) -> bool:
        """Whether every subject has a row for each label, as "up" and "down" of one-sided tests."""
        labels = len(set(self.cells(column)))
        return labels > 1 and any(
            set(Counter(self.cells(other)).values()) == {labels} and self.is_distinct(other, column)
            for other in range(len(self.header))[:_COMPARED]
            if self.is_text(other)
        )

    def _splits(self, strength: FloatArray, column: int) -> bool:
        """Whether a flag parts the strong rows from the weak ones, as chance hardly would."""
        labels = np.array([cell.lower().lstrip("-") for cell in self.cells(column)])
        kinds, known = set(labels.tolist()), ~np.isnan(strength)
        is_flag = len(kinds) == 2 and all(map(_FLAG.fullmatch, kinds - {""}))
        if not is_flag or meaning(self.header[column]).role is Role.GROUP:
            return False
        one, other = (strength[known & (labels == kind)] for kind in kinds)
        is_telling = math.comb(one.size + other.size, one.size) * _CHANCE_OF_ORDER > 2
        return is_telling and bool(one.min() > other.max() or other.min() > one.max())
