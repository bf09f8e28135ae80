"""Small problems, each as the package's objects beside the oracle's exact ones."""

from fractions import Fraction as F
from typing import NamedTuple

import numpy as np
import oracle
from hypothesis import strategies as st

import closedtesting as ct

alphas = st.sampled_from([F(1, 20), F(1, 10), F(3, 100), F(3, 10), F(1, 2)])


def floats(values):
    return np.array([float(value) for value in values])


def with_ties(values, size):
    """Lists drawn freely, or from a pool of at most three values."""
    free = st.lists(values, min_size=size, max_size=size)
    pools = st.lists(values, min_size=1, max_size=3)
    return free | pools.flatmap(
        lambda p: st.lists(st.sampled_from(p), min_size=size, max_size=size)
    )


def evalues(size, alpha):
    """Zeros, infinities, huge and tiny values, and values on and just beside thresholds."""
    counts = st.integers(1, max(size, 1))
    threshold = st.builds(lambda r, k: r / (alpha * k), counts, counts)
    return with_ties(
        st.one_of(
            threshold,
            st.builds(lambda t, by: t * by, threshold, st.sampled_from([1 - F(1, 10**6), 2, 3])),
            st.integers(0, 400).map(lambda n: F(n, 4)),
            st.sampled_from([F(0), F(1), F(1, 2), oracle.INF, F(10**30), F(1, 10**30)]),
        ),
        size,
    )


def pvalues(size, alpha, factor):
    counts = st.integers(1, max(size, 1))
    threshold = st.builds(lambda c, m: min(alpha * c / (m * factor(m)), F(1)), counts, counts)
    return with_ties(
        st.one_of(
            threshold,
            threshold.map(lambda p: min(p * (1 + F(1, 10**6)), F(1))),
            st.integers(0, 100).map(lambda n: alpha * F(n, 200)),
            st.sampled_from([F(0), F(1), F(1, 2), F(1, 10**30)]),
        ),
        size,
    )


def subsets(size):
    flags = st.lists(st.booleans(), min_size=size, max_size=size)
    return flags.map(lambda mask: tuple(i for i in range(size) if mask[i]))


class Scaled(ct.CountMetric):
    """A user's metric: it has a loss at r = 0, and it can rise with the size."""

    def of_counts(self, false, size):
        return (false**2 + (size % 3 == 2)) / 8


def ramp(weights):
    class WeightedFDP(ct.ErrorMetric):
        def loss(self, nulls, rejected):
            return (nulls & rejected) @ floats(weights) / np.maximum(rejected @ floats(weights), 1)

    def loss(nulls, rejected):
        false = sum(weights[i] for i in rejected if i in nulls)
        return F(false, max(sum(weights[i] for i in rejected), 1))

    return WeightedFDP(), loss


METRICS = {
    "fdp": st.just((ct.FDP(), oracle.fdp)),
    "fwer": st.just((ct.FWER(), oracle.kfwer(1))),
    "kfwer": st.integers(1, 4).map(lambda k: (ct.KFWER(k), oracle.kfwer(k))),
    "pfer": st.just((ct.PFER(), oracle.pfer)),
    "fdx": st.sampled_from([F(0), F(1, 5), F(1, 4), F(1, 3), F(1, 2)]).map(
        lambda gamma: (ct.FDX(float(gamma)), oracle.fdx(gamma))
    ),
    "true": st.integers(0, 4).map(lambda d: (ct.TrueDiscoveries(d), oracle.true_discoveries(d))),
    "user": st.just((Scaled(), oracle.counted(lambda r, k: F(r**2 + (k % 3 == 2), 8)))),
}
metrics = st.one_of(*METRICS.values())


class Case(NamedTuple):
    collection: ct.ECollection
    exact: oracle.Closure
    scores: list | None  # None where there is no ranking
    alpha: F

    @property
    def order(self):
        return sorted(range(self.exact.size), key=lambda i: -self.scores[i])


class ProfileOnly(ct.ECollection):
    """A user's collection: the compound one, with the two basic hooks and no more."""

    def __init__(self, values):
        self.values, self.size = values, len(values)

    def evalue(self, subset):
        return self.values[subset].sum() / self.size

    def ranking(self):
        return ct.Ranking(self.values)

    def profile(self, subset):
        alone = np.delete(self.values, subset).min(initial=self.size)
        return np.append(alone, np.sort(self.values[subset]).cumsum()) / self.size


class RankingOnly(ct.ECollection):
    """A user's collection: the mean, with a ranking and no more."""

    def __init__(self, values):
        self.values, self.size, self.calls = values, len(values), 0

    def evalue(self, subset):
        self.calls += 1
        return self.values[subset].sum() / subset.size

    def ranking(self):
        return ct.Ranking(self.values)


class WitnessesOnly(ct.ECollection):
    """A user's collection: a weighted mean, with a profile and witnesses, and no ranking."""

    def __init__(self, values, weights):
        self.values, self.weights, self.size = values, weights, len(values)

    def evalue(self, subset):
        return self.weights[subset] @ self.values[subset] / self.weights[subset].sum()

    def witness(self, subset, false):
        outside = np.delete(np.arange(self.size), subset)
        if false == 0:
            weakest = outside[np.argsort(self.values[outside])[:1]]
            return weakest[self.values[weakest] < 1]
        best = subset[np.argsort(self.values[subset])[:false]]
        while (mean := self.evalue(best)) < np.inf:
            terms = self.weights * (self.values - mean)
            trial = np.append(
                subset[np.argsort(terms[subset])[:false]], outside[terms[outside] <= 0]
            )
            if self.evalue(trial) >= mean:
                break
            best = trial
        return np.sort(best)

    def profile(self, subset):
        sets = [self.witness(subset, false) for false in range(subset.size + 1)]
        return np.array([self.evalue(nulls) if nulls.size else 1.0 for nulls in sets])


def _witnesses(draw, size, alpha):
    e, weights = draw(evalues(size, alpha)), draw(with_ties(st.integers(1, 9), size))
    e = [min(value, F(10**4)) if value < oracle.INF else value for value in e]
    return WitnessesOnly(floats(e), floats(weights)), oracle.weighted_mean(e, weights), None


def _restricted(draw, size, alpha):
    e, possible = draw(evalues(size, alpha)), [(), *draw(st.lists(subsets(size), max_size=12))]
    masks = [[i in nulls for i in range(size)] for nulls in possible]
    collection = ct.RestrictedCollection(ct.MeanCollection(floats(e)), masks)
    return collection, lambda a: oracle.mean(e)(a) if a in possible else oracle.INF, None


def _graph(draw, size, alpha):
    def shares(barred):
        parts = draw(st.lists(st.sampled_from([0, 0, 1, 2, 5]), min_size=size, max_size=size))
        parts = [F(0 if barred(i) else part) for i, part in enumerate(parts)]
        total = sum(parts) + draw(st.sampled_from([0, 0, 1]))
        return [part / (total or 1) for part in parts]

    e, cyclic = draw(evalues(size, alpha)), draw(st.booleans())
    weights = shares(lambda i: False)
    rows = [shares(lambda i, j=j: i == j or (i > j and not cyclic)) for j in range(size)]
    matrix = np.array([floats(row) for row in rows]).reshape(size, size)
    collection = ct.GraphCollection(floats(e), floats(weights), matrix)
    return collection, oracle.graph(e, weights, rows), None


def _mixture(draw, size, alpha):
    e = draw(evalues(size, alpha))
    parts = [ct.MeanCollection(floats(e)), ct.CompoundCollection(floats(e))]
    mean, compound = oracle.mean(e), oracle.compound(e)
    return ct.MixtureCollection(parts, [1, 3]), lambda a: (mean(a) + 3 * compound(a)) / 4, e


def _scored_tests(draw, size, alpha):
    p = draw(pvalues(size, alpha, lambda _: 1))

    def bonferroni(a):
        return min(p[i] for i in a) * len(a) <= alpha

    collection = ct.LocalTestCollection(size, bonferroni, float(alpha), scores=-floats(p))
    return collection, lambda a: bonferroni(a) / alpha, [-x for x in p]


def _on_evalues(build, definition):
    def case(draw, size, alpha):
        e = draw(evalues(size, alpha))
        return build(floats(e)), definition(e), e

    return case


def _in_logs(kind):
    def build(values):
        with np.errstate(divide="ignore"):
            return kind(np.log(values), log=True)

    return build


def _on_pvalues(build, definition, factor=lambda alpha: oracle.harmonic):
    def case(draw, size, alpha):
        p = draw(pvalues(size, alpha, factor(alpha)))
        return build(floats(p), float(alpha)), definition(p, alpha), [-x for x in p]

    return case


def _boosted(draw, size, alpha):
    e = draw(evalues(size, alpha))
    factors = draw(with_ties(st.sampled_from([F(1), F(5, 4), F(3, 2), F(2), F(5)]), size))
    collection = ct.BoostedCollection(floats(e), float(alpha), floats(factors))
    return collection, oracle.boosted(e, alpha, factors), e


def _procedure(draw, size, alpha):
    rejected, (metric, loss) = draw(subsets(size)), draw(metrics)
    collection = ct.ProcedureCollection(size, rejected, metric, float(alpha))
    return collection, lambda a: loss(a, rejected) / alpha, [i in rejected for i in range(size)]


def _post_hoc(nested):
    def case(draw, size, alpha):
        levels = draw(st.lists(alphas, unique=True, max_size=4))
        order = draw(st.permutations(range(size)))
        sets = st.integers(0, size).map(lambda k: order[:k]) if nested else subsets(size)
        family = {level: draw(sets) for level in levels}
        collection = ct.PostHocCollection(size, {float(b): s for b, s in family.items()})
        evalue = oracle.post_hoc(family)
        # Equal prices can differ in the last bit, so the order of ties is the collection's own.
        ranking = collection.ranking()
        return collection, evalue, ranking and ranking.scores.tolist()

    return case


def _custom(draw, size, alpha):
    nonempty = oracle.subsets(size)[1:]
    pool = st.sampled_from(draw(evalues(4, alpha)))
    table = {a: draw(pool) for a in nonempty}
    return ct.CustomCollection(size, lambda a: table[tuple(a)]), table.get, None


def _local(draw, size, alpha):
    spared = draw(st.lists(subsets(size), max_size=4))
    collection = ct.LocalTestCollection(size, lambda a: tuple(a) not in spared, float(alpha))
    return collection, lambda a: (a not in spared) / alpha, None


def _second_weakest(e):
    return lambda a: sorted(e[i] for i in a)[min(1, len(a) - 1)] / len(a)


COLLECTIONS = {
    "mean": _on_evalues(ct.MeanCollection, oracle.mean),
    "mean-log": _on_evalues(_in_logs(ct.MeanCollection), oracle.mean),
    "product": _on_evalues(ct.ProductCollection, oracle.product),
    "product-log": _on_evalues(_in_logs(ct.ProductCollection), oracle.product),
    "compound": _on_evalues(ct.CompoundCollection, oracle.compound),
    "by": _on_pvalues(ct.BYCollection, oracle.by),
    "by-per-size": _on_pvalues(
        lambda p, alpha: ct.BYCollection(p, alpha, calibration="per-size"), oracle.by_per_size
    ),
    "su": _on_pvalues(ct.SuCollection, oracle.su, lambda alpha: lambda _: oracle.su_factor(alpha)),
    "boosted": _boosted,
    "procedure": _procedure,
    "nested": _post_hoc(nested=True),
    "from-ebh": _on_evalues(ct.PostHocCollection.from_ebh, oracle.post_hoc_ebh),
    "symmetric": _on_evalues(
        lambda e: ct.SymmetricCollection(e, lambda s: s[min(1, len(s) - 1)] / len(s)),
        _second_weakest,
    ),
    "profile-only": _on_evalues(ProfileOnly, oracle.compound),
    "ranking-only": _on_evalues(RankingOnly, oracle.mean),
    "mixture": _mixture,
    "scored-tests": _scored_tests,
    "witnesses": _witnesses,
    "restricted": _restricted,
    "graph": _graph,
    "post-hoc": _post_hoc(nested=False),
    "custom": _custom,
    "local": _local,
}
ENUMERATED = ("post-hoc", "custom", "local", "graph")
SEARCHED = ("witnesses", "restricted")
STRUCTURED = [name for name in COLLECTIONS if name not in ENUMERATED + SEARCHED]


@st.composite
def cases(draw, name, largest=6):
    size = draw(st.sampled_from([*range(largest, -1, -1), largest - 1, largest - 2]))
    alpha = draw(alphas)
    collection, evalue, scores = COLLECTIONS[name](draw, size, alpha)
    return Case(collection, oracle.Closure(size, evalue), scores, alpha)
