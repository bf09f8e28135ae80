"""E-values from the highest value that an e-process has reached."""

import math
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from closedtesting.evalues.arguments import read
from closedtesting.inputs.values import Kind, Values
from closedtesting.numerics.arrays import LARGEST_FLOAT

_MAXIMUM = Kind(
    "running maximum", 0, math.inf, 1, "pass the largest e-value so far, and not its logarithm"
)
# (x − 1 − L)/L² as a power series in L = ln x, for L < 1, where the difference cancels.
_SERIES = [1 / math.factorial(k + 2) for k in range(18)]


def from_running_maximum(maxima: Values, *, log: bool = False) -> Any:
    """E-values from running maxima: (x − 1 − ln x)/ln²x, for the highest value x of an e-process.

    The maximum itself is no e-value. This is one under any null for which x reaches c with chance
    at most 1/c, which holds for every e-process, whenever and however it is stopped. It never
    falls as x rises. Fix the e-process before seeing the data.

    Parameters
    ----------
    maxima : number, array_like, Series, DataFrame or dict
        An e-process starts at 1, so a maximum below 1 counts as 1, which gives ½.
    log : bool
        Return the natural logarithms.

    Returns
    -------
    The e-values, with the shape and the labels of the input. NaN stays NaN.

    Examples
    --------
    >>> from_running_maximum([1, 20, 1e4]).round(1).tolist()
    [0.5, 1.8, 117.8]
    """
    given = read(maxima, _MAXIMUM, "maxima")
    x = np.clip(given.values, 1, LARGEST_FLOAT)
    height = np.log(x)
    far = np.maximum(height, 1)
    values = np.where(height < 1, polyval(height, _SERIES), (x - 1 - far) / far**2)
    return given.evalues(np.where(given.values == np.inf, np.inf, np.log(values)), log)
