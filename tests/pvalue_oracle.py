"""Closed BH and Simes's test from their definitions, in exact fractions, and inputs for them."""

from fractions import Fraction

from hypothesis import strategies as st
from oracle import harmonic


def reaches(size, spared, highest):
    """ρ(1 … highest), by the recursion."""
    d, s, found = spared, size - spared, []
    for k in range(1, highest + 1):
        j, bounds = k - d, [size]
        if d and j <= 1:
            bounds = [k]
        elif d:
            if k < size:
                bounds.append(k * s // (size - k))
            if j * d > found[-1]:
                bounds.append(d * (j - 1) * found[-1] // (j * d - found[-1]))
        found.append(min(bounds))
    return found


def steps(size, spared, alpha):
    """(k, ρ, τ) for each rank."""
    d, s = spared, size - spared
    return [
        (k, reach, alpha * (Fraction((k - d) * reach, reach - d) if reach > k else k) / s)
        for k, reach in enumerate(reaches(size, d, size), 1)
    ]


def closed_bh(p, alpha):
    """The count, and the threshold for each size of intersection (0 if there is none)."""
    size, rising = len(p), sorted(p)
    met = {
        size - d: [step for step in steps(size, d, alpha) if rising[step[0] - 1] <= step[2]]
        for d in range(size)
    }
    accepted = (
        n
        for n in range(1, size + 1)
        if all(any(k <= n <= reach for k, reach, _ in rows) for rows in met.values())
    )
    count = max(accepted, default=0)
    return count, {
        s: max((tau for k, _, tau in rows if k <= count), default=0) for s, rows in met.items()
    }


def bh_evalue(p, alpha):
    tau = closed_bh(p, alpha)[1]
    return lambda a: tau[len(a)] and sum(p[i] <= tau[len(a)] for i in a) / (len(a) * tau[len(a)])


def simes_rejects(p, alpha, robust):
    level = alpha / harmonic(len(p)) if robust else alpha
    return any(len(p) * x <= i * level for i, x in enumerate(sorted(p), 1))


@st.composite
def families(draw, most=7):
    """Exact p-values and α, with ties, zeros, ones, and many exactly on some threshold."""
    size = draw(st.integers(1, most))
    alpha = draw(
        st.sampled_from([Fraction(1, 20), Fraction(1, 10), Fraction(3, 10), Fraction(3, 5)])
    )
    on = sorted({tau for d in range(size) for *_, tau in steps(size, d, alpha)})
    on += [tau / harmonic(s) for s in range(2, size + 1) for tau in (alpha / s, alpha)]
    values = st.one_of(
        st.sampled_from(on),
        st.integers(0, 200).map(lambda step: alpha * step / 200),
        st.integers(0, 20).map(lambda step: Fraction(step, 20)),
    )
    return [
        min(x, Fraction(1)) for x in draw(st.lists(values, min_size=size, max_size=size))
    ], alpha
