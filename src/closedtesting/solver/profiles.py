"""The route for a collection that offers its profile."""

import numpy as np
from typing_extensions import override

from closedtesting.ecollections.base import checked_evalue, show_subset
from closedtesting.inputs.answers import check_answers
from closedtesting.metrics import CountMetric, count_losses, losses_by_count, rising_losses
from closedtesting.numerics.arrays import FloatArray, IntArray, suffix_minimum
from closedtesting.numerics.tolerance import ratio, relaxed
from closedtesting.ranking import join, split
from closedtesting.solver.route import Route, Worst
from closedtesting.solver.scope import Chain

_AT_ONCE = 8  # the violations that one test names


class ProfileRoute(Route):
    """One profile answers for one set; with a ranking, a few dozen find the largest."""

    @override
    def profile(self, members: IntArray) -> FloatArray:
        if members.size == 0:
            weakest = self.profile(np.arange(self.size)).min() if self.size else 1.0
            return np.array([weakest])
        profile = check_answers(
            self.collection.profile(members),
            (members.size + 1,),
            f"{type(self.collection).__name__}.profile",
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
        if self.ranking is None:
            return None
        inside, outside = split(self.ranking, members)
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
        level, found, alive = relaxed(alpha), chain.first, chain.sizes()
        # Candidacy is not monotone in k: a size leaves only if it is refuted, or beaten.
        while alive.size:
            size = int(alive[alive.size // 2])
            weakest = suffix_minimum(self.profile(chain.members(size)))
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
