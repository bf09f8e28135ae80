"""Results that are right, but would mislead without a word."""

import numpy as np
import pytest
from shapes import gaussian, gaussian_p

import closedtesting as ct


def test_pvalues_in_the_place_of_evalues_draw_a_note():
    p = gaussian_p(300)
    closure = ct.Closure(ct.MeanCollection(p))
    results = [ct.closed_ebh(p), ct.closed_ebh(p[:9]), ct.ebh(p), ct.e_holm(p, weights=1 + p)]
    results.append(ct.Closure(ct.GroupedCollection(closure.collection, p > 0.5)).reject(ct.FDP()))
    for result in [*results, closure.reject(ct.KFWER(2)), closure.bounds({"x": [0]})]:
        assert "If these are p-values" in result.notes[-1]
    assert "If these are p-values" in repr(closure.compare())
    for result in (ct.closed_ebh([0.5, 1.5]), ct.closed_ebh(p, log=True), ct.closed_by(p + 0)):
        assert "p-values, use" not in repr(result)


def test_bounds_refuse_sets_that_name_nothing_and_take_repeated_labels():
    closure = ct.Closure(ct.MeanCollection({"TP53": 900, "MYC": 800}))
    with pytest.raises(ct.InputError, match=r"no member of any set .*\{TP53, MYC\}"):
        closure.bounds({"x": ["tp53"], "y": ["myc"]})
    probes = ct.Closure(ct.RatioCollection([900, 800, 0], [1, 1, 1], labels="aab"))
    assert probes.bounds({"x": ["a", "a"]})[0] == ct.BoundsRow("x", 2, 2, 0)


def test_light_hypotheses_with_no_evidence_are_counted():
    e, metric = np.array([900, 800, 0.9, 0.8]), ct.WeightedFDP([100, 100, 1, 1])
    closure = ct.Closure(ct.MeanCollection(e))
    assert closure.reject(metric).notes[0].startswith("2 discoveries have an e-value below 1")
    assert closure.reject(metric, within=e >= 1).notes == ()


def test_a_search_that_proved_nothing_says_so():
    class Share(ct.LinearMetric):
        def costs(self, rejected):
            return rejected / max(rejected.sum(), 1)

    closure = ct.Closure(ct.MeanCollection(gaussian(200)))
    found = closure.reject(Share(), 0.1)
    assert (found.route, found.optimal) == ("fast", False)
    assert "the best that a search found" in repr(found).splitlines()[0]
    assert "proves nothing" in found.notes[-1]
    assert closure.compare(0.1, [Share(), ct.FDP()]).to_frame().optimal.tolist() == [False, True]


def test_no_error_advises_a_level_that_is_chosen_after_the_data():
    closure = ct.Closure(ct.MeanCollection([60, 1, 1]))
    for metric, keep in ((ct.FDP(), [1]), (ct.TrueDiscoveries(2), None)):
        with pytest.raises(ct.NoCandidateError) as refusal:
            closure.reject(metric, keep=keep)
        assert "alpha" not in str(refusal.value)


def test_a_mixture_keeps_the_notes_of_its_parts():
    part = ct.BHCollection([0.001, 0.5])
    notes = ct.Closure(ct.MixtureCollection([part, part], [1, 1])).reject(ct.FDP()).notes
    assert notes == ct.Closure(part).reject(ct.FDP()).notes != ()
