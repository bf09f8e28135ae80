"""The levels of a collection that is built for one α are no adjusted p-values, and say so."""

import numpy as np
import pytest

import closedtesting as ct

P = [0.001, 0.011, 0.02, 0.045, 0.5]


@pytest.mark.parametrize(
    ("build", "metric", "method"),
    [
        (ct.SimesCollection, ct.FWER(), "hommel"),
        (lambda p, alpha: ct.SimesCollection(p, alpha, robust=True), ct.FWER(), "hommel-robust"),
        (ct.BHCollection, ct.FDP(), "closed-bh"),
        (ct.BonferroniCollection, ct.FWER(), "holm"),
    ],
)
def test_the_warning_names_the_call_that_holds_at_every_level(build, metric, method):
    with pytest.warns(ct.ClosedTestingWarning, match=f'adjust_pvalues.pvalues, "{method}"') as seen:
        ct.Closure(build(P, 0.05)).adjusted(metric)
    assert [warning.filename for warning in seen] == [__file__]
    for alpha in (0.01, 0.05, 0.1, 0.3):
        found = ct.Closure(build(P, alpha)).reject(metric, alpha)
        assert np.array_equal(found.mask, ct.adjust_pvalues(P, method) <= alpha)


def test_the_warning_for_a_graph_asks_for_the_graph():
    graph = ct.BonferroniCollection(P, transitions=np.eye(5, k=1))
    with pytest.warns(ct.ClosedTestingWarning, match="weights=…, transitions=…"):
        ct.Closure(graph).adjusted(ct.FWER())


@pytest.mark.filterwarnings("error")
def test_there_is_no_warning_where_no_call_would_do_better():
    assert ct.Closure(ct.SimesCollection(P, 0.05)).adjusted(ct.KFWER(2)).size == 5
    assert ct.Closure(ct.BYCollection(P, 0.05)).adjusted(ct.FDP()).size == 5


@pytest.mark.parametrize(
    "method", ["bh", "by", "bonferroni", "holm", "hochberg", "hommel", "hommel-robust", "closed-bh"]
)
def test_only_closed_bh_goes_below_the_raw_pvalue(method):
    below = ct.adjust_pvalues(P, method) < np.multiply(P, 1 - 1e-12)
    assert below.any() == (method == "closed-bh")
