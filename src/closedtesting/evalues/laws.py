"""The law of a null e-value, from any of SciPy's kinds of distribution to a staircase."""

from collections.abc import Callable
from typing import Any

import numpy as np

from closedtesting.errors import InputError
from closedtesting.inputs.answers import check_answers
from closedtesting.inputs.containers import is_a
from closedtesting.numerics.arrays import FloatArray, runs
from closedtesting.numerics.tolerance import relaxed

_CELLS = 1 << 21
_CHUNK = 1 << 15  # points per call, since SciPy may integrate at each of them at once
_FIRST_POINT = 1e-12
_MASS_ERROR = 2e-5  # just above what `rv_discrete` allows in a list of chances
_NOISY = 1e-6  # a chance that SciPy gets by integrating or subtracting has few digits below this
_SLACK = 1e-3  # for a mean that SciPy gets by integrating


def staircase(null: Any, end: float) -> tuple[FloatArray, FloatArray]:
    """Points from 0 to `end`, and on each cell a height that is at least the survival function."""
    mean = _checked_mean(null)
    atoms = _atoms(null, end)
    steps = _fine_steps(_survival(null), end) if atoms is None else _whole_steps(atoms, end)
    # Where the mean is infinite, SciPy's formula for it may still give a number.
    if mean < 0 or (mean > 0 and _least_mean(_survival(null), mean) > mean * (1 + _SLACK)):
        raise InputError(
            f"SciPy gives null the mean {mean:g}, which its tail shows to be wrong, as it is for a "
            "law whose mean is infinite: null must be the law of an e-value, with mean at most 1"
        )
    return steps


def _whole_steps(
    atoms: tuple[FloatArray, FloatArray, float], end: float
) -> tuple[FloatArray, FloatArray]:
    # SciPy's survival functions may interpolate between atoms, or be NaN there. So add up masses.
    places, masses, beyond = atoms
    above = np.append(np.cumsum(masses[::-1])[::-1], 0.0) + beyond
    if not abs(above[0] - 1) <= _MASS_ERROR:
        raise InputError(
            f"the masses of null sum to {above[0]:.9g}, not 1: list its values and their chances "
            "in stats.rv_discrete(values=...)"
        )
    points = np.union1d([0.0, end], places[places < end])
    return points, above[places.searchsorted(points[:-1], "right")]


def _checked_mean(null: Any) -> float:
    try:
        lowest, mean = float(null.support()[0]), float(null.mean())
        _survival(null)
    except (AttributeError, TypeError):
        raise InputError(
            "null must be one SciPy distribution with its parameters given, such as "
            "stats.lognorm(s=3, scale=0.011)"
        ) from None
    if not (lowest >= 0 and mean <= relaxed(1.0)):
        raise InputError(
            f"null starts at {lowest:g} and has mean {mean:g}: it must be the law of the e-value "
            "itself, which is at least 0 and has mean at most 1"
        )
    return mean


def _least_mean(survival: Callable[[FloatArray], Any], mean: float) -> float:
    """A lower bound on the true mean: the area of a staircase beneath the survival function.

    If `mean` is right, the function is below `_NOISY` by the last point, by Markov's inequality.
    """
    area, last = 0.0, 0.0
    for points in np.split(mean * np.geomspace(1e-3, 1 / _NOISY, 256), 32):
        heights = np.asarray(survival(points), dtype=np.float64)
        # SciPy may give NaN between the atoms of a discrete law.
        area += float(np.diff(points, prepend=last) @ np.where(heights > _NOISY, heights, 0.0))
        if area > 2 * mean or not (heights > _NOISY).all():
            break
        last = points[-1]
    return area


def _survival(null: Any) -> Any:
    return null.sf if hasattr(null, "sf") else null.ccdf


def _atoms(null: Any, end: float) -> tuple[FloatArray, FloatArray, float] | None:
    """A discrete law's first atoms, their masses, and the mass beyond them; else None."""
    family, law = getattr(null, "dist", null), null
    if is_a(family, "scipy.stats", "rv_discrete"):
        if family is not null:
            # With `loc`, rounding can make SciPy miss its own atoms.
            shapes = {name: value for name, value in null.kwds.items() if name != "loc"}
            law = family(*null.args[: family.numargs], **shapes)
    elif all(kind.__name__ != "DiscreteDistribution" for kind in type(null).__mro__):
        return None  # SciPy does not export that base of its newer classes
    lowest, highest = map(float, law.support())
    start = float(null.support()[0])
    if hasattr(family, "xk"):
        return np.asarray(family.xk, float) + (start - lowest), np.asarray(family.pk, float), 0.0
    steps = np.arange(min(highest - lowest, end, _CELLS) // 1 + 1)
    masses = _ask(law.pmf, lowest + steps, "null.pmf")
    return start + steps, masses, max(float(_survival(law)(lowest + steps[-1])), 0.0)


def _fine_steps(survival: Callable[[FloatArray], Any], end: float) -> tuple[FloatArray, FloatArray]:
    source = "the survival function of null"
    coarse = np.append(0.0, np.geomspace(_FIRST_POINT, end, 4096))
    widths = np.diff(coarse)
    # A cell's excess area is its width times its drop; this spread of points makes the sum least.
    effort = np.sqrt(widths * np.abs(np.diff(_ask(survival, coarse, source))))
    parts = 1 + (effort * (_CELLS / max(effort.sum(), 1e-300))).astype(np.int64)
    steps = runs(np.zeros_like(parts), parts) * (widths / parts).repeat(parts)
    points = np.append(coarse[:-1].repeat(parts) + steps, end)
    return points, _ask(survival, points[:-1], source)


def _ask(function: Callable[[FloatArray], Any], points: FloatArray, source: str) -> FloatArray:
    chunks = np.split(points, range(_CHUNK, points.size, _CHUNK))
    answers = np.concatenate([function(chunk) for chunk in chunks])
    return check_answers(answers, points.shape, source, lambda place: f"{points[place]:g}")
