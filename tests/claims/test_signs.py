"""`directional_ebh` is the closure over both one-sided nulls, and holds the directional FDR."""

import pickle

import numpy as np
import oracle
import pandas as pd
import pytest
import strategies
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import closedtesting as ct
from closedtesting import directional_ebh
from closedtesting.evalues import from_z


@given(st.data(), st.integers(0, 3), strategies.alphas)
def test_it_is_a_largest_candidate_among_the_stronger_sides(data, size, alpha):
    both = data.draw(strategies.evalues(2 * size, alpha))
    within = data.draw(st.none() | strategies.subsets(size))
    greater, less = strategies.floats(both[:size]), strategies.floats(both[size:])
    found = directional_ebh(greater, less, float(alpha), within=within)

    allowed = range(size) if within is None else within
    stronger = {i if both[i] >= both[size + i] else size + i for i in allowed}
    every = oracle.Closure(2 * size, oracle.mean(both)).candidates(oracle.fdp, alpha)
    candidates = [claims for claims in every if stronger.issuperset(claims)]
    claims = (*np.flatnonzero(found.signs > 0), *(size + np.flatnonzero(found.signs < 0)))
    assert claims in candidates
    assert found.count == len(claims) == max(map(len, candidates))
    assert found.optimal
    assert found.mask.tolist() == (found.signs != 0).tolist()


def test_the_result_speaks_of_effects_and_their_signs():
    found = directional_ebh({"a": 0.01, "b": 900, "c": 1}, {"c": 0.5, "a": 500, "b": 0})
    assert (found.labels, found.signs.tolist(), found.hypotheses) == (("b", "a"), [-1, 1, 0], 3)
    assert "2 of 3 rejected (1 up, 1 down), directional FDR" in repr(found)
    assert "whose sign is wrong" in found.guarantee
    assert "every effect up to 0" in found.guarantee
    assert found.to_frame()["sign"].to_dict() == {"a": -1, "b": 1, "c": 0}
    assert "<td>-1</td>" in found._repr_html_()
    again = pickle.loads(pickle.dumps(found))
    assert (again, repr(again), again.signs.flags.writeable) == (found, repr(found), False)
    assert found != directional_ebh([500, 900, 1], [0.01, 0, 0.5])


def test_equal_evidence_for_both_directions_is_noted():
    assert "equal evidence" in directional_ebh([90], [90]).notes[0]
    assert directional_ebh([90, 1], [0, 1]).notes == ()


def test_logarithms_give_the_same_signs():
    z = pd.Series([50.0, -60.0, 3.9, -0.2], index=list("abcd"))
    sides = [from_z(z, alternative=side, log=True) for side in ("greater", "less")]
    found = directional_ebh(*sides, log=True)
    assert (found.signs.tolist(), found.labels) == ([1, -1, 1, 0], ("b", "a", "c"))


@pytest.mark.parametrize(
    ("options", "signs", "hypotheses"),
    [
        ({"nan_policy": "omit"}, [1, 0, -1], 2),
        ({"nan_policy": "count"}, [0, 0, -1], 3),
        ({"nan_policy": "omit", "n": 4}, [0, 0, -1], 4),
        ({"nan_policy": "omit", "n": 10**9}, [0, 0, 0], 10**9),
    ],
)
def test_an_effect_that_lacks_one_side_is_missing(options, signs, hypotheses):
    found = directional_ebh([35, np.nan, 0], [0, 1e9, 400], **options)
    assert (found.signs.tolist(), found.hypotheses, found.missing) == (signs, hypotheses, 1)
    assert ("1 missing value left out" in found.guarantee) == (hypotheses == 2)


@pytest.mark.parametrize(
    ("greater", "less", "options", "message"),
    [
        ([1, 2], [1], {}, "greater has 2 e-values and less has 1"),
        ([1], [-1], {}, "in less, the e-value at position 0 is -1"),
        ({"a": np.nan}, [1], {}, r"in greater, .*\(a\) is missing"),
        ({"a": 1}, {"b": 1}, {}, "labels of less and greater do not match"),
        ([[1]], [[1]], {}, "not one dimension"),
        ([1], [1], {"alpha": 5}, "alpha"),
        ([1], [1], {"nan_policy": "drop"}, "nan_policy"),
        ([1, 1], [1, 1], {"n": 1}, "n is 1, but 2 values"),
    ],
)
def test_bad_input_is_named(greater, less, options, message):
    with pytest.raises(ct.InputError, match=message):
        directional_ebh(greater, less, **options)


def wrong_share(signs, effects):
    return np.sum((signs != 0) & (signs != np.sign(effects))) / max(np.count_nonzero(signs), 1)


def test_validity_on_e_values_that_reach_the_bound():
    """Each wrong side pays all or nothing, on an event of its own: the rate is α, exactly."""
    size, alpha, effects = 4, 0.2, np.array([0, 0, 0, 0.0])
    chance = alpha / (2 * size)
    losses = []
    for lucky in range(2 * size):
        both = np.where(np.arange(2 * size) == lucky, 1 / chance, 0.0)
        losses.append(wrong_share(directional_ebh(both[:size], both[size:], alpha).signs, effects))
        assert directional_ebh(both[:size] * 0.999, both[size:] * 0.999, alpha).count == 0
    assert sum(losses) * chance == pytest.approx(alpha)


@pytest.mark.parametrize("correlation", [0, 0.9])
def test_validity_with_tiny_effects_in_simulation(correlation):
    rng, alpha, trials = np.random.default_rng(3), 0.2, 500
    effects = np.append(rng.choice([-1e-3, 0, 1e-3], 14), [4, 4, 4, -4, -4, -4])
    shared, own = rng.standard_normal((trials, 1)), rng.standard_normal((trials, effects.size))
    z = effects + correlation**0.5 * shared + (1 - correlation) ** 0.5 * own
    sides = (from_z(z, shift=2, alternative=side) for side in ("greater", "less"))
    signs = [directional_ebh(*row, alpha).signs for row in zip(*sides, strict=True)]
    losses = [wrong_share(row, effects) for row in signs]
    assert 0 < np.mean(losses) <= alpha - 4 * stats.sem(losses)
    assert np.mean(np.array(signs)[:, -6:] == np.sign(effects[-6:])) > 0.7
