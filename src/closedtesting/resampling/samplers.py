"""What makes the rows of a `Draws`, a tile at a time."""

import abc
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from closedtesting.extras import require
from closedtesting.inputs.records import record
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.resampling.relabellings import uniforms

Columns = slice | IntArray
# Among strengths, p = 1. A column with no statistic has it in every row.
NO_EVIDENCE = -np.inf


def special() -> Any:
    """SciPy's special functions, for the tails."""
    return require("scipy.special", "scipy")


@record("law")
@attrs.frozen
class Law:
    """Student's law with `df` degrees of freedom, perhaps an array; with None, the normal."""

    df: Any
    two_sided: bool

    def tail(self, statistics: FloatArray) -> FloatArray:
        """The p-values. A two-sided statistic must have lost its sign."""
        if self.df is None:
            beyond: FloatArray = special().ndtr(-statistics)
        else:
            beyond = special().stdtr(self.df, -statistics)
        return np.minimum(2 * beyond, 1.0) if self.two_sided else beyond

    def cutoff(self, ceiling: Any) -> Any:
        """A statistic below which the p-value is surely above `ceiling`."""
        # The inverses lose accuracy in the far tail.
        beyond = np.maximum(np.multiply(ceiling, 1.001), 1e-30)
        inner = np.minimum(beyond / (1 + self.two_sided), 0.999)
        point = special().ndtri(inner) if self.df is None else special().stdtrit(self.df, inner)
        return np.where(beyond < 0.999, -point, NO_EVIDENCE)


class Sampler(abc.ABC):
    """The draws as *strengths*: numbers that are cheap to make, and whose `tail` is the p-value.

    Sorting and comparing work on strengths, so that only a few in each row are ever converted.
    """

    @property
    def samples(self) -> int | None:
        """The length of a row of `noise`, or None if that is the row of strengths itself."""
        return None

    @abc.abstractmethod
    def noise(self, rows: range) -> FloatArray:
        """What is random about these draws, one row each."""

    def fill(self, tile: FloatArray, noise: FloatArray, columns: Columns, floor: Any) -> None:
        """Write the strengths of these `columns` into `tile`.

        `floor` is a number, or a column with one for each row. For a strength below it,
        `NO_EVIDENCE` will do.
        """
        tile[:] = noise[:, columns]

    def peaks(self, noise: FloatArray, columns: IntArray) -> FloatArray | float:
        """For each row, a quick upper bound on its strengths in these `columns`."""
        return np.inf

    def tail(self, strengths: FloatArray) -> FloatArray:
        """The p-values. They fall as the strengths rise."""
        return np.minimum(-strengths, 1.0)

    def cutoff(self, ceiling: float) -> float:
        """A strength below which the p-value is above `ceiling`."""
        return -ceiling if ceiling < 1 else NO_EVIDENCE

    def rough(self) -> "Sampler | None":
        """A much quicker sampler whose p-values are nowhere larger, if there is one."""
        return None

    def for_rows(self, rows: range) -> "Sampler":
        """As much of this sampler as a worker needs for these draws."""
        return self


@record("given draws")
@attrs.frozen(eq=False)
class Given(Sampler):
    """P-values that another tool drew. The first row is draw number `first`."""

    pvalues: FloatArray
    first: int = 0

    @override
    def noise(self, rows: range) -> FloatArray:
        return -self.pvalues[rows.start - self.first : rows.stop - self.first]

    @override
    def for_rows(self, rows: range) -> "Given":
        return Given(self.pvalues[rows.start - self.first : rows.stop - self.first], rows.start)


@record("uniform draws")
@attrs.frozen(eq=False)
class Uniform(Sampler):
    """Independent uniform p-values, but for the `idle` columns."""

    size: int
    idle: IntArray
    seed: int

    @override
    def noise(self, rows: range) -> FloatArray:
        strengths = uniforms(self.seed, rows, self.size)
        strengths -= 1.0
        strengths[:, self.idle] = NO_EVIDENCE
        return strengths


@record("elliptical draws")
@attrs.frozen(eq=False)
class Elliptical(Sampler):
    """Normal or t statistics whose correlation is the square of the symmetric `root`."""

    root: FloatArray
    law: Law
    idle: IntArray
    seed: int

    @override
    def noise(self, rows: range) -> FloatArray:
        shares = np.maximum(uniforms(self.seed, rows, len(self.root) + 1), 2.0**-54)
        statistics: FloatArray = special().ndtri(shares[:, 1:]) @ self.root
        if (df := self.law.df) is not None:
            statistics /= np.sqrt(special().chdtri(df, shares[:, :1]) / df)
        if self.law.two_sided:
            np.abs(statistics, out=statistics)
        statistics[:, self.idle] = NO_EVIDENCE
        return statistics

    @override
    def tail(self, strengths: FloatArray) -> FloatArray:
        return self.law.tail(strengths)

    @override
    def cutoff(self, ceiling: float) -> float:
        return float(self.law.cutoff(ceiling))


Design = Callable[[range], FloatArray]
