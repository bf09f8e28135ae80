"""What the functions that make e-values share: reading their arguments, and shaping the result."""

import math
import re
import sys
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import attrs
import numpy as np

from closedtesting.ecollections.evidence import from_logs
from closedtesting.errors import InputError
from closedtesting.inputs.containers import as_list, as_matrix, computed, is_a
from closedtesting.inputs.family import printable
from closedtesting.inputs.labels import as_keys
from closedtesting.inputs.options import check_choice
from closedtesting.inputs.values import Kind, as_floats, check_range
from closedtesting.numerics.arrays import FloatArray

Prior = Literal["point", "normal"]

ABOVE_ZERO = math.ulp(0.0)
# Its square, times any sample size, must be a float.
LARGEST_SHIFT = 1e100


def check_prior(prior: Prior) -> None:
    """Refuse an unknown prior."""
    check_choice(prior, "prior", ("point", "normal"))


@attrs.frozen(eq=False)
class Argument:
    """Checked numbers, with labels for their last axes if they came with any."""

    name: str
    values: FloatArray
    axes: tuple[Any, ...] = ()  # each a pandas Index, or a dict's keys as a tuple
    #: The DataArray that it came as. Only then may an axis have None for its labels.
    source: Any = None

    def like(self, model: "Argument") -> FloatArray:
        """The values, with each labelled axis in the order of the model's."""
        values = self.values
        for axis in range(-min(len(self.axes), len(model.axes)), 0):
            ours, theirs = self.axes[axis], model.axes[axis]
            if ours is None or theirs is None or ours is theirs:
                continue
            if not (is_a(ours, "pandas", "Index") and ours.equals(theirs)):
                values = values.take(self._places(ours, theirs, model.name), axis=axis)
        return values

    @property
    def dims(self) -> tuple[Any, ...]:
        """The names of the axes, if the user gave them any."""
        dims = () if self.source is None else self.source.dims
        return () if all(re.fullmatch(r"dim_\d+", str(name)) for name in dims) else dims

    def along(self, dims: tuple[Any, ...]) -> "Argument":
        """With its named axes where `dims` has them, as xarray would broadcast it."""
        own = self.dims
        if not own or not set(own) <= set(dims) or own == dims[-len(own) :]:
            return self
        order = [own.index(name) for name in dims if name in own]
        added = {name: place for place, name in enumerate(dims) if name not in own}
        values = np.expand_dims(self.values.transpose(order), list(added.values()))
        source = self.source.expand_dims(list(added)).transpose(*dims)
        axes = tuple(map(source.indexes.get, dims)) if self.axes else ()
        return Argument(self.name, values, axes, source)

    def _places(self, ours: Any, theirs: Any, other: str) -> list[int]:
        ours, theirs = as_keys(as_list(ours)), as_keys(as_list(theirs))
        places, wanted = {label: place for place, label in enumerate(ours)}, set(theirs)
        if wanted == places.keys() and len(ours) == len(theirs) == len(places):
            return [places[label] for label in theirs]
        odd = [label for label in (*theirs, *ours) if (label in places) != (label in wanted)]
        cause = f"only one of them has {printable(odd[0])}" if odd else "a label is repeated"
        raise InputError(
            f"the labels of {self.name} and {other} do not match ({cause}): give both the same "
            "labels, or pass arrays to match them by position"
        )

    def per_column(self, values: FloatArray) -> "Argument":
        """`values`, one for each column of this table, with the labels of the columns."""
        return Argument(self.name, np.asarray(values), self.axes[-1:] if values.ndim else ())

    def evalues(self, logs: FloatArray, log: bool) -> Any:
        """The e-values with these logarithms, or the logarithms, in this argument's container."""
        if not isinstance(log, bool | np.bool_):
            raise InputError(f"log must be True or False, to return logarithms, not {log!r}")
        values = (logs if log else from_logs(logs.ravel())).reshape(self.values.shape)
        if not self.axes:
            return values if values.ndim else float(values)
        if self.source is not None and values.ndim > 2:
            coordinates = {"dims": self.source.dims, "coords": self.source.coords}
            return sys.modules["xarray"].DataArray(values, **coordinates)
        if isinstance(self.axes[0], tuple):
            return dict(zip(self.axes[0], values.ravel().tolist(), strict=True))
        pandas = sys.modules["pandas"]
        return (pandas.Series if values.ndim == 1 else pandas.DataFrame)(values, *self.axes)


def read(given: Any, kind: Kind, name: str) -> Argument:
    """A number, or any container of numbers, in which NaN stands for a missing one."""
    given = computed(given)
    source = given if is_a(given, "xarray", "DataArray") else None
    given = as_matrix(given, name)
    if isinstance(given, np.generic) or not (
        isinstance(given, Iterable) or hasattr(given, "__array__")
    ):
        given = np.array(given, dtype=object)
    values = np.asarray(as_floats(given, kind))
    axes = tuple(given.axes) if is_a(given, "pandas", "Series", "DataFrame") else ()
    if is_a(given, "xarray", "DataArray") and given.indexes:
        axes = tuple(map(given.indexes.get, given.dims))
    if isinstance(given, Mapping):
        if values.ndim != 1:
            raise InputError(f"{name} is a dict, so it must hold one number for each label")
        axes = (tuple(given),)
    if values.ndim == 0 and (values < kind.lowest or values > kind.highest):
        raise InputError(f"{name} is {float(values):g}: {kind.rule}")
    check_range(values, kind, axes[0] if axes else None)
    return Argument(name, values, axes, source)


def read_setting(given: Any, kind: Kind, name: str) -> Argument:
    """`read` for one number for all hypotheses, which may not be missing, or one for each."""
    setting = read(given, kind, name)
    if setting.values.ndim == 0 and np.isnan(setting.values):
        raise InputError(f"{name} is {given!r}: {kind.rule}")
    return setting


def read_table(given: Any, kind: Kind, name: str) -> Argument:
    """`read` for one column per hypothesis. A dict holds columns, which may differ in length."""
    if isinstance(given, Mapping):
        columns = [read(given[key], kind, f"{name}[{key!r}]").values for key in given]
        if any(column.ndim != 1 for column in columns):
            raise InputError(f"{name} is a dict, so it must hold a list for each hypothesis")
        values = np.full((max(map(len, columns), default=0), len(columns)), np.nan)
        for place, column in enumerate(columns):
            values[: column.size, place] = column
        return Argument(name, values, (tuple(given),))
    table = read(given, kind, name)
    if table.values.ndim not in (1, 2):
        raise InputError(
            f"{name} has shape {table.values.shape}: pass a table with one column per "
            "hypothesis, or a list for one hypothesis"
        )
    return Argument(name, table.values, table.axes[1:])


def match(*arguments: Argument) -> tuple[Argument, list[FloatArray]]:
    """A model for the result, and the values of the arguments, which broadcast to its shape."""
    dims = max((argument.dims for argument in arguments), key=len)
    arguments = tuple(argument.along(dims) for argument in arguments)
    model = max(arguments, key=lambda one: (len(one.axes), np.squeeze(one.values).ndim))
    # Where the model has no labels, the others must still agree among themselves.
    axes = list(model.axes)
    for argument in arguments:
        for axis in range(-len(argument.axes), 0):
            axes[axis] = argument.axes[axis] if axes[axis] is None else axes[axis]
    values = [argument.like(attrs.evolve(model, axes=tuple(axes))) for argument in arguments]
    shapes = [array.shape for array in values]
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        shape = None
    # Broadcasting a column against a row would multiply the hypotheses.
    if shape is None or shape not in shapes:
        listed = ", ".join(f"{a.name} {a.values.shape}" for a in arguments if a.values.ndim)
        raise InputError(
            f"the shapes do not match: {listed}. Give one value per hypothesis, or one for all"
        )
    labelled = model if model.values.shape == shape else Argument(model.name, model.values)
    return attrs.evolve(labelled, values=np.broadcast_to(0.0, shape)), values
