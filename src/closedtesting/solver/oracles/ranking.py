"""The oracle for a collection that offers a ranking and nothing else."""

import bisect
from functools import partial
from typing import NamedTuple

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.weakest import WeakestSets
from closedtesting.metrics import (
    CountMetric,
    ErrorMetric,
    is_count,
    losses_by_count,
    rising_losses,
)
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.progress import track
from closedtesting.solver.losses import falling_obstacle, rises
from closedtesting.solver.oracles.base import Profiler, Tester, Worst
from closedtesting.solver.pieces import Chooser, Obstacle
from closedtesting.solver.scope import Chain
from closedtesting.solver.sieve import Lead, sieve

_GRID = 7


class _Point(NamedTuple):
    """The level that is forced by the `false` weakest of a set and the `extra` weakest outside."""

    level: float
    false: int
    extra: int


def _level(loss: float, evalue: float) -> float:
    return 0.0 if loss == 0 or evalue == np.inf else np.inf if evalue == 0 else loss / evalue


class RankingOracle(Tester, Profiler):
    """For each size of A, jump to the first count whose loss the last e-value does not cover."""

    title, rank = "the ranking, with some tens of e-values for each hypothesis", 8

    @classmethod
    @override
    def fits(cls, solver: Chooser) -> bool:
        return solver.offer.ranking is not None

    @classmethod
    @override
    def lack(cls, metric: ErrorMetric) -> Obstacle:
        return Obstacle("ranking", "write a ranking hook") if is_count(metric) else Obstacle()

    @override
    def obstacle(self, metric: ErrorMetric) -> Obstacle | None:
        return falling_obstacle(metric, self.size) if is_count(metric) else super().obstacle(metric)

    def _sets(self, members: IntArray) -> WeakestSets:
        assert self.offer.ranking is not None
        return WeakestSets(self.collection, self.offer.ranking, members)

    @override
    def profile(self, members: IntArray) -> FloatArray:
        return self._sets(members).profile()

    @override
    def worst(self, members: IntArray, metric: CountMetric) -> Worst:
        sets, losses = self._sets(members), losses_by_count(metric, members.size)
        if not rises(metric, members.size):
            levels = ratio(losses, sets.profile())
            return Worst(float(levels.max()), partial(sets.witness, int(levels.argmax())))
        point = self._climb(sets, losses, self._probe(sets, losses), np.inf)
        return Worst(point.level, partial(sets.members, point.false, point.extra))

    @override
    def true_discoveries(self, members: IntArray, alpha: float) -> int:
        sets, need, doubted = self._sets(members), 1 / relaxed(alpha), 0
        for size, fewest in enumerate(sets.fewest_false(), start=1):
            false = max(doubted + 1, fewest)
            while false <= min(size, members.size) and sets.evalue(false, size - false) < need:
                doubted, false = false, false + 1
        return members.size - doubted

    def _probe(self, sets: WeakestSets, losses: FloatArray) -> _Point:
        """A bad A, from ever finer grids. It only saves time."""
        best = _Point(float(losses[0]), 0, 0)
        first = int(losses.searchsorted(0.0, "right"))
        if first > sets.inside:
            return best
        ranges = (first, sets.inside), (0, sets.outside)
        while True:
            counts, extras = (np.unique(np.linspace(*ends, _GRID).astype(int)) for ends in ranges)
            for false in counts.tolist():
                for extra in extras.tolist():
                    level = _level(losses[false], sets.evalue(false, extra))
                    best = max(best, _Point(level, false, extra))
            steps = [(high - low) // (_GRID - 1) for low, high in ranges]
            if not any(steps) or best.level == np.inf or best.false < first:
                return best
            ranges = (
                (max(best.false - steps[0], first), min(best.false + steps[0], sets.inside)),
                (max(best.extra - steps[1], 0), min(best.extra + steps[1], sets.outside)),
            )

    def _climb(self, sets: WeakestSets, losses: FloatArray, best: _Point, enough: float) -> _Point:
        """The worst A if it is worse than `best`, or any whose level is above `enough`."""
        steps, first = losses.tolist(), int(losses.searchsorted(0.0, "right"))
        sizes = track(sets.fewest_false(), "Testing a set", show=self.offer.progress)
        for size, fewest in enumerate(sizes, start=1):
            # At one size of A, E_A rises with the count from `fewest` on.
            false = max(first, fewest)
            while false <= min(size, sets.inside):
                if best.level > enough or best.level == np.inf:
                    return best
                if (evalue := sets.evalue(false, size - false)) == np.inf:
                    break
                if (level := _level(steps[false], evalue)) > best.level:
                    best = _Point(level, false, size - false)
                false = bisect.bisect_right(steps, best.level * evalue, false + 1)
        return best

    @override
    def largest_top(self, chain: Chain, metric: CountMetric, alpha: float) -> int:
        level = relaxed(alpha)

        def evidence(extra: int, sizes: IntArray, false: IntArray, need: FloatArray) -> FloatArray:
            evalues = np.empty(sizes.size)
            for size in np.unique(sizes).tolist():
                sets = self._sets(chain.members(size))
                for count in np.unique(false[sizes == size]).tolist():
                    asked = (sizes == size) & (false == count)
                    evalues[asked] = sets.evalue(count, min(extra, sets.outside))
            return evalues

        def refute(size: int) -> Lead | None:
            sets, losses = self._sets(chain.members(size)), rising_losses(metric, size)
            # Only what exceeds the level matters, which lets the jumps be longer.
            point = max(self._probe(sets, losses), _Point(level, 0, 0))
            point = self._climb(sets, losses, point, level)
            if point.level <= level:
                return None
            return Lead(point.false, size, partial(evidence, point.extra))

        return sieve(Lead(1, chain.last, partial(evidence, 0)), refute, chain, metric, level)
