"""Names for the array types, and the little that NumPy lacks."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

LARGEST_FLOAT = float(np.finfo(np.float64).max)

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    """Lock an array that the package owns, and return it."""
    array.flags.writeable = False
    return array


def as_mask(positions: IntArray, size: int) -> BoolArray:
    """The boolean mask of length `size` that is true at `positions`."""
    mask = np.zeros(size, dtype=bool)
    mask[positions] = True
    return mask


def suffix_minimum(values: FloatArray) -> FloatArray:
    """At each position, the least of the values from there on."""
    return np.minimum.accumulate(values[::-1])[::-1]
