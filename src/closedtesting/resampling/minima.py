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
    every, start = np.arange(len(noise)), 0
    running = np.full(every.size, NO_EVIDENCE)
    found = [(every, 0 * every, running.copy())]
    for room, columns in tiles(every.size, order.size, order):
        rows = np.flatnonzero(sampler.peaks(noise, columns) > running)
        tile, before = room[: rows.size], running[rows, None]
        sampler.fill(tile, noise[rows], columns, before)
        rising = tile.max(axis=1) > before[:, 0]
        rows, peaks = rows[rising], np.hstack([before[rising], tile[rising]])
        np.maximum.accumulate(peaks, axis=1, out=peaks)
        which, places = np.divmod(np.flatnonzero(peaks[:, 1:] > peaks[:, :-1]), tile.shape[1])
        found.append((rows[which], start + places, peaks[which, places + 1]))
        running[rows], start = peaks[:, -1], start + tile.shape[1]
    owners, places, strengths = map(np.concatenate, zip(*found, strict=True))
    by_row = owners.argsort(kind="stable")
    return owners[by_row], places[by_row], strengths[by_row]


def least_pvalues(parts: Parts, subset: IntArray) -> FloatArray:
    """The least p-value of each draw over `subset`."""
    work, height = partial(_block_least, subset), block_height(parts.sampler, parts.family.size, 0)
    return np.concatenate(list(over_blocks(work, parts.sampler, parts.count, height, Workers())))


def _block_least(subset: IntArray, sampler: Sampler, rows: range) -> FloatArray:
    noise, largest = sampler.noise(rows), np.full((len(rows), 1), NO_EVIDENCE)
    for tile, columns in tiles(len(rows), subset.size, subset):
        sampler.fill(tile, noise, columns, largest)
        np.maximum(largest, tile.max(axis=1, keepdims=True), out=largest)
    return sampler.tail(largest[:, 0])
