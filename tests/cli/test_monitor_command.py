"""`monitor` replays a log, and later rows leave earlier decisions alone."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import closedtesting as ct
from closedtesting.analysis.times import updates_of

RNG = np.random.default_rng(3)
Z = RNG.normal(3.5 * (RNG.random(24) < 0.5)).round(2)
LOG = pd.DataFrame(
    {"day": np.arange(24) // 3 + 1, "experiment": [f"x{n}" for n in range(24)]}
    | {"evalue": np.exp(3 * Z - 4.5)}
)
# Each experiment is seen once before any is seen again, so that at first no id repeats.
LOOKS = LOG.assign(experiment=[f"x{n % 6}" for n in range(24)])


def monitored(cli, log, *words):
    return cli.json(log.to_csv(index=False), "--alpha", "0.1", *words, command="monitor")


@pytest.mark.parametrize(
    ("log", "words", "options"),
    [
        (LOG, "", {}),
        (LOG, "--time day --horizon 30", {"horizon": 30}),
        (LOG, "--on-arrival", {"revisit": False}),
        (LOOKS, "--time day --sequential", {"sequential": True}),
    ],
)
def test_every_beginning_of_a_log_gives_the_monitors_state_then(cli, log, words, options):
    monitor, expected, seen = ct.Monitor(0.1, **options), {}, 0
    for time, rows in log.groupby(log.day if "--time" in words else log.index + 1):
        expected |= dict.fromkeys(monitor.update(rows.set_index("experiment").evalue), time)
        seen += len(rows)
        if seen % 6 == 0:
            found = monitored(cli, log[:seen], *words.split())
            assert (
                dict(zip(found["rejected"], map(int, found["announced"]), strict=True)) == expected
            )
            assert (found["count"], found["notes"], found["notices"]) == (len(expected), [], "")
    assert expected
    assert found["guarantee"] == monitor.discoveries.guarantee


def test_statistics_are_turned_into_evalues(cli):
    found = monitored(
        cli, LOG.drop(columns="evalue").assign(z=Z), "--kind", "z", "--alternative", "greater"
    )
    assert found["rejected"] == monitored(cli, LOG)["rejected"]
    assert "normal with variance 1" in found["guarantee"]


def test_the_files_say_what_was_announced_when(cli):
    found = monitored(cli, LOG, "--time", "day", "--output", "out.csv", "--plot", "a.png")
    table = pd.read_csv("out.csv", index_col="id")
    assert table.arrived.tolist() == LOG.day.tolist()
    assert set(table.index[table.rejected]) == set(found["rejected"])
    assert table.announced[found["rejected"]].tolist() == list(map(int, found["announced"]))
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_a_log_may_be_empty(cli):
    assert monitored(cli, LOG[:0], "--time", "day", "--plot", "a.png")["count"] == 0


def test_a_log_that_was_sorted_by_its_evidence_is_doubted(cli):
    assert "sorted by its evidence" in monitored(cli, LOG.sort_values("evalue")[::-1])["notes"][0]


@pytest.mark.parametrize(
    ("log", "words", "message"),
    [
        (LOOKS, "", "data row 7 repeats the id 'x0' of data row 1: pass --sequential"),
        (pd.concat([LOG, LOG]), "", "data row 25 repeats the id 'x0'"),
        (LOOKS.assign(day=1), "--time day --sequential", "one row at each time"),
        (LOOKS.assign(arm="b"), "--sequential", "name its ids with --id"),
        (LOG[["evalue"]], "--sequential", "name its ids with --id"),
        (LOG, "--horizon 5", "data row 6 brings hypothesis 6, 'x5', past --horizon 5"),
        (LOG, "--horizon 0", "--horizon is 0"),
        (LOG[::-1], "--time day", "out of order: data row 4 has '7', after '8'"),
        (LOG.assign(day=None), "--time day", "data row 1 has no time"),
        (LOG.replace("x3", ""), "", "data row 4 has no id"),
        (
            LOG.assign(evalue=LOG.evalue.mask(LOG.index == 2)),
            "",
            "line 4, column 'evalue' is missing",
        ),
        (LOG.assign(evalue=-1), "", "line 2, column 'evalue': '-1' is out of range"),
        (LOG, "--time evalue", "names the column of the values"),
        (pd.DataFrame({"id": ["a"], "p": [0.1]}), "", "pass --calibrate"),
        (pd.DataFrame({"id": ["a"], "p": [0.1]}), "--calibrate --sequential", "e-processes"),
    ],
)
def test_a_faulty_log_is_refused_by_its_row(cli, log, words, message):
    assert message in cli.refusal(log.to_csv(index=False), *words.split(), command="monitor")


@pytest.mark.parametrize(
    "times",
    [
        ("9", "10", "10.5"),
        ("1700000000000000001", "1700000000000000002", "1700000000000000003"),
        ("2025-01-31", "2025-02-01 09:00", "2025-02-01T10:00:00.5Z"),
        ("2025-10-26T02:30+02:00", "2025-10-26T02:10+01:00", "2025-10-26T02:20+01:00"),
        ("30.01.2025", "31.01.2025", "01.02.2025"),
        ("12/31/2024 11:00 AM", "12/31/2024 1:00 PM", "1/2/2025 12:10 AM"),
        ("week 9", "week 10", "week 11"),
    ],
)
def test_times_are_compared_as_what_they_are(times):
    assert updates_of([*times, times[-1]], str, "t") == ([0, 1, 2], [])
    with pytest.raises(ct.InputError, match="out of order"):
        updates_of([times[0], times[2], times[1]], str, "t")


def test_other_times_must_not_come_back():
    starts, notices = updates_of(["pilot", "pilot", "main"], str, "t")
    assert (starts, len(notices)) == ([0, 2], 1)
    with pytest.raises(ct.InputError, match="out of order"):
        updates_of(["pilot", "main", "pilot"], str, "t")


@pytest.mark.parametrize(
    ("log", "words", "message"),
    [
        ('id,evalue\na,1.500\nb,3\nc,"2,5"\n', [], "'2,5'"),
        ("time,id,evalue\n09:30,a,500\n08:00,b,1\n", ["--time", "time"], "out of order"),
    ],
)
def test_a_later_row_cannot_change_how_earlier_ones_are_read(cli, log, words, message):
    assert message in cli.refusal(log, *words, command="monitor")


def test_a_log_of_strong_rows_gets_advice_that_the_monitor_can_take(cli):
    found = cli.json("id,evalue\na,500\nb,900\nc,400\n", command="monitor")
    assert found["notes"][0].endswith("log every hypothesis that was tested.")
