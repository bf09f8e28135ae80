"""The built-in studies are the paper's."""

import attrs
import numpy as np
import pytest
from scipy import stats

import closedtesting as ct
from closedtesting.simulation import by_study, ebh_study, simulate

# From an independent implementation, at K = 100 and α = 0.1. For each null share, the power and
# then the FDR of the classical, the minimally adaptive and the closed procedure.
REFERENCE_TRIALS = 20_000
REFERENCE = {
    ebh_study: {
        0.5: ((0.639, 0.641, 0.759), (0.0064, 0.0064, 0.0144)),
        0.7: ((0.557, 0.559, 0.639), (0.0087, 0.0088, 0.0148)),
        0.9: ((0.375, 0.377, 0.405), (0.0101, 0.0101, 0.013)),
    },
    by_study: {
        0.5: ((0.704, 0.704, 0.78), (0.0095, 0.0095, 0.0163)),
        0.7: ((0.627, 0.627, 0.671), (0.0133, 0.0133, 0.0176)),
        0.9: ((0.461, 0.461, 0.462), (0.0172, 0.0172, 0.0174)),
    },
}
ROUNDING = {"power": 0.0005, "FDR": 0.00005}


@pytest.mark.parametrize("make", REFERENCE)
def test_the_rates_match_the_reference_within_sampling_error(make):
    table = simulate(attrs.evolve(make(), null_shares=REFERENCE[make]), 10_000)
    both_errors = np.sqrt(1 + table.trials / REFERENCE_TRIALS)
    for share, by_metric in REFERENCE[make].items():
        for (metric, rounding), rates in zip(ROUNDING.items(), by_metric, strict=True):
            for procedure, rate in zip(table.procedures, rates, strict=True):
                found = table.at(share, procedure, metric)
                assert found.standard_error < 0.003
                assert abs(found.mean - rate) <= 3 * both_errors * found.standard_error + rounding


@pytest.mark.parametrize(
    ("make", "procedures"),
    [
        (ebh_study, (ct.ebh, ct.adaptive_ebh, ct.closed_ebh)),
        (by_study, (ct.by, ct.adaptive_by, ct.closed_by)),
    ],
)
@pytest.mark.parametrize("size", [1, 4, 30])
def test_the_batched_procedures_give_the_table_of_the_plain_ones(make, procedures, size):
    study = attrs.evolve(make(size), null_shares=[0.2, 0.7])
    plain = attrs.evolve(study, procedures=dict(zip(study.procedures, procedures, strict=True)))
    assert simulate(study, 100) == simulate(plain, 100)


def test_closed_by_splits_equal_evalues_by_their_pvalues():
    # 0.0252 and 0.0246 get the same e-value, and there is room for one of them.
    tied = [0.0252, 0.0246]
    pvalues = np.array([*tied, 0.0033, 0.0062, 0.0104, 0.0117, 0.0127, 0.014, 0.0157, 0.0199])
    pvalues = np.append(pvalues, np.ones(9))
    found = by_study(19).procedures["closed BY"](pvalues[None], 0.1)[0]
    assert found[:2].tolist() == [False, True]
    assert found.tolist() == ct.closed_by(pvalues, 0.1).mask.tolist()


class UnitShocks:
    """In place of a generator: two identity matrices, which show the linear map of the noise."""

    def __init__(self, size):
        self.parts = iter(np.hsplit(np.eye(2 * size), 2))

    def standard_normal(self, shape):
        return next(self.parts).reshape(shape).copy()


def test_the_dependent_scores_have_exactly_the_papers_covariance():
    size = 600
    nulls = np.ones((2 * size, size), dtype=bool)
    weights = stats.norm.isf(by_study(size).generator(UnitShocks(size), nulls))
    lags = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    expected = np.where(lags == 0, 1, (-1.0) ** lags * np.exp(-lags / 10) / 5)
    np.testing.assert_allclose(weights.T @ weights, expected, atol=1e-12)
