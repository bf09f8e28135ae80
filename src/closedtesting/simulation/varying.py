"""The parameters that a study varies, and the settings that they make."""

import itertools
from collections.abc import Iterable, Mapping, Set
from typing import Any, TypeAlias

import numpy as np

from closedtesting.errors import InputError
from closedtesting.inputs.containers import as_list

Label: TypeAlias = float | str | None
# For each parameter, its values under the labels that a table shows for them.
Grid: TypeAlias = Mapping[str, Mapping[Label, Any]]

_TAKEN = ("rng", "null_share", "procedure", "metric", "mean", "standard_error", "trials", "seed")


def read_grid(vary: Mapping[str, Any] | None) -> Grid:
    """`vary`, with each list of values as a dict in which they label themselves."""
    vary = {} if vary is None else vary
    if not isinstance(vary, Mapping) or not all(isinstance(name, str) for name in vary):
        raise InputError('vary must map each parameter to its values, such as {"effect": [1, 2]}')
    for name in vary.keys() & set(_TAKEN):
        remedy = "pass null_shares" if name == "null_share" else "rename the parameter"
        raise InputError(f"the name {name!r} has another use, and cannot be varied: {remedy}")
    return {name: _labelled(name, values) for name, values in vary.items()}


def _labelled(name: str, values: Any) -> dict[Label, Any]:
    listed = isinstance(values, Iterable) and not isinstance(values, str | bytes | Set)
    labels = (
        [x.item() if isinstance(x, np.generic) else x for x in as_list(values)] if listed else []
    )
    if not labels:
        raise InputError(
            f"vary must give {name!r} a list of values, such as [1, 2], not {values!r}"
        )
    for label in labels:
        if not isinstance(label, int | float | str | None) or label != label:
            raise InputError(
                f"a table cannot show the value {label!r} of {name!r}: name the values in a dict, "
                'such as {"first": value}'
            )
    return dict(
        zip(labels, values.values() if isinstance(values, Mapping) else labels, strict=True)
    )


def settings_of(grid: Grid) -> list[dict[str, Label]]:
    """Every combination of labels. The last parameter changes fastest."""
    return [dict(zip(grid, labels, strict=True)) for labels in itertools.product(*grid.values())]


def shown(label: Label) -> str:
    """A label as a table or a figure writes it."""
    return f"{label:g}" if isinstance(label, float) else str(label)
