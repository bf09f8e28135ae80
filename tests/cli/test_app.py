import errno
import io
import json
import os
import signal
import subprocess
import sys

import matplotlib
import pytest
from cli.samples import E_REJECTED, E_TABLE

import closedtesting
from closedtesting.cli import commands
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
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGXCPU"])
def test_a_signal_during_the_writing_leaves_no_file(tmp_path, name):
    number = getattr(signal, name)
    setup = (
        "import os, signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"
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


@posix
def test_under_nohup_a_hang_up_is_still_ignored(cli, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGHUP))
    former = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        assert cli.on(E_TABLE, "--output", "a.csv").status == 0
    finally:
        signal.signal(signal.SIGHUP, former)


@posix
@pytest.mark.parametrize("state", ["2>&-", "2</dev/null"])
def test_a_closed_or_unwritable_standard_error_costs_only_the_notices(state):
    done = subprocess.run(
        ["sh", "-c", f'"$@" {state}', "sh", *COMMAND, "run", "-", "--json"],
        input=(E_TABLE + "g8,NA\n").encode(),
        stdout=subprocess.PIPE,
    )
    assert (done.returncode, json.loads(done.stdout)["rejected"]) == (0, E_REJECTED)


def test_a_closed_pipe_as_windows_reports_it_ends_quietly(cli, monkeypatch):
    class Closed(io.StringIO):
        def write(self, _):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(sys, "stdout", Closed())
    assert cli.on(E_TABLE) == (141, "", "")


def test_an_unforeseen_failure_is_one_line_and_not_the_status_of_a_refused_set(cli, monkeypatch):
    monkeypatch.setattr(commands, "check", lambda _: 1 / 0)
    outcome = cli.on(E_TABLE, "--set", "g2", command="check")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert "unexpected ZeroDivisionError" in outcome.err


def test_a_figure_needs_neither_a_backend_nor_latex(tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\n")
    broken = os.environ | {"MPLBACKEND": "absent", "PATH": ""}
    done = after("", "run", "-", "--plot", "a.png", input=E_TABLE, cwd=tmp_path, env=broken)
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_setting_that_matplotlib_cannot_draw_with_is_blamed(cli):
    with matplotlib.rc_context({"savefig.bbox": "tight", "savefig.pad_inches": 1e9}):
        assert "matplotlibrc" in cli.refusal(E_TABLE, "--plot", "a.png", "--output", "a.csv")
    assert os.listdir() == ["input"]


def test_no_command_trips_over_an_unknown_backend():
    broken = os.environ | {"MPLBACKEND": "absent"}
    done = after("", "explore", "-", "--no-browser", "--effect", "x", input=E_TABLE, env=broken)
    assert "no column 'x'" in done.stderr
