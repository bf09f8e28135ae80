"""What the functions that make e-values share: reading their arguments, and shaping the result."""

import math
import sys
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import attrs
import numpy as np

from closedtesting.ecollections.evidence import from_logs
from closedtesting.errors import InputError
from closedtesting.inputs.family import is_pandas, printable
from closedtesting.inputs.options import check_choice
from closedtesting.inputs.values import Kind, as_floats, check_range
from closedtesting.numerics.arrays import FloatArray

Alternative = Literal["two-sided", "greater", "less"]
Prior = Literal["point", "normal"]

ABOVE_ZERO = math.ulp(0.0)
# Its square, times any sample size, must be a float.
LARGEST_SHIFT = 1e100

_SIGNS = {"two-sided": 0, "greater": 1, "less": -1}


def direction(alternative: Alternative) -> int:
    """1 for "greater", −1 for "less" and 0 for "two-sided"."""
    check_choice(alternative, "alternative", tuple(_SIGNS))
    return _SIGNS[alternative]


@attrs.frozen(eq=False)
class Argument:
    """Checked numbers, with the labels of their axes if they came in a dict or from pandas."""

    name: str
    values: FloatArray
    axes: tuple[Any, ...] = ()  # a pandas Index per axis, or a dict's keys as a tuple

    def like(self, model: "Argument") -> FloatArray:
        """The values, with each labelled axis in the order of the model's."""
        values = self.values
        for axis in range(-min(len(self.axes), len(model.axes)), 0):
            ours, theirs = self.axes[axis], model.axes[axis]
            if ours is not theirs and not _same_labels(ours, theirs):
                values = values.take(self._places(ours, theirs, model.name), axis=axis)
        return values

    def _places(self, ours: Any, theirs: Any, other: str) -> list[int]:
        places, wanted = {label: place for place, label in enumerate(ours)}, set(theirs)
        if wanted == places.keys() and len(ours) == len(theirs) == len(places):
            return [places[label] for label in theirs]
        odd = [label for label in (*theirs, *ours) if (label in places) != (label in wanted)]
        cause = f"only one of them has {printable(odd[0])}" if odd else "a label is repeated"
        raise InputError(
            f"the labels of {self.name} and {other} do not match ({cause}): give both the same "
            "labels, or pass arrays to match them by position"
        )

    def evalues(self, logs: FloatArray, log: bool) -> Any:
        """The e-values with these logarithms, or the logarithms, in this argument's container."""
        if not isinstance(log, bool | np.bool_):
            raise InputError(f"log must be True or False, to return logarithms, not {log!r}")
        values = (logs if log else from_logs(logs.ravel())).reshape(self.values.shape)
        if not self.axes:
            return values if values.ndim else float(values)
        if isinstance(self.axes[0], tuple):
            return dict(zip(self.axes[0], values.tolist(), strict=True))
        pandas = sys.modules["pandas"]
        return (pandas.Series if values.ndim == 1 else pandas.DataFrame)(values, *self.axes)


def _same_labels(ours: Any, theirs: Any) -> bool:
    if is_pandas(ours, "Index") and is_pandas(theirs, "Index"):
        return bool(ours.equals(theirs))
    return tuple(ours) == tuple(theirs)


def read(given: Any, kind: Kind, name: str) -> Argument:
    """A number, or any container of numbers, in which NaN stands for a missing one."""
    single = not isinstance(given, Iterable) and not hasattr(given, "__array__")
    if single or isinstance(given, np.generic):
        given = np.array(given, dtype=object)
    values, axes = np.asarray(as_floats(given, kind)), ()
    if is_pandas(given, "Series") or is_pandas(given, "DataFrame"):
        axes = tuple(given.axes)
    elif isinstance(given, Mapping):
        if values.ndim != 1:
            raise InputError(f"{name} is a dict, so it must hold one number for each label")
        axes = (tuple(given),)  # type: ignore[assignment]
    if values.ndim == 0 and (values < kind.lowest or values > kind.highest):
        raise InputError(f"{name} is {float(values):g}: {kind.rule}")
    check_range(values, kind, axes[0] if axes else None)
    return Argument(name, values, axes)


def read_setting(given: Any, kind: Kind, name: str) -> Argument:
    """`read` for a number that may also be given per hypothesis. Only those may be missing."""
    setting = read(given, kind, name)
    if setting.values.ndim == 0 and np.isnan(setting.values):
        raise InputError(f"{name} is {given!r}: {kind.rule}")
    return setting


def match(*arguments: Argument) -> tuple[Argument, list[FloatArray]]:
    """A model for the result, and the values of the arguments, which broadcast to its shape."""
    model = max(arguments, key=lambda argument: len(argument.axes))
    values = [argument.like(model) for argument in arguments]
    shapes = [array.shape for array in values]
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        shape = None
    # Broadcasting a column against a row would multiply the hypotheses.
    if shape not in shapes:
        listed = ", ".join(f"{a.name} {a.values.shape}" for a in arguments if a.values.ndim)
        raise InputError(
            f"the shapes do not match: {listed}. Give one value per hypothesis, or one for all"
        )
    axes = model.axes if model.values.shape == shape else ()
    return Argument(model.name, np.broadcast_to(0.0, shape), axes), values
