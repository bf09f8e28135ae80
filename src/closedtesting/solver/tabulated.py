"""Routes that list every intersection that can matter, and answer from the definition."""

import abc
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from typing_extensions import override

from closedtesting.ecollections.base import ECollection, checked_evalues
from closedtesting.ecollections.structures import PossibleSets
from closedtesting.errors import InputError
from closedtesting.metrics import ErrorMetric, is_count, losses_by_count
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.progress import track
from closedtesting.solver.losses import losses
from closedtesting.solver.route import Route, Worst

_CHUNK = 1 << 14
_AT_ONCE = 30  # the violations that one test names


class Tabulated(Route):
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
        for part in track(self._chunks(1), "Tabulating e-values", show=self.progress):
            table[part.start : part.stop] = checked_evalues(self.collection, self._masks_in(part))
        return table

    def members(self, row: int) -> IntArray:
        """The intersection in this row."""
        return np.flatnonzero(self.masks(np.array([row]))[0])

    @override
    def handles(self, metric: ErrorMetric) -> bool:
        return True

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


class PossibleRoute(Tabulated):
    """Only the sets that a collection declares possible make a demand."""

    def __init__(self, collection: ECollection, progress: bool, possible: PossibleSets) -> None:
        super().__init__(collection, progress)
        masks = np.asarray(possible.masks)
        if masks.dtype != bool or masks.shape[1:] != (self.size,):
            raise InputError(
                f"the PossibleSets of {type(collection).__name__} must be a boolean matrix with "
                f"{self.size:,} columns, not {masks.dtype} of shape {masks.shape}"
            )
        self._masks = masks
        self._listed = np.append(0, np.flatnonzero(masks.any(axis=1)))
        self.rows = self._listed.size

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
