"""The benchmarks run and their answers check, at a small size. No time is asserted."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPTS = sorted(
    path.name for path in Path(__file__).parent.glob("*.py") if "--small" in path.read_text("utf-8")
)
SCRIPTS.remove(Path(__file__).name)


@pytest.mark.parametrize("script", SCRIPTS)
def test_a_benchmark_runs(script):
    if script == "library.py":
        pytest.importorskip("eclosure")
    command = [sys.executable, Path(__file__).with_name(script), "--small"]
    environment = {**os.environ, "PYTHONUTF8": "1"}
    run = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment)
    assert run.returncode == 0, run.stderr
    assert run.stdout
