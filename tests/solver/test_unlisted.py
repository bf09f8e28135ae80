"""The members that `n` adds take no memory, and change nothing beside writing them out."""

import pickle
import tracemalloc

import numpy as np
import pytest
from matplotlib.figure import Figure
from shapes import gaussian, gaussian_p

import closedtesting as ct

N = 70_000
METRICS = [ct.FDP(), ct.FWER(), ct.KFWER(3), ct.PFER(), ct.FDX(0.1), ct.TrueDiscoveries(5)]
E = np.append(gaussian(1500, 0.2) * 300, [np.nan, 0, np.inf])
P = np.append(gaussian_p(1500, 0.2) / 30, [np.nan, 1, 0])


def closures(kind):
    """With the absent members counted, and written out."""
    if kind == "p":
        full = np.append(P, np.full(N - P.size, np.nan))
        return [ct.Closure(ct.BYCollection(p, 0.1, nan_policy="count", n=N)) for p in (P, full)]
    with np.errstate(divide="ignore"):
        values = np.log(E) if kind == "log" else E
    full = np.append(values, np.full(N - E.size, np.nan))
    options = {"log": kind == "log", "nan_policy": "omit", "n": N}
    return [ct.Closure(ct.MeanCollection(e, **options)) for e in (values, full)]


@pytest.mark.parametrize("kind", ["e", "log", "p"])
def test_every_query_answers_as_if_they_were_written_out(kind):
    short, full = closures(kind)
    chosen, rows = np.arange(0, 1500, 3), E.size
    for metric in METRICS:
        ours, theirs = short.reject(metric, 0.1), full.reject(metric, 0.1)
        assert (ours.labels, ours.hypotheses, ours.method) == (theirs.labels, N, theirs.method)
        assert ours.count > 0
        assert np.allclose(short.adjusted(metric), full.adjusted(metric)[:rows], equal_nan=True)
        filtered = [each.reject(metric, 0.1, within=chosen).labels for each in (short, full)]
        assert filtered[0] == filtered[1]
        assert short.level(chosen, metric) == pytest.approx(full.level(chosen, metric))
    assert np.allclose(short.profile(chosen), full.profile(chosen))
    assert short.true_discoveries(chosen, 0.1) == full.true_discoveries(chosen, 0.1) > 0
    verdict = short.check(chosen, ct.FDP(), 0.001)
    assert short.collection.evalue(verdict.witness) == pytest.approx(verdict.violation.evalue)
    weights = np.linspace(1, 3, rows)
    levels = (
        short.level(ours.indices, ct.WeightedFDP(weights)),
        full.level(ours.indices, ct.WeightedFDP(np.resize(weights, N))),
    )
    assert levels[0] == pytest.approx(levels[1])


def test_a_metric_that_could_charge_for_them_sees_them_all():
    class Misses(ct.LinearMetric):
        def costs(self, rejected):
            return ~rejected / rejected.size

    assert closures("e")[0].level([0], Misses()) == closures("e")[1].level([0], Misses())


@pytest.mark.parametrize(
    "name", ["ebh", "adaptive_ebh", "by", "adaptive_by", "su", "bh", "closed_bh"]
)
def test_a_rule_needs_only_their_number(name):
    rule, values = getattr(ct, name), E if "ebh" in name else P
    full = rule(np.append(values, np.full(N - values.size, np.nan)), 0.1, nan_policy="count")
    short = rule(values, 0.1, nan_policy="omit", n=N)
    assert (short.labels, short.hypotheses, short.guarantee) == (full.labels, N, full.guarantee)
    assert pickle.loads(pickle.dumps(short)).hypotheses == N


def test_billions_take_no_memory():
    n, e, p = 7 * 10**9, [2e11, 8e10, 4.7e10, 5.0], [1e-13, 5e-13, 2e-11, 0.3]
    tracemalloc.start()
    found = [ct.ebh(e, n=n), ct.closed_ebh(e, n=n), ct.e_holm(e, n=n)]
    found += [ct.by(p, n=n), ct.closed_by(p, n=n), ct.bh(p, n=n)]
    closure = ct.Closure(ct.MeanCollection(e, n=n))
    verdict, adjusted = closure.check([2], ct.FDP()), closure.adjusted(ct.FWER())
    levels, peak = ct.adjust_pvalues(p, n=n), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6
    assert [(each.count, each.hypotheses) for each in found] == [(k, n) for k in (3, 3, 1, 2, 2, 3)]
    assert "6,999,999,995 more that have no value" in verdict.explanation
    assert adjusted[0] == pytest.approx(n / 2e11)
    assert levels[0] == pytest.approx(1e-13 * n)


def test_a_method_that_needs_them_in_memory_names_those_that_do_not():
    with pytest.raises(ct.InputError, match=r"200,000,000 .* closed eBH"):
        ct.closed_su([0.1], n=10**10)


def test_bounds_are_drawn_among_billions():
    closure = ct.Closure(ct.MeanCollection([3e11, 2e11, 5], n=10**10))
    drawn = ct.plotting.true_discoveries(closure, ax=Figure().subplots())
    assert drawn.lines[0].get_ydata().tolist() == [1, 2, 2]
