"""The check that a collection's e-values have expectation at most 1."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from closedtesting.ecollections.base import ECollection, family_of
from closedtesting.errors import InputError
from closedtesting.inputs.options import Seed, check_alpha, check_callable, check_count, check_rng
from closedtesting.inputs.subsets import Subset, read_subset
from closedtesting.numerics.arrays import FloatArray, IntArray
from closedtesting.testing.definition import all_masks
from closedtesting.testing.failure import ConformanceError, Question
from closedtesting.testing.report import Report

_Data = TypeVar("_Data")

_ALL_UP_TO = 6
_STAKES = np.append(0.9, 0.5 ** np.arange(1, 12))


def check_expectation(
    build: Callable[[_Data], ECollection],
    sampler: Callable[["np.random.Generator"], _Data],
    *,
    nulls: Subset | None = None,
    trials: int = 2000,
    false_alarm: float = 1e-6,
    rng: Seed = 0,
) -> None:
    """Test by simulation that E_A has expectation at most 1 for sets A of nulls.

    For each A, the product over trials of 1 − λ + λ·E_A, averaged over stakes λ, is a non-negative
    supermartingale if E_A is valid. So by Ville's inequality a valid collection fails with chance
    at most `false_alarm`, however heavy its tails. Passing is no proof: a small excess, or one
    that comes from events rarer than 1 in `trials`, goes unseen.

    Parameters
    ----------
    build : callable
        From one data set to its collection.
    sampler : callable
        From a NumPy generator to one data set, independent of the earlier ones.
    nulls : subset, optional
        The hypotheses that are null under `sampler`; by default all. Of up to 6 every set is
        tested, and of more, at most 63 sets of all sizes.
    trials : int
    false_alarm : float
        The chance, over the choice of `rng`, that a valid collection fails.
    rng : int or Generator

    Raises
    ------
    ConformanceError
        With each set whose e-value is too large on average, the plainest case first.

    Examples
    --------
    >>> import closedtesting as ct
    >>> def sampler(rng):
    ...     return np.exp(rng.normal(size=3) - 0.5)
    >>> check_expectation(ct.MeanCollection, sampler, trials=200)
    >>> check_expectation(lambda e: ct.SymmetricCollection(e, np.max), sampler)
    Traceback (most recent call last):
    closedtesting.testing.failure.ConformanceError: ... of {0, 1, 2} averages ...
    """
    check_callable(build, "build")
    check_callable(sampler, "sampler")
    trials, generator = check_count(trials, "trials", 1), check_rng(rng)
    false_alarm = check_alpha(false_alarm, name="false_alarm")

    first = build(sampler(generator))
    family = family_of(first)
    members = np.arange(family.size) if nulls is None else read_subset(nulls, family)
    if not members.size:
        raise InputError("there is no null hypothesis to test: name at least one in nulls")
    sets = _sets(members, generator)
    log_wealth, totals = np.zeros((len(sets), _STAKES.size)), np.zeros(len(sets))
    # Each set has an equal share of the chance of a false alarm.
    alarm = np.log(_STAKES.size * len(sets)) - np.log(false_alarm)
    report = Report()

    def too_large(index: int, trial: int) -> ConformanceError:
        return ConformanceError(
            f"the e-value of {family.show(family.slots_of(sets[index]))} averages "
            f"{totals[index] / trial:.4g} over {trial:,} draws of null data, but its "
            "expectation must be at most 1; the chance that a valid collection fails "
            f"this check is at most {false_alarm:g}"
        )

    failed = np.zeros(len(sets), dtype=bool)
    for trial in range(1, trials + 1):
        # A fresh draw, since the first one had a say in which sets are tested.
        collection = build(sampler(generator))
        if family_of(collection).size != family.size:
            raise InputError(
                f"one draw has {family.size:,} hypotheses and another {collection.size:,}: "
                "the sampler must keep their number fixed"
            )
        with report.about(type(collection).__name__):
            if (evalues := report.attempt("evalue", _evalues, collection, sets)) is None:
                break
            totals += evalues
            log_wealth += np.log1p(np.outer(evalues - 1, _STAKES))
            for index in np.flatnonzero(
                ~failed & (np.logaddexp.reduce(log_wealth, axis=1) >= alarm)
            ):
                failed[index] = True
                report.add(f"the mean at {sets[index].tolist()}", too_large(int(index), trial))
        if failed.all():
            break
    report.conclude()


def _evalues(collection: ECollection, sets: list[IntArray]) -> FloatArray:
    return np.array([Question("evalue", collection.evalue, s).numbers() for s in sets])


def _sets(nulls: IntArray, rng: "np.random.Generator") -> list[IntArray]:
    """The sets to test, smallest first."""
    if nulls.size <= _ALL_UP_TO:
        return sorted((nulls[mask] for mask in all_masks(nulls.size)[1:]), key=len)
    alone = [np.array([null]) for null in np.sort(rng.permutation(nulls)[:31])]
    sizes = np.geomspace(2, nulls.size, 32).round().astype(np.int64)
    drawn = dict.fromkeys(tuple(np.sort(rng.permutation(nulls)[:size])) for size in sizes)
    return alone + [np.array(members) for members in drawn]
