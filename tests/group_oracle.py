"""Groups and joint metrics by their definitions, in fractions, and small problems about them."""

from collections import Counter
from fractions import Fraction as F

import oracle
import strategies
from hypothesis import strategies as st
from strategies import floats, with_ties

import closedtesting as ct

amounts = st.integers(1, 12).map(lambda n: F(n, 4)) | st.sampled_from([F(10**30), F(1, 10**30)])


def is_null(group, nulls, at_least):
    return len(set(group) - set(nulls)) < at_least


def grouped(exact, groups, at_least):
    """The least E_A over the A that make every chosen group null."""
    nulls = {
        a: {j for j, group in enumerate(groups) if is_null(group, a, at_least)} for a in exact.table
    }
    return lambda chosen: min(exact.table[a] for a in nulls if nulls[a].issuperset(chosen))


def ratio(a, b, base):
    def evalue(subset):
        top, bottom = (
            first + sum(x[i] for i in subset) for first, x in zip(base, (a, b), strict=True)
        )
        return top if top in (0, oracle.INF) else oracle.INF if bottom == 0 else top / bottom

    return evalue


def shared(terms, groups, at_least):
    """The same, once each member of m groups is cut into m equal members, one for each."""
    (a, b, base), counts = terms, Counter(i for group in groups for i in group)
    pieces = [i for group in groups for i in group] + [i for i in range(len(a)) if not counts[i]]
    places = iter(range(len(pieces)))
    disjoint = [[next(places) for _ in group] for group in groups]
    a, b = ([x[i] / max(counts[i], 1) for i in pieces] for x in (a, b))
    return grouped(oracle.Closure(len(pieces), ratio(a, b, base)), disjoint, at_least)


def group_fdp(groups, at_least):
    def loss(nulls, rejected):
        touched = [group for group in groups if set(group) & set(rejected)]
        return F(sum(is_null(group, nulls, at_least) for group in touched), max(len(touched), 1))

    return loss


def all_of(losses, shares):
    return lambda nulls, rejected: max(
        loss(nulls, rejected) / share for loss, share in zip(losses, shares, strict=True)
    )


@st.composite
def ratio_collections(draw, size, alpha):
    """A collection, and its terms."""
    e, kind = draw(strategies.evalues(size, alpha)), draw(st.integers(0, 3))
    if kind == 0:
        return ct.MeanCollection(floats(e)), (e, [F(1)] * size, (0, 0))
    if kind == 1:
        return ct.CompoundCollection(floats(e)), (e, [F(0)] * size, (0, size))
    if kind == 2:
        v = draw(with_ties(amounts, size))
        products = [x * y for x, y in zip(e, v, strict=True)]
        return ct.WeightedMeanCollection(floats(e), floats(v)), (products, v, (0, 0))
    terms = st.just(F(0)) | amounts
    b, base = draw(with_ties(terms, size)), (draw(st.just(F(0)) | terms), draw(terms))
    return ct.RatioCollection(floats(e), floats(b), base=tuple(floats(base))), (e, b, base)


@st.composite
def disjoint_groups(draw, size, at_least):
    """One group or more, each large enough. Some members may have none."""
    order, groups = list(draw(st.permutations(range(size)))), []
    while len(order) >= at_least and (not groups or draw(st.integers(0, 9))):
        count = at_least + draw(st.sampled_from([0, 1, 0, 2]))
        groups, order = [*groups, sorted(order[:count])], order[count:]
    return groups


def any_groups(size, at_least, most=3):
    group = st.lists(st.integers(0, size - 1), min_size=at_least, max_size=3, unique=True)
    return st.lists(group.map(sorted), min_size=2, max_size=most)
