"""Closed eBH's count on a small family, in plain floats: there NumPy's calls would be the cost.

The top k passes when, for every r, its r weakest and all the outside values below t = r/(αk)
have a mean of at least t.
"""

from bisect import bisect_left

import numpy as np

from closedtesting.numerics.arrays import FloatArray
from closedtesting.numerics.tolerance import TOLERANCE

#: Up to this K, and this largest value, one running sum is exact within the tolerance.
FEW, _HUGE = 256, 1e280


def closed_ebh_count(ascending: FloatArray, level: float) -> int | None:
    """The largest k whose top k passes under the FDP; None if the input is not of this kind."""
    size = ascending.size
    if not 0 < size <= FEW or ascending.item(-1) > _HUGE:
        return None
    # A memoryview gives plain floats, without making all of them first.
    values, running = memoryview(ascending), np.zeros(size + 1)  # type: ignore[arg-type]
    np.add.accumulate(ascending, out=running[1:])
    sums = memoryview(running)  # type: ignore[arg-type]
    weak = bisect_left(values, 1 / level)

    # The weakest member must bear the loss of one false. If it fails, so do all weaker ones.
    outside = 0
    while outside < size:
        if (further := bisect_left(values, 1 / (level * (size - outside)))) <= outside:
            break
        outside = further

    lead = 1
    for outside in range(outside, size):  # noqa: B020
        count, start = size - outside, sums[outside]
        rate = 1 / (level * count)
        # The count that refuted the last size mostly refutes this one.
        false = lead if lead < count else count
        need = rate * false
        extra = bisect_left(values, need, 0, outside)
        if sums[outside + false] - start + sums[extra] < need * (false + extra):
            continue
        # From one count to the next, the demand on the sum rises by at most this.
        steepest, false = rate * (2 * count + min(weak + 1, outside)), 1
        while false <= count:
            need = rate * false
            extra = bisect_left(values, need, 0, outside)
            slack = sums[outside + false] - start + sums[extra] - need * (false + extra)
            if slack < 0:
                lead = false
                break
            descent = steepest - values[outside + false - 1]
            if slack * (1 - TOLERANCE) >= descent * (count - false):
                return count
            false += 1 + int(slack / descent * (1 - TOLERANCE))
        else:
            return count
    return 0
