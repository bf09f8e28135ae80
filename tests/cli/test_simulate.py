"""`closedtesting simulate` writes the library's table, wherever the trials run."""

import argparse
import socket
import subprocess
import sys

import attrs
import pytest
from distributed import Client, LocalCluster
from matplotlib.image import imread

import closedtesting as ct
from closedtesting import simulation
from closedtesting.cli import simulate

SMALL = ("--trials", "120", "--size", "12", "--seed", "7")


def run(folder, *options):
    parser = argparse.ArgumentParser()
    simulate.add_arguments(parser)
    return simulate.run(parser.parse_args(["--output", str(folder), *SMALL, *options]))


def assert_serial_table(folder, name):
    study = {"ebh": simulation.ebh_study, "by": simulation.by_study}[name](12)
    expected = simulation.simulate(study, 120, seed=7).to_csv()
    assert (folder / f"simulation-{name}.csv").read_bytes() == expected.encode()


@pytest.fixture
def no_trials(monkeypatch):
    monkeypatch.setattr(simulation, "simulate", lambda *_, **__: pytest.fail("the trials began"))


@pytest.fixture(scope="module")
def cluster():
    # The scheduler's own status pages listen on this address even without a dashboard.
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=quiet,
    ) as started:
        yield started


def test_both_studies_are_written_to_a_new_folder(tmp_path, capsys):
    folder = tmp_path / "new" / "results"
    assert run(folder) == 0
    assert len(list(folder.iterdir())) == 4
    for name in ("ebh", "by"):
        assert_serial_table(folder, name)
        assert imread(folder / f"simulation-{name}.png").std() > 0
    out, err = capsys.readouterr()
    assert ("closed eBH" in out, "closed BY" in out, "%|" in err) == (True, True, False)


def test_processes_give_the_serial_table_with_a_bar(tmp_path, capsys):
    assert run(tmp_path, "--study", "ebh", "--jobs", "2", "--progress") == 0
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".csv", ".png"]
    assert_serial_table(tmp_path, "ebh")
    assert "%|" in capsys.readouterr().err


def test_a_dask_cluster_gives_the_serial_table_even_with_lambdas(cluster):
    procedures = {"mine": lambda e, alpha: e > 1 / alpha, "randomized": ct.randomized_closed_ebh}
    study = attrs.evolve(simulation.ebh_study(6), procedures=procedures, null_shares=[0.3, 0.7])
    with Client(cluster) as client:
        table = simulation.simulate(study, 150, seed=2, executor=client.get_executor())
    assert table == simulation.simulate(study, 150, seed=2)


def test_the_scheduler_option_runs_on_the_cluster_and_leaves_it_running(cluster, tmp_path):
    def executed(dask_worker):
        return dask_worker.state.executed_count

    with Client(cluster, set_as_default=False) as client:
        before = sum(client.run(executed).values())
        assert run(tmp_path, "--study", "by", "--scheduler", cluster.scheduler_address) == 0
        assert sum(client.run(executed).values()) > before
    assert_serial_table(tmp_path, "by")


def test_a_scheduler_that_does_not_answer_is_named_and_the_command_ends(tmp_path, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "0.5s")
    code = "import sys, closedtesting.cli; sys.exit(closedtesting.cli.main())"
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        options = ["simulate", "--output", str(tmp_path / "out"), "--scheduler", address]
        ended = subprocess.run(
            [sys.executable, "-c", code, *options], capture_output=True, text=True, timeout=120
        )
    assert ended.returncode == 2
    assert f"no Dask scheduler answers at '{address}'" in ended.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.usefixtures("no_trials")
@pytest.mark.parametrize(
    "option",
    [("--trials", "1"), ("--size", "0"), ("--seed", "-1"), ("--jobs", "0"), ("--scheduler", "")],
)
def test_a_bad_option_is_named_and_nothing_is_written(tmp_path, option):
    with pytest.raises(ct.InputError, match=option[0]):
        run(tmp_path / "out", *option)
    assert list(tmp_path.iterdir()) == []


def test_jobs_and_scheduler_exclude_each_other(tmp_path, capsys):
    with pytest.raises(SystemExit):
        run(tmp_path, "--jobs", "2", "--scheduler", "")
    assert "not allowed with" in capsys.readouterr().err


@pytest.mark.usefixtures("no_trials")
def test_an_unusable_output_is_refused_before_the_trials(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ct.InputError, match="cannot create the folder"):
        run(tmp_path / "file")
    (tmp_path / "simulation-by.png").mkdir()
    with pytest.raises(ct.InputError, match=r"simulation-by\.png"):
        run(tmp_path)


@pytest.mark.usefixtures("no_trials")
@pytest.mark.parametrize(
    ("module", "options", "extra"),
    [
        ("matplotlib.figure", (), "simulate"),
        ("scipy.special", (), "simulate"),
        ("tqdm.auto", ("--progress",), "simulate"),
        ("distributed", ("--scheduler", ""), "dask"),
    ],
)
def test_a_missing_extra_is_named_before_the_trials(tmp_path, monkeypatch, module, options, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ct.MissingExtraError, match=f"'{extra}' extra"):
        run(tmp_path, *options)


def test_the_modules_import_and_a_study_runs_without_any_extra():
    code = """
import sys
sys.modules.update(dict.fromkeys(["scipy", "matplotlib", "tqdm", "pandas", "dask", "distributed"]))
import closedtesting.cli.simulate
assert "closedtesting.simulation" not in sys.modules
from closedtesting.simulation import ebh_study, simulate
print(len(simulate(ebh_study(), 2).rows))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "54"
