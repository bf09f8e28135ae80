"""The oracles for a collection that offers its profile."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import checked_evalue, show_subset
from closedtesting.inputs.answers import check_answers
from closedtesting.metrics import (
    FWER,
    CountMetric,
    ErrorMetric,
    count_losses,
    is_count,
    losses_by_count,
    rising_losses,
)
from closedtesting.numerics.arrays import FloatArray, IntArray, suffix_minimum
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.ranking import join, split
from closedtesting.solver.oracles.base import Profiler, SinglesFinder, Tester, Worst
from closedtesting.solver.oracles.singles import SinglesOracle
from closedtesting.solver.pieces import Chooser, Obstacle
from closedtesting.solver.scope import Chain

_AT_ONCE = 8  # the violations that one test names


class ProfileOracle(Tester, Profiler):
    """One profile answers for one set; with a ranking, a few dozen find the largest."""

    title, rank, ranks = "the profile hook", 7, {Profiler: 3}
    names_witnesses: ClassVar[bool] = False

    @classmethod
    @override
    def fits(cls, solver: Chooser) -> bool:
        return solver.offer.has("profile")

    @classmethod
    @override
    def lack(cls, metric: ErrorMetric) -> Obstacle:
        return Obstacle("profile", "write a profile hook") if is_count(metric) else Obstacle()

    @override
    def profile(self, members: IntArray) -> FloatArray:
        if members.size == 0:
            weakest = self.profile(np.arange(self.size)).min() if self.size else 1.0
            return np.array([weakest])
        profile = check_answers(
            self.collection.profile(members),
            (members.size + 1,),
            f"{self.offer.name}.profile",
            lambda false: f"{false} false in {show_subset(self.collection, members)}",
        )
        profile[0] = min(profile[0], 1.0)
        return profile

    @override
    def worst(self, members: IntArray, metric: CountMetric) -> Worst:
        """level(R) = max over r of F(r, k) / w(r)."""
        profile = self.profile(members)
        levels = ratio(losses_by_count(metric, members.size), profile)
        false = int(levels.argmax())
        return Worst(float(levels[false]), lambda: self.witness(members, false, profile[false]))

    @override
    def violations(
        self, members: IntArray, metric: CountMetric, alpha: float
    ) -> list[IntArray] | None:
        profile = self.profile(members)
        levels = ratio(losses_by_count(metric, members.size), profile)
        counts = np.flatnonzero(levels > relaxed(alpha))
        if not counts.size:
            return None
        spread = counts[np.linspace(0, counts.size - 1, _AT_ONCE).astype(np.int64)]
        chosen = np.unique(np.append(spread, levels.argmax())).tolist()
        witnesses = (self.witness(members, false, profile[false]) for false in chosen)
        return [nulls for nulls in witnesses if nulls is not None]

    def witness(self, members: IntArray, false: int, evalue: float) -> IntArray | None:
        """An A that attains w(`false`), which is `evalue`."""
        if false == 0 and evalue == 1:
            return members[:0]
        if members.size == 0:
            everything = np.arange(self.size)
            return self.witness(everything, int(self.profile(everything).argmin()), evalue)
        if self.collection.offers("witness"):
            found = np.asarray(self.collection.witness(members, false), dtype=np.int64)
            return np.sort(found, kind="stable")  # linear if the hook has sorted them
        if (ranking := self.offer.ranking) is None:
            return None
        inside, outside = split(ranking, members)
        pool = np.concatenate([inside[:false], outside])

        def evalue_with(extra: int) -> float:
            return checked_evalue(self.collection, np.sort(pool[: false + extra]))

        # For most merges E_A first falls and then rises in j, so try the ends and the turn first.
        low, high = 0, outside.size
        while low < high:
            middle = (low + high) // 2
            falls = evalue_with(middle + 1) < evalue_with(middle)
            low, high = (middle + 1, high) if falls else (low, middle)
        for extra in (low, outside.size, *range(outside.size)):
            if evalue_with(extra) <= relaxed(evalue):
                return join(inside[:false], outside[:extra])
        return None

    @override
    def largest_top(self, chain: Chain, metric: CountMetric, alpha: float) -> int:
        def at_least(members: IntArray) -> FloatArray:
            return suffix_minimum(self.profile(members))

        return carried_search(
            at_least, chain, metric, alpha, self.solver.find(SinglesOracle, FWER())
        )


class WitnessOracle(ProfileOracle):
    """The same, where a hook or the ranking names the witnesses that a search needs."""

    rank, ranks = 5, {Profiler: 3, SinglesFinder: 7}
    names_witnesses = True

    @classmethod
    @override
    def fits(cls, solver: Chooser) -> bool:
        offer = solver.offer
        return offer.has("profile") and (offer.has("witness") or offer.ranking is not None)


def carried_search(
    at_least: Callable[[IntArray], FloatArray],
    chain: Chain,
    metric: CountMetric,
    alpha: float,
    singles: SinglesOracle | None,
) -> int:
    """The largest size that passes, given the least E_A with at least 0, 1, … members in a set."""
    level, found, alive = relaxed(alpha), chain.first, chain.sizes()
    if singles is not None and alive.size:
        # Each member must bear the loss of one false. The largest size left then often passes.
        weakest = np.minimum.accumulate(singles.singles(chain.order))[alive - 1]
        alive = alive[ratio(count_losses(metric, np.ones_like(alive), alive), weakest) <= level]
    highest = singles is not None
    # Candidacy is not monotone in k: a size leaves only if it is refuted, or beaten.
    while alive.size:
        size, highest = int(alive[-1 if highest else alive.size // 2]), False
        weakest = at_least(chain.members(size))
        levels = ratio(rising_losses(metric, size), weakest)
        false = int(levels.argmax())
        if levels[false] <= level:
            found, alive = size, alive[alive > size]
            continue
        # An A with r or more in the top k has as many in any larger top set, and loses at most
        # k − k′ of them in a smaller one.
        keep = alive != size
        for carried in (
            np.full_like(alive, false),
            -(-false * alive // size),
            alive - size + false,
        ):
            within = np.clip(carried, 0, size)
            counts = np.maximum(within - np.maximum(size - alive, 0), 0)
            keep &= ratio(count_losses(metric, counts, alive), weakest[within]) <= level
        alive = alive[keep]
    return found
