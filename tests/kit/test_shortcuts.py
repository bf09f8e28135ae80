"""The kit catches false structures, and shortcuts that are false only on large inputs."""

import cProfile
import itertools
import sys
import time
import tracemalloc

import numpy as np
import pytest

import closedtesting as ct
from closedtesting.testing import ConformanceError, check_collection

MEAN_HOOKS = ("ranking", "evalue_of_masks", "profile", "witness", "top_evidence", "top_rates")


def check(build, **options):
    return check_collection(build, metrics=[], **{"examples": 7} | options)


class Mean(ct.ECollection):
    """A user's mean, with no shortcut. `true` has the right ones to spoil."""

    def __init__(self, e):
        self.e, self.size, self.true = e, len(e), ct.MeanCollection(e)

    def evalue(self, subset):
        return self.e[subset].mean()


def with_hooks(names, beyond=0, **spoiled):
    """A mean with these hooks, of which some are spoiled on more than `beyond` hypotheses."""

    def hook(name):
        def method(self, *args):
            right = getattr(self.true, name)
            wrong = spoiled.get(name) if self.size > beyond else None
            return right(*args) if wrong is None else wrong(self, right, *args)

        return method

    return type("Spoiled", (Mean,), {name: hook(name) for name in names})


def few_outside(self, right, subset):
    """A profile that looks at only the 20 weakest outside the set."""
    outside = np.sort(np.delete(self.e, subset))[:20]
    return ct.MeanCollection(np.append(self.e[subset], outside)).profile(np.arange(subset.size))


def by_differences(self, right, subset):
    """A profile whose sums of small values are differences of sums that hold the large ones."""
    inside, outside = (
        (sums := np.append(0, np.sort(side)[::-1].cumsum()))[-1] - sums[::-1]
        for side in (self.e[subset], np.delete(self.e, subset))
    )
    counts = np.add.outer(np.arange(inside.size), np.arange(outside.size))
    found = (np.add.outer(inside, outside) / np.maximum(counts, 1)).min(axis=1)
    return np.append(right(subset)[0], found[1:])


def scaled(factor):
    return lambda self, right, *args: right(*args) * factor


@pytest.mark.parametrize("names", [["profile"], ["profile", "witness"], ["profile", "ranking"]])
def test_a_profile_that_is_wrong_only_at_larger_k_is_caught(names):
    build = with_hooks(names, profile=few_outside)
    assert set(check(build, sizes=[])) == set(names)
    with pytest.raises(ConformanceError, match=r"from \d+ e-values.* profile\(.* the search finds"):
        check(build)


def test_the_spot_checks_go_beyond_a_thousand():
    with pytest.raises(ConformanceError, match="from 1,100 e-values"):
        check(with_hooks(["profile", "ranking"], 1024, profile=scaled(1 + 1e-7)))


def test_a_profile_that_is_wrong_only_beside_a_huge_value_is_caught():
    with pytest.raises(ConformanceError, match=r"built from .*1e\+\d+.*: profile\("):
        check(with_hooks(["profile"], profile=by_differences), sizes=[])


@pytest.mark.parametrize(
    ("spoiled", "message"),
    [
        ({"profile": scaled(0.999)}, "the search finds"),
        ({"evalue_of_masks": scaled(1.001)}, "evalue_of_masks.* by evalue"),
        ({"ranking": lambda self, right: ct.Ranking(-self.e)}, "swapping it in lowers"),
        ({"witness": lambda self, right, s, r: np.intersect1d(right(s, r), s)}, "witness.* but A"),
        ({"witness": lambda self, right, s, r: right(s, 1)}, "which has 1 of the set"),
        ({"top_evidence": scaled(1.001)}, "top_evidence.* by the profile"),
        (
            {"top_evidence": lambda _, f, k, r, need=0: np.maximum(f(k, r), need)},
            "below `need` if that is: the least is",
        ),
        ({"top_rates": scaled(1.001)}, "top_rates.* by the profile"),
    ],
)
def test_so_is_every_other_hook(spoiled, message):
    with pytest.raises(ConformanceError, match=f"from 60 e-values.*{message}"):
        check(with_hooks(MEAN_HOOKS, 50, **spoiled), examples=1, sizes=[60])


def fussy(e):
    if e.size > 9 or e.max() > 1e9:
        raise ValueError("too much")
    return ct.MeanCollection(e)


def test_a_plug_in_need_not_take_large_inputs_unless_sizes_says_so():
    assert check(fussy) == MEAN_HOOKS
    assert check(with_hooks(["profile"], 12, profile=scaled(np.nan))) == ("profile",)
    with pytest.raises(ConformanceError, match="raises ValueError: too much"):
        check(fussy, sizes=[50])


def test_a_formula_that_cannot_take_a_huge_value_fails_only_if_it_is_given_one():
    def pairs(e):
        return (e.sum() ** 2 - e @ e) / (e.size * (e.size - 1)) if e.size > 1 else e[0]

    assert "profile" in check(lambda e: ct.SymmetricCollection(e, pairs), sizes=[])
    with pytest.raises(ConformanceError, match="must not fall"):
        check(ct.SymmetricCollection([1, 10, 1e18], pairs))


def sizes_seen(work):
    seen = []

    def build(e):
        work(e.size)
        seen.append(e.size)
        return with_hooks(["ranking"])(e)

    assert check(build, examples=1) == ("ranking",)
    return seen


@pytest.mark.parametrize(
    ("work", "largest"),
    [
        (lambda size: [abs(code) for code in range(2 << size)], 18),
        (lambda size: np.empty(1 << size), 22),
    ],
    ids=["a loop over all sets", "an array of all sets"],
)
def test_the_sizes_stop_rising_where_the_cost_explodes(work, largest):
    assert max(sizes_seen(work)) == largest
    assert sys.getprofile() is None
    assert not tracemalloc.is_tracing()


def test_what_is_checked_does_not_depend_on_the_clock(monkeypatch):
    quick, hours = sizes_seen(abs), itertools.count(step=3600.0)
    for clock in ("time", "monotonic", "perf_counter", "process_time", "thread_time"):
        monkeypatch.setattr(time, clock, lambda: next(hours))
    slow = sizes_seen(abs)
    monkeypatch.undo()
    assert slow == quick
    assert max(slow) == 2500


def test_a_profiler_of_the_users_goes_on():
    with cProfile.Profile() as profiler:
        check(fussy, examples=1)
        sizes(a=1)
    assert "sizes" in {getattr(entry.code, "co_name", "") for entry in profiler.getstats()}


def parts(build, **options):
    with pytest.raises(ConformanceError) as caught:
        check_collection(build, **{"examples": 4} | options)
    assert all(str(failure) in str(caught.value) for failure in caught.value.failures)
    return sorted(failure.part for failure in caught.value.failures)


@pytest.mark.parametrize("beyond", [0, 50])
def test_every_part_that_fails_is_reported_once_and_no_other(beyond):
    wrong = dict.fromkeys(["evalue_of_masks", "top_evidence", "top_rates"], scaled(1.001))
    wrong["witness"] = lambda self, right, s, r: right(s, 1)

    class Many(with_hooks(MEAN_HOOKS, beyond, **wrong)):
        @ct.declares(ct.Ratio)
        def terms(self):
            return ct.Ratio(self.e, np.ones(self.size), (0, int(self.size > beyond)))

    assert parts(Many, metrics=[], sizes=[60]) == sorted([*wrong, "Ratio"])


def test_what_rests_on_a_false_ranking_is_not_blamed():
    wrong = {"ranking": lambda self, right: ct.Ranking(-self.e), "profile": scaled(2)}
    assert parts(with_hooks(MEAN_HOOKS, **wrong), sizes=[30]) == ["profile", "ranking"]


def least_holding(self, members):
    return np.array([self.true.profile(np.array([member]))[1] for member in members])


def witness_of(self, member):
    return self.true.witness(np.array([member]), 1)


def singles(least=least_holding, witness=witness_of, **more):
    return lambda self: ct.Singles(lambda m: least(self, m), lambda m: witness(self, m), **more)


def bound(spoil):
    def of(self):
        closure = ct.Closure(self.true)
        return ct.DiscoveryBound(lambda s, a: spoil(closure.true_discoveries, s, a))

    return of


class Sizes(ct.SizeSearch):
    """The mean's search over sizes, by trying each."""

    def __init__(self, collection):
        self.true = collection.true

    def at_size(self, inside, outside, size, false):
        inside, outside = np.append(0, inside.cumsum()), np.append(0, outside.cumsum())
        return (inside[false] + outside[size - false]) / size

    def bound(self, inside, outside, sizes, false, need):
        table = np.full((sizes[1] + 1, false.size), np.inf)
        for size in range(sizes[0], sizes[1] + 1):
            fits = (false <= size) & (size - false <= outside.size)
            table[size, fits] = Sizes.at_size(self, inside, outside, size, false[fits])
        return table.min(axis=0), table.argmin(axis=0)

    def carrier(self, size):
        return self.true.top_evidence


def sizes(**spoiled):
    return type("Spoiled", (Sizes,), spoiled)


def declaring(kind, structure, beyond=0):
    """A ranked mean that declares `structure(self)` on more than `beyond` hypotheses."""
    method = ct.declares(kind)(lambda self: structure(self) if self.size > beyond else None)
    return type("Declaring", (with_hooks(["ranking"]),), {"structure": method})


@pytest.mark.parametrize(
    ("kind", "structure"),
    [
        (ct.Ratio, lambda self: ct.Ratio(self.e, np.ones(self.size))),
        (ct.Singles, singles()),
        (ct.DiscoveryBound, bound(lambda f, s, a: f(s, a))),
        (ct.SizeSearch, Sizes),
        (ct.Notes, lambda self: ct.Notes(("Pilot data.",))),
        (ct.Proposals, lambda self: ct.Proposals(lambda metric, alpha: [self.e < 1, [0]])),
    ],
)
def test_a_true_structure_passes(kind, structure):
    build = declaring(kind, structure)
    assert check(build, examples=4, sizes=[40]) == ("ranking",)


FALSE_AT_ANY_SIZE = [
    (ct.Ratio, lambda self: ct.Ratio(self.e, np.ones(self.size), (0, 1e-6)), "declared Ratio"),
    (ct.Ratio, lambda self: ct.Ratio(self.e[1:], np.ones(self.size)), "numerators.* has shape"),
    (ct.Ratio, lambda self: ct.Ratio(self.e, np.full(self.size, np.inf)), "only a numerator"),
    (ct.PossibleSets, lambda self: ct.PossibleSets(np.tri(self.size) > 0), "leaves that set out"),
    (ct.PossibleSets, lambda self: ct.PossibleSets(np.tri(self.size)), "boolean matrix"),
    (ct.Singles, singles(lambda self, m: self.e[m] + 1e-3), r"Singles.least\(\[\d+\]\) is"),
    (ct.Singles, singles(lambda self, m: least_holding(self, m) / 2), "attain Singles.least"),
    (ct.Singles, singles(witness=lambda self, m: np.arange(self.size)), "attain Singles.least"),
    (ct.DiscoveryBound, bound(lambda f, s, a: f(s, min(1.001 * a, 1))), "is below 1/α"),
    (ct.DiscoveryBound, bound(lambda f, s, a: s.size + 1), "DiscoveryBound.bound"),
    (ct.SizeSearch, sizes(at_size=lambda *a: Sizes.at_size(*a) * 1.001), "at_size.* but evalue"),
    (
        ct.SizeSearch,
        sizes(bound=lambda *a: (Sizes.bound(*a)[0] * 1.001, Sizes.bound(*a)[1])),
        "which meets the demand",
    ),
    (ct.SizeSearch, sizes(bound=lambda *a: (a[-1].clip(0, 0), a[-2] * 0)), "not all in the range"),
    (ct.SizeSearch, sizes(bound=lambda *a: Sizes.bound(*a)[0]), "must return two arrays"),
    (ct.Notes, lambda self: ct.Notes("Pilot data."), "tuple of sentences"),
    (ct.Proposals, lambda self: ct.Proposals(lambda metric, alpha: [0, 1]), "propose.* a subset"),
    (ct.AdjustedBy, lambda self: ct.AdjustedBy("holm", ct.FWER), "a text and a metric"),
]


@pytest.mark.parametrize(
    ("kind", "structure", "message"),
    [
        *FALSE_AT_ANY_SIZE,
        (ct.Ratio, lambda self: self.e, "returned a ndarray"),
        (ct.Singles, singles(lambda self, m: np.sort(least_holding(self, m))), "one at a time"),
        (ct.Singles, singles(consonant=True), r"witness\(0\) .* must hold 2"),
        (ct.Singles, singles(scores=[3, 2, 1]), "puts 1 above 2"),
        (ct.Singles, singles(scores=[3, 1]), "one number for each"),
        (ct.DiscoveryBound, bound(lambda f, s, a: 0), "whole number from 1 to"),
        (
            ct.SizeSearch,
            sizes(carrier=lambda self, size: lambda *a: self.true.top_evidence(*a) / 2),
            r"carrier\(1\)",
        ),
    ],
)
def test_a_false_structure_is_caught(kind, structure, message):
    with pytest.raises(ConformanceError, match=message):
        check_collection(declaring(kind, structure)(np.array([60.0, 11, 39])))


@pytest.mark.parametrize(("kind", "structure", "message"), FALSE_AT_ANY_SIZE)
def test_also_if_it_is_declared_only_at_larger_k(kind, structure, message):
    with pytest.raises(ConformanceError, match=f"from 40 e-values.*{message}"):
        check(declaring(kind, structure, beyond=30), examples=1, sizes=[40] * 3)


def test_a_declaration_of_a_subclass_of_a_structure_is_checked():
    class Own(ct.Ratio):
        pass

    assert check(declaring(Own, lambda self: Own(self.e, np.ones(self.size))), sizes=[])
    with pytest.raises(ConformanceError, match="declared Ratio"):
        check(declaring(Own, lambda self: Own(self.e + 1, np.ones(self.size))), sizes=[])
    wrong = sizes(at_size=lambda *a: Sizes.at_size(*a) * 1.001)
    with pytest.raises(ConformanceError, match="at_size"):
        check(declaring(wrong, wrong), sizes=[])


def test_a_search_over_sizes_needs_a_ranking():
    unranked = type("Unranked", (Mean,), {"search": ct.declares(ct.SizeSearch)(lambda s: Sizes(s))})
    with pytest.raises(ConformanceError, match="there is no ranking"):
        check(unranked)
