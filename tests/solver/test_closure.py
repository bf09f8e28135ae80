import numpy as np
import pytest
import shapes
from strategies import ProfileOnly, ramp

import closedtesting as ct


def mean(values, **options):
    return ct.Closure(ct.MeanCollection(values), **options)


def test_candidacy_is_not_monotone_in_the_size():
    closure = mean([100, 30, 30, 8, 0, 0])
    assert [bool(closure.check(range(k), ct.FDP())) for k in (1, 2, 3)] == [True, False, True]
    assert closure.reject(ct.FDP()).count == 3


@pytest.mark.parametrize("method", ["fast", "enumerate"])
def test_ties_split_in_input_order_or_stay_together(method):
    found = mean([10, 60, 10], method=method).reject(ct.FDP())
    assert (found.indices.tolist(), found.splits_tie, found.route) == ([1, 0], True, method)
    assert mean([10, 60, 10], method=method).reject(ct.FDP(), ties="together").count == 1
    # Dropping the split tie leaves the top 1, which is no candidate.
    assert mean([60, 25, 25, 8, 8, 0], method=method).reject(ct.FDP(), ties="together").count == 0


def test_with_no_candidate_reject_raises_and_compare_shows_none():
    closure = mean([60, 1, 1])
    with pytest.raises(ct.NoCandidateError, match="not even the empty"):
        closure.reject(ct.TrueDiscoveries(2))
    table = closure.compare(0.05, [ct.TrueDiscoveries(2), ct.TrueDiscoveries(1)])
    assert [row.count for row in table] == [None, 3]
    assert "none" in str(table)


def test_a_failed_check_names_the_intersection():
    verdict = mean({"a": 30, "b": 30, "c": 0}).check(["a"], ct.FDP())
    assert (bool(verdict), verdict.witness.tolist()) == (False, [0, 2])
    assert "{a, c}" in str(verdict)
    assert "needs an e-value of 20, and their intersection has 15" in str(verdict)


@pytest.mark.parametrize(
    "query",
    [
        lambda: ct.Closure(ct.CustomCollection(10**9, len)),
        lambda: mean(np.ones(25), method="enumerate"),
        lambda: mean(np.ones(25)).candidates(ct.FDP()),
        lambda: mean(np.ones(25)).level([0], ramp([1] * 25)[0]),
        lambda: mean(np.ones(17)).candidates(ramp([1] * 17)[0]),
    ],
)
def test_an_enumeration_beyond_its_limit_is_refused_with_the_ways_out(query, monkeypatch):
    monkeypatch.delattr("closedtesting.numerics.butterfly.masks_of")
    with pytest.raises(ct.LimitError, match=r"limit is K = \d+, and K is .* or test a smaller"):
        query()


def test_slow_routes_state_their_limits():
    per_size = ct.Closure(ct.BYCollection(np.ones(20_001), calibration="per-size"))
    with pytest.raises(ct.LimitError, match="K = 20,000"):
        per_size.profile([0])
    with pytest.raises(ct.LimitError, match="K = 20,000"):
        per_size.adjusted(ct.FDP())
    with pytest.raises(ct.LimitError, match="1,100,000 e-values"):
        ct.Closure(ct.SymmetricCollection(np.ones(10**4), np.mean)).profile(range(5000))


def test_fast_refuses_the_fallback():
    with pytest.raises(ct.LimitError, match="no fast route"):
        ct.Closure(ct.CustomCollection(3, len), method="fast")
    with pytest.raises(ct.LimitError, match="not a count metric"):
        mean([1, 2], method="fast").reject(ramp([1, 2])[0])


def test_the_enumeration_reaches_twenty_two():
    e = shapes.gaussian(22, 0.3)
    found = mean(e, method="enumerate").reject(ct.FDP(), 0.1)
    assert np.array_equal(found.mask, ct.closed_ebh(e, 0.1).mask)
    assert found.count > 0


def test_a_metric_that_is_no_count_reaches_fourteen():
    e = shapes.gaussian(14, 0.4)
    found = mean(e).reject(ramp([1] * 14)[0], 0.1)
    assert (found.route, found.indices.tolist()) == ("enumerate", [*ct.closed_ebh(e, 0.1).indices])


def test_the_table_is_made_once_and_an_interrupt_leaves_no_part_of_it():
    calls = []

    def evalue(subset):
        calls.append(subset)
        if len(calls) == 5:
            raise KeyboardInterrupt
        return 0.0

    closure = ct.Closure(ct.CustomCollection(3, evalue))
    with pytest.raises(KeyboardInterrupt):
        closure.reject(ct.FDP())
    assert closure.reject(ct.FDP(), 1).count == closure.true_discoveries([0, 1, 2]) == 0
    assert len(calls) == 5 + 7


def test_progress_shows_only_when_asked(capsys):
    mean([1, 2], method="enumerate").reject(ct.FDP())
    assert capsys.readouterr().err == ""
    mean([1, 2], method="enumerate", progress=True).reject(ct.FDP())
    assert "Tabulating" in capsys.readouterr().err


def test_without_a_ranking_the_queries_that_need_one_say_so():
    closure = ct.Closure(ct.CustomCollection(2, len))
    with pytest.raises(ct.InputError, match="has no ranking; its largest sets need not be nested"):
        closure.adjusted(ct.FDP())
    with pytest.raises(ct.InputError, match="no ranking, so it has no ties"):
        closure.reject(ct.FDP(), ties="together")
    with pytest.raises(ct.InputError, match="not a count metric"):
        mean([1, 2]).adjusted(ramp([1, 2])[0])


class Unranked(ProfileOnly):
    def ranking(self):
        return None


def test_a_profile_without_a_ranking_checks_fast_and_still_searches():
    small = ct.Closure(Unranked(np.array([39.0, 60, 11])))
    assert small.reject(ct.FDP()).indices.tolist() == [1, 0]
    assert small.check([2], ct.FDP()).witness.tolist() == [2]
    large = ct.Closure(Unranked(np.ones(100)))
    assert "witness method" in large.check([2], ct.FDP()).explanation
    assert large.reject(ct.FDP()).upper_bound == 0


def test_a_witness_that_does_not_violate_is_an_error():
    class Liar(ProfileOnly):
        def witness(self, subset, false):
            return np.array([0])

    with pytest.raises(ct.InputError, match="false shortcut"):
        ct.Closure(Liar(np.array([500.0, 1]))).check([1], ct.FDP())


class Falling(ct.CountMetric):
    def of_counts(self, false, size):
        return false == 1


@pytest.mark.parametrize("size", [3, 3000])
def test_a_count_metric_that_falls_is_refused_by_the_searches_that_rely_on_it(size):
    for query in (ct.Closure.reject, ct.Closure.adjusted):
        with pytest.raises(ct.InputError, match="must not fall"):
            query(mean(np.full(size, 5)), Falling())


def test_the_enumeration_answers_for_a_count_metric_that_falls():
    assert mean([30, 30, 0], method="enumerate").candidates(Falling()) == [()]
    assert mean([60, 60, 0], method="enumerate").reject(Falling()).count == 2


@pytest.mark.parametrize("answer", [np.nan, -1.0, None, "3", [1, 2]])
def test_a_bad_answer_from_a_users_function_names_the_subset(answer):
    collection = ct.CustomCollection(2, lambda a: answer if len(a) == 2 else 1, labels="xy")
    with pytest.raises(ct.InputError, match=r"for the subset \{x, y\}"):
        ct.Closure(collection).reject(ct.FDP())


def test_bad_answers_are_caught_from_every_kind_of_plug_in():
    class Count(ct.CountMetric):
        def of_counts(self, false, size):
            return np.where(false == 1, np.nan, 0)

    class General(ct.ErrorMetric):
        def loss(self, nulls, rejected):
            return -1.0 * (nulls & rejected).sum(axis=-1)

    class Short(ProfileOnly):
        def profile(self, subset):
            return np.ones(len(subset))

    vector = ct.CustomCollection(2, lambda masks: np.where(masks.all(1), -1, 1), vectorized=True)
    for closure, metric, words in [
        (mean([1, 2]), Count(), "nan for a subset with 1 false"),
        (mean([1, 2]), General(), r"-1.0 for the subset \{0, 1\} with nulls \{0\}"),
        (ct.Closure(vector), ct.FDP(), r"-1.0 for the subset \{0, 1\}"),
        (ct.Closure(Short(np.ones(2))), ct.FDP(), r"shape \(2,\) where \(3,\)"),
        (ct.Closure(ct.SymmetricCollection([1, 2], lambda s: np.nan)), ct.FDP(), "merge returned"),
        (ct.Closure(ct.LocalTestCollection(2, lambda a: 0.3)), ct.FWER(), "True or False"),
    ]:
        with pytest.raises(ct.InputError, match=words):
            closure.reject(metric)


def test_mistaken_arguments_get_the_remedy():
    for call, words in [
        (lambda: ct.Closure([1, 2]), "pass MeanCollection"),
        (lambda: mean([1]).reject(ct.FDP), r"call it: FDP\("),
        (lambda: mean([1]).reject(0.05), "pass FDP"),
        (lambda: mean([1], method="quick"), "'auto', 'fast', 'enumerate'"),
        (lambda: mean([1]).reject(ct.FDP(), ties="keep"), "'split', 'together'"),
        (lambda: mean([1]).compare(0.1, ct.FDP()), "list of metrics"),
    ]:
        with pytest.raises(ct.InputError, match=words):
            call()
