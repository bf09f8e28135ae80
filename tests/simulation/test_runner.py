"""A study gives the averages that it should, and the same ones on every executor."""

import functools
import multiprocessing
import os
import sys
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import attrs
import numpy as np
import pytest
from scipy import stats

import closedtesting as ct
from closedtesting.simulation import Batched, Study, by_study, ebh_study, power, simulate


def exponentials(rng, nulls):
    return rng.exponential(np.where(nulls, 1, 30))


def markov(values, alpha):
    return values >= 1 / alpha


def study(**changes):
    settings = {"generator": exponentials, "procedures": {"Markov": markov}, "size": 8}
    return Study(**{"null_shares": [0.5], **settings, **changes})


def process_pool(workers):
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))


def test_means_and_errors_are_those_of_the_trials():
    seen = []

    def recorded(values, alpha):
        seen.append(values >= 1)
        return seen[-1]

    metrics = {"PFER": ct.PFER(), "count": lambda nulls, rejected: rejected.sum(), "power": power}
    table = simulate(study(procedures={"p": recorded}, metrics=metrics, null_shares=[0.3]), 257)
    masks = np.array(seen)
    assert masks.shape == (257, 8)
    expected = [masks[:, :2].sum(axis=1), masks.sum(axis=1), masks[:, 2:].mean(axis=1)]
    assert [row.null_share for row in table.rows] == [0.25] * 3
    assert [row.mean for row in table.rows] == pytest.approx(np.mean(expected, axis=1))
    assert [row.standard_error for row in table.rows] == pytest.approx(stats.sem(expected, axis=1))


@pytest.mark.parametrize(("size", "trials"), [(2, 250), (150_000, 3)])
def test_no_two_trials_share_their_random_numbers(size, trials):
    firsts = []

    def recorded(rng, nulls):
        firsts.append(rng.random())
        return np.zeros(size)

    simulate(study(generator=recorded, size=size, null_shares=[0, 0.5, 1]), trials)
    assert len(set(firsts)) == 3 * trials


def test_the_seed_decides_the_table():
    assert simulate(study(), 50, seed=1) == simulate(study(), 50, seed=1)
    assert simulate(study(), 50, seed=1).rows != simulate(study(), 50, seed=2).rows


def test_adding_procedures_and_null_shares_changes_no_other_row():
    one = {"randomized": ct.randomized_closed_ebh}
    two = {"coin": lambda values, alpha, rng: rng.random(values.size) < alpha, **one}
    small = simulate(study(procedures=one), 30)
    large = simulate(study(procedures=two, null_shares=[0.25, 0.5]), 30)
    assert set(small.rows) < set(large.rows)


def test_a_randomized_procedure_draws_afresh_and_apart_from_the_data():
    draws = []

    def coin(values, alpha, *, rng=None):
        draws.extend([*values, *rng.random(values.size)])
        return values > 0

    procedures = {"coin": functools.partial(coin, rng=np.random.default_rng())}
    for _ in range(2):
        simulate(study(generator=lambda rng, nulls: rng.random(8), procedures=procedures), 120)
    assert len(set(draws)) == len(draws) / 2


def test_batched_and_plain_functions_give_one_table():
    batched = study(generator=Batched(exponentials), procedures={"Markov": Batched(markov)})
    plain = study(metrics={"FDR": ct.FDP().loss, "power": power})
    assert simulate(batched, 150).rows == simulate(plain, 150).rows


def test_a_function_may_reuse_the_array_that_it_returns():
    values, mask = np.empty(8), np.empty(8, dtype=bool)
    reusing = study(
        generator=lambda rng, nulls: np.positive(exponentials(rng, nulls), out=values),
        procedures={"Markov": lambda given, alpha: np.greater_equal(given, 1 / alpha, out=mask)},
    )
    assert simulate(reusing, 50) == simulate(study(), 50)


@pytest.mark.parametrize(
    "changes",
    [
        {"generator": lambda rng, nulls: rng.shuffle(nulls)},
        {"procedures": {"sorts": lambda values, alpha: values.sort()}},
        {"metrics": {"clears": lambda nulls, rejected: rejected.fill(False)}},
    ],
)
def test_no_function_can_change_what_the_others_see(changes):
    with pytest.raises(ValueError, match="read-only"):
        simulate(study(**changes), 2)


def test_power_is_zero_without_non_nulls_and_equal_shares_are_run_once():
    everything = {"all": lambda values, alpha: values >= 0}
    table = simulate(study(procedures=everything, null_shares=[1, 0.99, 0]), 5)
    assert [(row.null_share, row.mean) for row in table.rows] == [(0, 0), (0, 1), (1, 1), (1, 0)]


@pytest.mark.parametrize(
    ("pool", "workers"), [(ThreadPoolExecutor, 1), (ThreadPoolExecutor, 5), (process_pool, 2)]
)
def test_every_executor_gives_the_serial_table(pool, workers):
    built_in = attrs.evolve(by_study(20), null_shares=[0.2, 0.8])
    randomized = attrs.evolve(
        ebh_study(5), procedures={"r": ct.randomized_closed_ebh}, null_shares=[0.4]
    )
    with pool(workers) as executor:
        for each in (built_in, randomized):
            assert simulate(each, 230, seed=4, executor=executor) == simulate(each, 230, seed=4)


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"generator": lambda rng, nulls: nulls * 1.0}, "the generator"),
        ({"procedures": {"mine": Batched(lambda v, alpha: v > 1)}}, "the procedure 'mine'"),
        ({"metrics": {"size": lambda nulls, rejected: rejected.sum()}}, "the metric 'size'"),
    ],
)
def test_a_lambda_is_named_before_it_is_sent_to_a_process(changes, name):
    message = f"{name} cannot be sent.*top level of a module"
    with process_pool(1) as pool, pytest.raises(ct.InputError, match=message):
        simulate(attrs.evolve(ebh_study(), **changes), executor=pool)


def test_a_worker_that_dies_gives_the_likely_causes():
    context = multiprocessing.get_context("spawn")
    with (
        ProcessPoolExecutor(1, context, os._exit, (1,)) as pool,
        pytest.raises(ct.ClosedTestingError, match=r"a worker stopped.*notebook"),
    ):
        simulate(ebh_study(), 2, executor=pool)


class Stalled(Executor):
    """Ends its first task by calling `end` on it, and starts no other."""

    def __init__(self, end):
        self.end, self.futures = end, []

    def submit(self, *task):
        self.futures.append(Future())
        if len(self.futures) == 1:
            self.end(self.futures[0])
        return self.futures[-1]


@pytest.mark.parametrize(
    ("end", "error"),
    [
        (lambda future: future.set_exception(KeyboardInterrupt()), KeyboardInterrupt),
        (lambda future: future.set_exception(ZeroDivisionError()), ZeroDivisionError),
        (Future.cancel, ct.ClosedTestingError),
    ],
)
def test_a_failure_cancels_the_waiting_trials(end, error):
    executor = Stalled(end)
    with pytest.raises(error):
        simulate(study(), 300, executor=executor)
    assert [future.cancelled() for future in executor.futures[1:]] == [True, True]


def test_the_bar_goes_to_standard_error_when_asked_for(capsys):
    simulate(study(title="Mine"), 2)
    assert capsys.readouterr() == ("", "")
    simulate(study(title="Mine"), 2, progress=True)
    out, err = capsys.readouterr()
    assert (out, "Mine:" in err) == ("", True)


def test_a_missing_extra_is_reported_before_any_trial(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    monkeypatch.setitem(sys.modules, "scipy.special", None)
    executor = Stalled(Future.cancel)
    with pytest.raises(ct.MissingExtraError, match="'progress' extra"):
        simulate(study(), executor=executor, progress=True)
    assert executor.futures == []
    with pytest.raises(ct.MissingExtraError, match="'scipy' extra"):
        by_study()


def returning(answer):
    return lambda first, second: answer


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"generator": None}, "the generator must be a function"),
        ({"generator": returning(np.ones(7))}, r"shape \(7,\).*numbers of shape \(8,\)"),
        ({"generator": returning(None)}, "the generator returned None"),
        ({"generator": returning(["1"] * 8)}, "the generator returned <U1"),
        ({"generator": returning(np.ma.masked_equal(range(8), 3))}, "masked values"),
        ({"generator": Batched(returning(np.ones(8)))}, r"numbers of shape \(2, 8\)"),
        ({"procedures": [ct.ebh]}, "procedures must be a dict"),
        ({"procedures": {}}, "at least one name"),
        ({"procedures": {"p": "ebh"}}, "the procedure 'p' must be a function"),
        ({"procedures": {"p": returning(np.arange(8))}}, "'p' returned int.*boolean mask"),
        ({"procedures": {"p": returning(np.full(8, 0.5))}}, "'p' returned float64"),
        ({"procedures": {"p": returning((np.ones(8) > 0, 0.1))}}, "'p' returned a tuple"),
        ({"procedures": {"p": returning(ct.ebh([1, 2]))}}, r"shape \(2,\)"),
        ({"procedures": {"p": ct.by}}, "'p' refused its input.*between 0 and 1"),
        ({"metrics": {"m": ct.FDP}}, r"call it: FDP\("),
        ({"metrics": {"m": "fdr"}}, "pass an ErrorMetric"),
        ({"metrics": {"m": returning(np.nan)}}, "'m' returned nan for a trial with 4 nulls"),
        ({"metrics": {"m": returning(-1)}}, "'m' returned -1"),
        ({"metrics": {"m": returning(np.inf)}}, "finite"),
        ({"metrics": {"m": Batched(returning(1.0))}}, r"'m' returned shape \(\)"),
        ({"size": 0}, "size must be a whole number of at least 1"),
        ({"alpha": 0}, "alpha must be"),
        ({"alpha": 5}, "for 5%, write 0.05"),
        ({"null_shares": 0.5}, "null_shares must list"),
        ({"null_shares": [50]}, "from 0 to 1"),
        ({"null_shares": [np.nan]}, "from 0 to 1"),
    ],
)
def test_a_bad_study_is_refused_with_its_cause(changes, message):
    with pytest.raises(ct.InputError, match=message):
        simulate(study(**changes), 2)


def test_a_level_above_one_is_allowed_beside_pfer():
    assert study(alpha=2, metrics={"PFER": ct.PFER()}).alpha == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"study": ebh_study}, "must be a Study"),
        ({"trials": 1}, "trials must be a whole number of at least 2"),
        ({"seed": -1}, "seed must be"),
        ({"executor": 4}, "get_executor"),
    ],
)
def test_a_bad_option_is_refused_with_its_cause(options, message):
    with pytest.raises(ct.InputError, match=message):
        simulate(**{"study": study(), **options})
