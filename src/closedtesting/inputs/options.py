"""Levels, counts and choices."""

import math
import numbers
from collections.abc import Sequence
from decimal import Decimal
from typing import Literal, TypeAlias

import numpy as np

from closedtesting.errors import InputError

DEFAULT_ALPHA = 0.05

Alternative = Literal["two-sided", "greater", "less"]
_SIGNS = {"two-sided": 0, "greater": 1, "less": -1}

# Text, so that numpy.random is not imported before it is needed.
Seed: TypeAlias = "int | np.random.SeedSequence | np.random.Generator | None"


def check_number(value: object, name: str) -> float:
    """`value` as a float; text and booleans are refused."""
    if type(value) is float:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"{name} must be a number, not {value!r}")
    return float(value)


def check_alpha(alpha: object, highest: float = 1.0, name: str = "alpha") -> float:
    """`alpha` as a float in (0, highest]."""
    level = check_number(alpha, name)
    if not 0 < level < math.inf:
        raise InputError(f"{name} must be a finite number above 0, such as 0.05, not {alpha}")
    if level > highest:
        hint = f"; for {level:g}%, write {level / 100:g}" if 1 < level <= 100 else ""
        if highest < 1:
            hint += "; the metric holds a rate to a multiple of it, so lower that share"
        raise InputError(f"{name} must be at most {highest:g}, not {alpha}{hint}")
    return level


def check_count(value: object, name: str, least: int = 0) -> int:
    """`value` as a whole number of at least `least`."""
    whole = type(value) is int or check_number(value, name).is_integer()
    count = int(value) if whole and isinstance(value, numbers.Real | Decimal) else None  # type: ignore[arg-type]
    if count is None or count < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value}")
    return count


def check_choice(value: object, name: str, choices: Sequence[str]) -> None:
    """Refuse a `value` that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def direction(alternative: Alternative) -> int:
    """1 for "greater", −1 for "less" and 0 for "two-sided"."""
    check_choice(alternative, "alternative", tuple(_SIGNS))
    return _SIGNS[alternative]


def check_callable(function: object, name: str) -> None:
    """Refuse a `function` that cannot be called."""
    if not callable(function):
        raise InputError(f"{name} must be a function, not {function!r}")


def check_rng(rng: Seed) -> "np.random.Generator":
    """A generator from a seed, a generator or None."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng must be a whole number of at least 0 or a NumPy generator, not {rng!r}"
        ) from None
