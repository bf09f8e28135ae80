"""The level of a linear loss on a ratio collection: the most of c(A) / E_A over all A.

At a demand t, the costliest A with E_A ≤ t is a knapsack, filled in the order of the *keys*,
surplus over cost. The worst A is a prefix of that order at t = E_A, and this is a branch and bound
on t. The argument is in docs/ratios.md, under "Linear metrics".
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from closedtesting.numerics.arrays import LARGEST_FLOAT, FloatArray, IntArray
from closedtesting.numerics.surpluses import Pool, Surpluses, Weak, just_under, prefix_sums
from closedtesting.numerics.tolerance import NOISE, ratio

_SMALL = 256  # a pool of this size is not worth reducing


class _Open(NamedTuple):
    """The members that are undecided over a range of demands, and those that are in for sure."""

    members: IntArray
    pool: Pool
    costs: FloatArray
    taken: tuple[IntArray, ...] = ()
    sums: tuple[float, float, float] = (0.0, 0.0, 0.0)  # of a, b and cost


class _Probe(NamedTuple):
    """The knapsack at one demand: the keys, ascending, and the cost and deficit of each prefix."""

    demand: float
    keys: FloatArray
    costs: FloatArray
    deficits: FloatArray

    def key_at(self, cost: float) -> float:
        """The key at which the prefixes reach `cost`."""
        count = self.costs.searchsorted(cost)
        return np.inf if count > self.keys.size else float(self.keys[count - 1]) if count else 0.0

    def certificate(self, level: float) -> tuple[float, float]:
        """A multiplier u, and the slack level·t·u − max over A of (t·b − a + u·c)(A)."""
        allowed = level * self.demand
        multiplier = min(self.key_at(allowed), 1 / level, LARGEST_FLOAT)
        count = self.keys.searchsorted(multiplier)
        return multiplier, multiplier * (allowed - self.costs[count]) - self.deficits[count]


def _cleared(low: _Probe, high: _Probe, level: float) -> bool:
    """Whether the multipliers on the line between those of the ends clear all demands between."""
    (first, left), (last, right) = low.certificate(level), high.certificate(level)
    bulge = (high.demand - low.demand) * (level * max(last - first, 0.0))
    return left >= 0 and right >= 0 and math.sqrt(bulge) <= math.sqrt(left) + math.sqrt(right)


def _reduced(left: _Open, low: _Probe, high: _Probe, level: float) -> _Open:
    """Decide what can be: between these demands a worse A costs from level·low to level·high."""
    members, pool, costs, taken, (top, bottom, loss) = left
    if pool.entries <= _SMALL:
        return left
    a, b = pool.at(low.demand)
    paid = (a - low.demand * b) / costs < high.key_at(level * low.demand * (1 - NOISE))
    paid = (paid | (a == 0)) & pool.steady(low.demand, high.demand)
    out = pool.margins(high.demand) / costs > low.key_at(level * high.demand * (1 + NOISE))
    bought, rest = np.flatnonzero(paid), np.flatnonzero(~(paid | out))
    sums = top + a[bought].sum(), bottom + b[bought].sum(), loss + costs[bought].sum()
    return _Open(members[rest], pool.take(rest), costs[rest], (*taken, members[bought]), sums)


class _Search:
    """Holds the worst A so far."""

    def __init__(self, terms: Surpluses, weak: Weak, floor: float) -> None:
        self.terms, self.weak, self.level, self.floor = terms, weak, 0.0, floor

    @property
    def bar(self) -> float:
        """The level that an A must pass to matter."""
        return max(self.level * (1 + NOISE), self.floor, 1 / LARGEST_FLOAT)

    def probe(self, left: _Open, demand: float) -> _Probe:
        (a, b), (top, bottom, loss) = left.pool.at(demand), left.sums
        surpluses = np.maximum(a - demand * b, 0.0)
        keys = surpluses / left.costs
        order = keys.argsort()
        tops, bottoms = map(float, self.terms.below(demand))
        evalues = ratio(prefix_sums(a[order], top + tops), prefix_sums(b[order], bottom + bottoms))
        costs = prefix_sums(left.costs[order], loss)
        levels = ratio(costs, evalues)
        count = levels.argmax()
        if levels[count] > self.level:
            others = np.concatenate([*left.taken, left.members[order[:count]]])
            self.level, self.weak = (
                float(levels[count]),
                Weak(float(evalues[count]), demand, others),
            )
        spent = prefix_sums(surpluses[order], max(top - demand * bottom, 0.0))
        return _Probe(demand, keys[order], costs, self.terms.deficit(demand) - spent)

    def split(self, left: _Open, low: float, high: float) -> float:
        """Where to probe. Bounds close slowly at a corner, so step to either side of the best."""
        if left.pool.entries <= _SMALL or high < low * 1.001:
            for side in (1 - 2 * NOISE, 1 + 2 * NOISE):
                if low * (1 + NOISE) < (demand := self.weak.evalue * side) < high * (1 - NOISE):
                    return demand
        return math.sqrt(low) * math.sqrt(high)

    def run(self, left: _Open, least: float) -> None:
        low = self.probe(left, just_under(least))
        most = min(low.costs[-1] / self.bar, LARGEST_FLOAT)
        queue = deque([(left, low, self.probe(left, most))] if most > low.demand else [])
        while queue:
            left, low, high = queue.popleft()
            narrow = high.demand <= low.demand * (1 + 5 * NOISE)
            if narrow or self.level == np.inf or _cleared(low, high, self.bar):
                continue
            left = _reduced(left, low, high, self.bar)
            demand = self.split(left, low.demand, high.demand)
            if low.demand < demand < high.demand:
                middle = self.probe(left, demand)
                queue += [(left, low, middle), (left, middle, high)]


def costliest(
    terms: Surpluses, members: IntArray, costs: FloatArray, floor: float = 0.0
) -> tuple[float, Weak]:
    """The most of c(A) / E_A, for positive `costs` on `members`, and an A that attains it.

    A level below `floor` is only known to be below it.
    """
    finite = terms.numerators[members] < np.inf
    members, costs = members[finite], costs[finite]
    weak = terms.weakest(members, 1)
    if not 0 < weak.evalue < np.inf:
        return (np.inf if weak.evalue == 0 else 0.0), weak
    # This keeps the level and its reciprocal far from the ends of the range of floats.
    shift = max(math.frexp(weak.evalue)[1] // 2, 0) - math.frexp(costs.max())[1]
    costs = np.maximum(np.ldexp(costs, shift), math.ulp(0.0))
    search = _Search(terms, weak, float(np.ldexp(floor, shift)))
    search.run(_Open(members, terms.pool(members), costs), weak.evalue)
    return float(np.ldexp(search.level, -shift)), search.weak
