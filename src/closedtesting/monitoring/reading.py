"""The arguments of a monitor's update."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from closedtesting.ecollections.evidence import evalue_kind, from_logs
from closedtesting.errors import InputError
from closedtesting.inputs.containers import as_list, computed, labels_of
from closedtesting.inputs.family import printable
from closedtesting.inputs.labels import as_keys
from closedtesting.inputs.values import read_values

_PLAIN_LABELS = (str, int)
_PLAIN_NUMBERS = (float, np.float64)


def check_switch(value: object, name: str) -> bool:
    """`value`, which must be True or False."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def read_update(evalues: Any, log: bool) -> list[tuple[Hashable, float]]:
    """Each label with its e-value, in the order given."""
    if type(evalues) is dict and log is False:
        # One arrival at a time is the usual case, and arrays would take most of its time.
        pairs: list[tuple[Hashable, float]] = []
        for label, value in evalues.items():
            if not (type(label) in _PLAIN_LABELS and type(value) in _PLAIN_NUMBERS and value > 0):
                break
            pairs.append((label, float(value)))
        else:
            return pairs
    evalues = computed(evalues)
    if labels_of(evalues) is None:
        raise InputError(
            'an update takes e-values by label, as a dict such as {"test 17": 32.5} or a Series, '
            f"not a {type(evalues).__name__}"
        )
    values, family = read_values(evalues, evalue_kind(log), "count")
    labels = as_list(family.labels)
    for place, key in enumerate(as_keys(labels)):
        if not _is_name(key):
            raise InputError(
                f"the label at position {place} is {printable(repr(labels[place]))}: give each "
                "hypothesis a name or a number, by which it can be told from the others"
            )
    if family.absent is not None:
        raise InputError(
            f"the e-value of {printable(repr(labels[family.absent.argmax()]))} is missing: leave "
            "it out of the update until it has one, or give 0 if it never will"
        )
    return list(zip(labels, (from_logs(values) if log else values).tolist(), strict=True))


def _is_name(key: object) -> bool:
    """Whether no part of a key is missing or can change, so that it is known the next time."""
    if isinstance(key, tuple):
        return all(map(_is_name, key))
    return key is not None and isinstance(key, Hashable)
