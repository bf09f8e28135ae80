"""The score of a row: the largest j / φ(p_(j)). See docs/guides/samples.md."""

import contextlib
import heapq
from functools import partial

import attrs
import numpy as np

from closedtesting.numerics.arrays import FloatArray, IntArray, quiet, runs
from closedtesting.progress import track
from closedtesting.resampling.passes import Workers, block_height, over_blocks, tiles
from closedtesting.resampling.samplers import NO_EVIDENCE, Sampler

_FIRST_RANKS = 12


@attrs.frozen
class Template:
    """φ(p) = K·p + a·min(1, √(K·p)), and ∞ for a p above the `ceiling`."""

    size: int
    offset: float
    ceiling: float

    def __call__(self, pvalues: FloatArray) -> FloatArray:
        scaled = self.size * pvalues
        costs = scaled + self.offset * np.sqrt(np.minimum(scaled, 1.0))
        return np.where(pvalues <= self.ceiling, costs, np.inf)


def scores(sampler: Sampler, count: int, template: Template, workers: Workers) -> FloatArray:
    """The score of each of the `count` draws."""
    height = block_height(sampler, template.size, template.ceiling)
    work = partial(_block_scores, template, [])
    return np.concatenate(list(over_blocks(work, sampler, count, height, workers)))


def top_scores(
    sampler: Sampler, count: int, template: Template, wanted: int, workers: Workers
) -> FloatArray:
    """The scores of some of the draws, among them the `wanted` largest."""
    if (rough := sampler.rough()) is None:
        return scores(sampler, count, template, workers)
    bounds, best = scores(rough, count, template, workers), [0.0] * wanted
    for row in track(np.argsort(-bounds).tolist(), "Refining", show=workers.progress):
        if bounds[row] <= best[0]:
            break
        heapq.heappushpop(best, _block_scores(template, [], sampler, range(row, row + 1)).item())
    return np.array(best)


def _block_scores(
    template: Template, rooms: list[FloatArray], sampler: Sampler, rows: range
) -> FloatArray:
    """`rooms` are arrays that other blocks are done with, since fresh memory is slow."""
    noise, cutoff = sampler.noise(rows), sampler.cutoff(template.ceiling)
    if cutoff > NO_EVIDENCE:
        return _maxima(sampler, template, *_strongest(sampler, noise, template.size, cutoff))
    room = np.empty((0, template.size))
    with contextlib.suppress(IndexError):
        room = rooms.pop()
    room = room if len(room) >= len(rows) else np.empty((len(rows), template.size))
    strengths = room[: len(rows)]
    for tile, columns in tiles(*strengths.shape):
        sampler.fill(tile, noise, columns, NO_EVIDENCE)
        strengths[:, columns] = tile
    strengths.sort(axis=1)
    best = _maxima(sampler, template, strengths.ravel(), np.full(len(rows), template.size))
    rooms.append(room)
    return best


def _strongest(
    sampler: Sampler, noise: FloatArray, size: int, cutoff: float
) -> tuple[FloatArray, IntArray]:
    """Each row's strengths that reach the `cutoff`, sorted, end to end; and how many each has."""
    pieces, counts = [], []
    for tile, columns in tiles(len(noise), size):
        sampler.fill(tile, noise, columns, cutoff)
        places = np.flatnonzero(tile >= cutoff)
        pieces.append(tile.take(places))
        counts.append(np.diff(places.searchsorted(np.arange(len(tile) + 1) * tile.shape[1])))
    sizes = np.array(counts)
    starts = sizes.cumsum().reshape(sizes.shape) - sizes
    strengths = np.concatenate(pieces)[runs(starts.T.ravel(), sizes.T.ravel())]
    lengths = sizes.sum(axis=0)
    ends = lengths.cumsum()
    for start, end in zip((ends - lengths).tolist(), ends.tolist(), strict=True):
        strengths[start:end].sort()
    return strengths, lengths


@quiet
def _maxima(
    sampler: Sampler, template: Template, strengths: FloatArray, lengths: IntArray
) -> FloatArray:
    """The scores, by branch and bound: φ rises, so no rank in (i, j] scores above j / φ(p_(i))."""
    best, ends = np.zeros(lengths.size), lengths.cumsum()
    rows = np.flatnonzero(lengths)
    grid = (lengths[rows, None] + 1.0) ** np.linspace(0, 1, _FIRST_RANKS + 1)
    edges = np.rint(grid).astype(np.int64)
    low, high, rows = edges[:, :-1].ravel(), edges[:, 1:].ravel() - 1, rows.repeat(_FIRST_RANKS)
    rows, low, high = rows[low <= high], low[low <= high], high[low <= high]
    costs = template(sampler.tail(strengths[ends[rows] - low]))
    np.maximum.at(best, rows, low / costs)
    while (open_ := np.flatnonzero((low < high) & (high / costs > best[rows]))).size:
        rows, low, high, costs = rows[open_], low[open_], high[open_], costs[open_]
        middle = (low + high + 1) >> 1
        found = template(sampler.tail(strengths[ends[rows] - middle]))
        np.maximum.at(best, rows, middle / found)
        rows, costs = np.concatenate([rows, rows]), np.concatenate([costs, found])
        low, high = np.concatenate([low, middle]), np.concatenate([middle - 1, high])
    return best
