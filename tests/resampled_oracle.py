"""The resampled e-values from their definitions, in exact fractions. Row 0 is observed."""

import math
from fractions import Fraction

from hypothesis import strategies as st
from oracle import INF


def cost(p, size, offset):
    """φ(p). Below 1, K·p must be the square of a fraction."""
    scaled = min(size * p, 1)
    root = Fraction(math.isqrt(scaled.numerator), math.isqrt(scaled.denominator))
    assert root * root == scaled
    return size * p + offset * root


def score(row, subset, offset, ceiling=1):
    costs = sorted(cost(row[i], len(row), offset) for i in subset if row[i] <= ceiling)
    return max((j / c if c else INF for j, c in enumerate(costs, 1)), default=0)


def constant(scores, alpha):
    """The least c at which the mean is at most 1. It solves the equation with some rows capped."""
    rows, falling = len(scores), sorted(scores, reverse=True)
    if sum(s > 0 for s in scores) <= alpha * rows:
        return 0
    trials = [sum(falling[m:]) / (rows - m / alpha) for m in range(rows) if m < alpha * rows]
    finite = [c for c in trials if c < INF]
    return min(
        (c for c in finite if sum(min(s / c, 1 / alpha) for s in scores) <= rows), default=INF
    )


def for_fdr(rows, alpha, offset):
    c = constant([score(row, range(len(row)), offset, alpha) for row in rows], alpha)

    def evalue(subset):
        s = score(rows[0], subset, offset, alpha)
        return 0 if s == 0 or c == INF else 1 / alpha if c == 0 else min(s / c, 1 / alpha)

    return evalue


def for_bounds(rows, alpha, offset):
    scores = [0, *sorted(score(row, range(len(row)), offset) for row in rows)]
    q = scores[len(rows) - math.floor(alpha * len(rows))]
    return lambda subset: (score(rows[0], subset, offset) > q) / alpha


def beaten(rows, subset):
    least = [min(row[i] for i in subset) for row in rows]
    return sum(value <= least[0] for value in least)


def for_fwer(rows, alpha):
    return lambda subset: (beaten(rows, subset) <= alpha * len(rows)) / alpha


@st.composite
def matrices(draw):
    """Rows with many ties, with p = 0, p = α and p = 1; α; and an offset."""
    size, alpha = (
        draw(st.integers(1, 5)),
        draw(st.sampled_from([Fraction(1, n) for n in (1, 4, 5)])),
    )
    small = [Fraction(n * n, 400 * size) for n in (0, 1, 2, 4, 5, 10, 20)]
    large = [Fraction(n, 20) for n in (4, 5, 6, 10, 15, 20) if n * size >= 20]
    weak = st.sampled_from(small[1:] + 3 * large)
    entries = draw(st.sampled_from([weak, st.sampled_from(small + large), st.sampled_from(large)]))
    first = draw(st.lists(st.sampled_from(small + large[:2]), min_size=size, max_size=size))
    rest = draw(st.lists(st.lists(entries, min_size=size, max_size=size), min_size=4, max_size=11))
    return [first, *rest], alpha, draw(st.sampled_from([0, Fraction(3, 2)]))
