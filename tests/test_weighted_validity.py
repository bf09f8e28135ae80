"""The guarantees with weights hold in simulation, on inputs that come close to them."""

import itertools
from functools import partial

import numpy as np
import pytest
from scipy import stats

import closedtesting as ct

ALPHA = 0.1
ABOVE = 1.2 * ALPHA
TRIALS = 60_000
NULLS = np.array([True, True, True, False])
WEIGHTS, IMPORTANCE = np.array([1, 2, 5, 0.5]), np.array([3, 1, 2, 4.0])
EQUAL = np.ones(4)
SETS = np.array(list(itertools.product([False, True], repeat=4)))
FDP, FWER, WEIGHTED_FDP = ct.FDP(), ct.FWER(), ct.WeightedFDP(IMPORTANCE)


class GroupFDP(ct.LinearMetric):
    groups = np.array([0, 1, 1, 0])

    def costs(self, rejected):
        found = np.bincount(self.groups, rejected)
        return rejected / np.maximum(found[self.groups] * np.count_nonzero(found), 1)


def lottery(weights, metric, aim, whole_family=False):
    """Rows of e-values, and each one's chance: a null either wins alone or has no evidence.

    A winner gets just what it needs to join the non-null at `aim`, and has an expectation of 1.
    """
    rows = np.zeros((4, 4))
    rows[:, 3] = np.inf
    pool = weights.sum() if whole_family else weights[NULLS].sum()
    for null in range(3):
        loss = metric.loss(NULLS, np.isin(np.arange(4), [null, 3]))
        rows[null, null] = loss / aim * pool / weights[null]
    chances = 1 / rows.diagonal()[:3]
    return rows, np.append(chances, 1 - chances.sum())


def rate(loss_of, rows, chances, bound=ALPHA):
    """The simulated mean loss as a share of its bound, and whether that holds."""
    trials = np.random.default_rng(1).choice(len(rows), TRIALS, p=chances)
    losses = np.array([loss_of(row) for row in rows], dtype=float)[trials] / bound
    return losses.mean(), losses.mean() <= 1 + 4 * stats.sem(losses)


def closed(weights, metric):
    def procedure(evalues, alpha):
        collection = ct.WeightedMeanCollection(evalues, weights)
        return ct.Closure(collection, method="fast").reject(metric, alpha)

    return procedure, weights, metric


CASES = {
    "eBH": (partial(ct.ebh, weights=WEIGHTS), WEIGHTS, FDP),
    "closed eBH": (partial(ct.closed_ebh, weights=WEIGHTS), WEIGHTS, FDP),
    "e-Holm": (partial(ct.e_holm, weights=WEIGHTS), WEIGHTS, FWER),
    "weighted mean, PFER": closed(WEIGHTS, ct.PFER()),
    "mean, weighted FDP": closed(EQUAL, WEIGHTED_FDP),
    "weighted mean, weighted FDP": closed(WEIGHTS, WEIGHTED_FDP),
    "weighted mean, a user's linear metric": closed(WEIGHTS, GroupFDP()),
}


@pytest.mark.parametrize("name", CASES)
def test_a_weighted_procedure_uses_its_level_and_no_more(name):
    procedure, weights, metric = CASES[name]

    def run(aim, alpha):
        data = lottery(weights, metric, aim, whole_family=name == "eBH")
        return rate(lambda row: metric.loss(NULLS, procedure(row, alpha).mask), *data)

    share, holds = run(ALPHA, ALPHA)
    assert holds
    assert share >= 0.9
    assert run(ABOVE, ALPHA)[1]
    assert not run(ABOVE, ABOVE)[1]


def test_the_most_harmful_set_metric_and_level_stay_within_the_bound():
    def harm(row):
        closure, worst = ct.Closure(ct.WeightedMeanCollection(row, WEIGHTS)), 0.0
        for chosen, metric in itertools.product(SETS, (FDP, FWER, WEIGHTED_FDP, GroupFDP())):
            if 0 < (level := closure.level(chosen, metric)) <= 1:
                worst = max(worst, metric.loss(NULLS, chosen) / level)
        return worst

    rows, chances = zip(*(lottery(WEIGHTS, FDP, aim) for aim in (0.04, ALPHA, 0.25)), strict=True)
    share, holds = rate(harm, np.vstack(rows), np.concatenate(chances) / 3, bound=1)
    assert holds
    assert share >= 0.9


def test_closed_ebh_on_the_products_of_weights_and_evalues_fails():
    # One heavy null, which is 0 or just large enough, beside three light non-nulls.
    weights, prize = np.array([2.5, 0.5, 0.5, 0.5]), 1 / (4 * ALPHA) / 1.25
    rows = np.array([[prize, np.inf, np.inf, np.inf], [0, np.inf, np.inf, np.inf]])

    def run(procedure):
        return rate(lambda e: procedure(e).mask[0] / 4, rows, [1 / prize, 1 - 1 / prize])[1]

    assert run(lambda e: ct.closed_ebh(e, ALPHA, weights=weights))
    assert not run(lambda e: ct.closed_ebh(weights * e, ALPHA))
