"""A study may vary any parameter, pass any data, and score any result."""

import io
import pickle
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pandas as pd
import pytest

import closedtesting as ct
from closedtesting.simulation import (
    Batched,
    OfResult,
    Study,
    Trial,
    by_study,
    ebh_study,
    plot,
    simulate,
)


def exponentials(rng, nulls, scale=60):
    return rng.exponential(np.where(nulls, 1, scale))


def markov(values, alpha, *, slack=1):
    return values * slack >= 1 / alpha


def study(**changes):
    settings = {"generator": exponentials, "procedures": {"Markov": markov}, "size": 8}
    return Study(**settings | changes)


# A metric's first two parameters get the masks, whatever they are called.
RELEASED = Study(
    exponentials,
    {"randomized": ct.randomized_closed_ebh},
    {"FWER": ct.FWER(), "count": lambda truth, result: result.sum()},
    size=7,
)


@pytest.mark.parametrize(
    ("released", "first", "last"),
    [
        (
            ebh_study(30),
            (1 / 3, "eBH", "FDR", 0.007159923409923408, 0.0019555599869806573),
            (0.8, "closed eBH", "power", 0.5294871794871794, 0.021952149208775265),
        ),
        (
            by_study(30),
            (1 / 3, "BY", "FDR", 0.01012283071642443, 0.002163605312937852),
            (0.8, "closed BY", "power", 0.6064102564102565, 0.02010406950825064),
        ),
        (
            RELEASED,
            (2 / 7, "randomized", "FWER", 0.14615384615384616, 0.03110284258903808),
            (6 / 7, "randomized", "count", 0.4846153846153846, 0.045336633115833726),
        ),
    ],
)
def test_a_study_gives_the_table_of_version_0_2(released, first, last):
    rows = simulate(attrs.evolve(released, null_shares=[0.33, 0.8]), 130, seed=5).rows
    for row, expected in ((rows[0], first), (rows[-1], last)):
        assert attrs.astuple(row)[:3] == expected[:3]
        assert attrs.astuple(row)[3:] == pytest.approx(expected[3:], rel=1e-12)


def test_a_study_that_was_stored_without_vary_varies_nothing():
    state = attrs.asdict(ebh_study(), recurse=False)
    del state["vary"]
    restored = Study.__new__(Study)
    restored.__setstate__(state)
    assert restored == ebh_study()


@pytest.fixture(scope="module")
def varied():
    grid = {
        "scale": [5, 50],
        "slack": {"=none": 1, "double": 2},
        "size": [7, 10],
        "alpha": [0.1, 0.3],
    }
    return study(vary=grid, null_shares=[0.5, 0.8])


@pytest.fixture(scope="module")
def table(varied):
    return simulate(varied, 20, seed=2)


def test_each_setting_gives_the_rows_of_a_study_of_its_own(table):
    assert len(table.rows) == 16 * 2 * 2
    for row in table.rows:
        scale, slack, size, alpha = row.settings.values()
        alone = study(
            generator=lambda rng, nulls, fixed=scale: exponentials(rng, nulls, fixed),
            procedures={"Markov": lambda e, a, s=1 + (slack == "double"): markov(e, a, slack=s)},
            size=size,
            alpha=alpha,
            null_shares=[row.null_share],
        )
        key = row.null_share, "Markov", row.metric
        assert table.at(*key, **row.settings) == row
        assert simulate(alone, 20, seed=2).at(*key).mean == row.mean


def test_a_varied_study_pickles_and_runs_on_an_executor(varied, table):
    with ThreadPoolExecutor(2) as pool:
        assert simulate(pickle.loads(pickle.dumps(varied)), 20, seed=2, executor=pool) == table
    assert pickle.loads(pickle.dumps(table)) == table


def test_the_table_has_a_column_for_each_parameter(table):
    frame = pd.read_csv(io.StringIO(table.to_csv()))
    assert list(frame)[-6:] == ["size", "alpha", "trials", "seed", "scale", "slack"]
    assert (set(frame["size"]), set(frame.slack)) == ({7, 10}, {"'=none", "double"})
    assert set(table.to_frame().slack) == set(table.varied["slack"]) == {"=none", "double"}
    headline, header, first, *_ = repr(table).splitlines()
    assert headline == "Simulation: 20 trials, seed 2"
    assert header.split()[:4] == list(table.varied)
    assert first.split()[:6] == ["5", "=none", "7", "0.1", "0.5", "Markov"]
    with pytest.raises(ct.InputError, match=r"pass scale= one of \[5, 50\]"):
        table.at(0.5, "Markov", "FDR")
    with pytest.raises(ct.InputError, match="shift was not varied"):
        table.at(0.5, "Markov", "FDR", shift=1)


def test_the_figure_goes_along_one_parameter_with_panels_for_the_others():
    table = simulate(study(vary={"scale": [50, 5], "slack": {"a": 1, "b": 2}}), 5)
    panels = plot(table).axes
    assert [(panel.get_xlabel(), panel.get_title()) for panel in panels[::2]] == [
        ("scale", "slack = a"),
        ("scale", "slack = b"),
    ]
    powers = [[x, table.at(0.8, "Markov", "power", scale=x, slack="b").mean] for x in (5, 50)]
    assert panels[3].containers[0][0].get_xydata().tolist() == powers
    by_name = plot(table, against="slack").axes[0]
    assert [label.get_text() for label in by_name.get_xticklabels()] == ["a", "b"]
    levels = plot(simulate(study(vary={"alpha": [0.1, 0.2]}), 2)).axes[0].lines[-1]
    assert levels.get_xydata().tolist() == [[0.1, 0.1], [0.2, 0.2]]
    with pytest.raises(ct.InputError, match="25 settings"):
        plot(simulate(study(vary={"scale": range(1, 26)}), 2), against="null_share")


def two_samples(rng, nulls):
    effects = np.where(nulls, 0, -2.0)
    return Trial((effects + rng.standard_normal((5, nulls.size)), {"n": 5}), truth=effects)


def test_a_metric_sees_the_truth_and_the_result_of_its_own_trial():
    def generator(rng, nulls):
        secret = rng.random()
        return Trial({"secret": secret}, truth=secret)

    echo = {"echo": lambda data, alpha: [data["secret"]]}
    metrics = {"gap": OfResult(lambda truth, result, by: result[0] - truth - by, is_rate=True)}
    table = simulate(Study(generator, echo, metrics, vary={"by": [2]}), 120)
    assert (table.rows[0].mean, table.rows[0].standard_error) == (-2, 0)
    assert table.error_rates == ("gap",)
    assert plot(table).axes[0].get_ylim()[0] < -2


@pytest.mark.parametrize("marks", [(Batched, Batched), (Batched, None), (None, Batched)])
def test_trials_of_matrices_may_be_batched(marks):
    def generator(rng, nulls):
        return Trial(rng.random((*nulls.shape, 3)), truth=nulls * 2.0, nulls=~nulls)

    def run(*marks):
        parts = generator, lambda data, alpha: data.mean(axis=-1) > 0.5
        first, second = (mark(p) if mark else p for mark, p in zip(marks, parts, strict=True))
        metrics = {"FDR": ct.FDP(), "sum": OfResult(lambda truth, result: truth @ result)}
        return simulate(Study(first, {"p": second}, metrics, size=5, null_shares=[0.4]), 30)

    assert run(*marks) == run(None, None)


def test_a_trial_may_name_other_nulls_and_the_truth_defaults_to_them():
    table = simulate(
        study(
            generator=lambda rng, nulls: Trial(None, nulls=[True, False, False]),
            procedures={"all": lambda data, alpha: ct.intervals([0, 0, 0], 1, [0, 1])},
            metrics={"FDR": ct.FDP(), "nulls": OfResult(lambda truth, result: truth.sum())},
            null_shares=[1],
        ),
        2,
    )
    assert [row.mean for row in table.rows] == [0.5, 1]


def test_the_arrays_in_a_trial_are_locked():
    with pytest.raises(ValueError, match="read-only"):
        simulate(study(generator=two_samples, procedures={"p": lambda data, _: data[0].sort()}), 2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vary": [1, 2]}, "vary must map"),
        ({"vary": {"scale": 3}}, "a list of values"),
        ({"vary": {"scale": []}}, "a list of values"),
        ({"vary": {"scale": [np.ones(2)]}}, "name the values in a dict"),
        ({"vary": {"scale": [np.nan]}}, "name the values in a dict"),
        ({"vary": {"scael": [1]}}, "nothing takes the varied parameter 'scael'"),
        ({"vary": {"null_share": [1]}}, "pass null_shares"),
        ({"vary": {"size": [0]}}, "size must be a whole number"),
        ({"vary": {"size": {"few": 3}}}, "plain list"),
        ({"vary": {"alpha": [5]}}, "write 0.05"),
        ({"vary": {"n": [50]}, "procedures": {"p": ct.ebh}}, "size of the family"),
        ({"generator": lambda rng, nulls: np.ones((3, 8))}, r"Trial\(data\)"),
        ({"generator": lambda rng, nulls: Trial(1, nulls=[0, 1])}, "nulls as a boolean mask"),
        ({"generator": Batched(lambda rng, nulls: Trial(1))}, "one per trial"),
        (
            {"generator": lambda rng, nulls: Trial(None), "procedures": {"p": Batched(markov)}},
            "an array of one shape",
        ),
        ({"metrics": {"m": OfResult(lambda truth, result: np.nan)}}, "'m' returned nan"),
        ({"metrics": {"m": OfResult(lambda truth, result: result)}}, "finite number"),
    ],
)
def test_a_bad_varied_study_is_refused_with_its_cause(changes, message):
    with pytest.raises(ct.InputError, match=message):
        simulate(study(**changes), 2)
