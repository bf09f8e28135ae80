"""The sets that `bounds` marks are a candidate of the grouped closure, by the definition."""

import itertools
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import closedtesting as ct
from closedtesting.analysis import sets as module
from closedtesting.ecollections.grouped import GroupedCollection


def marked(cli, values, sets, *words):
    rows = ["\t".join([name, "about", *(f"g{n}" for n in ids)]) for name, ids in sets.items()]
    Path("s.gmt").write_text("\n".join([*rows, ""]))
    content = "".join(f"g{number},{value}\n" for number, value in enumerate(values))
    kind = "p" if "--method" in words else "e"
    return cli.json(f"id,{kind}value\n{content}", "--sets", "s.gmt", *words, command="bounds")


def subsets(items):
    return [
        set(s) for size in range(1, len(items) + 1) for s in itertools.combinations(items, size)
    ]


def is_candidate(names, sets, evalues):
    """Whichever members are null, the share of null sets is at most α times their mean e-value."""
    return all(
        Fraction(sum(set(sets[name]) <= nulls for name in names), len(names))
        <= Fraction(sum(evalues[n] for n in nulls), 20 * len(nulls))
        for nulls in subsets(range(len(evalues)))
    )


@pytest.mark.parametrize("route", ["exact", "shared"])
def test_the_marked_sets_are_a_candidate_and_a_largest_if_that_is_said(cli, monkeypatch, route):
    if route == "shared":
        monkeypatch.setattr(module, "_FEW", 0)
        monkeypatch.setattr(module, "_FEW_UNIONS", 0)
    rng, gains, routes = np.random.default_rng(5), 0, set()
    for _ in range(25):
        evalues = rng.choice([0, 1, 12, 20, 30, 45, 130], 6).tolist()
        sets = {name: rng.choice(6, rng.integers(1, 3), replace=False).tolist() for name in "abcd"}
        found = marked(cli, evalues, sets)
        claim, sure = (
            found["over_sets"],
            {s["name"] for s in found["sets"] if s["true_discoveries"]},
        )
        assert sure <= set(claim["rejected"])
        assert not claim["count"] or is_candidate(claim["rejected"], sets, evalues)
        larger = [names for names in subsets(sets) if len(names) > claim["count"]]
        assert not (claim["optimal"] and any(is_candidate(n, sets, evalues) for n in larger))
        assert claim["optimal"] == (not claim["notes"])
        gains += claim["count"] > len(sure)
        routes.add((claim["route"], claim["optimal"]))
    assert gains > 2
    assert (route, route == "exact") in routes


Z = np.random.default_rng(1).normal(size=300) + 4 * (np.arange(300) % 7 == 0)
DISJOINT = {f"s{n}": range(5 * n, 5 * n + 5) for n in range(60)}


@pytest.mark.parametrize("words", [[], ["--n", "400"], ["--n", "5e9"]])
def test_disjoint_sets_are_exact_at_any_size(cli, words):
    evalues = np.exp(3 * Z - 4.5)
    files = ["--output", "out.csv", "--over-sets"]
    claim = marked(cli, evalues, DISJOINT | {"unknown": [999]}, *words, *files)["over_sets"]
    assert (claim["route"], claim["optimal"]) == ("exact", True)
    table = pd.read_csv("out.csv")
    assert table.name[table.rejected].tolist() == claim["rejected"]
    if "5e9" not in words:
        mean = ct.MeanCollection(evalues, n=400 if words else None)
        expected = ct.Closure(GroupedCollection(mean, DISJOINT)).reject(ct.FDP())
        assert set(claim["rejected"]) == set(expected.labels)
        assert claim["count"] > (table.true_discoveries > 0).sum()


@pytest.mark.parametrize(
    ("method", "route", "optimal"), [("simes", "exact", True), ("closed-su", "bounds", False)]
)
def test_other_methods_mark_the_sets_with_a_bound_and_say_so(cli, method, route, optimal):
    found = marked(cli, [math.erfc(abs(z) / 2**0.5) for z in Z], DISJOINT, "--method", method)
    claim, sure = found["over_sets"], [s["name"] for s in found["sets"] if s["true_discoveries"]]
    assert (claim["rejected"], claim["route"], claim["optimal"]) == (sure, route, optimal)
    assert sure
