"""Every answer states all that it rests on, in sentences that can be read and printed."""

import contextlib
import io

import numpy as np
import pytest

import closedtesting as ct


def statements(closure, alpha):
    found, verdict = closure.reject(ct.FDP(), alpha), closure.check([], ct.FDP(), alpha)
    bounds = closure.bounds({"first": [0]}, alpha)
    results = (found, verdict, closure.compare(alpha), bounds)
    shown = [text for result in results for text in (repr(result), result._repr_html_())]
    return [*shown, found.guarantee, bounds.guarantee, verdict.assumption]


@pytest.mark.parametrize(
    ("options", "left_out"),
    [
        ({"nan_policy": "omit"}, True),
        ({"nan_policy": "count"}, False),
        ({"nan_policy": "omit", "n": 5}, False),
    ],
)
def test_leaving_missing_values_out_is_a_condition(options, left_out):
    e, p = [90, np.nan, 60], [0.001, np.nan, 0.002]
    texts = statements(ct.Closure(ct.MeanCollection(e, **options)), 0.05)
    texts += [rule(e, **options).guarantee for rule in (ct.ebh, ct.randomized_closed_ebh)]
    texts += [rule(p, **options).guarantee for rule in (ct.by, ct.bh, ct.closed_su, ct.hommel)]
    assert {"being missing says nothing" in text for text in texts} == {left_out}


def test_nothing_is_said_of_missing_values_if_there_are_none():
    assert "missing" not in ct.closed_ebh([90, 60], nan_policy="omit").guarantee


@pytest.mark.parametrize(
    "collection",
    [
        ct.BYCollection([0.001, 0.2], 0.1),
        ct.SimesCollection([0.001, 0.2], 0.1),
        ct.LocalTestCollection(2, lambda a: True, 0.1),
        ct.RestrictedCollection(ct.SuCollection([0.001, 0.2], 0.1), [[True, True]]),
        ct.MixtureCollection(
            [ct.BYCollection([0.001, 0.2], 0.1), ct.MeanCollection([9, 1])], [1, 1]
        ),
    ],
)
def test_a_query_at_another_level_names_the_collections_own(collection):
    closure = ct.Closure(collection)
    assert all("alpha of 0.1 that the collection" in text for text in statements(closure, 0.2))
    assert not any("built for" in text for text in statements(closure, 0.1))


def test_a_verdict_keeps_its_parts():
    verdict = ct.Closure(ct.MeanCollection([30, 30, 0])).check([0], ct.FDP())
    assert (verdict.size, verdict.violation) == (1, ct.Violation(2, 1, 1.0, 15.0))
    named = verdict.explain(lambda nulls: "/".join("{}z"[i] for i in nulls))
    assert named == verdict.explanation.replace("{0, 2}", "{/z")


def test_one_is_singular():
    closure = ct.Closure(ct.MeanCollection([30, 30, 0]))
    assert "and 1 of them is in the set" in closure.check([0], ct.FDP()).explanation
    assert "The hypothesis {2} could be null" in closure.check([2], ct.FDP()).explanation
    assert "1 more is not shown" in ct.ebh(np.full(11, 99.0))._repr_html_()
    assert repr(ct.MeanCollection([1])) == "<MeanCollection of 1 hypothesis>"
    assert repr(ct.Closure(ct.MeanCollection([1]))).endswith("on 1 hypothesis>")


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp437", "utf-8"])
def test_results_print_in_any_encoding(encoding):
    closure = ct.Closure(ct.MeanCollection({f"基{i}é": 900.0 * (i > 0) for i in range(15)}))
    results = [
        closure.reject(ct.TrueDiscoveries(2)),
        closure.check([0], ct.FDP()),
        closure.compare(),
        closure.bounds({"基": [1]}),
    ]
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding, write_through=True)
    with contextlib.redirect_stdout(stream):
        print(*results, results)
    text = stream.buffer.getvalue().decode(encoding)
    assert ("α = 0.05" if encoding in ("cp437", "utf-8") else "alpha = 0.05") in text
    assert ("é" in text) == (encoding != "ascii")


def test_a_comparison_says_which_rows_are_not_proved_largest():
    class Own(ct.LinearMetric):
        def costs(self, rejected):
            return rejected / max(rejected.sum(), 1)

    closure = ct.Closure(ct.MeanCollection(np.append(np.full(15, 90), np.zeros(15))))
    text = repr(closure.compare(metrics=[ct.FDP(), Own()]))
    assert "The set for Own is valid, but not proved" in text
    assert "for FDR" not in text
