"""Bonferroni's tests when each set shares α in proportion to fixed weights."""

import attrs
import numpy as np

from closedtesting.numerics.arrays import BoolArray, FloatArray, quiet
from closedtesting.numerics.walks import quotients


@attrs.frozen(eq=False)
class Proportional:
    """w_i(A) = w_i / Σ_A w."""

    #: At most 1 each, or None if they are equal.
    shares: FloatArray | None
    #: Further members, of weight 1, that have no evidence.
    unlisted: int = 0

    @quiet
    def quotients(self, pvalues: FloatArray) -> FloatArray:
        """p / w, by which the members leave."""
        return pvalues if self.shares is None else quotients(pvalues, self.shares)

    @quiet
    def tests(self, pvalues: FloatArray, masks: BoolArray) -> FloatArray:
        """For each row of `masks`, the least p_i / w_i(A)."""
        needed = self.quotients(pvalues)
        least = np.broadcast_to(needed, masks.shape).min(axis=1, where=masks, initial=np.inf)
        totals = np.count_nonzero(masks, axis=1) if self.shares is None else masks @ self.shares
        found: FloatArray = least * np.where(totals > 0, totals, 1)
        return found

    @quiet
    def levels(self, pvalues: FloatArray) -> FloatArray:
        """For each member, the least α at which Holm's procedure rejects it; above 2, maybe ∞."""
        needed = self.quotients(pvalues)
        shares = np.broadcast_to(1.0, needed.shape) if self.shares is None else self.shares
        # While half of the weight is left, a quotient above 4/Σw has a level above 2. In a large
        # family that is nearly every one, and those need no sorting.
        total = max(float(shares.sum()) + self.unlisted, 1.0)
        early = needed <= 4 / total
        if shares[early].sum() > total / 2:
            early = needed < np.inf
        order = np.flatnonzero(early)
        order = order[needed[order].argsort()]
        left = shares[order][::-1].cumsum()[::-1] + (shares[~early].sum() + self.unlisted)
        levels = np.full(needed.size, np.inf)
        levels[order] = np.maximum.accumulate(needed[order] * left)
        return levels
