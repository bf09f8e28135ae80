"""Hypotheses that spend *surpluses* from a *deficit*: those of a ratio collection, or their groups.

At a demand t, an intersection has an e-value below t exactly when the surpluses s(t) of its
hypotheses sum to less than the deficit D(t). Each surplus is a − t·b, for terms that may change
with t. The argument is in docs/ratios.md.
"""

import abc
from typing import NamedTuple

import numpy as np
from typing_extensions import Self

from closedtesting.numerics.arrays import LARGEST_FLOAT, BoolArray, FloatArray, IntArray
from closedtesting.numerics.tolerance import NOISE, ratio

_BLOCK = 1024

#: One demand, one for each hypothesis, or a column of them, which gives a row of answers each.
Demand = FloatArray | float


def prefix_sums(values: FloatArray, start: float = 0.0) -> FloatArray:
    """`start` plus the first 0, 1, … `values`. Summing in blocks keeps the error within `NOISE`."""
    sums = np.empty(values.size + 1)
    sums[0], whole = 0.0, values.size // _BLOCK * _BLOCK
    values[whole:].cumsum(out=sums[whole + 1 :])
    if whole:
        blocks = sums[1 : whole + 1].reshape(-1, _BLOCK)
        values[:whole].reshape(-1, _BLOCK).cumsum(axis=1, out=blocks)
        offsets = prefix_sums(blocks[:, -1])
        blocks += offsets[:-1, None]
        sums[whole + 1 :] += offsets[-1]
    if start:
        sums += start
    return sums


def just_under(evalue: float) -> float:
    """A finite demand that `evalue` meets, and anything less by more than noise does not."""
    return min(evalue * (1 - NOISE), LARGEST_FLOAT)


class Weak(NamedTuple):
    """An intersection: the hypotheses whose own ratio is below `cutoff`, and `others`."""

    evalue: float
    cutoff: float
    others: IntArray


class Pool(abc.ABC):
    """Some hypotheses, and what each adds to the two sums of the weakest A at a demand."""

    #: How many there are, and how many numbers one demand takes.
    size: int
    entries: int

    @abc.abstractmethod
    def at(self, demand: Demand) -> tuple[FloatArray, FloatArray]:
        """The terms a and b of each. Their margin a − t·b never rises with t."""

    @abc.abstractmethod
    def steady(self, low: float, high: float) -> BoolArray:
        """Whether each has the same terms at all demands from `low` to `high`."""

    @abc.abstractmethod
    def take(self, places: IntArray) -> Self:
        """The pool of those at these `places`, in this order."""

    def margins(self, demand: float) -> FloatArray:
        """a − t·b."""
        a, b = self.at(demand)
        return a - demand * b


class Surpluses(abc.ABC):
    """What the ratio route needs of a collection."""

    size: int
    base: tuple[float, float]

    @property
    @abc.abstractmethod
    def numerators(self) -> FloatArray:
        """Each surplus at the demand 0. An A that holds an infinite one has an infinite e-value."""

    @property
    @abc.abstractmethod
    def own(self) -> FloatArray:
        """Each one's own ratio: past that demand it has no surplus, and the weakest A holds it."""

    @property
    @abc.abstractmethod
    def own_evalues(self) -> FloatArray:
        """E_A for each A of one hypothesis."""

    @property
    @abc.abstractmethod
    def widest(self) -> float:
        """The largest denominator of any A."""

    @abc.abstractmethod
    def evalue(self, members: IntArray) -> float:
        """E_A of a non-empty set."""

    @abc.abstractmethod
    def below(self, cutoffs: Demand) -> tuple[FloatArray, FloatArray]:
        """The numerator and denominator of all that has no surplus at each cutoff."""

    @abc.abstractmethod
    def deficit(self, demand: float) -> float:
        """D(t)."""

    @abc.abstractmethod
    def pool(self, members: IntArray) -> Pool:
        """What `members` add to `below`."""

    @abc.abstractmethod
    def apart(self, members: IntArray, others: IntArray) -> "tuple[Pool, Surpluses]":
        """The `others` alone, and what `members` add to their `below` when they are put in A."""

    @abc.abstractmethod
    def margins(self, members: IntArray, demand: float) -> FloatArray:
        """The surplus where there is one; else at most 0, and lower for the weaker."""

    @abc.abstractmethod
    def singles(self, members: IntArray) -> FloatArray:
        """For each of `members`, the least E_A among the A that hold it."""

    def surpluses(self, members: IntArray, demand: float) -> FloatArray:
        """s(t)."""
        return np.maximum(self.margins(members, demand), 0.0)

    def capacity(self, members: IntArray, demand: float) -> int:
        """The most `members` that an A with E_A ≤ `demand` can hold."""
        spent = prefix_sums(np.sort(self.surpluses(members, demand)))
        return int(spent[1:].searchsorted(self.deficit(demand), "right"))

    def mask(self, weak: Weak) -> BoolArray:
        """The members of `weak`."""
        mask = self.own < weak.cutoff
        mask[weak.others] = True
        return mask

    def weakest(self, members: IntArray, count: int) -> Weak:
        """The A of least E_A with at least `count` ≥ 1 of `members`, by Dinkelbach's method."""
        numerators = self.numerators[members]
        if count > np.count_nonzero(finite := numerators < np.inf):
            return Weak(np.inf, 0.0, members)
        if self.base[0] == 0 and np.count_nonzero(numerators == 0) >= count:
            return Weak(0.0, 0.0, members[numerators == 0])
        members = members[finite]
        pool, own = self.pool(members), self.own[members]

        def at(demand: float) -> Weak:
            top, bottom = self.below(demand)
            rest = np.flatnonzero(own >= demand)
            if (more := count - (own.size - rest.size)) <= 0:
                return Weak(float(ratio(top, bottom)), demand, members[:0])
            a, b = pool.at(demand)
            if more < rest.size:
                rest = rest[(a - demand * b)[rest].argpartition(more - 1)[:more]]
            evalue = ratio(top + a[rest].sum(), bottom + b[rest].sum())
            return Weak(float(evalue), demand, members[rest])

        best = at(0.0)
        # Asking just under the best so far sheds a heavy member that would hold the ratio still.
        while (found := at(just_under(best.evalue))).evalue < best.evalue * (1 - NOISE / 2):
            best = found
        return best
