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
from closedtesting.simulation.parts import OfResult
from closedtesting.simulation.study import Study
from closedtesting.simulation.table import Estimate, Table, VariedEstimate
from closedtesting.simulation.trials import Block, Cell, Moments, run_block
from closedtesting.simulation.varying import settings_of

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
    """Estimate every metric of every procedure of `study`, at each null share and setting.

    The same seed gives the same table, whatever the executor and the number of its workers.

    Parameters
    ----------
    study : Study
    trials : int
        The number of trials at each null share and setting; at least 2.
    seed : int
    executor : concurrent.futures.Executor, optional
        Where the trials run; by default, in this thread. It is left open.
    progress : bool
        Whether to show a bar. It needs the "progress" extra.

    Returns
    -------
    Table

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

    blocks = [
        Block(seed, cell, first, min(_step(cell), trials - first))
        for cell in _cells(study)
        for first in range(0, trials, _step(cell))
    ]
    rows: list[Estimate] = []
    needs = "that the study's functions are in a module that it can import (not in a notebook)"
    results = in_order(
        functools.partial(run_block, study), blocks, executor, work="trials", needs=needs
    )
    moments: list[Moments] = []
    with contextlib.closing(results):
        for block in track(blocks, study.title, show=progress):
            moments.append(next(results))
            if block.first + block.trials == trials:
                rows += _estimates(study, block.cell, functools.reduce(Moments.merge, moments))
                moments.clear()

    rates = tuple(
        name
        for name, metric in study.metrics.items()
        if isinstance(metric, ErrorMetric) or (isinstance(metric, OfResult) and metric.is_rate)
    )
    return Table(tuple(rows), study.title, study.size, study.alpha, trials, seed, rates)


def _cells(study: Study) -> Iterator[Cell]:
    for settings in settings_of(study.vary):
        size = int(settings.get("size") or study.size)
        shares = set(study.null_shares)
        # Rounded shares would differ from size to size, and could not be compared.
        if "size" not in settings:
            shares = {round(share * size) / size for share in shares}
        yield from (Cell(settings, size, round(share * size), share) for share in sorted(shares))


def _step(cell: Cell) -> int:
    return min(max(_BLOCK_VALUES // cell.size, 1), _BLOCK_TRIALS)


def _estimates(study: Study, cell: Cell, total: Moments) -> Iterator[Estimate]:
    procedures, metrics = list(study.procedures), list(study.metrics)
    for (row, column), error in np.ndenumerate(total.standard_error):
        mean = float(total.mean[row, column])
        fields = cell.share, procedures[row], metrics[column], mean, float(error)
        yield VariedEstimate(*fields, dict(cell.settings)) if cell.settings else Estimate(*fields)


def _check_executor(executor: object, study: Study) -> None:
    check_executor(executor)
    if not isinstance(executor, ProcessPoolExecutor):
        return
    parts = {
        "the generator": study.generator,
        **{f"the procedure {name!r}": part for name, part in study.procedures.items()},
        **{f"the metric {name!r}": part for name, part in study.metrics.items()},
        **{f"a value of {name!r}": values for name, values in study.vary.items()},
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
