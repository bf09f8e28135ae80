"""The benchmarks run and their answers check, at a small size. No time is asserted."""

import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("script", ["library.py", "command.py"])
def test_a_benchmark_runs(script):
    if script == "library.py":
        pytest.importorskip("eclosure")
    command = [sys.executable, Path(__file__).with_name(script), "--small"]
    environment = {**os.environ, "PYTHONUTF8": "1"}
    run = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment)
    assert run.returncode == 0, run.stderr
    assert run.stdout
