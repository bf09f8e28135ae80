"""Holm's procedure and graphs of p-values, against the definition in fractions and the peers."""

import itertools
import pickle
from fractions import Fraction as F

import numpy as np
import oracle
import pandas as pd
import pytest
import shapes
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats
from statsmodels.stats.multitest import multipletests
from strategies import floats

import closedtesting as ct
from closedtesting import testing

P = [0.018, 0.01, 0.105, 0.006]
DOSES = {
    "weights": [0.5, 0.5, 0, 0],
    "transitions": [[0, 0, 1, 0], [0, 0, 0, 1], [0, 1, 0, 0], [1, 0, 0, 0]],
}
TINY = F(1, 10**12)


@st.composite
def plans(draw):
    """The size, the keywords, and the weight of i in A."""
    size = draw(st.integers(1, 5))
    kind = draw(st.sampled_from(["equal", "weights", "acyclic", "cyclic", "cyclic"]))

    def shares(barred, choices):
        parts = [F(0 if barred(i) else draw(st.sampled_from(choices))) for i in range(size)]
        total = sum(parts) + draw(st.sampled_from([0, 0, 1]))
        return [part / (total or 1) for part in parts]

    w = [F(1)] * size if kind == "equal" else shares(lambda i: False, [0, 1, 2, 5])
    if kind in ("equal", "weights"):
        w[0] += not any(w)
        plan = {"weights": [7 * float(x) for x in w]} if kind == "weights" else {}
        return size, plan, lambda i, a: w[i] and w[i] / sum(w[j] for j in a)
    rows = [
        shares(lambda i, j=j: i == j or (i > j and kind == "acyclic"), [0, 0, 1, 3, TINY])
        for j in range(size)
    ]
    plan = {"weights": floats(w), "transitions": [floats(row) for row in rows]}
    return size, plan, lambda i, a: oracle.graph([j == i for j in range(size)], w, rows)(a)


@settings(max_examples=150)
@given(plan=plans(), data=st.data())
def test_it_is_the_closure_of_weighted_bonferroni_tests(plan, data):
    (size, keywords, weight), alpha = plan, F(1, 20)
    weights = {a: {i: weight(i, a) for i in a} for a in oracle.subsets(size)[1:]}
    on_threshold = sorted({alpha * w for row in weights.values() for w in row.values()})
    choices = [0, 0, TINY**2, TINY / 1000, F(1, 997), F(1, 97), F(1, 31), F(1, 3), 1]
    p = [
        F(draw) for draw in data.draw(st.tuples(*[st.sampled_from(choices + on_threshold)] * size))
    ]
    least = {
        a: min((p[i] / w for i, w in row.items() if w), default=oracle.INF)
        for a, row in weights.items()
    }
    exact = oracle.Closure(size, lambda a: (least[a] <= alpha * (1 + F(1, 10**9))) / alpha)
    collection = ct.BonferroniCollection(floats(p), 0.05, **keywords)
    masks = np.array([[i in a for i in range(size)] for a in least])
    assert collection.evalue_of_masks(masks).tolist() == [exact.table[a] for a in least]

    adjusted = [min(max(x for a, x in least.items() if i in a), 1) for i in range(size)]
    found = ct.adjust_pvalues(floats(p), "holm", **keywords)
    np.testing.assert_allclose(found, floats(adjusted), rtol=1e-12)
    rejected = [exact.level((i,), oracle.kfwer(1)) <= alpha for i in range(size)]
    assert ct.holm(floats(p), 0.05, **keywords).mask.tolist() == rejected
    subset = data.draw(st.sampled_from(oracle.subsets(size)))
    largest = max(map(len, exact.candidates(oracle.fdx(F(1, 3)), alpha)))
    for method in ("auto", "enumerate"):
        closure = ct.Closure(pickle.loads(pickle.dumps(collection)), method=method)
        assert closure.reject(ct.FWER(), 0.05).mask.tolist() == rejected
        assert closure.reject(ct.FDX(1 / 3), 0.05).count == largest
        assert closure.true_discoveries(subset, 0.05) == exact.true_discoveries(subset, alpha)


def random_graph(rng, size, density, cyclic):
    edges = rng.random((size, size)) * (rng.random((size, size)) < density) * (1 - np.eye(size))
    edges = edges if cyclic else np.triu(edges)
    start = rng.random(size) * (rng.random(size) < 0.5) + np.eye(size)[0]
    totals = np.maximum(edges.sum(axis=1, keepdims=True), 0.3)
    return {"weights": start / start.sum(), "transitions": edges / totals}


def rewired(p, weights, transitions):
    """The textbook's sequential algorithm."""
    w, g, adjusted, level = weights.copy(), transitions.copy(), np.ones(p.size), 0.0
    while (w > 0).any():
        j = np.where(w > 0, p / np.where(w > 0, w, 1), np.inf).argmin()
        adjusted[j] = level = min(max(level, p[j] / w[j]), 1)
        w, loops = w + w[j] * g[j], 1 - g[:, j] * g[j]
        g = (g + np.outer(g[:, j], g[j])) / np.where(loops > 1e-9, loops, np.inf)[:, None]
        w[j] = g[j] = g[:, j] = 0
        np.fill_diagonal(g, 0)
    return adjusted


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize("density", [0.05, 0.5])
def test_larger_graphs_agree_with_rewiring(cyclic, density):
    rng = np.random.default_rng(0)
    plan, p = random_graph(rng, 60, density, cyclic), rng.random(60) ** 4 / 20
    adjusted = ct.adjust_pvalues(p, "holm", **plan)
    np.testing.assert_allclose(adjusted, rewired(p, **plan), rtol=1e-9)
    assert len(set(adjusted)) > 10


def test_two_doses_with_two_endpoints_each():
    assert ct.adjust_pvalues(P, "holm", **DOSES) == pytest.approx([0.02, 0.02, 0.105, 0.02])
    assert (ct.adjust_pvalues(P, "holm", **DOSES) <= 0.02).sum() == 3
    found = ct.holm(P, 0.02, **DOSES)
    assert (found.method, sorted(found.labels)) == ("graphical Holm", [0, 1, 3])
    assert "the graph was fixed" in found.guarantee


@pytest.mark.parametrize(
    ("ours", "theirs"), [("holm",) * 2, ("bonferroni",) * 2, ("hochberg", "simes-hochberg")]
)
def test_it_equals_statsmodels(ours, theirs):
    p = shapes.gaussian_p(2000)
    for values in (p[:1], p[:7], p, p.round(4), p / 1000, p / 100_000):
        expected = multipletests(values, method=theirs)[1]
        np.testing.assert_allclose(ct.adjust_pvalues(values, ours), expected, rtol=2e-14)
    longer = multipletests(np.append(p[:50], np.ones(70)), method=theirs)[1][:50]
    np.testing.assert_allclose(ct.adjust_pvalues(p[:50], ours, n=120), longer, rtol=2e-14)


@pytest.mark.parametrize("scale", [1, 1e-2, 1e-4])
def test_weighted_holm_is_the_graph_that_shares_in_proportion(scale):
    rng = np.random.default_rng(1)
    p, w = rng.random(80) ** 3 * scale, rng.lognormal(size=80) * (rng.random(80) < 0.9)
    rows = w * (1 - np.eye(80))
    plan = {"weights": w / w.sum(), "transitions": rows / rows.sum(axis=1, keepdims=True)}
    adjusted = ct.adjust_pvalues(p, "holm", weights=w)
    np.testing.assert_allclose(adjusted, ct.adjust_pvalues(p, "holm", **plan), rtol=1e-12)
    found = ct.holm(p, 0.1, weights=w)
    assert np.array_equal(found.mask, adjusted <= 0.1)
    assert (np.diff(p[found.indices] / w[found.indices]) >= 0).all()


@pytest.mark.parametrize("options", [{"n": 7}, {"nan_policy": "omit"}, {"nan_policy": "count"}])
@pytest.mark.parametrize("weighted", [False, True])
def test_missing_values_are_left_out_or_keep_their_weight(options, weighted):
    p, w = np.array([0.004, 0.5 if "n" in options else np.nan, 0.02, 0.013]), np.arange(1.0, 8)
    w = w[: options.get("n", 4)] if weighted else np.ones(options.get("n", 4))
    full = np.append(np.nan_to_num(p, nan=1), np.ones(w.size - 4))
    kept = np.flatnonzero(full < 1) if "omit" in options.values() else np.arange(w.size)
    expected = np.full(w.size, np.nan)
    expected[kept] = ct.adjust_pvalues(full[kept], "holm", weights=w[kept])
    options = {"weights": w if weighted else None, **options}
    adjusted = ct.adjust_pvalues(p, "holm", **options)
    np.testing.assert_allclose(adjusted, np.where(np.isnan(p), np.nan, expected[:4]))
    assert np.array_equal(ct.holm(p, 0.06, **options).mask, adjusted <= 0.06)


def test_a_missing_value_blocks_a_sequence():
    plan = {"weights": [1, 0, 0], "transitions": np.eye(3, k=1), "nan_policy": "count"}
    assert ct.holm([0.01, np.nan, 0], **plan).mask.tolist() == [True, False, False]
    assert ct.adjust_pvalues([0.01, np.nan, 0], "holm", **plan)[2] == 1


def test_labels_align_the_plan():
    names = list("abcd")
    frame = pd.DataFrame(DOSES["transitions"], names, names).loc[list("dbca"), list("cadb")]
    plan = {"weights": {"d": 0, "b": 0.5, "c": 0, "a": 0.5}, "transitions": frame}
    adjusted = ct.adjust_pvalues(dict(zip(names, P, strict=True)), "HOLM", **plan)
    assert adjusted == pytest.approx({"a": 0.02, "b": 0.02, "c": 0.105, "d": 0.02})


def test_large_families_and_long_graphs_need_no_enumeration():
    p = shapes.gaussian_p(10**6)
    for weights in (None, np.linspace(2, 1, p.size)):
        found = ct.holm(p, weights=weights)
        assert np.array_equal(found.mask, ct.adjust_pvalues(p, "holm", weights=weights) <= 0.05)
        assert found.count > 500
    assert ct.adjust_pvalues([1e-14, 0.1], "holm", n=4 * 10**9) == pytest.approx([4e-5, 1])
    p = np.append(np.full(2000, 0.05), [0.051, 0])
    plan = {"weights": np.eye(1, 2002)[0], "transitions": sparse.eye(2002, k=1)}
    closure = ct.Closure(ct.BonferroniCollection(p, **plan))
    assert closure.reject(ct.FWER()).mask.tolist() == [True] * 2000 + [False] * 2
    assert closure.true_discoveries([0, 5, 2001]) == 2
    assert closure.check([2001], ct.FWER()).witness.tolist() == [2000, 2001]


def test_all_pairs_give_bergmann_and_hommels_procedure():
    rng, gained = np.random.default_rng(2), 0
    pairs = list(itertools.combinations(range(4), 2))
    partitions = {
        tuple(i for i, (a, b) in enumerate(pairs) if classes[a] == classes[b])
        for classes in itertools.product(range(4), repeat=4)
    } - {()}
    for p in rng.random((60, 6)) ** 3 / 8:
        kept = {
            i for nulls in partitions if len(nulls) * p[list(nulls)].min() > 0.05 for i in nulls
        }
        restricted = ct.RestrictedCollection(ct.BonferroniCollection(p), ct.pairwise(4))
        found = ct.Closure(restricted).reject(ct.FWER())
        assert set(found.labels) == set(range(6)) - kept >= set(ct.holm(p).labels)
        gained += found.count > ct.holm(p).count
    assert gained > 10


@pytest.mark.parametrize(
    "plan", [{}, {"weights": [3, 0, 1, 2]}, DOSES], ids=["equal", "w", "graph"]
)
def test_the_kit_passes_it_and_extreme_values_raise_no_error(plan):
    assert testing.check_collection(ct.BonferroniCollection([0.018, 0.01, 0.1, 0.03], **plan))
    with np.errstate(all="raise"):
        assert ct.holm([5e-324, 1, 1, 0], **plan).mask[0]
        assert ct.adjust_pvalues([5e-324, 1, 1, 0], "holm", **plan)[0] < 1e-300


@pytest.mark.parametrize("correlation", [-1 / 3, 0, 0.9])
def test_the_fwer_holds_and_is_nearly_spent(correlation):
    rng, trials, alpha = np.random.default_rng(3), 1500, 0.2
    covariance = correlation + (1 - correlation) * np.eye(4)
    # The first is real, and passes its weight to a null.
    p = stats.norm.sf(rng.multivariate_normal([6, 0, 0, 0], covariance, trials, method="eigh"))
    rate = np.mean([(ct.adjust_pvalues(row, "holm", **DOSES)[1:] <= alpha).any() for row in p])
    assert 0.55 * alpha < rate < alpha + 3 * np.sqrt(alpha * (1 - alpha) / trials)


def test_a_hypothesis_that_no_weight_reaches_is_named():
    p = {"a": 0.01, "b": 0.0}
    assert "no weight ever comes to {b}" in ct.holm(p, weights=[1, 0]).notes[0]
    transposed = ct.holm(p, weights=[1, 0], transitions=[[0, 0], [1, 0]])
    assert (transposed.labels, "passes no weight to {b}" in transposed.notes[0]) == (("a",), True)
    assert ct.holm(p, weights=[1, 0], transitions=[[0, 1], [0, 0]]).notes == ()


@pytest.mark.parametrize("call", [ct.holm, lambda p, **more: ct.adjust_pvalues(p, "holm", **more)])
@pytest.mark.parametrize(
    ("p", "keywords", "words"),
    [
        ([0.1, 1.5], {}, "between 0 and 1"),
        ([0.1, np.nan], {}, "missing"),
        ([0.1, 0.2], {"weights": [0, 0]}, "every weight is 0"),
        ([0.1, 0.2], {"weights": [1, -1]}, "at least 0"),
        ([0.1, 0.2], {"weights": [1]}, "1 weights for 2"),
        ([0.1, 0.2], {"weights": [1, 1], "transitions": np.eye(2, k=1)}, "sum to 2"),
        ([0.1, 0.2], {"transitions": np.eye(2)}, "diagonal"),
        ([0.1, np.nan], {"transitions": np.eye(2, k=1), "nan_policy": "omit"}, '"count"'),
        ([0.1, 0.2], {"transitions": np.eye(2, k=1), "n": 5}, "takes no n"),
    ],
)
def test_bad_input_is_refused(call, p, keywords, words):
    with pytest.raises(ct.InputError, match=words):
        call(p, **keywords)


def test_what_it_cannot_do_names_a_way_out():
    with pytest.raises(ct.InputError, match='pass method="holm"'):
        ct.adjust_pvalues(P, "hochberg", weights=[1, 2, 3, 4])
    ring = sparse.eye(1001, k=1) + sparse.eye(1001, k=-1000)
    with pytest.raises(ct.LimitError, match="remove the cycles, or leave the transitions out"):
        ct.holm(np.ones(1001), transitions=ring)


def test_a_missing_value_stays_missing_when_its_level_rounds_to_just_below_1():
    for weight in range(2, 60):
        plan = {"weights": [weight + 1, weight]}
        assert np.isnan(ct.adjust_pvalues([0, np.nan], "holm", nan_policy="count", **plan)[1])
        assert ct.adjust_pvalues([0], "holm", n=2, **plan).tolist() == [0]
