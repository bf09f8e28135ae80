from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import strategies

import closedtesting as ct

ON_E = [
    ct.ebh,
    ct.adaptive_ebh,
    ct.closed_ebh,
    ct.e_holm,
    ct.closed_compound_ebh,
    ct.closed_product_ebh,
    ct.randomized_closed_ebh,
]
ON_P = [ct.by, ct.adaptive_by, ct.closed_by, ct.su, ct.closed_su]
E = [14, 400, 0, 45, 130, 2, 30]


@pytest.mark.parametrize(
    "values",
    [
        tuple(E),
        np.array(E, dtype=np.float32),
        np.array(E, dtype=np.uint16),
        np.array(E, dtype=">f8"),
        np.array(E, dtype=np.longdouble),
        np.array(E, dtype=object),
        np.repeat(np.array(E, dtype=float), 2)[::2],
        np.frombuffer(np.array(E, dtype=float).tobytes()),
        np.ma.array(E),
        [-0.0 if x == 0 else x for x in E],
        [Fraction(x) for x in E],
        [Decimal(x) for x in E],
        pd.Series(E, dtype="Int64"),
        dict(enumerate(E)).values(),
    ],
    ids=lambda values: type(values).__name__,
)
def test_any_container_of_numbers_gives_the_same_answer(values):
    assert ct.closed_ebh(values).indices.tolist() == [1, 4, 3, 6, 0]
    assert ct.Closure(ct.MeanCollection(values)).level([2], ct.FDP()) == np.inf


def test_the_input_is_never_changed_and_later_changes_to_it_do_not_count():
    values = np.array([11.0, np.nan, 60])
    closure = ct.Closure(ct.MeanCollection(values, nan_policy="count"))
    assert np.array_equal(values, [11, np.nan, 60], equal_nan=True)
    values[:] = 0
    assert closure.reject(ct.FDP()).indices.tolist() == [2]


EXTREME = [1.7e308, 1.7e308, np.inf, 500, 1e30, 5e-324, 0]


@pytest.mark.parametrize("method", ["fast", "enumerate"])
@pytest.mark.parametrize(
    "build",
    [
        lambda: ct.MeanCollection(EXTREME),
        lambda: ct.ProductCollection([*EXTREME[:-2], 1e-300]),
        lambda: ct.CompoundCollection(EXTREME),
        lambda: ct.MeanCollection([1e308, 800, np.inf, 9, 70, -1e308, -np.inf], log=True),
        lambda: ct.ProductCollection([1e308, 1e308, np.inf, 900, 1e30, -800], log=True),
        lambda: ct.BoostedCollection(EXTREME, 0.05, np.full(7, 1e12)),
        lambda: ct.PostHocCollection.from_ebh(EXTREME),
        lambda: ct.BYCollection([0, 0, 5e-324, 1e-300, 1e-9, 1, 1]),
        lambda: ct.BYCollection([0, 0, 5e-324, 1e-300, 1e-9, 1, 1], calibration="per-size"),
        lambda: ct.SuCollection([0, 0, 5e-324, 1e-300, 1e-9, 1, 1]),
    ],
)
def test_extreme_values_raise_no_floating_point_error(build, method):
    with np.errstate(all="raise"):
        closure = ct.Closure(build(), method=method)
        for row in closure.compare():
            assert closure.check(row.discoveries, row.metric)
            assert (closure.adjusted(row.metric) <= 0.05).sum() == row.count
        assert closure.reject(ct.FWER()).mask[:3].all()
        assert not closure.check([5], ct.FDP())


def test_levels_beside_the_largest_floats_are_right():
    closure = ct.Closure(ct.MeanCollection([1e308, 1e308, 1e308]))
    assert closure.level([0, 1, 2], ct.FDP()) == pytest.approx(1e-308, rel=1e-12, abs=0)
    assert ct.closed_ebh([1e30, 500, 1e-3, np.inf]).indices.tolist() == [3, 0, 1]


def test_logarithms_beyond_a_float_keep_their_order():
    assert ct.closed_ebh([750, 800, 0, -900], log=True).indices.tolist() == [1, 0]
    assert ct.closed_product_ebh([750, 950, -900], log=True).indices.tolist() == [1]


@pytest.mark.parametrize("procedure", ON_E + ON_P)
def test_empty_input_gives_an_empty_result(procedure):
    found = procedure([])
    assert (found.count, found.mask.shape, found.labels, found.hypotheses) == (0, (0,), (), 0)


@pytest.mark.parametrize(
    "values",
    [
        [30, np.nan, 12],
        [30, None, 12],
        [30, pd.NA, 12],
        [30, np.ma.masked, 12],
        np.ma.array([30, -999, 12], mask=[0, 1, 0]),
        pd.Series([30, None, 12], dtype="Float64"),
    ],
)
def test_missing_values_are_refused_omitted_or_counted(values):
    with pytest.raises(ct.InputError, match=r'position 1.* is missing.*nan_policy="omit"'):
        ct.closed_ebh(values)
    omitted, counted = (ct.closed_ebh(values, nan_policy=policy) for policy in ("omit", "count"))
    assert (omitted.mask.tolist(), omitted.hypotheses, omitted.missing) == ([1, 0, 1], 2, 1)
    assert (counted.mask.tolist(), counted.hypotheses, counted.missing) == ([0, 0, 0], 3, 1)


@pytest.mark.filterwarnings("ignore::closedtesting.ClosedTestingWarning")
@pytest.mark.parametrize("procedure", [f for f in ON_E + ON_P if f is not ct.randomized_closed_ebh])
def test_every_procedure_treats_the_options_alike(procedure):
    full, nothing = ([90, 30, 45, 7], 0) if procedure in ON_E else ([1e-4, 0.012, 0.003, 0.02], 1)
    gappy, padded = [np.nan, *full], procedure([nothing, *full]).mask.tolist()
    omitted = padded if procedure is ct.closed_compound_ebh else [False, *procedure(full).mask]
    assert procedure(gappy, nan_policy="omit").mask.tolist() == omitted
    assert procedure(gappy, nan_policy="count").mask.tolist() == padded
    assert procedure(full, n=5).mask.tolist() == padded[1:]
    assert procedure(gappy, nan_policy="omit", n=5).mask.tolist() == padded
    assert procedure([np.nan], nan_policy="omit").mask.tolist() == [False]


@pytest.mark.parametrize("method", ["fast", "enumerate"])
@pytest.mark.parametrize("options", [{"nan_policy": "count", "n": 6}, {"nan_policy": "omit"}])
def test_a_missing_value_is_never_rejected_even_where_anything_passes(method, options):
    closure = ct.Closure(ct.MeanCollection([np.nan, 0, 5, 0], **options), method=method)
    assert closure.reject(ct.KFWER(9)).indices.tolist() == [2, 1, 3]
    assert not closure.reject(ct.KFWER(9)).splits_tie
    assert closure.reject(ct.KFWER(3)).indices.tolist() == [2, 1]
    assert np.array_equal(closure.adjusted(ct.KFWER(9)), [np.nan, 0, 0, 0], equal_nan=True)
    assert ct.Closure(closure.collection).candidates(ct.KFWER(2)) == [(), (1,), (2,), (3,)]
    with pytest.raises(ct.InputError, match="position 0, whose value is missing"):
        closure.check([0, 2], ct.FDP())


def test_witnesses_and_users_metrics_use_the_positions_of_the_input():
    closure = ct.Closure(ct.MeanCollection([np.nan, 30, 30, 0], nan_policy="omit"))
    assert closure.check([1], ct.FDP()).witness.tolist() == [1, 3]
    weighted = strategies.ramp([99, 1, 3, 1])[0]
    assert closure.level([1, 2], weighted) == pytest.approx(0.75 / 15)
    padded = ct.Closure(ct.MeanCollection({"a": 30}, n=3)).check(["a"], ct.FDP())
    assert (padded.witness.tolist(), "{a, 1, 2}" in str(padded)) == ([0, 1, 2], True)


def test_options_that_lose_what_was_meant_warn():
    with pytest.warns(ct.ClosedTestingWarning, match="fixed K"):
        assert ct.closed_compound_ebh([30, np.nan], nan_policy="omit").count == 0
    with pytest.warns(ct.ClosedTestingWarning, match="can find nothing"):
        assert ct.closed_product_ebh([1e9], n=2).count == 0


def test_calibration_keeps_the_slots():
    omitted = ct.calibrate_by([0, np.nan], nan_policy="omit")
    assert np.array_equal(omitted, [20, np.nan], equal_nan=True)
    assert ct.calibrate_by([0, np.nan], nan_policy="count", n=3).tolist() == [60, 0]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ct.ebh([1, -2.5]), "position 1 is -2.5"),
        (lambda: ct.ebh({"a": 1, "b": -1, "c": np.nan}, nan_policy="omit"), r"1 \(b\) is -1"),
        (lambda: ct.by([0.5, 1.2]), "position 1 is 1.2"),
        (lambda: ct.by([-0.1]), "position 0 is -0.1"),
        (lambda: ct.ebh([1, "2"]), "position 1 is '2'"),
        (lambda: ct.ebh(np.array(["1"])), "position 0 is '1'"),
        (lambda: ct.ebh(pd.Series([1, "n/a"])), "position 1 is 'n/a'"),
        (lambda: ct.ebh([1, True]), "position 1 is True"),
        (lambda: ct.ebh([1j]), "position 0 is 1j"),
        (lambda: ct.ebh(np.array([1], dtype="m8[ns]")), "position 0"),
        (lambda: ct.ebh("12"), "must be a list"),
        (lambda: ct.ebh({1, 2}), "must be a list"),
        (lambda: ct.ebh(3.0), "must be a list"),
        (lambda: ct.ebh(np.array(3.0)), "not one dimension"),
        (lambda: ct.ebh([[1, 2], [3, 4]]), r"ravel\(\).*closedtesting.batch"),
        (lambda: ct.ebh(pd.DataFrame({"e": [1]})), r"ravel\(\).*closedtesting.batch"),
        (lambda: ct.ebh([1, 2], n=1), "n is 1, but 2 values"),
        (lambda: ct.ebh([1, 2], n=2.5), "n must be a whole number"),
        (lambda: ct.ebh([1, 2], n=10**16), "limit"),
        (lambda: ct.ebh([1], nan_policy="drop"), "'raise', 'omit', 'count'"),
        (lambda: ct.ebh([1], log="log10"), "log must be True or False"),
    ],
)
def test_bad_values_name_the_place_and_the_value(call, words):
    with pytest.raises(ct.InputError, match=words):
        call()


@pytest.mark.parametrize("procedure", ON_E + ON_P)
@pytest.mark.parametrize("alpha", [0, -0.1, np.nan, np.inf, 1.5, "0.05", None, True])
def test_a_bad_level_is_refused(procedure, alpha):
    with pytest.raises(ValueError, match="alpha must be"):
        procedure([1], alpha)


def test_a_percentage_gets_a_hint_and_only_pfer_exceeds_one():
    with pytest.raises(ct.ClosedTestingError, match=r"write 0\.05"):
        ct.closed_ebh([1], 5)
    assert ct.Closure(ct.MeanCollection([1, 1, 1])).reject(ct.PFER(), 2).count == 2
