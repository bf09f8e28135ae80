"""What version 0.1 stored still opens and reads the same, and what it offered is still there."""

import json
import pickle
from pathlib import Path

import pytest
from stored.make import interface, reading

import closedtesting as ct

HERE = Path(__file__).parent
RECORD = json.loads((HERE / "version_1.json").read_text())


@pytest.fixture
def stored():
    return pickle.loads((HERE / "version_1.pickle").read_bytes())


def test_stored_results_read_as_they_did(stored):
    assert [reading(result) for result in stored] == RECORD["readings"]
    again = pickle.loads(pickle.dumps(stored))
    assert again == stored
    assert [reading(result) for result in again] == RECORD["readings"]


def test_stored_results_have_what_results_gained(stored):
    found, refusal = stored[0], stored[4]
    assert (found.optimal, found.upper_bound) == (True, found.count)
    assert refusal.explain(str) == refusal.explanation
    assert stored[9] == ct.closed_ebh([60, 10, 10])
    assert found.to_frame()["rejected"].tolist() == found.mask.tolist()
    shuffled = {"f": 0.25, "e": 14, "d": 30, "b": 130, "a": 400}
    assert ct.Closure(ct.MeanCollection(shuffled)).check(found, ct.FDP())


def test_every_name_and_parameter_is_still_there():
    today = interface()
    for name, before in RECORD["interface"].items():
        now = today[name]
        positional = [part for part in before if part[1] != "KEYWORD_ONLY"]
        assert now[: len(positional)] == positional, name
        assert [part for part in before if part not in now] == [], name
