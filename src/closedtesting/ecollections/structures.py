"""The structures that a collection can declare. Each is an exact statement about `evalue`."""

import abc
from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import attrs

from closedtesting.inputs.family import Family
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray


class Structure:
    """Something that a collection hands to the solver: see `declares`."""

    #: Whether it is true of one formula only, so that a subclass with another `evalue` loses it.
    tied_to_evalue: ClassVar[bool] = True


@attrs.frozen(eq=False)
class Ratio(Structure):
    """E_A = (base[0] + Σ_A numerators) / (base[1] + Σ_A denominators), with no term negative.

    It gives exact answers at any K for count metrics and linear metrics.

    Parameters
    ----------
    numerators, denominators : ndarray
        One term for each hypothesis. Only a numerator may be ∞.
    base : (float, float)
        What every intersection adds to the two sums.

    Examples
    --------
    >>> import closedtesting as ct, numpy as np
    >>> class Weighted(ct.ECollection):
    ...     size, e, v = 3, np.array([60.0, 39.0, 11.0]), np.array([1.0, 2.0, 1.0])
    ...     def evalue(self, subset):
    ...         return self.v[subset] @ self.e[subset] / self.v[subset].sum()
    ...     @ct.declares(Ratio)
    ...     def terms(self):
    ...         return Ratio(self.v * self.e, self.v)
    >>> ct.Closure(Weighted()).reject(ct.FDP()).count
    3
    """

    numerators: FloatArray
    denominators: FloatArray
    base: tuple[float, float] = (0.0, 0.0)


@attrs.frozen(eq=False)
class PossibleSets(Structure):
    """E_A is ∞ unless A is empty or a row of `masks`, a boolean matrix with K columns.

    The solver then tabulates those rows alone, for any metric.

    Parameters
    ----------
    masks : ndarray of bool
    unrestricted : ECollection, optional
        A collection whose e-values are nowhere larger. A search starts from its discoveries, and
        so finds no fewer.

    Examples
    --------
    Nested nulls, of which each implies the later ones:

    >>> import closedtesting as ct, numpy as np
    >>> class Nested(ct.ECollection):
    ...     size, e = 3, np.array([60.0, 25.0, 1.0])
    ...     def evalue(self, subset):
    ...         return self.e[subset[0]] if subset.size == 3 - subset[0] else np.inf
    ...     @ct.declares(PossibleSets)
    ...     def tails(self):
    ...         return PossibleSets(np.triu(np.ones((3, 3), dtype=bool)))
    >>> ct.Closure(Nested()).reject(ct.FWER()).count
    2
    """

    masks: BoolArray
    unrestricted: Any = None


@attrs.frozen(eq=False)
class Singles(Structure):
    """The weakest intersection that holds each hypothesis. That decides the FWER.

    Parameters
    ----------
    least : callable
        From sorted positions to, for each, the least E_A among the A that hold it.
    witness : callable
        From one position to the sorted positions of an A that attains that value.
    consonant : bool
        Whether each witness also holds every hypothesis whose `least` is no larger, as in Holm's
        step-down. That decides every count metric, at any K.
    scores : ndarray, optional
        The order in which results list their members, larger being stronger. It may part equal
        values of `least`, and must never reverse two.

    Examples
    --------
    >>> import closedtesting as ct, numpy as np
    >>> class Bonferroni(ct.ECollection):
    ...     size, e = 3, np.array([90.0, 60.0, 11.0])
    ...     def evalue(self, subset):
    ...         return self.e[subset].max() / self.size
    ...     @ct.declares(Singles)
    ...     def alone(self):
    ...         return Singles(lambda members: self.e[members] / self.size, lambda one: [one])
    >>> ct.Closure(Bonferroni(), method="fast").reject(ct.FWER()).count
    2
    """

    least: Callable[[IntArray], FloatArray]
    witness: Callable[[int], IntArray]
    consonant: bool = attrs.field(default=False, kw_only=True)
    scores: FloatArray | None = attrs.field(default=None, kw_only=True)


@attrs.frozen(eq=False)
class DiscoveryBound(Structure):
    """A quick way to the bound on true discoveries, for when many sets are asked about.

    Parameters
    ----------
    bound : callable
        From a sorted, non-empty set R and α to |R| − max {|A ∩ R| : E_A < 1/α}. An e-value within
        10⁻⁹ of 1/α, in proportion, is not below it.

    Examples
    --------
    >>> import closedtesting as ct, numpy as np
    >>> class Bonferroni(ct.ECollection):
    ...     size, e = 3, np.array([90.0, 60.0, 11.0])
    ...     def evalue(self, subset):
    ...         return self.e[subset].max() / self.size
    ...     @ct.declares(DiscoveryBound)
    ...     def count(self):
    ...         least = self.e / self.size * (1 + 1e-9)
    ...         return DiscoveryBound(lambda subset, alpha: (least[subset] >= 1 / alpha).sum())
    >>> ct.Closure(Bonferroni()).true_discoveries([1, 2])
    1
    """

    bound: Callable[[IntArray, float], int]


@attrs.frozen(eq=False)
class Proposals(Structure):
    """Sets that may be large candidates, for a search to start from.

    The solver tests each exactly and searches on from the best, so a wrong one does no harm.

    Parameters
    ----------
    propose : callable
        From the metric and α to the sets to try, of which at most `budget` are read. Each is an
        array of positions, a mask, labels or `Discoveries`. It is cut to `within`, and `keep` is
        added.

    Examples
    --------
    >>> import closedtesting as ct
    >>> class Helped(ct.WeightedMeanCollection):
    ...     @ct.declares(Proposals)
    ...     def guesses(self):
    ...         return Proposals(lambda metric, alpha: [self.evalues >= 1 / alpha])
    >>> ct.Closure(Helped([60, 39, 11], [1, 2, 1]), method="search").reject(ct.FDP()).count
    3
    """

    propose: Callable[[Any, float], Iterable[Any]]


@attrs.frozen(eq=False)
class AdjustedBy(Structure):
    """Where to get true adjusted p-values, for a collection that is built for one α.

    `Closure.adjusted` then warns under that metric, since its levels hold for the one α only.

    Parameters
    ----------
    call : str
        The call that gives them, as the warning should show it.
    metric : ErrorMetric

    Examples
    --------
    >>> import closedtesting as ct
    >>> AdjustedBy('adjust_pvalues(pvalues, "holm")', ct.FWER()).call
    'adjust_pvalues(pvalues, "holm")'
    """

    call: str
    metric: Any


@attrs.frozen
class Advice(Structure):
    """What would give this collection a shortcut for count metrics, for a refusal to say."""

    tied_to_evalue: ClassVar[bool] = False

    way_out: str


@attrs.frozen
class Notes(Structure):
    """Sentences that every set of discoveries from this collection should carry.

    Parameters
    ----------
    sentences : tuple of str

    Examples
    --------
    >>> import closedtesting as ct
    >>> class Pilot(ct.MeanCollection):
    ...     @ct.declares(Notes)
    ...     def caution(self):
    ...         return Notes(("These are pilot data.",))
    >>> ct.Closure(Pilot([60, 39, 11])).reject(ct.FDP()).notes
    ('These are pilot data.',)
    """

    sentences: tuple[str, ...]


@attrs.frozen(eq=False)
class Origin(Structure):
    """How the members map to the user's input, and that input's name and numbers, for display."""

    tied_to_evalue: ClassVar[bool] = False

    family: Family
    given: tuple[str, FloatArray] | None = None


@attrs.frozen(eq=False)
class Abridged(Structure):
    """A `collection` on fewer members, whose family counts the rest as unlisted.

    Each of its A stands for A and all the unlisted members. Its answers are the same under any
    metric that charges only for discoveries.
    """

    collection: Any


# From sizes k, counts r ≥ 1 and demands to at least the e-value of some A with r or more members
# in the top k. It should be below the demand where it can.
Carry = Callable[[IntArray, IntArray, FloatArray], FloatArray]


class SizeSearch(Structure, abc.ABC):
    """Bounds on E_A over a range of sizes |A|, for a collection with a ranking.

    The weakest A of a given size with r members in R holds the r weakest of R and the weakest
    outside it. `inside` and `outside` are the ranking's scores on each side, ascending.

    Examples
    --------
    The mean, with bounds that are true but clear nothing, so that every size is tried:

    >>> import closedtesting as ct, numpy as np
    >>> class BySize(SizeSearch):
    ...     def at_size(self, inside, outside, size, false):
    ...         inside, outside = (np.append(0, side.cumsum()) for side in (inside, outside))
    ...         return (inside[false] + outside[size - false]) / size
    ...     def bound(self, inside, outside, sizes, false, need):
    ...         return np.zeros(false.size), np.full(false.size, sizes[0])
    ...     def carrier(self, size):
    ...         return lambda sizes, false, need: np.full(sizes.size, np.inf)
    >>> class Mean(ct.ECollection):
    ...     size, e = 3, np.array([60.0, 39.0, 11.0])
    ...     def evalue(self, subset):
    ...         return self.e[subset].mean()
    ...     def ranking(self):
    ...         return ct.Ranking(self.e)
    ...     @ct.declares(SizeSearch)
    ...     def by_size(self):
    ...         return BySize()
    >>> ct.Closure(Mean()).reject(ct.FDP()).count
    3
    """

    @abc.abstractmethod
    def at_size(
        self, inside: FloatArray, outside: FloatArray, size: int, false: IntArray
    ) -> FloatArray:
        """E_A of the weakest A of this `size`, for each feasible count in ascending `false`."""

    @abc.abstractmethod
    def bound(
        self,
        inside: FloatArray,
        outside: FloatArray,
        sizes: tuple[int, int],
        false: IntArray,
        need: FloatArray,
    ) -> tuple[FloatArray, IntArray]:
        """For each count, a number and the size that looks worst, from the first to the last.

        If the number is at least `need`, then so is every E_A in that range of sizes.
        """

    @abc.abstractmethod
    def carrier(self, size: int) -> Carry:
        """A test for many top sets at once, given that `size` was a bad |A| for one near them."""
