"""One pass over the draws: in blocks of rows, here or on an executor."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from closedtesting.executors import check_executor, in_order
from closedtesting.extras import require
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.progress import track
from closedtesting.resampling.samplers import Columns, Sampler

_Answer = TypeVar("_Answer")

# A tile of this many entries stays in a core's cache.
_TILE = 1 << 17
# The rows of a block. Fewer waste the time that it takes to read the data, and more leave an
# executor few tasks. A pass that holds nothing gathers its columns, which takes longer.
_FEWEST_ROWS, _ROWS, _GATHERING_ROWS, _MOST_ROWS = 32, 128, 512, 4096
# The entries that a block should hold at most.
_HELD = 1 << 22
# A task in another process is sent the data, so it takes enough draws to be worth that.
_TASK_ROWS = 250
_MOST_TASKS = 256


class Workers(NamedTuple):
    """Where a pass runs, and whether it shows a bar."""

    progress: bool = False
    executor: Executor | None = None

    @classmethod
    def checked(cls, progress: bool, executor: Executor | None) -> "Workers":
        """From a user's arguments."""
        check_executor(executor)
        if progress:
            require("tqdm.auto", "progress")
        return cls(progress, executor)


def block_height(sampler: Sampler, size: int, share: float) -> int:
    """The rows in a block, if a pass holds this `share` of their `size` columns at once.

    It never depends on the executor, since it can decide how a product is rounded.
    """
    fitting = min(max(_TILE // size, 1), _MOST_ROWS)
    if sampler.samples is None:
        return fitting
    rows = max(fitting, _ROWS if share else _GATHERING_ROWS)
    return max(min(rows, int(_HELD // max(size * share, sampler.samples))), _FEWEST_ROWS)


def tiles(rows: int, size: int, order: IntArray | None = None) -> Iterator[tuple[FloatArray, Any]]:
    """Room for a tile, and its columns: the next of `order`, or of all. The room is reused."""
    width = max(_TILE // rows, 1)
    room = np.empty(rows * min(width, size))
    for start in range(0, size, width):
        stop = min(start + width, size)
        columns: Columns = slice(start, stop) if order is None else order[start:stop]
        yield room[: rows * (stop - start)].reshape(rows, -1), columns


def over_blocks(
    work: Callable[[Sampler, range], _Answer],
    sampler: Sampler,
    count: int,
    height: int,
    workers: Workers,
) -> Iterator[_Answer]:
    """`work` on each block of `height` of the `count` draws, in order."""
    span = height
    if not isinstance(workers.executor, ThreadPoolExecutor | None):
        span *= -(-max(_TASK_ROWS, count // _MOST_TASKS) // height)
    spans = [range(start, min(start + span, count)) for start in range(0, count, span)]
    tasks = ((sampler.for_rows(rows), rows) for rows in spans)
    answers = in_order(partial(_run, work, height), tasks, workers.executor, work="draws")
    with contextlib.closing(answers):
        for _ in track(spans, "Resampling", show=workers.progress):
            yield from next(answers)


def _run(
    work: Callable[[Sampler, range], _Answer], height: int, task: tuple[Sampler, range]
) -> list[_Answer]:
    sampler, rows = task
    return [work(sampler, rows[start : start + height]) for start in range(0, len(rows), height)]
