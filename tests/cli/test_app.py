import json
import os
import signal
import subprocess
import sys

import pytest
from cli.samples import E_REJECTED, E_TABLE

import closedtesting
from closedtesting.tables import meter

COMMAND = [sys.executable, "-m", "closedtesting"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


def after(setup, *arguments, **options):
    """Run the command in a process of its own, once `setup` has run there."""
    code = f"import sys\n{setup}\nfrom closedtesting.cli import main\nsys.exit(main())"
    return subprocess.run(
        [sys.executable, "-c", code, *arguments], capture_output=True, text=True, **options
    )


def test_help_has_examples_and_there_is_a_version(cli):
    for command in ("run", "check", "simulate"):
        outcome = cli(command, "--help")
        assert outcome.status == 0
        assert f"examples:\n  closedtesting {command} " in outcome.out
    assert cli("--version") == (0, f"closedtesting {closedtesting.__version__}\n", "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [([], "--help"), (["run", "absent.csv"], "absent.csv: No such"), (["run", "."], "folder")],
)
def test_what_is_no_file_gets_one_line(cli, arguments, message):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


def test_piped_text_needs_no_optional_package(tmp_path):
    absent = "pandas scipy matplotlib tqdm openpyxl pyarrow dask".split()  # noqa: SIM905
    setup = f"sys.modules.update(dict.fromkeys({absent}))"
    done = after(setup, "run", "-", "--json", "--output", "a.csv", input=E_TABLE, cwd=tmp_path)
    assert (json.loads(done.stdout)["rejected"], done.stderr) == (E_REJECTED, "")
    assert (tmp_path / "a.csv").read_text().count("TRUE") == 5


@pytest.mark.parametrize(
    ("module", "option", "extra"),
    [
        ("openpyxl", "--output=a.xlsx", "excel"),
        ("pyarrow.parquet", "--output=a.parquet", "parquet"),
        ("matplotlib", "--plot=a.png", "plot"),
    ],
)
def test_a_missing_extra_is_named(cli, monkeypatch, module, option, extra):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"'{extra}' extra" in cli.refusal(E_TABLE, option)


def test_an_ascii_terminal_gets_a_readable_report():
    done = after("sys.stdout.reconfigure(encoding='ascii')", "run", "-", input=E_TABLE)
    assert "FDR at alpha = 0.05" in done.stdout


@posix
def test_a_closed_pipe_ends_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [*COMMAND, "run", "-"], input=E_TABLE.encode(), stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


@posix
@pytest.mark.parametrize("name", ["a.csv", "a.xlsx", "a.parquet"])
def test_a_disk_that_takes_no_more_leaves_one_line_and_no_file(tmp_path, name):
    (tmp_path / "in.csv").write_text("id,e\n" + "".join(f"h{n},{n}\n" for n in range(3000)))
    setup = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"
    done = after(setup, "run", "in.csv", "--output", name, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1), done.stderr
    assert os.listdir(tmp_path) == ["in.csv"]


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_during_the_writing_leaves_no_file(tmp_path, number):
    setup = (
        "import os, signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"os.fsync = lambda _: signal.raise_signal({int(number)})"
    )
    done = after(setup, "run", "-", "--output", "a.csv", input=E_TABLE, cwd=tmp_path)
    assert (done.returncode, done.stdout, os.listdir(tmp_path)) == (128 + number, "", [])
    assert "Traceback" not in done.stderr


def test_the_progress_bar_is_for_terminals_only(cli, monkeypatch):
    monkeypatch.setattr(meter, "_BAR_DELAY", 0)
    assert cli.on(E_TABLE).err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    shown = cli.on(E_TABLE).err
    assert shown.startswith("\rReading [###")
    assert shown.endswith(" \r")
