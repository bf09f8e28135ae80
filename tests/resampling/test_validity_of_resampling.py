"""Tests that could refute the claim that the resampled e-values are valid."""

import itertools
from functools import partial

import numpy as np
import pytest

import closedtesting as ct
from closedtesting import resampling

ALPHA = 0.25
KINDS = [ct.ResampledCollection, ct.ResampledSimesCollection, ct.MinPCollection]
NULLS = np.arange(4)


def mean_evalues(every_draws):
    """The mean of E_N for each collection, when each of these is equally likely."""
    return np.mean([[kind(d, ALPHA).evalue(NULLS) for kind in KINDS] for d in every_draws], axis=0)


def data(samples, columns, rounded, seed=0):
    rng = np.random.default_rng(seed)
    z = rng.standard_t(3, (samples, columns)) + rng.normal(size=(samples, 1))
    return z.round() / 10 + 0.1 if rounded else z


def relabelled(z, strata=None, **options):
    blocks, effect = np.array(strata or [0] * len(z)), np.arange(z.shape[1]) >= NULLS.size
    for first in map(list, itertools.combinations(range(len(z)), 3)):
        if sorted(blocks[first]) == sorted(blocks[:3]):
            given = strata and [*blocks[first], *np.delete(blocks, first)]
            yield resampling.two_sample(
                z[first] + 2 * effect, np.delete(z, first, 0), strata=given, **options
            )


def flipped(z, **options):
    effect = np.arange(z.shape[1]) >= NULLS.size
    for signs in itertools.product([1, -1], repeat=len(z)):
        yield resampling.one_sample(np.array(signs)[:, None] * z + effect, **options)


def permuted(z):
    effect, strata = np.arange(z.shape[1]) >= NULLS.size, [0, 0, 0, 1, 1, 1]
    for one, two in itertools.product(
        itertools.permutations([0, 1, 5]), set(itertools.permutations([1, 1, 2]))
    ):
        dose = np.array([*one, *two])
        yield resampling.association(z + np.outer(dose, effect), dose, strata=strata)


DESIGNS = {
    "Student": (6, relabelled),
    "Welch, one-sided": (6, partial(relabelled, equal_var=False, alternative="greater")),
    "strata": (7, partial(relabelled, strata=[0, 0, 1, 0, 0, 1, 1])),
    "signs": (4, flipped),
    "covariate": (6, permuted),
}


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(("columns", "rounded"), [(4, False), (4, True), (6, False), (6, True)])
def test_the_mean_over_every_relabelling_is_at_most_one(design, columns, rounded):
    samples, every = DESIGNS[design]
    means = mean_evalues(every(data(samples, columns, rounded)))
    assert means.max() <= 1 + 1e-12
    if (columns, rounded) == (4, False):
        assert means.min() > 0.79, "with no ties and no effect, nothing is wasted"


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
def test_columns_that_a_flip_makes_constant_do_not_favour_the_observed_row(alternative):
    for seed in range(4):
        z = data(4, 4, False, seed)
        z[:, :2] = np.sign(z[:, :2])
        assert mean_evalues(flipped(z, alternative=alternative)).max() <= 1 + 1e-12


def worst_fdp(collection, null):
    """The largest share of nulls in any candidate: of size k, any k that pass that size."""
    alone = np.array([collection.evalue(np.array([i])) for i in range(null.size)])
    sizes = np.arange(1, null.size + 1)
    passing = alone * collection.alpha * sizes[:, None] >= 1 - 1e-9
    false = np.minimum((passing & null).sum(axis=1), sizes)
    return np.max(false / sizes, where=passing.sum(axis=1) >= sizes, initial=0)


@pytest.mark.parametrize(("source", "real"), [("groups", 0), ("groups", 8), ("signs", 8)])
def test_the_error_rates_hold_under_strong_correlation_and_heavy_tails(source, real):
    rng, alpha, trials = np.random.default_rng(real), 0.2, 250
    null, errors, found = np.arange(20) >= real, [], 0
    for _ in range(trials):
        z = 3 * rng.normal(size=(16, 1)) * np.resize([1, 1, -1], 20) + rng.normal(size=(16, 20))
        z /= np.sqrt(rng.chisquare(2, (16, 1)) / 2)
        if source == "groups":
            draws = resampling.two_sample(z[:5] + 12 * ~null, z[5:], draws=19, rng=rng)
        else:
            draws = resampling.one_sample(z + 5 * ~null, draws=19, rng=rng)
        for_fdr, for_bounds, for_fwer = (kind(draws, alpha) for kind in KINDS)
        rejected = ct.Closure(for_fwer).reject(ct.FWER(), alpha).mask
        overclaimed = ct.Closure(for_bounds).true_discoveries(null, alpha) > 0
        errors.append((worst_fdp(for_fdr, null), overclaimed, rejected[null].any()))
        found += ct.Closure(for_fdr).reject(ct.FDP(), alpha).count
    rates, spread = np.mean(errors, axis=0), np.std(errors, axis=0) / np.sqrt(trials)
    assert (rates <= alpha + 2.5 * spread).all()
    assert rates[1:].min() > alpha / 4
    assert found >= trials * real / 2
