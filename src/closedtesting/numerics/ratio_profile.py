"""The profile of a set under a ratio collection: the least E_A with exactly r members in it."""

import itertools
from collections.abc import Callable

import numpy as np

from closedtesting.numerics.arrays import LARGEST_FLOAT, FloatArray, IntArray, as_mask
from closedtesting.numerics.surpluses import Pool, Surpluses, prefix_sums
from closedtesting.numerics.tolerance import NOISE, TOLERANCE, ratio

_LEAF = 8192  # counts times members, up to which all the counts are solved at once

# From demands, and the places of their counts, to the sums of a and b over the smallest margins.
_Sums = Callable[[FloatArray, IntArray], tuple[FloatArray, FloatArray]]


class Profile:
    """w(r) falls and then rises, so two solved counts bracket the e-values of those between them.

    Within that bracket most members are in or out for sure, and each half works on the rest.
    """

    def __init__(self, terms: Surpluses, members: IntArray) -> None:
        self._terms, self._members = terms, members
        self._others = others = np.flatnonzero(~as_mask(members, terms.size))
        finite = members[terms.numerators[members] < np.inf]
        pool, self._outside = terms.apart(finite, others)
        self._alone = self._outside.weakest(np.arange(others.size), 1)
        self.values = np.full(members.size + 1, np.inf)
        self.values[0] = min(self._alone.evalue, 1.0)

        zeros = 0 if terms.base[0] else int(np.count_nonzero(terms.numerators[finite] == 0))
        self.values[1 : zeros + 1] = 0
        if zeros < pool.size:
            turn = np.count_nonzero(terms.mask(terms.weakest(finite, 1))[finite])
            knots = np.unique(np.clip([1, turn, pool.size], zeros + 1, pool.size))
            self.values[knots] = self._solve(pool, (0.0, 0.0), knots, LARGEST_FLOAT)
            for first, last in itertools.pairwise(knots.tolist()):
                self._between(first, last, pool, (0.0, 0.0), 0)

    def witness(self, false: int) -> IntArray:
        """The sorted members of an A that attains w(`false`)."""
        if false == 0:
            return self._others[self._outside.mask(self._alone) & bool(self.values[0] < 1)]
        demand = min(self.values[false] * (1 + NOISE), LARGEST_FLOAT)
        inside = self._members[self._terms.margins(self._members, demand).argsort()[:false]]
        return np.sort(np.append(inside, self._others[self._outside.own < demand]))

    def _between(
        self, first: int, last: int, pool: Pool, held: tuple[float, float], taken: int
    ) -> None:
        """Solve the counts between two solved ones. `taken` members, with sums `held`, are in."""
        if last - first < 2:
            return
        ends = np.sort(self.values[[first, last]]) * [1 - TOLERANCE, 1 + TOLERANCE]
        low, high = np.minimum(ends, LARGEST_FLOAT)
        (a, b), steady = pool.at(low), pool.steady(low, high)
        most, least = a - low * b, pool.margins(high)
        sure = steady & (most < np.partition(least, first - taken)[first - taken])
        open_ = ~sure & (least <= np.partition(most, last - 2 - taken)[last - 2 - taken])
        held, taken = (held[0] + a[sure].sum(), held[1] + b[sure].sum()), taken + int(sure.sum())
        order = np.flatnonzero(open_)
        order = order[np.lexsort((least[order], most[order]))]
        counts, least = np.arange(first + 1, last), least[order]

        if (least[1:] >= least[:-1]).all() and steady[order].all():
            tops = prefix_sums(a[order], held[0])[counts - taken]
            bottoms = prefix_sums(b[order], held[1])[counts - taken]
            self.values[counts] = self._settle(
                lambda _, at: (tops[at], bottoms[at]), counts.size, high
            )
        elif counts.size * (pool := pool.take(order)).entries <= _LEAF:
            self.values[counts] = self._solve(pool, held, counts - taken, high)
        else:
            middle = (first + last) // 2
            self.values[middle] = self._solve(pool, held, np.array([middle - taken]), high)[0]
            self._between(first, middle, pool, held, taken)
            self._between(middle, last, pool, held, taken)

    def _solve(
        self, pool: Pool, held: tuple[float, float], counts: IntArray, start: float
    ) -> FloatArray:
        def sums(demands: FloatArray, at: IntArray) -> tuple[FloatArray, FloatArray]:
            a, b = pool.at(demands[:, None])
            order = (a - demands[:, None] * b).argsort(axis=1)
            if a.ndim > 1:
                order += np.arange(0, a.size, pool.size)[:, None]
            chosen = np.arange(pool.size) < counts[at, None]
            top, bottom = (a.take(order) * chosen).sum(1), (b.take(order) * chosen).sum(1)
            return held[0] + top, held[1] + bottom

        return self._settle(sums, counts.size, start)

    def _settle(self, sums: _Sums, size: int, start: float) -> FloatArray:
        """Dinkelbach's method for `size` counts at once, from a demand above all their values."""
        values, demands, at = np.full(size, np.inf), np.full(size, start), np.arange(size)
        while at.size:
            (top, bottom), (tops, bottoms) = sums(demands, at), self._outside.below(demands)
            found = ratio(top + tops, bottom + bottoms)
            better = found < values[at] * (1 - NOISE / 2)
            at, demands = at[better], found[better] * (1 - NOISE)
            values[at] = found[better]
        return values
