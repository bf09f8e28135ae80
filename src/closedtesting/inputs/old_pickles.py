"""Pickles of versions 0.1 and 0.2, which held an object's private attributes as they were.

The inputs are picked out of those, and the rest is dropped. Nothing else in the package knows the
old layouts, and nothing here relies on the present ones.
"""

import importlib
import re
import sys
import types
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs
import numpy as np

from closedtesting.errors import InputError
from closedtesting.inputs.caution import warn
from closedtesting.inputs.containers import Entries, Labelled
from closedtesting.inputs.family import Family
from closedtesting.inputs.values import as_given
from closedtesting.numerics.arrays import FloatArray
from closedtesting.numerics.sums import RangeSums

State = dict[str, Any]


class _Remains:
    """Stands in for a private class that is gone. It takes any state, and does nothing."""

    def __new__(cls, *arguments: Any) -> "_Remains":
        return super().__new__(cls)


class _Plan(NamedTuple):
    collection: Any
    method: str
    progress: bool


def _certify(factors: FloatArray, *terms: Any) -> Any:
    # The layers above this one are loaded before any pickle of theirs is.
    return sys.modules["closedtesting.ecollections.boosted"].with_terms(factors, *terms)


# The private names in old pickles, by module.
_PRIVATE = {
    "ecollections.bh": "_Sizes",
    "ecollections.boosted": "_Boosted certify",
    "ecollections.by": "_PerSize",
    "ecollections.mean": "AbridgedMean",
    "ecollections.posthoc": "_Chain",
    "ecollections.structures": "Origin",
    "ecollections.sums": "RangeSums",
    "inputs.values": "Kind",
    "inputs.weights": "Weights",
    "numerics.ratios": "Terms _Sorted",
    "numerics.sums": "RangeSums",
    "numerics.walks": "AcyclicWalk CyclicWalk",
    "solver.enumeration": "Enumeration",
    "solver.plan": "Plan",
    "solver.profiles": "ProfileRoute",
    "solver.sieve": "SieveRoute",
    "solver.sizewise": "SizewiseRoute",
}
_STAND_INS = {"Plan": _Plan, "certify": _certify, "RangeSums": RangeSums}


def supply_old_names() -> None:
    """Let `pickle` find each private name that is gone. Call it once the package is imported."""
    for path, names in _PRIVATE.items():
        name = f"closedtesting.{path}"
        try:
            module = importlib.import_module(name)
        except ModuleNotFoundError:
            module = sys.modules[name] = types.ModuleType(name, "Only for old pickles.")
        for each in names.split():
            vars(module).setdefault(each, _STAND_INS.get(each, _Remains))


def knows(classes: list[type]) -> bool:
    """Whether an object of these classes had a layout of the package's, and was public."""
    return any(kind.__name__ in _LAYOUTS or attrs.has(kind) for kind in classes)


def inputs(classes: list[type], state: State, kept: tuple[str, ...]) -> tuple[State, State]:
    """From the old `state`, the arguments to build with, and the attributes that are the user's.

    `classes` are the package's among the object's, the most special first. The attributes named in
    `kept` may be the user's too.
    """
    layouts = [_LAYOUTS[kind.__name__] for kind in classes if kind.__name__ in _LAYOUTS]
    ours = {name for layout in layouts for name in layout.names.split()}
    if classes and attrs.has(classes[0]):
        ours.update(attrs.fields_dict(classes[0]))
    arguments = {name.lstrip("_"): state[name] for name in sorted(ours) if name in state}
    for layout in reversed(layouts):
        arguments.update(layout.read(state))
    own = [name for name in state if name in kept or not (name in ours or _MANGLED.match(name))]
    return arguments, {name: state[name] for name in own}


def _family(old: Any) -> Family:
    """Version 0.1 had no `unlisted`."""
    first = old.size, old.slots, old.labels, old.kept, old.absent, old.missing
    return Family(*first, getattr(old, "unlisted", 0))


def _values(state: State) -> State:
    if "_ValueCollection__listed" in state:
        numbers, family, kind = state["_ValueCollection__listed"]
        name = kind.name
    else:
        (name, numbers), family = state["_given"], state["_family"]
    values, options = as_given(numbers, _family(family))
    return {"evalues": values, "pvalues": values, "log": name == "log e-value", **options}


def _scored(state: State) -> State:
    ranking = state.get("_Scored__ranking")
    return {"scores": None if ranking is None else ranking.scores}


def _symmetric(state: State) -> State:
    return {"scores": Labelled(state["scores"], state["_family"].labels)}


def _post_hoc(state: State) -> State:
    if state.get("_given") is not None:
        source = _values(state)
        del source["pvalues"]
        return {"family": {}, "ebh": source}
    if (chain := state["_chain"]) is None:
        sets = state["_sets"]
    else:
        costs = np.unique(chain.price[chain.price < np.inf])
        sets = [(cost, np.flatnonzero(chain.price <= cost)) for cost in costs.tolist()]
    return {"family": {cost / members.size: members for cost, members in sets}}


def _weighted_mean(state: State) -> State:
    return {**_values(state), "weights": _family(state["_family"]).widen(state["weights"], np.nan)}


def _ratio(state: State) -> State:
    """The terms were scaled by a power of 2, which the largest numerator gives away."""
    terms, given = state["_RatioCollection__terms"], state["_given"][1]
    before, after = (a.max(initial=0.0, where=a < np.inf) for a in (given, terms.a))
    shift = int(np.frexp(before)[1] - np.frexp(after)[1]) if after else 0
    base = tuple(np.ldexp(terms.base, shift).tolist())
    return {"numerators": given, "denominators": np.ldexp(terms.b, shift), "base": base}


def _knockoff(state: State) -> State:
    name, values = state["_given"]
    labelled = Labelled(values, state["_family"].labels)
    return {"statistics": labelled, "merged": name == "compound e-value"}


def _graph(state: State) -> State:
    walk = state["_walk"]
    return {**_values(state), "weights": walk.start, "transitions": Entries.of_rows(walk.edges)}


def _restricted(state: State) -> State:
    """Version 0.2 did not hold the order of `pairwise` against the labels."""
    check_order = sys.modules["closedtesting.ecollections.partitions"].check_order
    try:
        check_order(state["_possible"], state["_family"].labels)
    except InputError as error:
        warn(f"this stored RestrictedCollection may reject too much: {error}")
    return {}


def _weighted_fdp(state: State) -> State:
    return {"weights": Labelled(state["_given"].values, state["_given"].labels)}


def _closure(state: State) -> State:
    plan = state.get("_plan")
    return {} if plan is None else {"method": plan.method, "progress": plan.progress}


def _discoveries(state: State) -> State:
    source = state["_source"]
    source = source._replace(family=_family(source.family))
    return {"source": source, "first_wording": state.get("_first_wording", True)}


class _Layout(NamedTuple):
    """A class's old attributes. Each is the argument of its name, unless `read` gives that."""

    names: str
    read: Callable[[State], State] = lambda state: {}


_MANGLED = re.compile(r"_(Sized|Value|EValue|BY|Ratio)Collection__|_Scored__")
_SIZED = "size labels built_for assumption _family _given _procedures"
_SORTED = f"{_SIZED} evalues _log _ranking _ascending _sums"
_PVALUES = f"{_SIZED} pvalues alpha _ranking"

_LAYOUTS = {
    "MeanCollection": _Layout(_SORTED, _values),
    "CompoundCollection": _Layout(_SORTED, _values),
    "ProductCollection": _Layout(f"{_SORTED} _gains_and_loss", _values),
    "BoostedCollection": _Layout(f"{_SORTED} alpha factors", _values),
    "WeightedMeanCollection": _Layout(f"{_SORTED} weights _equal _terms", _weighted_mean),
    "BYCollection": _Layout(f"{_PVALUES} calibration evalues _ascending _sums", _values),
    "SuCollection": _Layout(f"{_PVALUES} _factor _simes", _values),
    "BHCollection": _Layout(f"{_PVALUES} _by_size", _values),
    "SimesCollection": _Layout(
        f"{_PVALUES} robust _rising _largest _factor _top_bounds _sizes", _values
    ),
    "SymmetricCollection": _Layout(f"{_SIZED} scores merge _ranking", _symmetric),
    "CustomCollection": _Layout(f"{_SIZED} function vectorized", _scored),
    "LocalTestCollection": _Layout(f"{_SIZED} test alpha", _scored),
    "ProcedureCollection": _Layout(f"{_SIZED} rejected metric alpha _ranking _by_overlap"),
    "PostHocCollection": _Layout(f"{_SIZED} _chain _sets", _post_hoc),
    "RatioCollection": _Layout(f"{_SIZED} _ranking", _ratio),
    "KnockoffCollection": _Layout("alpha _strength", _knockoff),
    "GraphCollection": _Layout(f"{_SIZED} evalues _walk", _graph),
    "MixtureCollection": _Layout(f"{_SIZED} collections weights _shared_ranking"),
    "RestrictedCollection": _Layout(f"{_SIZED} collection _possible _sorted_keys", _restricted),
    "WeightedFDP": _Layout("_given _shares", _weighted_fdp),
    "Ranking": _Layout("scores ascending order"),
    "Closure": _Layout(
        "_collection _family _method _progress _name _fast _fallback _plan _whole", _closure
    ),
    "Discoveries": _Layout("indices", _discoveries),
}
