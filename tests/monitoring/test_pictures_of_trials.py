"""The pictures of a testing graph and of a monitor show what was decided."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import closedtesting as ct
from closedtesting import plotting

P = {"low": 0.018, "high": 0.01, "$2$nd": 0.105, "_other": 0.006}
DOSES = {
    "weights": [0.5, 0.5, 0, 0],
    "transitions": [[0, 0, 1, 0], [0, 0, 0, 1], [0, 1, 0, 0], [1 - 1e-12, 0, 1e-12, 0]],
}


def drawn(picture, *arguments, **options):
    ax = picture(*arguments, **options, ax=Figure(figsize=(3, 2)).subplots())
    ax.figure.savefig(io.BytesIO(), dpi=30)
    return ax


def filled(ax, count):
    return [to_hex(text.get_bbox_patch().get_facecolor()) != "#ffffff" for text in ax.texts[:count]]


def test_a_graph_shows_its_plan_and_its_rejections():
    ax = drawn(plotting.graph, P, 0.025, **DOSES)
    assert filled(ax, 4) == ct.holm(P, 0.025, **DOSES).mask.tolist() == [True, True, False, True]
    assert ax.texts[2].get_text() == "\\$2\\$nd\nweight 0\np = 0.105"
    assert [text.get_text() for text in ax.texts[4:]] == ["1", "1", "1", "1 − 1e-12", "1e-12"]
    assert [arrow.get_linestyle() for arrow in ax.patches] == ["-"] * 4 + ["--"]


@pytest.mark.parametrize("plan", [{}, {"weights": [6, 0, 1, 1]}, {"transitions": np.eye(4, k=1)}])
def test_any_plan_of_holm_is_drawn_with_boxes_apart(plan):
    p = [0.001, np.nan, 0.02, 0.012]
    ax = drawn(plotting.graph, p, **plan)
    assert filled(ax, 4) == ct.holm(p, nan_policy="count", **plan).mask.tolist()
    assert len({text.get_position() for text in ax.texts[:4]}) == 4


def test_a_graph_takes_evalues_and_positions():
    plan = {"weights": [1, 0], "transitions": np.eye(2, k=1), "kind": "e"}
    ax = drawn(plotting.graph, {"a": 25, "b": 19}, positions={"b": (0, 0), "a": (0, 5)}, **plan)
    assert filled(ax, 2) == [True, False]
    assert [text.get_position() for text in ax.texts[:2]] == [(0, 1), (0, 0)]
    for positions, words in [([(0, 0)], "for each of the 2"), ([(0, 0)] * 2, "same position")]:
        with pytest.raises(ct.InputError, match=words):
            plotting.graph([25, 19], positions=positions, **plan)
    with pytest.raises(ct.LimitError, match="1 to 30"):
        plotting.graph(np.ones(31))


@pytest.fixture
def monitor():
    monitor = ct.Monitor(0.1, horizon=4)
    for update in ({"a": 25, "b": 0.4}, {}, {"c": 90}, {"d": 0}):
        monitor.update(update)
    return monitor


@pytest.mark.parametrize(
    "times", [None, [1.5, 2, 2, 9], pd.date_range("2025-01-01", periods=4), ["$a", "b", "c", "d"]]
)
def test_announcements_are_counted_at_their_times(monitor, times):
    every, prompt = drawn(plotting.announcements, monitor, times=times).lines
    assert (every.get_ydata().tolist(), prompt.get_ydata().tolist()) == ([0, 2, 2], [0, 1, 1])
    at = [1, 2, 3, 4] if times is None or isinstance(times[0], str) else times
    assert list(every.get_xdata()) == [at[0], at[2], at[3]]


def test_a_long_run_is_thinned_through_exact_points():
    monitor = ct.Monitor(horizon=5000)
    assert drawn(plotting.announcements, monitor).lines[0].get_xydata().size == 0
    for label in range(5000):
        monitor.update({label: 1e9})
    at, counts = drawn(plotting.announcements, monitor).lines[0].get_data()
    assert (at.size, at[-1], at.tolist()) == (2000, 5000, counts.tolist())


@pytest.mark.parametrize(
    ("times", "words"),
    [([1, 2], "2 times for 4"), ([1, 3, 2, 4], "position 2 is 2"), ([1, None, 2, 3], "missing")],
)
def test_times_that_do_not_fit_are_refused(monitor, times, words):
    with pytest.raises(ct.InputError, match=words):
        plotting.announcements(monitor, times=times)
