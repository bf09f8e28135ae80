"""The definitions, in exact fractions. Nothing here uses the package or a tolerance."""

import itertools
import math
from fractions import Fraction

INF = math.inf


def subsets(size):
    return [c for k in range(size + 1) for c in itertools.combinations(range(size), k)]


# Losses: functions of (nulls, rejected).


def counted(formula):
    return lambda nulls, rejected: formula(len(set(nulls) & set(rejected)), len(rejected))


fdp = counted(lambda r, k: Fraction(r, max(k, 1)))
pfer = counted(lambda r, k: r)


def kfwer(order):
    return counted(lambda r, k: int(r >= order))


def fdx(gamma):
    return counted(lambda r, k: int(Fraction(r, max(k, 1)) > gamma))


def true_discoveries(d):
    return counted(lambda r, k: int(k - r < d))


# E-values: functions of a non-empty tuple of positions.


def mean(e):
    return lambda a: sum(e[i] for i in a) / len(a)


def weighted_mean(e, weights):
    return lambda a: sum(weights[i] * e[i] for i in a) / sum(weights[i] for i in a)


def graph(e, weights, transitions):
    """The weights on A are those that are left when the others are rejected one by one."""

    def evalue(a):
        w, g = list(map(Fraction, weights)), [list(row) for row in transitions]
        left = list(range(len(e)))
        for j in (j for j in range(len(e)) if j not in a):
            left.remove(j)
            for i in left:
                w[i] += w[j] * g[j][i]
                loop = Fraction(1) - g[i][j] * g[j][i]
                g[i] = [
                    (g[i][k] + g[i][j] * g[j][k]) / loop if loop and k != i and k in left else 0
                    for k in range(len(e))
                ]
        return sum(w[i] * e[i] for i in a if w[i])

    return evalue


def compound(e):
    return lambda a: sum(e[i] for i in a) / len(e)


def product(e):
    def evalue(a):
        values = [e[i] for i in a]
        return 0 if 0 in values else INF if INF in values else math.prod(values)

    return evalue


def harmonic(size):
    return sum(Fraction(1, i) for i in range(1, size + 1))


def calibrate(p, size, alpha):
    step = max(math.ceil(p * size * harmonic(size) / alpha), 1)
    return size / (alpha * step) if step <= size else Fraction(0)


def by(p, alpha):
    return mean([calibrate(x, len(p), alpha) for x in p])


def by_per_size(p, alpha):
    return lambda a: sum(calibrate(p[i], len(a), alpha) for i in a) / len(a)


def su_factor(alpha):
    factor = 100.0
    for _ in range(500):
        factor = 1 + math.log(factor / alpha)
    return Fraction(factor)


def su(p, alpha):
    factor = su_factor(alpha)

    def evalue(a):
        simes = min(len(a) * x / i for i, x in enumerate(sorted(p[i] for i in a), start=1))
        return 1 / max(factor * simes, alpha)

    return evalue


def boosted(e, alpha, factors):
    def evalue(a):
        value = factors[len(a) - 1] * mean(e)(a)
        grid = [r / (alpha * k) for k in range(1, len(e) + 1) for r in range(min(k, len(a)) + 1)]
        return max(point for point in grid if point <= value)

    return evalue


def post_hoc(family):
    return lambda a: max((fdp(a, found) / level for level, found in family.items()), default=0)


def ebh(e, alpha):
    size = len(e)
    for k in range(size, 0, -1):
        found = tuple(i for i in range(size) if e[i] >= size / (alpha * k))
        if len(found) >= k:
            return found
    return ()


def post_hoc_ebh(e):
    levels = {len(e) / (k * x) for x in e if 0 < x < INF for k in range(1, len(e) + 1)}
    finite = post_hoc({level: ebh(e, level) for level in levels if level <= 1})
    return lambda a: INF if any(e[i] == INF for i in a) else finite(a)


class Closure:
    def __init__(self, size, evalue):
        self.size = size
        self.table = {a: evalue(a) if a else 1 for a in subsets(size)}

    def level(self, rejected, loss):
        def ratio(f, e):
            return 0 if f == 0 or e == INF else INF if e == 0 else Fraction(f) / e

        return max(ratio(loss(a, rejected), e) for a, e in self.table.items())

    def violates(self, nulls, rejected, loss, alpha):
        return loss(nulls, rejected) > alpha * self.table[nulls]

    def candidates(self, loss, alpha):
        return [
            rejected
            for rejected in self.table
            if not any(self.violates(a, rejected, loss, alpha) for a in self.table)
        ]

    def profile(self, rejected):
        return [
            min(e for a, e in self.table.items() if len(set(a) & set(rejected)) == r)
            for r in range(len(rejected) + 1)
        ]

    def true_discoveries(self, rejected, alpha):
        doubted = (a for a, e in self.table.items() if e < 1 / alpha)
        return min((len(set(rejected) - set(a)) for a in doubted), default=len(rejected))


def algorithm_1(e, alpha):
    """The count from the paper's O(K³) procedure."""
    size, rising = len(e), sorted(e)
    floor = len(ebh(e, alpha))
    for k in range(size, floor, -1):
        if all(
            (sum(rising[size - k : size - k + r]) + sum(rising[: m - r])) / m >= r / (k * alpha)
            for r in range(1, k + 1)
            for m in range(r, r + size - k + 1)
        ):
            return k
    return floor
