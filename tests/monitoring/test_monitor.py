"""The monitor's rule against the definition, and what it promises from one update to the next."""

import copy
import itertools
import pickle
import sys
import tracemalloc
from fractions import Fraction as F

import numpy as np
import oracle
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import closedtesting as ct
from closedtesting import testing
from closedtesting.monitoring import frontier

E = [30.0, 0.8, 250.0, 12.0, 1.5, 45.0, 0.1, 20.0, 400.0, 6.0]
TOLERANT = 1 + F(1, 10**10)


def replayed(updates, *arguments, **options):
    monitor = ct.Monitor(*arguments, **options)
    for update in updates:
        monitor.update(update)
    return monitor


def singly(values):
    return [{place: value} for place, value in enumerate(values)]


def gaussian(rng, size, real=0.3, shift=3):
    z = rng.standard_normal(size) + shift * (rng.random(size) < real)
    return np.exp(shift * z - shift**2 / 2)


def state(monitor):
    arrays = monitor.evalues, monitor.shares, monitor.arrived, monitor.announced
    return monitor.updates, monitor.labels, *(array.tolist() for array in arrays)


@pytest.mark.parametrize(
    ("horizon", "revisit", "announced"),
    [
        (12, True, [9, 0, 3, 0, 0, 9, 0, 9, 9, 0]),
        (12, False, [0, 0, 3, 0, 0, 0, 0, 0, 9, 0]),
        (None, True, [3, 0, 3, 0, 0, 0, 0, 0, 9, 0]),
        (None, False, [0, 0, 3, 0, 0, 0, 0, 0, 9, 0]),
    ],
)
def test_worked_values(horizon, revisit, announced):
    frame = replayed(singly(E), 0.1, horizon=horizon, revisit=revisit).to_frame()
    assert frame["announced"].tolist() == announced
    assert frame["rejected"].tolist() == [at > 0 for at in announced]
    assert (frame["evalue"].tolist(), frame["arrived"].tolist()) == (E, list(range(1, 11)))
    arrival = np.arange(1, 11)
    shares = 1 / 12 if horizon else arrival**-0.5 - (arrival + 1) ** -0.5
    np.testing.assert_allclose(frame["share"], shares)


@st.composite
def streams(draw, most=6):
    """The options of a monitor, and its updates."""
    size, sequential = draw(st.integers(1, most)), draw(st.booleans())
    parts = np.array(draw(st.tuples(*[st.sampled_from([0, 1, 1, 2, 12])] * size))) + np.eye(size)[0]
    schedules = [{}, {"horizon": size}, {"horizon": size + 2}, {"shares": parts / parts.sum()}]
    options = {
        "alpha": draw(st.sampled_from([0.05, 0.25, 0.5, 1])),
        "revisit": draw(st.booleans()),
        "sequential": sequential,
        **draw(st.sampled_from(schedules)),
    }
    values = st.sampled_from(
        [0, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 20, 30, 60, 400, 1e4, 1e308, np.inf]
    )
    labels = draw(st.lists(st.integers(0, size - 1), max_size=2 * most, unique=not sequential))
    updates = [{}]
    for label in labels:
        updates += [{}] * draw(st.booleans())
        updates[-1][label] = draw(values)
    return options, updates


def definition(monitor):
    """The closure of Σ_A γ·e + Σ_(not A) γ, in fractions."""
    shares = [F(share) for share in monitor.shares]
    worth = [
        0 if not g else np.inf if e > 1e300 else g * F(e)
        for g, e in zip(shares, monitor.evalues, strict=True)
    ]
    return oracle.Closure(
        len(shares), lambda a: sum(worth[i] if i in a else g for i, g in enumerate(shares))
    )


@settings(max_examples=150)
@given(stream=streams())
def test_it_adds_all_that_the_definition_allows_and_each_set_stays_a_candidate(stream):
    (options, updates), sets = stream, [()]
    monitor, alpha = ct.Monitor(**options), F(options["alpha"]) * TOLERANT
    for update in updates:
        new = monitor.update(update)
        exact, places = definition(monitor), {x: i for i, x in enumerate(monitor.labels)}
        found = tuple(np.flatnonzero(monitor.announced).tolist())
        assert sorted([*sets[-1], *(places[label] for label in new)]) == list(found)
        e, shares = monitor.evalues, monitor.shares
        offered = range(e.size) if monitor.revisit else sorted(places[label] for label in update)
        rest = [
            i for i in offered if e[i] > 1 and i not in (sets[-1] if monitor.revisit else found)
        ]
        rest.sort(key=lambda i: -shares[i] * (e[i] - 1) if shares[i] else 0)
        kept = sets[-1] if monitor.revisit else found
        chain = [tuple(sorted([*kept, *rest[:count]])) for count in range(len(rest) + 1)]
        assert found == [each for each in chain if exact.level(each, oracle.fdp) <= alpha][-1]
        sets.append(found)
        for earlier in set(sets):
            assert exact.level(earlier, oracle.fdp) <= alpha
            assert monitor.closure.check(np.isin(range(e.size), earlier), ct.FDP(), monitor.alpha)
        assert np.array_equal(monitor.discoveries.mask, monitor.announced > 0)


@given(stream=streams(5))
def test_its_closure_has_the_levels_of_the_definition(stream):
    monitor = replayed(stream[1], **stream[0])
    exact, size = definition(monitor), len(monitor.labels)
    for subset in oracle.subsets(size):
        for metric, loss in ((ct.FDP(), oracle.fdp), (ct.KFWER(2), oracle.kfwer(2))):
            level = monitor.closure.level(np.isin(range(size), subset), metric)
            assert level == pytest.approx(float(exact.level(subset, loss)), rel=1e-12, abs=1e-290)


def long_stream(name, rng, size=400):
    if name == "processes":
        logs, updates = np.zeros(60), []
        for day in range(size):
            labels = rng.choice(min(day // 4 + 3, 60), 3, replace=False)
            logs[labels] += rng.normal(np.where(labels % 3, 0.45, -0.5), 1)
            updates.append(dict(zip(labels.tolist(), np.exp(logs[labels]).tolist(), strict=True)))
        return 60, updates
    e = {
        "gaussian": lambda: gaussian(rng, size),
        "weak": lambda: gaussian(rng, size, 0.9, 2),
        "plateaus": lambda: rng.choice([0.5, 1.5, 16, 45], size, p=[0.1, 0.2, 0.4, 0.3]),
        "on the brink": lambda: rng.permutation(0.9 * size / (0.1 * np.arange(1, size + 1))),
    }[name]()
    cuts = np.flatnonzero(rng.random(size) < 0.8)
    return size, [dict(zip(x.tolist(), e[x], strict=True)) for x in np.split(np.arange(size), cuts)]


def most_that_pass(monitor):
    """The formula at every size, for the last update."""
    e, shares, at = monitor.evalues, monitor.shares, monitor.announced
    surplus, kept = shares * np.maximum(e - 1, 0), (at > 0) & (at < monitor.updates)
    members = np.append(surplus[kept], -np.sort(-surplus[~kept & (e > 1)]))
    sizes = np.arange(1, members.size + 1)[:, None]
    lacking = np.tril(np.maximum(1 / (monitor.alpha * (1 + 5e-10) * sizes) - members, 0)).sum(1)
    return sizes[lacking <= shares @ np.minimum(e, 1)].max(initial=0) - kept.sum()


@pytest.mark.parametrize("limited", [True, False])
@pytest.mark.parametrize("name", ["gaussian", "weak", "plateaus", "on the brink", "processes"])
def test_on_long_streams_the_quick_rule_is_the_closures_largest_set(name, limited, monkeypatch):
    monkeypatch.setattr(frontier, "_PATIENCE", 0)
    size, updates = long_stream(name, np.random.default_rng(0))
    monitor = ct.Monitor(0.1, horizon=size if limited else None, sequential=name == "processes")
    before = ct.Labels()
    for update in updates:
        new = monitor.update(update)
        assert len(new) == most_that_pass(monitor)
        if monitor.updates % 10 == 0:
            found = monitor.closure.reject(ct.FDP(), 0.1, keep=before, within=monitor.evalues > 1)
            assert sorted(found.labels) == sorted(before + new)
        before += new
    assert len(before) > 15 or not limited


def test_a_survey_never_claims_a_wider_gap_than_there_is():
    rng = np.random.default_rng(1)
    for _ in range(60):
        announced, offered = (np.sort(rng.lognormal(-4, 1.5, rng.integers(30))) for _ in range(2))
        wealth = rng.random() / 5
        far, gap = frontier.survey(announced, offered, wealth)
        members = np.concatenate([announced, offered[::-1], np.zeros(400)])
        gaps = [np.maximum(1 / k - members[:k], 0).sum() - wealth for k in range(far, members.size)]
        assert far > announced.size
        assert min(gaps) - 1e-6 < gap <= min(gaps)


def e_lond(evalues, shares, alpha):
    found = []
    for place, (e, share) in enumerate(zip(evalues.tolist(), shares.tolist(), strict=True)):
        if share and alpha * share * e * (len(found) + 1) >= 1:
            found.append(place)
    return found


@settings(max_examples=200)
@given(stream=streams(10))
def test_deciding_on_arrival_contains_e_lond(stream):
    options = stream[0] | {"revisit": False, "sequential": False}
    seen = set()
    updates = [{k: u[k] for k in u if not (k in seen or seen.add(k))} for u in stream[1]]
    monitor = replayed(updates, **options)
    assert monitor.announced[e_lond(monitor.evalues, monitor.shares, monitor.alpha)].all()
    assert ((monitor.announced == 0) | (monitor.announced == monitor.arrived)).all()


def test_a_batch_keeps_what_e_lond_rejects_even_with_no_surplus():
    monitor = ct.Monitor(0.25, shares=[*[1e-9] * 5, 0.9], revisit=False)
    monitor.update(dict.fromkeys(range(4), np.inf))
    assert "b" in monitor.update({"a": 2, "b": 0.9})
    assert e_lond(monitor.evalues, monitor.shares, 0.25) == [0, 1, 2, 3, 5]


@given(stream=streams(10), cut=st.integers(0, 10))
def test_a_pickled_or_copied_monitor_goes_on_as_the_original(stream, cut):
    options, updates = stream
    monitor = replayed(updates[:cut], **options)
    twins = [pickle.loads(pickle.dumps(monitor)), copy.copy(monitor), copy.deepcopy(monitor)]
    for update in updates[cut:]:
        assert [twin.update(update) for twin in twins] == [monitor.update(update)] * 3
    assert [state(twin) for twin in twins] == [state(monitor)] * 3
    assert pickle.loads(pickle.dumps(monitor.discoveries)) == twins[0].discoveries


@pytest.mark.parametrize("name", ["gaussian", "processes"])
def test_a_long_run_is_the_same_if_it_is_pickled_on_the_way(name):
    size, updates = long_stream(name, np.random.default_rng(2))
    options = {"horizon": size, "sequential": name == "processes"}
    monitor = ct.Monitor(0.1, **options)
    for place, update in enumerate(updates):
        monitor.update(update)
        if place % 37 == 0:
            stored = pickle.dumps(monitor)
            assert b"Frontier" not in stored
            monitor = pickle.loads(stored)
    assert state(monitor) == state(replayed(updates, 0.1, **options))


@pytest.mark.parametrize(
    ("update", "words"),
    [
        ({"new": 1e9, "a": 5.0}, "'a' has come before.*sequential=True"),
        (pd.Series([1e9, 2], ["new", "new"]), "'new' has come before"),
        ({"x": 1e9, "y": 1, "z": 1}, "'z' would be hypothesis 5, past the horizon of 4"),
        ({"new": 1e9, "x": np.nan}, "'x' is missing"),
        ({"new": 1e9, "x": None}, "'x' is missing"),
        ({"new": 1e9, "x": -1.0}, r"\(x\) is -1.0: e-values are at least 0"),
        ({"new": 1e9, "x": "7"}, "not a real number"),
        ({"new": 1e9, "x": True}, "not a real number"),
        ({"x": [1, 2]}, "shape"),
        ({"new": 1e9, np.nan: 2.0}, "label at position 1 is nan"),
        ({("x", np.nan): 2.0}, "label at position 0"),
        (pd.Series([2.0], [None]), "label at position 0"),
        (pd.Series([2.0], [pd.NA]), "label at position 0"),
        (pd.Series([2.0], [("x", pd.NA)]), "label at position 0"),
        ([1e9], "by label"),
        (1e9, "by label"),
    ],
)
def test_a_refused_update_changes_nothing(update, words):
    monitor = replayed([{"a": 25, "b": 0.4}], 0.1, horizon=4)
    before = state(monitor)
    with pytest.raises(ct.InputError, match=words):
        monitor.update(update)
    assert state(monitor) == before
    assert monitor.update({"new": 90}) == ("new", "a")


def interrupted(monitor, update, line):
    """Whether the update was long enough to be stopped at that line of the monitor's code."""
    lines, tracer = itertools.count(), sys.gettrace()

    def trace(frame, event, _):
        if event == "line" and next(lines) == line:
            raise KeyboardInterrupt
        return trace if "monitoring" in frame.f_globals["__name__"].split(".")[:2] else None

    sys.settrace(trace)
    try:
        monitor.update(update)
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(tracer)
    return False


@pytest.mark.parametrize("revisit", [True, False])
def test_an_update_that_is_interrupted_at_any_line_changes_nothing(revisit):
    first, update = {"a": 3e3, "b": 40.0, "c": 2e3}, {"b": 9e3, "d": 1e6, "a": 4e3, "e": 0.5}
    options = {"alpha": 0.1, "horizon": 5, "sequential": True, "revisit": revisit}
    before, after = state(replayed([first], **options)), state(replayed([first, update], **options))
    assert before[-1] != after[-1][:3]
    for line in itertools.count():
        monitor = replayed([first], **options)
        if not interrupted(monitor, update, line):
            break
        assert state(monitor) == before
        monitor.update(update)
        assert state(monitor) == after
    assert line > 100


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"shares": [0.6, 0.5]}, "sum to 1.1"),
        ({"shares": [0.5, -0.1]}, "at least 0"),
        ({"shares": [0.5, np.nan]}, "position 1 is missing"),
        ({"shares": []}, "no share is above 0"),
        ({"shares": {"a": 0.5}}, "in order of arrival"),
        ({"shares": lambda place: 0.1}, "a list or an array"),
        ({"shares": itertools.repeat(0.1)}, "a list or an array"),
        ({"shares": [0.5, 0.5], "horizon": 3}, "2 shares for a horizon of 3"),
        ({"horizon": 0}, "at least 1"),
        ({"horizon": 2.5}, "whole number"),
        ({"alpha": 5}, "write 0.05"),
        ({"revisit": "no"}, "True or False"),
        ({"sequential": None}, "True or False"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(ct.InputError, match=words):
        ct.Monitor(**options)


def test_listed_shares_run_out():
    monitor = replayed(singly([1, 2]), shares=pd.Series([0.5, 0.25]))
    with pytest.raises(ct.InputError, match="past the horizon of 2"):
        monitor.update({2: 1})


def test_e_processes_count_by_their_adjusted_maxima():
    updates = [{"a": 0.2}, pd.Series([900, 30], ["b", "b"]), {"b": 5, "a": 40}]
    monitor = replayed(updates, sequential=True)
    assert monitor.to_frame()["maximum"].to_dict() == {"a": 40, "b": 900}
    assert monitor.evalues == pytest.approx(ct.evalues.from_running_maximum([40, 900]))
    assert "e-process" in monitor.discoveries.guarantee


def test_labels_of_any_kind_come_back_as_labels():
    monitor = ct.Monitor(0.1, horizon=3)
    assert (monitor.discoveries.count, len(monitor.to_frame())) == (0, 0)
    new = monitor.update({7: np.log(900), 0: -np.inf, ("b", 1): 800}, log=True)
    assert (type(new), new) == (ct.Labels, (("b", 1), 7))
    assert monitor.closure.true_discoveries(new, 0.1) == 2
    assert monitor.discoveries.labels == new
    assert repr(monitor).endswith("2 announced among 3 hypotheses of at most 3, after 1 update>")


def test_its_collection_passes_the_kit():
    assert testing.check_collection(ct.ArrivalCollection(E[:6], [0.3, 0.2, 0, 0.1, 0.1, 0.2]))
    with pytest.raises(ct.InputError, match="sum to 2"):
        ct.ArrivalCollection([1, 2], [1, 1])


def test_memory_does_not_grow_with_the_looks():
    def kept(looks):
        tracemalloc.start()
        monitor = ct.Monitor(horizon=10**9, sequential=True)
        for look in range(looks):
            monitor.update(dict.fromkeys(range(50), 100.0 + look))
        size = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        return size

    assert kept(150) < 3 * kept(10)
