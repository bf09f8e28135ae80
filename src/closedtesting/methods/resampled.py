"""The named methods for `Draws`."""

from concurrent.futures import Executor

import numpy as np

from closedtesting.ecollections.minp import MinPCollection
from closedtesting.ecollections.resampled import ResampledCollection
from closedtesting.inputs.options import DEFAULT_ALPHA
from closedtesting.metrics import FDP, FWER
from closedtesting.numerics.arrays import FloatArray
from closedtesting.resampling.draws import Draws, parts_of
from closedtesting.resampling.minima import step_down
from closedtesting.resampling.passes import Workers
from closedtesting.results import Discoveries
from closedtesting.solver.closure import Closure


def resampled_bh(
    draws: Draws,
    alpha: float = DEFAULT_ALPHA,
    *,
    progress: bool = False,
    executor: Executor | None = None,
) -> Discoveries:
    """Resampled BH: FDR control under the dependence that the draws show.

    It is the largest set of `ResampledCollection` under `FDP`. To filter the list, or to choose
    another, build that collection's `Closure`. If you expect fewer than about 15 discoveries,
    `westfall_young` finds more.

    Parameters
    ----------
    draws : Draws
        From `closedtesting.resampling`.
    alpha : float
        Fix it before seeing the data.
    progress, executor
        As for `ResampledCollection`.

    Returns
    -------
    Discoveries

    Examples
    --------
    >>> import closedtesting as ct
    >>> x, y = np.random.default_rng(0).normal(size=(2, 15, 200))
    >>> x[:, :80] += 1.5
    >>> resampled_bh(ct.resampling.two_sample(x, y, rng=1)).count
    63
    """
    collection = ResampledCollection(draws, alpha, progress=progress, executor=executor)
    return Closure(collection).reject(FDP(), alpha)


def westfall_young(
    draws: Draws,
    alpha: float = DEFAULT_ALPHA,
    *,
    progress: bool = False,
    executor: Executor | None = None,
) -> Discoveries:
    """Westfall and Young's step-down procedure: FWER control under the dependence in the draws.

    It is the largest set of `MinPCollection` under `FWER`. For its adjusted p-values, call
    ``adjust_pvalues(draws, "westfall-young")``.

    Parameters
    ----------
    draws, alpha, progress, executor
        As for `resampled_bh`.

    Returns
    -------
    Discoveries

    Examples
    --------
    >>> import closedtesting as ct
    >>> x, y = np.random.default_rng(0).normal(size=(2, 15, 200))
    >>> x[:, :3] += 2.5
    >>> sorted(westfall_young(ct.resampling.two_sample(x, y, rng=1)).labels)
    [0, 1, 2]
    """
    collection = MinPCollection(draws, alpha, progress=progress, executor=executor)
    return Closure(collection).reject(FWER(), alpha)


def westfall_young_adjusted(
    draws: Draws, *, progress: bool = False, executor: Executor | None = None
) -> FloatArray:
    """The least α at which `westfall_young` rejects each hypothesis, and NaN for a missing one."""
    parts = parts_of(draws)
    counts = step_down(parts, Workers.checked(progress, executor))
    return parts.family.per_slot(counts / (parts.count + 1), np.nan)
