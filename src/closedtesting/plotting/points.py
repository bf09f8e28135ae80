"""One point per hypothesis: its height, its effect, and which points are worth drawing."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import attrs
import numpy as np

from closedtesting.ecollections.base import ECollection, checked_evalue, family_of
from closedtesting.errors import InputError
from closedtesting.inputs.family import Family, printable
from closedtesting.inputs.options import check_choice
from closedtesting.inputs.subsets import read_subset
from closedtesting.inputs.values import (
    EVALUE,
    LOG_EVALUE,
    PVALUE,
    Kind,
    Values,
    check_range,
    read_values,
)
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask
from closedtesting.plotting import canvas
from closedtesting.results import Discoveries

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PALE = "#BBBBBB"
CROWD = 3000  # up to here, every point of a layer is drawn
_STRONGEST = 500
_CELLS = 160  # across and up; a cell is about as large as a marker

EFFECT = Kind("effect", -math.inf, math.inf, 0, "")


class _Default(str):
    """A default that can be told from the same word, given by the caller."""


UNLESS_TOLD: Any = _Default("e")


class Points(NamedTuple):
    """Values and the results about them. Each array has one entry per value, missing or not."""

    logs: FloatArray  # to base 10
    family: Family  # every value is a member, so that a subset may name a missing one
    results: list[Discoveries]
    masks: list[BoolArray]
    kind: Literal["e", "p"]


def _per_slot(values: Values, kind: Kind) -> tuple[FloatArray, Family]:
    numbers, family = read_values(values, kind, "omit")
    return family.widen(numbers, np.nan), Family.of_size(family.slots, family.labels)


def read_points(
    values: Values, results: Iterable[Discoveries] | Discoveries, kind: str, log: bool
) -> Points:
    """The arguments that `evidence` and `volcano` share."""
    check_choice(kind, "kind", ("e", "p"))
    if log and kind == "p":
        raise InputError("log=True is for e-values: pass the p-values themselves")
    stated = PVALUE if kind == "p" else LOG_EVALUE if log else EVALUE
    numbers, family = _per_slot(values, attrs.evolve(stated, lowest=-math.inf, highest=math.inf))
    found = list(results) if isinstance(results, Iterable) else [results]
    masks = [_mask(result, numbers, family) for result in found]

    meant, sources = stated, _kinds_of(numbers, found)
    if stated is not PVALUE and sources == {PVALUE.name} and (kind is not UNLESS_TOLD or log):
        raise InputError(
            "these are the p-values that the results were computed from, and as e-values they "
            'would be drawn upside down: pass kind="p", or leave kind and log out'
        )
    if stated is EVALUE and sources == {LOG_EVALUE.name}:
        meant = LOG_EVALUE
    elif stated is EVALUE and kind is UNLESS_TOLD and _are_pvalues(numbers, sources, found, masks):
        meant = PVALUE
    check_range(numbers, meant, family.labels)
    logs = numbers / math.log(10) if meant is LOG_EVALUE else canvas.decades(numbers)
    return Points(logs, family, found, masks, "p" if meant is PVALUE else "e")


def _given(result: Discoveries) -> dict[str, FloatArray]:
    """What `result` was computed from, by the name of its kind; nothing, if it does not say."""
    return result._values()  # noqa: SLF001


def _kinds_of(numbers: FloatArray, found: list[Discoveries]) -> set[str]:
    """What the results that were computed from these numbers, in any order, took them for."""
    given = (item for result in found for item in _given(result).items())
    ordered = np.sort(numbers)
    return {name for name, own in given if np.array_equal(np.sort(own), ordered, equal_nan=True)}


def _are_pvalues(
    numbers: FloatArray, sources: set[str], found: list[Discoveries], masks: list[BoolArray]
) -> bool:
    """Whether the results say so, or else the numbers are at most 1 and the small ones are found.

    The second covers adjusted p-values, p-values that were calibrated, and users' own collections.
    """
    if sources or (numbers > 1).any():
        return PVALUE.name in sources
    if any(PVALUE.name in _given(result) for result in found):
        return True
    return any(mask.any() and numbers[mask].mean() <= np.nanmean(numbers) for mask in masks)


def _mask(result: object, values: FloatArray, family: Family) -> BoolArray:
    """The discoveries among the values, by label if both have labels."""
    if not isinstance(result, Discoveries):
        raise InputError(
            f"the results must be Discoveries, not {type(result).__name__}: "
            "pass [closed_ebh(evalues), ebh(evalues)], say"
        )
    (mask, labels), remedy = result.as_subset(), "pass the values that it was computed from"
    if mask.size != values.size:
        raise InputError(
            f"{result.method} is about {mask.size:,} values, not {values.size:,}: {remedy}"
        )
    if labels is not None and family.labels is not None:
        mask = as_mask(read_subset(result, family), values.size)
    if mask[np.isnan(values)].any():
        raise InputError(f"{result.method} rejects a hypothesis whose value is missing: {remedy}")
    return mask


def own_evalues(collection: ECollection) -> FloatArray:
    """The e-value of each member alone."""
    members = np.arange(family_of(collection).size)
    return np.array([checked_evalue(collection, one) for one in members[:, None]], dtype=float)


def read_effect(effect: Values, family: Family) -> FloatArray:
    """One effect per slot of `family`, by label if both have labels."""
    effects, own = _per_slot(effect, EFFECT)
    if effects.size != family.slots:
        raise InputError(
            f"there are {effects.size:,} effects for {family.slots:,} values: give one each, "
            "with NaN where there is none"
        )
    if own.labels is None or family.labels is None or list(own.labels) == list(family.labels):
        return effects
    unused: dict[Any, int] = {label: slot for slot, label in enumerate(own.labels)}
    try:
        return effects[[unused.pop(label) for label in family.labels]]
    except KeyError as error:
        raise InputError(
            f"the effects do not have exactly one entry for {printable(repr(error.args[0]))}: "
            "give them the labels of the values, or pass an array to go by position"
        ) from None


def evidence_axis(ax: "Axes", logs: FloatArray, kind: str, **options: int) -> FloatArray:
    """Set the y axis with the strongest evidence on top, and return the heights of `logs`."""
    heights = logs.clip(*canvas.decade_axis(ax, logs, f"{kind}-value", **options))
    if kind == "p":
        ax.invert_yaxis()
    return heights


def pinned(numbers: FloatArray) -> FloatArray:
    """`numbers` for a linear axis, with ±∞ just beyond the others."""
    finite = numbers[np.isfinite(numbers)].clip(-canvas.FARTHEST, canvas.FARTHEST)
    low, high = finite.min(initial=0.0), finite.max(initial=0.0)
    gap = (high - low) / 12 or 1.0
    return numbers.clip(low - gap, high + gap)


def caption(result: Discoveries) -> str:
    """A result's entry in a legend."""
    terms = f"{result.metric.name}, α = {result.alpha:g}"
    return canvas.literal(f"{result.method}: {result.count:,} ({terms})")


def thinned(layers: Iterable[BoolArray], x: FloatArray, strength: FloatArray) -> list[IntArray]:
    """The rows to draw of each layer: its strongest, and one other in each cell of the picture.

    No area that holds a point is left blank, so outliers stay.
    """
    masks = list(layers)
    drawn = [np.flatnonzero(mask) for mask in masks]
    if all(rows.size <= CROWD for rows in drawn):
        return drawn
    every = np.any(masks, axis=0)
    cells = np.zeros(x.size, dtype=np.int64)
    cells[every] = _cell(x[every]) * _CELLS + _cell(strength[every])
    for place, rows in enumerate(drawn):
        if rows.size > CROWD:
            one = np.full(_CELLS**2, -1)
            one[cells[rows]] = rows
            strongest = rows[np.argpartition(strength[rows], -_STRONGEST)[-_STRONGEST:]]
            drawn[place] = np.union1d(strongest, one[one >= 0])
    return drawn


def _cell(numbers: FloatArray) -> IntArray:
    low, span = numbers.min(), np.ptp(numbers) or 1.0
    cells: IntArray = ((numbers - low) / span * (_CELLS - 1)).astype(np.int64)
    return cells
