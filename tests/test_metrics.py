import numpy as np
import oracle
import pytest
import strategies
from hypothesis import given

import closedtesting as ct


@given(strategies.metrics)
def test_a_loss_broadcasts_over_leading_axes(pair):
    metric, loss = pair
    sets = oracle.subsets(4)
    masks = np.array([[i in members for i in range(4)] for members in sets])
    expected = [[float(loss(nulls, rejected)) for rejected in sets] for nulls in sets]
    assert metric.loss(masks[:, None], masks[None]).tolist() == expected


def test_a_share_exactly_on_gamma_does_not_exceed_it():
    assert ct.FDX(0.29).of_counts(np.array([29, 30]), np.array([100, 100])).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        (ct.KFWER, 0),
        (ct.KFWER, 1.5),
        (ct.KFWER, True),
        (ct.FDX, 1),
        (ct.FDX, -0.1),
        (ct.FDX, np.nan),
        (ct.FDX, "0.1"),
        (ct.TrueDiscoveries, -1),
    ],
)
def test_bad_parameters_are_refused(kind, value):
    with pytest.raises(ct.InputError, match=str(value)):
        kind(value)
