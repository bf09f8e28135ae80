"""E-values and p-values, from whatever holds them to a checked float64 array."""

import math
import numbers
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set, Sized, ValuesView
from decimal import Decimal
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from closedtesting.errors import InputError
from closedtesting.inputs.containers import Labelled, as_array, computed, labels_of
from closedtesting.inputs.family import Family, printable
from closedtesting.inputs.options import check_choice, check_count
from closedtesting.numerics.arrays import LARGEST_FLOAT, FloatArray, read_only

Values = ArrayLike | Mapping[Any, Any] | Iterable[Any]
NanPolicy = Literal["raise", "omit", "count"]

# Where the members that `n` adds must be held in memory, they take about 25 bytes each.
PADDING_LIMIT = 200_000_000
# Up to here a float counts exactly.
_LARGEST_FAMILY = 10**15


@attrs.frozen
class Kind:
    """What a number stands for."""

    name: str
    lowest: float
    highest: float
    no_evidence: float
    rule: str


EVALUE = Kind("e-value", 0, math.inf, 0, "e-values are at least 0; for logarithms pass log=True")
LOG_EVALUE = Kind("log e-value", -math.inf, math.inf, -math.inf, "")
PVALUE = Kind("p-value", 0, 1, 1, "p-values lie between 0 and 1")
SCORE = Kind("score", -math.inf, math.inf, -math.inf, "")
FACTOR = Kind("boosting factor", 1, LARGEST_FLOAT, 1, "factors are finite and at least 1")


def read_values(
    values: Values, kind: Kind, nan_policy: NanPolicy = "raise", n: int | None = None
) -> tuple[FloatArray, Family]:
    """A locked copy of `values` with one entry per member of the family, and that family."""
    return padded(*read_listed(values, kind, nan_policy, n), kind)


def padded(
    values: FloatArray, family: Family, kind: Kind, count: int | None = None
) -> tuple[FloatArray, Family]:
    """With an entry for `count` of the unlisted members; by default for all."""
    count = family.unlisted if count is None else count
    if not count:
        return values, family
    if count > PADDING_LIMIT:
        raise InputError(
            f"n is {family.hypotheses:,}, which adds more than the limit of {PADDING_LIMIT:,} "
            "hypotheses for this method and metric: eBH, BY, BH, closed eBH, e-Holm and closed BY "
            "have no such limit, without weights and under the built-in metrics"
        )
    size = family.size + count
    longer, absent = np.full(size, float(kind.no_evidence)), np.ones(size, dtype=bool)
    longer[: family.size] = values
    absent[: family.size] = False if family.absent is None else family.absent
    unlisted = family.unlisted - count
    return read_only(longer), attrs.evolve(family, size=size, absent=absent, unlisted=unlisted)


def read_listed(
    values: Values, kind: Kind, nan_policy: NanPolicy, n: int | None
) -> tuple[FloatArray, Family]:
    """`read_values`, but the members that `n` adds stay unlisted."""
    check_choice(nan_policy, "nan_policy", ("raise", "omit", "count"))
    values = computed(values)
    labels = None if isinstance(values, np.ndarray) else labels_of(values)
    array = as_floats(values, kind)
    slots = array.size
    if array.ndim != 1:
        raise InputError(
            f"the {kind.name}s have shape {array.shape}, not one dimension: "
            f"{_ways_to_flatten(array)}"
        )
    unlisted = 0 if n is None else check_n(n, slots) - slots
    if check_range(array, kind, labels):
        return read_only(array), Family(slots, slots, labels, None, None, 0, unlisted)

    absent = np.isnan(array)
    missing = int(np.count_nonzero(absent))
    if missing and nan_policy == "raise":
        raise InputError(
            f"the {kind.name} at {_place(int(absent.argmax()), labels)} is missing ({missing:,} "
            'in all): pass nan_policy="omit" to leave missing values out of the family, or '
            'nan_policy="count" to keep them in it with no evidence'
        )
    if nan_policy == "omit" and n is None:
        kept = np.flatnonzero(~absent)
        return read_only(array[kept]), Family(kept.size, slots, labels, kept, None, missing)
    array[absent] = kind.no_evidence
    return read_only(array), Family(slots, slots, labels, None, absent, missing, unlisted)


def as_given(values: FloatArray, family: Family) -> tuple[Labelled, dict[str, Any]]:
    """The inverse of `read_values`: values, and the `nan_policy` and `n` to read them with."""
    policy = "omit" if family.kept is not None else "count" if family.missing else "raise"
    n = family.hypotheses if family.hypotheses > family.slots else None
    return Labelled(family.per_slot(values, np.nan), family.labels), {"nan_policy": policy, "n": n}


def read_complete(values: Values, kind: Kind) -> tuple[FloatArray, Family]:
    """`read_values` for numbers that have no meaning when they are missing."""
    array, family = read_values(values, kind, "count")
    if family.absent is not None:
        place = _place(int(family.absent.argmax()), family.labels)
        raise InputError(f"the {kind.name} at {place} is missing: give every one a value")
    return array, family


def as_floats(values: Any, kind: Kind) -> FloatArray:
    """A float64 copy of `values` in their own shape, with NaN for what is missing."""
    if not isinstance(values, np.ndarray):
        values = _as_array(values, kind)
    if values.dtype.kind not in "fiu":
        # A masked array lists its masked entries as None.
        items = values.ravel().tolist() if values.dtype.kind not in "mM" else values.ravel()
        floats = [_as_float(item, place, values.shape, kind) for place, item in enumerate(items)]
        return np.array(floats, dtype=np.float64).reshape(values.shape)
    with np.errstate(all="ignore"):
        # Adding 0 copies, and turns −0 into 0, whose reciprocal has the right sign.
        array: FloatArray = np.add(np.asarray(values), 0.0, dtype=np.float64)
    if type(values) is not np.ndarray and hasattr(values, "mask"):
        array = np.where(values.mask, np.nan, array)
    return array


def check_range(array: FloatArray, kind: Kind, labels: Any = None) -> bool:
    """Refuse a value outside the range of its kind. Return whether no value is missing."""
    if array.size == 0 or (
        array.item(array.argmin()) >= kind.lowest  # on few values, much quicker than min
        and (kind.highest == math.inf or array.item(array.argmax()) <= kind.highest)
    ):
        return True
    outside = np.argwhere((array < kind.lowest) | (array > kind.highest))
    if outside.size:
        where = tuple(outside[0].tolist())
        place = _place(where[0], labels) if array.ndim == 1 else f"position {where}"
        raise InputError(f"the {kind.name} at {place} is {float(array[where])!r}: {kind.rule}")
    return False


def _ways_to_flatten(array: FloatArray) -> str:
    ways = []
    square = array.ndim == 2 and len(array) == array.shape[1] > 1
    if square:
        ways.append(
            "for a matrix of pairs, which holds each test twice and none on its diagonal, pass one "
            "triangle: values[np.triu_indices(len(values), 1)]"
        )
    if not (square and np.allclose(array, array.T, atol=0, equal_nan=True)):
        ways.append("if every entry is a test of its own, pass values.ravel()")
    return "; ".join([*ways, "for one family per row, use closedtesting.batch"])


def _as_array(values: Any, kind: Kind) -> Any:
    values = computed(values)
    if isinstance(values, Mapping):
        values = values.values()
    if isinstance(values, str | bytes | Set) or not (
        isinstance(values, Iterable) or hasattr(values, "__array__")
    ):
        raise InputError(
            f"the {kind.name}s must be a list, an array, a Series or a dict, "
            f"not {printable(repr(values))}"
        )
    if isinstance(values, Iterator | ValuesView):
        values = list(values)
    if not isinstance(values, Sequence):
        return as_array(values)
    types = set(map(type, values))
    if types <= _PLAIN_TYPES:
        return np.asarray(values)
    if any(issubclass(type_, Sized) and type_ not in (str, bytes) for type_ in types):
        values = [_as_row(row, kind) for row in values]
    # NumPy would turn a list's numbers into text beside one string, and True into 1.
    try:
        return np.asarray(values, dtype=object)
    except ValueError:
        raise InputError(f"the {kind.name}s are rows of unequal shapes: pass one list") from None


def _as_row(row: Any, kind: Kind) -> Any:
    """Each row is read alone, since NumPy drops the masks of the rows that it joins."""
    is_row = isinstance(row, list | tuple) or (isinstance(row, Sized) and hasattr(row, "__array__"))
    return as_floats(row, kind)[()] if is_row else row


_PLAIN_TYPES = {float, int, np.float64, np.float32, np.int64}


def _as_float(item: Any, place: int, shape: tuple[int, ...], kind: Kind) -> float:
    if isinstance(item, numbers.Real | Decimal) and not isinstance(item, bool | np.timedelta64):
        try:
            return float(item) + 0.0
        except OverflowError:
            return -LARGEST_FLOAT if item < 0 else LARGEST_FLOAT
    if (
        item is None
        or item is np.ma.masked
        or item is getattr(sys.modules.get("pandas"), "NA", None)
    ):
        return math.nan
    where = tuple(map(int, np.unravel_index(place, shape))) if len(shape) > 1 else place
    raise InputError(
        f"the {kind.name} at position {where} is {printable(repr(item))}, which is not a real "
        "number: convert it, or write NaN if it is missing"
    )


def check_n(n: int, slots: int) -> int:
    """The size of a family of which `slots` values were given."""
    size = check_count(n, "n")
    if size < slots:
        raise InputError(
            f"n is {size:,}, but {slots:,} values were given: n is the size of the whole family"
        )
    if size > _LARGEST_FAMILY:
        raise InputError(f"n is {size:,}, beyond the limit of 10^15: check the size of the family")
    return size


def _place(position: int, labels: Any) -> str:
    name = "" if labels is None else f" ({printable(labels[position])})"
    return f"position {position}{name}"
