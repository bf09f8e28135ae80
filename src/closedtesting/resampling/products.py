"""The t tests of every column under many relabellings, as matrix products.

A draw that ties with the observed row in exact arithmetic must not come out weaker, however its
sums were rounded. So the observed p-values are computed from residuals, which is accurate, and
every draw is moved towards rejection by a bound on its rounding error.
"""

from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from closedtesting.inputs.records import record
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, quiet
from closedtesting.numerics.tolerance import TOLERANCE
from closedtesting.resampling.samplers import NO_EVIDENCE, Columns, Design, Law, Sampler


def slack(samples: int, precision: Any = np.float64) -> float:
    """A bound on the rounding error of the product of two unit vectors of this length."""
    return (samples + 16) * float(np.finfo(precision).eps)


def squares(values: FloatArray) -> FloatArray:
    """The sum of squares of each column."""
    sums: FloatArray = np.einsum("i...,i...->...", values, values)
    return sums


@record("cosines")
@attrs.frozen(eq=False)
class Cosines(Sampler):
    """Student's t as a rising function of r, the cosine between a column and a row of the design.

    Attributes
    ----------
    units : one row per hypothesis, of length 1
    design : gives rows of length 1
    idle : the hypotheses that have no statistic, if any
    signs : those whose values differ in sign alone, if any. A flip that makes one constant has
        p = 1, as it would have if it were observed.
    """

    units: FloatArray
    design: Design
    law: Law
    idle: BoolArray | None
    signs: BoolArray | None = None

    @property
    @override
    def samples(self) -> int:
        return int(self.units.shape[1])

    @override
    def noise(self, rows: range) -> FloatArray:
        design = self.design(rows)
        design /= np.sqrt(squares(design[0]))
        return design

    @override
    def fill(self, tile: FloatArray, noise: FloatArray, columns: Columns, floor: Any) -> None:
        np.matmul(noise, self.units[columns].T, out=tile)
        if self.law.two_sided:
            np.abs(tile, out=tile)
        if self.signs is not None and self.signs[columns].any():
            tile[(np.abs(tile) > 1 - 1 / self.samples) & self.signs[columns]] = NO_EVIDENCE
        if self.idle is not None:
            tile[:, self.idle[columns]] = NO_EVIDENCE

    @override
    @quiet
    def peaks(self, noise: FloatArray, columns: IntArray) -> FloatArray:
        # Single precision takes half the time.
        units = self.units.take(columns, axis=0).astype(np.float32)
        tile = noise.astype(np.float32) @ units.T
        largest = (np.abs(tile, out=tile) if self.law.two_sided else tile).max(axis=1)
        return np.asarray(largest, np.float64) + slack(self.samples, np.float32)

    @override
    @quiet
    def tail(self, strengths: FloatArray) -> FloatArray:
        cosines = np.clip(strengths + slack(self.samples), -1.0, 1.0)
        return self.law.tail(cosines * np.sqrt(self.law.df / ((1 - cosines) * (1 + cosines))))

    @override
    def cutoff(self, ceiling: float) -> float:
        if (t := float(self.law.cutoff(ceiling))) == NO_EVIDENCE:
            return t
        return float(t / np.hypot(t, np.sqrt(self.law.df))) - 2 * slack(self.samples)


def welch_df(first: FloatArray, second: FloatArray, sizes: tuple[int, int]) -> FloatArray:
    """Welch's degrees of freedom, from the squared standard errors of the two means."""
    total = first + second
    share = np.divide(first, total, out=np.ones_like(total), where=total > 0)
    df: FloatArray = 1 / (share**2 / (sizes[0] - 1) + (1 - share) ** 2 / (sizes[1] - 1))
    return df


@attrs.frozen(eq=False)
class _TwoGroups(Sampler):
    """Welch's statistic. `design` marks the first group with ones, and `units` are centred."""

    units: FloatArray
    design: Design
    sizes: tuple[int, int]
    two_sided: bool
    idle: BoolArray | None

    @property
    @override
    def samples(self) -> int:
        return int(self.units.shape[1])

    @override
    def noise(self, rows: range) -> FloatArray:
        return self.design(rows)

    @property
    def _margin(self) -> float:
        """A bound on the rounding error of a group's sum, and of its sum of squares."""
        return 64 * slack(self.samples)

    def _most_df(self, first: FloatArray, second: FloatArray) -> FloatArray:
        """An upper bound on the degrees of freedom, from squared errors that were rounded down.

        Far in the tail, a few too few would weaken a draw by more than its larger t makes good.
        """
        lost = 2 * self._margin * sum(1 / (size * (size - 1)) for size in self.sizes)
        growth = np.square(1 + lost / np.maximum(first + second, lost * self._margin))
        return np.minimum(welch_df(first, second, self.sizes) * growth, sum(self.sizes) - 2.0)

    def _statistics(self, noise: FloatArray, columns: Columns) -> tuple[FloatArray, ...]:
        """t, and the squared standard error of each group's mean."""
        (one, two), units = self.sizes, self.units[columns]
        margin = self._margin
        sums, own = noise @ units.T, noise @ np.square(units).T
        squared = np.square(sums)
        first = np.maximum(own - (squared / one + margin), 0) / (one * (one - 1))
        second = np.maximum((1 - margin) - own - squared / two, 0) / (two * (two - 1))
        sums = np.abs(sums, out=sums) if self.two_sided else sums
        with np.errstate(divide="ignore"):
            t = (sums + margin) * (1 / one + 1 / two) / np.sqrt(first + second)
        if self.idle is not None:
            t[:, self.idle[columns]] = NO_EVIDENCE
        return t, first, second


@record("welch")
@attrs.frozen(eq=False)
class Welch(_TwoGroups):
    """Each entry has its own degrees of freedom, so nothing short of −p can be its strength."""

    @override
    def fill(self, tile: FloatArray, noise: FloatArray, columns: Columns, floor: Any) -> None:
        t, first, second = self._statistics(noise, columns)
        # A positive t has its least p-value at the most degrees of freedom.
        cutoff = Law(sum(self.sizes) - 2, self.two_sided).cutoff(-floor)
        near = t >= np.where(cutoff > 0, cutoff, NO_EVIDENCE)
        tile[:] = NO_EVIDENCE
        df = self._most_df(first[near], second[near])
        tile[near] = -Law(df, self.two_sided).tail(t[near])

    @override
    def rough(self) -> "RoughWelch":
        return RoughWelch(self.units, self.design, self.sizes, self.two_sided, self.idle)


@attrs.frozen(eq=False)
class RoughWelch(_TwoGroups):
    """Normal scores that are at least as strong as Welch's statistics.

    With u² = ν·ln(1 + t²/ν), the normal score of t ≥ 0 lies between u·√(1 − 1/(2ν)) and u.
    """

    @override
    @quiet
    def fill(self, tile: FloatArray, noise: FloatArray, columns: Columns, floor: Any) -> None:
        t, first, second = self._statistics(noise, columns)
        df = self._most_df(first, second)
        np.copysign(np.sqrt((df - 0.5 * (t < 0)) * np.log1p(t * t / df)), t, out=tile)

    @override
    def tail(self, strengths: FloatArray) -> FloatArray:
        return Law(None, self.two_sided).tail(strengths) * (1 - TOLERANCE)
