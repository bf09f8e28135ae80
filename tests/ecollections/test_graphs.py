"""Graphs: their values, their inputs, and their agreement with what they generalize."""

from fractions import Fraction as F

import numpy as np
import oracle
import pandas as pd
import pytest
from scipy import sparse
from shapes import gaussian
from strategies import floats

import closedtesting as ct

E, W = [60.0, 18.0, 45.0, 30.0], [0.5, 0.5, 0, 0]
Q = np.array([[0, 0.5, 0.5, 0], [0.5, 0, 0, 0.5], [0, 1, 0, 0], [1, 0, 0, 0]])


def least(collection):
    return 1 / ct.Closure(collection).adjusted(ct.FWER())


def test_two_doses_with_two_endpoints_each():
    graph = ct.GraphCollection(E, W, Q)
    assert least(graph) == pytest.approx([39, 18, 24.75, 18])
    assert ct.Closure(graph).reject(ct.FDP(), 0.05).count == 4


@pytest.mark.parametrize("size", [2, 7, 60])
def test_the_complete_graph_is_e_holm(size):
    e = gaussian(size, 0.3) * 30
    graph = ct.GraphCollection(e, np.full(size, 1 / size), (1 - np.eye(size)) / (size - 1))
    found = ct.Closure(graph, method="fast").reject(ct.FWER(), 0.1)
    assert found.labels == ct.e_holm(e, 0.1).labels != ()
    assert least(graph) == pytest.approx(least(ct.MeanCollection(e)))


def test_a_long_fixed_sequence_stops_at_its_first_failure():
    e, start = np.append(np.full(2000, 25.0), [19, 1e9]), np.eye(1, 2002)[0]
    found = ct.Closure(ct.GraphCollection(e, start, sparse.eye(2002, k=1))).reject(ct.FWER())
    assert found.mask.tolist() == [True] * 2000 + [False] * 2


def test_an_infinitesimal_edge_keeps_its_precision():
    small = F(1, 10**12)
    e, weights = [F(500), F(300), F(70), F(21)], [F(1, 2), F(1, 2), 0, 0]
    rows = [[0, 1, 0, 0], [1 - small, 0, small * F(4, 5), small / 5], [0, 0, 0, 1], [0, 0, 1, 0]]
    exact = oracle.Closure(4, oracle.graph(e, weights, [list(map(F, row)) for row in rows]))
    graph = ct.GraphCollection(floats(e), floats(weights), [floats(row) for row in rows])
    assert graph.evalue(np.array([2, 3])) == pytest.approx(float(exact.table[2, 3]), rel=1e-13)
    expected = [min(v for a, v in exact.table.items() if i in a) for i in range(4)]
    assert least(graph) == pytest.approx(floats(expected))


def test_labels_align_the_weights_and_the_transitions():
    names = list("abcd")
    frame = pd.DataFrame(Q, names, names).loc[list("dbca"), list("cadb")]
    weights = dict(zip(names[::-1], W[::-1], strict=True))
    graph = ct.GraphCollection(pd.Series(np.log(E), names), weights, frame, log=True)
    assert least(graph) == pytest.approx(least(ct.GraphCollection(E, W, sparse.csc_array(Q))))


@pytest.mark.parametrize(
    ("weights", "transitions", "words"),
    [
        ([0.6, 0.6, 0, 0], Q, "sum to 1.2"),
        ([0.5, -0.1, 0, 0], Q, "at least 0"),
        ([0.5, np.nan, 0, 0], Q, "missing"),
        ([0.5, 0.5], Q, "2 weights for 4"),
        (W, Q[:3], r"shape \(3, 4\)"),
        (W, Q * 1.5, r"from \{0\} sum to 1.5"),
        (W, -Q, r"from \{0\} to \{1\} is -0.5"),
        (W, np.where(Q == 1, np.nan, Q), r"from \{2\} to \{1\} is nan"),
        (W, np.eye(4), "diagonal"),
        (W, pd.DataFrame(Q, list("abcd")), "label"),
    ],
)
def test_an_invalid_graph_is_refused(weights, transitions, words):
    with pytest.raises(ct.InputError, match=words):
        ct.GraphCollection(E, weights, transitions)


def test_the_limits_name_ways_out_that_work():
    ring = sparse.eye(1001, k=1) + sparse.eye(1001, k=-1000)
    with pytest.raises(ct.LimitError, match="remove the cycles"):
        ct.GraphCollection(np.ones(1001), np.zeros(1001), ring)
    closure = ct.Closure(ct.GraphCollection(np.full(30, 20), np.eye(30)[0], np.eye(30, k=1)))
    with pytest.raises(ct.LimitError, match="K = 24, and K is 30: ask for the FWER"):
        closure.reject(ct.FDP())
    assert closure.reject(ct.FWER()).count == 30


def test_a_small_leak_in_a_cycle_is_not_taken_for_rounding():
    # Half of what leaves the cycle is lost, so the third has a weight of 1/2, and 30/2 < 1/α.
    rows = [[0, 1, 0], [1 - 2e-7, 0, 1e-7], [0, 0, 0]]
    graph = ct.GraphCollection([1e9, 1e9, 30], [1, 0, 0], rows)
    assert ct.Closure(graph).reject(ct.FWER(), 0.05).mask.tolist() == [True, True, False]
    assert graph.evalue(np.array([2])) == pytest.approx(15, rel=1e-8)
    adjusted = ct.adjust_pvalues([0, 0, 0.03], "holm", weights=[1, 0, 0], transitions=rows)
    assert adjusted[2] == pytest.approx(0.06, rel=1e-8)
