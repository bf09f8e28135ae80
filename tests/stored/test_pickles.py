"""An object pickles as what it was built from, and what each release pickled still answers."""

import copy
import doctest
import functools
import gzip
import inspect
import io
import json
import pickle
import pickletools
import sys
import threading
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest
from stored.objects import FIRST, SECOND, E, answers, used

import closedtesting as ct

HERE = Path(__file__).parent
MODULES = [ct, ct.resampling, ct.simulation]
PUBLIC = set(filter(callable, (getattr(one, name) for one in MODULES for name in one.__all__)))
CLASSES = set(filter(inspect.isclass, PUBLIC))


def again(thing):
    return pickle.loads(pickle.dumps(thing))


def private_names(data):
    """The package's classes and functions that a pickle of protocol 3 names, if not public."""
    named = [text.split() for op, text, _ in pickletools.genops(data) if op.name == "GLOBAL"]
    ours = [(module, name) for module, name in named if module.startswith("closedtesting")]
    return {name for module, name in ours if getattr(sys.modules[module], name) not in PUBLIC}


def agrees(now, before):
    if isinstance(before, str):
        return now.startswith(before)  # a later release may state more conditions
    return now == (pytest.approx(before, rel=1e-12, abs=0) if type(before) is float else before)


def same(now, before):
    return len(now) == len(before) and all(map(agrees, now, before))


@functools.cache
def released(version):
    return pickle.loads(gzip.decompress((HERE / f"objects_{version}.pickle.gz").read_bytes()))


RECORDS = {number: json.loads((HERE / f"objects_{number}.json").read_text()) for number in "12"}


@pytest.mark.parametrize(("version", "name"), [(v, name) for v in RECORDS for name in RECORDS[v]])
def test_what_a_release_pickled_answers_as_it_did(version, name):
    thing, before = released(version)[name], RECORDS[version][name]
    data = pickle.dumps(thing, 3)
    assert not private_names(data)
    assert same(answers(thing), before)
    if not name.startswith("closure of"):
        assert same(answers(pickle.loads(data)), before)


@pytest.mark.filterwarnings("ignore:hypotheses with no value", "ignore:.*built for one α")
@pytest.mark.parametrize("name", FIRST | SECOND)
def test_use_leaves_no_trace_in_a_pickle(name):
    build = (FIRST | SECOND)[name]
    thing = used({name: build})[name]
    data = pickle.dumps(thing, 3)
    assert data == pickle.dumps(build(), 3)
    assert same(answers(pickle.loads(data)), answers(thing))


class _Pickler(pickle.Pickler):
    """The examples define functions and classes that no module holds."""

    def persistent_id(self, thing):
        local = (inspect.isfunction(thing) or inspect.isclass(thing)) and thing not in PUBLIC
        return "local" if local and thing.__module__ == "example" else None


def _made_by_examples():
    stored = released("2")
    things = [
        *stored.values(),
        stored["comparison"][0],
        stored["bounds"][0],
        stored["verdict"].violation,
    ]
    made = {type(thing): thing for thing in things if type(thing) in CLASSES}

    def note(frame, event, _):
        if event == "return" and frame.f_code.co_name == "__init__":
            thing = frame.f_locals.get("self")
            if type(thing) in CLASSES and type(thing) not in _NOT_KEPT:
                made.setdefault(type(thing), thing)

    for thing in sorted(PUBLIC, key=lambda thing: (thing not in CLASSES, thing.__name__)):
        if thing not in made and thing not in _NOT_KEPT and CLASSES - _NOT_KEPT - made.keys():
            names = {**vars(sys.modules[thing.__module__]), "__name__": "example"}
            sys.setprofile(note)
            try:
                for example in doctest.DocTestParser().get_examples(thing.__doc__ or ""):
                    if example.exc_msg is None:
                        exec(example.source, names)
            finally:
                sys.setprofile(None)
    return made


# Abstract classes, errors and declarations are never kept, and studies hold functions.
_NOT_KEPT = {
    kind
    for kind in CLASSES
    if inspect.isabstract(kind)
    or issubclass(kind, (Exception, ct.Ratio.__base__))
    or kind.__module__.startswith("closedtesting.simulation")
}


def test_no_public_class_names_a_private_one():
    made, leaks = _made_by_examples(), {}
    assert CLASSES - _NOT_KEPT - made.keys() == set()
    for kind, thing in made.items():
        _Pickler(file := io.BytesIO(), 3).dump(thing)
        state = thing.__reduce_ex__(3)[2:3]
        hidden = {key for part in state if isinstance(part, dict) for key in part if key[0] == "_"}
        if names := private_names(file.getvalue()) | hidden:
            leaks[kind.__name__] = names
        else:
            assert type(copy.deepcopy(thing)) is kind
    assert leaks == {}


def test_a_stored_restriction_with_misordered_pairs_draws_a_warning():
    # The state as version 0.2 held it, but for the caches.
    part = ct.MeanCollection(dict.fromkeys(["B-A", "C-A", "C-B", "D-A", "D-B", "D-C"], 1))
    state = {"collection": part, "_possible": ct.pairwise(4), "_family": part._family}
    stored = ct.RestrictedCollection.__new__(ct.RestrictedCollection)
    with pytest.warns(ct.ClosedTestingWarning, match="may reject too much.*another order"):
        stored.__setstate__(state)
    assert stored.size == 6


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_every_protocol_will_do(protocol):
    things = [released("2")[name] for name in ("closure of boosted", "factors", "bounds")]
    twins = pickle.loads(pickle.dumps(things, protocol))
    assert list(map(answers, twins)) == list(map(answers, things))


def test_later_changes_to_the_arguments_do_not_reach_the_pickle():
    values, labels = np.array([60.0, 39.0, 11.0]), ["a", "b", "c"]
    mean = ct.MeanCollection(values)
    once = ct.MixtureCollection(iter([mean, ct.MeanCollection(iter(values))]), iter([1, 1]))
    procedure = ct.ProcedureCollection(3, iter(["b"]), ct.FDP(), labels=labels)
    values[:], labels[1] = 0, "z"
    assert ct.Closure(again(once)).reject(ct.FDP()).count == 3
    assert ct.Closure(again(procedure)).reject(ct.FDP()).labels == ("b",)


def test_a_pandas_index_comes_back_whole():
    values = pd.Series([90, 80, 1], pd.Index(["x", "x", 7], name="gene"))
    frame = again(ct.Closure(ct.MeanCollection(values))).reject(ct.FDP()).to_frame()
    pd.testing.assert_index_equal(frame.index, values.index)


def test_what_was_locked_is_locked_again():
    found = again(ct.closed_ebh(E))
    assert not found.mask.flags.writeable
    assert not again(ct.MeanCollection(E)).evalues.flags.writeable


class Drawn(ct.MeanCollection):
    __slots__ = ("slot",)

    def __init__(self):
        super().__init__(np.random.default_rng().exponential(50, 4))
        self.slot, self.me, self.__secret = 1, self, 2


class Guarded(ct.MeanCollection):
    def __init__(self, evalues):
        super().__init__(evalues)
        self.lock, self.site = threading.Lock(), "pilot"

    def __getstate__(self):
        return {name: value for name, value in vars(self).items() if name != "lock"}


class Restoring(Guarded):
    def __setstate__(self, state):
        vars(self).update(state, lock=threading.Lock())


@attrs.frozen
class Flat(ct.ECollection):
    size: int

    def evalue(self, subset):
        return 20


@pytest.mark.parametrize("twin_of", [again, copy.copy, copy.deepcopy])
def test_a_subclass_keeps_its_own_and_is_not_initialised_again(twin_of):
    drawn = Drawn()
    drawn.added, drawn.assumption = 3, "it is so"
    twin = twin_of(drawn)
    assert twin.evalues.tolist() == drawn.evalues.tolist()
    assert (twin.slot, twin._Drawn__secret, twin.added, twin.assumption) == (1, 2, 3, "it is so")
    assert twin.me is (drawn if twin_of is copy.copy else twin)
    assert (twin.evalues is drawn.evalues) == (twin_of is copy.copy)
    assert twin_of(Flat(3)) == Flat(3)


@pytest.mark.parametrize("twin_of", [again, copy.copy, copy.deepcopy])
@pytest.mark.parametrize("kind", [Guarded, Restoring])
def test_a_subclass_may_say_how_it_pickles(kind, twin_of):
    twin = twin_of(kind(E))
    assert (twin.site, hasattr(twin, "lock")) == ("pilot", kind is Restoring)
    assert ct.Closure(twin).reject(ct.FDP()).count == ct.closed_ebh(E).count


class Hedged(ct.MixtureCollection):
    def __init__(self, evalues):
        super().__init__([ct.MeanCollection(evalues), ct.CompoundCollection(evalues)], [1, 1])
        self.weights = self.weights / 5


class Halved(ct.MeanCollection):
    def __init__(self, evalues):
        super().__init__(evalues)
        self._log = 2.0  # a name that the package uses too

    def evalue(self, subset):
        return self.evalues[subset].mean() / self._log


class Holding(ct.MeanCollection):
    def __init__(self, evalues):
        super().__init__(evalues)
        self.closure = ct.Closure(self)


@pytest.mark.parametrize(("kind", "count"), [(Hedged, 0), (Halved, 3), (Holding, 4)])
def test_a_subclass_may_overwrite_our_numbers_or_hold_its_closure(kind, count):
    collection = kind(np.array([90.0, 60, 39, 11, 0.5]))
    for each in (collection, again(collection)):
        assert (getattr(each, "closure", None) or ct.Closure(each)).reject(ct.FDP()).count == count
