"""Names for the array types, and the little that NumPy lacks."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

LARGEST_FLOAT = float(np.finfo(np.float64).max)

_Array = TypeVar("_Array", bound=NDArray[Any])
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def quiet(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Let results saturate at 0 and ∞ without a warning: both are legitimate evidence."""

    @functools.wraps(function)
    def saturating(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with np.errstate(over="ignore", under="ignore", divide="ignore"):
            return function(*args, **kwargs)

    return saturating


def read_only(array: _Array) -> _Array:
    """Lock an array that the package owns, and return it."""
    array.setflags(write=False)
    return array


def as_mask(positions: IntArray, size: int) -> BoolArray:
    """The boolean mask of length `size` that is true at `positions`."""
    mask = np.zeros(size, dtype=bool)
    mask[positions] = True
    return mask


def suffix_minimum(values: FloatArray) -> FloatArray:
    """At each position, the least of the values from there on."""
    return np.minimum.accumulate(values[::-1])[::-1]


def runs(starts: IntArray, lengths: IntArray) -> IntArray:
    """The ranges that begin at `starts` and have these `lengths`, end to end."""
    offsets = np.cumsum(lengths) - lengths
    places: IntArray = np.repeat(starts - offsets, lengths) + np.arange(lengths.sum())
    return places


def first_true(low: IntArray, high: IntArray, holds: Callable[[IntArray], BoolArray]) -> IntArray:
    """Bisect elementwise for the first x in [low, high) at which `holds`; `high` if there is none.

    `holds` must stay true once it is true. It may be asked at `high`, and that answer is ignored.
    """
    for _ in range(int((high - low).max(initial=0)).bit_length()):
        middle = (low + high) >> 1
        found = holds(middle) | (low == high)
        low, high = np.where(found, low, middle + 1), np.where(found, middle, high)
    return low
