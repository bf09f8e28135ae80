"""Under the weighted FDP: how heavy and large a candidate can be, and a guess at one.

A single demand says little of a set of very unequal weights, whose light members fail at small
demands and whose heavy ones at large. The answers here go through many demands at once. The
argument is in docs/ratios.md, under "Linear metrics".
"""

import math

import numpy as np

from closedtesting.numerics.arrays import LARGEST_FLOAT, BoolArray, FloatArray, IntArray
from closedtesting.numerics.surpluses import Pool, Surpluses, prefix_sums
from closedtesting.numerics.tolerance import NOISE, ratio

_SWEEPS = 4


def _price(denominator: float, level: float, total: float) -> float:
    """b / (α·C): the numerator that an A with this denominator needs for each unit of weight."""
    return min(min(float(denominator) / level, LARGEST_FLOAT) / total, LARGEST_FLOAT)


class Limits:
    """What each demand requires of a candidate within `pool`, whose weight is at most `total`.

    Let all that is below the demand have the sums a and b. A may take in any members of a
    candidate, so their *excesses* max(price·c_i − a_i, 0) sum to at most a.
    """

    def __init__(
        self, terms: Surpluses, pool: Pool, weights: FloatArray, level: float, total: float
    ) -> None:
        self._terms, self._pool, self._weights, self._level = terms, pool, weights, level
        self.total = min(total, float(weights.sum()) * (1 + NOISE))

    def _excesses(self, demand: float) -> tuple[IntArray, FloatArray, float]:
        """The members that have an excess, what it is, and the room for them all."""
        top, bottom = map(float, self._terms.below(demand))
        price = _price(bottom * (1 - 10 * NOISE), self._level, self.total)
        excesses = price * self._weights - self._pool.at(demand)[0]
        short = np.flatnonzero(excesses > 0)
        return short, excesses[short], top * (1 + 10 * NOISE)

    def lower_total(self, demand: float) -> None:
        """Bound the weight, as a knapsack that may take a part of one member."""
        if not self.total:
            return
        short, excesses, room = self._excesses(demand)
        order = np.argsort(excesses / self._weights[short])
        fit = prefix_sums(excesses[order]).searchsorted(room, "right")
        left = self._weights.copy()
        left[short[order[fit:]]] = 0
        self.total = min(self.total, float(left.sum()) * (1 + NOISE))

    def _shares(self, demand: float) -> tuple[IntArray, FloatArray]:
        """The excesses in units of the room. All that are beyond it are alike."""
        short, excesses, room = self._excesses(demand)
        return short, np.minimum(ratio(excesses, room), 2.0)

    def most(self, demands: list[float]) -> int:
        """A bound on the size: Σ λ + Σ_i max(1 − Σ λ·share_i, 0), for any λ ≥ 0 at each demand.

        Each λ in turn is set to the best for the others.
        """
        if not self.total:
            return 0
        multipliers, gains = dict.fromkeys(demands, 0.0), np.ones(self._pool.size)
        for demand in demands * _SWEEPS:
            short, shares = self._shares(demand)
            gains[short] += multipliers[demand] * shares
            worth = ratio(gains[short], shares)
            order = np.argsort(-worth)
            fit = shares[order].cumsum().searchsorted(1.0, "right")
            multipliers[demand] = min(worth[order[fit]], gains.size) if fit < order.size else 0.0
            gains[short] -= multipliers[demand] * shares
        gains.fill(1.0)  # afresh, without the rounding of all those steps
        for demand, multiplier in multipliers.items():
            short, shares = self._shares(demand)
            gains[short] -= multiplier * shares
        return math.floor(float(np.maximum(gains, 0.0).sum()) + sum(multipliers.values()) + 1e-3)


class Thinning:
    """Sets that meet each of some demands, if their weight is as guessed.

    At a demand t, with u the price, a set of weight C passes if the harms max(u·c_i − s_i, 0) of
    its members sum to at most u·α·t·C − D. The first `kept` of the pool are in every set.
    """

    def __init__(
        self, terms: Surpluses, pool: Pool, weights: FloatArray, kept: int, demands: FloatArray
    ) -> None:
        self._terms, self._pool, self._weights, self._kept = terms, pool, weights, kept
        # For each demand, the denominator that the set's own members added to the weakest A.
        self._added = dict.fromkeys(demands.tolist(), 0.0)

    def watch(self, demand: float) -> None:
        """Meet this demand too, from now on."""
        self._added.setdefault(demand, 0.0)

    def thinned(self, start: BoolArray, level: float, total: float) -> BoolArray:
        """`start` without its most harmful members, from the smallest demand up."""
        inside = start.copy()
        for demand, added in sorted(self._added.items()):
            if (deficit := self._terms.deficit(demand)) <= 0:
                continue
            price = _price(self._terms.below(demand)[1].item() + added, level, total)
            a, b = self._pool.at(demand)
            needs, surpluses = price * self._weights, a - demand * b
            harmful = np.flatnonzero((needs > surpluses) & inside)
            harms = needs[harmful] - surpluses[harmful]
            room = price * total * level * demand - deficit
            if harms.sum() > room:
                order = np.where(harmful < self._kept, 0.0, harms).argsort()
                out = harmful[order[harms[order].cumsum() > room]]
                inside[out[out >= self._kept]] = False
            self._added[demand] = float(b[harmful[inside[harmful]]].sum())
        return inside
