"""The level of every top set, for any count metric, by branch and bound on the count."""

from collections.abc import Callable

import numpy as np

from closedtesting.metrics import CountMetric, count_losses, is_builtin, rising_losses
from closedtesting.numerics.arrays import FloatArray, IntArray, first_true
from closedtesting.numerics.tolerance import NOISE, ratio
from closedtesting.progress import track

_CHUNK = 16_384
# Every count at every size is K²/2 losses, which no large family could wait for.
_IN_FULL = 10_000
_GRID = 64

# From sizes k and counts r to the least E_A with at least r members in the top k.
ExactEvidence = Callable[[IntArray, IntArray], FloatArray]


def search_levels(
    evidence: ExactEvidence, metric: CountMetric, sizes: IntArray, progress: bool
) -> FloatArray:
    """Levels of the top `sizes`, exact wherever they are below the cap and all later ones."""
    if not is_builtin(metric):
        _check_rising(metric, sizes)
    levels = np.empty(sizes.size)
    least = metric.max_level
    for stop in track(range(sizes.size, 0, -_CHUNK), "Adjusting", show=progress):
        part = slice(max(stop - _CHUNK, 0), stop)
        levels[part] = _search(evidence, metric, sizes[part], least)
        least = min(least, levels[part].min())
    return levels


def _check_rising(metric: CountMetric, sizes: IntArray) -> None:
    """Refuse a loss that falls at any size: in full up to `_IN_FULL`, and on a grid beyond."""
    for size in sizes[(sizes <= _IN_FULL) | ((sizes[-1] - sizes) % _CHUNK == 0)].tolist():
        rising_losses(metric, size)
    large = sizes[sizes > _IN_FULL]
    falls = np.zeros(large.size, dtype=bool)
    steps = np.unique(np.append(np.linspace(0, 1, _GRID), np.geomspace(1e-9, 1, _GRID)))
    before = count_losses(metric, 0 * large, large)
    for share in steps:
        after = count_losses(metric, np.ceil(share * large).astype(np.int64), large)
        falls, before = falls | (after < before), after
    for size in large[falls][:1].tolist():
        rising_losses(metric, size)


def _search(
    evidence: ExactEvidence, metric: CountMetric, sizes: IntArray, ceiling: float
) -> FloatArray:
    # No r beyond the first that has the full loss can be worse. For a 0-or-1 loss that is all.
    full, zeros = count_losses(metric, sizes, sizes), np.zeros_like(sizes)
    last = first_true(zeros, sizes, lambda false: count_losses(metric, false, sizes) >= full)
    levels = ratio(full, evidence(sizes, last))

    # Each range (low, high] of counts comes with a lower bound on its evidence.
    stack = [(np.arange(sizes.size), zeros - 1, last - 1, np.zeros(sizes.size))]
    while stack:
        owner, low, high, floor = stack.pop()
        bounds = ratio(count_losses(metric, np.maximum(high, 0), sizes[owner]), floor)
        open_ = (low < high) & (levels[owner] < ceiling) & (bounds > levels[owner] * (1 + NOISE))
        owner, low, high, floor = owner[open_], low[open_], high[open_], floor[open_]
        middle = (low + high + 1) >> 1
        if owner.size:
            found = evidence(sizes[owner], middle)
            np.maximum.at(levels, owner, ratio(count_losses(metric, middle, sizes[owner]), found))
            left, right = (owner, low, middle - 1, floor), (owner, middle, high, found)
            if owner.size > _CHUNK // 2:
                stack += [left, right]
            else:
                stack.append(tuple(map(np.append, left, right)))  # type: ignore[arg-type]
    return levels
