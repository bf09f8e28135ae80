"""How many draws have a least p-value, over a set, that is at or below the observed one."""

from functools import partial

import numpy as np

from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.numerics.tolerance import TOLERANCE
from closedtesting.resampling.draws import Parts
from closedtesting.resampling.passes import Workers, block_height, over_blocks, tiles
from closedtesting.resampling.samplers import NO_EVIDENCE, Sampler


def reach(pvalues: FloatArray) -> FloatArray:
    """The largest p-value of a draw that ties with each of these."""
    return pvalues * (1 + TOLERANCE)


def step_down(parts: Parts, workers: Workers) -> IntArray:
    """For each hypothesis, the most rows that count against any set that holds it.

    The observed row is one of them. The worst sets are those of all from some p-value up.
    """
    order = parts.observed.argsort()[::-1]
    work = partial(_block_spans, order, -reach(parts.observed[order]))
    height = block_height(parts.sampler, order.size, 0.0)
    changes = np.zeros(order.size + 1, dtype=np.int64)
    for starts, stops in over_blocks(work, parts.sampler, parts.count, height, workers):
        np.add.at(changes, starts, 1)
        np.add.at(changes, stops, -1)
    counts = np.empty_like(order)
    counts[order[::-1]] = np.maximum.accumulate(1 + changes.cumsum()[-2::-1])
    return counts


def _block_spans(
    order: IntArray, thresholds: FloatArray, sampler: Sampler, rows: range
) -> tuple[IntArray, IntArray]:
    """The ranges of places in `order` at which a draw counts. `thresholds` are negated, and rise.

    A row's running minimum changes only at its few records. Each record counts from its own place
    until the next record, or until the observed p-values pass it.
    """
    owners, places, strengths = _records(sampler, sampler.noise(rows), order)
    following = np.append(np.where(np.diff(owners) == 0, places[1:], order.size), order.size)
    stops = np.minimum(thresholds.searchsorted(-sampler.tail(strengths), "right"), following)
    return places[places < stops], stops[places < stops]


def _records(
    sampler: Sampler, noise: FloatArray, order: IntArray
) -> tuple[IntArray, IntArray, FloatArray]:
    """The row, place and strength of each entry that beats all before it, row by row."""
    running, found, start = np.full(len(noise), NO_EVIDENCE), [], 0
    ceiling = np.ones((len(noise), 1))
    for tile, columns in tiles(len(noise), order.size, order):
        sampler.fill(tile, noise, columns, ceiling)
        # The first column is a record even if it has no evidence.
        rows = np.flatnonzero((tile.max(axis=1) > running) | (start == 0))
        peaks = np.maximum.accumulate(np.column_stack([running[rows], tile[rows]]), axis=1)
        rises = peaks[:, 1:] > peaks[:, :-1]
        rises[:, 0] |= start == 0
        which, places = np.divmod(np.flatnonzero(rises), tile.shape[1])
        found.append((rows[which], start + places, peaks[which, places + 1]))
        running[rows], start = peaks[:, -1], start + tile.shape[1]
        ceiling[rows, 0] = sampler.tail(running[rows])
    owners, places, strengths = map(np.concatenate, zip(*found, strict=True))
    by_row = owners.argsort(kind="stable")
    return owners[by_row], places[by_row], strengths[by_row]


def least_pvalues(parts: Parts, subset: IntArray) -> FloatArray:
    """The least p-value of each draw over `subset`."""
    work, height = partial(_block_least, subset), block_height(parts.sampler, parts.family.size, 0)
    return np.concatenate(list(over_blocks(work, parts.sampler, parts.count, height, Workers())))


def _block_least(subset: IntArray, sampler: Sampler, rows: range) -> FloatArray:
    noise, least = sampler.noise(rows), np.ones((len(rows), 1))
    for tile, columns in tiles(len(rows), subset.size, subset):
        sampler.fill(tile, noise, columns, least)
        np.minimum(least, sampler.tail(tile.max(axis=1, keepdims=True)), out=least)
    return least[:, 0]
