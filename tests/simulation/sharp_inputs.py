"""Valid e-values and p-values that use all of a guarantee. One row per trial, the nulls first.

Most are lotteries: with a small chance, some nulls get just enough evidence to be rejected at the
level `aim`, and otherwise they get none. Aimed at α, a lottery takes a correct procedure to its
bound. Aimed above α, it takes a slightly liberal procedure beyond it.
"""

import numpy as np
from scipy import special, stats


def winners(rng, counts, nulls):
    """In each row, a mask of so many nulls, chosen at random."""
    return rng.random((len(counts), nulls)).argsort(axis=1) < counts[:, None]


def with_signals(values, signals, strength=np.inf):
    return np.hstack([values, np.full((len(values), signals), strength)])


def lottery(rng, trials, aim, nulls=4, signals=0):
    """Exact e-values whose mean over the nulls is 0, or the winners' FDP over `aim`."""
    counts = rng.integers(1, nulls + 1, trials)
    mean = counts / (counts + signals) / aim
    prize = np.where(rng.random(trials) * mean < 1, mean * nulls / counts, 0)
    return with_signals(winners(rng, counts, nulls) * prize[:, None], signals)


def one_winner(rng, trials, aim):
    """Three null e-values of which, with chance `aim`, one is 3/aim; then one non-null."""
    return with_signals(winners(rng, rng.random(trials) < aim, 3) * 3 / aim, 1)


def one_small_pvalue(rng, trials, aim):
    """The reciprocals of `one_winner`, on which Bonferroni's inequality is an equality."""
    return 1 / np.maximum(one_winner(rng, trials, aim), 1)


def all_win(rng, trials, aim):
    """Three identical null e-values, which take the 2-FWER and FDX(0.4) to their bounds."""
    return with_signals((rng.random((trials, 1)) < aim) * np.full(3, 1 / aim), 1)


def compound_lottery(rng, trials, aim):
    """Three nulls with expectations 2, 2 and 0, and one non-null. They are not e-values."""
    prize = 4 / (3 * aim)
    return with_signals((rng.random((trials, 1)) * prize < 2) * np.array([prize, prize, 0]), 1)


def coins(rng, trials, aim, identical=False):
    """Three independent null e-values whose product just rejects them, with nine non-nulls."""
    prize = (3 / (12 * aim)) ** (1 / 3)
    wins = rng.random((trials, 1 if identical else 3)) * prize < 1
    return with_signals(wins * np.full(3, prize), 9)


def lone_coin(rng, trials, aim):
    """Independent null e-values: one that is 0 or 1/aim, and two that are 1; then one non-null."""
    return with_signals(with_signals((rng.random((trials, 1)) < aim) / aim, 2, 1.0), 1)


def halfway(rng, trials, aim):
    """One null that gets half of what it needs to join three non-nulls."""
    prize = 1 / (2 * 4 * aim)
    return with_signals((rng.random((trials, 1)) * prize < 1) * prize, 3)


def by_lottery(rng, trials, aim):
    """Four null p-values of which, with chance aim/(kℓ), k sit on BY's k-th threshold."""
    steps = np.arange(1, 5)
    unit = aim / (1 / steps).sum()
    counts = rng.choice(5, trials, p=[1 - aim, *(unit / steps)])
    return np.where(winners(rng, counts, 4), counts[:, None] * unit / 4, 1.0)


def simes_steps(rng, trials, aim):
    """Three independent null p-values, rounded up to Simes's thresholds or 1; one non-null."""
    steps = np.ceil(rng.random((trials, 3)) * 3 / aim)
    return with_signals(np.where(steps <= 3, steps * aim / 3, 1.0), 1, 0.0)


def su_tail(rng, trials, aim):
    """One null p-value, rounded up to a fine geometric grid, and two non-nulls."""
    rounded = 0.95 ** np.floor(np.log(rng.uniform(1e-3, 1, (trials, 1))) / np.log(0.95))
    return with_signals(rounded, 2, 0.0)


def su_adversary(rng, trials, aim, nulls, signals):
    """Independent nulls, and just so many non-nulls at 0 as make the FDP of BH at aim/ℓ largest."""
    factor = -special.lambertw(-aim / np.e, -1).real
    step, ranks = aim / factor / (nulls + signals), np.arange(1, nulls + 1)
    places = np.sort(np.ceil(rng.random((trials, nulls)) / step))
    shares = np.where(places - ranks <= signals, ranks / np.maximum(places, ranks), 0)
    zeros = (places - ranks)[np.arange(trials), shares.argmax(axis=1)] * shares.any(axis=1)
    return np.hstack([np.minimum(places * step, 1), np.arange(signals) >= zeros[:, None]])


def wasteful_law(aim):
    """An exact e-value: 0.4/aim with chance 0.95·aim, and the rest of its mean far beyond use."""
    chance, waste = 0.95 * aim, (1 - 0.4 * 0.95) / 1e8
    return stats.rv_discrete(values=([0, 0.4 / aim, 1e8], [1 - chance - waste, chance, waste]))()


def wasteful(rng, trials, aim, nulls=4):
    """Identical e-values from `wasteful_law`."""
    return wasteful_law(aim).ppf(rng.random((trials, 1))).repeat(nulls, axis=1)


def lognormal(rng, trials, nulls):
    """Independent likelihood ratios of a normal shift of 3."""
    return np.exp(3 * rng.standard_normal((trials, nulls)) - 4.5)


def staggered_lognormal(rng, trials, nulls):
    """The same marginal law, with never two large values at once."""
    uniforms = (rng.random((trials, 1)) + np.arange(nulls) / nulls) % 1
    return np.exp(3 * special.ndtri(uniforms) - 4.5)
