"""The table and its figure show the estimates and nothing else."""

import io
import pickle
import sys

import attrs
import pandas as pd
import pytest

import closedtesting as ct
from closedtesting.simulation import ebh_study, plot, power, simulate


@pytest.fixture(scope="module")
def table():
    return simulate(attrs.evolve(ebh_study(30), null_shares=[0.5, 0.25]), 40, seed=3)


def test_the_csv_and_the_frame_hold_every_estimate_exactly(table):
    exact = dict.fromkeys(["null_share", "mean", "standard_error", "alpha"], float)
    frame = pd.read_csv(io.StringIO(table.to_csv()), converters=exact)
    pd.testing.assert_frame_equal(frame, table.to_frame(), check_exact=True)
    assert list(map(tuple, frame.to_numpy())) == [
        (*attrs.astuple(row), 30, 0.1, 40, 3) for row in table.rows
    ]


def test_the_csv_lets_no_formula_through():
    names = ["=1+1", "@x", "a\r=1"]
    study = attrs.evolve(
        ebh_study(2), procedures=dict.fromkeys(names, ct.ebh), metrics={"-a": power}
    )
    frame = pd.read_csv(io.StringIO(simulate(study, 2).to_csv()))
    assert (set(frame.procedure), set(frame.metric)) == ({"'=1+1", "'@x", "a\r=1"}, {"'-a"})


def test_a_table_prints_where_standard_output_lacks_its_symbols(table, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert repr(table).isascii()


def test_a_share_is_found_as_it_was_asked_for_and_as_it_was_run(table):
    assert table.null_shares == (8 / 30, 0.5)
    assert table.at(0.25, "eBH", "power") == table.at(8 / 30, "eBH", "power") == table.rows[1]


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ((0.9, "eBH", "FDR"), "choose one of 0.266667, 0.5"),
        ((float("nan"), "eBH", "FDR"), "was not simulated"),
        ((0.5, "BY", "FDR"), "'closed eBH'"),
        ((0.5, "eBH", "TPR"), "'power'"),
    ],
)
def test_an_unknown_row_lists_the_choices(table, key, message):
    with pytest.raises(ct.InputError, match=message):
        table.at(*key)


def test_a_table_pickles_and_prints_short(table):
    assert pickle.loads(pickle.dumps(table)) == table
    assert str(table.rows[-1]) in repr(table).splitlines()[-1]
    long = simulate(attrs.evolve(ebh_study(20), null_shares=[n / 20 for n in range(20)]), 2)
    assert repr(long).splitlines()[32:] == ["30 more lines are not shown."]


def test_the_figure_draws_each_estimate_with_two_standard_errors(table):
    figure = plot(table)
    assert tuple(text.get_text() for text in figure.legends[0].texts) == table.procedures
    for panel, metric in zip(figure.axes, table.metrics, strict=True):
        for (line, _, (bars,)), name in zip(panel.containers, table.procedures, strict=True):
            rows = [table.at(share, name, metric) for share in table.null_shares]
            assert line.get_xydata().tolist() == [[row.null_share, row.mean] for row in rows]
            heights = [top[1] - bottom[1] for bottom, top in bars.get_segments()]
            assert heights == pytest.approx([4 * row.standard_error for row in rows])
        assert len({line.get_marker() for line, *_ in panel.containers}) == 3


def test_alpha_is_drawn_beside_error_rates_only_and_any_name_renders():
    metrics = {"$\\oops$": ct.FWER(), "power": power, "PFER": ct.PFER(), "again": power}
    study = attrs.evolve(ebh_study(5), procedures={"_$x^$": ct.ebh}, metrics=metrics)
    figure = plot(simulate(study, 2))
    figure.savefig(io.BytesIO(), format="png")
    assert [len(panel.texts) for panel in figure.axes] == [1, 0, 1, 0]
    assert len(figure.legends[0].texts) == 1


def test_plot_refuses_a_study():
    with pytest.raises(ct.InputError, match="the Table that simulate returns"):
        plot(ebh_study())
