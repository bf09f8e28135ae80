import pickle
import subprocess
import sys

import attrs
import numpy as np
import pandas as pd
import pytest

import closedtesting as ct

CLOSURE = ct.Closure(ct.MeanCollection({"<b>x</b>": 60, "y\x1b[2J": 39, "z": 0.5}))
RESULTS = [
    CLOSURE.reject(ct.FDP()),
    CLOSURE.check(["<b>x</b>"], ct.FDP()),
    CLOSURE.check(["<b>x</b>", "z"], ct.FDP()),
    CLOSURE.compare(),
    ct.randomized_closed_ebh({"<b>x</b>": 60}, rng=0),
]


@pytest.mark.parametrize("result", RESULTS, ids=lambda result: type(result).__name__)
def test_results_are_frozen_pickle_and_escape_their_labels(result):
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        result.alpha = 1
    copy = pickle.loads(pickle.dumps(result))
    assert (copy, str(copy)) == (result, str(result))
    assert "\x1b" not in str(result)
    assert "<table>" in result._repr_html_()
    assert "<b>" not in result._repr_html_()


def test_labels_show_escaped_in_a_notebook():
    assert "&lt;b&gt;x&lt;/b&gt;" in RESULTS[0]._repr_html_()
    assert "&lt;b&gt;x&lt;/b&gt;" in RESULTS[3]._repr_html_()


def test_the_arrays_of_a_result_cannot_be_changed():
    found = ct.ebh([60, 39, 11])
    for result in (found, pickle.loads(pickle.dumps(found))):
        assert not result.mask.flags.writeable
        assert not result.indices.flags.writeable


def test_results_print_short_at_any_size():
    closure = ct.Closure(ct.MeanCollection(np.linspace(0, 900, 10**5)))
    for result in (
        closure.compare(),
        closure.reject(ct.FDP()),
        closure.check(range(999), ct.FDP()),
    ):
        assert len(str(result)) < 1000
        assert len(result._repr_html_()) < 2000


def test_results_show_the_assumption_and_the_caveats():
    found = ct.Closure(ct.ProductCollection([1, 1, 0.5])).reject(ct.KFWER(2))
    assert "independent" in str(found)
    assert "may have no evidence behind" in str(found)
    assert "equal evidence" in str(found)


def test_a_frame_keeps_the_index_and_the_values():
    e = pd.Series([60, np.nan, 0.5], index=pd.Index(["a", "b", "c"], name="gene"))
    frame = ct.closed_ebh(e, nan_policy="omit").to_frame()
    expected = pd.DataFrame({"evalue": e, "rejected": [True, False, False]})
    pd.testing.assert_frame_equal(frame, expected)
    assert CLOSURE.compare().to_frame()["count"].tolist() == [
        row.count for row in CLOSURE.compare()
    ]


def test_the_library_imports_no_optional_package():
    code = (
        "import sys, closedtesting as ct\n"
        "print(ct.closed_ebh({'a': 60, 'b': None}, nan_policy='omit').labels)\n"
        "print({'pandas', 'scipy', 'matplotlib', 'tqdm'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["('a',)", "set()"]


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"pip install .pandas"):
        ct.ebh([1]).to_frame()
