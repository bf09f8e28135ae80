"""Cut a study into blocks, run them anywhere, and add them up in a fixed order."""

import contextlib
import functools
import pickle
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor

import numpy as np

from closedtesting.errors import InputError
from closedtesting.executors import check_executor, in_order
from closedtesting.extras import require
from closedtesting.inputs.options import check_count
from closedtesting.metrics import ErrorMetric
from closedtesting.progress import track
from closedtesting.simulation.study import Study
from closedtesting.simulation.table import Estimate, Table
from closedtesting.simulation.trials import Block, Moments, run_block

# These two decide which random numbers each trial gets: changing one changes every seeded table.
_BLOCK_TRIALS = 100
_BLOCK_VALUES = 100_000


def simulate(
    study: Study,
    trials: int = 1000,
    *,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool = False,
) -> Table:
    """Estimate every metric of every procedure of `study`, at each null share.

    The same seed gives the same table, whatever the executor and the number of its workers.

    Parameters
    ----------
    study : Study
    trials : int
        The number of trials at each null share; at least 2.
    seed : int
    executor : concurrent.futures.Executor, optional
        Where the trials run; by default, in this thread. It is left open.
    progress : bool
        Whether to show a bar. It needs the "progress" extra.

    Examples
    --------
    >>> from closedtesting.simulation import ebh_study
    >>> table = simulate(ebh_study(), 100, seed=1)
    >>> table.at(0.5, "closed eBH", "power").mean > table.at(0.5, "eBH", "power").mean
    True
    """
    if not isinstance(study, Study):
        raise InputError(f"study must be a Study, such as ebh_study(), not {study!r}")
    trials, seed = check_count(trials, "trials", 2), check_count(seed, "seed")
    _check_executor(executor, study)
    if progress:
        require("tqdm.auto", "progress")

    step = min(max(_BLOCK_VALUES // study.size, 1), _BLOCK_TRIALS)
    blocks = [
        Block(seed, nulls, first, min(step, trials - first))
        for nulls in sorted({round(share * study.size) for share in study.null_shares})
        for first in range(0, trials, step)
    ]
    totals: dict[int, Moments] = {}
    needs = "that the study's functions are in a module that it can import (not in a notebook)"
    run = functools.partial(run_block, study)
    with contextlib.closing(in_order(run, blocks, executor, work="trials", needs=needs)) as results:
        for block in track(blocks, study.title, show=progress):
            moments = next(results)
            totals[block.nulls] = totals[block.nulls].merge(moments) if block.first else moments

    rates = tuple(name for name, metric in study.metrics.items() if isinstance(metric, ErrorMetric))
    rows = tuple(row for nulls, total in totals.items() for row in _estimates(study, nulls, total))
    return Table(rows, study.title, study.size, study.alpha, trials, seed, rates)


def _estimates(study: Study, nulls: int, total: Moments) -> Iterator[Estimate]:
    procedures, metrics = list(study.procedures), list(study.metrics)
    for (row, column), error in np.ndenumerate(total.standard_error):
        mean = float(total.mean[row, column])
        yield Estimate(nulls / study.size, procedures[row], metrics[column], mean, float(error))


def _check_executor(executor: object, study: Study) -> None:
    check_executor(executor)
    if not isinstance(executor, ProcessPoolExecutor):
        return
    parts = {
        "the generator": study.generator,
        **{f"the procedure {name!r}": part for name, part in study.procedures.items()},
        **{f"the metric {name!r}": part for name, part in study.metrics.items()},
    }
    for name, part in parts.items():
        try:
            pickle.dumps(part)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputError(
                f"{name} cannot be sent to another process ({error}): define it with def at the "
                "top level of a module and bind its options with functools.partial, or use "
                "threads or Dask, which take lambdas"
            ) from error
