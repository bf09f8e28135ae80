"""The kit passes right collections and metrics, and catches those that are wrong on purpose."""

import itertools
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import closedtesting as ct
from closedtesting.testing import ConformanceError, check_collection, check_metric


class MasksOverK(ct.MeanCollection):
    def evalue_of_masks(self, masks):
        return masks @ self.evalues / self.size


class MasksInOrder(ct.MeanCollection):
    def evalue_of_masks(self, masks):
        return np.sort(super().evalue_of_masks(masks))


class Backwards(ct.MeanCollection):
    def ranking(self):
        return ct.Ranking(-self.evalues)


class AllTied(ct.MeanCollection):
    def ranking(self):
        return ct.Ranking(np.zeros(self.size))


class BareScores(ct.MeanCollection):
    def ranking(self):
        return self.evalues


class Unranked(ct.MeanCollection):
    def ranking(self):
        return None


class ProfileIgnoresOutside(ct.MeanCollection):
    def profile(self, subset):
        inside = np.sort(self.evalues[subset]).cumsum() / np.arange(1, subset.size + 1)
        return np.append(super().profile(subset)[0], inside)


class ProfileSlightlyHigh(ct.MeanCollection):
    def profile(self, subset):
        return super().profile(subset) * (1 + 1e-7)


class ProfileTooShort(ct.MeanCollection):
    def profile(self, subset):
        return super().profile(subset)[1:]


class ProfileInPlace(ct.MeanCollection):
    def profile(self, subset):
        subset.sort()
        return super().profile(subset)


class WitnessIgnoresOutside(ct.MeanCollection):
    def witness(self, subset, false):
        return np.intersect1d(super().witness(subset, false), subset)


class WitnessUnsorted(ct.MeanCollection):
    def witness(self, subset, false):
        return super().witness(subset, false)[::-1]


class TopEvidenceOfTheStrongest(ct.MeanCollection):
    def top_evidence(self, sizes, false, need=None):
        return super().top_evidence(false, false, need)


class TopEvidenceNeverShort(ct.MeanCollection):
    def top_evidence(self, sizes, false, need=None):
        return np.maximum(super().top_evidence(sizes, false), 0 if need is None else need)


class TopEvidenceTooShort(ct.MeanCollection):
    def top_evidence(self, sizes, false, need=None):
        return super().top_evidence(sizes, false) * (1 if need is None else 0.5)


class RatesAtOneFalse(ct.MeanCollection):
    def top_rates(self, count):
        sizes = np.arange(1, count + 1)
        return self.top_evidence(sizes, np.ones_like(sizes))


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (MasksOverK, r"evalue_of_masks\(\[\[\w+, \w+\]\]\) is .* by evalue"),
        (MasksInOrder, r"evalue_of_masks\(.* by evalue"),
        (Backwards, r"ranking\(\) puts \d above \d"),
        (AllTied, r"ranking\(\) puts \d level with \d"),
        (BareScores, r"ranking\(\) must be None, or Ranking"),
        (Unranked, "top_evidence speaks of the top k, but there is no ranking"),
        (ProfileIgnoresOutside, r"profile\(\[\d\]\) is .* A = \[0, 1\] has 1 of the set"),
        (ProfileSlightlyHigh, r"profile\(\[0\]\) is"),
        (ProfileTooShort, r"profile\(\[0\]\) has shape \(1,\), where \(2,\)"),
        (ProfileInPlace, r"profile\(\[0\]\) raises ValueError"),
        (WitnessIgnoresOutside, r"witness\(\[\d\], \d\) is .* but A = "),
        (WitnessUnsorted, r"witness\(.* no sorted array"),
        (TopEvidenceOfTheStrongest, r"top_evidence\(\[2\], \[1\]\) is"),
        (TopEvidenceNeverShort, r"top_evidence\(\[1\], \[1\], \[.*below `need`"),
        (TopEvidenceTooShort, r"top_evidence\(\[1\], \[1\], \[.*no less than the least"),
        (RatesAtOneFalse, r"top_rates\(\d\) is"),
    ],
)
def test_a_false_shortcut_is_caught_on_at_most_three_hypotheses(kind, message):
    few = r"\[[^,\]]+(, [^,\]]+){0,2}\]"
    with pytest.raises(ConformanceError, match=f"^{kind.__name__} built from {few}: {message}"):
        check_collection(kind, metrics=[], sizes=[], examples=14)


def test_the_counterexample_is_spelled_out():
    with pytest.raises(AssertionError) as failure:
        check_collection(ProfileIgnoresOutside([30, 10]))
    assert str(failure.value) == (
        "ProfileIgnoresOutside: profile([0]) is [1, 30], but by the definition it is [1, 20]: "
        "A = [0, 1] has 1 of the set and e-value 20"
    )


def test_a_merge_that_is_not_monotone_is_caught():
    with pytest.raises(ConformanceError, match="a merge must not fall when a score rises"):
        check_collection(
            lambda e: ct.SymmetricCollection(e, lambda s: s.mean() / (1 + np.ptp(s))),
            examples=7,
            sizes=[],
        )


def test_a_merge_that_dips_between_the_given_scores_is_caught():
    dipping = ct.SymmetricCollection([2, 10], lambda s: 0.0 if s[0] == 6 else s[0])
    with pytest.raises(ConformanceError, match=r"merge\(\[2\]\) is 2, but merge\(\[6\]\) is 0"):
        check_collection(dipping)


def test_a_merge_that_falls_only_on_long_lists_is_caught():
    late = ct.SymmetricCollection([1, 2, 3, 4, 5], lambda s: s[0] if s.size < 4 else 1 / s[0])
    with pytest.raises(ConformanceError, match=r"evalue\(\[1, 2, 3, 4\]\) is 0.5"):
        check_collection(late)


class Given(ct.ECollection):
    size = 2

    def __init__(self, answers):
        self.answers = itertools.cycle(answers)

    def evalue(self, subset):
        return next(self.answers)


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ([1.0, 2.0], "in an earlier call"),
        ([np.nan], "negative or NaN"),
        ([-1.0], "negative or NaN"),
        ([None], "negative or NaN"),
        (["1"], "no real number"),
        ([[1.0]], "has shape"),
    ],
)
def test_an_evalue_that_is_no_fixed_number_is_caught(answers, message):
    with pytest.raises(ConformanceError, match=message):
        check_collection(Given(answers))


def no_candidate(*args, **options):
    raise ct.NoCandidateError


def claiming(**claims):
    def reject(right, *args, **options):
        found = right(*args, **options)
        true = {"mask": found.mask, "optimal": True, "upper_bound": found.count}
        return SimpleNamespace(**true | claims)

    return reject


def giving_up(**claims):
    """A search on a budget that returns the empty set."""

    def reject(right, *args, **options):
        if "budget" not in options or options["keep"].any():
            return right(*args, **options)
        return SimpleNamespace(mask=options["keep"], **claims)

    return reject


@pytest.mark.parametrize(
    ("query", "spoiled", "message"),
    [
        ("reject", lambda f, c, m, a, **o: f(c, m, min(2 * a, 1), **o), "whose level is"),
        ("reject", lambda f, c, m, a, **o: f(c, m, a * (1 - 1e-8), **o), "is a candidate"),
        ("reject", lambda f, c, m, a, **o: f(c, m, a), "splits a tie"),
        ("reject", no_candidate, "finds no candidate"),
        ("reject", lambda f, *a, **o: f(*a, **o | {"within": None}), "not an allowed set"),
        ("reject", lambda f, *a, **o: f(*a, **o | {"keep": None}), "keep=.* not an allowed set"),
        ("reject", lambda f, *a, **o: f(*a, **o | {"within": o.get("keep")}), "is a candidate"),
        ("reject", claiming(optimal=False), "contradict each other"),
        ("reject", claiming(optimal=False, upper_bound=9), "every set could have been tried"),
        ("reject", giving_up(optimal=True, upper_bound=0), r"budget=.*\] is a candidate"),
        ("reject", giving_up(optimal=False, upper_bound=1), "upper_bound=1, but .* is a candidate"),
        ("bounds", lambda f, c, s, a: f(c, s, a / 9), "bounds.* has the row"),
        ("level", lambda f, *a: f(*a) / 2, r"level\("),
        ("check", lambda f, *a: True, "is True, but the level"),
        ("check", lambda f, *a: False, "is False, but the level"),
        ("profile", lambda f, *a: f(*a) + 1, "Closure.profile"),
        ("true_discoveries", lambda f, *a: f(*a) + 1, "true_discoveries"),
        ("adjusted", lambda f, *a: f(*a) / 2, "adjusted"),
    ],
)
def test_a_wrong_answer_of_the_closure_is_caught(query, spoiled, message, monkeypatch):
    right = getattr(ct.Closure, query)
    monkeypatch.setattr(ct.Closure, query, lambda *a, **o: spoiled(right, *a, **o))
    counts = [ct.FDP(), ct.FWER(), ct.KFWER(3), ct.PFER(), ct.FDX(0.29), ct.TrueDiscoveries(2)]
    with pytest.raises(ConformanceError, match=message):
        check_collection(ct.MeanCollection([60, 10, 10]), metrics=counts * 3)


def counting(formula):
    return type("Counting", (ct.CountMetric,), {"of_counts": staticmethod(formula)})()


def general(formula):
    return type("General", (ct.ErrorMetric,), {"loss": staticmethod(formula)})()


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda r, k: r * (k - r), "falls from 1 to 0 as false goes from 1 to 2 at size 2"),
        (lambda r, k: r**2 % 2**31, "from 46340 to 46341 at size 100000"),
        (lambda r, k: r / k, r"of_counts\(\[0\], \[0\]\) is \[nan\]"),
        (lambda r, k: np.where(k < 50, r, r - 1), r"of_counts\(\[0\], \[50\]\) is \[-1\]"),
        (lambda r, k: r / max(k.max(), 1), "asked one at a time"),
        (lambda r, k: r / max(k, 1), r"of_counts\(\[0, 0\], \[0, 1\]\) raises ValueError"),
    ],
)
def test_a_wrong_count_metric_is_caught(formula, message):
    with pytest.raises(ConformanceError, match=message):
        check_metric(counting(formula))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda a, r: (a & r).sum(), "has shape"),
        (lambda a, r: (a & r).sum(axis=-1) / max(r.sum(), 1), "asked one at a time"),
        (lambda a, r: (a & r).sum(axis=-1) / r.sum(axis=-1), "negative or NaN"),
    ],
)
def test_a_wrong_loss_is_caught(formula, message):
    with pytest.raises(ConformanceError, match=message):
        check_metric(general(formula), 3)


def test_each_fault_of_a_metric_is_reported():
    with pytest.raises(ConformanceError, match=r"(?s)falls from 1 to 0.*1 more.*negative or NaN"):
        check_metric(counting(lambda r, k: np.where(k < 50, r * (k - r), -1)))


def linear(formula, **more):
    return type("Linear", (ct.LinearMetric,), {"costs": staticmethod(formula), **more})()


@pytest.mark.parametrize("size", [3, 5000])
@pytest.mark.parametrize(
    ("metric", "message"),
    [
        (linear(lambda r: r / r.sum()), r"costs\(\[False, False, False.* negative or NaN"),
        (linear(lambda r: r - 0.5), "negative or NaN"),
        (linear(lambda r: np.ones(r.sum())), "has shape"),
        (linear(lambda r: np.where(r, np.inf, 0)), "must be finite"),
        (linear(lambda r: np.logical_not(r, out=r)), "raises ValueError"),
        (linear(lambda r, calls=itertools.count(): r * next(calls)), "in an earlier call"),  # noqa: B008
        (linear(lambda r: r * 2.0, loss=lambda _, a, r: (a & r).sum(-1)), "sum of the costs"),
    ],
)
def test_wrong_costs_are_caught_at_any_size(metric, message, size):
    with pytest.raises(ConformanceError, match=message):
        check_metric(metric, size)


def test_linear_metrics_conform_at_any_size_and_on_collections_with_labels_or_gaps():
    check_metric(linear(lambda r: r / max(r.sum(), 1)), 5000)
    metric = ct.WeightedFDP({"e": 1, "d": 4, "c": 1, "b": 2, "a": 3})
    e = {"a": 60, "b": np.nan, "c": 2, "d": 25, "e": 300}
    weighted = ct.WeightedMeanCollection(e, [1, 1, 2, 3, 1], nan_policy="omit")
    hooks = check_collection(weighted, metrics=[metric, linear(lambda r: r + 0.1)])
    assert hooks == ("evalue_of_masks",)


def test_what_the_solver_allows_a_metric_the_kit_allows_too():
    assert check_metric(counting(lambda r, k: 0.0)) is None
    assert check_metric(general(lambda a, r: r.sum(axis=-1) / 50), 3) is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: check_collection([1, 2]), "pass an ECollection, or a function"),
        (lambda: check_collection(lambda e: e), "needs an ECollection"),
        (lambda: check_collection(ct.MeanCollection(np.ones(13))), "up to K = 12"),
        (lambda: check_collection(ct.MeanCollection, examples=0), "examples"),
        (lambda: check_collection(ct.MeanCollection, metrics=ct.FDP()), "list of metrics"),
        (lambda: check_collection(ct.MeanCollection, sizes=50), "list of counts"),
        (lambda: check_collection(ct.MeanCollection([1]), sizes=[50]), "needs a function"),
        (lambda: check_metric(ct.FDP), "call it"),
        (lambda: check_metric(general(lambda a, r: (a & r).sum(axis=-1))), "pass size"),
        (lambda: check_metric(ct.FDP(), 13), "up to K = 12"),
    ],
)
def test_bad_input_is_an_input_error_and_no_verdict(call, message):
    with pytest.raises(ct.ClosedTestingError, match=message):
        call()


def test_the_kit_needs_no_pytest_no_extra_and_no_assert_statement():
    script = """
import sys
sys.modules.update(dict.fromkeys(["pytest", "hypothesis", "scipy", "pandas", "matplotlib"]))
import closedtesting as ct, closedtesting.plotting
from closedtesting.testing import check_collection
check_collection(ct.SymmetricCollection([1, 2], lambda scores: 1 / scores[0]))
"""
    run = subprocess.run([sys.executable, "-O", "-c", script], capture_output=True, text=True)
    assert "ConformanceError: SymmetricCollection: merge([1]) is 1" in run.stderr
