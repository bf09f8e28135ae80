"""What the intersections found so far demand of any candidate, as an integer program.

The program only proposes sets and bounds their size. It never decides that a set passes.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from closedtesting.extras import require
from closedtesting.metrics import CountMetric, ErrorMetric, count_losses, is_count
from closedtesting.numerics.arrays import BoolArray, FloatArray, IntArray, as_mask, first_true
from closedtesting.numerics.tolerance import ratio

# What one solve may branch, so that a step ends without a clock.
_NODES = 200
# A large program counts as several steps, so that a budget is about as long at any size.
_ENTRIES_PER_STEP, _NODES_PER_STEP = 4_000, 10
# Every inexact number is loosened by this much, beyond the solver's own tolerances.
_SLACK = 1e-6


class Proposal(NamedTuple):
    """Free members to try, if the program found any, and a size that it shows none to exceed."""

    chosen: IntArray | None
    upper_bound: int
    steps: int = 1  # what it took of the budget


class Cuts:
    """Demands on x, the indicator of the `free` members, which come strongest first.

    `weights` are those of a weighted FDP, over all members; None is for a count metric.
    """

    def __init__(
        self,
        metric: ErrorMetric,
        level: float,
        kept: BoolArray,
        free: IntArray,
        weights: FloatArray | None,
    ) -> None:
        self._optimize = require("scipy.optimize", "scipy")
        self._metric, self._level, self._weights = metric, level, weights
        self._kept, self._free = kept, free
        self._nulls: dict[bytes, tuple[BoolArray, float]] = {}
        self._excluded: list[BoolArray] = []

    def add(self, nulls: IntArray, evalue: float) -> bool:
        """Demand that `nulls` carry their loss. Return whether that is new."""
        mask, known = as_mask(nulls, self._kept.size), len(self._nulls)
        self._nulls[np.packbits(mask).tobytes()] = mask, evalue
        return len(self._nulls) > known

    def exclude(self, chosen: IntArray) -> None:
        """Rule out this one set, which has slipped through the program's tolerance."""
        self._excluded.append(np.isin(self._free, chosen))

    def _by_count(self, metric: CountMetric, sizes: IntArray) -> tuple[FloatArray, FloatArray]:
        """|A ∩ R| ≤ the count that E_A carries at the size of R."""
        masks, evalues = (np.array(part) for part in zip(*self._nulls.values(), strict=True))
        sizes = np.broadcast_to(sizes, (evalues.size, sizes.size))

        def too_many(false: IntArray) -> BoolArray:
            losses = count_losses(metric, np.minimum(false, sizes), sizes)
            return ratio(losses, evalues[:, None]) > self._level

        carried = first_true(np.zeros_like(sizes), sizes + 1, too_many) - 1
        # Counting from the smallest size keeps the rows sparse.
        rows = np.hstack([masks[:, self._free], carried[:, :1] - carried])
        return rows, carried[:, 0] - masks[:, self._kept].sum(axis=1)

    def _by_weight(self, weights: FloatArray, sizes: IntArray) -> tuple[FloatArray, FloatArray]:
        """Σ_R weight·(1{null} − α·E_A) ≤ 0."""
        terms = np.array(
            [weights * (mask - self._level * evalue) for mask, evalue in self._nulls.values()]
        )
        rows = np.hstack([terms[:, self._free], np.zeros((len(terms), sizes.size))])
        return rows, _SLACK - terms[:, self._kept].sum(axis=1)

    def propose(self, low: int, high: int) -> Proposal:
        """A large set that meets the demands, of a size from `low` to `high`."""
        count, kept = self._free.size, int(np.count_nonzero(self._kept))
        # The variables are x, and then one indicator for each size.
        sizes, limit = np.arange(low, high + 1), self._optimize.LinearConstraint
        limits = [
            limit(np.append(np.zeros(count), np.ones(sizes.size)), 1, 1),
            limit(np.append(np.ones(count), low - sizes), low - kept, low - kept),
        ]
        if self._nulls and is_count(self._metric):
            rows, most = self._by_count(self._metric, sizes)
            limits.append(limit(rows, ub=most))
        elif self._nulls and self._weights is not None:
            rows, most = self._by_weight(self._weights, sizes)
            limits.append(limit(rows, ub=most))
        for mask in self._excluded:
            limits.append(limit(np.append(2.0 * mask - 1, 0 * sizes), ub=mask.sum() - 1))

        # Strong members are preferred, by less than half a member in all.
        bonus = np.arange(count, 0, -1) / (count * (count + 1) + 1)
        result: Any = self._optimize.milp(
            -np.append(1 + bonus, np.zeros(sizes.size)),
            integrality=np.ones(count + sizes.size),
            bounds=self._optimize.Bounds(0, 1),
            constraints=limits,
            options={"presolve": False, "node_limit": _NODES, "mip_rel_gap": 0.5 / (high + 1)},
        )
        if result.status == 2:  # infeasible
            return Proposal(None, low - 1)
        if result.x is None:
            return Proposal(None, high)
        steps = (
            1
            + len(self._nulls) * count // _ENTRIES_PER_STEP
            + result.mip_node_count // _NODES_PER_STEP
        )
        most = kept + math.floor(_SLACK - result.mip_dual_bound)
        return Proposal(self._free[result.x[:count] > 0.5], min(max(most, low), high), steps)
