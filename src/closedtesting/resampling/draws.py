"""Observed p-values, and the means to make those of draws under the null."""

import math
import sys
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.inputs.family import Family, is_pandas
from closedtesting.inputs.pickling import Stored
from closedtesting.inputs.records import record
from closedtesting.numerics.arrays import FloatArray, read_only
from closedtesting.numerics.tolerance import relaxed
from closedtesting.phrases import counted
from closedtesting.resampling.passes import block_height, tiles
from closedtesting.resampling.samplers import NO_EVIDENCE, Sampler


@record("draws")
@attrs.frozen(eq=False)
class Parts:
    """What the collections read of a `Draws`. Arrays have one entry per member of the family."""

    family: Family
    observed: FloatArray
    effects: FloatArray | None
    sampler: Sampler
    count: int
    seed: int | None
    assumption: str
    #: What one draw is called.
    noun: str
    exhaustive: bool = False
    #: Whether every row has another with the same p-values.
    mirrored: bool = False

    def blocks(self) -> Iterator[FloatArray]:
        """The p-values of the draws, a few rows at a time."""
        height = block_height(self.sampler, self.family.size, 1.0)
        for start in range(0, self.count, height):
            noise = self.sampler.noise(range(start, min(start + height, self.count)))
            block = np.empty((len(noise), self.family.size))
            for tile, columns in tiles(*block.shape):
                self.sampler.fill(tile, noise, columns, NO_EVIDENCE)
                block[:, columns] = self.sampler.tail(tile)
            yield block


class Draws(Stored):
    """Observed p-values, with draws of them under the null. The functions of this module make it.

    It holds the data and a seed, and not the draws: those are made again, in blocks, on each use.

    Attributes
    ----------
    pvalues : ndarray or Series
        One per hypothesis, in input order, and NaN where the input was missing. Further axes are
        flattened in C order. It is a Series if pandas labelled the input.
    effects : ndarray, Series or None
        In the same form: the differences of the means, the means, or the correlations.
    shape : tuple of int
        The shape of one observation. ``mask.reshape(draws.shape)`` is an image again.
    labels : tuple, Index or None
    count : int
        The number of draws, without the observed row.
    seed : int or None
        Pass it as `rng` to get the same draws. If none was given and one was needed, it is new.
    exhaustive : bool
        Whether the draws are all the other relabellings, so that nothing is random.
    assumption : str
        What makes the observed row and the draws exchangeable in the null columns.
    description : str
        The number of draws and the seed, in words. Results quote it.

    Examples
    --------
    >>> from closedtesting.resampling import one_sample
    >>> draws = one_sample([[2.1, 0.3], [1.7, -0.4], [2.6, 0.1], [1.9, 0.2], [2.2, -0.5]])
    >>> draws
    <Draws of 2 hypotheses: all 32 sign flips>
    >>> draws.effects.round(2).tolist(), draws.count
    ([2.1, -0.06], 31)
    """

    def __init__(self, parts: Parts) -> None:
        if not isinstance(parts, Parts):
            raise InputError(f"Draws is not built directly: {_MAKERS}")
        self._parts = parts

    def _per_slot(self, values: FloatArray, name: str) -> Any:
        values = read_only(self._parts.family.per_slot(values, np.nan))
        if is_pandas(self.labels, "Index"):
            return sys.modules["pandas"].Series(values, self.labels, name=name, copy=True)
        return values

    @property
    def pvalues(self) -> Any:
        return self._per_slot(self._parts.observed, "pvalue")

    @property
    def effects(self) -> Any:
        effects = self._parts.effects
        return None if effects is None else self._per_slot(effects, "effect")

    @property
    def shape(self) -> tuple[int, ...]:
        return self._parts.family.shape or (self._parts.family.slots,)

    @property
    def labels(self) -> Any:
        return self._parts.family.labels

    @property
    def count(self) -> int:
        return self._parts.count

    @property
    def seed(self) -> int | None:
        return self._parts.seed

    @property
    def exhaustive(self) -> bool:
        return self._parts.exhaustive

    @property
    def assumption(self) -> str:
        return self._parts.assumption

    @property
    def description(self) -> str:
        if self.exhaustive:
            return f"all {counted(self.count + 1, self._parts.noun)}"
        draws = counted(self.count, self._parts.noun)
        return draws if self.seed is None else f"{draws}, seed {self.seed}"

    def blocks(self) -> Iterator[FloatArray]:
        """The p-values of the draws, a few rows at a time. The observed row is not among them.

        Returns
        -------
        iterator of ndarray
            Matrices with one row per draw, and with columns as in `pvalues`.

        Examples
        --------
        >>> from closedtesting.resampling import independent
        >>> np.vstack(list(independent([0.01, 0.5], draws=99, rng=1).blocks())).shape
        (99, 2)
        """
        family = self._parts.family
        for block in self._parts.blocks():
            if family.absent is not None:
                block[:, family.absent] = np.nan
            yield family.widen(block, np.nan)

    def __repr__(self) -> str:
        size = counted(self._parts.family.size, "hypothesis", "hypotheses")
        return f"<Draws of {size}: {self.description}>"


_MAKERS = (
    "call two_sample, one_sample, association, gaussian, independent or from_pvalues, of "
    "closedtesting.resampling"
)


def parts_of(draws: Draws) -> Parts:
    """The inside of `draws`, which is refused if it is something else."""
    if not isinstance(draws, Draws):
        raise InputError(f"draws must be a Draws, not a {type(draws).__name__}: {_MAKERS}")
    return draws._parts  # noqa: SLF001 (this module's own)


def allowance(parts: Parts, alpha: float) -> int:
    """⌊α(B + 1)⌋, the number of rows that may be rejected. None is refused."""
    rows = parts.count + 1
    if allowed := min(math.floor(relaxed(alpha) * rows), rows):
        return allowed
    needed = math.ceil(min(1 / relaxed(alpha), 1e15))
    if parts.exhaustive:
        needed *= 1 + parts.mirrored
        raise InputError(
            f"these samples have only {counted(rows, parts.noun)}, and nothing can be rejected at "
            f"alpha = {alpha:g} with fewer than {needed:,}: use more samples, or a larger alpha"
        )
    raise InputError(
        f"nothing can be rejected at alpha = {alpha:g} with {counted(parts.count, 'draw')}: it "
        f"takes at least {needed - 1:,}, and {50 * needed - 1:,} give a steadier answer"
    )
