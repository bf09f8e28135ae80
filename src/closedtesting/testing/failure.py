"""How the kit questions a plug-in, and reports what it finds."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from closedtesting.inputs.family import SHOWN
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, read_only
from closedtesting.numerics.tolerance import relaxed


class ConformanceError(AssertionError):
    """A metric or a collection breaks its contract.

    The message holds a counterexample for each part that fails, one to a line.

    Attributes
    ----------
    failures : tuple of ConformanceError
        One for each of those parts, in the order in which they were found.
    part : str
        The hook, structure or query that fails; of several, the first.
    refused : bool
        Whether that part raised or gave NaN, as opposed to an answer that is wrong.

    Examples
    --------
    >>> import closedtesting as ct
    >>> class Wrong(ct.MeanCollection):
    ...     def profile(self, subset):
    ...         return 2 * super().profile(subset)
    ...     def witness(self, subset, false):
    ...         return subset[:false]
    >>> try:
    ...     ct.testing.check_collection(Wrong([60, 11]))
    ... except ConformanceError as error:
    ...     print([failure.part for failure in error.failures])
    ['profile', 'witness']
    """

    failures: tuple["ConformanceError", ...] = ()
    part = ""
    refused = False


def show(value: object) -> str:
    """A number or an array as short Python, with the digits that the tolerance can tell apart."""
    if isinstance(value, np.ndarray) and value.ndim:
        more = ["…"] if len(value) > 2 * SHOWN else []
        return "[" + ", ".join([*map(show, value[: 2 * SHOWN]), *more]) + "]"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def agree(found: ArrayLike, expected: ArrayLike) -> BoolArray:
    """Elementwise equality of non-negative numbers, within the package's tolerance."""
    close: BoolArray = np.maximum(found, expected) <= relaxed(1.0) * np.minimum(found, expected)
    return close


class Question:
    """One call of a plug-in's function, which can say what was asked and judge the answer."""

    def __init__(self, name: str, function: Callable[..., Any], *arguments: Any) -> None:
        self._name, self._arguments = name, arguments
        # The solver, too, hands out arrays that must not be changed.
        locked = [read_only(a.view()) if isinstance(a, np.ndarray) else a for a in arguments]
        try:
            self.answer = function(*locked)
        except Exception as error:
            raise self.wrong(f"raises {type(error).__name__}: {error}", refused=True) from error

    def wrong(self, fault: str, *, refused: bool = False) -> ConformanceError:
        """The failure in which this call has this `fault`."""
        failure = ConformanceError(f"{self._name}({', '.join(map(show, self._arguments))}) {fault}")
        failure.refused = refused
        return failure

    def part(self, index: int) -> "Question":
        """The same call, with one part of its answer to judge."""
        twin = copy.copy(self)
        twin.answer = self.answer[index]
        return twin

    def positions(self, size: int) -> IntArray:
        """The answer, which must be a set of hypotheses out of `size`."""
        found = np.asarray(self.answer)
        whole = found.ndim == 1 and (found.dtype.kind in "iu" or not found.size)
        if not whole or found.tolist() != sorted(set(found.tolist()) & set(range(size))):
            raise self.wrong(f"is {show(found)}, which is no sorted array of positions")
        return found.astype(np.int64)

    def numbers(self, *shape: int) -> FloatArray:
        """The answer, which must be an array of this shape with nothing negative or NaN."""
        array = np.asarray(self.answer)
        if array.shape != shape:
            raise self.wrong(f"has shape {array.shape}, where {shape} is needed")
        try:
            floats = array.astype(np.float64, casting="unsafe" if array.dtype == object else "safe")
        except (TypeError, ValueError):
            raise self.wrong(f"is {show(self.answer)}, which is no real number") from None
        if not (floats >= 0).all():
            fault = f"is {show(self.answer)}, but must not be negative or NaN"
            raise self.wrong(fault, refused=bool(np.isnan(floats).any()))
        return floats

    def expect(self, expected: ArrayLike, reason: str = "by the definition") -> None:
        """Fail unless the answer is `expected`."""
        found = self.numbers(*np.shape(expected))
        if not agree(found, expected).all():
            raise self.wrong(f"is {show(found[()])}, but {reason} it is {show(expected)}")


def check_batch(
    ask: Callable[[slice], Question], expected: FloatArray, reason: str = "by the definition"
) -> None:
    """Check a vectorized function on a whole batch, and report the shortest start that fails.

    A row that fails on its own is reported alone.
    """

    def attempt(part: slice) -> None:
        ask(part).expect(expected[part], reason)

    try:
        attempt(slice(None))
        return
    except ConformanceError as failure:
        whole = failure
    for row in range(len(expected)):
        attempt(slice(row, row + 1))
    for stop in range(2, len(expected)):
        attempt(slice(stop))
    raise whole
