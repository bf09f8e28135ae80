"""Store results and the public interface, for the tests of later releases.

    python tests/stored/make.py VERSION

Run it on the release itself, with NumPy 1, whose pickles every later NumPy reads.
"""

import inspect
import json
import pickle
import sys
from pathlib import Path

import closedtesting as ct
from closedtesting import plotting, simulation, testing

ATTRIBUTES = (
    "mask count alpha metric route splits_tie method assumption indices labels hypotheses missing "
    "guarantee notes draw chance accepted level witness explanation"
)


def reading(result):
    """All that a user can read from a result, as text."""
    parts = {name: repr(getattr(result, name, None)) for name in ATTRIBUTES.split()}
    del parts["count" if isinstance(result, ct.Comparison) else "metric"]
    return {**parts, "text": repr(result), "html": result._repr_html_()}


def parameters(thing):
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    plain = (bool, int, float, str, type(None))
    return [[p.name, p.kind.name, repr(p.default) * isinstance(p.default, plain)] for p in found]


def interface():
    """The parameters of every public name, and of every public attribute of a class."""
    found = {}
    for module in (ct, ct.batch, plotting, simulation, testing):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = parameters(thing)
            for base in getattr(thing, "__mro__", ()):
                if not base.__module__.startswith("closedtesting"):
                    continue
                own = [*vars(base), *(field.name for field in getattr(base, "__attrs_attrs__", ()))]
                for part in (part for part in own if not part.startswith("_")):
                    found[f"{path}.{part}"] = parameters(getattr(thing, part, None))
    return found


def results():
    e = {"a": 400, "b": 130, "c": float("nan"), "d": 30, "e": 14, "f": 0.25}
    closure = ct.Closure(ct.MeanCollection(e, nan_policy="omit"))
    by = ct.Closure(ct.BYCollection([0.001, 0.004, 0.02, 0.6], 0.1, n=6))
    return [
        closure.reject(ct.FDP()),
        closure.reject(ct.KFWER(2)),
        closure.reject(ct.TrueDiscoveries(1)),
        closure.check(["a"], ct.FWER()),
        closure.check(["f"], ct.FDX(0.1)),
        closure.compare(),
        by.reject(ct.PFER(), 0.5),
        by.check([2, 3], ct.FDP(), 0.1),
        ct.ebh([5, 4, 0], log=True),
        ct.closed_ebh([60, 10, 10]),
        ct.randomized_closed_ebh([20, 0], rng=2),
        ct.Closure(ct.CustomCollection(2, lambda a: 20, labels="xy")).reject(ct.FDP()),
    ]


if __name__ == "__main__":
    stem = Path(__file__).with_name(f"version_{sys.argv[1]}")
    stem.with_suffix(".pickle").write_bytes(pickle.dumps(results(), protocol=4))
    record = {"readings": [reading(result) for result in results()], "interface": interface()}
    stem.with_suffix(".json").write_text(json.dumps(record) + "\n")
