"""Oracles that list every intersection that can matter, and answer from the definition."""

import abc
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from typing_extensions import override

from closedtesting.ecollections.base import checked_evalues
from closedtesting.ecollections.structures import PossibleSets
from closedtesting.errors import InputError, LimitError
from closedtesting.metrics import ErrorMetric, is_count, losses_by_count
from closedtesting.numerics import butterfly
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.progress import track
from closedtesting.solver.losses import GENERAL_LIMIT, losses
from closedtesting.solver.oracles.base import Profiler, Tester, Worst
from closedtesting.solver.pieces import Chooser, Obstacle

ENUMERATION_LIMIT = 24

_CHUNK = 1 << 14
_AT_ONCE = 30  # the violations that one test names


def search_limit(metric: ErrorMetric) -> int:
    """The largest K at which every set can be tried under this metric."""
    return ENUMERATION_LIMIT if is_count(metric) else GENERAL_LIMIT


def too_large(size: int, obstacle: Obstacle, limit: int = ENUMERATION_LIMIT) -> LimitError:
    """The refusal of an enumeration that `obstacle` calls for."""
    return LimitError(
        f"{obstacle.cause}, so this takes an enumeration of 2^K sets, whose limit is K = {limit}, "
        f"and K is {size:,}: {obstacle.way_out}, or test a smaller family"
    )


class Tabulated(Tester, Profiler):
    """Exact for any metric. The intersections are numbered rows, and row 0 is the empty one."""

    rows: int

    @abc.abstractmethod
    def masks(self, rows: IntArray) -> BoolArray:
        """These intersections, one to a row."""

    @abc.abstractmethod
    def overlaps(self, mask: BoolArray) -> NDArray[np.integer]:
        """For every intersection, how many of its members are in `mask`."""

    def _chunks(self, start: int = 0) -> list[range]:
        return [range(at, min(at + _CHUNK, self.rows)) for at in range(start, self.rows, _CHUNK)]

    def _masks_in(self, part: range) -> BoolArray:
        return self.masks(np.arange(part.start, part.stop))

    @cached_property
    def table(self) -> FloatArray:
        """E_A by row. An interrupted tabulation leaves nothing behind."""
        table = np.ones(self.rows)
        for part in track(self._chunks(1), "Tabulating e-values", show=self.offer.progress):
            table[part.start : part.stop] = checked_evalues(self.collection, self._masks_in(part))
        return table

    def members(self, row: int) -> IntArray:
        """The intersection in this row."""
        return np.flatnonzero(self.masks(np.array([row]))[0])

    @override
    def obstacle(self, metric: ErrorMetric) -> Obstacle | None:
        return None

    @override
    def seconds(self, metric: ErrorMetric) -> float:
        return 1e-4 + self.rows * (1e-8 if is_count(metric) else 5e-9 * self.size)

    @override
    def profile(self, members: IntArray) -> FloatArray:
        profile = np.full(members.size + 1, np.inf)
        np.minimum.at(profile, self.overlaps(as_mask(members, self.size)), self.table)
        return profile

    def levels(self, metric: ErrorMetric, rejected: BoolArray) -> FloatArray:
        """F_A(R) / E_A for every A."""
        if is_count(metric):
            by_count = losses_by_count(metric, int(np.count_nonzero(rejected)))
            return ratio(by_count[self.overlaps(rejected)], self.table)
        parts = [losses(metric, self.family, self._masks_in(p), rejected) for p in self._chunks()]
        return ratio(np.concatenate(parts), self.table)

    @override
    def worst(self, members: IntArray, metric: ErrorMetric) -> Worst:
        levels = self.levels(metric, as_mask(members, self.size))
        row = int(levels.argmax())
        return Worst(float(levels[row]), lambda: self.members(row))

    @override
    def violations(
        self, members: IntArray, metric: ErrorMetric, alpha: float
    ) -> list[IntArray] | None:
        levels = self.levels(metric, as_mask(members, self.size))
        rows = np.flatnonzero(levels > relaxed(alpha))
        if rows.size > _AT_ONCE:
            rows = rows[levels[rows] >= np.partition(levels[rows], -_AT_ONCE)[-_AT_ONCE]]
        rows = rows[np.argsort(-levels[rows], kind="stable")[:_AT_ONCE]]
        return [np.flatnonzero(mask) for mask in self.masks(rows)] or None


class PossibleOracle(Tabulated):
    """Only the sets that a collection declares possible make a demand."""

    title, rank = "a table of the PossibleSets", 6

    def __init__(self, solver: Chooser) -> None:
        super().__init__(solver)
        possible = self.offer.declared(PossibleSets)
        assert possible is not None
        masks = np.asarray(possible.masks)
        if masks.dtype != bool or masks.shape[1:] != (self.size,):
            raise InputError(
                f"the PossibleSets of {self.offer.name} must be a boolean matrix with "
                f"{self.size:,} columns, not {masks.dtype} of shape {masks.shape}"
            )
        self._masks = masks
        self._listed = np.append(0, np.flatnonzero(masks.any(axis=1)))
        self.rows = self._listed.size

    @classmethod
    @override
    def fits(cls, solver: Chooser) -> bool:
        return solver.offer.declared(PossibleSets) is not None

    @override
    def masks(self, rows: IntArray) -> BoolArray:
        masks = np.zeros((rows.size, self.size), dtype=bool)
        masks[rows > 0] = self._masks[self._listed[rows[rows > 0]]]
        return masks

    @cached_property
    def _columns(self) -> NDArray[np.uint8]:
        """One row per hypothesis, so that an overlap is a sum of contiguous rows."""
        columns = np.empty((self.size, self.rows), dtype=np.uint8)
        for part in self._chunks():
            columns[:, part.start : part.stop] = self._masks_in(part).T
        return columns

    @override
    def overlaps(self, mask: BoolArray) -> NDArray[np.integer]:
        counts = np.zeros(self.rows, dtype=np.min_scalar_type(self.size))
        for member in np.flatnonzero(mask):
            counts += self._columns[member]
        return counts

    @override
    def singles(self, members: IntArray) -> FloatArray:
        holding = (self._columns[member].view(np.bool_) for member in members)
        return np.array([self.table[rows].min(initial=np.inf) for rows in holding])


class EnumerationOracle(Tabulated):
    """The fallback: exact for any metric on any collection, at small K. A set's row is its bits."""

    route, title, rank = "enumerate", "the enumeration", 9

    def __init__(self, solver: Chooser) -> None:
        super().__init__(solver)
        self.rows = 1 << self.size

    @classmethod
    @override
    def fits(cls, solver: Chooser) -> bool:
        return solver.offer.family.hypotheses <= ENUMERATION_LIMIT

    @override
    def limit(self, question: type, metric: ErrorMetric) -> int | None:
        return ENUMERATION_LIMIT

    @override
    def masks(self, rows: IntArray) -> BoolArray:
        return butterfly.masks_of(rows, self.size)

    @override
    def overlaps(self, mask: BoolArray) -> NDArray[np.integer]:
        return butterfly.overlaps(mask)

    @override
    def singles(self, members: IntArray) -> FloatArray:
        return np.array([self.table.reshape(-1, 2, 1 << bit)[:, 1].min() for bit in members])

    @property
    @override
    def own_evalues(self) -> FloatArray:
        own: FloatArray = self.table[1 << np.arange(self.size)]
        return own
