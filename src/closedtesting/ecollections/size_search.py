"""What a collection offers when its formula changes with the size of the intersection."""

import abc
from collections.abc import Callable

from closedtesting.numerics.arrays import FloatArray, IntArray

# From sizes k, counts r ≥ 1 and demands to at least the e-value of some A with r or more members
# in the top k. It should be below the demand where it can.
Carry = Callable[[IntArray, IntArray, FloatArray], FloatArray]


class SizeSearch(abc.ABC):
    """Bounds on E_A over a range of sizes |A|, for a symmetric, non-decreasing collection.

    The weakest A of a given size with r members in R holds the r weakest of R and the weakest
    outside it. `inside` and `outside` are those scores, ascending.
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
