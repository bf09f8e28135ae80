"""Stopping, running maxima and knockoffs keep the FDR in simulation; their misuses do not."""

import numpy as np
import pytest
from scipy import stats

import closedtesting as ct
from closedtesting import batch, evalues

ALPHA = 0.1
FDP = ct.FDP()


def holds(losses):
    """The one test of validity: an average at most four standard errors above α."""
    return np.mean(losses) <= ALPHA + 4 * stats.sem(losses)


def fdp(masks, nulls):
    """For sets whose first `nulls` columns are the nulls."""
    masks = np.asarray(masks)
    return FDP.loss(np.arange(masks.shape[-1]) < nulls, masks)


# Three null experiments that share most of their noise, looked at after every sample.

LOOKS = np.arange(1, 201)[:, None]
EFFECT = 0.3


@pytest.fixture(scope="module")
def samples():
    rng = np.random.default_rng(0)
    shared = rng.standard_normal((3000, LOOKS.size, 1))
    return 0.96 * shared + 0.28 * rng.standard_normal((3000, LOOKS.size, 3))


def z_so_far(samples):
    return samples.cumsum(axis=1) / np.sqrt(LOOKS)


def stopped_fdp(paths):
    """Closed eBH at the first look at which the mean, over all the nulls, allows a discovery."""
    stop = (paths.mean(axis=2) >= 1 / ALPHA).argmax(axis=1)
    return fdp(batch.closed_ebh(paths[np.arange(len(paths)), stop], ALPHA), 3)


@pytest.mark.parametrize(("prior", "reaches"), [("point", 0.75), ("normal", 0.35)])
def test_z_evalues_may_be_stopped(samples, prior, reaches):
    shift = EFFECT * np.sqrt(LOOKS)
    paths = evalues.from_z(z_so_far(samples), shift=shift, alternative="greater", prior=prior)
    losses = stopped_fdp(paths)
    assert holds(losses)
    assert losses.mean() >= reaches * ALPHA


def test_t_evalues_may_be_stopped(samples):
    z, n = z_so_far(samples)[:, 1:], LOOKS[1:]
    t = z / np.sqrt(((samples**2).cumsum(axis=1)[:, 1:] - z**2) / (n - 1))
    paths = evalues.from_t(t, n - 1, shift=EFFECT * np.sqrt(n), alternative="greater")
    last = evalues.from_samples(samples[0], effect=EFFECT, alternative="greater")
    assert paths[0, -1] == pytest.approx(last)
    losses = stopped_fdp(paths)
    assert holds(losses)
    assert losses.mean() >= 0.75 * ALPHA


def test_stopping_fails_if_the_shift_does_not_grow_with_the_samples(samples):
    assert not holds(stopped_fdp(evalues.from_z(z_so_far(samples), shift=2, alternative="greater")))


def highest_maxima(rng, trials, size):
    """The maxima of independent martingales that creep upwards until they drop to 0."""
    return 1 / (1 - rng.random((trials, size)))


def test_running_maxima_fail_as_they_are_and_hold_when_adjusted():
    maxima = highest_maxima(np.random.default_rng(1), 4000, 100)
    assert not holds(fdp(batch.closed_ebh(maxima, ALPHA), 100))
    assert holds(fdp(batch.closed_ebh(evalues.from_running_maximum(maxima), ALPHA), 100))


def test_discoveries_that_are_kept_hold_at_the_worst_look():
    def worst_fdp(adjust, final):
        kept, losses = [], []
        # The nulls reach their maxima early, and the 12 real effects grow from look to look.
        for signal in (10, 1e3, 1e9):
            closure = ct.Closure(ct.MeanCollection(adjust(np.append(final, [signal] * 12))))
            kept = closure.reject(FDP, ALPHA, keep=kept)
            losses.append(fdp(kept.mask, final.size))
        return max(losses)

    maxima = highest_maxima(np.random.default_rng(2), 300, 6)
    adjusted = [worst_fdp(evalues.from_running_maximum, row) for row in maxima]
    assert holds(adjusted)
    assert np.mean(adjusted) >= 0.3 * ALPHA
    assert not holds([worst_fdp(np.asarray, row) for row in maxima])


def knockoff_statistics(rng, shape, nulls, signals):
    """The nulls have fair signs, and every real effect beats them."""
    signs = rng.choice([-1, 1], (*shape, nulls))
    return np.concatenate([signs * rng.random(signs.shape), np.full((*shape, signals), 2)], axis=-1)


def knockoff_fdp(trials, nulls, filter_level, level):
    closures = (ct.Closure(ct.KnockoffCollection(w, filter_level)) for w in trials)
    return fdp([closure.reject(FDP, level).mask for closure in closures], nulls)


def test_one_knockoff_run_uses_its_level_and_no_more():
    trials = knockoff_statistics(np.random.default_rng(3), (1000,), 60, 90)
    losses = knockoff_fdp(trials, 60, ALPHA, ALPHA)
    assert holds(losses)
    assert losses.mean() >= 0.95 * ALPHA
    assert not holds(knockoff_fdp(trials[:400], 60, 1.2 * ALPHA, 1.2 * ALPHA))


def test_derandomized_knockoffs_use_their_level_if_the_runs_agree():
    run = knockoff_statistics(np.random.default_rng(4), (500, 1), 60, 90)
    losses = knockoff_fdp(run.repeat(3, axis=1), 60, ALPHA, ALPHA)
    assert holds(losses)
    assert losses.mean() >= 0.9 * ALPHA


def test_knockoff_evalues_hold_as_a_compound_and_fail_in_the_mean():
    trials = knockoff_statistics(np.random.default_rng(5), (100, 10), 13, 87)
    assert holds(knockoff_fdp(trials, 13, 0.2, ALPHA))
    alone = np.eye(100, dtype=bool)
    compound = [100 * ct.KnockoffCollection(w, 0.2).evalue_of_masks(alone) for w in trials]
    assert not holds(fdp(batch.closed_ebh(compound, ALPHA), 13))
