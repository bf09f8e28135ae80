"""The largest candidate on a ratio collection, under a count metric or the weighted FDP."""

import contextlib
import copy
import math

import numpy as np

from closedtesting.numerics.arrays import LARGEST_FLOAT, FloatArray, IntArray, as_mask
from closedtesting.numerics.surpluses import prefix_sums
from closedtesting.numerics.tolerance import ratio
from closedtesting.ranking import ranking_of
from closedtesting.solver.ratios.sizes import Sizes
from closedtesting.solver.scope import Chain

_PATIENCE = 10  # the demands that are tried for one size
_DRIFT = 16  # the demands that are tried between two tests


class RatioSearch:
    """Sets that pass raise `best`, and the demands at which sets fail rule out sizes.

    A step is one exact test of a set.
    """

    def __init__(self, sizes: Sizes, steps: float) -> None:
        self._sizes, self._steps, self._terms = sizes, steps, sizes.terms
        self.best: IntArray | None = None
        self._demand = sizes.demand(0.5, 1.0)

    def _open(self) -> IntArray:
        """The sizes that are possible and would be an improvement."""
        alive = self._sizes.alive
        return alive if self.best is None else alive[alive.searchsorted(self.best.size, "right") :]

    def _test(self, members: IntArray) -> IntArray | None:
        """The A that defeats a set, whose demand becomes the current one; None if it passes."""
        self._steps -= 1
        sizes, witness = self._sizes, self._sizes.violation(members)
        if witness is None:
            self.best = members
            return None
        nulls = as_mask(witness, self._terms.size)
        loss = float(sizes.losses(nulls, members, np.array([members.size]))[0])
        self._demand = sizes.demand(loss, self._terms.evalue(witness) if witness.size else 1.0)
        if members.size in (sizes.keep.size, sizes.scope.most):  # the one set of its size
            sizes.alive = sizes.alive[sizes.alive != members.size]
        return witness

    def _chain(self, scores: FloatArray) -> Chain:
        """The sets that take the free members by falling score."""
        everyone = np.full(self._terms.size, -np.inf)
        everyone[self._sizes.free] = scores
        return Chain(ranking_of(everyone), self._sizes.scope)

    def along(self, chain: Chain, strikes: bool) -> None:
        """Find the largest set of the chain that passes. If `strikes`, also use each demand."""
        left, highest = chain.sizes(), True
        while self._steps > 0 and (left := left[np.isin(left, self._open(), kind="table")]).size:
            # Passing is not monotone in the size: one leaves only if it is refuted, or beaten.
            size = int(left[-1 if highest else left.size // 2])
            highest = not highest
            if (witness := self._test(chain.members(size))) is not None:
                left = self._spared(witness, chain.order[: left[-1]], left[left != size])
                if strikes:
                    self._sizes.strike(self._demand)

    def _spared(self, witness: IntArray, order: IntArray, left: IntArray) -> IntArray:
        """The sizes that withstand `witness`. Each set gets it without the rest of the chain."""
        terms, sizes, nulls = self._terms, self._sizes, as_mask(witness, self._terms.size)
        if not witness.size:
            return left[sizes.losses(nulls, order, left) <= sizes.limit]
        # The members that pull the e-value down stay in, whichever set they are in.
        cutoff = math.nextafter(min(terms.evalue(witness), LARGEST_FLOAT / 2), math.inf)
        extra = nulls[order] & (terms.own[order] >= cutoff)
        stay = nulls & ~as_mask(order[extra], terms.size)
        added, held = order[extra], np.flatnonzero(stay & (terms.own >= cutoff))
        counts = np.append(0, extra.cumsum())[left] + held.size
        a, b = terms.pool(np.append(held, added)).at(cutoff)
        top, bottom = map(float, terms.below(cutoff))
        evalues = ratio(prefix_sums(a, top)[counts], prefix_sums(b, bottom)[counts])
        if not stay.any():
            evalues[left <= extra.argmax()] = 1  # the empty A
        spared: IntArray = left[ratio(sizes.losses(nulls, order, left), evalues) <= sizes.limit]
        return spared

    def among_all(self) -> tuple[IntArray | None, int]:
        """The best set found, and a size that no candidate exceeds.

        It tries for the largest size left; failing that, it finds a smaller set and climbs from it.
        """
        sizes = self._sizes
        self._guess()
        self._bisect(descending=True)
        if self._open().size:
            sizes.strike_jointly()
        if self._open().size:
            self._self_sufficient()
            self._trim()
            self.along(self._chain(self._terms.own[sizes.free]), strikes=False)
            self._bisect(descending=False)
        if self.best is None and sizes.keep.size in sizes.alive:
            self._test(sizes.keep)
        return self.best, int(sizes.alive.max(initial=-1))

    def _guess(self) -> None:
        """Test the metric's own guesses, until one passes."""
        guesses, demand = self._sizes.guesses(), self._demand
        members = next(guesses, None) if self._steps > 0 else None
        with contextlib.suppress(StopIteration):
            while members is not None and self._steps > 0 and self._test(members) is not None:
                members = guesses.send(self._demand)
        self._demand = demand

    def _bisect(self, descending: bool) -> None:
        """Test the best set at a demand, and move that demand towards the one at which it fails.

        It aims at the largest open size, with at most half the steps, or else at the smallest.
        """
        sizes, reserve = self._sizes, self._steps // 2 if descending else 0
        size, tries, low, high, demand = -1, 0, 0.0, math.inf, self._demand
        while self._steps > reserve and self._open().size and tries < _PATIENCE:
            if tries == 2:
                sizes.drop_hopeless()
            demand, factor = self._demand, self._demand / demand
            chain = self._chain(sizes.strike(demand))
            if descending and tries == 1 and 0.9 < factor < 1.1:
                self._drift(demand, factor)
            if not (open_ := self._open()).size:
                return
            if (aim := int(open_[-1 if descending else 0])) != size:
                size, tries, low, high = aim, 0, 0.0, math.inf
            tries += 1
            if self._test(chain.members(size)) is not None:
                low, high = (demand, high) if self._demand > demand else (low, demand)
                if low > 0 and high < math.inf:
                    self._demand = math.sqrt(low) * math.sqrt(high)

    def _drift(self, demand: float, factor: float) -> None:
        """Where the failing demand creeps along with the size, follow it without testing sets."""
        sizes = self._sizes
        for _ in range(_DRIFT):
            top, demand = sizes.alive.max(initial=-1), min(demand * factor, LARGEST_FLOAT)
            sizes.strike(demand)
            if top == sizes.alive.max(initial=-1):
                return

    def _trim(self) -> None:
        """Cut the best set at one demand down to its best subset at the next, until it passes."""
        whole, self._sizes = self._sizes, copy.copy(self._sizes)
        sizes = self._sizes
        while self._steps > 0 and self._open().size:
            chain = self._chain(sizes.strike(self._demand))
            if self._open().size:
                members = chain.members(int(sizes.alive[-1]))
                sizes.free = np.setdiff1d(members, sizes.keep, assume_unique=True)
                if self._test(members) is not None:
                    sizes.alive = sizes.alive[sizes.alive < members.size]
        # What the copy ruled out holds for subsets of one set only.
        self._sizes = whole

    def _self_sufficient(self) -> None:
        """Try the largest set whose members each cover their share of the loss: weighted eBH's."""
        sizes, terms = self._sizes, self._terms
        chain, left = self._chain(terms.numerators[sizes.free]), self._open()
        left = left[left > chain.first]
        shares = sizes.losses(np.ones(terms.size, dtype=bool), chain.order, left) / left
        weakest = np.minimum.accumulate(terms.numerators[chain.order])[left - 1]
        evalues = ratio(weakest, terms.widest)
        if (left := left[ratio(shares, evalues) <= sizes.limit]).size:
            self._test(chain.members(int(left[-1])))
