"""What users' functions return."""

from collections.abc import Callable
from typing import Any

import numpy as np

from closedtesting.errors import InputError
from closedtesting.inputs.family import printable
from closedtesting.numerics.arrays import FloatArray

_FLOAT = np.dtype(np.float64)


def check_answers(
    answers: Any, shape: tuple[int, ...], source: str, question: Callable[[int], str]
) -> FloatArray:
    """`answers` as floats of this `shape`, none negative or NaN.

    `question(i)` says what `source` was asked for the i-th answer, counted flat.
    """
    array = np.asarray(answers)
    if array is not answers and isinstance(answers, np.ma.MaskedArray):
        array = np.where(answers.mask, np.nan, array)
    if array.shape != shape:
        raise InputError(
            f"{source} returned shape {array.shape} where {shape} is needed: "
            "it must give one number for each set that it is asked about"
        )
    if array.dtype.kind not in "fiub":
        items = array.ravel().tolist()
        array = np.array(
            [check_answer(item, source, question, place) for place, item in enumerate(items)]
        ).reshape(shape)
    floats: FloatArray = np.add(array, 0.0, dtype=np.float64)
    if floats.size and not floats.min() >= 0:
        place = int(np.argmin(floats >= 0))
        check_answer(floats.flat[place].item(), source, question, place)
    return floats


def check_answer(answer: Any, source: str, question: Callable[[int], str], place: int = 0) -> float:
    """One answer as a float that is neither negative nor NaN."""
    if isinstance(answer, float) or (hasattr(answer, "__float__") and np.ndim(answer) == 0):
        number = float(answer) if not isinstance(answer, str | complex) else np.nan
        if number >= 0:
            return number + 0.0
    raise InputError(
        f"{source} returned {printable(answer)} for {question(place)}: "
        "it must return a number that is at least 0"
    )


def are_positive(answers: Any, shape: tuple[int, ...]) -> bool:
    """Whether `check_answers` has nothing to refuse or mend: a far quicker test on few values."""
    plain = type(answers) is np.ndarray and answers.dtype is _FLOAT and answers.shape == shape
    return plain and answers.size > 0 and bool(answers.item(answers.argmin()) > 0)
